import { findCauses, row, type Filesystem } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { ntfs3Disk } from './ntfs-disk.js';
import { applyUmask, boolean, discard, fileNameCharset, masks, owners } from './shared.js';
import { NTFS3_SHOWN } from './shown.js';
import { damaged, otherType } from './causes.js';

const { flag, toggle, ignored, misplaced, linux, drop } = row;

const OPPOSITES = 'Opposites of flags. They select the default.';
const IS_DEFAULT = drop('it only selects the default');

/** A flag whose opposite exists only before 6.12 and in 6.19. From 7.0, the flag accepts a boolean value. */
const nowBoolean = (name: string, help: string, opposite: string, build?: string) => [
  flag(name, help, { linux: '..7.0', build }),
  boolean(name, help, { linux: '7.0..', build }),
  ...(['..6.12', '6.19..7.0'] as const).map((range) =>
    flag(`no${name}`, `Undo \`${name}\`.`, {
      linux: range,
      setting: name,
      means: false,
      replacement: { advice: opposite },
    }),
  ),
];

export const ntfs3: Filesystem = {
  types: ['ntfs3'],
  disk: ntfs3Disk,
  about: "The kernel's NTFS driver from Paragon. Its options are not those of ntfs-3g.",
  linux: '5.15..',
  vendor: { '3.10': 'no', '4.18': 'no' },
  leftOutBy: { debian: ['5.15..6.12', '7.2..'] },
  withoutDriver: 'change the type to `ntfs`, which ntfs-3g mounts (from Linux 7.1, the kernel can too)',
  series: SERIES,
  shown: NTFS3_SHOWN,
  genericParser: '..',
  options: () => [
    ...owners('files that have no stored owner'),
    ...masks({ max: 0o7777, value: 'an octal mask, 7777 at most' }),
    fileNameCharset(),
    ...nowBoolean(
      'acl',
      'Use POSIX access control lists.',
      'remove it: access control lists are off by default',
      'NTFS3_FS_POSIX_ACL',
    ),
    ...nowBoolean(
      'prealloc',
      'Preallocate space for growing files.',
      'remove it, or from Linux 7.0 write `prealloc=0`',
    ),
    boolean('delalloc', 'Choose clusters only when data is written out.', { linux: '7.0..' }),
    boolean('ads', 'Give access to alternate data streams.', { linux: '7.3..' }),
    discard(),
    flag('force', 'Mount a volume that is marked dirty, which risks its data.'),
    flag('sparse', 'Create new files as sparse ones.'),
    flag('showmeta', "Show NTFS's own files, such as $MFT."),
    flag('sys_immutable', 'Keep files with the System attribute from being changed.'),
    flag('nohidden', 'Do not list files with the Hidden attribute.'),
    flag('hide_dot_files', 'Set the Hidden attribute on new files whose names start with a dot.', { linux: '6.2..' }),
    flag('windows_names', 'Refuse new names that Windows cannot handle.', { linux: '6.2..' }),
    flag('nocase', 'Ignore case in names.', { linux: '6.2..' }),
    ignored('nodiscard noforce nosparse noshowmeta nosys_immutable hidden', OPPOSITES, {
      linux: '..6.12',
      replacement: IS_DEFAULT,
    }),
    ignored('nohide_dot_files nowindows_names', OPPOSITES, { linux: '6.2..6.12', replacement: IS_DEFAULT }),
    toggle('acsrules', true, '`noacsrules` lets everyone do anything, whatever the modes say.', {
      linux: '..6.4',
      variants: {
        acsrules: linux('..6.4', IS_DEFAULT),
        noacsrules: linux('..6.4', { advice: 'write `umask=0` to open files to everyone' }),
      },
    }),

    misplaced('nls', 'ntfs', 'write `iocharset=`', 'iocharset='),
    misplaced('no_acs_rules', "Paragon's driver outside the kernel", 'write `umask=0` to open files to everyone'),
    misplaced(
      'big_writes allow_other default_permissions nonempty',
      'ntfs-3g',
      'remove it: ntfs3 does not need it',
      '',
    ),
    misplaced('locale', 'ntfs-3g', 'write `iocharset=utf8`'),
    misplaced('hide_hid_files', 'ntfs-3g', 'write `nohidden`', 'nohidden'),
    misplaced('show_sys_files', 'ntfs-3g', 'write `showmeta`', 'showmeta'),
  ],
  conflicts: () => [
    {
      when: 'acl|acl=1|acl=yes|acl=true',
      fate: 'likely',
      spares: ['ubuntu'],
      advice:
        "this option needs a kernel built with NTFS3_FS_POSIX_ACL, and Debian's kernel is not, so remove the option on Debian",
    },
  ],
  apply: applyUmask,
  logPrefix: /^ntfs3[:(]/,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /volume is dirty/,
        {
          kind: 'damaged',
          message: 'the volume is marked as dirty: Windows did not shut down cleanly',
          advice: 'run chkdsk in Windows, or mount the volume with `ro`',
        },
      ],
      [/Primary boot signature is not NTFS|Boot's signature is not NTFS/, otherType(failure, 'NTFS')],
      [/Failed to load \$\w+|Failed to replay log/, damaged('ntfsfix -n', failure)],
    ]),
};
