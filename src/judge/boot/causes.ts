// The chain from each line at fault to what it does to the boot, and the repair.
import { listOf, plural, quote } from '../../base/text/display.js';
import { cyclesIn, type Cycle } from './cycles.js';
import { droppedLines, spreadsFailure } from '../../model/boot/model.js';
import { lineOf, type Mount } from '../../model/boot/mount.js';
import type { OrderStep } from '../../model/boot/order.js';
import {
  blameFor,
  describeFailure,
  describeStep,
  linesOf,
  mountBehind,
  nofailCaveat,
  unitName,
  withWait,
} from './phrases.js';
import type { VolumeTrouble } from '../../model/boot/machine.js';
import { awaitsPassphrase, type Boot, type Failure } from '../../model/boot/simulate.js';
import type { Remark } from '../../model/boot/start.js';
import { DEFAULT_TARGET, isLink, LOCAL_FS, REMOTE_FS, REMOUNT, type Edge, type Unit } from '../../model/boot/units.js';

export interface CauseStep {
  /** Both are null for a step that is systemd's own. */
  file: string | null;
  line: number | null;
  text: string;
}

export interface BootCause {
  steps: CauseStep[];
  repair: string | null;
}

export const causeOf = ({ place: { source, start }, message, advice }: Remark): BootCause => ({
  steps: [{ file: source.name, line: source.lineAt(start).line, text: message }],
  repair: advice ?? null,
});

/** Each mount has its own reason too, so only the worst few are shown in full. */
const MOST_CAUSES = 8;
const MOST_STEPS = 6;

const stepAt = (mount: Mount | undefined, text: string): CauseStep => ({
  file: mount?.place.source.name ?? null,
  line: mount ? lineOf(mount) : null,
  text,
});

/** The steps of a cycle, with each run of systemd's own units as one. */
export function condensedSteps({ steps }: Cycle): OrderStep[] {
  const told: OrderStep[] = [];
  for (const step of steps) {
    const last = told.at(-1);
    const isOwn = ({ from, edge }: OrderStep) => !from.mount && edge.to.kind === 'standard';
    if (last && isOwn(last) && isOwn(step)) told[told.length - 1] = { from: last.from, edge: step.edge };
    else told.push(step);
  }
  return told;
}

function ofCycle(cycle: Cycle): BootCause {
  const steps = condensedSteps(cycle).map((step) => stepAt(mountBehind(step), describeStep(step)));
  const end = `${cycle.isWhole ? 'these form an ordering cycle' : 'and so on, in an ordering cycle'}; systemd breaks the cycle by skipping one unit, not always the same one`;
  return { steps: [...steps, stepAt(undefined, end)], repair: cycle.repair };
}

function ofRemount(mount: Mount, failure: Failure, boot: Boot): BootCause {
  const { reason, repair = null } = describeFailure(failure, mount, boot);
  const isStuck = mount === boot.model.root && !mount.readOnly && !boot.rootWritable;
  const effect = `${quote(mount.target)} is not remounted, and ${isStuck ? 'stays read-only' : 'keeps its previous options'}`;
  return { steps: [stepAt(mount, reason), stepAt(mount, effect)], repair };
}

/** For each started unit, the steps that require it. */
function dependentsIn({ model }: Boot): Map<Unit, OrderStep[]> {
  const dependents = new Map<Unit, OrderStep[]>();
  for (const from of model.sequence)
    for (const edge of from.edges.filter(spreadsFailure)) {
      if (!dependents.get(edge.to)?.push({ from, edge })) dependents.set(edge.to, [{ from, edge }]);
    }
  return dependents;
}

/** What else systemd does not start, once it has met a unit that it cannot load. */
function leftOutFor(edge: Edge, blamed: Unit, { model, frozen }: Boot): CauseStep[] {
  const { graph, root, skipped, byChance, unmet } = model;
  if (frozen && unmet.get(graph.standard[DEFAULT_TARGET])?.edge === edge)
    return [stepAt(undefined, 'the default target requires this unit, so systemd starts nothing')];
  const linesAmong = (units: ReadonlyMap<Unit, OrderStep>) => {
    const mounts = [...units].flatMap(([{ mount }, step]) =>
      mount && mount !== blamed.mount && step.edge === edge ? mount : [],
    );
    return mounts.length > 0 && linesOf(mounts);
  };
  const isRemountLost = root && skipped.get(graph.standard[REMOUNT])?.edge === edge;
  const lost = [isRemountLost && 'the remount of `/`', linesAmong(skipped)].filter((text) => typeof text === 'string');
  const doubtful = linesAmong(byChance);
  const effects = [lost.length > 0 && `also skips ${listOf(lost, 'and')}`, doubtful && `may skip ${doubtful}`].filter(
    (text) => typeof text === 'string',
  );
  return effects.length > 0 ? [stepAt(undefined, `systemd then ${effects.join(', and ')}`)] : [];
}

/** The steps to a missing or masked unit that affect the boot, except those that are reported as a failure. */
function costlySteps({ model: { skipped, unmet, graph }, failures }: Boot): OrderStep[] {
  const lost = [...skipped].flatMap(([{ mount, name }, step]) => (mount || name === REMOUNT ? step : []));
  const steps = [unmet.get(graph.standard[DEFAULT_TARGET]) ?? [], lost].flat();
  const distinct = new Map(steps.map((step) => [step.edge, step]));
  return [...distinct.values()].filter(({ from }) => failures.get(from)?.kind !== 'need-missing');
}

function ofUnloadable(step: OrderStep, boot: Boot): BootCause {
  const { unit, failure } = blameFor(step);
  const { reason, repair = null } = describeFailure(failure, unit.mount as Mount, boot);
  const prediction = boot.model.started[unit.id] ? 'is tried, although' : 'is not started:';
  return {
    steps: [stepAt(unit.mount, `${unitName(unit)} ${prediction} ${reason}`), ...leftOutFor(step.edge, unit, boot)],
    repair,
  };
}

function ofFailure(origin: Unit, failure: Failure, boot: Boot, dependents: Map<Unit, OrderStep[]>): BootCause {
  const { vital } = boot.model;
  const lost = new Set([origin]);
  const required: OrderStep[] = [];
  for (const unit of lost)
    for (const step of dependents.get(unit) ?? []) {
      if (step.from.name === LOCAL_FS || step.from.name === REMOTE_FS || step.from.name === 'swap.target')
        required.push(step);
      else if (step.from.kind !== 'standard') lost.add(step.from);
    }
  const mounts = [...lost].flatMap(({ mount }) => mount ?? []);
  const [mount] = mounts as [Mount];
  const { repair, ...told } = describeFailure(failure, mount, boot, origin);
  const isInBackground = told.wait !== undefined && boot.wait === 0 && !boot.emergency;
  const reason = withWait(told) + (isInBackground ? ' in the background, which does not delay the boot' : '');
  const steps = [stepAt(mount, origin.mount ? `${unitName(origin)} fails: ${reason}` : reason)];

  if (failure.kind === 'need-missing') steps.push(...leftOutFor(failure.edge, origin, boot));

  const chain: OrderStep[] = [];
  for (let step = boot.emergency ? vital.get(origin) : undefined; step; step = vital.get(step.from)) chain.push(step);
  const last = chain.pop();
  const others = last ? chain : (dependents.get(origin) ?? []).filter(({ from }) => from.mount);
  for (const step of others.slice(0, MOST_STEPS))
    steps.push(stepAt(mountBehind(step), `${describeStep(step)}, so it fails too`));
  const untold = (last ? chain.length : lost.size - 1) - Math.min(others.length, MOST_STEPS);
  if (untold > 0) steps.push(stepAt(undefined, `and so on, for ${plural(untold, 'more mount')}`));
  if (last) {
    const { to, why } = last.edge;
    const because = isLink(why) ? `has ${quote(why.written.shown)}` : 'has no `nofail`';
    steps.push(stepAt(to.mount, `${unitName(to)} ${because}, so systemd stops the boot`));
  }

  // Without the root's own server there is no boot, and `nofail` would only let services start ahead of the mount.
  const sharesRootServer = mount.servers.length > 0 && mount.servers.join() === boot.model.root?.servers.join();
  const isAway = ['no-device', 'no-server', 'no-file'].includes(failure.kind) && !sharesRootServer;
  // `nofail` only removes the dependencies that the generator adds by default.
  const awaited = required.flatMap(({ edge }) => (isLink(edge.why) ? [] : (edge.to.mount ?? [])));
  const optional =
    isAway && awaited.length > 0 ? `add \`nofail\` to ${linesOf(awaited)}${nofailCaveat(awaited)}` : undefined;
  const lacking = mount.device && boot.model.machine.absenceOf(mount.device);
  const advice =
    lacking && optional ? `check the source with blkid; if the disk is not always connected, ${optional}` : optional;
  return { steps, repair: repair ?? advice ?? null };
}

/** With NFS's `bg` systemd sets no timeout, and keeps the mount in the foreground for all that need it. */
function ofEndlessWait({ retrying, wait }: Boot): BootCause[] {
  const waiting = wait === Infinity ? [...retrying] : [];
  const [step] = waiting.flatMap((from) =>
    from.edges.flatMap((edge) => (edge.after && retrying.has(edge.to) ? { from, edge } : [])),
  );
  if (!step?.from.mount) return [];
  const { from, edge } = step;
  const steps = [
    stepAt(
      edge.to.mount,
      `${unitName(edge.to)} has \`bg\`, so the mount is retried for as long as its server is unavailable`,
    ),
    stepAt(from.mount, `${describeStep(step)}, so the boot waits too`),
  ];
  const awaited = waiting.flatMap(({ mount }) => (mount && !mount.nofail ? mount : []));
  return [{ steps, repair: `add \`nofail\` to ${linesOf(awaited)}${nofailCaveat(awaited)}` }];
}

function ofVolume({ volume: { place, name }, state, message, advice }: VolumeTrouble): BootCause {
  const step = (text: string) => ({ file: place.source.name, line: place.source.lineAt(place.start).line, text });
  const steps =
    state === 'asks'
      ? [
          step(`for the volume ${quote(name.shown)}, ${message}`),
          stepAt(undefined, 'the volume has no `nofail`, so the boot waits for the passphrase'),
        ]
      : [step(`the volume ${quote(name.shown)} is not unlocked: ${message}`)];
  return { steps, repair: advice ?? null };
}

function ofDropped(mount: Mount): BootCause {
  const { message = 'its mount point is not an absolute path', advice = 'start the mount point with `/`' } =
    mount.fault ?? {};
  return {
    steps: [stepAt(mount, `systemd ignores the line: ${message}`)],
    repair: mount.fault && !mount.fault.advice ? null : advice,
  };
}

/** Worst first. */
export function causesOf(boot: Boot): BootCause[] {
  const { model, failures } = boot;
  const origins = [...failures]
    .filter(([unit, { kind }]) => kind !== 'need-failed' && !awaitsPassphrase(unit, boot))
    .toSorted(([a], [b]) => a.id - b.id);
  const dependents = origins.length > 0 ? dependentsIn(boot) : new Map<Unit, OrderStep[]>();
  const ofOrigins = (isVital: boolean) =>
    origins
      .filter(([unit]) => model.vital.has(unit) === isVital && (unit.mount || dependents.get(unit)?.[0]?.from.mount))
      .map(
        ([unit, failure]) =>
          () =>
            ofFailure(unit, failure, boot, dependents),
      );
  const ofRemounts = (isRoot: boolean) =>
    [...boot.failedRemounts]
      .filter(([mount]) => (mount === model.root) === isRoot)
      .map(
        ([mount, failure]) =>
          () =>
            ofRemount(mount, failure, boot),
      );
  const ofVolumes = (wanted: VolumeTrouble['state']) =>
    model.machine.troubledVolumes
      .filter(({ state, isAwaited }) => state === wanted && isAwaited)
      .map((trouble) => () => ofVolume(trouble));
  const cycles = cyclesIn(model).map((cycle) => () => ofCycle(cycle));
  const endless = ofEndlessWait(boot).map((cause) => () => cause);
  const unloadable = costlySteps(boot).map((step) => () => ofUnloadable(step, boot));
  return [
    ...cycles,
    ...endless,
    ...ofVolumes('asks'),
    ...ofRemounts(true),
    ...ofOrigins(true),
    ...boot.hidingSystem.flatMap(({ place, hidesSystem }) =>
      hidesSystem ? () => causeOf({ ...hidesSystem, place }) : [],
    ),
    ...unloadable,
    ...ofOrigins(false),
    ...ofVolumes('fails'),
    ...droppedLines(model).map((mount) => () => ofDropped(mount)),
    ...ofRemounts(false),
  ]
    .slice(0, MOST_CAUSES)
    .map((tell) => tell());
}
