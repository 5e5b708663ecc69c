// What every command needs of a kind of file. No command asks which kind it has.
import type { FileMigration } from '../engine/plugin-api/migration.js';
import type { BootLine } from './fstab/boot-lines.js';
import type { FileStatus, Host } from '../base/host/host.js';
import type { Run, Text } from '../engine/pipeline/run.js';
import type { Pipeline } from '../engine/pipeline/stages.js';
import type { Entry } from '../base/syntax/entry.js';
import type { Place, Word } from '../base/syntax/words.js';
import type { Edit } from '../base/text/edits.js';

export interface Input {
  name: string;
  bytes: Uint8Array;
  /** Left out, it is guessed from the name and content. */
  kind?: string;
  status?: FileStatus;
  /** Reads the files next to it, such as drop-ins, by paths that start as `name` does. Left out, there are none. */
  neighbours?: Pick<Host, 'readFile' | 'list'>;
}

export type Checked = ReturnType<Pipeline['entry']>;

/** One entry as a text of its own, which a migration edits and reads again. */
export interface EditedInput {
  readonly place: Place;
  readonly text: string;
  /** Left out, the text is a line of fstab. */
  readonly read?: (text: string) => Entry;
  /** Whether a helper would read a credentials file with the entry's login. */
  readonly takesCredentials: boolean;
  /** Whether a note on a changed default may not apply, because a variable may contain one of these options. */
  mayOverride?(options: readonly string[]): boolean;
  /** The edits of the file that make the entry read as `text`. Undefined where it cannot be written so. */
  editsFor(text: string): Edit[] | undefined;
}

export interface Reading extends Text {
  /** Its fields may be aligned in columns, which edits must keep. */
  readonly isTable?: boolean | undefined;
  /**
   * Passes on the entries as the real programs read them, with any encoding faults. Returns the numbers of the lines
   * that they skip. Left out for a file that mounts nothing.
   */
  entriesAsSaved?(onEntry: (entry: Entry) => void): ReadonlySet<number>;
  /** For a file that the boot reads. */
  bootLines?(): Iterable<BootLine>;
  /** For `parse`, where the file is not a table of six fields. */
  records?(): { place: Place; fields: Record<string, Pick<Word, 'shown'> | null> }[];
  /** Migrates what the file contains other than entries. */
  migrate?(migration: FileMigration): void;
}

export interface InputKind {
  readonly name: string;
  /** Files of the kind are usually meant for other machines. */
  readonly portable: boolean;
  /** Reports what is wrong with the file itself, and conceals its secrets. */
  read(run: Run, input: Input, onDraft?: (draft: EditedInput) => void): Reading;
  /** As `read`, and runs each entry through the pipeline. */
  check(pipeline: Pipeline, input: Input, onEntry?: (checked: Checked) => void): Reading;
}
