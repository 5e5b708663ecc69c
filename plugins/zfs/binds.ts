// ZFS mounts most datasets from zfs-mount.service, so systemd does not know that a bind mount depends on one.
import { isUnattended, MS, normalPath, quote, type MountEntry, type Rule, type RuleContext } from 'mountwright/plugin';
import { linesOf, poolOf } from './machine.js';

/** What the earlier lines of the file contain. */
interface Seen {
  readonly pools: Set<string>;
  readonly mountPoints: Set<string>;
  /** By mount point, the source of what is mounted now. It is empty for any other type than ZFS. */
  datasets?: Map<string, string>;
}

/** These are assumed not to be pool names. */
const SYSTEM_DIRECTORY = /^(boot|dev|etc|home|media|mnt|opt|proc|root|run|srv|sys|tmp|usr|var|)$/;

/** The path and the directories above it, nearest first, without `/`. */
const upwardsFrom = (path: string) =>
  path.split('/').flatMap((_, index, parts) => parts.slice(0, parts.length - index).join('/') || []);

const isOrdered = (entry: MountEntry) =>
  !isUnattended(entry) || entry.options.some(({ name }) => /^x-systemd\.(automount|after|requires|wants)$/.test(name));

function datasetsOf({ host, probe }: RuleContext): Map<string, string> {
  const rows = (probe ? linesOf(host, '/proc/self/mountinfo') : []).map((line) => [
    line.split(' ')[4]?.replaceAll('\\040', ' ') ?? '',
    / - zfs (\S+)/.exec(line)?.[1] ?? '',
  ]);
  return new Map(rows as [string, string][]);
}

/** For each dataset of a pool that is listed there, zfs-mount-generator makes a unit, which systemd waits for. */
const hasUnits = (pool: string, { host, probe }: RuleContext) =>
  probe && linesOf(host, `/etc/zfs/zfs-list.cache/${pool}`).length > 0;

function checkBind(entry: MountEntry, seen: Seen, context: RuleContext): void {
  const { source } = entry;
  if (!source?.text.startsWith('/') || isOrdered(entry)) return;
  const directories = upwardsFrom(normalPath(source.text));
  const datasets = (seen.datasets ??= datasetsOf(context));
  const holder = directories.find((directory) => datasets.has(directory));
  // Without a list of current mounts, the first directory may be a pool that the file names.
  const pool = datasets.size > 0 ? poolOf(datasets.get(holder ?? '') ?? '') : (directories.at(-1)?.slice(1) ?? '');
  if ((holder ? pool === '' : SYSTEM_DIRECTORY.test(pool)) || hasUnits(pool, context)) return;
  const isInFile = () => (holder ? [holder] : directories).some((directory) => seen.mountPoints.has(directory));
  context.report({
    at: source.origin,
    message: `${quote(source.shown)} ${holder ? 'is' : 'seems to be'} on the ZFS pool ${quote(pool)}, and at boot this bind mount can run before ZFS has mounted the dataset, and then shows an empty directory`,
    advice: 'add `x-systemd.requires=zfs-mount.service`',
    unless: () => isInFile() || !(holder ?? seen.pools.has(pool)),
  });
}

const withBind = (options: string) =>
  `tank/logs /var/log zfs defaults 0 0\n/tank/media /srv/media none ${options} 0 0\n`;

export const bindBeforePool: Rule = {
  id: 'zfs/bind-before-pool',
  severity: 'warning',
  role: 'safety',
  summary:
    'The source of a bind mount is on a ZFS dataset that has no line in the file, so systemd does not wait for it. With --probe, the rule checks what is mounted now. Otherwise the path must start with the name of a pool that another line uses. Ignore this rule where zfs-mount-generator is set up.',
  example: { bad: withBind('bind'), good: withBind('bind,x-systemd.requires=zfs-mount.service') },
  entry(entry, context) {
    const { source, target, type, flags, fstab } = entry;
    if ((fstab ?? 'line') !== 'line' || !source || !target) return;
    const seen = context.state((): Seen => ({ pools: new Set(), mountPoints: new Set() }));
    seen.mountPoints.add(target.text.replace(/(?<=.)\/+$/, ''));
    if (flags & MS.BIND) checkBind(entry, seen, context);
    else if (type.text === 'zfs' || source.text.startsWith('/dev/zvol/'))
      seen.pools.add(poolOf(source.text.replace('/dev/zvol/', '')));
  },
};
