// The units of a boot, and those that systemd ships.
import type { Link, Mount } from './mount.js';

export interface Unit {
  /** Its index in the graph. */
  readonly id: number;
  /** A `missing` unit is named by a link and exists nowhere; of a `foreign` one only the name is known. */
  readonly kind: 'mount' | 'automount' | 'standard' | 'device' | 'foreign' | 'missing';
  /** systemd's name for it, or else its path. */
  readonly name: string;
  readonly mount: Mount | undefined;
  readonly masked: boolean;
  readonly edges: Edge[];
}

/** systemd makes no job for such a unit. */
export const isUnloadable = ({ kind, masked }: Unit): boolean => masked || kind === 'missing';

export type Pull = 'requires' | 'wants' | undefined;

/** What one unit asks of another. */
export interface Edge {
  readonly to: Unit;
  readonly pull: Pull;
  readonly after: boolean;
  /** `shared-device`: another entry marks the same device as `_netdev`. */
  readonly why: 'default' | 'parent' | 'source' | 'shared-device' | Link;
}

export const LOCAL_FS = 'local-fs.target';
export const REMOTE_FS = 'remote-fs.target';
export const REMOUNT = 'systemd-remount-fs.service';
export const DEFAULT_TARGET = 'graphical.target';
export const MULTI_USER = 'multi-user.target';
export const NETWORK_ONLINE = 'network-online.target';
/** Stands for whichever service brings the network up. */
export const NETWORK_SERVICE = 'networking.service';

type Needs = Partial<Record<'requires' | 'wants' | 'after', readonly string[]>>;

/** Only the dependencies that affect mounts. Each is also ordered after what it requires or wants. */
export const STANDARD_UNITS = {
  [REMOUNT]: {},
  'local-fs-pre.target': { wants: [REMOUNT] },
  [LOCAL_FS]: { wants: ['local-fs-pre.target'] },
  'swap.target': {},
  'sysinit.target': { wants: [LOCAL_FS, 'swap.target'] },
  'basic.target': { requires: ['sysinit.target'] },
  'network-pre.target': {},
  [NETWORK_SERVICE]: { after: ['network-pre.target'] },
  'network.target': { wants: [NETWORK_SERVICE] },
  [NETWORK_ONLINE]: { wants: ['network.target'] },
  'remote-fs-pre.target': {},
  [REMOTE_FS]: { after: ['remote-fs-pre.target'] },
  [MULTI_USER]: { requires: ['basic.target'], wants: [REMOTE_FS, 'network.target'] },
  [DEFAULT_TARGET]: { requires: [MULTI_USER] },
} as const satisfies Record<string, Needs>;

export type StandardName = keyof typeof STANDARD_UNITS;

export const standardNeeds = (name: StandardName): Needs => STANDARD_UNITS[name];

export const OTHER_NAMES: ReadonlyMap<string, StandardName> = new Map([
  ['default.target', DEFAULT_TARGET],
  ['NetworkManager.service', NETWORK_SERVICE],
  ['NetworkManager-wait-online.service', NETWORK_SERVICE],
]);

export const isLink = (why: Edge['why']): why is Link => typeof why === 'object';
