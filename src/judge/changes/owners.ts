// The mounts and swap that another program will set up again, or that need not survive a reboot.
import type { CurrentMount, Device, Survey } from '../../../schemas/survey.js';
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import type { Machine } from '../../model/machine/machine.js';
import type { MountedNow } from './mounted-now.js';

/** What the kernel, the initramfs and systemd mount. */
export const SYSTEM_FOLDER = /^\/((proc|sys|dev|run|sysroot)(\/|$)|(usr|etc)?$)/;

const MANAGED_FOLDERS = [
  /^\/(snap|var\/lib\/snapd)\/|^\/var\/snap\/[^/]+\/[^/]+\/./,
  // Container runtimes and kubelet, known by their layout, since their data can be moved.
  /\/[\da-f]{64}(\/|$)|\/volumes\/[^/]+\/_data$|\/pods\/[\da-f-]{36}\/|\/plugins\/kubernetes\.io\//,
  /^\/var\/lib\/(docker|containerd|containers|kubelet|rancher|k0s|lx[cd]|incus|machines|ceph|nova|cinder|schroot)\/[^/]+\/./,
  // Proxmox, oVirt, Azure's agent and VirtualBox's.
  /^\/(mnt\/pve\/|rhev\/|mnt\/resource$|media\/sf_)/,
  // The jails of BIND and cPanel, logs that are kept in memory, and live systems.
  /^\/(var\/named\/chroot|home\/virtfs)\/|^\/var\/(hdd\.log|log\.hdd)$/,
  /^\/(cdrom|rofs|isodevice|media\/root-r[ow])$|^\/(usr\/)?lib\/live\//,
];
const DESKTOP_MEDIA = /^\/media\/[^/]+\/[^/]+$/;
/** Services keep their state in memory there. */
const SERVICE_STATE = /^\/var\/(lib|snap|log)(\/|$)/;
/** Those of Azure's agent, of dphys-swapfile and swapspace, and of EC2's hibernation. */
const MANAGED_SWAP = /^\/(mnt\/resource\/swapfile|var\/swap|var\/lib\/swapspace\/.*|swap-hibinit)$/;

const hasUnit = ({ units }: Survey, name: string) => !/^(missing|masked)$/.test(units[name] ?? 'missing');

/** Whether a local service or script names the device, or something that it is made of. */
function isSetUpByService(device: Device | undefined, { survey, tree }: Machine): boolean {
  return (device ? tree.stackOf(device) : []).some(({ name, path, backingFile }) => {
    // systemd-homed names its volumes so.
    const isManaged = name.startsWith('zram') || path.startsWith('/dev/mapper/home-');
    return isManaged || survey.scripted.includes(backingFile ?? path.replace('/dev/mapper/', ''));
  });
}

/** A line or unit for the mount point overrides this. */
export function isManagedElsewhere(mount: CurrentMount, now: MountedNow, machine: Machine): boolean {
  const { target, type, options, userOptions = '' } = mount;
  const { survey } = machine;
  const device = machine.deviceUnder(mount);
  return (
    SYSTEM_FOLDER.test(target) ||
    MANAGED_FOLDERS.some((folder) => folder.test(target)) ||
    (type === 'tmpfs' && SERVICE_STATE.test(target)) ||
    (device !== undefined && DESKTOP_MEDIA.test(target)) ||
    /(^|,)(uhelper|user)=/.test(userOptions) ||
    /(^|,)user_id=[1-9]/.test(options) ||
    // An automount that systemd made of a line goes with that line.
    now.leadingTo(target).some((above) => above.type === 'autofs' && above.source !== 'systemd-1') ||
    // OSTree binds the parts of the root.
    now.at('/sysroot')?.number === mount.number ||
    survey.scripted.includes(target) ||
    isSetUpByService(device, machine)
  );
}

/** A package or a generator has a unit for it. */
export const hasOwnUnit = (target: string, { survey }: Machine): boolean =>
  hasUnit(survey, `${escapeUnitPath(target)}.mount`);

export function isSwapManagedElsewhere(path: string, device: Device | undefined, machine: Machine): boolean {
  const { survey } = machine;
  // A swap partition that systemd finds by its type has a unit by another of its names.
  const isDiscovered = Object.keys(survey.units).some(
    (name) => /^dev-(?!zram).*\.swap$/.test(name) && survey.units[name] === 'generated',
  );
  return (
    MANAGED_SWAP.test(path) ||
    path.startsWith('/dev/zram') ||
    survey.scripted.includes(path) ||
    hasUnit(survey, `${escapeUnitPath(path)}.swap`) ||
    (device?.kind === 'part' && isDiscovered) ||
    isSetUpByService(device, machine)
  );
}
