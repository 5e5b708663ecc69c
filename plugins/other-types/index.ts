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
