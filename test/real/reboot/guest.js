// Changes a running Debian 12 machine in QEMU, runs the build on it, and reboots it.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { installDebianPackages } from '../../support/apt.js';
import { PROJECT, scratch } from '../../support/cli.js';

const PACKAGES = `systemd systemd-sysv libsystemd-shared udev kmod netbase iproute2 e2fsprogs xfsprogs dosfstools cifs-utils nfs-common
  libtirpc-common fuse3 sshfs openssh-client ntfs-3g cryptsetup cryptsetup-bin dmsetup lvm2 mdadm btrfs-progs exfatprogs
  squashfs-tools bindfs mergerfs fdisk util-linux-extra python3`;

const CACHE = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');

const execute = (program, args, cwd) =>
  promisify(execFile)(join(PROJECT, 'test/real', program), args, {
    cwd,
    env: { GUEST_TIMEOUT: '1500', ...process.env },
    maxBuffer: 2 ** 26,
  });

/** Brings the packages and the kernel that the guest is made of. */
export async function prepareGuest() {
  installDebianPackages(...PACKAGES.split(/\s+/));
  const directory = scratch({ 'script.sh': 'true\n' });
  await execute('kernel/guest-run', ['6.1', directory, 'script.sh']);
}

/** `change` and `look` are bash, as the header of guest-reboot describes. With `stay`, there is no reboot. With a `machine` such as `13 lvm`, it is guest-machine's. */
export async function reboot({ machine, change, look = '', project = PROJECT, stay = false }) {
  const args = ['change', '--look', 'look', '--project', project, ...(stay ? ['--stay'] : [])];
  const [tool, ...layout] = machine ? ['guest-machine', ...machine.split(' ')] : ['guest-reboot'];
  return JSON.parse((await execute(`reboot/${tool}`, [...layout, ...args], scratch({ change, look }))).stdout);
}

/**
 * As `reboot`, on an installed machine whose devices all exist. The guest's clock can jump by more than systemd waits for a
 * device, so a boot in which a device timed out is run once more.
 */
export async function rebootInstalled(steps) {
  const first = await reboot(steps);
  return first.missingDevices?.length > 0 ? reboot(steps) : first;
}

/**
 * Prints the report of `boot` on an installed machine. The guest's clock skips idle time, so a read that the host is slow to
 * serve can take a minute of it. The earlier runs bring the files into the guest's cache.
 */
export const PREDICT_BOOT = `mountwright boot > /dev/null
  for run in 1 2 3; do mountwright boot --format json > /run/report; grep -q 'was too slow' /run/report || break; done
  cat /run/report`;

/** Brings what a whole Debian is made and booted with. */
export const prepareDebian = () =>
  installDebianPackages(...'qemu-system-x86 busybox-static cpio kmod xz-utils mmdebstrap e2fsprogs python3'.split(' '));

/** Installs a machine such as `13 lvm`, unless it is there. */
export async function prepareMachine(machine) {
  prepareDebian();
  if (/ (bls|uki)$/.test(machine)) installDebianPackages('ovmf');
  if (!existsSync(join(CACHE, 'guest-machine', machine.replace(' ', '-'), 'ready')))
    await reboot({ machine, change: 'true', stay: true });
}
