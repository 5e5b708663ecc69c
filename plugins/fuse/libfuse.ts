// The options that mount.fuse and libfuse accept for every FUSE program.
import {
  lookUpAccount,
  quote,
  row,
  sliceWord,
  valueOf,
  type BadValue,
  type Conflict,
  type Driver,
  type MountEntry,
  type Option,
  type Program,
  type Range,
  type EntryContext,
  type Word,
} from 'mountwright/plugin';

const { flag, toggle, number, text, misplaced } = row;

export type Extra = NonNullable<Parameters<typeof flag>[2]>;

export const FUSE3: Program = {
  name: 'fuse3',
  releases: ['3.18.2'],
  plausible: '3..4',
  versionProbe: { program: 'fusermount3', args: ['-V'], pattern: /version: (\d+\.\d+\.\d+)/ },
};

/** The range of an option that no release accepts. */
export const NEVER: Range = '..0';

/** libfuse reads the number at the start of a value, and ignores the rest. */
const leading = (form: RegExp, wanted: string): Extra => ({
  read(value): number | BadValue | undefined {
    const start = form.exec(value)?.[0];
    if (start === undefined) return { advice: `write ${wanted}` };
    if (start !== value || value.startsWith('-'))
      return {
        advice: `libfuse reads only ${start}, and does not check that number, so write ${wanted}`,
        fate: 'misread',
      };
    return value.includes('.') ? Number(value) : undefined;
  },
});

export const WHOLE_NUMBER: Extra = { base: 10, ...leading(/^[+-]?\d+/, 'a plain number') };
const SECONDS = leading(/^[+-]?(\d+\.?\d*|\.\d+)/, 'a number of seconds');
const MASK = { value: 'an octal mask', ...leading(/^[+-]?[0-7]+/, 'an octal mask such as 022') };

/** mount(8) passes its own flags to a helper by name. `releasesOf` gives the releases that accept each. */
export function mountFlags(releasesOf: (name: string) => Extra) {
  const names =
    'relatime norelatime strictatime nostrictatime lazytime nolazytime nodiratime diratime nosymfollow symfollow iversion noiversion mand nomand silent loud remount';
  return names
    .split(' ')
    .map((name) =>
      row.ignored(
        name,
        'A flag of mount(8). It is passed to the FUSE program, which refuses a flag that it does not support.',
        releasesOf(name),
      ),
    );
}

export const commonOptions = () => [
  flag('allow_other', 'Allow access for all users, not only the user who mounts.'),
  flag('default_permissions', 'Let the kernel check owners and modes.'),
  row.id('uid', 'user', 'Show every file as belonging to this user.', WHOLE_NUMBER),
  row.id('gid', 'group', 'Show every file as belonging to this group.', WHOLE_NUMBER),
  row.mode('umask', 'Show every file with all permissions except these.', MASK),
  text('fsname', 'a name', 'The source that `df` and /proc/mounts show.', { mayBeEmpty: true }),
  text('subtype', 'a name', 'What follows `fuse.` in the type that is shown.'),
  flag('auto_unmount', 'Unmount when the program exits.'),
  number('max_read', 'bytes', 'The largest read that the kernel asks for.'),
  flag('noforget', 'Never drop a cached inode. An export over NFS needs this.'),
  number('remember', 'seconds', 'Keep inodes cached for this long.', WHOLE_NUMBER),
  flag('debug', 'Log every request, and stay in the foreground.'),
  text('setuid', 'a local user', 'mount.fuse runs the program as this user.'),
  flag('drop_privileges', 'mount.fuse makes the mount itself, and runs the program without capabilities.'),
  misplaced('user_id group_id', '/proc/mounts', 'remove it; `uid=` and `gid=` set the owner'),
  misplaced('blkdev blksize', 'FUSE programs that read a device', 'remove it', ''),
  misplaced('defer_permissions noappledouble noapplexattr volname local', 'macOS', 'remove it', ''),
];

/** Which releases of a program accept the options that exist only in libfuse 2, or only in libfuse 3 from `since`. */
export interface LibfuseReleases {
  only2(names: string): Extra;
  only3(names: string, since: Range): Extra;
}

const FLAGS_SINCE: Readonly<Record<string, Range>> = {
  nodiratime: '3.14.1..',
  nosymfollow: '3.17.1..',
  nostrictatime: '3.14.1..',
  symfollow: '3.17.1..',
};

/** For a program that uses the system's libfuse, rather than a copy of its own. */
export function libraryOptions(program: string, { only2, only3 }: LibfuseReleases) {
  const old = (names: string, help: string, extra?: Extra) => flag(names, help, { ...only2(names), ...extra });
  const oldNumber = (name: string, unit: string, help: string) =>
    number(name, unit, help, { ...WHOLE_NUMBER, ...only2(name) });
  const automatic = { replacement: row.drop('libfuse 3 does this automatically') };
  return [
    ...commonOptions(),
    flag('allow_root', 'Allow access only for root and the user who mounts.'),
    flag('kernel_cache', "Keep a file's cached contents when it is opened again."),
    toggle('auto_cache', false, "Keep a file's cached contents unless its size or time has changed."),
    number('entry_timeout', 'seconds', 'How long the kernel caches a name lookup.', SECONDS),
    number('negative_timeout', 'seconds', 'How long the kernel caches a failed name lookup.', SECONDS),
    number('attr_timeout', 'seconds', "How long the kernel caches a file's size, times and mode.", SECONDS),
    number('ac_attr_timeout', 'seconds', 'Like `attr_timeout`, for the check that `auto_cache` makes.', SECONDS),
    text('modules', 'subdir or iconv, with colons between them', 'Filter modules to stack on top of the program.'),
    text('subdir', 'a directory', 'For the module subdir: what to put before every path.'),
    toggle('rellinks', false, 'For the module subdir: make absolute links relative.'),
    text('from_code', 'a character set', 'For the module iconv: the encoding of the stored names.'),
    text('to_code', 'a character set', 'For the module iconv: the encoding to show names in.'),

    old('nonempty', 'Mount over a directory that is not empty.', automatic),
    old('big_writes', 'Let the kernel send more than 4 KiB in one write.', automatic),
    old('atomic_o_trunc', 'Truncate a file as it is opened.', automatic),
    old('async_read', 'Read ahead in the background.', automatic),
    old('sync_read', 'Read only what is asked for, in order.'),
    old('use_ino', "Show the program's inode numbers."),
    old('readdir_ino', 'Try to give inode numbers in listings.'),
    old('hard_remove', 'Remove an open file at once, instead of hiding it.'),
    old('nopath', 'Do not compute paths for open files.', automatic),
    old('intr', 'Let a signal interrupt a request.'),
    ...['splice_read', 'splice_write', 'splice_move'].map((name) =>
      old(name, 'Pass data with splice(2).', { ...only2(`${name} no_${name}`), negations: [`no_${name}`] }),
    ),
    old('no_remote_lock no_remote_flock no_remote_posix_lock', 'Handle locks locally, in the kernel.'),
    oldNumber('intr_signal', 'a signal', 'The signal for `intr`.'),
    oldNumber('max_readahead', 'bytes', 'How far the kernel may read ahead.'),
    oldNumber('max_background', 'requests', 'How many requests may be pending in the background.'),
    oldNumber('congestion_threshold', 'requests', 'How many pending background requests count as congestion.'),
    misplaced('large_read', 'Linux 2.4', 'remove it', ''),

    row.mode('fmask', 'Like `umask`, for files.', { ...MASK, ...only3('fmask', '3.17.1..') }),
    row.mode('dmask', 'Like `umask`, for directories.', { ...MASK, ...only3('dmask', '3.17.1..') }),
    flag('no_rofd_flush', 'Do not flush a file that was only read.', only3('no_rofd_flush', '3.11..')),
    flag('io_uring', 'Talk to the kernel through io_uring.', only3('io_uring', '3.18..')),
    number('io_uring_q_depth', 'requests', 'The length of the io_uring queues.', only3('io_uring_q_depth', '3.18..')),
    row.ignored('atime', 'A flag of mount(8).', {
      releases: { fuse3: '..3.15' },
      replacement: row.drop('it is the default'),
    }),
    ...mountFlags((name) => {
      const since = FLAGS_SINCE[name];
      return since ? only3(name, since) : { releases: { [program]: NEVER } };
    }),
  ];
}

export const libraryConflicts = (): Conflict[] => [
  { when: 'subdir=*|rellinks|norellinks', without: 'modules=*', advice: 'add `modules=subdir`' },
  { when: 'from_code=*|to_code=*', without: 'modules=*', advice: 'add `modules=iconv`' },
];

/** libfuse reads `\,` as a comma in a value. */
export const escapesComma = (previous: string): boolean => previous.endsWith('\\');

/** For a list whose second item libfuse would read as an option. The table joins the two, to report this. */
export const checkUnescapedComma = (value: string, advice: string): BadValue | undefined =>
  /(?<!\\),/.test(value) ? { advice: `a comma ends the option, so ${advice}` } : undefined;

/** Whether the entry names its program in the source, as in `sshfs#host:`. */
export const hasPrefix = ({ type }: MountEntry): boolean => /^fuse3?$/.test(type.text);

/** The source as the program gets it. */
export function sourceOf(entry: MountEntry): Word | null {
  const { source } = entry;
  if (!source || !hasPrefix(entry)) return source;
  return sliceWord(source, source.text.indexOf('#') + 1 || source.text.length);
}

/** Checks what mount.fuse reads. Returns false if the program cannot use the source. */
export function checkMountFuse(program: string, entry: MountEntry, driver: Driver, context: EntryContext): boolean {
  const user = driver.find('setuid=*');
  if (user) lookUpAccount(context, 'user', valueOf(user), user.origin, 'mount.fuse');
  const debug = driver.find('debug');
  if (debug && entry.target)
    driver.report({
      rule: 'likely-refused',
      effect: 'probably-fails',
      at: debug.origin,
      message: `\`debug\` keeps ${program} in the foreground, so the mount command never returns`,
      advice: 'remove it',
    });
  const { source, type } = entry;
  if (!source || hasPrefix(entry) || !source.text.startsWith(`${program}#`)) return true;
  driver.report({
    rule: 'bad-source',
    severity: 'warning',
    effect: 'probably-fails',
    at: source.origin,
    message: `with the type ${quote(type.shown)}, \`${program}#\` is read as part of the source`,
    advice: `remove \`${program}#\`, or change the type to \`fuse\``,
  });
  return false;
}

/** For an option whose value is a file without which the program fails. */
export function checkFile(option: Option | undefined, driver: Driver, { probe, host }: EntryContext): void {
  if (probe && option?.value?.startsWith('/') && host.stat(option.value) === 'unlisted')
    driver.reject(option, 'refused', 'missing-file', ', because the file does not exist', {
      advice: 'correct the path',
    });
}

export function reportNofail(program: string, { generic }: MountEntry, driver: Driver, advice: string): void {
  const nofail = generic.get('nofail');
  const message = `\`nofail\` works at boot, but \`mount\` and \`mount -a\` pass it to ${program}, which refuses it`;
  if (nofail) driver.report({ rule: 'refused-by-hand', at: nofail.origin, message, advice });
}

/** For a type that /proc/mounts or a guide shows, and that works only where somebody has added a helper of that name. */
export function reportWrongType(
  { type }: MountEntry,
  driver: Driver,
  { probe, host }: EntryContext,
  reason: string,
  meant: string,
): void {
  if (probe && type.text !== 'fuse' && typeof host.stat(`/sbin/mount.${type.text}`) === 'object') return;
  driver.report({
    rule: 'unknown-type',
    severity: 'warning',
    at: type.origin,
    message: `the mount fails with the type ${quote(type.shown)}, because ${reason}`,
    advice: `write the type \`${meant}\`${type.text === 'fuse' ? ', and only the remote as the source' : ''}`,
  });
}
