import type { Context, Finding, Option, Word } from 'mountwright/plugin';
import type { IdKeyword } from './keywords.js';
import type { Release } from '../releases/releases.js';

/** The helper's exit statuses. */
export const EXIT = { usage: 1, system: 2, mountFailed: 32 } as const;

/** What mount.cifs has gathered so far. */
export class HelperState {
  readonly context: Context;
  readonly release: Release;
  readonly #mountPoint: string;
  /** The status of the first refusal. Reading continues after it, so that every mistake is found in one run. */
  exitStatus: number | undefined;
  flags = 0;
  /** Passed to the kernel in the order written. */
  readonly passed: Option[] = [];
  /** Appended after `passed`, in the helper's fixed order. */
  readonly appended: Partial<Record<IdKeyword | 'snapshot', Option>> = {};
  readonly uncOptions: Word[] = [];
  user: Word | undefined;
  domain: Word | undefined;
  /** A bare `domain`, which is sent as `domain=` unless a name is given too. */
  emptyDomain: Option | undefined;
  password: Word | undefined;
  password2: Word | undefined;
  address: Word | undefined;
  guest: Option | undefined;
  kerberos: Option | undefined;
  anonymous: Option | undefined;
  nofail = false;

  constructor(context: Context, release: Release, mountPoint: string) {
    this.#mountPoint = mountPoint;
    this.context = context;
    this.release = release;
  }

  /** The helper enters the mount point before it reads anything, so a relative path starts there. */
  locate(path: string): string {
    return path.startsWith('/') ? path : `${this.#mountPoint}/${path}`;
  }

  refuse(finding: Finding, exitStatus: number = EXIT.usage): void {
    this.exitStatus ??= exitStatus;
    this.context.report(finding);
  }
}
