import type { Host } from '../../base/host/host.js';
import type { MountEntry } from '../libmount/sort-options.js';
import type { Origin } from '../../base/syntax/words.js';
import type { Target } from '../../base/target/target.js';
import type { Edit } from '../../base/text/edits.js';
import type { Secret } from '../../base/text/secret.js';

export interface Change {
  /**
   * - `rewritten`: now spelt so that it means the same.
   * - `dropped`: it had no effect.
   * - `noted`: behaviour changes by itself, and the text is as it was.
   * - `manual`: the user must choose.
   */
  action: 'rewritten' | 'dropped' | 'noted' | 'manual';
  /** The report shows it with only the line's number, so it must name the option that it is about. */
  reason: string;
  /** What the change is about, in the text as it stood before the change. */
  at?: Origin;
  edits?: readonly Edit[] | undefined;
  choices?: readonly string[];
  /** For a note on a default: the names of the options that set it, so that it may not apply beside a variable. */
  settledBy?: readonly string[];
}

export interface FileMigration {
  readonly from: Target;
  readonly to: Target;
  /** Whether what `component` reads is to be rewritten for another component, and for which. */
  conversionOf(component: string): string | undefined;
  /** Makes the edits, if there are any, and adds the change to the report. */
  change(change: Change): void;
}

/** An entry, and what its helper makes of it on one target. */
export interface Trial<Mount> {
  entry: MountEntry;
  mount: Mount;
}

export interface EntryMigration<Mount> extends FileMigration {
  readonly host: Host;
  readonly keepDefaults: boolean;
  /** Whether inline passwords are to be moved into files. */
  readonly extractCredentials: boolean;
  /** Compiles the entry as it now stands, with further edits if given. Offsets change with every edit that is made. */
  trial(side: 'from' | 'to', edits?: readonly Edit[]): Trial<Mount>;
  /** Plans a new file of mode 0600 and returns its path, or undefined if no directory was given for such files. */
  createFile(nameHint: string, content: Secret): string | undefined;
}
