// All that can be said of a boot before it is known which disks and servers are there.
import { Graph } from './graph.js';
import { planJobs, type Jobs } from './jobs.js';
import type { BootMachine } from './machine.js';
import { lacksNetworkOrder, type Link, type Mount } from './mount.js';
import { reach, schedule, type BootSchedule, type OrderStep } from './order.js';
import type { Systemd } from './releases.js';
import type { Remark, Start } from './start.js';
import { DEFAULT_TARGET, isLink, LOCAL_FS, type Edge, type Unit } from './units.js';

export interface BootModel extends Jobs, BootSchedule {
  readonly systemd: Systemd;
  readonly machine: BootMachine;
  /** In the order of the file. */
  readonly mounts: readonly Mount[];
  readonly graph: Graph;
  /** By mount point. mount(8) looks the options up by that, and finds the first line. */
  readonly remounts: ReadonlyMap<string, Mount>;
  readonly root: Mount | undefined;
  readonly start?: Start | undefined;
  /** What the admin must do for an upgrade to the target. */
  readonly cautions?: readonly Remark[];
  /** The units whose failure ends the boot in the emergency shell, each with what needs it. */
  readonly vital: ReadonlyMap<Unit, OrderStep | undefined>;
}

/** A unit that is not ordered after what it requires has started before that fails. */
export const spreadsFailure = ({ pull, after }: Edge): boolean => pull === 'requires' && after;

export function buildModel(mounts: readonly Mount[], systemd: Systemd, machine: BootMachine): BootModel {
  const graph = new Graph(mounts, systemd, machine);
  const jobs = planJobs(graph.units, graph.standard[DEFAULT_TARGET], systemd.dropsUnmetJobs);
  const remounts = new Map<string, Mount>();
  for (const mount of mounts)
    if (mount.role === 'remount' && !remounts.has(mount.where)) remounts.set(mount.where, mount);
  return {
    systemd,
    machine,
    mounts,
    graph,
    remounts,
    root: remounts.get('/'),
    vital: reach(graph.standard[LOCAL_FS], spreadsFailure),
    ...jobs,
    ...schedule(graph.units, jobs.jobs, jobs.started),
  };
}

/** Undefined for a line that is ignored, remounted or a duplicate. */
export function unitOf({ graph }: BootModel, mount: Mount): Unit | undefined {
  const unit = graph.firstFor(mount);
  return unit?.mount === mount ? unit : undefined;
}

/** Past this many units, a mount is assumed to be ordered correctly. It keeps the search linear. */
const MOST_SEARCHED = 64;

export function comesAfter(unit: Unit, other: Unit): boolean {
  const seen = new Set([unit]);
  for (const { edges } of seen) {
    if (seen.size + edges.length > MOST_SEARCHED + unit.edges.length) return true;
    for (const { to, after } of edges) if (after) seen.add(to);
    if (seen.has(other)) return true;
  }
  return false;
}

/** systemd does not read an overlay's options, so nothing makes it wait for the mount that holds a layer. */
export function unorderedLayer({ graph }: BootModel, unit: Unit): { link: Link; holder: Unit } | undefined {
  const { mount } = unit;
  // An automount is not made until the boot is over, and a layer on one is mounted when it is touched.
  if (!mount || mount.automount) return undefined;
  for (const link of mount.links) {
    const holder = link.relation === 'layer' ? graph.holderOf(link.name, mount) : undefined;
    if (holder?.mount?.ordered && !holder.mount.automount && !comesAfter(unit, holder)) return { link, holder };
  }
  return undefined;
}

/** A unit that an option names may well come after the network, and a share in the default order does. */
const mayFollowNetwork = ({ to, after, why }: Edge): boolean =>
  after && (to.kind === 'mount' ? !!to.mount?.remote && !to.mount.ownOrder : isLink(why) && to.name !== LOCAL_FS);

/** A mount that needs a server, and that systemd starts before the network. */
export function startsTooEarly({ mount, edges }: Unit): boolean {
  if (!mount || !lacksNetworkOrder(mount)) return false;
  // What is wrong with a line may well be its type.
  if (mount.fault) return false;
  return !edges.some(mayFollowNetwork);
}

/** The lines that were meant to mount something, and for which systemd generates no unit. */
export const droppedLines = ({ mounts }: BootModel): Mount[] =>
  mounts.filter(
    ({ role, fault, target, noauto }) =>
      role === 'ignored' && !noauto && (fault !== undefined || !target.includes('/')),
  );
