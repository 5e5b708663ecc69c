import type { MountEntry } from '../libmount/sort-options.js';
import type { Entry } from '../../base/syntax/entry.js';
import type { Scalar } from '../../base/syntax/scalar.js';
import type { Place } from '../../base/syntax/words.js';
import type { Edit } from '../../base/text/edits.js';
import type { Source } from '../../base/text/source.js';
import type { Finding, Reporter, Wording } from './findings.js';

/** A mount as a reader finds it. The core makes an entry of it, masks its passwords, and carries edits back. */
export interface WrittenMount extends Pick<Entry, 'mountedBy' | 'fstab' | 'secretsElsewhere'> {
  /** Where a finding about the mount as a whole belongs. */
  readonly place: Place;
  readonly source?: Scalar | undefined;
  readonly target?: Scalar | undefined;
  /** A string where the file only implies the type. */
  readonly type: Scalar | string;
  /** Each holds one option or several. They are joined with commas. A string is one that the file only implies. */
  readonly options: readonly (Scalar | string)[];
  /** More options come from somewhere that could not be read. */
  readonly incomplete?: boolean;
  /** Whether the program that reads the file keeps an option for itself, so that the mount never sees it. */
  keeps?(option: string): boolean;
  /** Names a program that may keep options of which nothing is known. An unknown option is then no error. */
  readonly mayKeepMore?: string | undefined;
  /** The edits that give options to a mount that has none. */
  addOptions?(options: string): Edit[] | undefined;
  /** Messages by rule, where the usual advice does not hold in this kind of file. Null silences the rule. */
  readonly rewords?: Readonly<Record<string, Wording | string | null>>;
  /** Advice by rule, in place of the usual advice. The message stays. */
  readonly advises?: Readonly<Record<string, string>>;
  /** The other settings of a systemd unit, by key, for `boot`. */
  readonly unit?: ReadonlyMap<string, readonly Scalar[]>;
  /** Checks what is particular to the kind of file. Findings must name their rule. */
  check?(entry: MountEntry, context: Reporter): void;
}

export interface ReadContext {
  /** Reports a fault of the file itself. Passwords are not masked yet, so the message must quote no value. */
  report(finding: Finding & { rule: string; at: Place }): void;
  /** Reads a file that belongs with this one, such as a drop-in. A relative path starts beside this one. */
  open(path: string): Source | undefined;
  /** The names in a directory, found as for `open`. */
  list(path: string): readonly string[];
}

/** A kind of file that holds mounts, such as a systemd unit. Such files are taken to be meant for other machines. */
export interface EntrySource {
  /** As for --kind. */
  readonly name: string;
  /** Whether a file of this path may be of the kind. A search of a directory opens no others. */
  matchesPath(path: string): boolean;
  /** Whether it is. `path` is undefined for text that has no name. It is asked often, so it should not parse. */
  matchesText(text: string, path: string | undefined): boolean;
  /** Blanks separate its fields, so that a fix keeps those that stand in columns in line. */
  readonly isTable?: boolean;
  /** The encodings that its program cannot read. Any other is read through in silence. */
  readonly stumblesOn?: readonly ('utf-16' | 'byte-order-mark' | 'crlf' | 'cr')[];
  read(file: Source, context: ReadContext): readonly WrittenMount[];
}
