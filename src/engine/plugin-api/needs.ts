// What a mount needs from the machine. Each need is declared once: the plan lists it, and the survey checks it.
import type { Host } from '../../base/host/host.js';

/**
 * Something that a mount needs from the machine. The plan lists it. If it has more than a `name` and a `reason`, the
 * machine is checked for it, and the mount fails if it is missing.
 */
export interface Need {
  /** Its name in the plan's `prerequisites`. */
  readonly name: string;
  /** What it is needed for. */
  readonly reason: string;
  /** Programs that must all be installed. */
  readonly programs?: readonly string[];
  /** A kernel module, by the name that the kernel requests. A name such as `fs-fuse` replaces the type's own driver. */
  readonly module?: string;
  /** An option that the kernel must be built with, without `CONFIG_`. */
  readonly build?: string;
  /** A word that must not be on the kernel's command line. The plan does not list such a need. */
  readonly ruledOutBy?: string;
  /** Checks for it by reading files, and returns undefined if it cannot tell. `name` must say what is checked. */
  isMet?(host: Host): boolean | undefined;
  /** The need is the source of the entry, such as the tag of a share. */
  readonly isSource?: true;
  /** Something that cannot be checked on this machine. It is printed after "not verified: ". */
  readonly doubt?: string;
  /** What to do if it is missing. For a program, the default is to install its package, from a plugin's `packages`. */
  readonly advice?: string;
}
