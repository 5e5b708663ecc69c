// Compares two predicted boots of one machine, before and after a change to its fstab.
import type { BootMount, BootReport } from './describe.js';

export type ComparedBoot = Pick<BootReport, 'outcome' | 'rootWritable' | 'waitSeconds' | 'mounts'>;

const SEVERITY = { boots: 0, degraded: 1, unpredictable: 2, emergency: 3 } as const;

/** Swap lines share their mount point, so their source tells them apart. */
const keyOf = ({ type, source, target }: BootMount) => (type === 'swap' ? source : target);

const keysIn = ({ mounts }: ComparedBoot, ...states: BootMount['state'][]) =>
  new Set(mounts.filter(({ state }) => states.includes(state)).map(keyOf));

/**
 * Whether `after` has a worse outcome than `before`, or a read-only root that was writable, or a failed mount that
 * worked. With the same outcome, a longer wait or more failed mounts is worse too. A removed line alone is not.
 */
export function isWorseBoot(before: ComparedBoot, after: ComparedBoot): boolean {
  const change = SEVERITY[after.outcome] - SEVERITY[before.outcome];
  if (change > 0 || (before.rootWritable && !after.rootWritable)) return true;
  const worked = keysIn(before, 'mounted', 'on-demand');
  const failed = keysIn(after, 'failed');
  if ([...failed].some((key) => worked.has(key))) return true;
  if (change < 0) return false;
  return (
    failed.size > keysIn(before, 'failed').size || (after.waitSeconds ?? Infinity) > (before.waitSeconds ?? Infinity)
  );
}
