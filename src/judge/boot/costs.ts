// What each error in an fstab costs at the next boot.
import { spreadsFailure, unitOf } from '../../model/boot/model.js';
import { lineOf, type Mount } from '../../model/boot/mount.js';
import type { Boot } from '../../model/boot/simulate.js';
import type { OrderStep } from '../../model/boot/order.js';
import { DEFAULT_TARGET, REMOUNT, type Unit } from '../../model/boot/units.js';
import { blameFor } from './phrases.js';
import type { EncodingFaultKind } from '../../base/syntax/cleaning.js';
import type { Text } from '../../engine/pipeline/run.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import type { Cost, CostedFinding } from '../lint/diagnostics.js';
import { failedNeed, describesFailure } from './unexplained.js';

const WHOLE_FILE = new Set<EncodingFaultKind>(['utf-16', 'byte-order-mark', 'cr']);

/** Worst first. */
const COSTS: readonly Cost[] = [
  'stops the boot',
  'leaves / read-only',
  'this mount and those that need it',
  'only this mount',
  'nothing at boot',
];

function costOfRoot(root: Mount, { model, failures, failedRemounts, rootWritable }: Boot): Cost {
  if (!failedRemounts.has(root)) return 'nothing at boot';
  for (const [unit, failure] of failures)
    if (failure.kind === 'read-only' && failure.holder === root && model.vital.has(unit)) return 'stops the boot';
  return rootWritable || root.readOnly ? 'only this mount' : 'leaves / read-only';
}

/** The cost of each mount whose missing or masked dependency makes systemd skip other units too. */
function costsOfUnloadable({
  model: { graph, root, skipped, unmet },
  rootWritable,
}: Boot): Map<Mount | undefined, Cost> {
  const costs = new Map<Mount | undefined, Cost>();
  const charge = (step: OrderStep | undefined, cost: Cost) => step && costs.set(blameFor(step).unit.mount, cost);
  for (const [{ mount }, step] of skipped)
    if (mount && mount !== blameFor(step).unit.mount) charge(step, 'this mount and those that need it');
  if (root && !root.readOnly && !rootWritable) charge(skipped.get(graph.standard[REMOUNT]), 'leaves / read-only');
  charge(unmet.get(graph.standard[DEFAULT_TARGET]), 'stops the boot');
  return costs;
}

function costsIn(boot: Boot): (mount: Mount) => Cost | undefined {
  const { model } = boot;
  const needed = new Set<Unit>();
  for (const { mount, edges } of model.sequence)
    if (mount) for (const edge of edges) if (spreadsFailure(edge)) needed.add(edge.to);
  const blamed = costsOfUnloadable(boot);
  const ofRoot = model.root && costOfRoot(model.root, boot);
  return (mount) => {
    if (ofRoot && mount === model.root) return ofRoot;
    if (boot.hidingSystem.includes(mount)) return 'stops the boot';
    if (mount.role === 'remount') return boot.failedRemounts.has(mount) ? 'only this mount' : 'nothing at boot';
    const own = unitOf(model, mount);
    const automount = own && model.graph.automountOf(mount);
    const unit = automount && boot.failures.has(automount) && model.vital.has(automount) ? automount : own;
    if (unit && !boot.failures.has(unit) && blamed.has(mount)) return blamed.get(mount) as Cost;
    if (!unit || !model.started[unit.id]) return 'only this mount';
    const failure = boot.failures.get(unit);
    // The initramfs mounts /usr, and `nofail` does not help there.
    if (failure && mount.where === '/usr' && model.machine.survey?.entry?.initramfs) return 'stops the boot';
    // A race may go either way; the prediction assumes that the mount succeeds.
    if (!failure && boot.racing.has(mount)) return undefined;
    if (!mount.fault && (!failure || failedNeed(failure))) return 'nothing at boot';
    if (model.vital.has(unit) && (boot.emergency || boot.frozen)) return 'stops the boot';
    return needed.has(unit) ? 'this mount and those that need it' : 'only this mount';
  };
}

const isWorseCost = (cost: Cost, other: Cost | undefined) => !other || COSTS.indexOf(cost) < COSTS.indexOf(other);

/** Errors get a cost, and so does a warning that is the reason why a mount is predicted to fail. */
export function addCosts(
  findings: readonly CostedFinding[],
  boot: Boot,
  { source, cleaned }: Text,
  shared: ReadonlyMap<Mount, Located>,
): void {
  const ofWholeFile = new Set<unknown>(
    cleaned.encodingFaults.filter(({ kind }) => WHOLE_FILE.has(kind)).map(({ edits }) => edits),
  );
  const { mounts, root, machine, cycleGroups } = boot.model;
  const prompts = new Set<unknown>(
    machine.troubledVolumes.flatMap(({ state, isAwaited, wait, at }) =>
      state === 'asks' && isAwaited && wait === Infinity ? at : [],
    ),
  );
  let byLine: Map<number, Mount> | undefined;
  let costOf: ReturnType<typeof costsIn> | undefined;
  // A mistake that several lines share, as in a file that they name, gets the worst cost among those lines.
  const ofFaults = new Map<Located, Cost | undefined>();
  for (const mount of mounts) {
    const finding = shared.get(mount) ?? mount.fault?.finding;
    const cost = finding && (costOf ??= costsIn(boot))(mount);
    if (finding && cost && isWorseCost(cost, ofFaults.get(finding))) ofFaults.set(finding, cost);
  }
  const costOfFinding = (finding: CostedFinding): Cost | undefined => {
    const { place, effect, severity } = finding;
    if (prompts.has(place) && severity !== 'info') return 'stops the boot';
    if (finding.follows || !(ofFaults.has(finding) || describesFailure(finding))) return undefined;
    byLine ??= new Map(mounts.filter((mount) => mount.place.source === source).map((mount) => [lineOf(mount), mount]));
    costOf ??= costsIn(boot);
    // A fault that affects the whole file is reported once, and not on the root's line.
    const spoilsRoot = root?.fault && !root.fault.finding && ofWholeFile.has(finding.fix);
    const onLine = place.source === source ? byLine.get(source.lineAt(place.start).line) : undefined;
    const costs = [spoilsRoot && costOf(root), onLine && costOf(onLine), ofFaults.get(finding)];
    const cost = COSTS.find((known) => costs.includes(known));
    if (severity === 'error' || ofFaults.has(finding))
      return cost === 'nothing at boot' && effect === 'unknown' ? undefined : cost;
    const fails = effect !== 'mounts' || (onLine?.fault && !onLine.fault.finding);
    return fails && cost !== 'nothing at boot' ? cost : undefined;
  };
  for (const finding of findings) {
    const cost = costOfFinding(finding);
    // With an ordering cycle, nobody can say which mounts systemd starts.
    if (finding.rule.id === 'ordering-cycle' || (cost === 'stops the boot' && cycleGroups.length > 0))
      finding.mayStopBoot = true;
    else if (cost) finding.cost = cost;
  }
}
