import { firstIndex, type Span } from './source.js';

/** Replaces the characters from `start` up to, but not including, `end`. */
export interface Edit extends Span {
  readonly text: string;
}

export const byPosition = (a: Span, b: Span): number => a.start - b.start || a.end - b.end;

/** The edits must not overlap. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = '';
  let from = 0;
  for (const edit of edits.toSorted(byPosition)) {
    result += text.slice(from, edit.start) + edit.text;
    from = edit.end;
  }
  return result + text.slice(from);
}

/** Maps a span of the edited text back to the text before the edits, which must be in order. */
export function spanBeforeEdits(edits: readonly Edit[]): (span: Span) => Span {
  let shift = 0;
  const marks = edits.map(({ start, end, text }) => {
    shift += end - start - text.length;
    return { editedEnd: end - shift, removal: text === '', shift };
  });
  // A span neither starts nor ends with text that an edit removed.
  const map = (offset: number, isEnd: boolean) => {
    const next = firstIndex(marks, (mark) =>
      isEnd && mark.removal ? mark.editedEnd >= offset : mark.editedEnd > offset,
    );
    return offset + (marks[next - 1]?.shift ?? 0);
  };
  return ({ start, end }) => ({ start: map(start, start === end), end: map(end, true) });
}
