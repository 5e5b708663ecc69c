// What happens before systemd starts, on a machine whose boot entry was looked for.
import type { Place } from '../../base/syntax/words.js';
import type { Wording } from '../../engine/plugin-api/findings.js';

/**
 * Where a boot ends: in the boot loader or at a prompt of it, in a panic of two causes, or in the initramfs, at its shell,
 * a prompt or a wait.
 */
export type Ending = 'loader' | 'loader-prompt' | 'no-initramfs' | 'no-root' | 'shell' | 'passphrase' | 'wait';

/** The boot continues after these once somebody answers. */
export const isPrompt = (ending: Ending): boolean => ending === 'passphrase' || ending === 'loader-prompt';

/** Without a `place`, it is reported at the command line. */
export interface StartFault extends Wording {
  readonly ending: Ending;
  readonly isCertain: boolean;
  readonly rule?: string | undefined;
  readonly place?: Place | undefined;
}

/** The boot continues, perhaps after a `wait` in seconds. */
export interface StartWarning extends Wording {
  readonly rule: string;
  readonly place?: Place | undefined;
  readonly wait?: number;
}

/** A string says what could not be checked. */
export type StartResult = StartFault | StartWarning | string;

export interface Remark extends Wording {
  readonly place: Place;
}

export interface EarlyFailure extends Remark {
  readonly ending: Ending;
  readonly isCertain: boolean;
}

export interface Start {
  readonly failures: readonly EarlyFailure[];
  /** What does not stop the boot, but needs attention. */
  readonly cautions: readonly Remark[];
  /** The seconds that the initramfs waits for devices that never appear. */
  readonly wait: number;
  /** What could not be checked of the root's own mount. */
  readonly doubts: readonly string[];
  /** Where the command line stands, or else the top of fstab. */
  readonly place: Place;
}
