import { findCauses, refusedOption, row, type BadValue, type Conflict, type Filesystem } from 'mountwright/plugin';
import { withoutEffect } from './native-common.js';
import { ntfs3gDisk } from './ntfs-disk.js';
import { kernelDriverFor } from './ntfs.js';
import { applyUmask, masks, owners } from './shared.js';
import { largerThanDevice, otherType } from './causes.js';

const { flag, toggle, number, text, choice, ignored, misplaced } = row;

/** ntfs-3g reads the number at the start of a value. The engine handles a plain number, and a value with no number. */
const leadingNumber = (form: RegExp, wanted: string) => ({
  mayBeEmpty: true as const,
  read(value: string): BadValue | undefined {
    const start = form.exec(value)?.[0];
    if (start === undefined || (start === value && !value.startsWith('-'))) return undefined;
    return { advice: `ntfs-3g reads only ${start}, and does not check the value, so write ${wanted}`, fate: 'misread' };
  },
});

const ANY_BASE = /^[+-]?(0x[\da-f]+|0[0-7]*|\d+)/i;
/** Other drivers' options, which guides have long put on lines of this type. */
const FROM_OTHER_DRIVERS = { mayBeEmpty: true, bare: true } as const;

/** ntfs-3g refuses a malformed ntfs-3g option. FUSE does not recognise a malformed FUSE option, and ignores it. */
const UNKNOWN_TO_FUSE = /^(allow_other|allow_root|blkdev|large_read)=|^max_read$/;

const options = () => [
  ...owners('every file', leadingNumber(ANY_BASE, 'a numeric user or group id')),
  ...masks(leadingNumber(/^[+-]?[0-7]+/, 'an octal mask such as 022')),
  flag('permissions', "Store owners and modes in each file's Windows access list."),
  flag('acl', 'Like `permissions`, with POSIX access control lists.'),
  flag('inherit', "Give a new file its directory's Windows permissions."),
  text('usermapping', 'a file', 'The file that maps Windows accounts to local ones.', {
    default: '.NTFS-3G/UserMapping on the volume',
    mayBeEmpty: true,
  }),
  flag('addsecurids', 'Move old files to the shared store of access lists as they are read.'),
  flag('staticgrps', "Look up each user's groups only once, at the mount."),
  flag('default_permissions', 'Let the kernel check modes, instead of ntfs-3g.'),
  flag('allow_other', 'Give access to every user, not only the one who mounts.', { initial: true }),
  flag('allow_root', 'Give access only to root and the user who mounts.'),
  flag('no_def_opts', 'Drop the defaults `allow_other` and `silent`.'),
  flag('silent', 'Let chown and chmod seem to succeed where they cannot be stored.', { initial: true }),

  flag('windows_names', 'Refuse new names that Windows cannot handle.'),
  flag('ignore_case', 'For lowntfs-3g: ignore case in names, and show them in lower case.'),
  flag('hide_dot_files', 'Set the Hidden attribute on new files whose names start with a dot.'),
  flag('hide_hid_files', 'Do not list files with the Hidden attribute.'),
  flag('show_sys_files', "Show NTFS's own files, such as $MFT."),
  text('locale', 'a locale', 'The encoding of names, where that is not UTF-8.', { mayBeEmpty: true }),
  choice('streams_interface', 'xattr none windows openxattr', 'How programs reach alternate data streams.', {
    initial: 'xattr',
  }),
  flag('user_xattr', 'The same as `streams_interface=xattr`.', {
    setting: 'streams_interface',
    means: 'xattr',
    initial: undefined,
  }),
  text('xattrmapping', 'a file', "The file that maps NTFS's extended attributes to other names.", { mayBeEmpty: true }),
  choice('special_files', 'interix wsl', 'How symbolic links and device files are stored.', { initial: 'interix' }),
  flag('posix_nlink', "Count a directory's links as POSIX does."),
  flag('efs_raw', 'Give access to encrypted files as they are stored, for backups.'),
  toggle('compression', true, 'Compress new files in directories that are marked for it.'),

  toggle('recover', true, 'Clear the log of a volume that Windows did not unmount, and mount it.'),
  flag('remove_hiberfile', 'Delete a hibernated Windows session, with its unsaved work, in order to write.'),
  flag('fake_rw', 'Appear writable, but write nothing.'),
  flag('big_writes', 'Let the kernel send more than 4 KiB in one write.'),
  number('delay_mtime', 'seconds', 'Update the modification time of an open file only this often.', {
    ...leadingNumber(ANY_BASE, 'a plain number of seconds'),
    bare: 60,
  }),
  number('max_read', 'bytes', 'The largest read that the kernel asks for.', { max: 0xffffffff }),
  flag('debug', 'Log in detail, and stay in the foreground.'),
  flag('no_detach', 'Stay in the foreground.'),

  row.of('ignoredText', 'blksize', 'Has no effect: ntfs-3g calculates the block size.', {
    value: 'bytes',
    mayBeEmpty: true,
  }),
  ignored('blkdev large_read', 'Left over from older FUSE. Has no effect.'),
  row.of('ignoredText', 'force nonempty', 'Left over from older releases. Has no effect.', FROM_OTHER_DRIVERS),
  row.of(
    'ignoredText',
    'nls iocharset utf8',
    "The kernel drivers' way to choose an encoding. Has no effect.",
    FROM_OTHER_DRIVERS,
  ),
  row.of('ignoredText', 'fsname nfconv nonfconv', 'Recognised by ntfs-3g, but refused on Linux.', FROM_OTHER_DRIVERS),
  misplaced('user_id group_id', '/proc/mounts', 'remove it; `uid=` and `gid=` set the owner'),
  misplaced('discard prealloc sparse sys_immutable', 'ntfs3', 'remove it, or use a kernel driver'),
];

const conflicts = (): Conflict[] => [
  {
    when: 'fsname=*|nfconv|nonfconv|nfconv=*|nonfconv=*',
    advice: 'this option cannot be set on Linux, so remove it',
    equivalent: '',
  },
  { when: 'ignore_case', types: ['ntfs-3g', 'ntfs'], advice: 'change the type to `lowntfs-3g`, which has this option' },
  {
    when: 'streams_interface=windows',
    types: ['lowntfs-3g'],
    advice: 'change the type to `ntfs-3g`, which has this option',
  },
  { when: 'allow_root', with: 'allow_other', advice: 'remove one of them' },
  {
    when: 'allow_root',
    without: 'no_def_opts',
    advice: 'this option conflicts with the default `allow_other`, so add `no_def_opts`, or remove `allow_root`',
  },
  ...withoutEffect('nls=utf8 iocharset=utf8 utf8=*', 'ntfs-3g uses UTF-8 anyway', { equivalent: undefined }),
  ...withoutEffect('force=* nonempty=* blksize=* large_read', 'ntfs-3g no longer needs it'),
];

let ownNames: ReadonlySet<string> | undefined;
const isOwn = (name: string) =>
  (ownNames ??= new Set(options().flatMap((spec) => ('kind' in spec ? spec.names : [])))).has(name);

export const ntfs3g: Filesystem = {
  types: ['ntfs-3g', 'ntfs', 'lowntfs-3g'],
  disk: ntfs3gDisk,
  about:
    "NTFS through FUSE. If ntfs-3g is installed, it also mounts the type ntfs. Otherwise, from Linux 7.1, the kernel's driver does.",
  readBy: 'ntfs-3g',
  skipsUnknown: '..',
  options,
  conflicts,
  readValue(_spec, option, _kernel, standard) {
    const value = standard();
    if (typeof value !== 'object') return value;
    return UNKNOWN_TO_FUSE.test(option.text)
      ? { advice: value.advice, excusable: true }
      : { ...value, excusable: false };
  },
  otherReader: (entry, target, hasHelper) => kernelDriverFor(entry, target, hasHelper, isOwn),
  apply: applyUmask,
  check(driver) {
    const { accepted, settings } = driver;
    if (driver.remount)
      driver.refuse({
        rule: 'conflicting-options',
        message: 'ntfs-3g cannot remount',
        advice: 'unmount the filesystem, and mount it again',
      });
    for (const option of accepted) {
      if ((option.name === 'nls' || option.name === 'iocharset') && option.value !== 'utf8')
        settings.ignore(option, 'ntfs-3g reads the encoding from `locale=`; write `locale=` instead');
    }
  },
  logPrefix:
    /^(NTFS signature|Invalid (special_files|named data)|Windows is hibernated|The NTFS partition is|Metadata kept in Windows|\$MFTMirr |NTFS is either|ntfs-3g: |Failed to (mount '|read last sector)|Mount is denied because|'\w+' (option (needs|should)|is an unsupported))/,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /Invalid (?:special_files|(named data))/,
        (streams) => refusedOption(streams ? 'streams_interface' : 'special_files', 'value', 'ntfs-3g'),
      ],
      [/NTFS signature is missing/, otherType(failure, 'NTFS')],
      [/Failed to read last sector/, largerThanDevice()],
      [
        /Windows is hibernated|unsafe state|Metadata kept in Windows/,
        {
          kind: 'damaged',
          message: 'Windows is hibernated, or has Fast Startup on',
          advice: 'turn off Fast Startup and shut Windows down, or mount the volume with `ro`',
        },
      ],
      [
        /\$MFTMirr|NTFS is either inconsistent/,
        { kind: 'damaged', message: 'the filesystem is damaged', advice: 'run `chkdsk /f` in Windows' },
      ],
      [/^'(\w+)' (?:option|is an unsupported)/, (name) => refusedOption(name, 'either', 'ntfs-3g')],
      [
        /Failed to access volume '(.*)'/,
        (name) => ({
          kind: 'device',
          message: `the device ${name} does not exist`,
          advice: 'correct the source to what `lsblk -f` shows',
        }),
      ],
      [
        /already exclusively opened/,
        { kind: 'device', message: 'the device is already mounted', advice: 'unmount it first' },
      ],
    ]),
};
