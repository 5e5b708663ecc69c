// What the model of the boot asks of the machine, and the answers for one that was not surveyed.
import type { Device, Survey, UnitOrder } from '../../../schemas/survey.js';
import type { Volume } from '../../read/crypttab.js';
import type { Absence, VolumeFailure } from '../machine/presence.js';

/** Every system has these, whatever a partial copy of one shows. */
const STANDARD_FOLDER = /^\/(boot|etc|home|media|mnt|opt|root|srv|tmp|usr|usr\/local|var|var\/(lib|log|tmp))$/;

export type UnitKind = 'missing' | 'masked' | 'there';

export interface VolumeTrouble extends VolumeFailure {
  readonly volume: Volume;
  readonly isAwaited: boolean;
}

export interface BootMachine {
  readonly survey?: Survey;
  /** True of ifupdown and NetworkManager, and not of systemd-networkd. */
  readonly networkFollowsDisks: boolean;
  /** By `rw` on the kernel's command line. */
  readonly rootStartsWritable: boolean;
  readonly troubledVolumes: readonly VolumeTrouble[];
  /** The device that a source names now. */
  deviceOf(source: string): Device | undefined;
  /** Why the device at a path in /dev will not be there at boot, if that is known. */
  absenceOf(path: string): Absence | undefined;
  /** Whether a path exists on the filesystem at `holder`. Undefined if that is not known. */
  exists(path: string, holder: string): boolean | undefined;
  unitKind(name: string): UnitKind | undefined;
  orderOf(name: string): UnitOrder | undefined;
}

/** A machine that was not surveyed is assumed to have all its devices, and to start as Debian does. */
export const UNSURVEYED_MACHINE: BootMachine = {
  networkFollowsDisks: true,
  rootStartsWritable: false,
  troubledVolumes: [],
  deviceOf: () => undefined,
  absenceOf: () => undefined,
  exists: (path, holder) => (holder === '/' && STANDARD_FOLDER.test(path)) || undefined,
  unitKind: () => undefined,
  orderOf: () => undefined,
};
