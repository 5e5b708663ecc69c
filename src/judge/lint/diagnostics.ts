import type { Severity } from '../../engine/plugin-api/findings.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import type { Source } from '../../base/text/source.js';
import { foldGroups } from './groups.js';
import { readSuppressions } from './suppressions.js';

export type Level = Severity | 'off';
export type Levels = ReadonlyMap<string, Level>;

/** What the line at fault costs at the next boot. With `nothing at boot`, systemd reads the line differently from `mount -a`. */
export type Cost =
  'stops the boot' | 'leaves / read-only' | 'this mount and those that need it' | 'only this mount' | 'nothing at boot';

export interface CostedFinding extends Located {
  cost?: Cost | undefined;
  /** The boot may stop for it, but an ordering cycle makes the outcome unpredictable. */
  mayStopBoot?: true | undefined;
  /** The finding on another line from which this one follows. Suppressing that one suppresses both. */
  follows?: Located;
}

/** Whether `lint` exits with 1 for this finding even as a warning. */
export const stopsBoot = ({ severity, cost, mayStopBoot }: CostedFinding): boolean =>
  severity !== 'info' && (cost === 'stops the boot' || mayStopBoot === true);

/** A finding as plain data. Lines and columns count from 1; a column is a Unicode code point, and a tab is one. */
export interface Diagnostic {
  rule: string;
  severity: Severity;
  message: string;
  file: string;
  line: number;
  column: number;
  /** Whether `lint --fix` repairs it, given that file. */
  fixable: boolean;
  /** For an error in an fstab that systemd reads, and for a warning that the mount is likely to fail. */
  cost?: Cost;
  /** For an ordering cycle, and in place of the cost `stops the boot` where a cycle makes the boot unpredictable. */
  mayStopBoot?: true;
}

/** Applies rule levels and suppression comments, sorts by file and place, and makes one finding of each group. */
export function selectFindings(findings: readonly CostedFinding[], levels: Levels): CostedFinding[] {
  const files = new Map<Source, CostedFinding[]>();
  const suppressions = new Map<Source, ReturnType<typeof readSuppressions>>();
  const levelOf = ({ rule, severity, place: { source, start } }: Located): Level => {
    const level = levels.get(rule.id) ?? (rule.severity === 'off' ? 'off' : severity);
    if (level === 'off') return level;
    if (!suppressions.has(source)) suppressions.set(source, readSuppressions(source));
    return suppressions.get(source)?.(rule.id, source.lineAt(start).line) ? 'off' : level;
  };
  const firstByName = new Map<string, Source>();
  for (const finding of findings) {
    const { source } = finding.place;
    const level = levelOf(finding);
    if (level === 'off' || finding.unless?.() || (finding.follows && levelOf(finding.follows) === 'off')) continue;
    // A file may be reached twice: named by an entry, and on the command line.
    const first = firstByName.get(source.name) ?? source;
    firstByName.set(first.name, first);
    if (first !== source && first.text === source.text) continue;
    const kept = level === finding.severity ? finding : { ...finding, severity: level };
    if (!files.get(source)?.push(kept)) files.set(source, [kept]);
  }
  return [...files.values()].flatMap((kept) => foldGroups(kept.toSorted((a, b) => a.place.start - b.place.start)));
}

export function toDiagnostic({
  rule,
  severity,
  message,
  place: { source, start },
  fix,
  cost,
  mayStopBoot,
}: CostedFinding): Diagnostic {
  const { line, column } = source.position(start);
  const diagnostic = { rule: rule.id, severity, message, file: source.name, line, column, fixable: fix !== undefined };
  return cost ? { ...diagnostic, cost } : mayStopBoot ? { ...diagnostic, mayStopBoot } : diagnostic;
}

const COST_TEXT: Readonly<Record<Cost, string>> = {
  'stops the boot': 'stops the boot',
  'leaves / read-only': 'leaves / read-only',
  'this mount and those that need it': 'affects this mount and those that need it',
  'only this mount': 'affects only this mount',
  'nothing at boot': 'does not affect the boot',
};

/** For the formats that have no field for a cost. */
export function withCost({
  message,
  cost,
  mayStopBoot,
}: Pick<CostedFinding, 'message' | 'cost' | 'mayStopBoot'>): string {
  if (mayStopBoot) return `${message} (may stop the boot)`;
  return cost ? `${message} (${COST_TEXT[cost]})` : message;
}
