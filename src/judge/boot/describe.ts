// A boot as plain data, for the command, the library and the editor.
import type { BootChange } from '../changes/change.js';
import { causeOf, causesOf, type BootCause } from './causes.js';
import { droppedLines, spreadsFailure, unitOf, type BootModel } from '../../model/boot/model.js';
import { lineOf, type Mount } from '../../model/boot/mount.js';
import { reach, type OrderStep } from '../../model/boot/order.js';
import { blameFor, describeFailure, unitName, withWait } from './phrases.js';
import { awaitsPassphrase, resourceOf, simulate, type Boot, type Resource } from '../../model/boot/simulate.js';
import { MULTI_USER, REMOUNT, type Unit } from '../../model/boot/units.js';
import { Machine } from '../../model/machine/machine.js';
import { degradedUnder } from '../machine/soundness-rules.js';
import { uncheckedOf, unverifiedIn, type Unverified } from './doubts.js';
import { notesOn, verdictOf, type Verdict } from './verdict.js';

export interface BootMount {
  file: string;
  line: number;
  source: string;
  target: string;
  type: string;
  state: 'mounted' | 'on-demand' | 'not-started' | 'failed';
  /** Null where it simply mounts. */
  reason: string | null;
  /** The reason without the wait for it, where there is one. */
  brief?: string;
  /** Its place in the boot, from 0. */
  order: number;
  /** The mounts that it cannot do without, as indices. The first is its parent, if it has one below the root. */
  needs: number[];
  /** The name of its disk or server among the `resources`. Of several servers, it is the first. */
  resource: string | null;
  /** It is a share whose server `--connect` can ask. */
  askable: boolean;
  /** Its server was contacted, and answered or timed out. */
  tried: boolean;
  /** What could not be checked. */
  doubts: string[];
  /** What was assumed without a check, each with the reason. */
  assumptions: string[];
}

export interface BootResource {
  /** In the form that `without` accepts. */
  name: string;
  kind: 'disk' | 'server';
  away: boolean;
  /** What its absence alone does to the boot. */
  effect: 'stops' | 'stalls' | 'none';
  /** Null if the boot waits forever. */
  waitSeconds: number | null;
  /** It is entirely on the root's disks, so it cannot be missing unless the root is too. */
  withRoot: boolean;
}

export interface BootReport extends Verdict {
  systemd: string;
  /** Where an `emergency` ends. A kernel that finds no root counts as `initramfs`. */
  stage: 'boot-loader' | 'initramfs' | 'systemd' | null;
  /** The target, where the surveyed machine does not have that release yet. */
  upgrade: string | null;
  rootWritable: boolean;
  cycle: boolean;
  /** The most that timeouts add. Null if the boot waits forever. */
  waitSeconds: number | null;
  /** Worst first. */
  causes: BootCause[];
  /** What does not stop the boot, but needs attention. */
  cautions: BootCause[];
  /** In the order of the file. */
  mounts: BootMount[];
  resources: BootResource[];
  /** The lines that the boot requires, and whose device, type or options could not be checked. */
  unverified: Unverified[];
  /** What the reboot changes. Empty without a survey. */
  changes: BootChange[];
  /** What was assumed. */
  notes: string[];
}

const finite = (seconds: number) => (seconds === Infinity ? null : seconds);
const keysOf = ({ device, servers }: Resource) => (device === undefined ? servers : [device]);

function stateOfRemount(mount: Mount, { model, failedRemounts, rootWritable }: Boot): string | null {
  const isApplied = !failedRemounts.has(mount) && model.started[model.graph.standard[REMOUNT].id];
  if (mount === model.root && !rootWritable && (isApplied || !mount.readOnly)) return 'read-only';
  return isApplied ? null : 'its options are not applied';
}

function whySkipped(mount: Mount, step: OrderStep, boot: Boot): string {
  const { unit, failure } = blameFor(step);
  return unit.mount === mount ? describeFailure(failure, mount, boot).reason : `systemd cannot start ${unitName(unit)}`;
}

function stateOf(mount: Mount, boot: Boot, inCycles: ReadonlySet<Unit>): Pick<BootMount, 'state' | 'reason' | 'brief'> {
  const { model } = boot;
  if (mount.role === 'ignored') return { state: 'not-started', reason: 'systemd ignores the line' };
  const unit = model.graph.firstFor(mount) as Unit;
  const first = (mount.role === 'remount' ? model.remounts.get(mount.where) : unit?.mount) as Mount;
  if (mount.replaced) return { state: 'not-started', reason: 'a unit file overrides the line' };
  if (first !== mount) {
    return { state: 'not-started', reason: `line ${lineOf(first)} comes first` };
  }
  if (mount.role === 'remount') return { state: 'mounted', reason: stateOfRemount(mount, boot) };
  const automount = model.graph.automountOf(mount);
  if (inCycles.has(unit) || (automount && inCycles.has(automount)))
    return { state: 'not-started', reason: 'may be skipped (ordering cycle)' };
  if (awaitsPassphrase(unit, boot)) return { state: 'not-started', reason: 'it waits for a passphrase' };
  const own = boot.failures.get(unit);
  // Where it is the automount that fails, the mount is never tried.
  const failure = own ?? (automount && boot.failures.get(automount));
  if (failure) {
    const told = describeFailure(failure, mount, boot, unit);
    return { state: own ? 'failed' : 'not-started', reason: withWait(told), ...(told.wait && { brief: told.reason }) };
  }
  if (boot.retrying.has(unit))
    return {
      state: 'not-started',
      reason: mount.background ? 'it keeps trying in the background' : 'it waits forever',
    };
  const skipped = model.skipped.get(unit) ?? (automount && model.skipped.get(automount));
  if (skipped && !model.started[unit.id]) return { state: 'not-started', reason: whySkipped(mount, skipped, boot) };
  const chance = model.byChance.get(unit);
  if (chance) return { state: 'mounted', reason: `may be skipped, because ${whySkipped(mount, chance, boot)}` };
  if (model.started[unit.id])
    return { state: 'mounted', reason: mount.noauto || mount.automount ? 'another unit needs it' : null };
  const later = mount.fault || boot.isAway(mount) || model.unmet.has(unit) ? 'it will fail when it is used' : null;
  if (automount && model.started[automount.id]) return { state: 'on-demand', reason: later };
  return { state: 'not-started', reason: mount.noauto ? 'noauto' : 'nothing in the boot starts it' };
}

/** Sorted by the longest chain of units before each mount. What is not started comes last. */
function bootOrder(model: BootModel): Map<Mount, number> {
  const depths = new Int32Array(model.graph.units.length);
  for (const { id, edges } of model.sequence) {
    let depth = 0;
    for (const { to, after } of edges) if (after) depth = Math.max(depth, depths[to.id] as number);
    depths[id] = depth + 1;
  }
  const depthOf = (mount: Mount) => {
    if (mount.role === 'remount') return mount === model.root ? -1 : 0;
    const unit = unitOf(model, mount);
    return (unit && (depths[unit.id] || depths[model.graph.automountOf(mount)?.id ?? unit.id])) || depths.length + 1;
  };
  const ranked = model.mounts.map((mount) => ({ mount, depth: depthOf(mount) })).toSorted((a, b) => a.depth - b.depth);
  return new Map(ranked.map(({ mount }, order) => [mount, order]));
}

/** The root's disk is left out, because nothing boots without it. */
function resourcesOf(boot: Boot): Map<string | undefined, BootResource> {
  const { graph, vital, started, root, machine } = boot.model;
  const awaited = reach(graph.standard[MULTI_USER], ({ to, after }) => after && started[to.id] === 1);
  const resources = new Map<string | undefined, BootResource>();
  for (const unit of graph.units) {
    const used = resourceOf(unit);
    if (used.device && used.device === root?.device) continue;
    const keys = keysOf(used);
    for (const key of keys) {
      const resource = resources.get(key) ?? {
        name: used.device ? (used.source ?? key) : key,
        kind: used.device ? 'disk' : 'server',
        away: false,
        effect: 'none',
        waitSeconds: 0,
        withRoot: machine instanceof Machine && used.device !== undefined && machine.liesOnRootDisks(used.device),
      };
      resources.set(key, resource);
      resource.away ||= boot.isAway(keys.length > 1 ? { ...used, servers: [key] } : used);
      // If one of several servers is unavailable, the mount uses another.
      if (!awaited.has(unit) || keys.length > 1) continue;
      const patience = unit.mount?.background ? Infinity : boot.timeoutFor(used);
      resource.effect = vital.has(unit) || patience === Infinity || resource.effect === 'stops' ? 'stops' : 'stalls';
      resource.waitSeconds = finite(Math.max(resource.waitSeconds ?? Infinity, patience));
    }
  }
  return resources;
}

/** An array that several lines use is reported once. */
function cautionsOf({ start, cautions = [], mounts, machine }: BootModel): BootCause[] {
  const arrays = mounts.flatMap(({ device, place }) => {
    const found = machine instanceof Machine ? degradedUnder(device, machine) : undefined;
    return found ? [[found.message, { ...found, place }] as const] : [];
  });
  return [...cautions, ...(start?.cautions ?? []), ...new Map(arrays.toReversed()).values()].map(causeOf);
}

/** `without` names the disks and servers that are unavailable. */
export function describeBoot(model: BootModel, without: readonly string[] = []): BootReport {
  const boot = simulate(model, without);
  const unchecked = model.mounts.map((mount) => uncheckedOf(mount, boot));
  const doubts = unchecked.map((it) => it.doubts);
  const inCycles = new Set(model.cycleGroups.flat());
  const order = bootOrder(model);
  const resources = resourcesOf(boot);
  const indices = new Map(model.mounts.map((mount, index) => [mount, index]));
  const mounts = model.mounts.map((mount, index): BootMount => {
    const needs = unitOf(model, mount)?.edges.filter(spreadsFailure) ?? [];
    return {
      file: mount.place.source.name,
      line: lineOf(mount),
      source: mount.source,
      target: mount.target,
      type: mount.type,
      ...stateOf(mount, boot, inCycles),
      order: order.get(mount) ?? 0,
      needs: [...new Set(needs.flatMap(({ to }) => (to.mount && indices.get(to.mount)) ?? []))],
      resource: resources.get(keysOf(mount)[0])?.name ?? null,
      askable: mount.servers.length > 0 && mount.checked?.invocation?.plugin.helper.mounting?.trial !== undefined,
      tried: mount.answer?.state === 'mounts' || mount.answer?.state === 'refused',
      doubts: doubts[index] ?? [],
      assumptions: unchecked[index]?.assumptions ?? [],
    };
  });
  const unverified = unverifiedIn(boot, doubts);
  const lost = [...boot.failures.keys(), ...model.skipped.keys()].flatMap(({ mount }) => mount ?? []);
  const verdict = verdictOf(boot, [...new Set(lost), ...droppedLines(model)], unverified.length === 0);
  return {
    systemd: model.systemd.release,
    ...verdict,
    stage: verdict.outcome === 'emergency' ? 'systemd' : null,
    upgrade: (model.machine instanceof Machine && model.machine.upgrade) || null,
    rootWritable: boot.rootWritable,
    cycle: model.cycleGroups.length > 0,
    waitSeconds: finite(boot.wait + (model.start?.wait ?? 0)),
    causes: causesOf(boot),
    cautions: cautionsOf(model),
    mounts,
    resources: [...resources.values()],
    unverified,
    changes: [],
    notes: notesOn(boot, without),
  };
}
