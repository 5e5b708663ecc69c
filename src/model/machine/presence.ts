// Whether a device will be there at the next boot, and whether an encrypted volume will open.
import type { Device, Survey } from '../../../schemas/survey.js';
import type { Origin } from '../../base/syntax/words.js';
import type { Wording } from '../../engine/plugin-api/findings.js';
import type { Volume } from '../../read/crypttab.js';
import type { Mount } from '../boot/mount.js';
import type { Systemd } from '../boot/releases.js';
import type { DeviceTree } from '../../survey/device-tree.js';
import type { RootEntry } from './root-entry.js';

export interface Absence extends Wording {
  readonly state: 'absent';
  /** False where something that is not modelled may yet bring it up. */
  readonly isCertain: boolean;
  /** The device was not found, and nothing more is known about it. */
  readonly isMissing?: true;
  /** Set if the device exists now. */
  readonly device?: Device | undefined;
  /** It comes once somebody types a passphrase. With `forever`, systemd waits for that without a timeout. */
  readonly waits?: 'forever' | 'a while';
}

/** A copy of a machine shows that a device is there, but not what it holds. */
export type Presence =
  | { readonly state: 'present'; readonly device?: Device | undefined }
  | { readonly state: 'unknown'; readonly what: string; readonly device?: Device | undefined }
  | Absence;

/** Why an encrypted volume does not open by itself. */
export interface VolumeFailure extends Wording {
  /** `asks`: it opens once somebody types the passphrase. */
  readonly state: 'fails' | 'asks';
  readonly at: Origin;
  /** The seconds until systemd gives up on it. */
  readonly wait: number;
}

export type VolumeResult =
  { readonly state: 'opens' } | { readonly state: 'unknown'; readonly what: string } | VolumeFailure;

/** Whether the boot opens a volume by itself, and whether it then waits for that. */
export interface VolumeStart {
  readonly isAwaited: boolean;
  /** Its message follows the volume's name. A line that names the mapped path may still pull the volume in. */
  readonly leftOutBy?: Wording & { readonly isPulledByName?: true };
}

/** The facts for both devices and volumes, because a volume is on a device and a device may be in a volume. */
export interface MachineFacts {
  readonly survey: Survey;
  readonly tree: DeviceTree;
  /** The mounts of the boot, as read without the survey. */
  readonly mounts: readonly Mount[];
  /** The root of the next boot entry, if that entry is known. */
  readonly root: RootEntry | undefined;
  readonly volumes: readonly Volume[];
  /** False where crypttab could not be read. */
  readonly knowsVolumes: boolean;
  readonly systemd: Systemd;
  /** The initramfs sets these up, so they are checked with the root. */
  readonly underRoot: ReadonlySet<Device>;
  deviceOf(source: string): Device | undefined;
  presence(path: string): Presence;
  volumeResultOf(volume: Volume): VolumeResult;
  startOf(volume: Volume): VolumeStart;
  /** The device of the line that a path will lie on, unless that is the root's. */
  deviceHolding(path: string): string | undefined;
  exists(path: string): boolean | undefined;
}

export const PRESENT: Presence = { state: 'present' };

export const unknown = (what: string): Presence => ({ state: 'unknown', what });

export const absent = (message: string, advice: string, isCertain = true): Absence => ({
  state: 'absent',
  message,
  advice,
  isCertain,
});

export const worstOf = (all: readonly Presence[]): Presence =>
  all.find(({ state }) => state === 'absent') ?? all.find(({ state }) => state === 'unknown') ?? PRESENT;
