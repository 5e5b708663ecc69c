// Whether the next boot will accept the state and the features of each entry's filesystem or swap area.
import type { Device } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { releaseChangesIn } from '../../base/target/upgrades.js';
import { bounds, inRange, seriesOf } from '../../base/target/versions.js';
import { plural, quote } from '../../base/text/display.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { DiskFeature } from '../../engine/plugin-api/disk.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Evidence } from '../../model/machine/evidence.js';
import type { Machine } from '../../model/machine/machine.js';
import { deviceOfEntry, imageOfEntry } from '../../model/machine/needs.js';
import { membersLost } from '../../model/machine/on-disk.js';
import { pair } from '../rules/examples.js';
import { runsFsck, onMachine, severityFor, withDisks } from './surveyed.js';

/** A filesystem or swap area on a device, or in an image. */
type Found = Pick<Device, 'name' | 'path' | 'format' | 'bytes' | 'superblock'>;

/** Several results are the members of one filesystem, or devices with the same tag. A swap file has its own rule. */
function foundFor(entry: MountEntry, machine: Machine): Found[] {
  const [path, image] = [deviceOfEntry(entry), imageOfEntry(entry)];
  if (path) return machine.devicesAt(path);
  const file = image && entry.type.text !== 'swap' && !entry.generic.has('offset') && machine.survey.paths[image];
  return file ? [{ ...file, name: image, path: image }] : [];
}

/** A survey that did not read the disks in full may lack these. */
const OF_A_FULL_READING: ReadonlySet<string> = new Set(['bytes', 'external']);

function recordState(entry: MountEntry, found: Found, { survey }: Machine, run: Run, evidence: Evidence): void {
  const { superblock, bytes, name, format } = found;
  const { tells = [], assumedSound } =
    entry.type.text === 'swap' ? { tells: ['bytes'] as const } : (run.table?.disk ?? {});
  const lacking = tells.filter((fact) => superblock?.[fact] === undefined || (fact === 'bytes' && bytes === undefined));
  if (format === '') evidence.notNeeded('sound');
  else if (assumedSound) evidence.assume('sound', `the filesystem is not damaged, because ${assumedSound}`);
  else if (tells.length > 0 && lacking.length === 0) evidence.show('sound', true);
  else if (tells.length > 0 && !survey.disksRead && lacking.every((fact) => OF_A_FULL_READING.has(fact)))
    evidence.assume('sound', 'the filesystem fits on its device and needs no other device (this was not read)');
  else evidence.doubt('sound', undefined, survey.gaps[name]);
}

/** Returns whether it reported a finding. */
function checkDamage(
  entry: MountEntry,
  { superblock, bytes = Infinity, path }: Found,
  run: Run,
  evidence: Evidence,
): boolean {
  const { source, target, type } = entry;
  const [at, subject] = [
    source?.origin,
    `the ${type.text === 'swap' ? 'swap area' : 'filesystem'} on ${quote(source?.shown ?? '')}`,
  ];
  const needed = superblock?.bytes ?? 0;
  if (needed > bytes) {
    evidence.show('sound', false);
    run.report({
      at,
      severity: 'error',
      message: `${subject} is larger than its device, so ${type.text === 'swap' ? 'swapon' : 'the mount'} fails`,
      advice:
        type.text === 'swap'
          ? 'run mkswap on it'
          : `restore the old size of ${path}: it needs ${needed} bytes, and will have ${bytes} at the next boot`,
    });
    return true;
  }
  const { damage = 'none' } = superblock ?? {};
  if (damage === 'none' || damage === 'harmless') return false;
  const isStopped = damage === 'grave' && runsFsck(entry);
  evidence.doubt('sound', "whether the filesystem's recorded errors stop the boot");
  run.report({
    at,
    // The root is in use, and a trial of fsck on it may find errors that are only writes under way.
    effect: isStopped && target?.text !== '/' ? 'probably-fails' : 'unknown',
    message: `${subject} has ${isStopped ? 'errors that the fsck at boot will not repair by itself' : 'recorded errors'}`,
    advice: `run \`fsck -f ${path}\` while it is not mounted`,
  });
  return true;
}

const damagedFilesystem: Rule = {
  id: 'damaged-filesystem',
  example: pair(
    'LABEL=damaged /srv ext4 defaults 0 2',
    'LABEL=sound /srv ext4 defaults 0 2',
    withDisks({ damaged: { superblock: { damage: 'grave' } }, sound: {} }),
  ),
  severity: 'warning',
  summary: 'The filesystem has recorded errors that stop fsck at boot, or is larger than its device.',
  entry: onMachine((entry, machine, run, evidence) => {
    const all = foundFor(entry, machine);
    for (const found of all) recordState(entry, found, machine, run, evidence);
    all.some((found) => checkDamage(entry, found, run, evidence));
  }),
};

/** Who refuses a feature and why, false if nobody does, or undefined if that is not known. */
function refusalOf(feature: DiskFeature, entry: MountEntry, isInUse: boolean, machine: Machine, { target }: Run) {
  const { linux, build, buildIn = '..', refusedBy, sparedBy = [] } = feature;
  const { kernel } = machine.survey;
  const series = seriesOf(target.linux);
  if (sparedBy.some((name) => entry.generic.has(name) || entry.own.some((option) => option.name === name)))
    return false;
  if (refusedBy === 'known-kernels') return !isInUse && 'no known kernel supports';
  if (refusedBy)
    return refusedBy === 'driver' ? 'the driver refuses' : runsFsck(entry) && "this machine's fsck does not support";
  if (isInUse && !machine.upgrade && kernel.next === kernel.running) return false;
  if (linux && !inRange(series, linux))
    return target.backports ? undefined : `needs Linux ${bounds(linux).since} or later, not ${series}`;
  if (!build || !inRange(series, buildIn)) return false;
  const isLeftOut = releaseChangesIn(target).some(({ builds }) => builds?.includes(build));
  const isBuilt = (machine.upgrade ? undefined : kernel.builds?.[build]) ?? (isLeftOut ? false : undefined);
  return isBuilt === undefined
    ? undefined
    : !isBuilt &&
        `${machine.upgrade ? `the kernel of ${machine.upgrade}` : 'the next kernel'} does not support (it is built without CONFIG_${build})`;
}

const unsupportedFeature: Rule = {
  id: 'unsupported-feature',
  example: pair('LABEL=new /srv xfs defaults 0 0', 'LABEL=old /srv xfs defaults 0 0', {
    target: 'debian@11',
    ...withDisks({ new: { format: 'xfs', superblock: { features: ['nrext64'] } }, old: { format: 'xfs' } }),
  }),
  severity: 'error',
  effect: 'probably-fails',
  summary:
    "The disk has a format, feature or flag that the next kernel or this machine's fsck does not accept: XFS V4, a feature from a later release, or NTFS that Windows left dirty.",
  entry: onMachine((entry, machine, run, evidence) => {
    for (const device of foundFor(entry, machine)) {
      const isInUse = machine.survey.mounts?.some((mount) => machine.tree.under(mount) === device) ?? false;
      for (const feature of run.table?.disk?.features ?? []) {
        const name = device.superblock?.features?.find((it) => feature.name.test(it));
        const refusal = name !== undefined && refusalOf(feature, entry, isInUse, machine, run);
        const label = feature.label ?? `the feature ${quote(name ?? '')}`;
        if (refusal === undefined) evidence.doubt('sound', `whether the next kernel supports ${label}`);
        if (!refusal) continue;
        evidence.show('sound', false);
        return run.report({
          at: entry.source?.origin,
          severity: severityFor(entry),
          message: `the filesystem on ${quote(entry.source?.shown ?? '')} has ${label}, which ${refusal}`,
          advice: feature.advice ?? 'keep a kernel that supports it, or first copy the data to a new filesystem',
        });
      }
    }
  }),
};

const NO_SWAP_FILES = /^(tmpfs|ramfs|overlay|zfs)$/;

const badSwapFile: Rule = {
  id: 'bad-swap-file',
  example: pair(
    '/sparse none swap sw 0 0 # made with truncate',
    '/swapfile none swap sw 0 0',
    withDisks({}, { paths: { '/sparse': { type: 'file', hasHoles: true } } }),
  ),
  severity: 'error',
  types: ['swap'],
  summary: 'The kernel swaps only to a file whose blocks are all allocated and never move.',
  entry: onMachine((entry, { survey }, run, evidence) => {
    const path = imageOfEntry(entry) ?? '';
    const { hasHoles, copyOnWrite, real = path, type } = survey.paths[path] ?? {};
    if (type !== 'file') return;
    if (survey.swaps?.some((swap) => swap.path === real)) return evidence.show('sound', true);
    const holder = mountHolding(survey.mounts ?? [], real)?.type ?? '';
    const [fault, advice] = hasHoles
      ? ['has holes', 'create it again with dd or fallocate, not truncate']
      : copyOnWrite
        ? ['is copy-on-write', 'create it again with `btrfs filesystem mkswapfile`']
        : NO_SWAP_FILES.test(holder) && !survey.container
          ? [`is on ${holder}`, 'move it to another filesystem']
          : [];
    if (fault ?? (hasHoles ?? copyOnWrite) === false) evidence.show('sound', !fault);
    else evidence.doubt('sound', 'whether the kernel can swap to the file');
    if (fault) run.report({ at: entry.source?.origin, message: `the swap file ${fault}, so swapon fails`, advice });
  }),
};

/** The first array under a device that lacks a member. */
export function degradedUnder(
  path: string | undefined,
  machine: Machine,
): { message: string; advice: string } | undefined {
  const { tree } = machine;
  const lacking = (device: Device) => (device.missingMembers ?? 0) + membersLost(device, machine);
  const array = path && !machine.absenceOf(path) ? tree.stackOf(...tree.named(path)).find(lacking) : undefined;
  return (
    array && {
      message: `the RAID array ${array.path} is missing ${plural(lacking(array), 'member')}, so it starts degraded`,
      advice: `replace each missing member with \`mdadm ${array.path} --add DEVICE\``,
    }
  );
}

const degradedArray: Rule = {
  id: 'degraded-array',
  example: pair(
    'LABEL=md0 /srv ext4 defaults 0 2',
    'LABEL=md1 /srv ext4 defaults 0 2',
    withDisks({ md0: { kind: 'raid1', missingMembers: 1 }, md1: { kind: 'raid1' } }),
  ),
  severity: 'warning',
  role: 'safety',
  once: true,
  summary:
    'The device is on a RAID array with a missing member. The machine boots, but the data may be lost if another disk fails.',
  entry: onMachine((entry, machine, run) => {
    const found = degradedUnder(deviceOfEntry(entry), machine);
    if (found) run.report({ at: entry.source?.origin, ...found });
  }),
};

export const SOUNDNESS_RULES: readonly Rule[] = [damagedFilesystem, unsupportedFeature, badSwapFile, degradedArray];
