import type { Plugin } from 'mountwright/plugin';
import { bindfs } from './bindfs.js';
import { glusterfs } from './glusterfs.js';
import { mergerfs } from './mergerfs.js';
import { rclone } from './rclone.js';
import { s3fs } from './s3fs.js';
import { sshfs } from './sshfs.js';

const remote = (options: string) => `alice@nas:/srv /mnt/data fuse.sshfs ${options} 0 0\n`;

const SSHFS = { debian: 'sshfs', redhat: 'fuse-sshfs', suse: 'sshfs', needsEpel: true } as const;
const MERGERFS = { debian: 'mergerfs' };

export const fuse: Plugin = {
  name: 'fuse',
  filesystems: [sshfs, mergerfs, bindfs, s3fs, rclone, glusterfs],
  packages: {
    sshfs: SSHFS,
    'mount.sshfs': SSHFS,
    mergerfs: MERGERFS,
    'mount.mergerfs': MERGERFS,
    bindfs: { debian: 'bindfs', redhat: 'bindfs', suse: 'bindfs', needsEpel: true },
    s3fs: { debian: 's3fs', redhat: 's3fs-fuse', suse: 's3fs', needsEpel: true },
    'mount.glusterfs': { debian: 'glusterfs-client', redhat: 'glusterfs-fuse', suse: 'glusterfs' },
  },
  rules: [
    {
      id: 'glusterfs/local-server',
      severity: 'warning',
      effect: 'unknown',
      summary:
        "The volume's only server is this machine. At boot, the mount can run before glusterd has started the volume, and the mount is not tried again. Ignore this finding if you know that the mount succeeds at every boot.",
      example: {
        bad: 'localhost:/vol /mnt/data glusterfs _netdev,nofail 0 0\n',
        good: 'localhost:/vol /mnt/data glusterfs _netdev,x-systemd.automount,x-systemd.requires=glusterd.service 0 0\n',
      },
    },
    {
      id: 'refused-by-hand',
      severity: 'warning',
      summary:
        'For the types `fuse.sshfs`, `sshfs` and `mergerfs`, mount(8) passes `nofail` to a program that refuses it. systemd removes `nofail` first, so the boot is not affected. `sshfs#` with the type `fuse` accepts `nofail`, and so does `fuse.mergerfs`. Ignore this finding if only systemd ever mounts the entry.',
      example: { bad: remote('nofail'), good: remote('x-systemd.automount') },
    },
    {
      id: 'ssh-login',
      severity: 'warning',
      summary:
        "At boot sshfs runs as root, and nobody can type a password or accept a host key. With --probe, Mountwright looks for root's keys and known hosts.",
      example: {
        bad: remote('x-systemd.automount'),
        good: remote('x-systemd.automount,IdentityFile=/etc/nas.key'),
        probe: true,
        files: {
          '/mnt/data/x': '',
          '/sbin/mount.fuse.sshfs': '',
          '/etc/nas.key': '',
          '/root/.ssh/known_hosts': 'nas ssh-ed25519 AAAA\n',
        },
      },
    },
  ],
};
