import type { Plugin } from 'mountwright/plugin';
import { ninep } from './9p.js';
import { btrfs } from './btrfs.js';
import { devpts } from './devpts.js';
import { efivarfs } from './efivarfs.js';
import { exfat } from './exfat.js';
import { ext } from './ext.js';
import { f2fs } from './f2fs.js';
import { msdos, vfat } from './fat.js';
import { hugetlbfs } from './hugetlbfs.js';
import { iso9660 } from './iso9660.js';
import { ntfs3g } from './ntfs-3g.js';
import { ntfs3 } from './ntfs3.js';
import { overlay } from './overlay.js';
import { proc } from './proc.js';
import { squashfs } from './squashfs.js';
import { subvolidWithSubvol } from './subvolume-id.js';
import { sysfs } from './sysfs.js';
import { devtmpfs, ramfs, tmpfs } from './tmpfs.js';
import { udf } from './udf.js';
import { vboxsf } from './vboxsf.js';
import { virtiofs } from './virtiofs.js';
import { xfs } from './xfs.js';

/** The most common come first, because the advice on another filesystem's option lists the filesystems in this order. */
export const local: Plugin = {
  name: 'local',
  rules: [subvolidWithSubvol],
  filesystems: [
    ext,
    xfs,
    btrfs,
    vfat,
    exfat,
    ntfs3g,
    ntfs3,
    tmpfs,
    f2fs,
    overlay,
    iso9660,
    udf,
    squashfs,
    msdos,
    proc,
    sysfs,
    devpts,
    hugetlbfs,
    ramfs,
    ninep,
    virtiofs,
    vboxsf,
    devtmpfs,
    efivarfs,
  ],
};
