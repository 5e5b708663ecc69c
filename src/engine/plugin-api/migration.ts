import type { Host } from '../../base/host/host.js';
import type { MountEntry } from '../libmount/sort-options.js';
import type { Origin } from '../../base/syntax/words.js';
import type { Target } from '../../base/target/target.js';
import type { Edit } from '../../base/text/edits.js';
import type { Secret } from '../../base/text/secret.js';

/** One item in the report of `migrate`, with the edits that belong to it. */
export interface Change {
  /**
   * - `rewritten`: the text was changed so that it keeps its meaning.
   * - `dropped`: the text was removed, because it had no effect.
   * - `noted`: the text is unchanged, but it will behave differently.
   * - `manual`: the user must choose what to do.
   */
  action: 'rewritten' | 'dropped' | 'noted' | 'manual';
  /** The report shows it with only the line's number, so it must name the option that it is about. */
  reason: string;
  /** The place that the change is about, in the text before the change. */
  at?: Origin;
  edits?: readonly Edit[] | undefined;
  choices?: readonly string[];
  /** For a note on a changed default: the options that override it. A variable in the entry may contain one of them. */
  settledBy?: readonly string[];
}

/** The argument of a file kind's `migrate` hook. `from` is where the file works now, and `to` is where it must work. */
export interface FileMigration {
  readonly from: Target;
  readonly to: Target;
  /** The component that `migrate --convert` is converting this component's files to, if any. */
  conversionOf(component: string): string | undefined;
  /** Makes the edits, if there are any, and adds the change to the report. */
  change(change: Change): void;
}

/** An entry, and the result of its helper's `compile` hook on one target. */
export interface CompiledEntry<Mount> {
  entry: MountEntry;
  mount: Mount;
}

/** The argument of a helper's `migrate` hook, and of its conversions. */
export interface EntryMigration<Mount> extends FileMigration {
  readonly host: Host;
  readonly keepDefaults: boolean;
  /** Whether inline passwords are to be moved into files. */
  readonly extractCredentials: boolean;
  /** Compiles the entry as it is now, or with further edits. Call it again after each change, because offsets move. */
  trial(side: 'from' | 'to', edits?: readonly Edit[]): CompiledEntry<Mount>;
  /** Plans a new file of mode 0600 and returns its path, or undefined if no directory was given for such files. */
  createFile(nameHint: string, content: Secret): string | undefined;
}
