// Finds what another mistake hides.
// One mistake can hide another: a space in a name keeps the options from being read at all. So the file is repaired in
// memory and checked again, and what that uncovers is placed in the text as it stands.
import { reworded, type Located } from '../../engine/pipeline/merge-findings.js';
import { placeIn } from '../../base/syntax/words.js';
import { encodeText } from '../../base/text/bytes.js';
import { applyEdits, byPosition, spanBeforeEdits, type Edit } from '../../base/text/edits.js';
import { firstEndingAfter, type Source, type Span } from '../../base/text/source.js';
import { compatibleFixes } from './compatible-fixes.js';
import { selectFindings, type CostedFinding, type Levels } from './diagnostics.js';
import { lineOfFinding, type Pass, type Recheck } from './repairs.js';

/** One repair uncovers the next, but real files settle in three or four. */
const MAX_DEPTH = 8;
/** Of an fstab longer than this many characters, only the repaired lines are checked again. */
const CHECKED_WHOLE = 64 * 1024;

const isOwn = (finding: Located, { source }: Pass['text']) => finding.place.source === source;

/** The edits, plus edits that remove every line which they do not touch. */
function withoutOtherLines(source: Source, edits: readonly Edit[]): Edit[] {
  const all: Edit[] = [];
  let kept = 0;
  for (const edit of edits) {
    const { start } = source.lineAt(edit.start);
    if (start > kept) all.push({ start: kept, end: start, text: '' });
    all.push(edit);
    kept = source.lineAt(edit.end).end + 1;
  }
  return kept < source.text.length ? [...all, { start: kept, end: source.text.length, text: '' }] : all;
}

/** Maps a span of the edited text to the original. A span inside inserted text maps to all that the edit replaced. */
function spanInOriginal(edits: readonly Edit[]): (span: Span) => Span & { isNew: boolean } {
  const before = spanBeforeEdits(edits);
  let shift = 0;
  const written = edits.flatMap((edit) => {
    const start = edit.start + shift;
    shift += edit.text.length - (edit.end - edit.start);
    return edit.text === '' ? [] : { start, end: start + edit.text.length, edit };
  });
  const editAt = (offset: number) => {
    const found = written[firstEndingAfter(written, offset)];
    return found && found.start <= offset ? found.edit : undefined;
  };
  return (span) => {
    const [first, last] = [editAt(span.start), editAt(Math.max(span.start, span.end - 1))];
    const { start, end } = before(span);
    return { start: first?.start ?? start, end: last?.end ?? end, isNew: first !== undefined || last !== undefined };
  };
}

/** Tells whether a finding, placed in the original text, was already reported with at least that severity. */
function recogniser({ text, findings }: Pass): (finding: Located) => boolean {
  const keyOf = ({ rule, place, message }: Located) =>
    rule.once ? message : `${rule.id} ${place.source.name} ${place.source.lineAt(place.start).line}`;
  const known = new Map<string, Located[]>();
  for (const finding of findings) {
    const key = keyOf(finding);
    if (!known.get(key)?.push(finding)) known.set(key, [finding]);
  }
  return (finding) => {
    const { rule, severity, message, place } = finding;
    const isSame = (other: Located) =>
      (severity !== 'error' || other.severity === 'error') &&
      (rule.once ||
        other.message === message ||
        !isOwn(finding, text) ||
        (other.place.start <= place.end && place.start <= other.place.end));
    return known.get(keyOf(finding))?.some(isSame) ?? false;
  };
}

/**
 * The findings that would appear once the fixes of `checked` were made. `check` checks other bytes as the same file.
 * Whatever it finds to be a password is concealed in the first text too.
 */
export function hiddenFindings(checked: Pass, check: Recheck, levels: Levels, depth = 0): CostedFinding[] {
  const { source, repairs } = checked.text;
  // The encoding has been repaired in memory already, and a note or a precaution hides nothing.
  const fixable = checked.findings.filter(
    (finding) =>
      finding.fix &&
      finding.severity !== 'info' &&
      finding.rule.role !== 'safety' &&
      isOwn(finding, checked.text) &&
      !repairs.has(finding.fix),
  );
  const fixes = selectFindings(fixable, levels).flatMap(({ fix }) => (fix ? [fix] : []));
  if (fixes.length === 0 || depth === MAX_DEPTH) return [];
  const chosen = compatibleFixes(fixes).edits.toSorted(byPosition);
  const edits = source.octalEscapes && source.text.length > CHECKED_WHOLE ? withoutOtherLines(source, chosen) : chosen;
  const again = check(encodeText(applyEdits(source.text, edits)));
  const found = [...again.findings, ...hiddenFindings(again, check, levels, depth + 1)];

  const [uncleaned, unedited] = [spanBeforeEdits(again.text.cleaned.edits), spanInOriginal(edits)];
  const back = (span: Span) => unedited(uncleaned(span));
  for (const { start, end } of again.text.source.secrets.map(back)) source.conceal(start, end);
  const linesMoved = edits.some(({ start, end, text }) => (text + source.text.slice(start, end)).includes('\n'));

  /** A fix is kept only if it touches no repaired text, and so means the same without those repairs. */
  const fixBack = ({ fix }: Located) => {
    if (!fix || again.text.repairs.has(fix)) return undefined;
    const moved = fix.map((edit) => ({ ...back(edit), text: edit.text, length: edit.end - edit.start }));
    return moved.every(({ start, end, isNew, length }) => !isNew && end - start === length)
      ? moved.map(({ start, end, text }) => ({ start, end, text }))
      : undefined;
  };
  const isKnown = recogniser(checked);
  const repairedLines = new Set(chosen.map(({ start }) => source.lineAt(start).line));
  // A cost was worked out for the repaired file. It is kept only if the unrepaired line has the same cost.
  const costKey = (finding: CostedFinding) =>
    `${lineOfFinding(finding)} ${finding.mayStopBoot ?? finding.cost} ${finding.place.source.name}`;
  const costs = new Set(checked.findings.map(costKey));
  const asItStands = (finding: CostedFinding): CostedFinding =>
    costs.has(costKey(finding)) ? finding : { ...finding, cost: undefined, mayStopBoot: undefined };
  return found.flatMap((finding) => {
    // What follows from a hidden mistake does not happen yet.
    if (finding.follows) return [];
    if (!isOwn(finding, again.text)) return isKnown(finding) ? [] : asItStands(finding);
    // Such a finding is left out when the entry already has an error or a cause.
    if (finding.rule.role === 'consequence' && finding.severity !== 'error') return [];
    // The number of another line would be wrong.
    if (linesMoved && finding.refersTo) return [];
    const { start, end } = back(finding.place);
    const placed = asItStands({
      ...finding,
      place: placeIn(source, start, Math.max(start, end)),
      fix: fixBack(finding),
    });
    if (isKnown(placed)) return [];
    // What it says about another line may be true only after that line is repaired.
    const own = source.lineAt(start).line;
    const repaired = finding.refersTo?.find((line) => line !== own && repairedLines.has(line));
    const message = `once line ${repaired} is fixed, ${placed.wording.message}`;
    return repaired === undefined ? placed : reworded(placed, { ...placed.wording, message });
  });
}
