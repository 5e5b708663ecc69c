// One entry as systemd sees it. A file may have 100,000, so this keeps little of the entry.
import type { Wording } from '../../engine/plugin-api/findings.js';
import type { BootNeeds } from '../../engine/plugin-api/table.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { needsNetwork } from '../../engine/libmount/filesystem-types.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Entry } from '../../base/syntax/entry.js';
import type { Option } from '../../base/syntax/options.js';
import type { Place, Word } from '../../base/syntax/words.js';
import { normalPath } from '../../base/text/paths.js';
import { devicePath, serverIn, serverKey, serviceIn } from './devices.js';
import {
  DEFAULT_TIMEOUT,
  isExtrinsic,
  isIgnoredMountPoint,
  isRemounted,
  OPTION_PREFIX,
  readTimeout,
  type Systemd,
} from './releases.js';

const RELATIONS = [
  'requires',
  'wants',
  'after',
  'before',
  'required-by',
  'wanted-by',
  'requires-mounts-for',
  'wants-mounts-for',
] as const;

/** A dependency that was written out. `starts` has no order, and only a unit file can ask for it. */
export interface Link {
  readonly relation: (typeof RELATIONS)[number] | 'starts' | 'layer' | 'branch';
  /** A unit or a path. */
  readonly name: string;
  readonly written: Pick<Word, 'shown'>;
  /** For a branch that its pool waits for by itself. */
  readonly isAwaited?: boolean;
}

/** Why the mount command itself fails. */
export interface Fault extends Wording {
  readonly finding?: Located;

  /** It fails only when it times out. */
  readonly hangs?: boolean;
}

/** What came of really trying a share. */
export type Answer =
  | { readonly state: 'mounts'; /** What the trial could not settle. */ readonly doubt?: string }
  /** The server refused it, or timed out. */
  | ({ readonly state: 'refused' } & Pick<Fault, 'message' | 'advice' | 'hangs'>)
  /** It was not tried, but is sure to fail, as where the same login was refused for another line. */
  | ({ readonly state: 'will-fail' } & Wording)
  /** `why` completes "not verified: ". */
  | { readonly state: 'untried'; readonly why: string };

export interface Mount {
  readonly place: Place;
  /** Where a repair of the options belongs. */
  readonly optionsAt: Place;
  /** As they may be shown. */
  readonly source: string;
  readonly target: string;
  readonly type: string;
  /** `remount` is for what is mounted before fstab is read. An `ignored` line gets no unit. */
  role: 'mount' | 'swap' | 'remount' | 'ignored';
  /** The mount point, or the device or file of swap. */
  readonly where: string;
  /** A source that is a file or directory. */
  sourcePath: string | undefined;
  device: string | undefined;
  /** The mount needs only one of them to answer. */
  servers: readonly string[];
  /** It is ordered after the network. */
  remote: boolean;
  netdev: boolean;
  bind: boolean;
  loop: boolean;
  nofail: boolean;
  /** `nofail` would work at boot, but not when it is mounted by hand. */
  readonly refusesNofail: boolean;
  noauto: boolean;
  automount: boolean;
  /** NFS's `bg`: it keeps trying, and the boot does not wait. */
  background: boolean;
  readOnly: boolean;
  /** False where it has none of the default order. */
  ordered: boolean;
  /** `wanted-by` or `required-by` has taken the default order away, the wait for the network included. */
  ownOrder: boolean;
  /** From a unit file, which only its links tie to the boot. */
  native: boolean;
  /** A unit file for the same path overrides it. */
  replaced: boolean;
  deviceTimeout: number | undefined;
  mountTimeout: number;
  links: readonly Link[];
  fault: Fault | undefined;
  /** Why its source can match no device. systemd still waits for that device. */
  deviceFault: Fault | undefined;
  /** It is assumed to mount, but the disk or the kernel's build may refuse it. */
  risky: boolean;
  /** It mounts, and hides files that the rest of the boot needs. */
  hidesSystem?: Wording;
  /** What no table or helper could check of its text. */
  unchecked?: 'type' | 'options' | undefined;
  /** A unit file or a drop-in lets it start only under a condition. */
  isConditional?: boolean;
  /** The needs that no survey can check. It is kept with `checked`. */
  unseen?: readonly string[];
  answer?: Answer;
  /** Kept only where the machine is surveyed, or its servers may be asked. */
  checked?: CheckedEntry;
}

export const NO_SERVERS: readonly string[] = [];
const NO_LINKS: readonly Link[] = [];
const isRelation = (name: string): name is (typeof RELATIONS)[number] => RELATIONS.some((known) => known === name);

export const isInstall = ({ relation }: Link): boolean => relation === 'wanted-by' || relation === 'required-by';

/** Most paths are normal already. */
export const tidyPath = (path: string): string => (/^[^/]|\/[./]|.\/$/.test(path) ? normalPath(path) : path);

function roleOf(target: string, where: string, type: string, systemd: Systemd): Mount['role'] {
  if (type === 'swap') return 'swap';
  if (!target.includes('/') || type === 'autofs' || isIgnoredMountPoint(where)) return 'ignored';
  return isRemounted(where, systemd) ? 'remount' : 'mount';
}

/** systemd has its own reading of options: `nofail=0` is `nofail`, and the last of two opposites counts. */
function applyOption(mount: Mount, option: Option, links: Link[], systemd: Systemd): void {
  const { name, value } = option;
  if (name === 'nofail' || name === 'fail') mount.nofail = name === 'nofail';
  else if (name === 'noauto' || name === 'auto') mount.noauto = name === 'noauto';
  else if (name === 'ro' || name === 'rw') mount.readOnly = name === 'ro';
  else if (name === 'bg' || name === 'fg') mount.background = name === 'bg';
  else if (name === 'bind' || name === 'rbind') mount.bind = true;
  else if (name === 'loop') mount.loop = true;
  else if (name === '_netdev') mount.netdev = true;
  else if (name === 'x-initrd.mount') mount.ordered = false;
  else if (name === 'comment') mount.automount ||= value === 'systemd.automount';
  else if (name === 'lowerdir' || name === 'upperdir')
    for (const path of value?.split(':') ?? []) links.push({ relation: 'layer', name: path, written: option });
  else if (name.startsWith(OPTION_PREFIX) && !systemd.laterOptions.has(name)) {
    const setting = name.slice(OPTION_PREFIX.length);
    if (setting === 'automount') mount.automount = true;
    else if (setting === 'device-timeout') mount.deviceTimeout = readTimeout(value);
    else if (setting === 'mount-timeout') mount.mountTimeout = readTimeout(value) ?? DEFAULT_TIMEOUT;
    else if (value && isRelation(setting) && mount.role === 'mount')
      links.push({ relation: setting, name: value, written: option });
  }
}

function serversOf(source: string, needs: BootNeeds, alwaysConnects: boolean): readonly string[] {
  if (needs.servers?.length) return [...new Set(needs.servers.map(serverKey))];
  const server = serverIn(source) ?? (alwaysConnects || needs.network ? serviceIn(source) : undefined);
  return server === undefined ? NO_SERVERS : [server];
}

/** `needs` is what a plugin knows of the entry. */
export function mountOf(entry: Entry, systemd: Systemd, needs: BootNeeds): Mount {
  const source = entry.source?.text ?? '';
  const target = entry.target?.text ?? '';
  const type = entry.type.text;
  const device = devicePath(source);
  const where = type === 'swap' ? (device ?? tidyPath(source)) : tidyPath(target);
  const mount: Mount = {
    place: entry.place,
    optionsAt: entry.optionsField?.origin ?? entry.place,
    source: entry.source?.shown ?? '',
    target: entry.target?.shown ?? '',
    type: entry.type.shown,
    role: roleOf(target, where, type, systemd),
    where,
    sourcePath: undefined,
    device,
    servers: NO_SERVERS,
    remote: false,
    netdev: false,
    bind: type === 'bind' || type === 'rbind',
    loop: false,
    nofail: false,
    refusesNofail: needs.refusesNofail ?? false,
    noauto: false,
    automount: false,
    background: false,
    readOnly: type === 'squashfs' || type === 'erofs' || type === 'iso9660',
    ordered: type === 'swap' || !isExtrinsic(where),
    ownOrder: false,
    native: false,
    replaced: false,
    deviceTimeout: undefined,
    mountTimeout: DEFAULT_TIMEOUT,
    links: NO_LINKS,
    fault: undefined,
    deviceFault: undefined,
    risky: false,
  };
  const links: Link[] = [...(needs.builtFrom ?? [])];
  for (const option of entry.options) applyOption(mount, option, links, systemd);
  if (where === '/usr' && systemd.usrIsMandatory) mount.nofail = mount.noauto = mount.automount = false;
  else if (links.length > 0) mount.links = links;
  mount.ownOrder = systemd.ownOrderWhenWanted && mount.links.some(isInstall);

  const knownAsNetwork = systemd.networkTypes.get(type);
  mount.automount &&= mount.role === 'mount';
  mount.remote = mount.role !== 'swap' && (mount.netdev || knownAsNetwork === true);
  mount.background &&= systemd.knowsBackground && !mount.automount && (type === 'nfs' || type === 'nfs4');
  mount.nofail ||= mount.background;
  if (mount.bind) mount.device = undefined;
  else if (!device && (needs.network ?? (knownAsNetwork !== undefined || mount.netdev || needsNetwork(type, source))))
    mount.servers = serversOf(mount.source, needs, needsNetwork(type, source));
  const isFile = mount.bind || (!device && (!mount.remote || mount.loop));
  if (isFile && source.startsWith('/') && (mount.bind || !mount.servers[0])) mount.sourcePath = tidyPath(source);
  return mount;
}

/** It needs a server, and systemd does not put it after the network by default. */
export const lacksNetworkOrder = ({ servers, remote, ownOrder, automount, ordered }: Mount): boolean =>
  servers.length > 0 && (!remote || ownOrder) && !automount && ordered;

export const lineOf = ({ place }: Mount): number => place.source.lineAt(place.start).line;

/** What people call it: the mount point, or the source of swap. */
export const nameOf = (mount: Mount): string => (mount.role === 'swap' || !mount.target ? mount.source : mount.target);
