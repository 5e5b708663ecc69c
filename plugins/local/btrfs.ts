import {
  choicesOn,
  MS,
  row,
  type BadValue,
  type Conflict,
  type Driver,
  type Filesystem,
  type Kernel,
  type SettingValue,
} from 'mountwright/plugin';
import { btrfsDisk, checkSubvolume } from './btrfs-disk.js';
import { fromExt4, SERIES, withoutEffect } from './native-common.js';
import { BTRFS_SHOWN } from './shown.js';
import { diagnose } from './btrfs-messages.js';

const { flag, toggle, number, size, choice, text, ignored, misplaced, linux, use, drop } = row;

const QUIRKS = {
  takesEmptySubvol: '4.17..6.8',
  takesAnySubvolid: '3.13..4.17',
  takesRescueLists: '..6.8',
  hasZstd: '4.14..',
  /** Older kernels accept only the exact name of the method. These accept any value that starts with it. */
  matchesZlibLoosely: '4.14..',
  matchesZstdLoosely: '5.1..',
  hasFastZstdLevels: '6.15..',
  checksLevels: '6.17..',
} as const;

const DEFAULT_LEVEL = ':3';

type Quirk = keyof typeof QUIRKS;

const compression = (name: string, help: string) =>
  choice(name, 'zstd zlib lzo no none', help, {
    setting: 'compress',
    bare: 'zlib',
    initial: 'no',
    value: 'a method; zlib may end in a level from `:1` to `:9`, and zstd from `:1` to `:15`',
    synonyms: { none: 'no' },
    variants: {
      [`${name}=zstd`]: linux('4.14..', {
        advice: `write \`${name}=lzo\` or \`${name}=zlib\`; files already stored with zstd need the newer kernel`,
      }),
    },
  });

/** A flag whose opposite was added in a later kernel. */
const pair = (name: string, initial: boolean, help: string) =>
  toggle(name, initial, help, {
    variants: { [initial ? name : `no${name}`]: linux('3.14..', drop('it is the default')) },
  });

const options = () => [
  text('subvol', 'a path', 'The subvolume to mount, from the top of the filesystem.', { mayBeEmpty: true }),
  number('subvolid', "a subvolume's number", 'The subvolume to mount, by number. 0 and 5 mean the top.', {
    max: 2 ** 64 - 2048,
    read: (value) => (/^\+\d{1,19}$/.test(value) ? Number(value) : undefined),
  }),
  text('device', 'a device', 'Another member of the filesystem, if udev has not registered it.', { repeats: true }),
  flag('degraded', 'Mount the filesystem even if member devices are missing.'),

  compression(
    'compress',
    'Compress new data, except in files whose first blocks do not compress. Without a value, it means zlib.',
  ),
  compression('compress-force', 'Like `compress`, but try every part of every file.'),
  pair(
    'datacow',
    true,
    'Write changed data to a new place (copy-on-write). Without this, new files have no checksums or compression either.',
  ),
  pair('datasum', true, 'Keep checksums of the data in new files.'),
  pair('autodefrag', false, 'Defragment files that small random writes have fragmented.'),
  choice(
    'discard',
    'async sync',
    'Tell the device about freed blocks in batches, or at once. Without a value, it means `sync`.',
    {
      bare: 'sync',
      default: 'async from 6.2, if the device supports it',
      variants: {
        'discard=async': linux('5.6..', { advice: 'write `discard`, or run fstrim from a timer' }),
        'discard=sync': linux('5.6..', use('discard')),
      },
    },
  ),
  flag('nodiscard', 'Do not tell the device about freed blocks.', {
    linux: '3.14..',
    setting: 'discard',
    means: false,
    initial: undefined,
  }),
  toggle('ssd', false, 'Optimise the layout of data for an SSD.', { default: 'on, unless the disk rotates' }),
  toggle('ssd_spread', false, 'Prefer large areas of unused space, for simple flash.', {
    variants: { nossd_spread: linux('4.17..') },
  }),
  choice(
    'space_cache',
    'v2 v1',
    'How free space is tracked: in a tree, or in the older cache. Without a value, it means `v1`.',
    {
      bare: 'v1',
      default: 'the version that the disk already uses',
      variants: { 'space_cache=v1': linux('4.5..', use('space_cache')), 'space_cache=v2': linux('4.5..') },
    },
  ),
  flag('nospace_cache', 'Do not use a free space cache.', { setting: 'space_cache', means: false, initial: undefined }),
  flag('clear_cache', 'Rebuild the free space cache at this mount.'),

  number('commit', 'seconds', 'How often changes are written out. 0 means the default.', {
    linux: '3.12..',
    initial: 30,
  }),
  pair('barrier', true, "Flush the disk's write cache at each commit."),
  pair('flushoncommit', false, 'Write out all pending data with each commit.'),
  pair('treelog', true, 'Handle fsync with a log instead of a full commit.'),
  pair('acl', true, 'Allow POSIX access control lists.'),
  size('max_inline', 'The largest file that is stored among the metadata.', { initial: 2048 }),
  number('metadata_ratio', 'a count', 'Allocate a chunk for metadata after this many data chunks.'),
  number('thread_pool', 'a count', 'How many worker threads to run.', { min: 1 }),
  flag('user_subvol_rm_allowed', "Let a subvolume's owner delete it."),
  flag('skip_balance', 'Do not resume an interrupted balance.'),
  choice('fatal_errors', 'bug panic', 'Whether a fatal error stops the thread or the machine.', { initial: 'bug' }),

  choice(
    'rescue',
    'usebackuproot nologreplay ignorebadroots ibadroots ignoredatacsums idatacsums ignoremetacsums imetacsums ignoresuperflags isuperflags all',
    'Mount despite one kind of damage. Every value except `usebackuproot` needs `ro`.',
    {
      linux: '5.9..',
      repeats: true,
      variants: {
        ...rescueSince('5.11..', 'ignorebadroots ibadroots ignoredatacsums idatacsums all'),
        ...rescueSince('6.11..', 'ignoremetacsums imetacsums ignoresuperflags isuperflags'),
      },
      replacementFor: (value) => (value === 'usebackuproot' || value === 'nologreplay' ? use(value) : undefined),
    },
  ),
  flag('usebackuproot', 'A later spelling of `recovery`.', { linux: '4.6..5.9', replacement: use('recovery') }),
  flag('usebackuproot', 'An older spelling of `rescue=usebackuproot`.', {
    linux: '5.9..7.3',
    replacement: use('rescue=usebackuproot'),
  }),
  flag('recovery', 'The oldest spelling of `rescue=usebackuproot`.', {
    linux: '..6.8',
    replacement: use('rescue=usebackuproot'),
  }),
  flag('norecovery', 'The same as `rescue=nologreplay`.', { linux: '4.6..' }),
  flag('nologreplay', 'An older spelling of `rescue=nologreplay`.', {
    linux: '4.6..6.16',
    replacement: use('rescue=nologreplay'),
  }),
  flag('rescan_uuid_tree', "Check and rebuild the index of subvolumes' UUIDs.", { linux: '3.12..' }),

  pair('enospc_debug', false, 'Log details when space runs out.'),
  choice('fragment', 'data metadata all', 'For tests: fragment free space on purpose.', {
    linux: '4.4..',
    build: 'BTRFS_DEBUG',
  }),
  flag('ref_verify', 'For tests: check each change to the references of extents.', {
    linux: '4.15..',
    build: 'BTRFS_DEBUG',
  }),
  flag('ref_tracker', 'For tests: track references to delayed nodes.', { linux: '6.18..', build: 'BTRFS_DEBUG' }),
  flag('check_int check_int_data', 'For tests, before 6.7: check the order of writes.', {
    build: 'BTRFS_FS_CHECK_INTEGRITY',
  }),
  number('check_int_print_mask', 'a bit mask', 'For tests, before 6.7: what `check_int` logs.', {
    build: 'BTRFS_FS_CHECK_INTEGRITY',
  }),
  ignored('inode_cache noinode_cache', 'Reuse inode numbers. Has no effect from Linux 5.11.', {
    linux: '..6.8',
    replacement: drop('the inode number cache was removed in Linux 5.11, and nothing depends on it'),
  }),
  row.of('ignoredText', 'alloc_start', 'Leave the start of each disk unused. Has no effect from Linux 4.13.', {
    linux: '..5.9',
    value: 'a size',
    replacement: drop('it has had no effect since Linux 4.13'),
  }),
  row.of('ignoredText', 'subvolrootid', 'Left over from older drivers. Has no effect.', {
    linux: '..5.9',
    value: 'a number',
    replacement: drop('it had no effect for a long time before that'),
  }),

  ...fromExt4('btrfs'),
  misplaced('usrquota grpquota prjquota quota', 'ext4 and XFS', 'remove it, and use `btrfs quota enable`'),
  misplaced('compression', 'ZFS', 'write `compress=`', 'compress='),
  misplaced('subvolume', 'the btrfs command', 'write `subvol=`', 'subvol='),
  misplaced('nocow', 'chattr', 'write `nodatacow`, or run `chattr +C` on one directory'),
];

const rescueSince = (range: `${string}..`, values: string) =>
  Object.fromEntries(values.split(' ').map((value) => [`rescue=${value}`, linux(range)]));

const conflicts = (): Conflict[] => [
  {
    when: 'space_cache|space_cache=v1|nospace_cache',
    without: 'clear_cache',
    disk: 'free_space_tree',
    fate: 'likely',
    // From this release on, mkfs.btrfs creates the tree. btrfs-progs has the same release numbers as the kernel.
    linux: '5.15..',
    advice:
      'a disk made by btrfs-progs 5.15 or later has the v2 cache, which this option would turn off, so remove the option, or write `space_cache=v2`',
  },
  {
    when: 'space_cache|space_cache=v1',
    linux: '7.3..',
    fate: 'ignored',
    advice: 'the v1 cache was removed, and this option now means `nospace_cache`, so write `space_cache=v2`',
  },
  {
    when: 'fragment=*|ref_verify|ref_tracker',
    fate: 'likely',
    advice: 'only a kernel built for debugging has this option, so remove it',
  },
  {
    when: 'check_int|check_int_data|check_int_print_mask=*',
    fate: 'likely',
    ...drop('only a debug build of a kernel before 6.7 has this option'),
  },
  ...withoutEffect(
    'inode_cache|noinode_cache',
    'the inode number cache was removed, and Linux 6.8 refuses the option',
    {
      linux: '5.11..6.8',
    },
  ),
];

/** Returns undefined unless the value is a method with a suffix. */
function readLevel(name: string, value: string, kernel: Kernel<Quirk>): SettingValue | BadValue | undefined {
  const [, method, rest] = /^(zlib|zstd|lzo|no(?!ne$))(.+)$/.exec(value) ?? [];
  if (method === undefined || rest === undefined) return undefined;
  const write = (meant: string, why: string) => ({
    advice: `${why}, so write \`${name}=${meant}\``,
    equivalent: `${name}=${meant}`,
  });
  if (method === 'zstd' && !kernel.hasZstd)
    return { advice: `zstd needs Linux 4.14 or later, so write \`${name}=lzo\` or \`${name}=zlib\`` };
  if (method !== 'no' && !(method === 'zstd' ? kernel.matchesZstdLoosely : kernel.matchesZlibLoosely))
    return {
      advice: `this kernel has no levels for ${method}, so write \`${name}=${method}\``,
      equivalent: rest === DEFAULT_LEVEL ? `${name}=${method}` : undefined,
    };

  const isLevel = method !== 'no' && /^:[+-]?\d{1,9}$/.test(rest);
  const fate = isLevel || !kernel.checksLevels ? 'misread' : undefined;
  if (method === 'no' || method === 'lzo')
    return { ...write(method, 'this method does not accept a level or any other suffix'), fate };
  const [lowest, highest] = method === 'zlib' ? [0, 9] : [kernel.hasFastZstdLevels ? -15 : 0, 15];
  const level = Number(/^[-_=:]?\+?(\d+)$/.exec(rest)?.[1] ?? rest.slice(1));
  const fits = level >= lowest && level <= highest && /\d$/.test(rest);
  if (isLevel && fits) return value;
  if (fits && Number.isInteger(level)) return { ...write(`${method}:${level}`, 'the level must follow a colon'), fate };
  return { advice: `write \`${name}=${method}\`, or add a colon and a level from ${lowest || 1} to ${highest}`, fate };
}

/** `rescue=a:b`, whose parts are read one by one. */
function readRescueList(
  value: string,
  choices: readonly string[],
  kernel: Kernel<Quirk>,
): SettingValue | BadValue | undefined {
  const parts = value.split(':').filter((part) => part !== '');
  if (!parts.every((part) => choices.includes(part))) return undefined;
  if (kernel.takesRescueLists) return value;
  const equivalent = parts.map((part) => `rescue=${part}`).join(',');
  return {
    advice: `a list with colons is no longer accepted, so ${equivalent ? `write \`${equivalent}\`` : 'remove it'}`,
    equivalent,
  };
}

function checkRescue(driver: Driver<Quirk>): void {
  for (const option of driver.accepted) {
    const { name, value } = option;
    const needsReadOnly =
      name === 'rescue'
        ? /[^:]/.test(value?.replaceAll('usebackuproot', '') ?? '')
        : name === 'norecovery' || name === 'nologreplay';
    if (needsReadOnly && !(driver.flags & MS.RDONLY))
      driver.reject(option, 'refused', 'conflicting-options', ' without `ro`', {
        advice: 'add `ro`, or remove this option',
      });
  }
}

export const btrfs: Filesystem<Quirk> = {
  types: ['btrfs'],
  about: 'A copy-on-write filesystem with subvolumes, checksums, compression and its own RAID.',
  series: SERIES,
  shown: BTRFS_SHOWN,
  vendor: { '4.18': 'no', '5.14': 'no', '6.12': 'no', 'almalinux 6.12': 'yes' },
  withoutDriver: 'copy the data to another filesystem, such as XFS, on a machine that has the btrfs driver',
  tokenParser: '..6.8',
  genericParser: '6.8..',
  keepsOwners: true,
  disk: btrfsDisk,
  quirks: QUIRKS,
  options,
  conflicts,
  readValue(spec, { name, value }, kernel, standard) {
    if (name === 'subvol' && value === '' && !kernel.takesEmptySubvol)
      return { advice: 'name a subvolume, or remove it to get the default one' };
    if (!value) return standard();
    if (spec.setting === 'compress') return readLevel(name, value, kernel) ?? standard();
    if (name === 'rescue' && value.includes(':'))
      return readRescueList(value, choicesOn(kernel, spec), kernel) ?? standard();
    const read = standard();
    // The kernel reads the leading number of these values, and never refuses them.
    const isLax = name === 'max_inline' || (name === 'subvolid' && kernel.takesAnySubvolid);
    return isLax && typeof read === 'object' ? { ...read, fate: 'misread' } : read;
  },
  apply({ setting }, option, value, { settings }) {
    // Compression needs checksums, and checksums need copy-on-write. The later option overrides the earlier one.
    const compresses = setting === 'compress' && value !== 'no';
    const restore = (name: string) => settings.get(name) === false && settings.set(name, true, option);
    if (compresses) restore('datasum');
    if (compresses || (setting === 'datasum' && value)) restore('datacow');
    if ((setting === 'datacow' || setting === 'datasum') && !value && settings.get('compress') !== 'no')
      settings.set('compress', 'no', option);
    return false;
  },
  check(driver) {
    checkRescue(driver);
    checkSubvolume(driver);
  },
  logPrefix: /^BTRFS[ :]/,
  diagnose,
};
