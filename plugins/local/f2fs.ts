import { findCauses, kernelNumber, row, type BadValue, type Conflict, type Filesystem } from 'mountwright/plugin';
import { applyQuota, checkQuotaFiles, projectQuotaNeeds, quotaFile, quotaOptions } from './ext-quota.js';
import { onErrors, SERIES, withoutEffect } from './native-common.js';
import { F2FS_SHOWN } from './shown.js';
import { damaged, otherType, refusedBecause } from './causes.js';

const { flag, toggle, number, choice, text, id, misplaced, linux, use, drop } = row;

/** Returns undefined for plain `enable` and `disable`, which are checked as choices. */
function readCheckpointLimit(value: string): string | BadValue | undefined {
  const [, digits, percent] = /^disable:(.*?)(%?)$/.exec(value) ?? [];
  if (digits === undefined) return undefined;
  const limit = kernelNumber(digits, undefined, '') ?? Infinity;
  return limit <= (percent ? 100 : 0x7fffffff)
    ? 'disable'
    : { advice: 'after the colon, write a count of blocks, or 0% to 100%' };
}

function readCompressionLevel(value: string): string | BadValue | undefined {
  const [, method, digits = ''] = /^(lz4|zstd):(.*)$/.exec(value) ?? [];
  if (method === undefined) return undefined;
  const [lowest, highest] = method === 'lz4' ? [3, 16] : [1, 22];
  const level = kernelNumber(digits, 10) ?? -1;
  return level === 0 || (level >= lowest && level <= highest)
    ? value
    : { advice: `write a level from ${lowest} to ${highest}` };
}

const readLogCount = (value: string) =>
  [2, 4, 6].includes(kernelNumber(value) ?? 0) ? undefined : { advice: 'write 2, 4 or 6' };
const EXTENSION = { repeats: true, longest: 7 } as const;

/** These came with 5.11, and stable updates brought them to 5.10. */
const BACKPORTED = '5.10..';

const options = () => [
  toggle('discard', true, 'Tell the device about blocks as they are freed.', {
    variants: { nodiscard: linux('4.8..') },
  }),
  choice('discard_unit', 'block segment section', 'The smallest unit that is discarded.', {
    linux: '5.15..',
    initial: 'block',
  }),
  choice('background_gc', 'on off sync', 'Whether to clean segments while idle. `sync` waits for each round.', {
    linux: '3.11..',
    initial: 'on',
    variants: { 'background_gc=sync': linux('4.4..') },
  }),
  flag('background_gc_off', 'The old spelling of `background_gc=off`.', {
    linux: '..3.11',
    setting: 'background_gc',
    means: 'off',
    initial: undefined,
    replacement: use('background_gc=off'),
  }),
  toggle('gc_merge', false, 'Leave urgent cleaning to the background thread too.', { linux: '5.13..' }),
  flag('atgc', 'Choose what to clean by its age.', { linux: '5.10..' }),
  choice(
    'mode',
    'adaptive lfs fragment:segment fragment:block',
    'How blocks are allocated. `lfs` never writes in place, and the last two are for tests.',
    {
      linux: '4.8..',
      initial: 'adaptive',
      variants: { 'mode=fragment:segment': linux('5.16..'), 'mode=fragment:block': linux('5.16..') },
    },
  ),
  choice('alloc_mode', 'default reuse', 'Whether to prefer segments that were used before.', { linux: '4.17..' }),
  number('active_logs', '2, 4 or 6', 'The number of logs that writes are sorted into.', {
    initial: 6,
    read: readLogCount,
  }),
  flag('disable_ext_identify', "Do not guess from a file's extension how often it will change."),
  flag('no_heap', 'Allocate segments from the start of the disk. Has no effect from Linux 6.9.', {
    negations: ['heap'],
    initial: true,
    variants: { heap: linux('4.12..') },
  }),
  choice('memory', 'normal low', 'Whether to save memory at the cost of speed.', { linux: '6.0..', initial: 'normal' }),
  onErrors({ linux: '6.5..', initial: 'continue', replacement: { advice: 'remove it', onlyRemoves: true } }),

  toggle('acl', true, 'Allow POSIX access control lists.', {
    variants: { acl: linux('3.13..', drop('it is the default')) },
  }),
  toggle('user_xattr', true, 'Allow extended attributes whose names start with `user.`.', {
    variants: { user_xattr: linux('3.13..', drop('it is the default')) },
  }),
  toggle('inline_xattr', true, 'Keep extended attributes in the inode.', {
    linux: '3.12..',
    variants: { noinline_xattr: linux('4.11..') },
  }),
  number('inline_xattr_size', 'words of 4 bytes', 'How much of an inode is for extended attributes.', {
    linux: '4.15..',
    min: 6,
  }),
  toggle('inline_data', true, 'Keep small files in the inode.', {
    linux: '3.14..',
    variants: { noinline_data: linux('4.1..') },
  }),
  toggle('inline_dentry', true, 'Keep small directories in the inode.', {
    linux: '3.19..',
    variants: { noinline_dentry: linux('4.9..') },
  }),
  toggle('extent_cache', true, "Cache the location of each file's extents.", {
    linux: '4.1..',
    variants: { noextent_cache: linux('4.3..') },
  }),
  flag('age_extent_cache', 'Track how often each extent changes, to separate hot data from cold data.', {
    linux: '6.2..',
  }),
  choice('lookup_mode', 'perf compat auto', 'Whether a directory that ignores case is also searched entry by entry.', {
    linux: '6.18..',
    initial: 'perf',
  }),
  number(
    'resizable_tail_secno',
    'sections',
    'How much of the end stays free of pinned files, so that the filesystem can shrink.',
    {
      linux: '7.3..',
    },
  ),
  flag('nat_bits', 'Keep a map of full and empty node tables, for a faster mount.', { linux: '6.15..' }),

  toggle('barrier', true, "Flush the disk's write cache where the order of writes matters.", {
    linux: '3.17..',
    variants: { barrier: linux('6.2..', drop('it is the default')) },
  }),
  toggle('flush_merge', true, 'Merge simultaneous flush requests into one.', {
    linux: '3.15..',
    variants: { noflush_merge: linux('4.8..') },
  }),
  choice('fsync_mode', 'posix strict nobarrier', 'What fsync guarantees.', { linux: '4.17..', initial: 'posix' }),
  flag('data_flush', "Write out files' data before each checkpoint.", { linux: '4.5..' }),
  flag('fastboot', 'Write fuller checkpoints, for a faster mount.', { linux: '3.19..' }),
  choice('checkpoint', 'enable disable', 'With `disable`, the next mount discards all changes.', {
    linux: '4.20..',
    initial: 'enable',
    value: '`enable`, or `disable` with an optional limit, as in `disable:10%`',
    read: readCheckpointLimit,
  }),
  toggle('checkpoint_merge', true, 'Merge simultaneous checkpoint requests into one.', { linux: '5.12..' }),
  flag('disable_roll_forward', 'Discard data that was synced after the last checkpoint.'),
  flag('norecovery', 'Do not recover data that was synced after the last checkpoint.', { linux: '4.0..' }),

  number('reserve_root', 'blocks', 'Space that only privileged users may fill.', { linux: '4.16..' }),
  number('reserve_node', 'nodes', 'Nodes that only privileged users may fill.', { linux: '6.18..' }),
  id('resuid', 'user', 'The user who may use what is reserved.', { linux: '4.16..', value: "a user's number" }),
  id('resgid', 'group', 'The group that may use what is reserved.', { linux: '4.16..', value: "a group's number" }),
  ...quotaOptions({ linux: '4.13..' }),
  flag('prjquota', 'Enforce quotas for projects.', { linux: '4.14..' }),
  quotaFile('prjjquota', 'project', { linux: '4.14..' }),

  choice('compress_algorithm', 'lz4 zstd lzo lzo-rle', 'How to compress, on a disk made with `-O compression`.', {
    linux: '5.6..',
    initial: 'lz4',
    value: 'a method; from 5.12, lz4 and zstd may end in a level, as in `zstd:6`',
    read: readCompressionLevel,
  }),
  number('compress_log_size', 'an exponent', 'Compress two to this power of blocks at a time.', {
    linux: '5.6..',
    min: 2,
    max: 8,
    initial: 2,
  }),
  text('compress_extension', 'an extension, or *', 'Compress new files with this extension.', {
    linux: '5.6..',
    ...EXTENSION,
  }),
  text('nocompress_extension', 'an extension', 'Do not compress new files with this extension.', {
    linux: '5.14..',
    ...EXTENSION,
    read: (value) => (value === '*' ? { advice: 'name one extension' } : undefined),
  }),
  choice('compress_mode', 'fs user', 'Whether files are compressed as they are written, or when a program asks.', {
    linux: BACKPORTED,
    initial: 'fs',
  }),
  flag('compress_chksum', 'Keep checksums of compressed data.', { linux: BACKPORTED }),
  flag('compress_cache', 'Keep compressed blocks in memory too.', { linux: '5.14..' }),
  flag('inlinecrypt', "Leave the encryption of files' contents to the block layer or the hardware.", {
    linux: '5.9..',
  }),

  choice('test_dummy_encryption', 'v1 v2', 'For tests: encrypt new files with a dummy key.', {
    linux: '4.17..',
    bare: 'v2',
  }),
  number('fault_injection', 'a count', 'For tests: fail one operation in this many.', { linux: '4.7..' }),
  number('fault_type', 'a bit mask', 'For tests: which operations fail.', { linux: '4.19..' }),
  number('io_bits', 'an exponent', 'Before 6.9: pad each write to two to this power of blocks.', {
    linux: '4.11..',
    min: 1,
    max: 8,
  }),
  choice('whint_mode', 'off user-based fs-based', 'Which hints about the lifetime of data are sent to the device.', {
    linux: '4.17..5.19',
    replacement: drop('the block layer stopped passing those hints on'),
  }),

  misplaced('compress compress-force', 'btrfs', 'write `compress_algorithm=`, on a disk made with `-O compression`'),
];

const AT_FIRST_MOUNT = 'add it to rootflags=, or remove it';

const conflicts = (): Conflict[] => [
  { when: 'norecovery', without: 'ro', on: 'mount', advice: 'add `ro`, or remove this option' },
  {
    when: 'flush_merge',
    with: 'ro',
    linux: '6.1..',
    advice: 'a read-only filesystem flushes nothing, so remove it',
    equivalent: '',
  },
  { when: 'checkpoint=disable', with: 'ro', advice: 'remove one of them' },
  { when: 'atgc', with: 'mode=lfs', linux: '6.1..', advice: 'remove one of them' },
  { when: 'checkpoint=disable', with: 'mode=lfs', linux: '..6.8', advice: 'remove one of them' },
  { when: 'io_bits=*', without: 'mode=lfs', advice: 'Linux 6.9 removed this option completely, so remove it' },
  { when: 'inline_xattr_size=*', with: 'noinline_xattr', advice: 'remove one of them' },

  ...['atgc', 'noextent_cache', 'age_extent_cache', 'compress_cache', 'discard_unit=segment|discard_unit=section'].map(
    (when): Conflict => ({ when, on: 'remount', advice: AT_FIRST_MOUNT }),
  ),

  projectQuotaNeeds('`mkfs.f2fs -O extra_attr,project_quota`'),
  {
    when: 'inline_xattr_size=*',
    fate: 'likely',
    advice: 'this option needs a disk made with `-O extra_attr,flexible_inline_xattr`, so remove it on any other disk',
  },
  {
    when: 'io_bits=*',
    fate: 'likely',
    advice: 'this option needs spare segments and a kernel before 6.9, so remove it',
  },
  {
    when: 'test_dummy_encryption=*',
    fate: 'likely',
    advice: "this option is for tests, and needs the disk's `encrypt` feature, so remove it",
  },
  ...withoutEffect('heap|no_heap', 'F2FS now only logs that the option is obsolete', { linux: '6.8..' }),
];

export const f2fs: Filesystem<'alwaysReadsCompression' | 'hasCompressionLevels' | 'takesBareQuotaFile'> = {
  types: ['f2fs'],
  about: 'A log-structured filesystem for flash that has its own controller.',
  series: SERIES,
  shown: F2FS_SHOWN,
  tokenParser: '..6.17',
  genericParser: '6.17..',
  keepsOwners: true,
  quirks: { alwaysReadsCompression: '6.17..', hasCompressionLevels: '5.12..', takesBareQuotaFile: '7.1..' },
  options,
  conflicts,
  readValue({ kind }, { name, value }, kernel, standard) {
    if (value === null && name.endsWith('jquota') && kernel.takesBareQuotaFile) return '';
    const hasEarlyLevel = name === 'compress_algorithm' && value?.includes(':') && !kernel.hasCompressionLevels;
    const read = hasEarlyLevel
      ? { advice: 'compression levels need Linux 5.12 or later, so remove the level' }
      : standard();
    if (typeof read !== 'object' || !value || kernel.alwaysReadsCompression || !name.includes('compress_')) return read;
    // The driver checks a well-formed value further only if the disk has the compression feature.
    const hasShape = kind === 'number' ? kernelNumber(value, undefined, '') !== undefined : kind !== 'flag';
    return hasShape ? { ...read, fate: 'likely' } : read;
  },
  apply: applyQuota,
  check: checkQuotaFiles,
  logPrefix: /^F2FS-fs/,
  diagnose: (failure) =>
    findCauses(failure, [
      [/Magic Mismatch/, otherType(failure, 'F2FS')],
      [/Failed to get valid F2FS checkpoint|invalid crc|Wrong (segment|section)/, damaged('fsck.f2fs', failure)],
      [
        /: (.*(?:not compatible|not allowed|feature is off|feature not enabled|format not specified).*)/,
        (words) => refusedBecause(words),
      ],
    ]),
};
