import { row, type BadValue, type Conflict, type Driver, type Filesystem } from 'mountwright/plugin';
import { applyQuota } from './ext-quota.js';
import { directAccess, fromExt4, groupInheritance, SERIES, withoutEffect } from './native-common.js';
import { XFS_SHOWN } from './shown.js';
import { xfsDisk } from './xfs-disk.js';
import { diagnose } from './xfs-messages.js';

const { flag, toggle, number, size, text, ignored, misplaced, drop } = row;

type Quirk = 'sharesQuotaFile';

const KIB = 1024;

/** XFS reads a size in decimal, and shifts it within 32 bits. */
function readSize(value: string): number | BadValue | undefined {
  const [, digits, unit = ''] = /^([+-]?\d+)([kmg]?)$/i.exec(value) ?? [];
  if (digits !== undefined && Number(digits) === (Number(digits) | 0))
    return Number(digits) << (unit === '' ? 0 : 10 * ('kmg'.indexOf(unit.toLowerCase()) + 1));
  return /^[1-9]/.test(value) ? undefined : { advice: 'write a decimal size, such as 64k' };
}

const SIZE = { units: 'kmg', read: readSize };
const PREALLOCATION = { ...SIZE, value: 'a power of two from 4k to 1g', min: 4 * KIB, max: KIB ** 3 };
const SECTORS = { value: 'sectors of 512 bytes' };
const UNENFORCED = { means: 'counted', initial: undefined };

const options = () => [
  toggle('discard', false, 'Tell the device about blocks as they are freed.'),
  flag('inode64', 'Put inodes anywhere on the disk. `inode32` keeps their numbers within 32 bits.', {
    negations: ['inode32'],
    initial: true,
  }),
  size('allocsize', 'How much space to preallocate at the end of a growing file.', {
    ...PREALLOCATION,
    default: 'chosen for each file',
  }),
  size('biosize', 'An old name of `allocsize`.', {
    ...PREALLOCATION,
    linux: '..5.5',
    setting: 'allocsize',
    replacement: row.use('allocsize='),
  }),
  toggle('largeio', false, 'Tell programs to do their I/O by stripes, or by `allocsize`.'),
  flag('filestreams', "Keep each directory's files in a region of their own, for streams written side by side."),
  groupInheritance(),
  flag('nouuid', 'Mount even if another filesystem with this UUID is mounted, as with a snapshot.'),
  flag('norecovery', 'Do not replay the log.'),
  flag('wsync', 'Finish each change to a directory on the disk before returning.'),
  directAccess({ linux: '4.2..', vendor: { '3.10': 'yes' } }),

  number('logbufs', 'a count, 2 to 8', 'How many log buffers to keep in memory.', { initial: 8 }),
  size('logbsize', 'The size of each log buffer.', {
    ...SIZE,
    value: '16k, 32k, 64k, 128k or 256k',
    min: 16 * KIB,
    max: 256 * KIB,
    powerOfTwo: true,
    default: '32k',
  }),
  text('logdev', 'a device', 'The device with the external log.'),
  text('rtdev', 'a device', 'The device with the real-time section.'),

  number('sunit', 'sectors', "A RAID's stripe unit, in place of the one that mkfs stored.", SECTORS),
  number('swidth', 'sectors', "A RAID's stripe width, in place of the one that mkfs stored.", SECTORS),
  flag('noalign', 'Do not align data to stripes.'),
  flag('swalloc', "Round a large file's growth up to whole stripes."),

  flag('usrquota uquota quota', 'Enforce quotas for users.'),
  flag('grpquota gquota', 'Enforce quotas for groups.'),
  flag('prjquota pquota', 'Enforce quotas for projects.'),
  flag('uqnoenforce qnoenforce', "Count each user's space, without limits.", { ...UNENFORCED, setting: 'usrquota' }),
  flag('gqnoenforce', "Count each group's space, without limits.", { ...UNENFORCED, setting: 'grpquota' }),
  flag('pqnoenforce', "Count each project's space, without limits.", { ...UNENFORCED, setting: 'prjquota' }),
  flag('noquota', 'Cancel all earlier quota options.'),

  toggle('lifetime', true, 'On a zoned device, group data by how long it is expected to live.', { linux: '6.15..' }),
  number('max_open_zones', 'a count', 'On a zoned device, how many zones may be written at once.', { linux: '6.15..' }),
  size('max_atomic_write', 'The largest write that is guaranteed to be atomic.', {
    ...SIZE,
    linux: '6.16..',
  }),
  text('errortag', "a fault's name", 'For tests: inject that fault.', {
    linux: '7.0..',
    repeats: true,
    build: 'XFS_DEBUG',
  }),

  toggle('barrier', true, "Flush the disk's write cache for the log. From Linux 4.10, the cache is always flushed.", {
    linux: '..4.19',
    vendor: { '4.18': 'no' },
    replacement: drop(
      "XFS now always flushes the disk's write cache, which is safe, but can be slower than `nobarrier` was",
    ),
  }),
  flag('attr2', 'Use the newer layout of extended attributes, as every disk in the V5 format does.', { initial: true }),
  flag('noattr2', 'Use the older layout of extended attributes. Has no effect from Linux 6.18.'),
  toggle('ikeep', false, 'Keep clusters of inodes that have become empty. Has no effect from Linux 6.18.'),
  ignored(
    'delaylog nodelaylog ihashsize irixsgid osyncisdsync osyncisosync',
    'Left over from older drivers. Has no effect.',
    {
      linux: '..4.0',
      replacement: drop('it had no effect for a long time before that'),
    },
  ),

  ...fromExt4('XFS'),
  misplaced('acl', 'ext4', 'remove it: XFS always has access control lists', ''),
  misplaced('commit', 'ext4', 'remove it, and set the sysctl fs.xfs.xfssyncd_centisecs'),
  misplaced('usrjquota grpjquota jqfmt', 'ext4', 'write `usrquota` or `grpquota`: XFS always journals quotas'),
  misplaced('su sw crc reflink ftype', 'mkfs.xfs', 'remove it'),
];

const QUOTAS = 'usrquota|uquota|quota|uqnoenforce|qnoenforce|grpquota|gquota|gqnoenforce|prjquota|pquota|pqnoenforce';
const NOT_BY_REMOUNT =
  '/ gets its options by a remount, and XFS does not change this option at a remount, so add it to rootflags= too';

const conflicts = (): Conflict[] => [
  {
    when: 'norecovery',
    without: 'ro',
    advice: 'a log that is not replayed must not be written, so add `ro`, or remove `norecovery`',
  },
  { when: 'noattr2', with: 'attr2', linux: '5.15..6.18', advice: 'remove both' },

  {
    when: 'noattr2',
    fate: 'likely',
    linux: '3.16..6.18',
    on: 'mount',
    advice: 'only disks in the old V4 format accept this option, so remove it',
  },
  {
    when: 'nolifetime|max_open_zones=*',
    fate: 'likely',
    on: 'mount',
    advice: 'only a zoned device accepts this option, so remove it on any other device',
  },
  { when: 'errortag=*', fate: 'likely', advice: 'only a kernel built for debugging has this option, so remove it' },

  { when: QUOTAS, fate: 'ignored', on: 'remount', advice: NOT_BY_REMOUNT },
  {
    when: 'discard|allocsize=*|largeio|swalloc|filestreams|wsync|grpid|bsdgroups',
    fate: 'harmless',
    on: 'remount',
    advice: NOT_BY_REMOUNT,
  },
  ...withoutEffect('barrier|nobarrier', "the disk's write cache is always flushed, and Linux 4.19 refuses the option", {
    linux: '4.10..4.19',
  }),
  ...withoutEffect('attr2|noattr2 ikeep|noikeep', 'XFS now only logs that the option is obsolete', { linux: '6.18..' }),
];

const isBufferSize = (bytes: number) => [16, 32, 64, 128, 256].includes(bytes / KIB);

/** These ranges are checked after all options have been read, so that only the last value counts. */
function checkRanges(driver: Driver<Quirk>): void {
  const check = (name: string, advice: string, fits: (value: number) => boolean) => {
    const option = driver.settings.setBy(name);
    if (!option || fits(Number(driver.settings.get(name)) | 0)) return option;
    driver.reject(option, 'refused', 'bad-value', '', { advice });
    return undefined;
  };
  const isUnset = (value: number) => value === 0 || value === -1;
  check('logbufs', 'write a count from 2 to 8', (count) => isUnset(count) || (count >= 2 && count <= 8));
  check('logbsize', 'write 16k, 32k, 64k, 128k or 256k', (bytes) => isUnset(bytes) || isBufferSize(bytes));

  // Only the lowest bit that is set counts.
  const lowestBit = (bytes: number) => bytes & -bytes;
  const taken = check('allocsize', `write ${PREALLOCATION.value}`, (bytes) => lowestBit(bytes) >= PREALLOCATION.min);
  const bytes = Number(driver.settings.get('allocsize'));
  if (!taken || lowestBit(bytes) === bytes) return;
  const message = `XFS treats this size as ${lowestBit(bytes) / KIB}k, the largest power of two that divides it`;
  const advice = `write ${PREALLOCATION.value}`;
  driver.report({ rule: 'bad-value', severity: 'warning', at: taken.origin, message, advice });
}

function checkStripe(driver: Driver<Quirk>): void {
  const { settings } = driver;
  const [unit, width] = [Number(settings.get('sunit') ?? 0), Number(settings.get('swidth') ?? 0)];
  const option = settings.setBy(unit === 0 ? 'swidth' : 'sunit');
  if (
    !option ||
    (unit === 0 && width === 0) ||
    driver.rejected.some((other) => /^s(unit|width)$/.test(other.option.name))
  )
    return;
  const refuse = (ending: string, advice: string) =>
    driver.reject(option, 'refused', 'conflicting-options', ending, { advice });
  if (settings.get('noalign')) refuse(' together with `noalign`', 'remove one of them');
  else if (unit === 0 || width === 0)
    refuse(
      ` without ${unit === 0 ? '`sunit=`' : '`swidth=`'} above 0`,
      'write both `sunit=` and `swidth=`, or neither',
    );
  else if (width % unit !== 0)
    refuse(' unless `swidth=` is a multiple of it', 'set `swidth=` to `sunit=` times the number of data disks');
  else if (!driver.remount) {
    const message =
      'XFS refuses stripe values unless mkfs also stored a stripe (`xfs_info` shows it) and the values are whole blocks';
    const advice =
      'XFS uses the stored stripe automatically, so keep `sunit=` and `swidth=` only if the RAID has changed';
    driver.report({ rule: 'likely-refused', at: option.origin, message, advice });
  }
}

/** RHEL 7 has the later format, in which each kind of quota has its own file. */
function checkQuotas(driver: Driver<Quirk>): void {
  const { kernel, settings } = driver;
  const option = settings.setBy('prjquota');
  if (option && kernel.sharesQuotaFile && !kernel.backports && settings.get('prjquota') && settings.get('grpquota'))
    driver.reject(option, 'refused', 'conflicting-options', ' together with quotas for groups', {
      advice: 'keep only one kind of quota',
    });
}

export const xfs: Filesystem<Quirk> = {
  types: ['xfs'],
  about: 'A journalling filesystem for large disks and parallel writes, and the default of RHEL.',
  series: SERIES,
  shown: XFS_SHOWN,
  tokenParser: '4.6..5.5',
  genericParser: '5.5..',
  skipsAtRemount: '..4.6',
  keepsOwners: true,
  disk: xfsDisk,
  quirks: { sharesQuotaFile: '..3.11' },
  options,
  conflicts,
  apply: applyQuota,
  check(driver) {
    checkRanges(driver);
    checkStripe(driver);
    checkQuotas(driver);
  },
  logPrefix: /^XFS[ :]/,
  diagnose,
};
