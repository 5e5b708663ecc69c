// Whether the filesystem or swap of each entry is in a state, and has features, that the next boot will take.
import type { Device } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { withdrawalsIn } from '../../base/target/upgrades.js';
import { bounds, inRange, seriesOf } from '../../base/target/versions.js';
import { plural, quote } from '../../base/text/display.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { DiskFeature } from '../../engine/plugin-api/disk.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Evidence } from '../../model/machine/evidence.js';
import type { Machine } from '../../model/machine/machine.js';
import { deviceOfEntry, imageOfEntry } from '../../model/machine/needs.js';
import { pair } from '../rules/examples.js';
import { onMachine, severityFor, withDisks } from './surveyed.js';

const isChecked = ({ passno }: MountEntry) => Number(passno?.text ?? 0) > 0;

function devicesOf(entry: MountEntry, machine: Machine): Device[] {
  const path = deviceOfEntry(entry);
  const found = path ? machine.devicesAt(path) : [];
  // The members of one filesystem have one state.
  return found.length <= (found[0]?.superblock?.members ?? 1) ? found.slice(0, 1) : found;
}

function checkDamage(
  entry: MountEntry,
  { superblock, bytes = Infinity, path }: Device,
  run: Run,
  evidence: Evidence,
): void {
  const { source, target } = entry;
  const [at, subject] = [source?.origin, `the filesystem on ${quote(source?.shown ?? '')}`];
  if ((superblock?.bytes ?? 0) > bytes) {
    evidence.show('sound', false);
    const message = `${subject} is larger than its device, so the mount fails`;
    return run.report({ at, severity: 'error', message, advice: 'give the device its old size back' });
  }
  const { damage = 'none' } = superblock ?? {};
  if (damage === 'none' || damage === 'harmless') return;
  const isStopped = damage === 'grave' && isChecked(entry);
  evidence.doubt('sound', 'whether its recorded errors stop the boot');
  run.report({
    at,
    // The root is in use, and a trial of fsck on it may find errors that are only writes under way.
    effect: isStopped && target?.text !== '/' ? 'probably-fails' : 'unknown',
    message: `${subject} has ${isStopped ? 'errors that the fsck at boot will not repair by itself' : 'recorded errors'}`,
    advice: `run \`fsck -f ${path}\` while it is not mounted`,
  });
}

const damagedFilesystem: Rule = {
  id: 'damaged-filesystem',
  example: pair(
    'LABEL=damaged /srv ext4 defaults 0 2',
    'LABEL=sound /srv ext4 defaults 0 2',
    withDisks({ damaged: { superblock: { damage: 'grave' } }, sound: {} }),
  ),
  severity: 'warning',
  summary: 'The filesystem has recorded errors at which the fsck at boot stops, or is larger than its device.',
  entry: onMachine((entry, machine, run, evidence) => {
    const { tells = [], assumedSound } = run.table?.disk ?? {};
    if (assumedSound) return evidence.assume('sound', `the filesystem is not damaged, because ${assumedSound}`);
    for (const device of devicesOf(entry, machine)) {
      const { superblock, bytes, name } = device;
      const isRead =
        (tells.length > 0 || entry.type.text === 'swap') &&
        tells.every((fact) => superblock?.[fact] !== undefined && (fact !== 'bytes' || bytes !== undefined));
      if (device.format === '') evidence.notNeeded('sound');
      else if (isRead) evidence.show('sound', true);
      else evidence.doubt('sound', undefined, machine.survey.gaps[name]);
      checkDamage(entry, device, run, evidence);
    }
  }),
};

/** Who refuses a feature and why, false if nobody does, or undefined if that is not known. */
function refusalOf(feature: DiskFeature, entry: MountEntry, isInUse: boolean, machine: Machine, { target }: Run) {
  const { linux, build, buildIn = '..', refusedBy, sparedBy = [] } = feature;
  const { kernel } = machine.survey;
  const series = seriesOf(target.linux);
  if (sparedBy.some((name) => entry.generic.has(name) || entry.own.some((option) => option.name === name)))
    return false;
  if (refusedBy)
    return refusedBy === 'driver' ? 'the driver refuses' : isChecked(entry) && "this machine's fsck does not know";
  if (isInUse && !machine.upgrade && kernel.next === kernel.running) return false;
  if (linux && !inRange(series, linux))
    return target.backports ? undefined : `Linux knows only from ${bounds(linux).since}, and not in ${series}`;
  if (!build || !inRange(series, buildIn)) return false;
  const isLeftOut = withdrawalsIn(target).some(({ builds }) => builds?.includes(build));
  const isBuilt = (machine.upgrade ? undefined : kernel.builds?.[build]) ?? (isLeftOut ? false : undefined);
  return isBuilt === undefined
    ? undefined
    : !isBuilt &&
        `${machine.upgrade ? `the kernel of ${machine.upgrade}` : 'the next kernel'} is built without (CONFIG_${build})`;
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
    "The disk has a format, feature or mark that the next kernel or this machine's fsck does not take: XFS V4, a feature from a later release, or NTFS that Windows left dirty.",
  entry: onMachine((entry, machine, run, evidence) => {
    for (const device of devicesOf(entry, machine)) {
      const isInUse = machine.survey.mounts?.some((mount) => machine.tree.under(mount) === device) ?? false;
      for (const feature of run.table?.disk?.features ?? []) {
        const name = device.superblock?.features?.find((it) => feature.name.test(it));
        const refusal = name !== undefined && refusalOf(feature, entry, isInUse, machine, run);
        const label = feature.label ?? `the feature ${quote(name ?? '')}`;
        if (refusal === undefined) evidence.doubt('sound', `whether the next kernel takes ${label}`);
        if (!refusal) continue;
        evidence.show('sound', false);
        return run.report({
          at: entry.source?.origin,
          severity: severityFor(entry),
          message: `the filesystem on ${quote(entry.source?.shown ?? '')} has ${label}, which ${refusal}`,
          advice: feature.advice ?? 'keep a kernel that knows it, or first copy the data to a new filesystem',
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
  summary: 'The kernel swaps only to a file whose blocks are all there and never move.',
  entry: onMachine((entry, { survey }, run, evidence) => {
    const path = imageOfEntry(entry) ?? '';
    const { hasHoles, copyOnWrite, real = path, type } = survey.paths[path] ?? {};
    if (type !== 'file') return;
    if (survey.swaps?.some((swap) => swap.path === real)) return evidence.show('sound', true);
    const holder = mountHolding(survey.mounts ?? [], real)?.type ?? '';
    const [fault, advice] = hasHoles
      ? ['has holes', 'make it anew with dd or fallocate, not truncate']
      : copyOnWrite
        ? ['is copy-on-write', 'make it anew with `btrfs filesystem mkswapfile`']
        : NO_SWAP_FILES.test(holder) && !survey.container
          ? [`lies on ${holder}`, 'move it to another filesystem']
          : [];
    if (fault ?? (hasHoles ?? copyOnWrite) === false) evidence.show('sound', !fault);
    else evidence.doubt('sound', 'whether the kernel can swap to the file');
    if (fault) run.report({ at: entry.source?.origin, message: `the swap file ${fault}, so swapon fails`, advice });
  }),
};

/** The first array under a device that lacks a member. */
export function degradedUnder(
  path: string | undefined,
  { tree }: Machine,
): { message: string; advice: string } | undefined {
  const array = tree.stackOf(...(path ? tree.named(path) : [])).find(({ missingMembers }) => missingMembers);
  return (
    array && {
      message: `the RAID array ${array.path} lacks ${plural(array.missingMembers ?? 0, 'member')}, so it starts degraded`,
      advice: `replace what is missing with \`mdadm ${array.path} --add DEVICE\``,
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
    'The line lies on a RAID array that lacks a member. The machine boots, but the next disk that fails may take the data with it.',
  entry: onMachine((entry, machine, run) => {
    const found = degradedUnder(deviceOfEntry(entry), machine);
    if (found) run.report({ at: entry.source?.origin, ...found });
  }),
};

export const SOUNDNESS_RULES: readonly Rule[] = [damagedFilesystem, unsupportedFeature, badSwapFile, degradedArray];
