// A first answer to an edit of a long fstab, for which a whole pass is too slow to follow each key. The edited lines
// are checked with the few lines that affect them, and every other line keeps its problems until the whole pass follows.
import { analyse, type EditedText, type Problem } from './analysis.js';

export interface Preview {
  text: string;
  problems: readonly Problem[];
}

/** A broken entry may be wrapped over this many lines on either side, and so may its password. */
const REACH = 5;
const MOST_EDITED_LINES = 10;

const lengthOf = (lines: readonly string[]) => lines.reduce((sum, line) => sum + line.length, 0);
const sourceAndTarget = (line: string) => /^\s*(\S+)[ \t]+(\S+?)\/?(?:\s|$)/.exec(line)?.slice(1) ?? [];
const contains = (outer: string, inner: string) => outer === '/' || `${inner}/`.startsWith(`${outer}/`);

/** Tells whether a line suppresses rules, shares a source with an edited one, or mounts above or below it. */
function affects(edited: readonly string[]): (line: string) => boolean {
  const places = edited.map(sourceAndTarget);
  return (line) => {
    const [source, target = ''] = sourceAndTarget(line);
    const isRelated = ([other, point = '']: string[]) =>
      other !== undefined &&
      (other === source || contains(point, target) || contains(target, point) || contains(target, other));
    return line.includes('mountwright-') || (source !== undefined && places.some(isRelated));
  };
}

/** Undefined where too much has changed. The problems are only to be shown: no action can be made of them. */
export function preview(shown: Preview, draft: EditedText): Problem[] | undefined {
  const [before, lines] = [shown.text.split(/(?<=\n)/), draft.text.split(/(?<=\n)/)];
  const shorter = Math.min(before.length, lines.length);
  let [first, unchangedAtEnd] = [0, 0];
  while (first < shorter && before[first] === lines[first]) first++;
  while (first + unchangedAtEnd < shorter && before.at(-1 - unchangedAtEnd) === lines.at(-1 - unchangedAtEnd))
    unchangedAtEnd++;
  const past = lines.length - unchangedAtEnd;
  const edited = lines.slice(first, past);
  if (edited.length > MOST_EDITED_LINES || shown.text === draft.text) return undefined;

  // The other lines are emptied, not removed, so that the line numbers in messages stay correct.
  const matters = affects(edited);
  const kept = lines.map((line, at) => ((at >= first - REACH && at < past + REACH) || matters(line) ? line : '\n'));
  const [start, startInKept, length] = [
    lengthOf(lines.slice(0, first)),
    lengthOf(kept.slice(0, first)),
    lengthOf(edited),
  ];
  const growth = draft.text.length - shown.text.length;
  const moved = (problem: Problem, by: number) => ({ ...problem, start: problem.start + by, end: problem.end + by });

  const above = shown.problems.filter((problem) => problem.start < start);
  const below = shown.problems.filter((problem) => problem.start >= start + length - growth);
  const isRepeat = ({ finding, message }: Problem) =>
    finding?.rule.once && above.some((said) => said.message === message);
  const fresh = analyse({ ...draft, kind: 'fstab', text: kept.join('') }).problems.filter(
    (problem) => problem.start >= startInKept && problem.start < startInKept + length && !isRepeat(problem),
  );
  return [
    ...above,
    ...fresh.map((problem) => moved(problem, start - startInKept)),
    ...below.map((problem) => moved(problem, growth)),
  ];
}
