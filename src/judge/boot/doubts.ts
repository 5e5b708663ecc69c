// What could not be checked of each mount. The rules about the machine have left their evidence, and the rest is added here.
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import type { Place } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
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

/** These filesystems have no backing device, so their source is ignored. */
const SOURCELESS =
  /^(none|swap|proc|devpts|overlay|(tmp|devtmp|ram|sys|hugetlb)fs|\w*cgroup2?|(debug|trace|security|config|selinux|usb|efivar)fs|bpf|mqueue|pstore|binfmt_misc|rpc_pipefs|nfsd|fusectl|resctrl|xenfs)$/;

function addSourceEvidence(mount: Mount, evidence: Evidence, isSurveyed: boolean): void {
  const { checked, device, servers, source, answer } = mount;
  if (checked && !checked.invocation && (deviceOfEntry(checked.entry) ?? imageOfEntry(checked.entry))) {
    if (!isSurveyed) evidence.doubt('device', 'whether the device exists, and what it contains');
    return;
  }
  evidence.notNeeded('type', 'sound');
  const hasReader = checked?.invocation ?? (checked?.driver && !DISK_TYPES.has(checked.type));
  const hasNoSource = mount.bind || mount.role === 'remount' || (!device && SOURCELESS.test(mount.type));
  if (answer?.state === 'untried') evidence.doubt('device', answer.why);
  else if (answer?.state === 'mounts' && answer.doubt) evidence.doubt('device', answer.doubt);
  else if (answer?.state === 'mounts') evidence.show('device', true);
  // For an unknown type, the type itself is the doubt.
  else if (hasNoSource || mount.unchecked === 'type') evidence.notNeeded('device');
  else if (!hasReader)
    evidence.doubt(
      'device',
      servers.length > 0 ? 'whether the server accepts the mount' : `whether ${quote(source)} exists`,
    );
  else if (servers.length > 0)
    evidence.assume('device', 'the server answers and allows the mount (the server was not contacted)');
  else if (!evidence.wasChecked('device')) evidence.assume('device', 'the source exists (the source was not checked)');
}

function addOptionEvidence(mount: Mount, evidence: Evidence): void {
  const { checked, unchecked, risky, servers, type, answer } = mount;
  if (unchecked)
    evidence.doubt('options', `the ${unchecked === 'options' ? 'options of type' : 'type'} ${quote(type)}`);
  else if (risky)
    evidence.doubt(
      'options',
      `whether the ${servers[0] ? 'server' : 'disk'} and the kernel accept the entry as written`,
    );
  else if (checked) evidence.show('options', true);
  for (const doubt of answer?.state === 'mounts' ? [] : (mount.unseen ?? [])) evidence.doubt('programs', doubt);
}

function addUnitEvidence(mount: Mount, evidence: Evidence, { model, racing, doubtful }: Boot): void {
  const { machine } = model;
  const unit = unitOf(model, mount);
  if (racing.has(mount)) evidence.doubt('units', 'whether its layers are mounted in time');
  if (mount.isConditional) evidence.doubt('units', 'the conditions of its unit');
  if (!unit) return evidence.notNeeded('units');
  if (!machine.survey?.live)
    return evidence.assume(
      'units',
      'the units and directories that the mount needs exist (the running machine was not checked)',
    );
  if (doubtful.has(unit)) evidence.doubt('units', 'whether its mount point exists on a filesystem that is read-only');
  for (const { relation, name } of mount.links)
    if (
      relation === 'layer' &&
      name.startsWith('/') &&
      machine.exists(name, model.graph.holderOf(name, mount)?.name ?? '/') === undefined
    )
      evidence.doubt('units', 'whether its layers exist');
  // A service's place in the order is known only if its unit file was read.
  const isRead = (name: string) =>
    name.endsWith('.service') && !name.startsWith('systemd-cryptsetup@')
      ? machine.orderOf(name)
      : machine.unitKind(name.startsWith('/') ? `${escapeUnitPath(name)}.mount` : name);
  for (const { to, pull } of unit.edges)
    if (to.kind === 'foreign' && pull === 'requires' && !isRead(to.name))
      evidence.doubt('units', `the unit ${quote(to.name)}`);
  if (machine.unitKind(fileNameOf('mount', mount))) evidence.show('units', true);
}

/** A line that fails, or that systemd ignores, has no doubts and no assumptions. */
export function uncheckedOf(mount: Mount, boot: Boot): { doubts: string[]; assumptions: string[] } {
  const { machine, root, start } = boot.model;
  const unit = unitOf(boot.model, mount);
  if (unit ? boot.failures.has(unit) : mount.role !== 'remount') return { doubts: [], assumptions: [] };
  const isSurveyed = machine instanceof Machine;
  const evidence = isSurveyed && mount.checked ? machine.evidenceOf(mount.checked.entry) : new Evidence();
  // A remount needs no driver or program.
  if (!isSurveyed && mount.role !== 'remount')
    for (const condition of ['driver', 'programs'] as const)
      evidence.assume(condition, 'the driver and programs are installed (the machine was not checked)');
  addSourceEvidence(mount, evidence, isSurveyed);
  addOptionEvidence(mount, evidence);
  addUnitEvidence(mount, evidence, boot);
  const own = evidence.doubtsOf(mount.role === 'remount' ? ['device', 'type', 'sound', 'options'] : undefined);
  const doubts = [...new Set([...own, ...((mount === root && start?.doubts) || [])])];
  return { doubts, assumptions: evidence.assumptions };
}

const unverifiedAt = ({ source, start }: Place, doubts: readonly string[]): Unverified[] =>
  doubts.length > 0
    ? [{ file: source.name, line: source.lineAt(start).line, what: [...new Set(doubts)].join('; ') }]
    : [];

/** Covers all that the boot requires: the root, even without a line, other lines, volumes, and unreadable files. `doubts` are by mount. */
export function unverifiedIn({ model }: Boot, doubts: readonly (readonly string[])[]): Unverified[] {
  const { mounts, root, start, vital, machine } = model;
  const required = mounts.flatMap((mount, index) => {
    const unit = unitOf(model, mount);
    return (unit ? vital.has(unit) : mount === root) ? { place: mount.place, doubts: doubts[index] ?? [] } : [];
  });
  // A line on a volume has the volume's doubt as its own.
  const listed = new Set(required.flatMap((line) => line.doubts));
  const volumes = machine instanceof Machine && machine.survey.live ? machine.doubtfulVolumes : [];
  return [
    ...(start && !root ? unverifiedAt(start.place, start.doubts) : []),
    ...required.flatMap((line) => unverifiedAt(line.place, line.doubts)),
    ...volumes.flatMap(({ volume, what }) => (listed.has(what) ? [] : unverifiedAt(volume.place, [what]))),
    ...Object.entries(machine.survey?.unreadable ?? {}).map(([file, reason]) => ({
      file,
      line: 1,
      what: `the contents of the file, because it could not be read (${reason})`,
    })),
  ];
}
