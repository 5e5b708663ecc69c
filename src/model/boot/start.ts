// What happens before systemd starts, on a machine whose boot entry was looked for.
import type { Place } from '../../base/syntax/words.js';
import type { Wording } from '../../engine/plugin-api/findings.js';

/** Where a boot ends: in the boot loader, in a panic of two causes, or in the initramfs, at its shell, a prompt or a wait. */
export type Ending = 'loader' | 'no-initramfs' | 'no-root' | 'shell' | 'passphrase' | 'wait';

export interface Remark extends Wording {
  readonly place: Place;
}

export interface EarlyFailure extends Remark {
  readonly ending: Ending;
  readonly isCertain: boolean;
}

export interface Start {
  readonly failures: readonly EarlyFailure[];
  /** What does not stop the boot, but should be seen to. */
  readonly cautions: readonly Remark[];
  /** The seconds that the initramfs waits in vain. */
  readonly wait: number;
  /** What could not be checked of the root's own mount. */
  readonly doubts: readonly string[];
  /** Where the command line stands, or else the top of fstab. */
  readonly place: Place;
}
