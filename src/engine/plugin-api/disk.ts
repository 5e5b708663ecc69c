// What a filesystem on a device adds to its table, for a machine that has been surveyed.
import type { Range } from '../../../schemas/option.js';
import type { Superblock } from '../../../schemas/survey.js';
import type { RunProgram } from '../../base/host/host.js';
import type { Option } from '../../base/syntax/options.js';

/** A filesystem that the boot needs, as it was found on the machine. */
export interface FoundFilesystem {
  /** The paths of its devices, or of its image. */
  readonly devices: readonly string[];
  /** Whether the boot runs fsck on it. */
  readonly isChecked: boolean;
  /** Where it is mounted now, if it is, with the filesystem's options as the kernel lists them. */
  readonly mounted: { readonly target: string; readonly options: string } | undefined;
}

/** A feature of a filesystem on disk that some kernels, or this machine's fsck, do not support. */
export interface DiskFeature {
  /** Matches its name in the superblock's `features`. */
  readonly name: RegExp;
  /** What messages call it. The default is "the feature" and its name. */
  readonly label?: string;
  /** The kernels that support it. */
  readonly linux?: Range;
  /** The kernel build option that it needs, without `CONFIG_`. `buildIn` gives the kernels that have that option. */
  readonly build?: string;
  readonly buildIn?: Range;
  /** What refuses the feature: the driver of any kernel, fsck at boot, or every kernel that Mountwright knows. */
  readonly refusedBy?: 'driver' | 'fsck' | 'known-kernels';
  /** With any of these options, the driver mounts the filesystem despite the feature. */
  readonly sparedBy?: readonly string[];
  /** What to do. The default advice is to keep a kernel that supports the feature. */
  readonly advice?: string;
}

/** A journal, or a similar part, that a filesystem can keep on another device. */
export interface ExternalPart {
  /** As in the superblock's `external`, and in messages. */
  readonly name: string;
  /** The option that names its device. */
  readonly option: string;
  /** blkid's name for such a device, if it has one. */
  readonly format?: string;
  /** The driver refuses the option for a filesystem that does not keep this part elsewhere. */
  readonly isRefusedIfInternal?: true;
  /** With any of these options, the driver mounts the filesystem without this part. */
  readonly skippedBy?: readonly string[];
  /** What to do if its device is missing. */
  readonly advice: string;
}

/** How to check a filesystem on a device. It is used when the machine itself is checked. */
export interface DiskTraits {
  /** For each type, the formats that it mounts, as blkid names them. The default is the format with the type's name. */
  readonly formats?: Readonly<Record<string, readonly string[]>>;
  /** One device can be mounted read-only and read-write at the same time. */
  readonly mixesAccess?: true;
  /** The driver refuses a second filesystem with the same UUID, unless this option is given. */
  readonly sharesUuidWith?: string;
  /** The kernel modules that the driver loads while it mounts. */
  modules?(options: readonly Option[]): readonly string[];
  readonly features?: readonly DiskFeature[];
  readonly externalParts?: readonly ExternalPart[];
  /** The fields that `examine` must return before the filesystem counts as verified. */
  readonly tells?: readonly (keyof Superblock)[];
  /** Why a filesystem that is not examined may be assumed to mount. Without this, its state stays not verified. */
  readonly assumedSound?: string;
  /** The directory of the filesystem that is mounted with these options, such as a subvolume. The default is its root. */
  folderFor?(options: readonly Option[], superblock: Superblock | undefined): string | undefined;
  /** Reads the superblock, with programs that change nothing. Returns undefined if it cannot. */
  examine?(filesystem: FoundFilesystem, run: RunProgram): Superblock | undefined;
}
