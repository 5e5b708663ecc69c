import type { PackageNames } from '../../base/target/packages.js';
import type { MountEntry } from '../libmount/sort-options.js';
import type { EntrySource } from './entry-source.js';
import type { FileKind } from './file-kind.js';
import type { Compilation, Helper } from './helper.js';
import type { Need } from './needs.js';
import type { Rule } from './rule.js';
import type { Filesystem } from './table.js';

/** The default export of a plugin. `Mount` is the type that its helper's `compile` returns. */
export interface Plugin<Mount extends Compilation = Compilation> {
  readonly name: string;
  readonly rules?: readonly Rule<Mount>[];
  readonly helper?: Helper<Mount>;
  /** Filesystems whose options are passed unchanged to the driver, or to a program such as ntfs-3g. */
  readonly filesystems?: readonly Filesystem[];
  /** What the machine must have to mount a type that has no helper and no table. The key is the type. */
  readonly needs?: Readonly<Record<string, (entry: MountEntry) => readonly Need[]>>;
  /** The package to install when a program is missing. The key is the program, such as `mount.nfs`. */
  readonly packages?: Readonly<Record<string, PackageNames>>;
  /** Kinds of file that a helper reads, such as a credentials file. */
  readonly fileKinds?: readonly FileKind[];
  /** Kinds of file that describe mounts, such as a systemd unit. */
  readonly sources?: readonly EntrySource[];
}
