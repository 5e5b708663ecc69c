import type { Host } from '../../base/host/host.js';
import type { Origin } from '../../base/syntax/words.js';
import type { Target } from '../../base/target/target.js';
import type { Edit } from '../../base/text/edits.js';

/**
 * - `error`: the line is ignored, or the mount is refused.
 * - `warning`: it mounts, but not as written, or it is unsafe, or it may delay the boot.
 * - `info`: anything else.
 */
export type Severity = 'error' | 'warning' | 'info';

/**
 * What a finding means for the mount.
 * - `probably-fails`: it might work on some machines, but `boot` counts it as failed.
 * - `unknown`: it depends on the disk, the server or the kernel's build. `boot` assumes that it mounts, and says so.
 */
export type Effect = 'fails' | 'probably-fails' | 'unknown' | 'mounts';

/** The text of a finding. When it quotes a word, it must use `shown`, in which passwords are masked. */
export interface Wording {
  /** What will happen. */
  message: string;
  /** What to write or do instead. */
  advice?: string | undefined;
  /** The advice is only to remove the option, so `migrate` does not repeat it among its choices. */
  onlyRemoves?: boolean | undefined;
}

/** Joins the message and the advice, as reports print them. */
export const sentenceOf = ({ message, advice }: Wording): string => (advice ? `${message}; ${advice}` : message);

/** One problem, as it is passed to `report`. */
export interface Finding extends Wording {
  /** The rule's id. Leave it out in a rule's own hooks. */
  rule?: string;
  /** The default is `fails` for an error, and otherwise the rule's `effect`. */
  effect?: Effect | undefined;
  /** The numbers of the other lines that the message or the advice mentions. */
  refersTo?: readonly number[];
  /** Where the problem is. The default is the whole entry. */
  at?: Origin;
  /** The default is the rule's severity. */
  severity?: Severity;
  /** The edits that `lint --fix` makes. Give them only if it is certain what the user meant. */
  fix?: readonly Edit[] | undefined;
  /** In one file, a rule's findings with the same group are shown as one, which lists the other lines and has all the fixes. */
  group?: string | undefined;
  /** Called after the whole file has been read. If it returns true, the finding is left out. */
  unless?: (() => boolean) | undefined;
}

/** What every check gets: the releases to check against, the machine, and a function to report findings. */
export interface Reporter {
  readonly target: Target;
  readonly host: Host;
  report(finding: Finding): void;
}
