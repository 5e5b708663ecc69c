// What mount.nfs and the kernel make of one request.
import type { Compilation, Driver, Finding, Option, Target } from 'mountwright/plugin';
import type { Release } from './helper/releases.js';
import type { Setup } from './helper/run-helper.js';
import type { Quirk } from './kernel/series.js';

/** One version that mount.nfs tries. */
export interface Attempt {
  readonly version: string;
  readonly data: readonly Option[];
  /** False where mount.nfs gives this version up before mount(2). */
  readonly isCalled: boolean;
  readonly driver: Driver<Quirk>;
  readonly findings: readonly Finding[];
  /** Those of the findings that make it fail. */
  readonly obstacles: readonly Finding[];
}

export interface NfsMount extends Compilation {
  readonly target: Target;
  readonly release: Release;
  readonly setup: Setup;
  /** The attempts before `outcome`, in order. They fail because of their options, whatever the server does. */
  readonly failed: readonly Attempt[];
  /** The first attempt that the kernel accepts, or else the one with the fewest obstacles. */
  readonly outcome: Attempt;
  readonly driver: Driver<Quirk>;
  /** Every attempt, as made with a server that refuses them all. */
  attempts(): Attempt[];
  /** Reports about an option, which may have come from nfsmount.conf. */
  report(finding: Finding): void;
}

export const isBeforeVersion4 = ({ version }: Attempt): boolean => !version.startsWith('4');
