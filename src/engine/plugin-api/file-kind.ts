import type { ZoneFinder } from '../../base/syntax/cleaning.js';
import type { Place, Word } from '../../base/syntax/words.js';
import type { Source } from '../../base/text/source.js';
import type { Reporter } from './findings.js';
import type { FileMigration } from './migration.js';

/** A kind of file that a helper reads, such as a credentials file. */
export interface FileKind<Document = unknown> {
  /** Its name for --kind. */
  readonly name: string;
  matchesName(fileName: string): boolean;
  /** Whether a file is of this kind, based on its first line that is not blank or a comment. */
  matchesLine(line: string): boolean;
  readonly zones: ZoneFinder;
  /** What the helper does if other users can access the file. It is printed after ", so ". Leave it out if there are no secrets. */
  readonly whenExposed?: string;
  /** Whether `lint` checks a file with this path when it searches a directory. By default it does not. */
  isSought?(path: string): boolean;
  /** Parses the text. It must call `source.conceal` on every part that may be a password. */
  read(source: Source): Document;
  check(document: Document, context: Reporter): void;
  /** For `parse`: the place of each record, and its fields. */
  records(document: Document): { place: Place; fields: Record<string, Word | null> }[];
  migrate?(document: Document, migration: FileMigration): void;
}
