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
  /** How to install a program on this machine, as in "run `dnf install nfs-utils`". */
  installAdvice(program: string): string;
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

/** Where a server listens. Without a `greeting`, nothing can be learnt of it short of a mount. */
export interface Endpoint {
  readonly host: string;
  readonly ports: readonly number[];
  /** A first message over TCP that holds no login, and to which any such server reacts. */
  readonly greeting?: Uint8Array | undefined;
}

/** What was seen of a helper that ended in time. */
export interface TrialEvidence {
  /** The options that the kernel lists for the new mount, if there is one. */
  readonly mounted: string | undefined;
  /** The machine's other mounts. */
  readonly live: readonly { type: string; options: string }[];
  /** The helper's standard error, in the C locale. It may quote a password. */
  readonly complaints: string;
  /** The kernel's messages meanwhile, those of other trials among them. They may quote a password too. */
  readonly log: readonly string[];
  /** The server has taken this login for another line. */
  readonly isLoginGood: boolean;
  errnoName(errno: number): string;
  isRunning(program: string): boolean;
}

export interface TrialFailure {
  /**
   * - `login`: the server refused the login. `maybe-login`: that, or something else.
   * - `share`: it took the login, and refused the share.
   * - `server`: it cannot be reached, whatever is asked of it.
   * - `kernel`, `helper`: that refused the line, and asked no server.
   * - `trial`: the failure says nothing about the boot.
   */
  readonly blame?: 'login' | 'maybe-login' | 'share' | 'server' | 'kernel' | 'helper' | 'trial' | undefined;
  readonly cause: string;
  readonly next: string;
  /** At boot, the helper would go on trying. */
  readonly hangs?: boolean;
}

export interface TrialSuccess {
  /** What the trial leaves open, to follow "not verified: ". */
  readonly doubt?: string | undefined;
  /** The kernel used a live mount's connection to this, so a new one has yet to be seen to work. */
  readonly borrowed?: Endpoint | undefined;
}

/** One read-only mount by the system's own helper, which shares nothing with a live mount and leaves nothing behind. */
export interface Trial {
  /** The helper's name, and then other names of the same program. */
  readonly programs: readonly [string, ...string[]];
  /** For its -o. */
  readonly options: string;
  /** Each goes on a descriptor, whose number the helper finds in the variable of that name. */
  readonly secrets?: Readonly<Record<string, Secret>>;
  readonly server: Endpoint;
  /** Trials that name one queue are made one at a time. Left out, those of one login are. */
  readonly queue?: string;
  /** Equal for lines whose refusal could count against one account. With an equal `manner` too, a server answers them alike. */
  readonly login?: { key: Secret; manner: Secret };
  read(evidence: TrialEvidence): TrialSuccess | TrialFailure;
}

/** How a helper's plans are carried out. */
export interface Mounting<Mount> {
  readonly exitStatuses: { notRoot: number; badMountPoint: number };
  /** Carries out the plan, and returns the helper's exit status. */
  execute(mount: Mount, system: MountSystem): Promise<number>;
  /** For `boot --connect`. A string says why the line is not to be tried, and follows "not tried, as ". */
  trial?(mount: Mount): Trial | string;
}
