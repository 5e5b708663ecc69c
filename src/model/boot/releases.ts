// The options, types and paths that systemd treats specially, by release.
import { EXTENSION_OPTIONS } from '../../engine/libmount/generic-options.js';
import { NETWORK_TYPES } from '../../base/target/network-types.js';
import { SYSTEMD_QUIRKS } from '../../base/target/systemd.js';
import type { Target } from '../../base/target/target.js';
import { bounds, inRange, quirksOf } from '../../base/target/versions.js';

/** Debian's builds, and those of its derivatives, mounted /run/lock as they do /run. */
const OWN_RUN_LOCK = {
  vendors: ['debian', 'ubuntu', 'proxmox', 'raspbian', 'linuxmint', 'pop'],
  releases: '..256',
} as const;

/** The options and network types that Red Hat's builds of a release have from later ones. */
const BACKPORTED: Readonly<Record<string, string>> = {
  219: 'idle-timeout requires requires-mounts-for smb3 pvfs2 ocfs2 lustre',
  239: 'smb3 ceph',
};

export const OPTION_PREFIX = 'x-systemd.';

export interface Systemd extends Record<keyof typeof SYSTEMD_QUIRKS, boolean> {
  readonly release: string;
  readonly mountsRunLock: boolean;
  /** Options that this release ignores, each with the release that first reads it. */
  readonly laterOptions: ReadonlyMap<string, string>;
  /** Network types, each with whether this release treats it as one. */
  readonly networkTypes: ReadonlyMap<string, boolean>;
}

const settled = new Map<string, Systemd>();
const byTarget = new WeakMap<Target, Systemd>();

function settle(release: string, backported: readonly string[], mountsRunLock: boolean): Systemd {
  const has = (name: string, since: string) => inRange(release, `${since}..`) || backported.includes(name);
  return {
    release,
    mountsRunLock,
    ...quirksOf(SYSTEMD_QUIRKS, release),
    laterOptions: new Map(
      EXTENSION_OPTIONS.flatMap(({ names: [name = ''], releases }) => {
        const since = releases?.systemd && bounds(releases.systemd).since;
        return !since || has(name.slice(OPTION_PREFIX.length), since) ? [] : [[name, since]];
      }),
    ),
    networkTypes: new Map(
      [...NETWORK_TYPES].flatMap(([type, { systemdSince: since }]) =>
        since === undefined ? [] : [type, `fuse.${type}`].map((name) => [name, has(type, String(since))] as const),
      ),
    ),
  };
}

/** Undefined for a target with another init. */
export const systemdOf = (target: Target): Systemd | undefined =>
  target.has('systemd') ? anySystemd(target) : undefined;

/** For a target with another init, the newest known. */
export function anySystemd(target: Target): Systemd {
  const known = byTarget.get(target);
  if (known) return known;
  const release = target.release('systemd');
  const backported = target.backports || target.vendor === 'rhel' ? BACKPORTED[release] : undefined;
  const mountsRunLock =
    OWN_RUN_LOCK.vendors.some((vendor) => vendor === target.vendor) && inRange(release, OWN_RUN_LOCK.releases);
  const key = `${release} ${backported} ${mountsRunLock}`;
  const systemd = settled.get(key) ?? settle(release, backported?.split(' ') ?? [], mountsRunLock);
  settled.set(key, systemd);
  byTarget.set(target, systemd);
  return systemd;
}

/** systemd mounts these itself before it reads fstab, whose line is then applied by a remount. */
export const isRemounted = (path: string, { mountsRunLock }: Systemd): boolean =>
  (mountsRunLock && path === '/run/lock') ||
  /^\/(|proc|run|dev(\/shm|\/pts)?|sys(\/kernel\/security|\/fs\/(pstore|bpf|cgroup(\/.*)?)|\/firmware\/efi\/efivars)?)$/.test(
    path,
  );

/** Left to SELinux and to container managers. */
export const isIgnoredMountPoint = (path: string): boolean =>
  /^\/(sys\/fs\/selinux|dev\/console|proc\/(kmsg|sys|sys\/kernel\/random\/boot_id)|run\/host(\/.*)?)$/.test(path);

/** These get none of the default order. */
export const isExtrinsic = (path: string): boolean => /^\/(usr$|etc$|(run\/initramfs|proc|sys|dev)(\/|$))/.test(path);

/** In seconds, for a device to appear and for mount(8) to end. */
export const DEFAULT_TIMEOUT = 90;

const SECONDS: readonly (readonly [RegExp, number])[] = [
  [/^(s|sec|seconds?|)$/, 1],
  [/^(m|min|minutes?)$/, 60],
  [/^(h|hr|hours?)$/, 3600],
  [/^(ms|msec)$/, 1e-3],
  [/^(us|usec)$/, 1e-6],
  [/^(d|days?)$/, 86_400],
  [/^(w|weeks?)$/, 604_800],
  [/^(M|months?)$/, 2_629_800],
  [/^(y|years?)$/, 31_557_600],
];

/** A timeout in seconds, where 0 means none. Undefined for text that systemd would ignore. */
export function readTimeout(text: string | null): number | undefined {
  if (text === 'infinity') return Infinity;
  let seconds = 0;
  let read = 0;
  for (const { 0: part, 1: count, 2: unit = '' } of (text ?? '').matchAll(/\s*(\d+(?:\.\d+)?)\s*([a-zA-Z]*)/gy)) {
    seconds += Number(count) * (SECONDS.find(([names]) => names.test(unit))?.[1] ?? NaN);
    read += part.length;
  }
  return read === 0 || read !== text?.length || Number.isNaN(seconds) ? undefined : seconds || Infinity;
}
