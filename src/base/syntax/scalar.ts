// Text as a program decodes it, together with the place where each character was written. Quotes, folded lines, `%%` and
// variables are layers, each decoded from the one below it; the lowest is the file.
import type { Edit } from '../text/edits.js';
import { firstIndex, type Source, type Span } from '../text/source.js';
import { placeIn, type Place } from './words.js';

/** A value in a file, with its quotes and escapes decoded. It can map places and edits back to the file. */
export interface Scalar {
  readonly text: string;
  /** Where a part of the text was written. Without arguments, all of it. */
  placeOf(from?: number, to?: number): Place;
  /** Whether a part contains a variable. Without arguments, it checks the whole text. */
  isUnknown(from?: number, to?: number): boolean;
  /** Converts edits of the value to edits of the file, with the escapes needed. Undefined if that is not possible. */
  edit(edits: readonly Edit[]): Edit[] | undefined;
  /** The edits that remove the value from the file. Without this method, an empty list of options becomes `defaults`. */
  remove?(): Edit[] | undefined;
}

/** A range of the undecoded text, and the text that it decodes to. `unknown` marks a variable. */
export interface Piece extends Span {
  readonly text: string;
  readonly unknown?: boolean;
}

/** Escapes new text for the file. Returns undefined if the text cannot be written there. */
export type Escape = (text: string) => string | undefined;

/** The whole text of a file as a scalar. Take the values from it with `partOf`. */
export function wholeFile(source: Source): Scalar {
  return {
    text: source.text,
    placeOf: (from = 0, to = source.text.length) => placeIn(source, from, to),
    isUnknown: () => false,
    edit: (edits) => [...edits],
  };
}

/** Builds a scalar from one or more pieces of another, in order. The text between the pieces is left out. */
export function scalarOf(below: Scalar, given: readonly Piece[], escape: Escape = (text) => text): Scalar {
  let text = '';
  const pieces = given.map((piece) => ({ ...piece, from: text.length, to: (text += piece.text).length }));
  const pieceAt = (index: number) => pieces[Math.min(index, pieces.length - 1)] as (typeof pieces)[number];

  const spanBelow = (from: number, to: number): Span => {
    const last = pieceAt(firstIndex(pieces, (piece) => piece.to >= to));
    const first = from === to ? last : pieceAt(firstIndex(pieces, (piece) => piece.to > from));
    // An escape cannot be split, so a position inside it maps to its start or end.
    const map = (piece: typeof first, index: number, otherwise: number) =>
      piece.end - piece.start === piece.text.length ? piece.start + index - piece.from : otherwise;
    const end = map(last, to, to === last.from ? last.start : last.end);
    return { start: from === to ? end : map(first, from, first.start), end };
  };
  const variables = pieces.filter(({ unknown }) => unknown);

  return {
    text,
    placeOf(from = 0, to = text.length) {
      const { start, end } = spanBelow(from, to);
      return below.placeOf(start, end);
    },
    isUnknown(from = 0, to = text.length) {
      if ((variables[firstIndex(variables, (piece) => piece.to > from)]?.from ?? to) < to) return true;
      const { start, end } = spanBelow(from, to);
      return below.isUnknown(start, end);
    },
    edit(edits) {
      const lowered = edits.map((edit) => ({ ...spanBelow(edit.start, edit.end), text: escape(edit.text) }));
      return lowered.every((edit): edit is Edit => edit.text !== undefined) ? below.edit(lowered) : undefined;
    },
  };
}

/** A range of a scalar. */
export function partOf(whole: Scalar, start: number, end = whole.text.length, escape?: Escape): Scalar {
  return scalarOf(whole, [{ start, end, text: whole.text.slice(start, end) }], escape);
}

/** Replaces each match of a global pattern with the result of `meaningOf`. For a variable, return undefined to keep its text. */
export function decodeScalar(
  below: Scalar,
  pattern: RegExp,
  meaningOf: (match: string) => string | undefined,
  escape?: Escape,
): Scalar {
  const pieces: Piece[] = [];
  let from = 0;
  const keepUpTo = (end: number) => pieces.push({ start: from, end, text: below.text.slice(from, end) });
  for (const { 0: match, index } of below.text.matchAll(pattern)) {
    if (index > from) keepUpTo(index);
    const meaning = meaningOf(match);
    from = index + match.length;
    if (meaning !== '')
      pieces.push({ start: index, end: from, text: meaning ?? match, unknown: meaning === undefined });
  }
  if (from < below.text.length || pieces.length === 0) keepUpTo(below.text.length);
  return { ...scalarOf(below, pieces, escape), remove: below.remove };
}
