// Whether each entry's device or image contains what the entry expects.
import type { Device } from '../../../schemas/survey.js';
import type { Written } from '../../base/syntax/words.js';
import { listOf, quote } from '../../base/text/display.js';
import { CONTAINERS, DISK_TYPES } from '../../engine/libmount/filesystem-types.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import { optionOf } from '../../read/crypttab.js';
import type { Evidence } from '../../model/machine/evidence.js';
import type { Machine } from '../../model/machine/machine.js';
import { deviceOfEntry, imageOfEntry } from '../../model/machine/needs.js';
import { mappedPath } from '../../model/machine/volumes.js';
import { pair } from '../rules/examples.js';
import { onMachine, withDisks } from './surveyed.js';

/** A machine that hibernates has this in place of the signature, which swapon restores. */
const SWAP_FORMATS = ['swap', 'swsuspend'];

/** Undefined if the formats that the type can mount are not known. */
function canMount(type: string, format: string, { settings }: Run): boolean | undefined {
  if (type === 'swap') return SWAP_FORMATS.includes(format);
  if (format === '' || SWAP_FORMATS.includes(format) || CONTAINERS.has(format.toLowerCase()))
    return type === 'auto' || DISK_TYPES.has(type) ? false : undefined;
  const formats = settings.registry.tableFor(type)?.disk?.formats?.[type];
  if (type === 'auto' || (formats ?? [type]).includes(format)) return true;
  // If neither type has a table, one driver may support both.
  const isKnown = (name: string) => DISK_TYPES.has(name) && settings.registry.tableFor(name) !== undefined;
  return isKnown(type) || (isKnown(format) && DISK_TYPES.has(type)) ? false : undefined;
}

function adviseOnContainer(device: Device | undefined, format: string, { tree }: Machine): string | undefined {
  const [inner, ...others] = device ? tree.childrenOf(device) : [];
  const name = inner?.tags.UUID ? `UUID=${inner.tags.UUID}` : inner?.path;
  return name && others.length === 0
    ? `write ${quote(name)}, which is inside this device`
    : CONTAINERS.get(format.toLowerCase());
}

function checkFormat(entry: MountEntry, source: Written, machine: Machine, run: Run, evidence: Evidence): void {
  const { type, generic, target } = entry;
  const { format } = machine.diskOf(entry) ?? {};
  const path = deviceOfEntry(entry);
  const devices = path ? machine.devicesAt(path) : [];
  const [device] = devices;
  const isMadeAtBoot =
    (format === '' && generic.has('x-systemd.makefs')) ||
    machine.volumes.some(
      (volume) => mappedPath(volume) === device?.path && (optionOf(volume, 'swap') ?? optionOf(volume, 'tmp')),
    );
  // Without root, only udev's database is available, and it may be stale.
  const isRead = format !== undefined && devices.every(({ probed }) => probed);
  // A remount never looks at the type, and zram is formatted as it is set up.
  const isExempt = isMadeAtBoot || (target?.text === '/' && isRead) || device?.name.startsWith('zram');
  const matches = type.text.split(',').map((name) => (format === undefined ? undefined : canMount(name, format, run)));
  if (isExempt) return evidence.notNeeded('type');
  if (isRead && matches.includes(true)) return evidence.show('type', true);
  const { gaps } = machine.survey;
  if (!isRead) evidence.doubt('type', imageOfEntry(entry) && 'what the image contains', gaps.devices ?? gaps.contents);
  if (format === undefined || target?.text === '/' || matches.some((match) => match !== false)) return;
  evidence.show('type', false);
  // An entry for a drive is for whatever medium is put in it.
  const isSure = isRead && !generic.has('noauto');
  if (!isSure && device?.kind === 'rom') return;
  const rest = { severity: isSure ? 'error' : 'warning', effect: isSure ? 'fails' : 'probably-fails' } as const;
  const subject = quote(source.shown);
  if (type.text === 'swap') {
    const advice = format === '' ? 'run mkswap on it' : 'check the source; mkswap would destroy the data on it';
    return run.report({
      ...rest,
      at: source.origin,
      message: `${subject} contains ${format || 'no swap signature'}, so swapon fails`,
      advice,
    });
  }
  if (format === '') {
    const isPartitioned = device && machine.tree.childrenOf(device).some(({ kind }) => kind === 'part');
    const advice = isPartitioned ? 'name one of its partitions' : 'check the source with `lsblk -f`';
    return run.report({
      ...rest,
      at: source.origin,
      message: `${subject} contains no filesystem, so the mount fails`,
      advice,
    });
  }
  const inside = CONTAINERS.has(format.toLowerCase()) && adviseOnContainer(device, format, machine);
  if (inside)
    return run.report({
      ...rest,
      at: source.origin,
      message: `${subject} is a ${format} device, not a filesystem, so the mount fails`,
      advice: inside,
    });
  run.report({
    ...rest,
    at: type.origin,
    message: `${subject} contains ${format}, which the type ${quote(type.shown)} cannot mount`,
    advice: `write \`${format}\`, or check the source`,
  });
}

const wrongType: Rule = {
  id: 'wrong-type',
  example: pair(
    'LABEL=data /srv xfs defaults 0 0 # made with mkfs.ext4',
    'LABEL=data /srv ext4 defaults 0 2',
    withDisks({ data: {} }),
  ),
  severity: 'error',
  summary:
    'The device or file contains a different filesystem type than the line says, contains no filesystem, or is a LUKS, LVM or RAID member.',
  entry: onMachine((entry, machine, run, evidence) => {
    if (entry.source && (deviceOfEntry(entry) ?? imageOfEntry(entry)))
      checkFormat(entry, entry.source, machine, run, evidence);
  }),
};

const ambiguousDevice: Rule = {
  id: 'ambiguous-device',
  example: pair(
    'LABEL=data /srv ext4 defaults 0 2 # and a clone of it',
    'PARTLABEL=new /srv ext4 defaults 0 2',
    withDisks({ data: {}, clone: { tags: { LABEL: 'data', PARTLABEL: 'new' } } }),
  ),
  severity: 'warning',
  effect: 'unknown',
  summary:
    'Several devices have the same tag, for example after a disk was cloned or a thin snapshot was activated. Which of them is mounted may differ from boot to boot.',
  entry: onMachine((entry, machine, run, evidence) => {
    const path = deviceOfEntry(entry);
    const found = path ? machine.devicesAt(path) : [];
    const [first] = found;
    if (!entry.source || found.length <= (first?.superblock?.members ?? 1)) return;
    evidence.doubt('device', `which of the ${found.length} devices with this tag udev chooses`);
    // The members of one filesystem share its tags, and a volume may be left inactive. Only root can check these two cases.
    const isUnread = (device: Device) =>
      device.kind === 'lvm'
        ? !machine.survey.logicalVolumes
        : !device.superblock && run.settings.registry.tableFor(device.format ?? '')?.disk?.tells?.includes('members');
    if (found.every(isUnread) && new Set(found.map(({ tags }) => tags.UUID)).size === 1) return;
    run.report({
      at: entry.source.origin,
      message: `${listOf(
        found.slice(0, 4).map((device) => device.path),
        'and',
      )} have ${quote(entry.source.shown)}, and the boot may mount any of them`,
      advice:
        first?.kind === 'lvm'
          ? 'name the right device by its path under /dev/mapper'
          : 'name the right device by a unique tag, such as `PARTUUID=`',
    });
  }),
};

export const DISK_RULES: readonly Rule[] = [
  wrongType,
  ambiguousDevice,
  {
    id: 'missing-subvolume',
    example: pair(
      'LABEL=pool /home btrfs subvol=home 0 0',
      'LABEL=pool /home btrfs subvol=@home 0 0',
      withDisks({ pool: { format: 'btrfs', superblock: { subvolumes: { 256: '@home' } } } }),
    ),
    severity: 'error',
    summary:
      'The filesystem has no subvolume with that path or id, or the path and the id name different subvolumes, for example after a snapshot was restored.',
  },
];
