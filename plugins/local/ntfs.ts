// The kernel's rewritten NTFS driver. Its type is `ntfs`, but mount(8) prefers ntfs-3g where that is installed.
import { inRange, kernelsRead, quote, row, type Filesystem, type MountEntry, type Target } from 'mountwright/plugin';
import { onErrors } from './native-common.js';
import { applyUmask, masks, owners } from './shared.js';

const { flag, number, choice } = row;

const SINCE = '7.1..';

const options = () => [
  ...owners('every file'),
  ...masks({ max: 0o7777, value: 'an octal mask, 7777 at most' }),
  row.charset('iocharset nls', 'The character set of file names.'),
  onErrors({ initial: 'continue' }),
  flag('show_sys_files showmeta', "Show NTFS's own files, such as $MFT."),
  flag('case_sensitive', 'Treat names as case-sensitive.', { negations: ['nocase'], initial: true }),
  flag('sparse', 'Leave holes in files unallocated.', { negations: ['disable_sparse'], initial: true }),
  // Values up to 4 are intended, but the driver treats any value except 1 as a change at a remount.
  choice('mft_zone_multiplier', '1', 'How many eighths of the volume are reserved for the master file table.'),
  number('preallocated_size', 'bytes', 'How much space is preallocated for a growing file.', { max: 2 ** 64 }),
  flag('sys_immutable', 'Keep files with the System attribute from being changed.'),
  flag('nohidden', 'Do not list files with the Hidden attribute.'),
  flag('hide_dot_files', 'Set the Hidden attribute on new files whose names start with a dot.'),
  flag('windows_names', 'Refuse new names that Windows cannot handle.'),
  flag('acl', 'Use POSIX access control lists.', { build: 'NTFS_FS_POSIX_ACL' }),
  flag('discard', 'Tell the device about freed blocks at once.'),
  choice('native_symlink', 'raw rel', "How the targets of Windows's links are shown."),
  choice('symlink', 'wsl native', 'How new symbolic links are stored.'),
];

const ntfs: Filesystem = {
  types: ['ntfs'],
  about: "The kernel's NTFS driver.",
  series: kernelsRead({ from: '7.2' }),
  genericParser: '..',
  options,
  conflicts: () => [
    {
      when: 'acl',
      fate: 'likely',
      builds: ['debian'],
      advice:
        "this option needs a kernel built with NTFS_FS_POSIX_ACL, and Debian's kernel is not, so remove the option on Debian",
    },
  ],
  apply: applyUmask,
};

let ownNames: ReadonlySet<string> | undefined;

/** Where it is not known whether ntfs-3g is installed, the options show which driver a line is meant for. */
export function kernelDriverFor(
  { type, own }: MountEntry,
  target: Target,
  hasHelper: boolean | undefined,
  isHelperOption: (name: string) => boolean,
): Filesystem | undefined {
  if (type.text !== 'ntfs' || hasHelper || !inRange(target.linux, SINCE)) return undefined;
  if (hasHelper === false) return ntfs;
  const names = (ownNames ??= new Set(options().flatMap((spec) => spec.names)));
  const kernelOnly = own.find(({ name }) => names.has(name) && !isHelperOption(name));
  return kernelOnly && own.every(({ name }) => names.has(name) || !isHelperOption(name)) ? UNLESS_INSTALLED : undefined;
}

const UNLESS_INSTALLED: Filesystem = {
  ...ntfs,
  checkEntry({ type }, _driver, context) {
    const message = `these options are for the kernel's driver, but if ntfs-3g is installed, ntfs-3g mounts the type ${quote(type.shown)} and ignores the options that it does not recognise`;
    context.report({ rule: 'unchecked', at: type.origin, message });
  },
};
