// Which units the boot starts. systemd goes through what a unit requires, in an unpredictable order, and then through
// what it wants. At a required unit that is missing or masked it gives up on that unit, and on all that require it.
import { reach, type OrderStep } from './order.js';
import { isUnloadable, type Unit } from './units.js';

export interface Jobs {
  /** The units that have a job. */
  readonly jobs: readonly Unit[];
  /** By unit id, whether it is one of those. */
  readonly started: Uint8Array;
  /** The units that systemd gives up on. Here and below, the step is the one to the unit that cannot be loaded. */
  readonly unmet: ReadonlyMap<Unit, OrderStep>;
  /** What would have had a job otherwise. */
  readonly skipped: ReadonlyMap<Unit, OrderStep>;
  /** What has a job only if systemd comes to it before it gives up. It is assumed to have one. */
  readonly byChance: ReadonlyMap<Unit, OrderStep>;
}

function unmetAmong(units: readonly Unit[]): Map<Unit, OrderStep> {
  const requiredBy = new Map<Unit, Unit[]>();
  const unmet = new Map<Unit, OrderStep>();
  for (const from of units)
    for (const edge of from.edges) {
      if (edge.pull !== 'requires') continue;
      if (isUnloadable(edge.to) && !unmet.has(from)) unmet.set(from, { from, edge });
      if (!requiredBy.get(edge.to)?.push(from)) requiredBy.set(edge.to, [from]);
    }
  for (const [unit, step] of unmet)
    for (const other of requiredBy.get(unit) ?? []) if (!unmet.has(other)) unmet.set(other, step);
  return unmet;
}

export function planJobs(units: readonly Unit[], goal: Unit, dropsUnmetJobs: boolean): Jobs {
  const asked = reach(goal, ({ pull }) => pull !== undefined);
  const skipped = new Map<Unit, OrderStep>();
  const byChance = new Map<Unit, OrderStep>();
  const isWhole = !units.some(isUnloadable);
  const unmet = isWhole ? new Map<Unit, OrderStep>() : unmetAmong(units);
  if (!isWhole) {
    const tried = reach(goal, ({ pull }, from) => pull === 'requires' || (pull === 'wants' && !unmet.has(from)));
    const certain = reach(goal, ({ pull }, from) => pull !== undefined && !unmet.has(from));
    const blamed = new Map(unmet);
    for (const [unit, step] of asked) {
      const blame = isUnloadable(unit) ? step : (unmet.get(unit) ?? (step && blamed.get(step.from)));
      if (!blame) continue;
      blamed.set(unit, blame);
      if (!tried.has(unit) || isUnloadable(unit) || (dropsUnmetJobs && unmet.has(unit))) skipped.set(unit, blame);
      else if (!certain.has(unit)) byChance.set(unit, blame);
    }
  }
  const jobs = [...asked.keys()].filter((unit) => !skipped.has(unit));
  const started = new Uint8Array(units.length);
  for (const { id } of jobs) started[id] = 1;
  return { jobs, started, unmet, skipped, byChance };
}
