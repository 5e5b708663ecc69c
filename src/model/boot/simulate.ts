// Simulates the boot.
import { devicePath, serverKey } from './devices.js';
import { spreadsFailure, startsTooEarly, unorderedLayer, type BootModel } from './model.js';
import { NO_SERVERS, tidyPath, type Fault, type Link, type Mount } from './mount.js';
import { DEFAULT_TIMEOUT } from './releases.js';
import { DEFAULT_TARGET, isUnloadable, LOCAL_FS, MULTI_USER, REMOUNT, type Edge, type Unit } from './units.js';

export type Failure =
  | { readonly kind: 'no-device' | 'no-server' | 'no-file' | 'too-early' }
  | { readonly kind: 'masked'; readonly unit: Unit }
  | { readonly kind: 'refused'; readonly fault: Fault }
  | { readonly kind: 'need-failed' | 'need-missing'; readonly edge: Edge }
  | { readonly kind: 'read-only'; readonly path: string; readonly holder: Mount | undefined }
  | { readonly kind: 'no-layer'; readonly link: Link }
  | { readonly kind: 'layer'; readonly link: Link; readonly holder: Unit };

export interface Boot {
  readonly model: BootModel;
  readonly failures: ReadonlyMap<Unit, Failure>;
  /** Remounts that fail, which leaves the filesystem as it was. */
  readonly failedRemounts: ReadonlyMap<Mount, Failure>;
  /** Mounts that go on trying in the background, and those that wait for one. */
  readonly retrying: ReadonlySet<Unit>;
  /** Overlays that may be mounted before their layers are. */
  readonly racing: ReadonlySet<Mount>;
  /** Mounts on a read-only filesystem whose contents could not be checked. */
  readonly doubtful: ReadonlyMap<Unit, Mount | undefined>;
  /** The mounts that succeed, and hide files that the rest of the boot needs. */
  readonly hidingSystem: readonly Mount[];
  readonly rootWritable: boolean;
  readonly emergency: boolean;
  /** systemd has given up on the default target, and starts nothing at all. */
  readonly frozen: boolean;
  /** The seconds spent on timeouts until the boot ends. */
  readonly wait: number;
  isAway(resource: Resource): boolean;
  /** How long each is waited for. */
  timeoutFor(resource: Resource): number;
}

/** What names a disk or a server. */
export type Resource = Pick<Mount, 'device' | 'servers'> & Partial<Pick<Mount, 'source' | 'mountTimeout'>>;

/** Without a limit from systemd, a helper gives up by itself; mount.nfs is the slowest. */
const HELPER_TIMEOUT = 120;

export const resourceOf = (unit: Unit): Resource =>
  (unit.kind === 'mount' ? unit.mount : undefined) ?? {
    device: unit.kind === 'device' ? unit.name : undefined,
    servers: NO_SERVERS,
  };

function awayTest({ machine }: BootModel, without: readonly string[]): Boot['isAway'] {
  const names = new Set(without.flatMap((name) => [name, devicePath(name) ?? name]));
  const hosts = new Set(without.map(serverKey));
  return ({ device, servers, source }) =>
    (device !== undefined && machine.absenceOf(device) !== undefined) ||
    (without.length > 0 &&
      (names.has(device ?? source ?? '') || (servers.length > 0 && servers.every((name) => hosts.has(name)))));
}

function deviceTimeoutsIn({ mounts, machine }: BootModel): Boot['timeoutFor'] {
  // The timeout belongs to the device, so the last line that gives one sets it for all.
  const timeouts = new Map<string | undefined, number>();
  for (const { device, deviceTimeout } of mounts) if (deviceTimeout !== undefined) timeouts.set(device, deviceTimeout);
  for (const { device } of machine.troubledVolumes.length > 0 ? mounts : [])
    if (device && machine.absenceOf(device)?.waits === 'forever') timeouts.set(device, Infinity);
  return ({ device, mountTimeout = DEFAULT_TIMEOUT }) =>
    device ? (timeouts.get(device) ?? DEFAULT_TIMEOUT) : mountTimeout === Infinity ? HELPER_TIMEOUT : mountTimeout;
}

function remountFailure(mount: Mount, isAway: Boot['isAway']): Failure | undefined {
  // mount(8) looks a tag up even for a remount, but passes a path on unchecked.
  if (mount.device !== undefined && !mount.source.startsWith('/') && isAway(mount)) return { kind: 'no-device' };
  return mount.fault && { kind: 'refused', fault: mount.fault };
}

/** It is masked itself, or requires a unit that cannot be loaded. */
export function missingNeed(unit: Unit): Failure | undefined {
  if (unit.masked) return { kind: 'masked', unit };
  const edge = unit.edges.find(({ to, pull }) => pull === 'requires' && isUnloadable(to));
  return edge && { kind: 'need-missing', edge };
}

export function simulate(model: BootModel, without: readonly string[] = []): Boot {
  const { graph, machine, root, started } = model;
  const isAway = awayTest(model, without);
  const timeoutFor = deviceTimeoutsIn(model);
  const failures = new Map<Unit, Failure>();
  const failedRemounts = new Map<Mount, Failure>();
  const retrying = new Set<Unit>();
  const racing = new Set<Mount>();
  const doubtful = new Map<Unit, Mount | undefined>();

  for (const mount of model.remounts.values()) {
    const failure = remountFailure(mount, isAway);
    if (failure) failedRemounts.set(mount, failure);
  }
  const isRemountLost = !started[graph.standard[REMOUNT].id];
  const rootWritable =
    root && !failedRemounts.has(root) && !isRemountLost ? !root.readOnly : machine.rootStartsWritable;

  /** systemd makes a mount point, and the source of a bind, wherever it can write. */
  const cannotMake = (unit: Unit, path: string): Failure | undefined => {
    const holder = graph.holderOf(path, unit.mount)?.mount;
    // With nothing at all to wait for, a mount is ahead of the root's remount.
    const isFirst = unit.mount?.ownOrder && !unit.mount.device && !unit.edges.some(({ after }) => after);
    const isReadOnly = holder
      ? holder.readOnly && holder.where !== path
      : !(isFirst ? machine.rootStartsWritable : rootWritable) && !/^\/(dev|run|proc|sys)\//.test(path);
    if (!isReadOnly) return undefined;
    const exists = holder?.type === 'tmpfs' ? false : machine.exists(path, holder?.where ?? '/');
    if (exists === undefined) doubtful.set(unit, holder ?? root);
    return exists === false ? { kind: 'read-only', path, holder: holder ?? root } : undefined;
  };

  const layerFailure = (unit: Unit, mount: Mount): Failure | undefined => {
    const unordered = unorderedLayer(model, unit);
    const holder = unordered?.holder.mount;
    if (unordered && holder) {
      // If the layer is on a local mount that starts at the same time, it is a race, and the overlay may succeed.
      const isTooLate = !started[unordered.holder.id] || holder.remote || holder.fault || isAway(holder);
      if (isTooLate && tidyPath(unordered.link.name) !== holder.where) return { kind: 'layer', ...unordered };
      racing.add(mount);
    }
    const absent = mount.links.find(({ relation, name, written }) => {
      if (relation !== 'layer' || !name.startsWith('/')) return false;
      if (model.systemd.makesUpperLayer && written.shown.startsWith('upperdir=')) return false;
      return machine.exists(name, graph.holderOf(name, mount)?.name ?? '/') === false;
    });
    return absent && { kind: 'no-layer', link: absent };
  };

  const ownFailure = (unit: Unit, mount: Mount): Failure | undefined => {
    if (unit.kind === 'automount') {
      const triggered = graph.firstFor(mount);
      return triggered?.masked ? missingNeed(triggered) : cannotMake(unit, mount.where);
    }
    // If the mount keeps its job, its device may get none, and the mount is then tried too early. That is certain if the
    // mount is bound to the device; otherwise it is assumed only if it stops the boot.
    const missing =
      mount.device && (model.systemd.bindsToDevice || model.vital.has(unit)) ? missingNeed(unit) : undefined;
    if (missing) return missing;
    if (mount.fault) return { kind: 'refused', fault: mount.fault };
    if (startsTooEarly(unit)) return { kind: 'too-early' };
    const layer = mount.links.length > 0 ? layerFailure(unit, mount) : undefined;
    if (layer) return layer;
    const { sourcePath, bind } = mount;
    // Other sources that look like paths, such as a union's list of directories, cannot be checked.
    if (sourcePath && (mount.role === 'swap' || mount.loop)) {
      const holder = graph.holderOf(sourcePath, mount)?.name ?? '/';
      if (machine.exists(sourcePath, holder) === false) return { kind: 'no-file' };
    }
    if (mount.role === 'swap') return undefined;
    return cannotMake(unit, mount.where) ?? (bind && sourcePath ? cannotMake(unit, sourcePath) : undefined);
  };

  const ends = new Float64Array(graph.units.length);
  for (const unit of model.sequence) {
    let start = 0;
    let failure: Failure | undefined;
    let failsAt = Infinity;
    for (const edge of unit.edges) {
      if (!edge.after || !started[edge.to.id]) continue;
      const end = ends[edge.to.id] as number;
      start = Math.max(start, end);
      if (!spreadsFailure(edge) || !failures.has(edge.to) || (failure && end >= failsAt)) continue;
      failure = { kind: 'need-failed', edge };
      failsAt = end;
    }
    const resource = resourceOf(unit);
    const away = isAway(resource);
    const deviceFault = unit.kind === 'mount' ? unit.mount?.deviceFault : undefined;
    // The wait for a device begins with the boot, whatever else the mount waits for.
    if ((away || deviceFault) && resource.device && (!failure || timeoutFor(resource) <= failsAt)) {
      failure = deviceFault ? { kind: 'refused', fault: deviceFault } : { kind: 'no-device' };
      failsAt = timeoutFor(resource);
    } else if (!failure && unit.mount) {
      failure = ownFailure(unit, unit.mount);
      const hangs = failure ? failure.kind === 'refused' && failure.fault.hangs : away && resource.servers.length > 0;
      if (!failure && (start === Infinity || (away && unit.mount.background))) retrying.add(unit);
      else if (away) failure ??= { kind: resource.servers.length > 0 ? 'no-server' : 'no-file' };
      failsAt = start + (hangs ? timeoutFor(resource) : 0);
    }
    if (failure) failures.set(unit, failure);
    ends[unit.id] = failure ? failsAt : retrying.has(unit) ? Infinity : start;
  }

  const frozen = model.unmet.has(graph.standard[DEFAULT_TARGET]);
  const emergency = failures.has(graph.standard[LOCAL_FS]);
  // sysinit.target waits for the encrypted volumes, but does not fail with them.
  const volumeWaits = machine.troubledVolumes.flatMap(({ isAwaited, wait }) => (isAwaited ? wait : []));
  const wait = emergency
    ? ends[graph.standard[LOCAL_FS].id]
    : Math.max(
        ...volumeWaits,
        ...([MULTI_USER, 'sysinit.target', 'basic.target'] as const).map((name) => ends[graph.standard[name].id] ?? 0),
      );
  return {
    model,
    failures,
    failedRemounts,
    retrying,
    racing,
    doubtful,
    hidingSystem: model.sequence.flatMap((unit) => (unit.mount?.hidesSystem && !failures.has(unit) ? unit.mount : [])),
    rootWritable,
    emergency,
    frozen,
    wait: frozen ? Infinity : (wait ?? 0),
    isAway,
    timeoutFor,
  };
}

/** It has not failed, and mounts once the passphrase has been typed. */
export const awaitsPassphrase = (unit: Unit, { model }: Boot): boolean => {
  const { device } = resourceOf(unit);
  return device !== undefined && model.machine.absenceOf(device)?.waits === 'forever';
};
