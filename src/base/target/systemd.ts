// How the releases of systemd differ.
import type { Range } from './versions.js';

export const SYSTEMD_QUIRKS = {
  /** A share with NFS's `bg` is not waited for, and is tried without a timeout. */
  knowsBackground: '234..',
  /** A mount unit does not start if any part of its `Where=` is a symbolic link. */
  refusesLinkInUnit: '237..',
  /** `requires`, `after` and the like apply to the automount, not its mount. A share's automount does not count as local. */
  linksAutomount: '..246',
  /** A mount is bound to its device, whose job comes after those of what the mount requires. */
  bindsToDevice: '..249',
  /** A unit that requires a missing or masked one gets no job. Earlier releases start it anyway. */
  dropsUnmetJobs: '254..',
  /** `wanted-by` and `required-by` take the mount out of the usual order, and apply to its automount too. */
  ownOrderWhenWanted: '256..',
  /** `noauto`, `nofail` and automounts are ignored on /usr, as they always are on the root. */
  usrIsMandatory: '256..',
  /** A missing `upperdir=` and `workdir=` of an overlay are created. */
  makesUpperLayer: '256..',
  /** fstab is read with the C library's getmntent(3), and not with libmount as `mount -a` reads it. */
  readsWithGetmntent: '..259',
} satisfies Record<string, Range>;
