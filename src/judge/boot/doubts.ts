// What could not be checked of each mount. The rules about the machine have left their evidence, and the rest is added here.
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import type { Place } from '../../base/syntax/words.js';
import { listOf, quote } from '../../base/text/display.js';
import { DISK_TYPES } from '../../engine/libmount/filesystem-types.js';
import { fileNameOf } from '../../model/boot/graph.js';
import { unitOf } from '../../model/boot/model.js';
import type { Mount } from '../../model/boot/mount.js';
import type { Boot } from '../../model/boot/simulate.js';
import { Evidence } from '../../model/machine/evidence.js';
import { Machine } from '../../model/machine/machine.js';
import { deviceOfEntry, imageOfEntry } from '../../model/machine/needs.js';

export interface Unverified {
  file: string;
  line: number;
  what: string;
}

/** The kernel makes these out of nothing, whatever their source says. */
const SOURCELESS =
  /^(none|swap|\w*cgroup2?|(debug|trace|security|config|selinux|usb|efivar)fs|bpf|mqueue|pstore|binfmt_misc|rpc_pipefs|nfsd|fusectl|resctrl|xenfs)$/;

function weighSource(mount: Mount, evidence: Evidence, isSurveyed: boolean): void {
  const { checked, device, servers, source, answer } = mount;
  if (checked && !checked.invocation && (deviceOfEntry(checked.entry) ?? imageOfEntry(checked.entry))) {
    if (!isSurveyed) evidence.doubt('device', 'whether the device is there, and what it holds');
    return;
  }
  const hasReader = checked?.invocation ?? (checked?.driver && !DISK_TYPES.has(checked.type));
  // A server whose helper or table is known is taken to answer, unless it was to be asked.
  if (answer?.state === 'untried') evidence.doubt('device', answer.why);
  else if (answer?.state === 'mounts' && answer.doubt) evidence.doubt('device', answer.doubt);
  else if (
    !hasReader &&
    !mount.bind &&
    mount.role !== 'remount' &&
    mount.unchecked !== 'type' &&
    (device || !SOURCELESS.test(mount.type))
  )
    evidence.doubt('device', servers[0] ? 'whether its server takes it' : `whether ${quote(source)} is there`);
  for (const condition of ['device', 'type', 'sound'] as const) evidence.show(condition);
}

function weighOptions(mount: Mount, evidence: Evidence): void {
  const { checked, unchecked, risky, servers, type, answer } = mount;
  if (unchecked)
    evidence.doubt('options', `the ${unchecked === 'options' ? 'options of type' : 'type'} ${quote(type)}`);
  else if (risky)
    evidence.doubt('options', `whether the ${servers[0] ? 'server' : 'disk'} and the kernel take it as written`);
  else if (checked) evidence.show('options');
  for (const doubt of answer?.state === 'mounts' ? [] : (mount.unseen ?? [])) evidence.doubt('programs', doubt);
}

function weighUnits(mount: Mount, evidence: Evidence, { model, racing, doubtful }: Boot): void {
  const { machine } = model;
  const unit = unitOf(model, mount);
  if (racing.has(mount)) evidence.doubt('units', 'whether its layers are mounted in time');
  if (mount.isConditional) evidence.doubt('units', 'the conditions of its unit');
  if (!machine.survey?.live || !unit) return evidence.show('units');
  if (doubtful.has(unit)) evidence.doubt('units', 'whether its mount point exists on a filesystem that is read-only');
  for (const { relation, name } of mount.links)
    if (
      relation === 'layer' &&
      name.startsWith('/') &&
      machine.exists(name, model.graph.holderOf(name, mount)?.name ?? '/') === undefined
    )
      evidence.doubt('units', 'whether its layers are there');
  // Of a service, only a reading of its file shows where it stands in the order.
  const isRead = (name: string) =>
    name.endsWith('.service') && !name.startsWith('systemd-cryptsetup@')
      ? machine.orderOf(name)
      : machine.unitKind(name.startsWith('/') ? `${escapeUnitPath(name)}.mount` : name);
  for (const { to, pull } of unit.edges)
    if (to.kind === 'foreign' && pull === 'requires' && !isRead(to.name))
      evidence.doubt('units', `the unit ${quote(to.name)}`);
  if (machine.unitKind(fileNameOf('mount', mount))) evidence.show('units');
}

/** A line that fails, or that systemd passes over, has none. */
export function doubtsOn(mount: Mount, boot: Boot): string[] {
  const { machine, root, start } = boot.model;
  const unit = unitOf(boot.model, mount);
  if (unit ? boot.failures.has(unit) : mount.role !== 'remount') return [];
  const isSurveyed = machine instanceof Machine;
  const evidence = isSurveyed && mount.checked ? machine.evidenceOf(mount.checked.entry) : new Evidence();
  // Where the machine was not surveyed, drivers and programs are taken to be there. A remount needs none.
  if (!isSurveyed) for (const condition of ['driver', 'programs'] as const) evidence.show(condition);
  weighSource(mount, evidence, isSurveyed);
  weighOptions(mount, evidence);
  weighUnits(mount, evidence, boot);
  const own = evidence.doubtsOf(mount.role === 'remount' ? ['device', 'type', 'sound', 'options'] : undefined);
  return [...new Set([...own, ...((mount === root && start?.doubts) || [])])];
}

const unverifiedAt = ({ source, start }: Place, doubts: readonly string[]): Unverified[] =>
  doubts.length > 0
    ? [{ file: source.name, line: source.lineAt(start).line, what: listOf([...new Set(doubts)], 'and') }]
    : [];

/** Of all that the boot requires: the root, even without a line, other lines, volumes, and unreadable files. `doubts` are by mount. */
export function unverifiedIn({ model }: Boot, doubts: readonly (readonly string[])[]): Unverified[] {
  const { mounts, root, start, vital, machine } = model;
  const ofLines = mounts.flatMap((mount, index) => {
    const unit = unitOf(model, mount);
    return (unit ? vital.has(unit) : mount === root) ? unverifiedAt(mount.place, doubts[index] ?? []) : [];
  });
  const volumes = machine instanceof Machine && machine.survey.live ? machine.doubtfulVolumes : [];
  return [
    ...(start && !root ? unverifiedAt(start.place, start.doubts) : []),
    ...ofLines,
    ...volumes.flatMap(({ volume, what }) =>
      ofLines.some((line) => line.what.includes(what)) ? [] : unverifiedAt(volume.place, [what]),
    ),
    ...Object.entries(machine.survey?.unreadable ?? {}).map(([file, reason]) => ({
      file,
      line: 1,
      what: `what it holds, because it could not be read (${reason})`,
    })),
  ];
}
