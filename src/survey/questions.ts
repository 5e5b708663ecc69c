import type { Host } from '../base/host/host.js';

/** One that the boot does not need is looked up, but not opened. */
export interface AskedDevice {
  /** In /dev. */
  readonly path: string;
  readonly isNeeded: boolean;
  /** The boot runs fsck on it. */
  readonly isChecked?: boolean;
  /** The initramfs must find it. */
  readonly isEarly?: boolean;
}

/** A key file to try on a LUKS volume. */
export interface AskedKey {
  readonly volume: string;
  /** A path in /dev, or an image. */
  readonly source: string;
  readonly keyFile: string;
  /** The path of a detached header. */
  readonly header: string | undefined;
  /** For cryptsetup. */
  readonly flags: readonly string[];
}

/** What a survey is to find out. It opens no device and looks at no path beyond these. */
export interface Questions {
  readonly devices: readonly AskedDevice[];
  /** The path in /dev that a name on a command line stands for. */
  deviceNamed(name: string): string | undefined;
  /** Mount points, the sources of binds, layers and key files. */
  readonly paths: readonly string[];
  /** Files that should hold a filesystem, swap or a LUKS volume. */
  readonly images: readonly string[];
  readonly keys: readonly AskedKey[];
  /** As the kernel asks for them, such as `fs-vfat`. */
  readonly drivers: readonly string[];
  /** The types that the initramfs mounts. */
  readonly rootTypes: readonly string[];
  /** The drivers that the initramfs may need, beside those of its disks and filesystems. */
  readonly earlyDrivers: readonly string[];
  /** The kernel's build options. */
  readonly builds: readonly string[];
  /** By name, the needs that have their own check. */
  readonly needs: ReadonlyMap<string, (host: Host) => boolean | undefined>;
  readonly programs: readonly string[];
  readonly units: readonly string[];
  /** The host has all of the machine's programs, even if it seems to be a copy of a few files. */
  readonly isWhole: boolean;
}
