// The types that mount(8) and blkid know by name. The list only helps to find the type in a broken line and to
// spot a misspelling; a type that is not in it is never an error.
import { NETWORK_TYPES, networkTypesWith } from '../../base/target/network-types.js';

const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));

/** The program that mount.fuse starts: from `fuse.NAME`, or from `NAME#source` or `NAME` with the type `fuse`. */
export function fuseProgram(type: string, source: string): string | undefined {
  if (type === 'fuse' || type === 'fuse3') return /^(?:[^#]*\/(?=[^#/]*#))?([\w.-]+)(?:#|$)/.exec(source)?.[1];
  return type.startsWith('fuse.') ? type.slice('fuse.'.length) : undefined;
}

export const needsNetwork = (type: string, source: string): boolean =>
  NETWORK_TYPES.get(fuseProgram(type, source) ?? type)?.alwaysConnects === true;

export const isCommonNetworkType = (type: string): boolean => NETWORK_TYPES.get(type)?.isCommon === true;

export const DISK_TYPES: ReadonlySet<string> = new Set([
  ...words('ext2 ext3 ext4 xfs btrfs bcachefs f2fs jfs reiserfs reiser4 nilfs2 gfs gfs2 ocfs2 erofs squashfs cramfs'),
  ...words(
    'vfat msdos exfat ntfs ntfs3 ntfs-3g lowntfs-3g hfs hfsplus apfs hpfs ufs udf iso9660 minix vxfs vmfs affs adfs befs',
  ),
]);

export const KNOWN_TYPES: ReadonlySet<string> = new Set([
  ...networkTypesWith('isCommon'),
  ...DISK_TYPES,
  ...words('auto none swap ignore bind zfs ubifs jffs2'),
  ...words(
    'proc sysfs devpts devtmpfs tmpfs ramfs hugetlbfs debugfs tracefs securityfs configfs efivarfs cgroup cgroup2 bpf',
  ),
  ...words(
    'mqueue pstore selinuxfs binfmt_misc rpc_pipefs nfsd usbfs autofs overlay aufs ecryptfs fuse fuse3 fuseblk fusectl',
  ),
  ...words('9p virtiofs vboxsf vmhgfs prl_fs drvfs efs gpfs beegfs cvmfs s3fs gcsfuse rclone mergerfs zonefs sysv'),
]);

/** Real types, which are never reported as typos. They are too rare to be suggested as a correction. */
export const RARE_TYPES: ReadonlySet<string> = new Set([
  ...networkTypesWith('alwaysConnects'),
  // In the kernel, now or once.
  ...words('bfs coda cpuset dlmfs exofs ext4dev functionfs gadgetfs gfs2meta hostfs nsfs ocfs2_dlmfs omfs openpromfs'),
  ...words('pvfs2 qnx4 qnx6 resctrl romfs rootfs smackfs spufs v7 xenfs xenix'),
  // From vendors, and FUSE programs with a helper of their own.
  ...words('acfs aznfs bindfs cosfs cryfs cvfs cxfs dbfs ddfs encfs fhgfs gocryptfs hdfs ltfs lxcfs mhddfs mmfs mvfs'),
  ...words('ntfsplus obsfs ossfs panfs refs samfs simfs snfs subfs texfat tntfs ufsd vmfs6 vzfs wekafs yaffs2'),
]);

/** What blkid gives as the type of a device that does not directly contain a filesystem, and what to mount instead. */
export const CONTAINERS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    lvm2_member:
      'write a logical volume under /dev/mapper as the source, and the type of the filesystem on that volume',
    linux_raid_member: 'write the array, such as /dev/md0, as the source, and the type of the filesystem on that array',
    zfs_member: 'write a dataset, such as tank/data, as the source, and the type `zfs`',
    crypto_luks:
      'unlock the device in /etc/crypttab, then write its /dev/mapper path as the source, and the type of the filesystem inside it',
    bitlocker:
      'unlock the device in /etc/crypttab, then write its /dev/mapper path as the source, and the type of the filesystem inside it',
  }),
);

/** What partitioning tools and other systems call a type. */
export const OTHER_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ext: 'ext4',
    fat: 'vfat',
    fat12: 'vfat',
    fat16: 'vfat',
    fat32: 'vfat',
    'linux-swap': 'swap',
    'hfs+': 'hfsplus',
    iso: 'iso9660',
    cd9660: 'iso9660',
    linux: 'auto',
    dos: 'vfat',
    efi: 'vfat',
    // The BSDs, Solaris and AIX.
    msdosfs: 'vfat',
    pcfs: 'vfat',
    exfatfs: 'exfat',
    ext2fs: 'ext4',
    ext3fs: 'ext4',
    ext4fs: 'ext4',
    ffs: 'ufs',
    ufs2: 'ufs',
    hsfs: 'iso9660',
    cdrfs: 'iso9660',
    udfs: 'udf',
    procfs: 'proc',
    linprocfs: 'proc',
    linsysfs: 'sysfs',
    devfs: 'devtmpfs',
    ptyfs: 'devpts',
    mqueuefs: 'mqueue',
    fusefs: 'fuse',
    '9pfs': '9p',
    p9fs: '9p',
    virtfs: '9p',
    vboxfs: 'vboxsf',
    vboxvfs: 'vboxsf',
  }),
);

/** Other systems' types for which Linux has no type, and what to do instead. */
export const FOREIGN_TYPES: ReadonlyMap<string, string> = new Map([
  ...['nullfs', 'null', 'lofs', 'namefs'].map((type) => [type, 'write the type `none` and the option `bind`'] as const),
  ...['fdescfs', 'fdesc', 'kernfs', 'ctfs', 'objfs', 'sharefs'].map((type) => [type, 'remove the line'] as const),
]);

/** What guides and templates write where the type belongs. */
export const PLACEHOLDER =
  /^(?=.)((your|my|the)[-_]?)?(fs[-_]?)?(v?fs|file[-_]?system|partition|format)?[-_]?(type|name)?([-_]?here)?$|^(x{3,}|todo|change[-_]?me|unknown)$/i;

/** Types whose check at boot is done by the kernel, or not at all. */
export const SELF_CHECKING_TYPES = words('xfs btrfs zfs bcachefs overlay tmpfs squashfs erofs nfs nfs4 none');

export const SOURCE_TAGS = words('UUID LABEL PARTUUID PARTLABEL ID');
