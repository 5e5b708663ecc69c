// Turns mounts into units and dependencies, as systemd-fstab-generator and then systemd itself do.
import { escapeUnitPath, unescapeUnitPath, UNIT_SUFFIX } from '../../base/syntax/unit-name.js';
import { MASK } from '../../base/text/secret.js';
import type { BootMachine } from './machine.js';
import { isInstall, tidyPath, type Link, type Mount } from './mount.js';
import { MountPoints } from './mount-points.js';
import { isRemounted, type Systemd } from './releases.js';
import {
  isUnloadable,
  LOCAL_FS,
  NETWORK_ONLINE,
  NETWORK_SERVICE,
  OTHER_NAMES,
  REMOTE_FS,
  REMOUNT,
  STANDARD_UNITS,
  standardNeeds,
  type Edge,
  type Pull,
  type StandardName,
  type Unit,
} from './units.js';

const pullOf = ({ relation }: Link): Pull =>
  relation.startsWith('require') ? 'requires' : /^(want|starts)/.test(relation) ? 'wants' : undefined;

/** The name of the unit that systemd makes of a mount, or of its automount. */
export const fileNameOf = (kind: Unit['kind'], { role, where }: Mount): string =>
  `${escapeUnitPath(where)}.${role === 'swap' ? role : kind}`;

export class Graph {
  readonly units: Unit[] = [];
  readonly standard = {} as Record<StandardName, Unit>;
  readonly #systemd: Systemd;
  readonly #machine: BootMachine;
  readonly #mounts = new MountPoints<Unit>();
  /** Other units, by kind and path or else by name. */
  readonly #named = new Map<string, Unit>();
  readonly #usual = new Map<string, Edge>();

  constructor(mounts: readonly Mount[], systemd: Systemd, machine: BootMachine) {
    this.#systemd = systemd;
    this.#machine = machine;
    this.#addStandardUnits();
    const first = this.units.length;
    const networkDevices = new Set<string>();
    for (const mount of mounts) {
      if (mount.role !== 'mount' && mount.role !== 'swap') continue;
      // Of two entries for one path, the first makes the unit.
      if (mount.replaced || this.firstFor(mount)) continue;
      const unit = this.#addFor('mount', mount);
      // What lies inside a masked mount does not need it.
      if (mount.role === 'swap' || unit.masked) this.#named.set(`${mount.role} ${mount.where}`, unit);
      else this.#mounts.set(mount.where, unit);
      if (mount.automount) this.#named.set(`automount ${mount.where}`, this.#addFor('automount', mount));
      if (mount.remote && mount.netdev && mount.device && mount.ordered) networkDevices.add(mount.device);
    }
    for (const unit of this.units.slice(first)) {
      const mount = unit.mount as Mount;
      if (unit.kind === 'automount') this.#connectAutomount(unit, mount);
      else if (mount.role === 'swap') this.#connectSwap(unit, mount);
      else this.#connectMount(unit, mount);
      if (unit.kind === 'mount' && !mount.remote && mount.device && networkDevices.has(mount.device))
        unit.edges.push({ to: this.standard[NETWORK_ONLINE], pull: 'wants', after: true, why: 'shared-device' });
    }
    // A masked unit loses its own dependencies; the links to it remain.
    for (const unit of this.units) if (unit.masked) unit.edges.length = 0;
    const basic = this.standard['basic.target'];
    this.#needPath(basic, '/var/tmp', 'requires', 'default');
    this.#needPath(basic, '/tmp', 'wants', 'default');
  }

  /** The unit for a mount's path, which may be that of an earlier entry. */
  firstFor({ role, where }: Mount): Unit | undefined {
    return (role === 'mount' ? this.#mounts.get(where) : undefined) ?? this.#named.get(`${role} ${where}`);
  }

  automountOf({ where }: Mount): Unit | undefined {
    return this.#named.get(`automount ${where}`);
  }

  /** The mount that a path is on, if not the root. Those further up follow from it. */
  holderOf(path: string, except?: Mount): Unit | undefined {
    return this.#mounts.holderOf(path, except?.where);
  }

  #add(kind: Unit['kind'], name: string, mount?: Mount, masked = false): Unit {
    const unit = { id: this.units.length, kind, name, mount, masked, edges: [] };
    this.units.push(unit);
    return unit;
  }

  #addFor(kind: 'mount' | 'automount', mount: Mount): Unit {
    return this.#add(kind, mount.where, mount, this.#machine.unitKind(fileNameOf(kind, mount)) === 'masked');
  }

  #addStandardUnits(): void {
    for (const name of Object.keys(STANDARD_UNITS) as StandardName[]) {
      const unit = (this.standard[name] = this.#add('standard', name));
      this.#named.set(name, unit);
      const { requires = [], wants = [], after = [] } = standardNeeds(name);
      for (const other of requires) this.#follow(unit, other as StandardName, 'requires');
      for (const other of wants) this.#follow(unit, other as StandardName, 'wants');
      for (const other of after) this.#follow(unit, other as StandardName);
    }
    if (this.#machine.networkFollowsDisks) this.#follow(this.standard[NETWORK_SERVICE], LOCAL_FS);
  }

  /** Every mount has some of these edges, so they are shared. */
  #follow(unit: Unit, name: StandardName, pull?: Pull): void {
    const key = pull ? `${pull} ${name}` : name;
    let edge = this.#usual.get(key);
    if (!edge) this.#usual.set(key, (edge = { to: this.standard[name], pull, after: true, why: 'default' }));
    unit.edges.push(edge);
  }

  #join(name: StandardName, to: Unit, pull: Pull, after: boolean): void {
    if (pull || after) this.standard[name].edges.push({ to, pull, after, why: 'default' });
  }

  #needPath(unit: Unit, path: string, pull: Pull, why: Edge['why']): void {
    const to = this.holderOf(path, unit.mount);
    if (to) unit.edges.push({ to, pull, after: true, why });
  }

  #connectSwap(unit: Unit, mount: Mount): void {
    if (mount.sourcePath) {
      this.#follow(unit, REMOUNT);
      this.#needPath(unit, mount.sourcePath, 'requires', 'source');
    }
    const pull = mount.noauto || mount.native ? undefined : mount.nofail ? 'wants' : 'requires';
    this.#join('swap.target', unit, pull, mount.ordered);
    for (const link of mount.links) this.#link(unit, link, mount);
  }

  #connectMount(unit: Unit, mount: Mount): void {
    const installed = mount.native || mount.links.some(isInstall);
    const { ownOrder } = mount;
    this.#needPath(unit, mount.where, 'requires', 'parent');
    if (mount.sourcePath) this.#needPath(unit, mount.sourcePath, 'requires', 'source');
    if (mount.ordered && !ownOrder) {
      this.#follow(unit, mount.remote ? 'remote-fs-pre.target' : 'local-fs-pre.target');
      if (mount.remote) this.#follow(unit, NETWORK_ONLINE, 'wants');
      if (mount.type === 'tmpfs') this.#follow(unit, 'swap.target');
    }
    const pull = installed || mount.noauto || mount.automount ? undefined : mount.nofail ? 'wants' : 'requires';
    const awaited = !mount.nofail && !ownOrder && (mount.ordered || !mount.native);
    this.#join(mount.remote ? REMOTE_FS : LOCAL_FS, unit, pull, awaited);
    const isOnDemand = mount.automount && !mount.native;
    if (isOnDemand && this.#systemd.linksAutomount) return;
    for (const link of mount.links) if (!isOnDemand || !isInstall(link)) this.#link(unit, link, mount, ownOrder);
  }

  #connectAutomount(unit: Unit, mount: Mount): void {
    this.#needPath(unit, mount.where, 'requires', 'parent');
    this.#follow(unit, 'local-fs-pre.target');
    this.#mounts.get(mount.where)?.edges.push({ to: unit, pull: undefined, after: true, why: 'default' });
    const { linksAutomount } = this.#systemd;
    for (const link of mount.native ? [] : mount.links)
      if (isInstall(link) ? mount.ownOrder : linksAutomount) this.#link(unit, link, mount);
    const pull = mount.ownOrder ? undefined : mount.nofail || mount.native ? 'wants' : 'requires';
    // In later releases even a share's automount is set up among the local mounts.
    this.#join(LOCAL_FS, unit, mount.remote ? undefined : pull, !mount.remote || !linksAutomount);
    if (mount.remote) this.#join(REMOTE_FS, unit, pull, linksAutomount);
  }

  #link(unit: Unit, link: Link, mount: Mount, ownOrder = false): void {
    const { relation, name } = link;
    if (relation === 'layer' || relation === 'branch') return;
    const pull = pullOf(link);
    if (relation.endsWith('-mounts-for')) {
      if (name.startsWith('/')) this.#needPath(unit, tidyPath(name), pull, link);
      return;
    }
    // For these two, systemd does not turn a path into a unit's name.
    const other = isInstall(link) && !UNIT_SUFFIX.test(name) ? undefined : this.#unitNamed(link);
    if (!other || other === unit) return;
    if (relation === 'before') other.edges.push({ to: unit, pull, after: true, why: link });
    else if (!isInstall(link)) unit.edges.push({ to: other, pull, after: relation !== 'starts', why: link });
    else {
      // A target waits for what it pulls in, unless it does without the default order or the mount comes after it.
      const links = (wanted: string) => mount.links.some((it) => it.relation === wanted && it.name === name);
      const waits =
        name === LOCAL_FS || name === REMOTE_FS
          ? unit.kind === 'mount' && !mount.nofail && mount.remote === (name === REMOTE_FS)
          : name.endsWith('.target') && !links('after') && !links('requires');
      other.edges.push({ to: unit, pull, after: (waits && mount.ordered && !ownOrder) || links('before'), why: link });
    }
  }

  /** A link names a unit, or the path of a device or mount. Undefined for what is there from the start. */
  #unitNamed({ name: written, written: { shown } }: Link): Unit | undefined {
    const other = OTHER_NAMES.get(written);
    const name = other && this.#machine.unitKind(written) !== 'masked' ? other : written;
    const isPath = name.startsWith('/');
    const suffix = isPath ? undefined : UNIT_SUFFIX.exec(name)?.[1];
    const kind = suffix ?? (/^\/(dev|sys)\/./.test(name) ? 'device' : 'mount');
    const hasPath = /^(mount|automount|swap|device)$/.test(kind);
    const path = isPath ? tidyPath(name) : unescapeUnitPath(name.replace(UNIT_SUFFIX, ''));
    if (kind === 'mount' && isRemounted(path, this.#systemd)) return undefined;
    const key = hasPath ? `${kind} ${path}` : name;
    let unit = (kind === 'mount' ? this.#mounts.get(path) : undefined) ?? this.#named.get(key);
    if (unit) return unit;
    // Only a line or a unit file makes a mount, and none would for a mere directory on another line's disk.
    const isInside = kind === 'mount' && this.holderOf(path) !== undefined;
    const known =
      kind === 'device' ? undefined : this.#machine.unitKind(kind === 'mount' ? `${escapeUnitPath(path)}.mount` : name);
    const found = known ?? (isInside ? 'missing' : undefined);
    unit =
      kind === 'device'
        ? this.#add('device', path)
        : this.#add(
            found === 'missing' ? found : 'foreign',
            shown.includes(MASK) ? MASK : written,
            undefined,
            found === 'masked',
          );
    this.#named.set(key, unit);
    if (!isUnloadable(unit)) this.#addOwnOrder(unit, name);
    return unit;
  }

  /** What a service asks of the units that the model has. Any other is left out, which can hide a cycle but cannot add one. */
  #addOwnOrder(unit: Unit, name: string): void {
    const order = this.#machine.orderOf(name);
    if (!order) return;
    const known = (names: readonly string[]) =>
      names.flatMap((other) => {
        const path = other.endsWith('.mount') ? unescapeUnitPath(other.replace(UNIT_SUFFIX, '')) : undefined;
        if (path !== undefined) return this.#mounts.get(path) ?? [];
        const isKnown = Object.hasOwn(STANDARD_UNITS, other) || OTHER_NAMES.has(other) || this.#machine.orderOf(other);
        const found = isKnown && this.#unitNamed({ relation: 'after', name: other, written: { shown: other } });
        return found && found !== unit ? found : [];
      });
    const why = 'default';
    for (const to of known(order.after)) unit.edges.push({ to, pull: undefined, after: true, why });
    for (const to of known(order.starts)) unit.edges.push({ to, pull: 'wants', after: false, why });
    for (const from of known(order.before)) from.edges.push({ to: unit, pull: undefined, after: true, why });
    for (const from of known(order.wantedBy)) from.edges.push({ to: unit, pull: 'wants', after: false, why });
    for (const path of order.mountsFor) if (path.startsWith('/')) this.#needPath(unit, tidyPath(path), 'requires', why);
  }
}
