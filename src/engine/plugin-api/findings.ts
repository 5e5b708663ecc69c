import type { Host } from '../../base/host/host.js';
import type { Origin } from '../../base/syntax/words.js';
import type { Target } from '../../base/target/target.js';
import type { Edit } from '../../base/text/edits.js';

/**
 * - `error`: the line is dropped or the mount refused.
 * - `warning`: it mounts, but not as written, or unsafely, or may stall the boot.
 */
export type Severity = 'error' | 'warning' | 'info';

/**
 * What a finding means for the mount.
 * - `probably-fails`: some machine might mount it, but a boot must be predicted one way or the other.
 * - `unknown`: the disk, the server or the kernel's build decides. The boot takes it to mount, and says so.
 */
export type Effect = 'fails' | 'probably-fails' | 'unknown' | 'mounts';

/** Quote a word's `shown` text only. */
export interface Wording {
  /** What will happen. */
  message: string;
  /** What to write or do instead. */
  advice?: string | undefined;
  /** The advice is only to remove the option, which `migrate` offers in its own words. */
  onlyRemoves?: boolean | undefined;
}

/** A finding as people read it. */
export const sentenceOf = ({ message, advice }: Wording): string => (advice ? `${message}; ${advice}` : message);

export interface Finding extends Wording {
  /** Left out inside a rule's own visitor. */
  rule?: string;
  /** Left out, an error means `fails`, and anything else what its rule says. */
  effect?: Effect | undefined;
  /** The numbers of the other lines that the wording names. */
  refersTo?: readonly number[];
  /** Left out, or not in any text, it is the whole entry. */
  at?: Origin;
  /** Where it differs from the rule's. */
  severity?: Severity;
  /** Only a repair whose intent is certain. Anything less belongs in the advice. */
  fix?: readonly Edit[] | undefined;
  /** A rule's findings of one group in a file are shown as one, which names the other lines and has all their fixes. */
  group?: string | undefined;
  /** Asked once the whole file has been read, since a later line may show that the finding is idle. */
  unless?: (() => boolean) | undefined;
}

export interface Reporter {
  readonly target: Target;
  readonly host: Host;
  report(finding: Finding): void;
}
