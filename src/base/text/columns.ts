// Keeps the columns of a table aligned when edits make a field of it longer or shorter.
import { applyEdits, byPosition, type Edit } from './edits.js';
import { Memo } from './memo.js';
import { countCodePoints, type Span } from './source.js';

/** How many lines above and below count as neighbours. Comments and blank lines often stand between entries. */
const REACH = 8;
const TAB_STOP = 8;
/** After the six fields of fstab there may be a comment, whose words are not columns. */
const MOST_FIELDS = 7;

/** A field, and the whitespace before it. */
interface Cell {
  readonly gap: string;
  readonly text: string;
  readonly gapStart: number;
  readonly column: number;
}

function columnAfter(column: number, text: string): number {
  if (!text.includes('\t')) return column + countCodePoints(text);
  for (const [index, part] of text.split('\t').entries())
    column = (index > 0 ? column + TAB_STOP - (column % TAB_STOP) : column) + countCodePoints(part);
  return column;
}

/** A space in quotes or after a backslash does not separate fields. */
function cellsOf(line: string): Cell[] {
  const cells: Cell[] = [];
  let column = 0;
  for (const { 1: gap = '', 2: text = '', index } of line.matchAll(/([ \t]*)((?:"[^"]*"|\\.|[^ \t\r])+)/gy)) {
    cells.push({ gap, text, gapStart: index, column: (column = columnAfter(column, gap)) });
    column = columnAfter(column, text);
    if (text.startsWith('#') || cells.length === MOST_FIELDS) break;
  }
  return cells;
}

function lineAround(text: string, offset: number): Span {
  const end = text.indexOf('\n', offset);
  return { start: offset > 0 ? text.lastIndexOf('\n', offset - 1) + 1 : 0, end: end === -1 ? text.length : end };
}

function neighboursOf(text: string, line: Span, seen: Memo<Cell[]>): Cell[][] {
  const found: Span[] = [];
  let [above, below] = [line, line];
  for (let step = 0; step < REACH; step++) {
    if (above.start > 0) found.push((above = lineAround(text, above.start - 1)));
    if (below.end < text.length) found.push((below = lineAround(text, below.end + 1)));
  }
  return found.map(({ start, end }) => {
    const other = text.slice(start, end);
    // A heading, or an entry that is commented out, shows the columns too.
    return seen.get(other) ?? seen.keep(other, cellsOf(other.replace(/^#/, ' ')));
  });
}

/** The gaps, by field, that bring the fields of the edited line back to their columns. */
function padding(before: readonly Cell[], after: readonly Cell[], neighbours: readonly Cell[][]): Map<number, string> {
  const gaps = new Map<number, string>();
  let column = 0;
  for (const [index, { gap, text }] of after.entries()) {
    const old = before[index] as Cell;
    // Lines with single spaces are aligned only by chance.
    const isInLine = (other: Cell | undefined) =>
      other?.column === old.column && (old.gap.length > 1 || other.gap !== ' ');
    const isKept =
      index > 0 && gap === old.gap && /^ +$/.test(gap) && neighbours.some((cells) => isInLine(cells[index]));
    const wanted = isKept ? ' '.repeat(Math.max(1, old.column - column)) : gap;
    if (wanted !== gap) gaps.set(index, wanted);
    column = columnAfter(column, wanted + text);
  }
  return gaps;
}

function alignLine(text: string, line: Span, edits: readonly Edit[], seen: Memo<Cell[]>): readonly Edit[] {
  const shift = (by: number) => (edit: Edit) => ({ ...edit, start: edit.start + by, end: edit.end + by });
  const old = text.slice(line.start, line.end);
  const edited = applyEdits(old, edits.map(shift(-line.start)));
  const [before, after] = [cellsOf(old), cellsOf(edited)];
  if (edits.some(({ end }) => end > line.end) || edited.includes('\n') || before.length !== after.length) return edits;

  const gaps = [...padding(before, after, neighboursOf(text, line, seen))];
  const gapEdits = (cells: readonly Cell[]) =>
    gaps.map(([index, wanted]) => {
      const { gap, gapStart } = cells[index] as Cell;
      return { start: gapStart, end: gapStart + gap.length, text: wanted };
    });
  const added = gapEdits(before).map(shift(line.start));
  const isApart = added.every((gap) => edits.every(({ start, end }) => end <= gap.start || start >= gap.end));
  return isApart ? [...edits, ...added] : [{ ...line, text: applyEdits(edited, gapEdits(after)) }];
}

/** The same edits, and those that keep each field in the column that spaces gave it and its neighbours. */
export function keepColumns(text: string, edits: readonly Edit[]): Edit[] {
  const groups: { line: Span; reach: number; edits: Edit[] }[] = [];
  for (const edit of edits.toSorted(byPosition)) {
    let group = groups.at(-1);
    if (!group || edit.start > group.reach) {
      const line = lineAround(text, edit.start);
      groups.push((group = { line, reach: line.end, edits: [] }));
    }
    group.edits.push(edit);
    if (edit.end > group.reach) group.reach = lineAround(text, edit.end).end;
  }
  const seen = new Memo<Cell[]>(1000);
  return groups.flatMap((group) => alignLine(text, group.line, group.edits, seen));
}
