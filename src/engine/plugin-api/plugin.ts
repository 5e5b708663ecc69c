import type { PackageNames } from '../../base/target/packages.js';
import type { MountEntry } from '../libmount/sort-options.js';
import type { EntrySource } from './entry-source.js';
import type { FileKind } from './file-kind.js';
import type { Compilation, Helper } from './helper.js';
import type { Need } from './needs.js';
import type { Rule } from './rule.js';
import type { Filesystem } from './table.js';

export interface Plugin<Mount extends Compilation = Compilation> {
  readonly name: string;
  readonly rules?: readonly Rule<Mount>[];
  readonly helper?: Helper<Mount>;
  /** Filesystems whose options go as written to the driver, or to a program such as ntfs-3g. */
  readonly filesystems?: readonly Filesystem[];
  /** By type, what the machine must have for one whose options no helper or table knows. */
  readonly needs?: Readonly<Record<string, (entry: MountEntry) => readonly Need[]>>;
  /** By program, such as `mount.nfs`, the package to install where it is missing. */
  readonly packages?: Readonly<Record<string, PackageNames>>;
  /** Kinds of file that a helper reads. */
  readonly fileKinds?: readonly FileKind[];
  /** Kinds of file that hold entries. */
  readonly sources?: readonly EntrySource[];
}
