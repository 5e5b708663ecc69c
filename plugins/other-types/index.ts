// What some types need on the machine, where no table declares it.
import type { MountEntry, Need, Plugin } from 'mountwright/plugin';
import { davfsLogin } from './davfs.js';

/** No driver can mount these by itself. */
const throughFuse = ({ type }: MountEntry): Need[] => [
  {
    name: `mount.${type.shown}`,
    reason: 'mounts the filesystem through FUSE',
    programs: [`mount.${type.text}`],
    module: 'fs-fuse',
  },
];

const fromEpel = (name: string) => ({ debian: name, redhat: name, suse: name, needsEpel: true }) as const;

export const otherTypes: Plugin = {
  name: 'other-types',
  needs: {
    davfs: (entry) => [...throughFuse(entry), ...davfsLogin(entry)],
    'ntfs-3g': throughFuse,
    'lowntfs-3g': throughFuse,
  },
  packages: {
    'mount.davfs': fromEpel('davfs2'),
    'mount.ntfs-3g': fromEpel('ntfs-3g'),
    'mount.lowntfs-3g': fromEpel('ntfs-3g'),
  },
};
