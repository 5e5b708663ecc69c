// Compares a file before and after a change: what is newly found in it, and whether the boot becomes worse.
import { hostWith, type PlannedFile } from '../../base/host/overlay.js';
import { decodeBytes, encodeText } from '../../base/text/bytes.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { isWorseBoot } from '../../judge/boot/worse.js';
import type { Input } from '../../judge/check-input.js';
import { selectFindings, type Levels } from '../../judge/lint/diagnostics.js';
import { fixInput } from '../../judge/lint/fix.js';
import { Linter, type LintSettings } from '../../judge/lint/linter.js';
import { CRYPTTAB } from '../../read/crypttab.js';
import type { Review } from '../../report/review.js';
import { predictBoot, type BootReport } from '../library/boot.js';

export interface ReviewSettings {
  settings: LintSettings;
  levels: Levels;
  /** Whether the machine may be surveyed. */
  look: boolean;
  /** The file as it is on the disk, with its kind. */
  old: Input;
  /** What is created together with the new text. */
  planned?: readonly PlannedFile[];
}

const FSTAB = '/etc/fstab';

function check({ settings, levels, look }: ReviewSettings, input: Input, planned: readonly PlannedFile[]) {
  // A crypttab is checked by modelling the boot with the machine's fstab.
  const isCrypttab = input.kind === 'crypttab' && look;
  const crypttab = isCrypttab ? [{ path: CRYPTTAB, bytes: input.bytes, mode: input.status?.mode ?? 0o600 }] : [];
  const future = { ...settings, host: hostWith(settings.host, [...planned, ...crypttab]) };
  const fstab = isCrypttab ? settings.host.readFile(FSTAB) : undefined;
  const booted = fstab?.state === 'read' ? { name: FSTAB, kind: 'fstab', bytes: fstab.bytes } : input;
  const boot = booted.kind === 'fstab' ? predictBoot(future, booted, look) : undefined;
  const findings = boot?.findings ?? new Linter(future).check(input, levels).findings;
  return { boot: boot?.report as BootReport | undefined, findings: selectFindings(findings, levels) };
}

/** Lines move and messages name line numbers, so a finding is identified by its text and the mount point on its line. */
function identityOf({ rule, severity, place: { source, start, end } }: Located): string {
  const line = source.lineAt(start);
  const [, mountPoint] = source.text.slice(line.start, line.end).trim().split(/\s+/, 2);
  return [rule.id, severity, source.name, mountPoint, source.text.slice(start, end)].join('\0');
}

/** The items of `after` that are not in `before`. Duplicates are counted. */
function added<Item>(before: readonly Item[], after: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const counts = new Map<string, number>();
  for (const key of before.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return after.filter((item) => {
    const left = counts.get(keyOf(item)) ?? 0;
    counts.set(keyOf(item), left - 1);
    return left <= 0;
  });
}

const isBlank = (bytes: Uint8Array) => decodeBytes(bytes).trim() === '';

export function reviewChange(given: ReviewSettings, bytes: Uint8Array): Review {
  const { old, planned = [] } = given;
  const before = check(given, old, []);
  const after = check(given, { ...old, bytes }, planned);
  const findings = added(before.findings, after.findings, identityOf);
  const boots = before.boot && after.boot && { before: before.boot, after: after.boot };
  const isWorse = boots !== undefined && isWorseBoot(boots.before, boots.after);
  // The boot model shows every effect of an fstab's errors. For other files, and without systemd, it does not.
  const countsErrors = !boots || old.kind !== 'fstab';
  const objections = [
    isWorse && 'the next boot would be worse',
    countsErrors && findings.some(({ severity }) => severity === 'error') && 'the change adds a new error',
    // This is what an editor leaves when the disk is full.
    isBlank(bytes) && !isBlank(old.bytes) && 'the file would be empty',
  ];
  return {
    findings,
    boots,
    isWorse,
    changes: added(boots?.before.changes ?? [], boots?.after.changes ?? [], ({ kind, target, differences }) =>
      JSON.stringify([kind, target, differences]),
    ),
    objection: objections.find((objection) => objection !== false),
  };
}

/** The new text with the repairs of `lint --fix`, but only in lines that the old file did not have. */
export function repairNewLines({ settings, levels, old }: ReviewSettings, bytes: Uint8Array): Uint8Array {
  const fixed = fixInput(settings, levels, { ...old, bytes }).bytes;
  const linesOf = (content: Uint8Array) => decodeBytes(content).split('\n');
  const [oldLines, newLines, fixedLines] = [new Set(linesOf(old.bytes)), linesOf(bytes), linesOf(fixed)];
  // A repair that joins or splits lines cannot be applied in part.
  if (newLines.length !== fixedLines.length) return fixed;
  return encodeText(newLines.map((line, index) => (oldLines.has(line) ? line : fixedLines[index])).join('\n'));
}
