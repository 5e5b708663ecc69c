import { row } from '../kernel-option.js';
import type { OptionSpec } from '../option.js';

/** Options that mount.cifs handles itself, so that the kernel never sees them. */
export const HELPER_OPTIONS: readonly OptionSpec[] = [
  {
    names: ['credentials', 'cred'],
    value: 'an absolute path',
    help: 'A file of username=, password= and domain= lines. It overrides earlier options; a later username= or domain= overrides it.',
  },
  { names: ['guest'], help: 'Asks for no password, and logs in anonymously unless a user is named.' },
];

const { misplaced } = row;

/** Options that people copy from other filesystems and clients. */
export const MISPLACED_OPTIONS: readonly OptionSpec[] = [
  { ...misplaced('fmask', 'smbfs', 'write `file_mode=` with a mode such as 0644'), value: 'a mode' },
  { ...misplaced('dmask', 'smbfs', 'write `dir_mode=` with a mode such as 0755'), value: 'a mode' },
  misplaced(
    'codepage cp',
    'smbfs',
    'remove it: cifs sends Unicode, and `iocharset=` names the local character set',
    '',
  ),
  misplaced('lfs', 'smbfs', 'remove it: cifs always handles large files', ''),
  misplaced('debug scope', 'smbfs', 'remove it', ''),
  misplaced('ttl', 'smbfs', 'write `actimeo=`, in seconds instead of milliseconds'),
  misplaced('krb', 'smbfs', 'write `sec=krb5`', 'sec=krb5'),
  misplaced('servernetbiosname', 'old manuals', 'write `servern=`', 'servern='),
  misplaced('dirm', 'old helpers', 'write `dir_mode=`', 'dir_mode='),
  { ...misplaced('passwd', 'ncpfs', 'write `password=`', 'password='), secret: true },
  { ...misplaced('pwd pw', 'other clients', 'write `password=`', 'password='), secret: true },
  misplaced('login usr', 'other clients', 'write `username=`', 'username='),
  misplaced('authfile passwdfile', 'other clients', 'write `credentials=`'),
  misplaced('umask', 'vfat and NTFS', 'write the modes themselves, as in `file_mode=0644,dir_mode=0755`'),
  misplaced('mode', 'tmpfs and ncpfs', 'write `file_mode=` and `dir_mode=`'),
  misplaced('utf8', 'vfat', 'write `iocharset=utf8`', 'iocharset=utf8'),
  misplaced('nls charset locale', 'NTFS', 'write `iocharset=utf8`'),
  misplaced('windows_names big_writes permissions shortname flush', 'vfat and NTFS', 'remove it'),
  misplaced('errors discard data commit barrier nobarrier usrquota grpquota', 'local filesystems', 'remove it'),
  misplaced('allow_other default_permissions reconnect idmap nonempty follow_symlinks', 'FUSE', 'remove it'),
  misplaced('nfsvers', 'NFS', 'write `vers=` with an SMB dialect, or remove it'),
  misplaced('bg fg retry', 'NFS', 'write `nofail` or `x-systemd.automount` so that the boot continues'),
  misplaced(
    'tcp udp proto timeo mountproto nconnect lookupcache acregmin acdirmin nocto local_lock nordirplus resvport noresvport',
    'NFS',
    'remove it',
  ),
  misplaced('automount', 'systemd', 'write `x-systemd.automount`', 'x-systemd.automount'),
  misplaced('anonymous anon nopass nopasswd nopassword', 'other clients', 'write `guest`'),
  misplaced('readonly', 'other clients', 'write `ro`', 'ro'),
  misplaced('encrypt encryption', 'other clients', 'write `seal`'),
];
