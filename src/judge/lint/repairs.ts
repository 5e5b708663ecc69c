// Makes the repairs of a file in memory, pass by pass, and leaves out those that would make the boot worse.
// A repair can do that: once the space in `defaults, noatim` is removed, the misspelled option is read, and refused.
import { encodeText } from '../../base/text/bytes.js';
import { keepColumns } from '../../base/text/columns.js';
import { applyEdits, byPosition, spanBeforeEdits, type Edit } from '../../base/text/edits.js';
import type { Source } from '../../base/text/source.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { describeBoot, type BootReport } from '../boot/describe.js';
import { withEarlyEnd } from '../boot/early-end.js';
import { isWorseBoot } from '../boot/worse.js';
import type { CheckedFile } from '../check-input.js';
import { compatibleFixes } from './compatible-fixes.js';
import { selectFindings, type CostedFinding, type Levels } from './diagnostics.js';

export interface Pass {
  text: CheckedFile;
  findings: readonly CostedFinding[];
}

/** Checks other bytes as the same file. */
export type Recheck = (bytes: Uint8Array) => Pass;

export interface Repairs {
  /** Undefined where nothing was repaired. */
  bytes: Uint8Array | undefined;
  count: number;
  repairedLines: Set<number>;
  /** The lines that were left as they are, because their repair would make the boot worse. */
  unsafeLines: ReadonlySet<number>;
}

/** Every line number here is one of the file before the repairs. */
interface Attempt extends Omit<Repairs, 'unsafeLines'> {
  last: Pass;
  /** Takes a line number of `last`. */
  firstLineOf(line: number): number;
}

/** One repair uncovers the next, but real files settle in three or four. */
const MAX_PASSES = 20;
/** Each trial of one line checks the whole file again, so their number and their total text are limited. */
const MOST_TRIALS = 32;
const MOST_TRIED_CHARACTERS = 1024 * 1024;

export const lineOfFinding = ({ place: { source, start } }: Located): number => source.lineAt(start).line;

/** From a line number after the edits to the number before them. */
function lineBeforeEdits(source: Source, edits: readonly Edit[]): (line: number) => number {
  if (!edits.some(({ start, end, text }) => (text + source.text.slice(start, end)).includes('\n')))
    return (line) => line;
  const before = spanBeforeEdits(edits.toSorted(byPosition));
  const edited = applyEdits(source.text, edits);
  const starts = [0, ...Array.from(edited.matchAll(/\n/g), ({ index }) => index + 1)];
  return (line) => {
    const start = starts[line - 1] ?? edited.length;
    return source.lineAt(before({ start, end: start }).start).line;
  };
}

/** Applies the repairs of the allowed lines to the file itself, never to one that it names, until none is left. */
function attempt(first: Pass, recheck: Recheck, levels: Levels, isAllowed: (line: number) => boolean): Attempt {
  const done: Attempt = {
    bytes: undefined,
    count: 0,
    last: first,
    repairedLines: new Set(),
    firstLineOf: (line) => line,
  };
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const { last, firstLineOf } = done;
    const { source, cleaned, repairs, isTable } = last.text;
    const fixable = last.findings.filter(
      (finding) => finding.fix && finding.place.source === source && isAllowed(firstLineOf(lineOfFinding(finding))),
    );
    const fixes = selectFindings(fixable, levels).flatMap(({ fix }) => (fix ? [fix] : []));
    // The encoding goes first, since every other offset depends on it.
    const ofEncoding = fixes.filter((fix) => repairs.has(fix));
    const staysUtf16 = cleaned.encodingFaults.some(
      ({ kind, edits }) => kind === 'utf-16' && !ofEncoding.includes(edits),
    );
    if (fixes.length === 0 || staysUtf16) break;
    for (const finding of fixable) done.repairedLines.add(firstLineOf(lineOfFinding(finding)));
    let edits = ofEncoding.flat();
    done.count += ofEncoding.length;
    if (ofEncoding.length === 0) {
      const chosen = compatibleFixes(fixes);
      const [uncleaned, unedited] = [spanBeforeEdits(cleaned.edits), lineBeforeEdits(source, chosen.edits)];
      edits = chosen.edits.map((edit) => ({ ...uncleaned(edit), text: edit.text }));
      if (isTable) edits = keepColumns(cleaned.original, edits);
      done.count += chosen.count;
      done.firstLineOf = (line) => firstLineOf(unedited(line));
    }
    done.bytes = encodeText(applyEdits(cleaned.original, edits));
    done.last = recheck(done.bytes);
  }
  return done;
}

const bootOf = ({ text: { bootModel } }: Pass): BootReport | undefined =>
  bootModel && withEarlyEnd(describeBoot(bootModel), bootModel);

const failedLines = ({ mounts }: BootReport) => mounts.flatMap(({ state, line }) => (state === 'failed' ? line : []));

/** Every certain repair of the file that `first` has checked, except those after which the boot would be worse. */
export function planRepairs(first: Pass, recheck: Recheck, levels: Levels, ignoresBoot = false): Repairs {
  const unsafeLines = new Set<number>();
  const tryWithout = (lines: ReadonlySet<number>) => attempt(first, recheck, levels, (line) => !lines.has(line));
  let result = tryWithout(unsafeLines);
  const before = result.count > 0 && !ignoresBoot ? bootOf(first) : undefined;
  if (!before) return { ...result, unsafeLines };

  // Most often it is the repaired line itself that starts to fail.
  let after = bootOf(result.last) as BootReport;
  const failedBefore = new Set(failedLines(before));
  for (const line of failedLines(after).map(result.firstLineOf))
    if (result.repairedLines.has(line) && !failedBefore.has(line)) unsafeLines.add(line);
  if (unsafeLines.size > 0) {
    result = tryWithout(unsafeLines);
    after = bootOf(result.last) as BootReport;
  }
  if (!isWorseBoot(before, after)) return { ...result, unsafeLines };

  // A repair harms another line, as by closing an ordering cycle. Start from none, and add one line at a time.
  const candidates = [...result.repairedLines];
  for (const line of candidates) unsafeLines.add(line);
  const allowed = new Set<number>();
  let [best, bestBoot] = [attempt(first, recheck, levels, () => false), before];
  const trials = Math.min(MOST_TRIALS, MOST_TRIED_CHARACTERS / first.text.source.text.length);
  for (const line of candidates.slice(0, trials)) {
    const trial = attempt(first, recheck, levels, (other) => other === line || allowed.has(other));
    const boot = bootOf(trial.last) as BootReport;
    if (isWorseBoot(bestBoot, boot) || isWorseBoot(before, boot)) continue;
    [best, bestBoot] = [trial, boot];
    allowed.add(line);
    unsafeLines.delete(line);
  }
  return { ...best, unsafeLines };
}
