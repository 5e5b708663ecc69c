import type { MountEntry } from '../libmount/sort-options.js';
import type { Entry } from '../../base/syntax/entry.js';
import type { Scalar } from '../../base/syntax/scalar.js';
import type { Place } from '../../base/syntax/words.js';
import type { Edit } from '../../base/text/edits.js';
import type { Source } from '../../base/text/source.js';
import type { Finding, Reporter, Wording } from './findings.js';

/** A mount that an `EntrySource` found in a file. Mountwright masks its passwords, checks it, and applies fixes to the file. */
export interface WrittenMount extends Pick<Entry, 'mountedBy' | 'fstab' | 'secretsElsewhere'> {
  /** Where a finding about the mount as a whole belongs. */
  readonly place: Place;
  readonly source?: Scalar | undefined;
  readonly target?: Scalar | undefined;
  /** Give a plain string if the type is not written in the file. */
  readonly type: Scalar | string;
  /** Each item contains one or more options. Give a plain string for options that are not written in the file. */
  readonly options: readonly (Scalar | string)[];
  /** More options come from somewhere that could not be read. */
  readonly incomplete?: boolean;
  /** Whether the program that reads the file handles an option itself, and does not pass it to the mount. */
  keeps?(option: string): boolean;
  /** The name of a program that may handle other options itself. An unknown option is then not an error. */
  readonly mayKeepMore?: string | undefined;
  /** The edits that give options to a mount that has none. */
  addOptions?(options: string): Edit[] | undefined;
  /** Replaces the message of a rule for this mount. The key is the rule's id. Null turns the rule off. */
  readonly rewords?: Readonly<Record<string, Wording | string | null>>;
  /** Replaces only the advice of a rule. The key is the rule's id. */
  readonly advises?: Readonly<Record<string, string>>;
  /** The other settings of a systemd unit, by key, for `boot`. */
  readonly unit?: ReadonlyMap<string, readonly Scalar[]>;
  /** Runs checks that apply only to this kind of file. Each finding must name its rule. */
  check?(entry: MountEntry, context: Reporter): void;
}

/** The second argument of an `EntrySource`'s `read` hook. */
export interface ReadContext {
  /** Reports a mistake in the file itself. Passwords are not masked yet, so the message must not quote a value. */
  report(finding: Finding & { rule: string; at: Place }): void;
  /** Reads a related file, such as a drop-in. A relative path starts in the directory of the current file. */
  open(path: string): Source | undefined;
  /** The names in a directory. A relative path is handled as in `open`. */
  list(path: string): readonly string[];
}

/** A kind of file that describes mounts, such as a systemd unit. Such a file is assumed to be for another machine. */
export interface EntrySource {
  /** Its name for --kind. */
  readonly name: string;
  /** Whether a file with this path may be of this kind. A search of a directory opens only such files. */
  matchesPath(path: string): boolean;
  /** Whether the text is of this kind. `path` is undefined if it has no file name. This is called often, so keep it fast. */
  matchesText(text: string, path: string | undefined): boolean;
  /** Its fields are separated by spaces or tabs, so a fix keeps the columns aligned. */
  readonly isTable?: boolean;
  /** The encodings and line endings that the real program cannot read. Only these are reported. */
  readonly stumblesOn?: readonly ('utf-16' | 'byte-order-mark' | 'crlf' | 'cr')[];
  read(file: Source, context: ReadContext): readonly WrittenMount[];
}
