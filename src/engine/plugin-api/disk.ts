// What a filesystem on a device adds to its table, for a machine that has been surveyed.
import type { Range } from '../../../schemas/option.js';
import type { Superblock } from '../../../schemas/survey.js';
import type { RunProgram } from '../../base/host/host.js';
import type { Option } from '../../base/syntax/options.js';

/** A filesystem that the boot needs, as the survey finds it. */
export interface FoundFilesystem {
  /** The paths of its devices, or of its image. */
  readonly devices: readonly string[];
  /** Whether the boot runs fsck on it. */
  readonly isChecked: boolean;
  /** Where it is mounted now, if it is, with the filesystem's options as the kernel lists them. */
  readonly mounted: { readonly target: string; readonly options: string } | undefined;
}

/** A feature of a disk at which some kernels, or this machine's fsck, stop. */
export interface DiskFeature {
  /** Finds it among the superblock's features. */
  readonly name: RegExp;
  /** As messages name it, if not as "the feature" and its name. */
  readonly label?: string;
  /** The kernels that know it. */
  readonly linux?: Range;
  /** The option that a kernel must be built with for it, without `CONFIG_`, and the kernels that have that option. */
  readonly build?: string;
  readonly buildIn?: Range;
  /** It is refused by the driver whatever the kernel, by the fsck at boot, or by every kernel that is known here. */
  readonly refusedBy?: 'driver' | 'fsck' | 'known-kernels';
  /** The options with any of which the driver mounts it all the same. */
  readonly sparedBy?: readonly string[];
  /** What to do, if not to keep a kernel that knows it. */
  readonly advice?: string;
}

/** A journal or the like that a filesystem can keep on another device. */
export interface ExternalPart {
  /** As in the superblock's `external`, and in messages. */
  readonly name: string;
  /** The option that names its device. */
  readonly option: string;
  /** blkid's name for such a device, if it has one. */
  readonly format?: string;
  /** The driver refuses the option for a filesystem that does not keep this part elsewhere. */
  readonly isRefusedIfInternal?: true;
  /** The options with which the driver does without it. */
  readonly skippedBy?: readonly string[];
  /** What to do where its device is gone. */
  readonly advice: string;
}

export interface DiskTraits {
  /** By type, what it mounts, in blkid's names. Left out, each type mounts the format of its own name. */
  readonly formats?: Readonly<Record<string, readonly string[]>>;
  /** One device can be mounted read-only and writable at once. */
  readonly mixesAccess?: true;
  /** The driver refuses a second filesystem with one UUID, unless it has this option. */
  readonly sharesUuidWith?: string;
  /** The modules that the driver asks for while it mounts. */
  modules?(options: readonly Option[]): readonly string[];
  readonly features?: readonly DiskFeature[];
  readonly externalParts?: readonly ExternalPart[];
  /** What `examine` must find before the filesystem counts as verified. */
  readonly tells?: readonly (keyof Superblock)[];
  /** Why a filesystem that is not examined may be assumed to mount. Without this, its state stays not verified. */
  readonly assumedSound?: string;
  /** The folder of the filesystem that a mount with these options shows, from its top. Left out, that is the top. */
  folderFor?(options: readonly Option[], superblock: Superblock | undefined): string | undefined;
  /** Asks the filesystem's own programs, which must only read. Undefined where they do not tell. */
  examine?(filesystem: FoundFilesystem, run: RunProgram): Superblock | undefined;
}
