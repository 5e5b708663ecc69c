// Whether the disks still describe a device that the running kernel has: its partition, and the labels of what it is made of.
import type { Device } from '../../../schemas/survey.js';
import { plural, quote } from '../../base/text/display.js';
import { optionOf } from '../../read/crypttab.js';
import { isDeletedPartition, tagOfLink } from '../../survey/device-tree.js';
import { SECTOR } from '../../survey/sysfs.js';
import { withGap } from './evidence.js';
import { absent, PRESENT, unknown, worstOf, type Absence, type MachineFacts, type Presence } from './presence.js';
import { mappedPath } from './volumes.js';

const isArray = ({ kind }: Device) => /^(raid\d+|linear)$/.test(kind);

/** Where the disks were not read at all, the report lists that as an assumption. */
const notRead = (what: string, { survey }: MachineFacts, gap?: string) =>
  survey.disksRead ? unknown(withGap(what, gap)) : PRESENT;

function partitionAtBoot(device: Device, machine: MachineFacts): Presence {
  const { kind, partition, path, bytes = 0, parents } = device;
  // Xen can hand a guest a partition without its disk.
  if (kind !== 'part' || parents.length === 0) return PRESENT;
  const disk = machine.tree.parentsOf(device)[0]?.path ?? 'its disk';
  if (!partition)
    return notRead(`the partition table of ${disk}`, machine, machine.survey.gaps[`table of ${parents[0]}`]);
  if (!isDeletedPartition(device)) return PRESENT;
  if (machine.tree.wasMoved(device)) return unknown(`whether all of ${path} was copied to its new place on ${disk}`);
  return absent(
    `needs the partition ${path}, which is no longer in the partition table of ${disk}; it exists only until the reboot`,
    `before you reboot, add the partition to the table again: it starts at byte ${partition.start * SECTOR} and has ${bytes} bytes`,
  );
}

/** For a line that names a partition by its number, as /dev/sda2 and the links that end in `-part2` do. */
export function numberAtBoot(path: string, device: Device, { tree }: MachineFacts): Presence {
  const { now = 0, next = 0 } = device.partition ?? {};
  if (tagOfLink(path) || tree.at(path) !== device || now === 0 || next === 0 || now === next) return PRESENT;
  return absent(
    `has the number ${next} in the partition table, so its name changes at the reboot`,
    'name it by `UUID=`',
  );
}

interface Label {
  /** blkid's names for a device that has it. */
  readonly formats: RegExp;
  readonly name: string;
  readonly advice: string;
}

const volumeOf = ({ path }: Device, { volumes }: MachineFacts) => volumes.find((volume) => mappedPath(volume) === path);

/** The label that a device's members must have, so that the boot can set it up. */
function labelUnder(device: Device, machine: MachineFacts): Label | undefined {
  if (device.kind === 'lvm')
    return {
      formats: /^LVM2_member$/,
      name: 'LVM label',
      advice:
        'before you reboot, restore the label from /etc/lvm/backup with `pvcreate --restorefile` and `vgcfgrestore`',
    };
  if (isArray(device))
    return { formats: /_raid_member$/, name: 'RAID superblock', advice: 'copy the data elsewhere before you reboot' };
  const volume = volumeOf(device, machine);
  if (device.kind !== 'crypt' || device.isLuks === false || (volume && optionOf(volume, 'header'))) return undefined;
  return {
    formats: /^crypto_LUKS$/,
    name: 'LUKS header',
    advice:
      'run `cryptsetup luksHeaderRestore`; without a backup of the header, copy the data elsewhere before you reboot',
  };
}

function memberAtBoot(member: Device, whole: Device, machine: MachineFacts): Presence {
  const label = labelUnder(whole, machine);
  const { path, format, probed, bytes, keySlots } = member;
  // LVM builds a pool or a mirror from inner volumes, and LUKS may lie on a device for its checksums. Those have no label.
  const isInner = member.kind === whole.kind && !isArray(whole) && !label?.formats.test(format ?? '');
  if (!label || isInner) return PRESENT;
  const notKnown = notRead(`the ${label.name} of ${path}`, machine, machine.survey.gaps.contents);
  if (!probed || format === undefined) return notKnown;
  // An array with redundancy writes its superblocks again whenever it is written to.
  if (!label.formats.test(format) && /^raid[1-6]/.test(whole.kind))
    return unknown(
      `whether ${whole.path} writes the superblock of ${path} again before the reboot (the superblock is wiped now)`,
    );
  // Without a line in crypttab, it is not known whether the header lies elsewhere.
  if (!label.formats.test(format))
    return whole.kind === 'crypt' && !(whole.isLuks && volumeOf(whole, machine))
      ? notKnown
      : absent(`is on ${path}, which has lost its ${label.name}, so it works only until the reboot`, label.advice);
  if (whole.kind === 'crypt')
    return keySlots?.length === 0
      ? absent(`is on ${path}, whose LUKS header has no key left`, label.advice)
      : keySlots
        ? PRESENT
        : notKnown;
  const needed = whole.bytesNeeded?.[member.name];
  if (needed === undefined || bytes === undefined)
    return notRead(`whether ${path} is large enough`, machine, machine.survey.gaps.extents);
  if (needed <= bytes) return PRESENT;
  return absent(
    `needs the first ${needed} bytes of ${path}, which has only ${bytes} after the reboot`,
    `restore the old size of ${quote(path)}`,
  );
}

function membersAtBoot(device: Device, machine: MachineFacts): Presence[] {
  return machine.tree
    .parentsOf(device)
    .filter(({ name }) => !device.unusedMembers?.includes(name))
    .map((member) => worstOf([onDiskAtBoot(member, machine), memberAtBoot(member, device, machine)]));
}

/** The members that an array has now, and will lack after the reboot. */
export const membersLost = (array: Device, machine: MachineFacts): number =>
  isArray(array) ? membersAtBoot(array, machine).filter(({ state }) => state === 'absent').length : 0;

/** By level, how many members an array can lack, whichever they are. A mirror needs only one. */
const REDUNDANCY: Readonly<Record<string, number>> = { raid4: 1, raid5: 1, raid6: 2, raid10: 1 };

/** For an array that has enough members to run, but not all that its superblocks list. */
function withoutMember(array: Device, lost: Absence, { survey, underRoot }: MachineFacts): Presence {
  // Every initramfs starts the root's array after a wait.
  if (underRoot.has(array)) return PRESENT;
  const { mdadm, systemd } = survey.initramfs?.programs ?? {};
  if (!mdadm || systemd) return unknown(`whether ${array.path} is started without the member that will be missing`);
  // The initramfs assembles it in part. systemd then does not start the timer that would run it degraded.
  return absent(
    `${lost.message}. The array ${array.path} then waits for that member`,
    `before you reboot, remove the member from the array with \`mdadm ${array.path} --fail DEVICE --remove DEVICE\`, or undo the change`,
    false,
  );
}

function arrayFrom(array: Device, members: readonly Presence[], machine: MachineFacts): Presence {
  const { kind, path, missingMembers = 0 } = array;
  const others = members.filter(({ state }) => state !== 'absent');
  const lost = members.length - others.length;
  const first = members.find((member) => member.state === 'absent');
  if (!first) return worstOf(others);
  const canRun = kind === 'raid1' ? others.length > 0 : lost + missingMembers <= (REDUNDANCY[kind] ?? 0);
  if (canRun) return worstOf([withoutMember(array, first, machine), ...others]);
  // It depends on which members hold copies of each other.
  if (kind === 'raid10' && others.length >= lost)
    return unknown(`whether ${path} starts without ${plural(lost, 'member')}`);
  return worstOf(members);
}

export function onDiskAtBoot(device: Device, machine: MachineFacts): Presence {
  const members = membersAtBoot(device, machine);
  return worstOf([
    partitionAtBoot(device, machine),
    isArray(device) ? arrayFrom(device, members, machine) : worstOf(members),
  ]);
}
