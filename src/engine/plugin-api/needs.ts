// What a mount needs beside its line. It is declared once, for the plan to list and for the survey to look for.
import type { Host } from '../../base/host/host.js';

/** One with only a name and a reason is listed, and not looked for. Without any of the rest, the mount fails. */
export interface Need {
  /** As the plan lists it. */
  readonly name: string;
  /** What it is needed for. */
  readonly reason: string;
  /** Each must be installed. */
  readonly programs?: readonly string[];
  /** As the kernel asks for it. One such as `fs-fuse` takes the place of the type's own driver. */
  readonly module?: string;
  /** An option that the kernel must be built with, without `CONFIG_`. */
  readonly build?: string;
  /** A word that must not be on the kernel's command line. The plan does not list such a need. */
  readonly ruledOutBy?: string;
  /** Looks for it, by reading files only. Undefined where that cannot be told. `name` must say what is looked for. */
  isMet?(host: Host): boolean | undefined;
  /** It is what the line's source names, such as the tag of a share. */
  readonly isSource?: true;
  /** For what no look can tell. It completes "not verified: ". */
  readonly doubt?: string;
  /** What to do where it is missing. For a program, the default is to install its package, from a plugin's `packages`. */
  readonly advice?: string;
}
