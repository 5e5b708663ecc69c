// Reports each line that fails at boot, or that systemd drops, and that no other finding explains.
import { quote } from '../../base/text/display.js';
import { spanBeforeEdits } from '../../base/text/edits.js';
import { firstIndex } from '../../base/text/source.js';
import { explainsFailure, type Located } from '../../engine/pipeline/merge-findings.js';
import type { Run, Text } from '../../engine/pipeline/run.js';
import { droppedLines } from '../../model/boot/model.js';
import { lineOf, nameOf, type Mount } from '../../model/boot/mount.js';
import { awaitsPassphrase, type Boot, type Failure } from '../../model/boot/simulate.js';
import type { Unit } from '../../model/boot/units.js';
import type { CostedFinding } from '../lint/diagnostics.js';
import { blameFor, describeFailure, linesOf } from './phrases.js';

const RULE = 'fails-at-boot';

/** Whether a finding tells why its line does not mount. */
export const describesFailure = (finding: Located): boolean =>
  explainsFailure(finding) ||
  (finding.severity === 'warning' && (finding.effect === 'fails' || finding.effect === 'probably-fails'));

/** The other mount without which this one fails. A failed disk or service counts as this mount's own failure. */
export const failedNeed = (failure: Failure): Unit | undefined =>
  failure.kind === 'need-failed' && failure.edge.to.mount ? failure.edge.to : undefined;

/**
 * For each line that the boot misreads, the finding about several lines that says why: one about the file's encoding,
 * or about an entry that is wrapped.
 */
export function sharedCauses({ model }: Boot, findings: readonly Located[], text: Text): Map<Mount, Located> {
  const causes = new Map<Mount, Located>();
  const own = new Set(model.mounts.some(({ fault }) => fault) ? findings : []);
  const misread = model.mounts.filter(
    ({ fault, role, place }) =>
      place.source === text.source && (fault ? !(fault.finding && own.has(fault.finding)) : role === 'ignored'),
  );
  if (misread.length === 0) return causes;
  const telling = findings.filter((finding) => finding.place.source === text.source && describesFailure(finding));
  const linesWithOwn = new Set(telling.map(({ place }) => text.source.lineAt(place.start).line));
  const byLine = new Map(telling.flatMap((finding) => finding.refersTo?.map((line) => [line, finding] as const) ?? []));
  const ofEncoding = telling.filter(({ fix }) => text.repairs.has(fix));
  const asSaved = spanBeforeEdits(text.cleaned.edits);
  for (const mount of misread) {
    const line = text.source.lineAt(mount.place.start);
    const [start, end] = [
      line.start > 0 ? asSaved({ start: line.start - 1, end: line.start }).end : 0,
      asSaved({ start: line.end, end: line.end }).end,
    ];
    const touchesLine = ({ fix = [] }: Located) =>
      (fix[firstIndex(fix, (edit) => edit.end > start)]?.start ?? Infinity) <= end;
    const cause = linesWithOwn.has(line.line) ? undefined : (byLine.get(line.line) ?? ofEncoding.find(touchesLine));
    if (cause) causes.set(mount, cause);
  }
  return causes;
}

/** `findings` are those of the file so far. */
export function reportUnexplained(
  boot: Boot,
  run: Run,
  findings: readonly Located[],
  shared: ReadonlyMap<Mount, Located>,
): void {
  const { model, failures, failedRemounts } = boot;
  const dropped = droppedLines(model);
  if (failures.size + failedRemounts.size + model.skipped.size + dropped.length === 0) return;

  const keyOf = ({ place: { source, start } }: Pick<Located, 'place'>) => `${source.lineAt(start).line} ${source.name}`;
  const reported = new Set(findings);
  const explanations = new Map(findings.filter(describesFailure).map((finding) => [keyOf(finding), finding]));
  const explanationOf = (mount: Mount) => {
    const { finding } = mount.fault ?? {};
    return (
      explanations.get(keyOf(mount)) ?? shared.get(mount) ?? (finding && reported.has(finding) ? finding : undefined)
    );
  };
  // It goes away with the finding that it follows from, when that is suppressed.
  const origins = new Map<Mount, Located | undefined>();
  const report = (mount: Mount, message: string, advice: string | undefined, cause?: Mount) => {
    const follows = cause && (origins.get(cause) ?? explanationOf(cause));
    origins.set(mount, follows);
    if (explanationOf(mount)) return;
    const refersTo = cause && [lineOf(cause)];
    run.about(mount.place, () => run.report({ rule: RULE, message, advice, refersTo }));
    const finding: CostedFinding = run.findings.at(-1) as Located;
    if (follows) finding.follows = follows;
    explanations.set(keyOf(mount), finding);
  };

  const warned = new Set(findings.filter(({ severity, rule }) => severity !== 'info' && !rule.role).map(keyOf));
  for (const mount of dropped) {
    const { message = 'its mount point is not an absolute path', advice } = mount.fault ?? {};
    if (!warned.has(keyOf(mount))) report(mount, `systemd ignores this line: ${message}`, advice);
  }
  for (const [mount, failure] of failedRemounts) {
    const { reason, repair } = describeFailure(failure, mount, boot);
    report(mount, `${quote(nameOf(mount))} is not remounted at boot: ${reason}`, repair);
  }
  // These are in the order of the boot, so a cause comes before what follows from it.
  for (const [unit, failure] of failures) {
    const { mount } = unit;
    if (!mount || awaitsPassphrase(unit, boot)) continue;
    const { reason, repair } = describeFailure(failure, mount, boot, unit);
    const cause = failedNeed(failure)?.mount;
    const message = `${quote(nameOf(mount))} fails at boot: ${reason}${cause ? ', which fails' : ''}`;
    report(mount, message, cause ? `correct ${linesOf([cause])}` : repair, cause);
  }
  for (const [{ mount, id }, step] of model.skipped) {
    const cause = blameFor(step).unit.mount;
    if (!mount || !cause || cause === mount || model.started[id]) continue;
    const message = `${quote(nameOf(mount))} is not mounted at boot, because systemd cannot start ${quote(nameOf(cause))}`;
    report(mount, message, `correct ${linesOf([cause])}`, cause);
  }
}
