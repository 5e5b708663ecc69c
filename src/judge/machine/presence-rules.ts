// Whether each entry's mount point, device and files will be there at boot.
import type { Device } from '../../../schemas/survey.js';
import { quote } from '../../base/text/display.js';
import { parentOf } from '../../base/text/paths.js';
import { isBind, type MountEntry } from '../../engine/libmount/sort-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import { tidyPath } from '../../model/boot/mount.js';
import type { Evidence } from '../../model/machine/evidence.js';
import type { Machine } from '../../model/machine/machine.js';
import { deviceOfEntry, imageOfEntry } from '../../model/machine/needs.js';
import { comesOverNetwork } from '../../model/machine/stack.js';
import { mappedPath } from '../../model/machine/volumes.js';
import { optionOf } from '../../read/crypttab.js';
import { disk, pair } from '../rules/examples.js';
import { mountPointOf } from '../rules/table.js';
import { onMachine, PROBING, severityFor, withDisks } from './surveyed.js';

const missingMountPoint: Rule = {
  id: 'missing-mount-point',
  severity: 'error',
  summary: 'mount(8) does not create mount points. systemd does, so on a machine with systemd this is only a warning.',
  example: pair('/dev/sdb1 /mnt/dtaa ext4 defaults 0 2', disk('defaults'), PROBING),
  entry: onMachine((entry, machine, run, evidence) => {
    const { survey } = machine;
    const path = mountPointOf(entry);
    if (path === undefined || !entry.target) return;
    const earlier = run.state(() => new Set<string>()).add(path);
    const { type } = survey.paths[path] ?? {};
    if (type === undefined && survey.live) evidence.doubt('units', 'what is at the mount point');
    // A file can be bind-mounted only onto a file.
    const bound = isBind(entry) ? survey.paths[tidyPath(entry.source?.text ?? '')]?.type : 'directory';
    // The mount point may be on a filesystem that is not mounted now.
    let inOther = false;
    for (let parent = parentOf(path); parent !== ''; parent = parentOf(parent)) inOther ||= earlier.has(parent);
    const isFinal = !inOther || machine.exists(path) === true;
    const [at, subject] = [entry.target.origin, `the mount point ${quote(entry.target.shown)}`];
    if (
      type &&
      bound &&
      type !== 'missing' &&
      bound !== 'missing' &&
      (type === 'directory') !== (bound === 'directory') &&
      isFinal
    )
      run.report({
        at,
        message: `${subject} is ${type === 'directory' ? 'a directory but the source is a file' : 'not a directory'}, so the mount fails`,
        advice: 'move it away, or use another mount point',
      });
    if (type !== 'missing' || !run.probe || entry.generic.has('X-mount.mkdir') || entry.generic.has('x-mount.mkdir'))
      return;
    run.report({
      at,
      severity: inOther || survey.paths['/run/systemd/system']?.type === 'directory' ? 'warning' : severityFor(entry),
      // systemd creates the mount point.
      effect: 'mounts',
      message: `${subject} does not exist, so mount(8) fails`,
      advice: 'create it, or add `X-mount.mkdir`',
    });
  }),
};

function checkDevice(entry: MountEntry, path: string, machine: Machine, run: Run, evidence: Evidence): void {
  const { source, target, generic } = entry;
  const presence = machine.presence(path);
  if (presence.state === 'unknown') evidence.doubt('device', presence.what);
  else evidence.show('device', presence.state === 'present');
  if (presence.device && !machine.survey.disksRead)
    evidence.assume('device', 'the partition tables, labels and keys on the disks are unchanged (they were not read)');
  const absence = machine.absenceOf(path);
  // A passphrase is reported where crypttab asks for it.
  if (!absence || !source || absence.waits) return;
  // The root is mounted already, and its remount passes a path on unchecked.
  const isUnused = target?.text === '/' && source.text.startsWith('/');
  const isAtBoot = !absence.isMissing;
  if (isAtBoot && generic.has('noauto') && !generic.has('x-systemd.automount')) return;
  run.report({
    rule: isAtBoot ? 'device-not-at-boot' : 'missing-device',
    at: source.origin,
    severity: absence.isCertain && !isUnused ? severityFor(entry) : 'warning',
    effect: isUnused ? 'mounts' : absence.isCertain ? 'fails' : 'probably-fails',
    message: `${quote(source.shown)} ${absence.message}${isAtBoot || isUnused ? '' : ', so the mount fails'}`,
    // `nofail` is no remedy for the root.
    advice:
      target?.text === '/' && absence.isMissing
        ? "write the root filesystem's UUID as blkid prints it"
        : absence.advice,
  });
}

function checkFile(entry: MountEntry, machine: Machine, run: Run, evidence: Evidence): void {
  const { source } = entry;
  const isImage = imageOfEntry(entry) !== undefined;
  if (!source?.text.startsWith('/') || !(isImage || (isBind(entry) && run.probe))) return;
  const path = tidyPath(source.text);
  const exists = machine.exists(path);
  if (isImage && exists === undefined) evidence.doubt('device', 'whether the image exists');
  else if (isImage) evidence.show('device', exists === true);
  if (exists !== false) return;
  const isThereNow = machine.survey.paths[path]?.type !== 'missing';
  run.report({
    rule: isThereNow ? 'device-not-at-boot' : 'missing-device',
    at: source.origin,
    severity: isImage && machine.survey.live ? severityFor(entry) : 'warning',
    // systemd makes a directory for a bind's source.
    effect: isImage ? 'fails' : 'mounts',
    ...(isThereNow
      ? {
          message: `${quote(source.shown)} is on a tmpfs or on a filesystem that was mounted by hand, so it will be missing after the reboot`,
          advice: 'move it to a filesystem that fstab mounts',
        }
      : {
          message: `${quote(source.shown)} was not found on this machine, so the mount fails`,
          advice: 'check the path, or add `nofail` if it does not always exist',
        }),
  });
}

const missingDevice: Rule = {
  id: 'missing-device',
  severity: 'error',
  summary:
    'The device, tag, swap file, bind source or resume device is not on this machine, and cannot be inside a volume that is set up at boot.',
  example: pair('/dev/sdz1 /mnt/data ext4 defaults 0 2', disk('defaults'), PROBING),
  entry: onMachine((entry, machine, run, evidence) => {
    const path = deviceOfEntry(entry);
    if (run.filesystem) return;
    if (!path) return checkFile(entry, machine, run, evidence);
    checkDevice(entry, path, machine, run, evidence);
    checkTransport(entry, path, machine, run);
  }),
};

function checkTransport(entry: MountEntry, path: string, machine: Machine, run: Run): void {
  const { generic, optionsField, type } = entry;
  if (['_netdev', 'noauto', 'x-systemd.automount'].some((name) => generic.has(name)) || type.text === 'swap') return;
  const stack = machine.tree.stackOf(...machine.tree.named(path)).filter((device) => !machine.underRoot.has(device));
  const isRemoteVolume = ({ path: mapped }: Device) =>
    machine.volumes.some((volume) => mappedPath(volume) === mapped && optionOf(volume, '_netdev'));
  const remote = stack.find((device) => comesOverNetwork(device) || isRemoteVolume(device));
  if (!remote) return;
  run.report({
    rule: 'missing-netdev',
    at: (optionsField ?? type).origin,
    effect: generic.has('nofail') ? 'unknown' : 'probably-fails',
    message: `${quote(remote.path)} needs the network, but systemd treats the mount as local and waits for it before the network is up`,
    advice: 'add `_netdev`',
  });
}

export const PRESENCE_RULES: readonly Rule[] = [
  missingMountPoint,
  missingDevice,
  {
    id: 'device-not-at-boot',
    example: pair(
      'LABEL=image /srv ext4 defaults 0 0 # attached with losetup',
      '/opt/disk.img /srv ext4 loop 0 0',
      withDisks({ image: { kind: 'loop', backingFile: '/opt/disk.img' } }),
    ),
    severity: 'error',
    summary:
      'The device or image exists now, but nothing sets it up at boot. Examples are a volume that was unlocked by hand, a logical volume that is not activated, an array that is not assembled or changes its number, a loop device, a btrfs with a missing device, and a file on a tmpfs. Or the disk has changed since the running kernel read it: a partition was deleted, moved or renumbered, or a label or LUKS header was wiped.',
  },
];
