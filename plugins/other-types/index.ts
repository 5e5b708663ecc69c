// What some types need of the machine, where no table says it.
import type { MountEntry, Need, Plugin } from 'mountwright/plugin';
import { davfsLogin } from './davfs.js';

/** No driver can mount these by itself. */
const throughFuse = ({ type }: MountEntry): Need[] => [
  {
    name: `mount.${type.shown}`,
    reason: 'mounts it through FUSE',
    programs: [`mount.${type.text}`],
    module: 'fs-fuse',
  },
];

export const otherTypes: Plugin = {
  name: 'other-types',
  needs: {
    davfs: (entry) => [...throughFuse(entry), ...davfsLogin(entry)],
    glusterfs: throughFuse,
    'ntfs-3g': throughFuse,
    'lowntfs-3g': throughFuse,
  },
};
