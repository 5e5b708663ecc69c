import type { Plugin } from 'mountwright/plugin';
import { ceph } from './ceph/index.js';
import { cifsUtils6, cifsUtils7 } from './cifs-utils/index.js';
import { fuse } from './fuse/index.js';
import { local } from './local/index.js';
import { ncpfs } from './ncpfs/index.js';
import { efs } from './nfs-utils/efs.js';
import { nfsUtils } from './nfs-utils/index.js';
import { nucfs } from './nucfs/index.js';
import { otherTypes } from './other-types/index.js';
import { selinux } from './selinux/index.js';
import { sources } from './sources/index.js';
import { zfs } from './zfs/index.js';

export const BUNDLED: readonly Plugin[] = [
  cifsUtils6,
  cifsUtils7,
  ncpfs,
  nucfs,
  nfsUtils,
  local,
  fuse,
  ceph,
  efs,
  zfs,
  selinux,
  otherTypes,
  sources,
];
