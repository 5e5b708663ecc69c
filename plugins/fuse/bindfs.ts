import {
  lookUpAccount,
  quote,
  rewrite,
  row,
  sliceWord,
  valueOf,
  type BadValue,
  type Conflict,
  type Driver,
  type Filesystem,
  type MountEntry,
  type Option,
  type EntryContext,
} from 'mountwright/plugin';
import {
  checkFile,
  checkMountFuse,
  checkUnescapedComma,
  escapesComma,
  libraryConflicts,
  libraryOptions,
  sourceOf,
  WHOLE_NUMBER,
  type Extra,
} from './libfuse.js';

const { flag, number, text, choice } = row;

const since = (release: string) => ({ releases: { bindfs: `${release}..` } }) as const;

/** From 1.15, bindfs can be built with either libfuse. */
const byBuild = (names: string) => ({
  unsure: Object.fromEntries(names.split(' ').map((name) => [name, '1.15..'] as const)),
});

const form = (pattern: RegExp, advice: string): Extra => ({
  read: (value): BadValue | undefined => (pattern.test(value) ? undefined : { advice }),
});

const RULE = String.raw`(?:0*[0-7]{0,3}(?<=\d)(?:[^0-7:,][^:,]*)?|[ugoafd]+|[ugoafd]*[=+-][rwxXDstugo]*)`;
const PERMISSIONS = 'rules as for chmod, with colons between them';
const AS_CHMOD = {
  mayBeEmpty: true,
  read(value: string): BadValue | undefined {
    const rules = value.replace(/:$/, '').split(/:|\\?,/);
    if (!rules.every((rule) => new RegExp(`^${RULE}$`).test(rule)))
      return { advice: 'write an octal mode up to 0777, or rules such as `u=rwX:g=rX:o=`' };
    return rules.some((rule) => /^\d/.test(rule) && /[^0-7]/.test(rule))
      ? { advice: 'bindfs stops reading a mode at the first character that is not an octal digit', fate: 'misread' }
      : undefined;
  },
} as const;
const RATE = form(/^(?=[0.]*[1-9])\d*(\.\d*)?[kMGT]?$/, 'write a number above 0, optionally followed by k, M, G or T');
const OFFSET = { ...since('1.13.2'), ...form(/^[+-]?\d+$/, 'write a whole number') };
const PAIRS = form(
  /^((@[^:/]*\/@|[^:/@]*\/)[^:]*(:|$))+$/,
  'write each pair as `user1/user2` or `@group1/@group2`, with colons between pairs',
);
const ACCOUNT = { mayBeEmpty: true } as const;

/** Options that choose one of several ways, such as `chown-ignore`. */
const ways = (setting: string, help: Readonly<Record<string, string>>) =>
  Object.entries(help).map(([way, line]) =>
    flag(`${setting}-${way}`, line, { setting, means: way, initial: undefined }),
  );

const options = () => [
  text('force-user owner', 'a local user or its number', 'Show every file as belonging to this user.', ACCOUNT),
  text('force-group group', 'a local group or its number', 'Show every file as belonging to this group.', ACCOUNT),
  text('perms', PERMISSIONS, 'Change the modes that are shown.', AS_CHMOD),
  text('mirror', 'users and @groups, with colons between them', 'Each of these users sees itself as the owner.'),
  text('mirror-only', 'users and @groups, with colons between them', 'Like `mirror`, but no other user has access.'),
  text('map', 'pairs such as alice/bob:@staff/@users', 'Show one account as another.', PAIRS),
  text('map-passwd', 'a file', "Map users by name, from another system's passwd.", since('1.14.6')),
  text('map-group', 'a file', "Map groups by name, from another system's group file.", since('1.14.6')),
  text('map-passwd-rev', 'a file', 'Like `map-passwd`, but in the opposite direction.', since('1.16.1')),
  text('map-group-rev', 'a file', 'Like `map-group`, but in the opposite direction.', since('1.16.1')),
  text('uid-offset', 'a whole number', "Add this to every owner's id.", OFFSET),
  text('gid-offset', 'a whole number', "Add this to every group's id.", OFFSET),
  flag('no-allow-other', 'Allow access only for the user who mounts.'),
  flag('realistic-permissions', 'Hide the permissions that the user who mounts does not have.'),

  ...ways('create-as', {
    user: 'A new file belongs to its creator.',
    mounter: 'A new file belongs to the user who mounts.',
  }),
  text('create-for-user', 'a local user or its number', 'The owner of new files.', ACCOUNT),
  text('create-for-group', 'a local group or its number', 'The group of new files.', ACCOUNT),
  text('create-with-perms', PERMISSIONS, 'Change the modes of new files.', AS_CHMOD),
  ...['chown', 'chgrp', 'chmod'].flatMap((call) =>
    ways(call, {
      normal: `Pass ${call} to the source.`,
      ignore: `Ignore ${call}, and report success.`,
      deny: `Make ${call} fail.`,
    }),
  ),
  text('chmod-filter', PERMISSIONS, 'Change the mode that a chmod asks for.', { ...AS_CHMOD, ...since('1.12.2') }),
  flag('chmod-allow-x', 'Let chmod change the execute bits, whatever the other chmod options say.'),
  ...ways('xattr', {
    none: 'Disable extended attributes.',
    ro: 'Make extended attributes read-only.',
    rw: 'Allow reading and writing of extended attributes.',
  }),
  flag('delete-deny', 'Refuse to delete files.', since('1.13.9')),
  flag('rename-deny', 'Refuse to rename files.', since('1.13.9')),

  text('read-rate', 'bytes per second, such as 10M', 'Limit the read rate.', { ...RATE, ...since('1.12.6') }),
  text('write-rate', 'bytes per second, such as 10M', 'Limit the write rate.', { ...RATE, ...since('1.12.6') }),
  flag('hide-hard-links', 'Show every file with one link.'),
  flag('resolve-symlinks', 'Show links as their targets.', since('1.13.0')),
  choice(
    'resolved-symlink-deletion',
    'deny symlink-only symlink-first target-first',
    'What happens when a link that `resolve-symlinks` resolves is deleted.',
    since('1.13.0'),
  ),
  flag('block-devices-as-files', 'Show block devices as plain files.', since('1.13.7')),
  flag('ctime-from-mtime', "Show a file's modification time as its ctime."),
  flag('multithreaded', 'Serve several requests at once, at the risk of a race condition when files are created.'),
  flag('enable-lock-forwarding', 'Lock files in the source too.', {
    ...since('1.13.2'),
    negations: ['disable-lock-forwarding'],
  }),
  flag('enable-ioctl', 'Pass ioctl(2) to the source.', since('1.13.2')),
  number('forward-odirect', 'bytes', 'Pass O_DIRECT to the source, with this alignment.', {
    min: 1,
    base: 10,
    ...since('1.14.0'),
  }),
  flag('direct-io', "Bypass the kernel's cache.", since('1.17.0')),
  flag('no-direct-io', "Use the kernel's cache.", { ...since('1.16.0'), setting: 'direct-io', means: false }),

  flag('direct_io', "libfuse's way to bypass the kernel's cache.", byBuild('direct_io')),
  number('max_write', 'bytes', 'The largest write that the kernel sends.', {
    ...WHOLE_NUMBER,
    ...byBuild('max_write'),
  }),
  flag('clone_fd', 'Give each thread its own channel to the kernel.', { ...since('1.15'), ...byBuild('clone_fd') }),
  ...['max_threads', 'max_idle_threads'].map((name) =>
    number(name, 'threads', 'Limits the number of threads.', { ...WHOLE_NUMBER, ...since('1.15'), ...byBuild(name) }),
  ),
  ...libraryOptions('bindfs', { only2: byBuild, only3: (names) => ({ ...since('1.15'), ...byBuild(names) }) }),
];

const conflicts = (): Conflict[] => [
  { when: 'mirror-only=*', with: 'mirror=*', advice: 'remove one of them' },
  { when: 'uid-offset=*|gid-offset=*', with: 'map=*', advice: 'remove one of them' },
  {
    when: 'enable-lock-forwarding',
    without: 'multithreaded',
    advice: 'add `multithreaded`, or remove `enable-lock-forwarding`',
  },
  {
    when: 'allow_root',
    without: 'no-allow-other',
    linux: '..1.15',
    advice: 'add `no-allow-other`, or remove `allow_root`',
  },
  ...libraryConflicts(),
];

const LIST_CONTINUES =
  /^(perms|create-with-perms|chmod-filter)=.*,[ugoafd]*[=+-][rwxXDst]*$|^(map|mirror|mirror-only)=.*,[^=,]*[@/][^=,]*$/;
const NAMES_ACCOUNTS = /^(force-user|owner|create-for-user|mirror|mirror-only|map|(force-|create-for-)?group)$/;

function checkAccounts(option: Option, context: EntryContext): void {
  const value = valueOf(option);
  const isList = /^m/.test(option.name);
  for (const { 0: name, index } of value.text.matchAll(isList ? /[^:/,\\]+/g : /.+/gs)) {
    const isMarked = isList && name.startsWith('@');
    if (/^@?-?\d+$/.test(name)) continue;
    const account = sliceWord(value, index + Number(isMarked), index + name.length);
    lookUpAccount(
      context,
      isMarked || option.name.endsWith('group') ? 'group' : 'user',
      account,
      option.origin,
      'bindfs',
    );
  }
}

function checkEntry(entry: MountEntry, driver: Driver, context: EntryContext): void {
  for (const option of driver.accepted) {
    if (NAMES_ACCOUNTS.test(option.name)) checkAccounts(option, context);
    else if (option.name.startsWith('map-')) checkFile(option, driver, context);
  }
  const map = driver.find('map=*');
  const mapped = map?.value?.split(':').map((pair) => pair.replace(/\/.*/s, '')) ?? [];
  if (map && new Set(mapped).size < mapped.length)
    driver.reject(map, 'refused', 'bad-value', '', { advice: 'map each account only once' });
  checkMountFuse('bindfs', entry, driver, context);
  const { type } = entry;
  if (type.text === 'bindfs' && !(context.probe && typeof context.host.stat('/sbin/mount.bindfs') === 'object'))
    driver.report({
      rule: 'unknown-type',
      severity: 'warning',
      effect: 'probably-fails',
      at: type.origin,
      message: `bindfs installs no helper for the type ${quote(type.shown)}, so the mount fails`,
      advice: 'write `fuse.bindfs`',
      fix: rewrite(type, 'fuse.bindfs'),
    });
}

export const bindfs: Filesystem = {
  types: ['fuse.bindfs', 'bindfs'],
  about: 'A directory shown in a second place with other owners and modes, through FUSE.',
  programs: [
    {
      name: 'bindfs',
      releases: ['1.18.4'],
      plausible: '1..3',
      versionProbe: { program: 'bindfs', args: ['-V'], pattern: /bindfs (\d+\.\d+(?:\.\d+)?)/ },
    },
  ],
  options,
  conflicts,
  // bindfs also accepts its long command-line options here.
  usualName: (name) => name.replace(/^--/, ''),
  continues: (previous, next) => escapesComma(previous) || LIST_CONTINUES.test(`${previous},${next}`),
  readValue: (_spec, { value }, _program, standard) =>
    checkUnescapedComma(value ?? '', 'write colons between the items') ?? standard(),
  checkEntry,
  bootNeeds(entry) {
    const source = sourceOf(entry);
    return { builtFrom: source ? [{ relation: 'layer', name: source.text, written: source }] : [] };
  },
};
