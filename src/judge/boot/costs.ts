// What each error in an fstab costs at the next boot.
import { spreadsFailure, unitOf } from '../../model/boot/model.js';
import { lineOf, type Mount } from '../../model/boot/mount.js';
import type { Boot } from '../../model/boot/simulate.js';
import type { Step } from '../../model/boot/order.js';
import { DEFAULT_TARGET, REMOUNT, type Unit } from '../../model/boot/units.js';
import { blameFor } from './phrases.js';
import type { EncodingFaultKind } from '../../base/syntax/cleaning.js';
import type { Text } from '../../engine/pipeline/run.js';
import type { Cost, CostedFinding } from '../lint/diagnostics.js';

const WHOLE_FILE = new Set<EncodingFaultKind>(['utf-16', 'byte-order-mark', 'cr']);

function costOfRoot(root: Mount, { model, failures, failedRemounts, rootWritable }: Boot): Cost {
  if (!failedRemounts.has(root)) return 'nothing at boot';
  for (const [unit, failure] of failures)
    if (failure.kind === 'read-only' && failure.holder === root && model.vital.has(unit)) return 'stops the boot';
  return rootWritable || root.readOnly ? 'only this mount' : 'leaves / read-only';
}

/** For each mount at which systemd gives up on more than that mount. */
function costsOfUnloadable({
  model: { graph, root, skipped, unmet },
  rootWritable,
}: Boot): Map<Mount | undefined, Cost> {
  const costs = new Map<Mount | undefined, Cost>();
  const charge = (step: Step | undefined, cost: Cost) => step && costs.set(blameFor(step).unit.mount, cost);
  for (const [{ mount }, step] of skipped)
    if (mount && mount !== blameFor(step).unit.mount) charge(step, 'this mount and those that need it');
  if (root && !root.readOnly && !rootWritable) charge(skipped.get(graph.standard[REMOUNT]), 'leaves / read-only');
  charge(unmet.get(graph.standard[DEFAULT_TARGET]), 'stops the boot');
  return costs;
}

function costsIn(boot: Boot): (mount: Mount) => Cost {
  const { model } = boot;
  const needed = new Set<Unit>();
  for (const { mount, edges } of model.sequence)
    if (mount) for (const edge of edges) if (spreadsFailure(edge)) needed.add(edge.to);
  const blamed = costsOfUnloadable(boot);
  const ofRoot = model.root && costOfRoot(model.root, boot);
  return (mount) => {
    if (ofRoot && mount === model.root) return ofRoot;
    if (mount.role === 'remount') return boot.failedRemounts.has(mount) ? 'only this mount' : 'nothing at boot';
    const unit = unitOf(model, mount);
    if (unit && !boot.failures.has(unit) && blamed.has(mount)) return blamed.get(mount) as Cost;
    if (!unit || !model.started[unit.id]) return 'only this mount';
    const failure = boot.failures.get(unit);
    if (!mount.fault && !boot.racing.has(mount) && (!failure || failure.kind === 'need-failed'))
      return 'nothing at boot';
    if (model.vital.has(unit)) return 'stops the boot';
    return needed.has(unit) ? 'this mount and those that need it' : 'only this mount';
  };
}

/** Errors get a cost, and so does a warning that is the reason why a mount is taken to fail. */
export function addCosts(
  findings: CostedFinding[],
  first: number,
  boot: Boot,
  { source, cleaned }: Text,
  firstOfModel: number,
): void {
  const ofWholeFile = new Set<unknown>(
    cleaned.encodingFaults.filter(({ kind }) => WHOLE_FILE.has(kind)).map(({ edits }) => edits),
  );
  const { mounts, root } = boot.model;
  const faults = new Map(mounts.flatMap((mount) => (mount.fault?.finding ? [[mount.fault.finding, mount]] : [])));
  let byLine: Map<number, Mount> | undefined;
  let costOf: ReturnType<typeof costsIn> | undefined;
  for (let index = first; index < findings.length; index++) {
    const finding = findings[index] as CostedFinding;
    const { place, effect, severity } = finding;
    if (severity !== 'error' && !faults.has(finding) && !(index >= firstOfModel && effect !== 'mounts')) continue;
    byLine ??= new Map(mounts.filter((mount) => mount.place.source === source).map((mount) => [lineOf(mount), mount]));
    costOf ??= costsIn(boot);
    // What spoils the whole file is reported once, and not on the root's line.
    const spoilsRoot = root?.fault && !root.fault.finding && ofWholeFile.has(finding.fix);
    const onLine = place.source === source ? byLine.get(source.lineAt(place.start).line) : undefined;
    const mount = spoilsRoot ? root : (onLine ?? faults.get(finding));
    const cost = mount && costOf(mount);
    const isUnknown = cost === 'nothing at boot' && effect === 'unknown';
    if (cost && !isUnknown) findings[index] = { ...finding, cost };
  }
}
