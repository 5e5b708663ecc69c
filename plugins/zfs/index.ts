// ZFS datasets in fstab. mount.zfs refuses every unknown option before it calls the kernel.
import { findCauses, quote, refusedOption, refuseGenericOptions, row } from 'mountwright/plugin';
import type { Driver, EntryContext, Filesystem, MountEntry, Plugin, Word } from 'mountwright/plugin';
import { bindBeforePool } from './binds.js';
import { linesOf, poolOf } from './machine.js';

const { flag, toggle, ignored, misplaced } = row;

const PROPERTIES =
  'aclinherit aclmode acltype canmount casesensitivity checksum compression compress copies dedup devices dnodesize ' +
  'encryption keyformat keylocation logbias mountpoint nbmand normalization overlay primarycache quota readonly ' +
  'recordsize redundant_metadata refquota refreservation reservation secondarycache setuid sharenfs sharesmb snapdir ' +
  'special_small_blocks utf8only';
const SET_THE_PROPERTY = 'remove it, and run `zfs set PROPERTY=VALUE DATASET` once';
const MAKE_IT_LEGACY = 'set `mountpoint=legacy` with `zfs set`, or remove this line and let ZFS mount the dataset';

const options = () => [
  flag('zfsutil', 'Mounts a dataset whose property `mountpoint` is not `legacy`.'),
  toggle('xattr', true, 'Allows extended attributes.'),
  ignored('posixacl acl noacl', 'Shown in /proc/mounts. The property `acltype` decides.'),
  ignored(
    'casesensitive caseinsensitive casemixed',
    'Shown in /proc/mounts by newer releases. The property `casesensitivity` decides.',
  ),
  ignored('atime relatime exec sync', 'A flag of mount(8). With a value, it does not set the property of this name.'),
  ignored('quiet nosub', 'Accepted by mount.zfs, but has no effect.'),
  misplaced(PROPERTIES, "the dataset's properties", SET_THE_PROPERTY),
  misplaced('ashift autotrim discard', "the pool's properties", 'remove it, and see `zpool set`'),
];

/** The dataset's property `mountpoint`, if it can be read from the machine. */
function mountPointOf(dataset: string, { host }: EntryContext): string | undefined {
  const pool = poolOf(dataset);
  // `zfs` would load the module, and would wait for a suspended pool. This file exists without either risk.
  if (linesOf(host, `/proc/spl/kstat/zfs/${pool}/state`)[0]?.match(/^(ONLINE|DEGRADED)/)) {
    const answer = host.running?.run('zfs', ['get', '-H', '-o', 'value', 'mountpoint', dataset]);
    if (answer?.status === 0) return answer.output.trim();
  }
  return linesOf(host, `/etc/zfs/zfs-list.cache/${pool}`)
    .find((line) => line.startsWith(`${dataset}\t`))
    ?.split('\t')[1];
}

function checkDataset({ text, shown, origin: at }: Word, driver: Driver, context: EntryContext): void {
  if (text.startsWith('/') && !text.startsWith('/dev/'))
    return driver.report({
      rule: 'bad-source',
      severity: 'warning',
      at,
      message: `${quote(shown)} is a path, and mount.zfs expects the name of a dataset`,
      advice: 'write the name as `zfs list` shows it, such as tank/data',
    });
  // A snapshot is always mounted as if it were `legacy`.
  const mountPoint = context.probe && /^[a-z][^@=]*$/i.test(text) ? mountPointOf(text, context) : undefined;
  const zfsutil = driver.find('zfsutil');
  if (mountPoint === 'legacy' && zfsutil)
    driver.reject(zfsutil, 'refused', 'conflicting-options', ', because the dataset has `mountpoint=legacy`', {
      advice: 'remove it',
    });
  else if (mountPoint?.match(/^(\/|none$)/) && !zfsutil)
    driver.refuse({
      rule: 'bad-source',
      at,
      message: `mount.zfs refuses ${quote(shown)}, because its property \`mountpoint\` is ${quote(mountPoint)} and not \`legacy\``,
      advice: MAKE_IT_LEGACY,
    });
}

function checkEntry(entry: MountEntry, driver: Driver, context: EntryContext): void {
  const { source, target, generic } = entry;
  refuseGenericOptions(entry, driver, context, ['silent', 'nosymfollow'], { severity: 'warning', effect: 'unknown' });
  // The root is only remounted, which mount.zfs allows for any dataset.
  if (source && target?.text !== '/' && !generic.has('remount')) checkDataset(source, driver, context);
}

const table: Filesystem = {
  types: ['zfs'],
  about: 'A dataset of OpenZFS with `mountpoint=legacy`.',
  readBy: 'mount.zfs',
  keepsOwners: true,
  options,
  readValue: (_spec, { value }, _kernel, standard) =>
    value === null
      ? standard()
      : { advice: `mount options cannot set ZFS properties; ${SET_THE_PROPERTY}`, fate: 'ignored' },
  checkEntry,
  bootNeeds: ({ source }) => ({
    doubt: `whether ${quote(source?.shown ?? '')} exists, and its pool is imported in time`,
  }),
  logPrefix: /^(filesystem '.*' can ?not be mounted|The ZFS modules (are not loaded|cannot be auto-loaded))/,
  diagnose: (failure) =>
    findCauses(failure, [
      [/due to invalid option '(.*)'/, (option) => refusedOption(option, 'name', 'mount.zfs')],
      [
        /filesystem '(.*)' cannot be mounted using 'mount'/,
        (dataset) => ({
          kind: 'option',
          message: `the dataset ${quote(dataset)} does not have \`mountpoint=legacy\``,
          advice: MAKE_IT_LEGACY,
          check: ['zfs', 'get', 'mountpoint', dataset],
        }),
      ],
      [
        /cannot be mounted using 'zfs mount'/,
        {
          kind: 'option',
          option: 'zfsutil',
          message: 'the dataset has `mountpoint=legacy`',
          advice: 'remove `zfsutil`',
        },
      ],
      [
        /filesystem '(.*)' cannot be mounted, unable to open the dataset/,
        (dataset) => [
          {
            kind: 'order',
            message: `the pool ${quote(poolOf(dataset))} was not imported yet`,
            advice: 'add `x-systemd.requires=zfs-import.target`',
            check: ['zpool', 'status', poolOf(dataset)],
          },
          {
            kind: 'device',
            message: 'there is no dataset of that name',
            advice: 'correct the name',
            check: ['zfs', 'list'],
          },
        ],
      ],
      [
        /The ZFS modules (are not loaded|cannot be auto-loaded)/,
        {
          kind: 'driver',
          message: 'the ZFS module is not loaded',
          advice: 'install or build the module for this kernel',
          check: ['modinfo', 'zfs'],
        },
      ],
    ]),
};

export const zfs: Plugin = { name: 'zfs', filesystems: [table], rules: [bindBeforePool] };
