import type { Secret } from '../../base/text/secret.js';

export interface SystemCall {
  source: string;
  type: string;
  flags: number;
  data: Secret;
}

/** What a helper may do to the machine while mounting. */
export interface MountSystem {
  /** False where koffi is not installed. */
  readonly canCallMount: boolean;
  /** Calls mount(2) on the mount point, which has been entered already. Returns the errno's name, or null. */
  mount(call: SystemCall): string | null;
  /** The kernel's messages since the last `mount` or `runAndListen` began. */
  kernelLog(): string[];
  hasDriver(type: string): boolean;
  /** Undefined where there is nobody to ask. */
  askPassword(prompt: string): Promise<Secret | undefined>;
  /** The system's own program, never Mountwright under that name. */
  findProgram(name: string): string | undefined;
  /** Runs a program, with each secret on a descriptor of its own from 3 up, and returns its exit status. */
  run(
    path: string,
    args: readonly string[],
    env: Readonly<Record<string, string>>,
    secrets: readonly Secret[],
  ): Promise<number>;
  /** Runs a program in the C locale. `complaints` is what it wrote to standard error, which the user sees too. */
  runAndListen(path: string, args: readonly string[]): Promise<{ status: number; complaints: string }>;
  /** To standard error. */
  say(message: string): void;
  /** To standard error, under -v. */
  trace(message: string): void;
}

/** How a helper's plans are carried out. */
export interface Mounting<Mount> {
  readonly exitStatuses: { notRoot: number; badMountPoint: number };
  /** Carries out the plan, and returns the helper's exit status. */
  execute(mount: Mount, system: MountSystem): Promise<number>;
}
