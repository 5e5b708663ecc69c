// What sets up a device at boot: the disks, encrypted volumes, logical volumes, arrays and loop devices under it.
import type { Device, LogicalVolume, Survey } from '../../../schemas/survey.js';
import { installAdvice, reinstallKernelAdvice, SYSTEM_PACKAGES } from '../../base/target/packages.js';
import { quote } from '../../base/text/display.js';
import { CRYPTTAB, optionOf, type Volume } from '../../read/crypttab.js';
import { logicalVolumeIn, tagOfLink } from '../../survey/device-tree.js';
import { absent, PRESENT, unknown, worstOf, type MachineFacts, type Presence } from './presence.js';
import { withGap } from './evidence.js';
import { deviceIn } from './needs.js';
import { numberAtBoot, onDiskAtBoot } from './on-disk.js';
import { arrayAtBoot } from './raid.js';
import { mappedPath } from './volumes.js';

const INACTIVE: Record<
  Exclude<LogicalVolume['inactiveBy'], 'nothing' | undefined>,
  (volume: LogicalVolume) => [why: string, advice: string]
> = {
  volume: ({ group, name }) => ['its autoactivation is off', `run \`lvchange --setautoactivation y ${group}/${name}\``],
  group: ({ group }) => [
    'the autoactivation of its volume group is off',
    `run \`vgchange --setautoactivation y ${group}\``,
  ],
  'skip-flag': ({ group, name }) => [
    'it has the activation skip flag',
    `run \`lvchange --setactivationskip n ${group}/${name}\``,
  ],
  list: ({ group }) => ['a volume list in lvm.conf does not include it', `add "${group}" to that list`],
  'missing-device': ({ group }) => [
    'a device of its volume group is missing',
    `reconnect that device, or repair the volume group; \`vgs -o +devices ${group}\` lists the devices`,
  ],
};

export function findLogical(path: string, { survey }: MachineFacts): LogicalVolume | undefined {
  const { group, name } = logicalVolumeIn(path) ?? {};
  return survey.logicalVolumes?.find((volume) => volume.group === group && volume.name === name);
}

export function logicalAtBoot(volume: LogicalVolume, { survey }: MachineFacts): Presence {
  const { group, name, inactiveBy, checker } = volume;
  if (checker && !checker.isInstalled)
    return absent(
      `is on the logical volume ${group}/${name}, which LVM does not activate without ${checker.path}`,
      installAdvice(SYSTEM_PACKAGES.thin_check, survey),
    );
  if (!inactiveBy || checker === undefined) return unknown('whether LVM activates the volume at boot');
  if (inactiveBy === 'nothing' || survey.commandLine?.includes(`rd.lvm.lv=${group}/${name}`)) return PRESENT;
  const [why, advice] = INACTIVE[inactiveBy](volume);
  return absent(`is on the logical volume ${group}/${name}, which is not activated at boot, because ${why}`, advice);
}

/** A line that names the mapped path pulls the volume in, even with `noauto`. */
function volumeAtBoot(volume: Volume, isByName: boolean, machine: MachineFacts): Presence {
  const where = `the volume ${quote(volume.name.shown)} of ${CRYPTTAB}`;
  const { isAwaited, leftOutBy } = machine.startOf(volume);
  if (leftOutBy && !(isByName && leftOutBy.isPulledByName))
    return absent(`is in ${where}, ${leftOutBy.message}`, leftOutBy.advice ?? '');
  const result = machine.volumeResultOf(volume);
  if (result.state === 'opens' || result.state === 'unknown') return result.state === 'opens' ? PRESENT : result;
  const message = `needs ${where}, ${result.state === 'asks' ? 'and' : 'which is not unlocked:'} ${result.message}`;
  // The generator takes the timeout off the mapped device of a volume that the boot waits for.
  const waits = result.wait === Infinity && isByName && isAwaited ? 'forever' : 'a while';
  return {
    ...absent(message, result.advice ?? ''),
    ...(result.state === 'asks' && result.wait === Infinity && { waits }),
  };
}

function cryptAtBoot(device: Device, path: string | undefined, machine: MachineFacts): Presence {
  const { survey, tree, volumes } = machine;
  const name = device.path.slice('/dev/mapper/'.length);
  const [outer] = tree.parentsOf(device);
  const opens = ({ device: source }: Volume) =>
    source && outer && (machine.deviceOf(source.text) === outer || source.text === outer.backingFile);
  const volume = volumes.find(opens) ?? volumes.find((other) => other.name.text === name);
  const isByName = path?.startsWith('/dev/mapper/') ?? false;
  if (volume && isByName && volume.name.text !== name)
    return absent(
      `gets the name ${quote(volume.name.shown)} from ${CRYPTTAB} at boot`,
      `write ${quote(mappedPath(volume))}, or rename the volume in ${CRYPTTAB}`,
    );
  if (volume) return volumeAtBoot(volume, isByName, machine);
  if (
    !machine.knowsVolumes ||
    // veritytab and integritytab are not read.
    outer?.format?.startsWith('DM_') ||
    survey.scripted.includes(name) ||
    survey.commandLine?.some((word) => word.includes(outer?.tags.UUID ?? name))
  )
    return unknown(`what unlocks the encrypted volume ${quote(name)} at boot`);
  const line = `${name} ${outer?.tags.UUID ? `UUID=${outer.tags.UUID}` : (outer?.backingFile ?? outer?.path)} KEYFILE luks`;
  return absent(
    `is in the encrypted volume ${quote(name)}, which was unlocked by hand`,
    `add ${quote(line)} to ${CRYPTTAB}`,
  );
}

/** By the kind or transport of a device, the module without which it does not appear. */
export const STACK_MODULES: Readonly<Record<string, string>> = {
  usb: 'usb_storage',
  lvm: 'dm_mod',
  raid0: 'raid0',
  raid1: 'raid1',
  raid10: 'raid10',
  raid4: 'raid456',
  raid5: 'raid456',
  raid6: 'raid456',
  zram: 'zram',
};
export const ZRAM_PROGRAMS = ['zramswap', 'init-zram-swapping', '/usr/lib/systemd/system-generators/zram-generator'];

const setsUpZram = ({ drivers, programs }: Survey) =>
  drivers.zram?.state !== 'module' || ZRAM_PROGRAMS.some((name) => programs[name]);

function moduleAtBoot({ kind, transport }: Device, { survey, underRoot }: MachineFacts): Presence {
  const key = transport === 'usb' ? transport : kind;
  const request = STACK_MODULES[key];
  // If the root needs the module too, the initramfs has already loaded it.
  if (!request || [...underRoot].some((other) => other.kind === key || other.transport === key)) return PRESENT;
  const { state, module, setting = '', at } = survey.drivers[request] ?? {};
  if (!state) return unknown(`whether the next kernel has the module ${request}`);
  if (state !== 'denied' && state !== 'lost') return PRESENT;
  return state === 'denied'
    ? absent(`needs the module ${module}, which ${quote(setting)} in ${at} blocks`, 'remove that setting', false)
    : absent(
        `needs the module ${module}, which the next kernel does not have`,
        reinstallKernelAdvice(survey.kernel.next, survey),
        false,
      );
}

/** NVMe over Fibre Channel needs no network, but FCoE does. */
export const comesOverNetwork = ({ name, transport = '' }: Device): boolean =>
  /^(iscsi|fcoe|tcp|rdma)$/.test(transport) || /^(nbd|rbd)\d/.test(name);

function ownLayer(device: Device, path: string | undefined, machine: MachineFacts): Presence {
  const { kind, name, backingFile } = device;
  const { survey, tree } = machine;
  if (kind === 'lvm') {
    const volume = findLogical(device.path, machine);
    // lvs does not list a pool's or a mirror's inner volumes, which come with the outer one.
    const isInner = tree.childrenOf(device).some((child) => child.kind === 'lvm');
    if (volume) return logicalAtBoot(volume, machine);
    if (!survey.logicalVolumes)
      return unknown(withGap('whether LVM activates the volume at boot', survey.gaps.logicalVolumes));
    return isInner
      ? PRESENT
      : absent(
          "is on a logical volume that LVM's filter or devices file hides",
          'allow its disks in lvm.conf, or add them with `lvmdevices`',
          false,
        );
  }
  if (name.startsWith('md') && kind !== 'part') return arrayAtBoot(tree.parentsOf(device)[0] ?? device, path, survey);
  if (kind === 'loop' && !survey.scripted.includes(backingFile ?? '')) {
    const advice = backingFile
      ? `name the image, ${quote(backingFile)}, with the option \`loop\``
      : 'name the image, with the option `loop`';
    return absent('is on a loop device that was attached by hand', advice);
  }
  const isByHand =
    kind === 'dm'
      ? !survey.scripted.includes(device.path.slice('/dev/mapper/'.length))
      : name.startsWith('zram') && !setsUpZram(survey);
  if (isByHand)
    return absent(
      `is on ${quote(device.path)}, which was set up by hand`,
      'set it up at boot, or remove the line',
      false,
    );
  const whole = path && tree.multipathOver(device);
  if (whole)
    return absent(
      `is one path to the multipath disk ${quote(whole.path)}, which keeps it busy`,
      'name the filesystem by `UUID=`, or by its device under /dev/mapper',
    );
  const { transport, logsIn } = device;
  if (kind === 'disk' && transport === 'iscsi' && logsIn === false)
    return absent(
      'is on an iSCSI disk whose target has `node.startup = manual`, so nothing logs in at boot',
      'turn on automatic login with `iscsiadm -m node -T TARGET -o update -n node.startup -v automatic`',
    );
  if (kind === 'disk' && comesOverNetwork(device) && !logsIn)
    return unknown(`what connects ${quote(device.path)} at boot`);
  const isKnown = /^(disk|part|rom|mpath)$/.test(kind) && !/^(zram|nbd|rbd|drbd|ram)\d/.test(name);
  return isKnown ? PRESENT : unknown(`what sets up ${quote(device.path)} at boot`);
}

/** `path` is the name by which the line asks for this very device, if it does. */
function deviceAtBoot(device: Device, path: string | undefined, machine: MachineFacts): Presence {
  if (machine.underRoot.has(device)) return PRESENT;
  if (device.kind === 'crypt') return cryptAtBoot(device, path, machine);
  const below = machine.tree
    .parentsOf(device)
    .map((parent) => deviceAtBoot(parent, device.kind === 'part' ? path : undefined, machine));
  return worstOf([moduleAtBoot(device, machine), ownLayer(device, path, machine), ...below]);
}

/** Whether a volume or array that is inactive now, and is set up at boot, may contain a filesystem that is not visible. */
function closedContainer(machine: MachineFacts): string | undefined {
  const { survey, tree, volumes } = machine;
  const isFormatted = (volume: Volume) => optionOf(volume, 'swap') ?? optionOf(volume, 'tmp');
  const isClosed = (volume: Volume) => {
    const source = volume.device?.text ?? '';
    const outer = machine.deviceOf(source);
    const isThere = outer ?? (survey.nodes[deviceIn(source) ?? ''] || survey.paths[source]?.type === 'file');
    return isThere && !survey.nodes[mappedPath(volume)] && !(outer && tree.childrenOf(outer).length > 0);
  };
  const volume = volumes.find(
    (it) =>
      !machine.startOf(it).leftOutBy &&
      !isFormatted(it) &&
      isClosed(it) &&
      machine.volumeResultOf(it).state !== 'fails',
  );
  if (volume) return `the locked volume ${quote(volume.name.shown)}`;
  const isIdle = (device: Device) => tree.childrenOf(device).every(({ bytes }) => !bytes);
  const mayHaveClosedVolume = !survey.devices || tree.all.some((it) => it.format === 'crypto_LUKS' && isIdle(it));
  if (!machine.knowsVolumes && survey.unreadable?.[CRYPTTAB] && mayHaveClosedVolume) return `a volume of ${CRYPTTAB}`;
  const active = new Set(tree.all.map(({ path }) => findLogical(path, machine)));
  const inactive = survey.logicalVolumes?.find((it) => it.inactiveBy === 'nothing' && !active.has(it));
  if (inactive) return `the inactive logical volume ${inactive.group}/${inactive.name}`;
  if (
    tree.all.some(
      (device) =>
        device.format === 'linux_raid_member' &&
        isIdle(device) &&
        arrayAtBoot(device, undefined, survey).state !== 'absent',
    )
  )
    return 'a RAID array that is stopped';
  return !survey.logicalVolumes && tree.all.some((device) => device.format === 'LVM2_member' && isIdle(device))
    ? 'an inactive volume group'
    : undefined;
}

function notFound(path: string, machine: MachineFacts): Presence {
  const { survey, volumes, tree } = machine;
  const volume = volumes.find((it) => mappedPath(it) === path);
  if (volume) return volumeAtBoot(volume, true, machine);
  const logical = findLogical(path, machine);
  if (logical) return logicalAtBoot(logical, machine);
  const isThere = survey.nodes[path];
  const isStale = isThere && tagOfLink(path) && tree.at(path)?.probed;
  if (isThere && !isStale) return PRESENT;
  if (isThere === undefined) return unknown(withGap('whether the device exists', survey.gaps.devices));
  if (path.startsWith('/dev/mapper/') && !machine.knowsVolumes && survey.unreadable?.[CRYPTTAB])
    return unknown(`whether ${CRYPTTAB} has this volume`);
  const container =
    /^\/dev\/(disk\/by-(uuid|label)\/|md)/.test(path) || logicalVolumeIn(path) ? closedContainer(machine) : undefined;
  if (container) return unknown(`whether the device is in ${container}`);
  if (/^\/dev\/(nbd|rbd|drbd)/.test(path) || (path.startsWith('/dev/zram') && setsUpZram(survey)))
    return unknown(`what sets up ${quote(path)} at boot`);
  const advice = `check the source${tagOfLink(path) ? ' with blkid' : ''}, or add \`nofail\` if the device is not always connected`;
  // udev's links can be stale, and only blkid can tell.
  const isCertain = !survey.live || !tagOfLink(path) || tree.all.some(({ probed }) => probed);
  return { ...absent('was not found on this machine', advice, isCertain), isMissing: true };
}

/** A filesystem of several devices gets its device unit only once udev has seen them all. */
function membersAtBoot(device: Device, machine: MachineFacts): Presence {
  const expected = device.superblock?.members ?? 1;
  if (expected === 1) return PRESENT;
  const members = machine.tree.sharingUuid(device);
  if (members.length >= expected) return worstOf(members.map((member) => deviceAtBoot(member, undefined, machine)));
  const container = closedContainer(machine);
  if (container) return unknown(`whether the filesystem's other devices are in ${container}`);
  return absent(
    `has only ${members.length} of its ${expected} devices, and udev waits for all of them, even with \`degraded\``,
    'replace or remove the missing device',
  );
}

/** One for each device that the path may lead to. */
export function presencesOf(path: string, machine: MachineFacts): Presence[] {
  const found = machine.tree.named(path);
  if (found.length === 0) return [notFound(path, machine)];
  return found.map((device) => {
    const members = (device.superblock?.members ?? 1) > 1 ? machine.tree.sharingUuid(device) : [device];
    const presence = worstOf([
      numberAtBoot(path, device, machine),
      ...members.map((member) => onDiskAtBoot(member, machine)),
      // The initramfs sets these up, so they are checked with the root.
      ...(machine.underRoot.has(device) ? [] : [deviceAtBoot(device, path, machine), membersAtBoot(device, machine)]),
    ]);
    return { ...presence, device };
  });
}
