// Reports what the mounts of an fstab do to each other at boot: cycles, defeated options and unmet dependencies.
import { condensedSteps } from './causes.js';
import { cyclesIn } from './cycles.js';
import { spreadsFailure, startsTooEarly, unorderedLayer, type BootModel } from '../../model/boot/model.js';
import { lineOf, nameOf, type Mount } from '../../model/boot/mount.js';
import { reach } from '../../model/boot/order.js';
import { describeFailure, describeStep, nofailCaveat, unitName } from './phrases.js';
import { reportPools } from './pools.js';
import { missingNeed, simulate, type Boot, type Failure } from '../../model/boot/simulate.js';
import { REMOTE_FS, type Unit } from '../../model/boot/units.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import type { Run, Text } from '../../engine/pipeline/run.js';
import { quote } from '../../base/text/display.js';
import { addCosts } from './costs.js';
import { reportUnexplained, sharedCauses } from './unexplained.js';

type Report = (mount: Mount, finding: Finding) => void;

function reportCycles(model: BootModel, report: Report): void {
  for (const cycle of cyclesIn(model)) {
    const steps = condensedSteps(cycle).map(describeStep);
    const way = [...steps.slice(0, 4), ...(steps.length > 4 || !cycle.isWhole ? ['and so on'] : [])].join('; ');
    report(cycle.mount, {
      rule: 'ordering-cycle',
      message: `systemd skips a mount or service, perhaps the network, to break this ordering cycle: ${way}`,
      advice: cycle.repair,
      refersTo: [lineOf(cycle.mount)],
    });
  }
}

function reportDefeatedOptions(model: BootModel, inCycles: ReadonlySet<Unit>, report: Report): void {
  const remote = reach(model.graph.standard[REMOTE_FS], spreadsFailure);
  for (const required of [model.vital, remote])
    for (const from of required.keys()) {
      const { mount } = from;
      if (!mount || mount.nofail || inCycles.has(from) || (required === remote && model.vital.has(from))) continue;
      const needs = from.edges.filter((edge) => edge.to.mount && spreadsFailure(edge));
      const edge =
        needs.find(({ to }) => to.mount?.nofail) ?? needs.find(({ to }) => to.mount?.noauto || to.mount?.automount);
      const other = edge?.to.mount;
      if (!edge || !other) continue;
      const option = other.background
        ? 'bg'
        : other.nofail
          ? 'nofail'
          : other.automount
            ? 'x-systemd.automount'
            : 'noauto';
      const added = other.background || from.kind === 'automount' ? 'nofail' : option;
      const effect = required === remote ? `waits for ${unitName(edge.to)}` : `stops if ${unitName(edge.to)} fails`;
      report(mount, {
        rule: 'defeated-nofail',
        message: `${describeStep({ from, edge })}, so the boot ${effect}, despite ${quote(option)} on line ${lineOf(other)}`,
        advice: `add ${quote(added)} to this line too${added === 'nofail' ? nofailCaveat([mount]) : ''}`,
        refersTo: [lineOf(other)],
        severity: other.nofail ? undefined : 'info',
      });
    }
}

const RULE_FOR: Partial<Record<Failure['kind'], string>> = {
  'too-early': 'missing-netdev',
  layer: 'unordered-layer',
  'need-missing': 'unmet-need',
  masked: 'unmet-need',
  'read-only': 'unmet-need',
};

function reportFailures(boot: Boot, report: Report): void {
  const { model } = boot;
  for (const unit of [...model.sequence, ...model.skipped.keys()]) {
    const { mount } = unit;
    if (!mount) continue;
    // These are reported even where something else fails first.
    const layer = mount.links.length > 0 ? unorderedLayer(model, unit) : undefined;
    const failure: Failure | undefined =
      missingNeed(unit) ??
      (layer ? { kind: 'layer', ...layer } : startsTooEarly(unit) ? { kind: 'too-early' } : boot.failures.get(unit));
    const rule = failure && RULE_FOR[failure.kind];
    // A file without a line for the root may be only a part of one.
    if (!failure || !rule || (failure.kind === 'read-only' && !failure.holder)) continue;
    const { reason, repair } = describeFailure(failure, mount, boot, unit);
    const isChance =
      (failure.kind === 'need-missing' && !(mount.device && model.systemd.bindsToDevice)) || boot.racing.has(mount);
    const isLeftOut = model.skipped.has(unit) && rule === 'unmet-need';
    const prediction = isLeftOut ? 'is not mounted' : isChance ? 'may fail' : 'is likely to fail';
    report(mount, {
      rule,
      effect:
        isChance && !isLeftOut && !boot.failures.has(unit) && !boot.racing.has(mount) ? 'unknown' : 'probably-fails',
      message: `${quote(nameOf(mount))} ${prediction} at boot: ${reason}`,
      advice: repair,
      refersTo: [lineOf(mount)],
    });
  }
}

export function checkModel(model: BootModel, run: Run, text: Text, firstFinding: number): void {
  const report: Report = ({ place, optionsAt }, finding) =>
    run.about(place, () => run.report({ at: optionsAt, ...finding }));
  const boot = simulate(model);
  reportCycles(model, report);
  reportDefeatedOptions(model, new Set(model.cycleGroups.flat()), report);
  reportFailures(boot, report);
  reportPools(model, run.probe ? run.host : undefined, report);
  const findings = run.findings.slice(firstFinding);
  const shared = sharedCauses(boot, findings, text);
  reportUnexplained(boot, run, findings, shared);
  addCosts(run.findings.slice(firstFinding), boot, text, shared);
}
