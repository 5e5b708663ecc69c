// How each local driver reports its mounts.
import { MS, normalPath, type ReadSettings, type Shown } from 'mountwright/plugin';

const PAGE = 4096;
const MIB = 1024 * 1024;

/** For a setting whose default is left out of the kernel's line. */
const orElse = (name: string, initial: number | string | boolean) => (settings: ReadSettings) =>
  settings.get(name) ?? initial;
/** For a number where 0 selects the default. */
const unlessZero = (name: string, initial: number) => (settings: ReadSettings) =>
  Number(settings.get(name)) > 0 ? settings.get(name) : initial;
const readOnly = () => MS.RDONLY;
/** For a driver that shows a mode without the leading 0 that it needs to read one. */
const asOctal = (option: string) => option.replace(/^(umask|d?mode)=/, (name) => `${name}0`);

const OWNERS = { uid: orElse('uid', 0), gid: orElse('gid', 0) };
/** By default, a mask is the umask of the process that mounts. */
const maskOf = (name: string) => (settings: ReadSettings) => settings.get(name) ?? settings.get('umask') ?? 0o022;
const MASKS = { fmask: maskOf('fmask'), dmask: maskOf('dmask') };
const USUAL_MASKS = 'fmask=0022 dmask=0022 allow_utime=0022 allow_utime=0020 allow_utime=0002';

/** tune2fs can store most options on the disk, and the kernel then leaves them out of its line. */
export const EXT_SHOWN: Shown = {
  exact: 'commit noload discard barrier grpid',
  ifAsked: 'errors data resuid resgid jqfmt usrjquota grpjquota',
  unasked: 'stripe data=ordered nodioread_nolock',
  effective: { commit: unlessZero('commit', 5), barrier: (settings) => settings.get('barrier') !== 0 },
};

export const XFS_SHOWN: Shown = {
  exact: 'discard inode64 largeio grpid nouuid norecovery usrquota grpquota prjquota logbufs allocsize',
  ifAsked: 'logbsize',
  unasked: 'attr2 logbsize=32k noquota sunit swidth',
  fixedAtMount: true,
  effective: {
    logbufs: unlessZero('logbufs', 8),
    logbsize: (settings) => (Number(settings.get('logbsize')) > 0 ? settings.get('logbsize') : undefined),
    // The largest power of two that divides it.
    allocsize: (settings) => Number(settings.get('allocsize')) & -Number(settings.get('allocsize')) || false,
  },
};

/** The kernel shows `nodatasum` before `compress=`, although in that order `compress=` would override it. */
const isChecksumUnclear = (settings: ReadSettings) => settings.setBy('datasum')?.name.startsWith('compress');

function compression(settings: ReadSettings): string | undefined {
  if (isChecksumUnclear(settings)) return undefined;
  const [method, level] = String(settings.get('compress')).split(':');
  if (method === 'no') return method;
  return `${settings.setBy('compress')?.name}=${method}:${Number(level) || 3}`;
}

export const BTRFS_SHOWN: Shown = {
  exact: 'compress datacow datasum autodefrag commit barrier flushoncommit degraded user_subvol_rm_allowed',
  ifAsked: 'discard subvol subvolid',
  unasked: 'ssd discard=async space_cache nospace_cache subvolid subvol=/',
  part: 'subvol subvolid',
  effective: {
    compress: compression,
    commit: unlessZero('commit', 30),
    datasum: (settings) =>
      isChecksumUnclear(settings) ? undefined : settings.get('datacow') && settings.get('datasum'),
    subvol: (settings) => (settings.get('subvol') ? normalPath(`/${settings.get('subvol')}`) : undefined),
    subvolid: unlessZero('subvolid', 5),
  },
};

export const FAT_SHOWN: Shown = {
  exact: 'uid gid fmask dmask errors flush discard showexec quiet tz',
  ifAsked: 'codepage iocharset shortname',
  unasked: `${USUAL_MASKS} codepage=437 iocharset=ascii iocharset=iso8859-1 utf8 shortname=mixed`,
  effective: {
    ...OWNERS,
    ...MASKS,
    iocharset: (settings) => (settings.get('iocharset') === 'default' ? undefined : settings.get('iocharset')),
    shortname: (settings) => (settings.get('nocase') ? undefined : settings.get('shortname')),
  },
  ownFlags: (settings) => (settings.get('nfs') === 'nostale_ro' ? MS.RDONLY : 0),
};

export const EXFAT_SHOWN: Shown = {
  exact: 'uid gid fmask dmask errors',
  unasked: `${USUAL_MASKS} iocharset=utf8`,
  effective: { ...OWNERS, ...MASKS },
};

export const NTFS3_SHOWN: Shown = {
  exact: 'uid gid fmask dmask force sparse showmeta',
  unasked: 'uid=0 gid=0 iocharset=utf8',
  effective: { ...OWNERS, ...MASKS },
};

/** The kernel shows its own default too, once the machine's memory has grown or shrunk. That default is not a round number. */
function memoryLimit(settings: ReadSettings): number | string | undefined {
  const size = settings.get('size');
  if (typeof size !== 'number') return size === undefined || size === '50%' ? '50%' : undefined;
  const bytes = settings.setBy('size')?.name === 'nr_blocks' ? size * PAGE : Math.ceil(size / PAGE) * PAGE;
  return bytes > 64 * MIB && bytes % MIB !== 0 ? undefined : bytes;
}

export const TMPFS_SHOWN: Shown = {
  exact: 'size mode uid gid noswap',
  ifAsked: 'nr_inodes huge',
  unasked: 'inode64',
  effective: {
    ...OWNERS,
    size: memoryLimit,
    mode: (settings) => Number(settings.get('mode')) & 0o7777,
  },
};

export const F2FS_SHOWN: Shown = {
  ifAsked: 'background_gc mode fsync_mode acl user_xattr',
  unasked:
    'discard discard_unit alloc_mode no_heap heap flush_merge noflush_merge active_logs ' +
    'background_gc=on mode=adaptive fsync_mode=posix acl user_xattr',
  ownFlags: () => MS.LAZYTIME,
};

export const OVERLAY_SHOWN: Shown = {
  ifAsked: 'lowerdir upperdir',
  ownFlags: (settings) => (settings.get('upperdir') ? 0 : MS.RDONLY),
};

export const ISO9660_SHOWN: Shown = {
  exact: 'uid gid',
  unasked: 'nojoliet norock check map blocksize iocharset=utf8',
  effective: OWNERS,
  ownFlags: readOnly,
  respell: (option) => asOctal(option.replace(/^fmode=/, 'mode=')),
};

export const UDF_SHOWN: Shown = {
  unasked: 'iocharset=utf8 utf8 lastblock',
  ownFlags: readOnly,
  respell: asOctal,
};

export const SQUASHFS_SHOWN: Shown = { exact: 'errors', unasked: 'threads', ownFlags: readOnly };

export const PROC_SHOWN: Shown = { exact: 'hidepid gid subset', effective: { gid: OWNERS.gid } };
