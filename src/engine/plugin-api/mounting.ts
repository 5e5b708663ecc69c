import type { Secret } from '../../base/text/secret.js';

/** The arguments of mount(2), except the mount point. */
export interface SystemCall {
  source: string;
  type: string;
  flags: number;
  data: Secret;
}

/** What the `execute` hook can do on the machine. */
export interface MountSystem {
  /** False if the package koffi, which makes the system call, is not installed. */
  readonly canCallMount: boolean;
  /** Calls mount(2) on the mount point. Returns the name of the error, such as `EACCES`, or null on success. */
  mount(call: SystemCall): string | null;
  /** The kernel's messages since the last `mount` or `runAndListen` began. */
  kernelLog(): string[];
  hasDriver(type: string): boolean;
  /** Asks the user for a password. The result is undefined if there is no way to ask. */
  askPassword(prompt: string): Promise<Secret | undefined>;
  /** The path of a program of the system. A link to Mountwright with that name is skipped. */
  findProgram(name: string): string | undefined;
  /** How to install a program on this machine, as in "run `dnf install nfs-utils`". */
  installAdvice(program: string): string;
  /** Runs a program and returns its exit status. It gets the secrets on file descriptors 3, 4 and so on. */
  run(
    path: string,
    args: readonly string[],
    env: Readonly<Record<string, string>>,
    secrets: readonly Secret[],
  ): Promise<number>;
  /** Runs a program in the C locale. `complaints` is what it wrote to standard error, which the user sees too. */
  runAndListen(path: string, args: readonly string[]): Promise<{ status: number; complaints: string }>;
  /** Prints a message to standard error. */
  say(message: string): void;
  /** The same, but only with -v. */
  trace(message: string): void;
}

/** Where a server listens. Without a `greeting`, only a mount can show whether it answers. */
export interface Endpoint {
  readonly host: string;
  readonly ports: readonly number[];
  /** A first message to send over TCP. It contains no login, and every server of this kind responds to it. */
  readonly greeting?: Uint8Array | undefined;
}

/** What happened in a test mount whose helper did not time out. */
export interface TrialEvidence {
  /** The options that the kernel lists for the new mount, if there is one. */
  readonly mounted: string | undefined;
  /** The machine's other mounts. */
  readonly live: readonly { type: string; options: string }[];
  /** The helper's standard error, in the C locale. It may quote a password. */
  readonly complaints: string;
  /** The kernel's messages during the test, including those of other test mounts. They may contain a password too. */
  readonly log: readonly string[];
  /** The server has accepted this login for another line. */
  readonly isLoginGood: boolean;
  errnoName(errno: number): string;
  isRunning(program: string): boolean;
}

/** The result of a test mount that failed. `cause` says why, and `next` says what to do. */
export interface TrialFailure {
  /**
   * What failed.
   * - `login`: the server refused the login. `maybe-login`: it refused the login or something else.
   * - `share`: the server accepted the login, but refused the share.
   * - `server`: the server cannot be reached.
   * - `kernel`, `helper`: the kernel or the helper refused the line before it contacted the server.
   * - `trial`: only the test failed, so nothing is known about the boot.
   */
  readonly blame?: 'login' | 'maybe-login' | 'share' | 'server' | 'kernel' | 'helper' | 'trial' | undefined;
  readonly cause: string;
  readonly next: string;
  /** At boot, the helper would keep trying. */
  readonly hangs?: boolean;
}

/** The result of a test mount that worked. */
export interface TrialSuccess {
  /** What the test did not check. It is printed after "not verified: ". */
  readonly doubt?: string | undefined;
  /** The kernel reused the connection of a current mount to this server, so a new connection was not tested. */
  readonly borrowed?: Endpoint | undefined;
}

/** A read-only test mount by the system's own helper. It must not affect current mounts or leave anything behind. */
export interface Trial {
  /** The helper's name, and then other names of the same program. */
  readonly programs: readonly [string, ...string[]];
  /** The value of the helper's -o flag. */
  readonly options: string;
  /** Each secret is passed on a file descriptor. The key names the environment variable that contains the descriptor's number. */
  readonly secrets?: Readonly<Record<string, Secret>>;
  readonly server: Endpoint;
  /** Test mounts with the same queue run one at a time. By default, there is one queue for each login. */
  readonly queue?: string;
  /**
   * Used to avoid locking an account. `key` is equal for lines that may use the same account and password. If `details`
   * is equal too, a server gives them the same answer.
   */
  readonly login?: {
    key: Secret;
    details?: Secret;
    /** @internal Another name for `details`, which existing plugins use. */
    manner?: Secret;
  };
  read(evidence: TrialEvidence): TrialSuccess | TrialFailure;
}

/** How the `mount` command and `boot --connect` mount this helper's types. */
export interface Mounting<Mount> {
  readonly exitStatuses: { notRoot: number; badMountPoint: number };
  /** Carries out the plan, and returns the helper's exit status. */
  execute(mount: Mount, system: MountSystem): Promise<number>;
  /** Describes the test mount for `boot --connect`. To skip the test, return the reason as a string. */
  trial?(mount: Mount): Trial | string;
}
