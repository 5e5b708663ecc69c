import { findCauses, row, type Conflict, type Filesystem } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { ADDS_LAYERS, checkLayers, layerOptions } from './overlay-layers.js';
import { OVERLAY_SHOWN } from './shown.js';
import { refusedBecause } from './causes.js';

const { flag, toggle, text, choice, linux } = row;

const BY_BUILD = { default: 'set when the kernel is built' };
const IN_RHEL_7 = { vendor: { '3.10': 'yes' } } as const;
const LAYERS = ['directories, with colons between them', 'The read-only layers, the topmost first.'] as const;
const DIRECTORY = 'a directory';

const options = () => [
  text('lowerdir', ...LAYERS, { linux: '..6.5' }),
  text('lowerdir', ...LAYERS, { linux: '6.5..', mayBeEmpty: true }),
  text('lowerdir+', DIRECTORY, 'One more read-only layer, below those before it.', {
    linux: ADDS_LAYERS,
    repeats: true,
  }),
  text('datadir+', DIRECTORY, 'One more layer that only supplies contents.', { linux: ADDS_LAYERS, repeats: true }),
  text('upperdir', DIRECTORY, 'The layer that stores all changes. Without it, the mount is read-only.'),
  text('workdir', DIRECTORY, "Scratch space on the upper layer's filesystem."),
  choice('redirect_dir', 'on follow nofollow off', 'Whether lower directories can be renamed, and renames followed.', {
    ...BY_BUILD,
    ...IN_RHEL_7,
    linux: '4.10..',
    variants: { 'redirect_dir=follow': linux('4.15..'), 'redirect_dir=nofollow': linux('4.15..') },
  }),
  choice('index', 'on off', 'Keep hard links together when a file is copied up.', {
    ...BY_BUILD,
    ...IN_RHEL_7,
    linux: '4.13..',
  }),
  choice('nfs_export', 'on off', 'Allow an export over NFS.', { ...BY_BUILD, ...IN_RHEL_7, linux: '4.16..' }),
  choice('xino', 'on off auto', 'Keep inode numbers unique across filesystems.', {
    ...BY_BUILD,
    ...IN_RHEL_7,
    linux: '4.17..',
  }),
  choice('metacopy', 'on off', 'At a chmod or chown, copy up a file without its contents.', {
    ...BY_BUILD,
    linux: '4.19..',
    vendor: { '3.10': 'no', '4.18': 'yes' },
  }),
  choice('verity', 'on off require', "Check a metacopy file's contents against a stored fs-verity digest.", {
    linux: '6.6..',
    initial: 'off',
  }),
  choice('uuid', 'on off null auto', "Whether the layers' UUIDs are checked, and the overlay gets its own.", {
    linux: '5.11..',
    variants: { 'uuid=null': linux('6.6..'), 'uuid=auto': linux('6.6..') },
  }),
  flag('volatile', 'Never sync the upper layer. The overlay cannot be mounted again until workdir is emptied.', {
    linux: '5.10..',
  }),
  // It came with 7.0, and stable updates of 6.12 have it.
  choice('fsync', 'auto strict volatile', 'How much is synced when a file is copied up.', {
    linux: '6.12..',
    unsure: { fsync: '6.13..7.0' },
    initial: 'auto',
  }),
  flag('userxattr', "Keep the overlay's metadata in user.* attributes, which need no privilege.", { linux: '5.11..' }),
  row.ignored('nouserxattr', "Ubuntu's opposite of `userxattr`.", { linux: '6.8..' }),
  toggle('override_creds', true, 'Access the layers with the credentials of the process that set this option.', {
    linux: '6.15..',
  }),
  flag('default_permissions', 'Left over from older drivers. Has no effect.', { ...IN_RHEL_7, linux: '4.5..' }),
];

const UPPER = 'upperdir=*';
const VERITY = 'verity=on|verity=require';
const conflictWith = (when: string, others: string | string[], extra?: Partial<Conflict>): Conflict => ({
  when,
  with: others,
  advice: 'remove one of them',
  ...extra,
});

const conflicts = (): Conflict[] => {
  const all: Conflict[] = [
    { without: 'lowerdir=*|lowerdir+=*', advice: 'name the read-only layers' },
    {
      when: UPPER,
      without: 'workdir=*',
      advice: 'add `workdir=` with an empty directory next to the upper directory, on the same filesystem',
    },
    {
      when: 'workdir=*',
      without: UPPER,
      fate: 'ignored',
      advice: 'the mount is read-only, so add `upperdir=`, or remove `workdir=`',
    },
    { when: 'index=on|volatile', without: UPPER, fate: 'harmless', advice: 'remove it' },
    {
      when: 'nouserxattr',
      builds: ['debian', 'rhel'],
      spares: ['ubuntu'],
      advice: "only Ubuntu's kernels have this option, so remove it",
    },
    conflictWith('metacopy=on', 'redirect_dir=nofollow'),
    conflictWith('metacopy=on', ['redirect_dir=off|redirect_dir=follow', UPPER]),
    conflictWith('nfs_export=on', ['index=off', `${UPPER}|redirect_dir=nofollow`], { linux: '5.8..' }),
    conflictWith('nfs_export=on', ['metacopy=on', UPPER], { linux: '5.8..' }),
    conflictWith('userxattr', 'redirect_dir=on|redirect_dir=follow|redirect_dir=off'),
    conflictWith('userxattr', 'metacopy=on'),
    conflictWith(VERITY, 'metacopy=off|userxattr|redirect_dir=nofollow', { linux: '..6.16' }),
    conflictWith(VERITY, ['redirect_dir=off|redirect_dir=follow', UPPER], { linux: '..6.16' }),
    {
      when: 'nfs_export=on',
      without: `${UPPER}|redirect_dir=nofollow`,
      fate: 'ignored',
      advice: 'add `redirect_dir=nofollow`',
    },
  ];
  // A remount reads none of the options.
  return all.map((conflict) => ({ ...conflict, on: 'mount' }));
};

export const overlay: Filesystem = {
  types: ['overlay'],
  about: 'A stack of directories shown as one. Only the top directory is written to.',
  linux: '3.18..',
  vendor: { '3.10': 'yes' },
  series: SERIES,
  shown: OVERLAY_SHOWN,
  tokenParser: '..6.5',
  genericParser: '6.5..',
  skipsAtRemount: '..',
  refusesAtNewRemount: '6.5..',
  keepsOwners: true,
  options,
  conflicts,
  // A backslash escapes a comma, unless it is escaped itself.
  continues: (previous) => previous.endsWith('\\') && previous.replaceAll('\\\\', '').endsWith('\\'),
  check: checkLayers,
  inParts: layerOptions,
  logPrefix: /^overlayfs: /,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /failed to resolve '(.*)'/,
        (path) => ({
          kind: 'file',
          message: `the directory ${path} does not exist`,
          advice: 'create it; if it is on another mount, add `x-systemd.requires-mounts-for=`',
        }),
      ],
      [/missing '(\w+)'/, (name) => refusedBecause('the option is missing', name)],
      [
        /: ((?:conflicting options|workdir and upperdir|at least 2|empty lowerdir|unescaped|upper fs does not|filesystem on .* not supported).*)/,
        (words) => refusedBecause(words),
      ],
    ]),
};
