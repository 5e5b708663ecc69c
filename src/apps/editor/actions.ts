// What can be done about a problem, as edits to the editor's text.
import { diffArrays } from 'diff';
import { fixInput } from '../../judge/lint/fix.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { decodeBytes } from '../../base/text/bytes.js';
import { keepColumns } from '../../base/text/columns.js';
import { printable, quote } from '../../base/text/display.js';
import { applyEdits, type Edit } from '../../base/text/edits.js';
import { analyse, inputOf, lineStartAt, type Analysis, type Problem } from './analysis.js';

export interface Action {
  title: string;
  edits: readonly Edit[];
}

/** To an editor, line endings are a setting of the file, which no edit can change. */
const BEYOND_EDITS = 'line-endings';
const LONGEST_IN_TITLE = 48;
/** Above this, finding the smallest edits takes too long, and the text is replaced whole. */
const MOST_EDITS = 2000;

/** Names the change if it is inside the reported word, and that word contains no password. */
function describeFix({ draft: { text } }: Analysis, problem: Problem, edits: readonly Edit[]): string {
  const { start, end, finding, rule } = problem;
  const isPlain = finding && !finding.place.source.hasSecret(finding.place.start, finding.place.end);
  const before = text.slice(start, end);
  const [only] = edits.length === 1 ? edits : [];
  if (!isPlain || !only || before.length > LONGEST_IN_TITLE || before.length < 2) return `Fix ${rule}`;
  if (only.text === '' && only.start <= start && end <= only.end && only.end - only.start <= before.length + 1)
    return printable(`Remove ${quote(before)}`);
  if (only.start < start || end < only.end) return `Fix ${rule}`;
  const after = text.slice(start, only.start) + only.text + text.slice(only.end, end);
  return printable(`Change ${quote(before)} to ${quote(after)}`);
}

/** The repair that `lint --fix` would make. */
export function quickFix(analysis: Analysis, problem: Problem): Action | undefined {
  const { draft, locate } = analysis;
  const read = analysis.report?.text;
  const fix = problem.finding?.fix;
  if (!fix || problem.rule === BEYOND_EDITS || read?.cleaned.original !== draft.text) return undefined;
  const edits = read.repairs.has(fix) ? fix : fix.map((edit) => ({ ...locate(edit), text: edit.text }));
  const keepsColumns = read.isTable && !read.repairs.has(fix);
  return { title: describeFix(analysis, problem, edits), edits: keepsColumns ? keepColumns(draft.text, edits) : edits };
}

const tokens = (text: string) => text.split(/(\r?\n|[ \t,=])/).filter(Boolean);

/** Small edits keep the cursor and marks where they were, and do not include an unchanged password. */
export function editsBetween(before: string, after: string): Edit[] {
  const parts = diffArrays(tokens(before), tokens(after), { maxEditLength: MOST_EDITS });
  if (!parts) return [{ start: 0, end: before.length, text: after }];
  const edits: Edit[] = [];
  let at = 0;
  for (const { value, added, removed } of parts) {
    const [start, text] = [at, value.join('')];
    if (!added) at += text.length;
    if (!added && !removed) continue;
    const joined = edits.at(-1)?.end === start ? edits.pop() : undefined;
    edits.push({ start: joined?.start ?? start, end: at, text: (joined?.text ?? '') + (added ? text : '') });
  }
  return edits;
}

/** Every certain repair, and those that they uncover. */
export function fixAll(analysis: Analysis): Action | undefined {
  const { draft, problems } = analysis;
  if (!problems.some((problem) => quickFix(analysis, problem))) return undefined;
  const { bytes } = fixInput(draft.settings, new Map(draft.levels).set(BEYOND_EDITS, 'off'), inputOf(draft));
  return { title: 'Make all repairs that are certain', edits: editsBetween(draft.text, decodeBytes(bytes)) };
}

function commentAbove(text: string, offset: number, { rule, place }: Located): Edit {
  // No comment can stand inside a value that is folded over several lines.
  const { line } = place.source.lineAt(place.start);
  let start = lineStartAt(text, offset);
  for (let at = line; at > place.source.firstLineOf(line); at--) start = lineStartAt(text, Math.max(0, start - 1));
  const above = lineStartAt(text, Math.max(0, start - 1));
  const [listed] =
    /^[ \t]*#[ \t]*mountwright-disable-next-line(?:[ \t,]+\w[^\s,]*)+/.exec(text.slice(above, start)) ?? [];
  if (listed) return { start: above + listed.length, end: above + listed.length, text: `, ${rule.id}` };
  const [indent = ''] = /^[ \t]*/.exec(text.slice(start, offset)) ?? [];
  const newline = text.includes('\r\n') ? '\r\n' : '\n';
  return { start, end: start, text: `${indent}# mountwright-disable-next-line ${rule.id}${newline}` };
}

/** A file's mounts, and the findings of every rule except one. */
const fingerprint = ({ mounts, problems }: Analysis, except: string) =>
  JSON.stringify([
    mounts.map(({ entry }) => [entry.source, entry.target, entry.type, ...entry.options].map((word) => word?.text)),
    problems.map(({ rule }) => rule).filter((rule) => rule !== except),
  ]);

/** Tried before it is offered: in some places, such as before a byte-order mark, a comment changes the file. */
export function suppression(analysis: Analysis, { rule, finding, start }: Problem): Action | undefined {
  if (!rule || !finding) return undefined;
  const { draft } = analysis;
  const edits = [commentAbove(draft.text, start, finding)];
  const after = analyse({ ...draft, text: applyEdits(draft.text, edits) });
  const works =
    after.problems.length < analysis.problems.length && fingerprint(after, rule) === fingerprint(analysis, rule);
  return works ? { title: `Suppress ${rule} on this line`, edits } : undefined;
}
