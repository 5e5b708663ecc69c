// ext2 and ext3 as the ext4 driver handles them, which is how the distributions build it.
import { kernelNumber, row, type BadValue, type Conflict, type Filesystem } from 'mountwright/plugin';
import { extDisk } from './ext-disk.js';
import { applyQuota, checkQuotaFiles, projectQuotaNeeds, quotaOptions } from './ext-quota.js';
import { directAccess, groupInheritance, onErrors, SERIES, withoutEffect } from './native-common.js';
import { EXT_SHOWN } from './shown.js';
import { diagnose } from './ext-messages.js';

const { flag, toggle, number, choice, text, id, ignored, misplaced, drop } = row;

const OBSOLETE_FLAGS = 'oldalloc orlov bh nobh mblk_io_submit nomblk_io_submit nocheck reservation noreservation';
const DEFAULT_COMMIT = 5;

const options = () => [
  onErrors({ default: 'as set by tune2fs' }),
  toggle('discard', false, 'Tell the device about blocks as they are freed.'),
  flag('acl', 'Allow POSIX access control lists.', { initial: true }),
  flag('noacl', 'Ignore POSIX access control lists.', {
    linux: '..6.1',
    setting: 'acl',
    means: false,
    default: 'off',
    replacement: drop('access control lists are now always on, and any that files already have will be enforced'),
  }),
  flag('user_xattr', 'Allow extended attributes whose names start with `user.`.', { initial: true }),
  flag('nouser_xattr', 'Forbid extended attributes whose names start with `user.`.', {
    linux: '..6.1',
    setting: 'user_xattr',
    means: false,
    default: 'off',
    replacement: drop('users can now always set extended attributes on their files'),
  }),
  groupInheritance(),
  id('resuid', 'user', 'The user who may use the reserved blocks.', { value: "a user's number" }),
  id('resgid', 'group', 'The group that may use the reserved blocks.', { value: "a group's number" }),
  flag('minixdf', "Count the filesystem's own structures in the size that df shows.", { negations: ['bsddf'] }),
  flag('nouid32', 'Store only 16 bits of each user and group number.'),
  number('sb', 'a position in KiB', 'Read a backup superblock in place of the first.'),

  choice(
    'data',
    'ordered writeback journal',
    "Whether a file's data is written before its journal entry, at any time, or through the journal.",
    { initial: 'ordered' },
  ),
  choice('data_err', 'ignore abort', "Whether a failure to write a file's data stops the journal.", {
    initial: 'ignore',
  }),
  number('commit', 'seconds', 'How often the journal is written out. 0 means the default.', {
    initial: DEFAULT_COMMIT,
  }),
  number('barrier', '0 or 1', "Flush the disk's write cache at each commit.", { bare: 1, initial: 1 }),
  flag('nobarrier', "Never flush the disk's write cache, which risks damage at a power cut.", {
    setting: 'barrier',
    means: 0,
    initial: undefined,
  }),
  flag('noload norecovery', 'Mount without the journal, and do not replay it.'),
  // The driver remembers that these two were asked for, even after their `no` forms.
  toggle('journal_checksum', false, 'Protect journal entries with checksums.', {
    setting: undefined,
    variants: { nojournal_checksum: row.linux('3.19..') },
  }),
  toggle('delalloc', true, 'Choose blocks when data is written out, not when the program writes it.', {
    setting: undefined,
  }),
  flag('journal_async_commit', 'Write a commit block without waiting for the blocks before it.'),
  number('journal_ioprio', 'a priority', 'The I/O priority of commits, where 0 is the highest.', {
    min: 0,
    max: 7,
    initial: 3,
  }),
  number('journal_dev', 'a device number', 'The device number of an external journal that has moved.'),
  text('journal_path', 'a device', 'The path of an external journal that has moved.', { linux: '3.12..' }),
  number('min_batch_time', 'microseconds', 'The shortest wait for other writes to join a synchronous one.', {
    initial: 0,
  }),
  number('max_batch_time', 'microseconds', 'The longest wait for other writes to join a synchronous one.', {
    initial: 15000,
  }),

  number('auto_da_alloc', '0 or 1', 'Write a file out early when it replaces another by rename or truncation.', {
    bare: 1,
    initial: 1,
  }),
  flag('noauto_da_alloc', 'The same as `auto_da_alloc=0`.', { setting: 'auto_da_alloc', means: 0, initial: undefined }),
  flag('dioread_nolock', "Allow direct reads without the file's lock.", {
    negations: ['dioread_lock', 'nodioread_nolock'],
    initial: undefined,
    variants: { nodioread_nolock: row.linux('5.6..', row.use('dioread_lock')) },
  }),
  number('stripe', 'blocks', 'The width of a RAID stripe, to which large allocations are aligned.'),
  number('inode_readahead_blks', 'blocks', 'How much of an inode table is read ahead.', {
    min: 0,
    max: 2 ** 30,
    powerOfTwo: true,
    value: 'a count of blocks that is 0 or a power of two, up to 2^30',
    initial: 32,
  }),
  number(
    'init_itable',
    'a factor',
    'Zero unused inode tables in the background, and pause after each table for this many times the time that it took.',
    { bare: 10, initial: 10 },
  ),
  flag('noinit_itable', 'Leave unused inode tables as they are.', { setting: 'init_itable', initial: undefined }),
  number('max_dir_size_kb', 'KiB', 'The size at which a directory stops growing.'),
  number('mb_optimize_scan', 'a switch', 'Find free space through sorted lists of groups, not by a scan.', {
    linux: '5.13..',
    min: 0,
    max: 1,
    value: '0 or 1',
  }),
  flag('no_prefetch_block_bitmaps', 'Do not read the maps of free blocks in advance.', { linux: '5.13..' }),
  flag('prefetch_block_bitmaps', 'Read the maps of free blocks in advance, as is the default from 5.13.', {
    linux: '5.9..',
  }),
  flag('nombcache no_mbcache', 'Do not share blocks between equal sets of extended attributes.', { linux: '4.13..' }),
  toggle('block_validity', true, "Check that no file claims the blocks of the filesystem's own structures."),
  flag('i_version', 'Count changes to each inode, as is always done from 6.1.'),
  directAccess({ linux: '4.0..', vendor: { '3.10': 'yes' } }),
  flag('inlinecrypt', "Leave the encryption of files' contents to the block layer or the hardware.", {
    linux: '5.9..',
  }),

  ...quotaOptions(),
  flag('prjquota', 'Enforce quotas for projects.', { linux: '4.9..' }),

  flag('abort', 'Act as if the filesystem had been found damaged.'),
  flag('debug', 'Log details of the mount.'),
  toggle('warn_on_error', false, 'Log a stack trace with each error.', { linux: '4.18..' }),
  number(
    'debug_want_extra_isize',
    'an even count of bytes',
    'For tests: the space to reserve in each inode for extra fields.',
    {
      linux: '4.11..',
      min: 4,
      read: (value) => ((kernelNumber(value) ?? 0) % 2 === 1 ? { advice: 'write an even number' } : undefined),
    },
  ),
  choice('test_dummy_encryption', 'v1 v2', 'For tests: encrypt new files with a dummy key.', {
    linux: '4.1..',
    bare: 'v2',
  }),
  flag('fc_debug_force', 'For tests: turn fast commits on.', { linux: '5.10..', build: 'EXT4_DEBUG' }),
  number('fc_debug_max_replay', 'blocks', 'For tests: how much of the fast commits to replay.', {
    linux: '5.10..',
    build: 'EXT4_DEBUG',
  }),
  ignored(OBSOLETE_FLAGS, 'Left over from older drivers. Has no effect.'),
  row.of('ignoredText', 'check', 'Left over from ext2. Has no effect.', { value: '`none`, or from 5.17 any word' }),
  number('journal', 'an inode number', 'Left over from ext3. Has no effect.'),

  misplaced('extents extent noextents stride stripe_width stripe-width lazy_itable_init', 'mkfs.ext4', 'remove it'),
  misplaced('xip', 'the separate ext2 driver', 'write `dax` on persistent memory, and otherwise remove it'),
];

/** One conflict for each term, so that each option is reported. */
const refusedOn = (types: string[], terms: string, advice: string, extra?: Partial<Conflict>): Conflict[] =>
  terms.split(' ').map((when) => ({ when, types, advice, ...extra }));

const NO_JOURNAL = 'ext2 has no journal, so remove it';
const EXT4_ONLY = 'only the type ext4 accepts this option, so remove it, or mount the disk as ext4';

const conflicts = (): Conflict[] => [
  ...refusedOn(['ext2'], 'data=* data_err=* noload|norecovery', NO_JOURNAL),
  ...refusedOn(['ext2'], 'journal_dev=* journal_path=* journal_ioprio=*', NO_JOURNAL, { linux: '4.4..' }),
  ...refusedOn(
    ['ext2', 'ext3'],
    'delalloc nodelalloc journal_checksum nojournal_checksum journal_async_commit dioread_nolock|dioread_lock|nodioread_nolock dax=always|dax=never|dax=inode',
    EXT4_ONLY,
  ),

  { when: 'delalloc', with: 'data=journal', advice: 'journalled data is never delayed, so remove one of them' },
  { when: 'dioread_nolock', with: 'data=journal', linux: '..5.6', advice: 'remove one of them' },
  {
    when: 'journal_async_commit',
    with: 'data=ordered',
    linux: '3.19..',
    advice: 'remove it, or write `data=writeback` or `data=journal`',
  },
  {
    when: 'journal_async_commit',
    without: 'data=writeback|data=journal',
    linux: '4.10..',
    advice:
      'this option does not work with the default `data=ordered`, so remove it, or add `data=writeback` or `data=journal`',
  },
  ...refusedOn(
    ['ext3', 'ext4'],
    'data=* journal_checksum journal_async_commit',
    'the journal is then not in use, so remove one of them',
    { with: 'noload|norecovery', linux: '4.4..', on: 'mount' },
  ),
  {
    when: 'data_err=abort',
    with: 'noload|norecovery',
    linux: '6.1..',
    on: 'mount',
    advice: 'the journal is then not in use, so remove one of them',
  },

  {
    when: 'data=writeback',
    on: 'remount',
    advice: 'store the mode on the disk with `tune2fs -o journal_data_writeback`, or remove it',
  },
  {
    when: 'data=journal',
    on: 'remount',
    advice: 'store the mode on the disk with `tune2fs -o journal_data`, or remove it',
  },
  {
    when: 'data=ordered',
    on: 'remount',
    after: 'data=journal|data=writeback',
    advice: 'write the mode that the root is mounted with, or remove it',
  },
  { when: 'dax=*', on: 'remount', linux: '4.19..', advice: 'add it to rootflags=, or remove it' },
  { when: 'nombcache|no_mbcache', on: 'remount', advice: 'add it to rootflags=, or remove it' },
  {
    when: 'journal_dev=*|journal_path=*',
    on: 'remount',
    evenUnchanged: true,
    advice: 'move it to rootflags=: a remount always refuses this option, even with the same value',
  },

  {
    when: 'dax|dax=always',
    fate: 'likely',
    advice: 'this option needs persistent memory, and never works with `data=journal`, so remove it on any other disk',
  },
  { ...projectQuotaNeeds('`tune2fs -O project,quota`'), disk: '^project' },
  ...refusedOn(
    ['ext4'],
    'data=* data_err=* journal_checksum journal_async_commit',
    'remove it, or add a journal with `tune2fs -j`',
    { disk: '^has_journal', on: 'mount', linux: '4.4..' },
  ),
  {
    when: 'test_dummy_encryption=*',
    disk: '^encrypt',
    fate: 'likely',
    advice: "this option is for tests, and needs the disk's `encrypt` feature, so remove it",
  },
  {
    when: 'fc_debug_force|fc_debug_max_replay=*',
    fate: 'likely',
    advice: 'only a kernel built for debugging has this option, so remove it',
  },
  {
    when: `${OBSOLETE_FLAGS.replaceAll(' ', '|')}|check=*|journal=*`,
    fate: 'harmless',
    ...drop('the ext4 driver only logs that the option is obsolete'),
  },
  ...withoutEffect('i_version', 'changes are now always counted', { linux: '6.1..' }),
];

/** The interval in clock ticks must fit in 31 bits. A kernel has 100 to 1000 ticks a second, and most have 250 or more. */
function limitCommit(seconds: number): number | BadValue {
  const most = (ticksPerSecond: number) => Math.floor(0x7fffffff / ticksPerSecond);
  if (seconds <= most(250)) return seconds;
  return { advice: `write at most ${most(1000)} seconds`, fate: seconds > most(100) ? undefined : 'likely' };
}

export const ext: Filesystem<'limitsCommit' | 'takesAnyCheck' | 'checksJournalUse' | 'refusesCommitOnExt2'> = {
  types: ['ext4', 'ext3', 'ext2'],
  about: 'The usual Linux filesystem, and its predecessors, which the same driver handles.',
  series: SERIES,
  shown: EXT_SHOWN,
  tokenParser: '..5.17',
  genericParser: '5.17..',
  keepsOwners: true,
  disk: extDisk,
  quirks: {
    limitsCommit: '5.4..',
    takesAnyCheck: '5.17..',
    checksJournalUse: '4.4..',
    refusesCommitOnExt2: ['5.4..5.5', '5.10..5.11', '5.15..'],
  },
  options,
  conflicts,
  readValue(_spec, { name }, kernel, standard) {
    const value = standard();
    if (name === 'commit' && typeof value === 'number' && kernel.limitsCommit) return limitCommit(value);
    if (name === 'check' && value !== 'none' && !kernel.takesAnyCheck)
      return { advice: 'remove it', onlyRemoves: true };
    return value;
  },
  apply: applyQuota,
  check(driver) {
    const { kernel, settings, type } = driver;
    checkQuotaFiles(driver);
    const commit = settings.setBy('commit');
    if (!commit) return;
    // Without a journal, only the default interval is accepted.
    const isStrict =
      kernel.checksJournalUse && !driver.remount && ![0, DEFAULT_COMMIT].includes(Number(settings.get('commit')));
    if (type === 'ext2' && (kernel.refusesCommitOnExt2 || isStrict))
      driver.reject(commit, 'refused', 'conflicting-options', '', { advice: NO_JOURNAL });
    else if (isStrict && (settings.get('noload') || driver.superblock?.features?.includes('has_journal') === false))
      driver.reject(commit, 'refused', 'conflicting-options', ' while the journal is not loaded', {
        advice: 'remove it',
        onlyRemoves: true,
      });
  },
  logPrefix: /^(EXT[234]-fs|JBD2: |journal_path: )/,
  diagnose,
};
