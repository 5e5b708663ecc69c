import { row, type BadValue, type Filesystem, type KernelOption, type Range } from 'mountwright/plugin';
import { commonOptions, escapesComma, mountFlags, NEVER, WHOLE_NUMBER, type Extra } from './libfuse.js';
import { branchesOf, checkPool, LOOKS_LIKE_SEVERAL, refusesNofail } from './mergerfs-branches.js';

const { text, choice, flag } = row;

const inReleases = (mergerfs: Range) => ({ releases: { mergerfs } });
const since = (release: string) => inReleases(`${release}..`);

const TRUTH = { true: true, yes: true, on: true, 1: true, false: false, no: false, off: false, 0: false };
const truthOf = (value: string) => (Object.hasOwn(TRUTH, value) ? TRUTH[value as keyof typeof TRUTH] : undefined);

const boolean = (names: string, help: string, extra?: Extra) =>
  choice(names, 'true false', help, { value: 'true or false', read: truthOf, ...extra });

/** Only the first letter of a unit is read. */
const AMOUNT = /^\+?(\d+)(?:([kmgt]).*)?$/i;

function readAmount(value: string, wanted: string): number | BadValue {
  const [, digits, unit = ''] = AMOUNT.exec(value) ?? [];
  if (digits !== undefined) return Number(digits) * 1024 ** (unit === '' ? 0 : 'kmgt'.indexOf(unit.toLowerCase()) + 1);
  return { advice: `write ${wanted}`, fate: /^(-\d|[kmgt])/i.test(value) ? 'misread' : undefined };
}

const amount = (names: string, unit: string, help: string, extra?: Extra) =>
  text(names, unit, help, { read: (value) => readAmount(value, unit), ...extra });
const seconds = (names: string, help: string, extra?: Extra) => amount(names, 'a whole number of seconds', help, extra);
const count = (names: string, help: string, extra?: Extra) =>
  text(names, 'a whole number', help, {
    read: (value) => (/^[+-]?\d/.test(value) ? parseInt(value, 10) : { advice: 'write a whole number' }),
    ...extra,
  });

const POLICIES = 'all epall epff eplfs eplus epmfs eprand erofs ff lfs lus mfs newest rand';
const LATER_POLICIES = { 'msplfs msplus mspmfs': '2.30', 'eppfrd msppfrd pfrd': '2.31', lup: '2.42' };
const FUNCTIONS =
  'access chmod chown create getattr getxattr link listxattr mkdir mknod open readlink removexattr rename rmdir setxattr symlink truncate unlink utimens';

function policy(name: string, help: string, extra?: Extra, besides: string[] = []): KernelOption {
  const later = Object.entries(LATER_POLICIES).flatMap(([names, release]) =>
    names.split(' ').map((value) => [`${name}=${value}`, since(release)] as const),
  );
  const choices = [...besides, POLICIES, ...Object.keys(LATER_POLICIES)].join(' ');
  return choice(name, choices, help, { value: 'a policy', variants: Object.fromEntries(later), ...extra });
}

const LIBFUSE_2_OPTIONS =
  'use_ino nonempty splice_read splice_write splice_move no_splice_read no_splice_write no_splice_move';
const ANY_VALUE = { bare: true, mayBeEmpty: true } as const;

const ownOptions = (): KernelOption[] => [
  policy('category.create', 'Chooses the branch for a new file or directory.', { default: 'epmfs; pfrd from 2.41' }),
  policy('category.search', 'Chooses the branch on which to look for a file.', { initial: 'ff' }),
  policy('category.action', 'Chooses the branches on which to change a file.', { initial: 'epall' }),
  ...FUNCTIONS.split(' ').map((name) => policy(`func.${name}`, `The policy for ${name} only.`)),
  text('func.readdir', 'seq, cosr or cor, and a count of threads after a colon', 'How branches are listed.', {
    ...since('2.37'),
    read: (value) => (/^(seq|cos?r)(:\d+){0,2}$/.test(value) ? value : { advice: 'write seq, cosr or cor' }),
  }),
  amount(
    'minfreespace',
    'a whole size such as 20G',
    'Do not create files on a branch with less free space than this.',
    {
      default: '4G',
    },
  ),
  policy(
    'moveonenospc',
    'When a branch is full, move the file to another branch and continue writing.',
    {
      value: 'true, false or a policy',
      read: truthOf,
    },
    ['true', 'false'],
  ),
  text('branches', 'directories, with colons between them', 'The branches, in place of the source.', since('2.30')),
  text('config', 'a file', 'More options, one on each line. They are not checked.', since('2.30')),
  seconds('branches-mount-timeout', 'How long to wait for the branches to be mounted.', since('2.35')),
  boolean('branches-mount-timeout-fail', 'Fail if the branches are not mounted in time.', since('2.41')),
  boolean('lazy-umount-mountpoint', 'First unmount whatever is on the mount point.', since('2.35')),

  choice('cache.files', 'off partial full auto-full per-process libfuse', "How files' contents are cached.", {
    ...since('2.28'),
    variants: {
      'cache.files=per-process': since('2.35'),
      'cache.files=libfuse': { ...inReleases('2.28..2.41'), replacement: { advice: 'write off, partial or full' } },
    },
  }),
  text(
    'cache.files.process-names',
    'names, with | between them',
    'The processes that `cache.files=per-process` applies to.',
    since('2.35'),
  ),
  seconds('cache.attr', "How long the kernel caches a file's size, times and mode.", since('2.26')),
  seconds('cache.entry', 'How long the kernel caches a name lookup.', since('2.26')),
  seconds('cache.negative_entry', 'How long the kernel caches a failed name lookup.', since('2.26')),
  seconds('cache.statfs', 'How long the free space of a branch is cached.', since('2.26')),
  boolean('cache.symlinks', 'Let the kernel cache links.', since('2.28')),
  boolean('cache.readdir', 'Let the kernel cache listings.', since('2.28')),
  boolean('cache.writeback', 'Let the kernel gather small writes.', since('2.29')),
  boolean('dropcacheonclose', "Drop the branch's cached copy of a file when it is closed."),
  amount('readahead', 'a whole number of KiB', 'How far the pool and its branches read ahead.', since('2.35')),
  choice('passthrough.io', 'off ro wo rw', 'Let the kernel read or write the branch directly.', since('2.41')),
  count(
    'passthrough.max-stack-depth',
    'How many filesystems may be stacked when `passthrough.io` is on.',
    since('2.41'),
  ),
  boolean('parallel-direct-writes', 'Allow uncached writes to one file at the same time.', since('2.36')),
  boolean('direct-io-allow-mmap', 'Allow mmap(2) on uncached files.', since('2.41')),
  choice('flush-on-close', 'never opened-for-write always', 'When closing a file flushes it.', since('2.38')),
  boolean('async_read', 'Read ahead in the background.', { bare: true }),
  amount('fuse_msg_size', 'a number of pages', 'The largest message from the kernel.', since('2.28')),

  choice(
    'inodecalc',
    'passthrough path-hash path-hash32 devino-hash devino-hash32 hybrid-hash hybrid-hash32',
    'How inode numbers are made.',
    since('2.30'),
  ),
  boolean('never-forget-nodes', 'The same as `noforget`.', since('2.41')),
  seconds('remember-nodes', 'The same as `remember`.', since('2.41')),
  boolean('export-support', 'Allow an export over NFS.', since('2.40')),
  choice('nfsopenhack', 'off git all', 'Let NFS clients write files that they created read-only.', since('2.30')),
  boolean('ignorepponrename', 'Rename and link within a branch, whatever the policy.', since('2.23')),
  choice('follow-symlinks', 'never directory regular all', 'Which links are shown as their targets.', since('2.33')),
  choice(
    'link-exdev',
    'passthrough rel-symlink abs-base-symlink abs-pool-symlink',
    'What happens to a hard link across branches.',
    since('2.33'),
  ),
  choice(
    'rename-exdev',
    'passthrough rel-symlink abs-symlink',
    'What happens to a rename across branches.',
    since('2.33'),
  ),
  boolean('link_cow', 'Copy a file with several links before writing it.', since('2.25')),
  boolean('symlinkify', 'Show old read-only files as links to their branch.'),
  seconds('symlinkify_timeout', 'How old a file must be for `symlinkify`.'),
  choice(
    'statfs',
    'base full',
    'Whether free space counts all branches, or only those that contain the path.',
    since('2.25'),
  ),
  choice('statfs_ignore', 'none ro nc', 'Which branches do not count as free space.', since('2.25')),
  choice('xattr', 'passthrough noattr nosys', 'Whether extended attributes reach the branches.', since('2.25')),
  boolean('security_capability', 'Look for the attribute security.capability.', since('2.25')),
  boolean('posix_acl', 'Enforce access control lists.', since('2.27')),
  boolean('kernel-permissions-check', 'Let the kernel check owners and modes.', since('2.41')),
  boolean('allow-idmap', 'Allow mounts of the pool that map ids.', since('2.41')),
  boolean('handle-killpriv', 'mergerfs clears set-id bits, instead of the kernel.', since('2.41')),
  boolean('handle-killpriv-v2', "Like `handle-killpriv`, with the kernel's newer protocol.", since('2.41')),

  count('threads', 'How many threads to run. 0 is one for each processor.'),
  count('read-thread-count', 'How many threads read requests.', since('2.35')),
  count('process-thread-count', 'How many threads process requests.', since('2.35')),
  count('process-thread-queue-depth', 'How many requests may wait for a processing thread.', since('2.36')),
  text('pin-threads', 'a strategy such as R1L', 'How threads are pinned to processors.', since('2.35')),
  count('scheduling-priority', 'The nice value of mergerfs.', since('2.35')),
  boolean('proxy-ioprio', "Use the caller's I/O priority.", since('2.41')),
  boolean('nullrw', 'Read and write nothing, for benchmarks.', since('2.23')),
  boolean('log.metrics', 'Log memory use.', inReleases('2.33..2.42')),
  text('log.file', 'a file', 'Where to log.', since('2.42')),
  boolean('readdirplus', 'Give attributes with each listing.', inReleases('2.30..2.41')),

  ...['direct_io', 'kernel_cache', 'auto_cache'].map((name) =>
    boolean(name, 'An older form of `cache.files=`.', { bare: true }),
  ),
  seconds('attr_timeout', 'An older name of `cache.attr`.', retired('2.41', 'cache.attr=')),
  seconds('entry_timeout', 'An older name of `cache.entry`.', retired('2.41', 'cache.entry=')),
  flag('sync_read', 'An older form of `async_read=false`.', retired('2.41', 'async_read=false')),
  row.of(
    'ignoredText',
    'big_writes hard_remove atomic_o_trunc cache.open negative_entry',
    'Has no effect. Left over from older releases.',
    ANY_VALUE,
  ),
  row.ignored(LIBFUSE_2_OPTIONS, 'As in libfuse 2.', inReleases('..2.35')),
  row.of('ignoredText', LIBFUSE_2_OPTIONS, 'Has no effect. Left over from libfuse 2.', {
    ...ANY_VALUE,
    ...since('2.35'),
  }),
  row.of('ignoredText', 'mount mountpoint pid srcmounts version', 'For querying a running pool.', ANY_VALUE),
];

function retired(release: string, equivalent: string): Extra {
  const replacement = equivalent === '' ? row.drop('mergerfs no longer needs it') : row.use(equivalent);
  return { ...inReleases(`..${release}`), replacement };
}

/** From 2.41, a hyphen and an underscore in a name are the same. */
function withBothSpellings(spec: KernelOption): KernelOption {
  if (!(spec.releases?.mergerfs ?? '..').endsWith('..')) return spec;
  const others = spec.names.flatMap((name) => {
    const other = name.includes('_') ? name.replaceAll('_', '-') : name.replaceAll('-', '_');
    const isOlder = spec.releases?.mergerfs !== '2.41..';
    const replacement = isOlder ? row.use(spec.kind === 'ignoredText' ? name : `${name}=`) : undefined;
    return other === name ? [] : [[other, { ...since('2.41'), replacement }] as const];
  });
  const names = [...spec.names, ...others.map(([name]) => name)];
  return others.length === 0 ? spec : { ...spec, names, variants: { ...spec.variants, ...Object.fromEntries(others) } };
}

/** What is left of libfuse 2 in the copy that mergerfs bundles. */
const libraryOptions = () => [
  ...commonOptions(),
  flag('allow_root', 'Allow access only for root and the user who mounts.', {
    ...inReleases('..2.33'),
    replacement: { advice: 'remove it, or allow all users with `allow_other`' },
  }),
  flag('intr', 'Let a signal interrupt a request.', retired('2.32', '')),
  flag('nogc', 'Never free the memory of inodes that are no longer used.', inReleases('2.33.4..2.41')),
  flag(
    'no_remote_lock no_remote_flock no_remote_posix_lock',
    'Handle locks locally, in the kernel.',
    retired('2.41', ''),
  ),
  row.number('negative_timeout', 'seconds', 'Now `cache.negative_entry`.', retired('2.30', 'cache.negative_entry=')),
  ...Object.entries({
    max_write: '2.30',
    max_readahead: '2.41',
    max_background: '2.41',
    congestion_threshold: '2.41',
  }).map(([name, release]) =>
    row.number(name, 'a limit', "Limits the kernel's requests.", { ...WHOLE_NUMBER, ...retired(release, '') }),
  ),
  ...mountFlags((name) => (name.endsWith('time') ? since('2.41') : inReleases(NEVER))),
];

/** These are read by libfuse, which refuses every bad value. */
const LIBFUSE_KINDS = /^(flag|ignored|number|id|mode)$/;

export const mergerfs: Filesystem<'mountsAnyway' | 'readsEmptyAsZero' | 'acceptsByteSuffix'> = {
  types: ['fuse.mergerfs', 'mergerfs'],
  about: 'A pool of directories, usually one on each disk, through FUSE.',
  programs: [
    {
      name: 'mergerfs',
      releases: ['2.42.0'],
      plausible: '2..4',
      versionProbe: { program: 'mergerfs', args: ['-V'], pattern: /mergerfs (?:version: |v)(\d+\.\d+\.\d+)/ },
    },
  ],
  quirks: { mountsAnyway: '2.33..2.34', readsEmptyAsZero: '2.30..2.41', acceptsByteSuffix: '2.41..' },
  options: () => [...ownOptions().map(withBothSpellings), ...libraryOptions()],
  conflicts: () => [{ when: 'pid=*', fate: 'likely', advice: 'this option is read-only, so remove it' }],
  continues: escapesComma,
  readValue(spec, { name, value: written, text: whole }, program, standard) {
    const later = spec.variants?.[whole]?.releases?.mergerfs;
    const isTooNew = written !== null && later !== undefined && program.mountsAnyway && !program.isIn(later);
    const value = isTooNew ? { advice: `it needs mergerfs ${later.replace('..', '')} or later` } : standard();
    if (typeof value !== 'object' || value.fate || LIBFUSE_KINDS.test(spec.kind)) return value;
    if (program.acceptsByteSuffix && /^\d+b$/i.test(written ?? '')) return parseInt(written ?? '', 10);
    const isZero = program.readsEmptyAsZero && !written && typeof spec.read?.('1k') === 'number';
    if (!program.mountsAnyway && !isZero) return value;
    const crash = /^(category|func)\./.test(name) ? 'the pool crashes as soon as it needs this policy; ' : '';
    return { ...value, advice: crash + value.advice, fate: 'misread' };
  },
  checkEntry: checkPool,
  bootNeeds(entry, target) {
    const isAwaited = entry.own.some(({ text: option }) => /^branches.mount.timeout=0*[1-9]/.test(option));
    return {
      builtFrom: branchesOf(entry)
        .filter(({ path }) => !LOOKS_LIKE_SEVERAL.test(path.text))
        .map(({ path }) => ({
          relation: 'branch',
          name: path.text,
          written: path,
          isAwaited,
        })),
      refusesNofail: refusesNofail(entry, target),
    };
  },
};
