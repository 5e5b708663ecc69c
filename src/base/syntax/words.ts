import type { Edit } from '../text/edits.js';
import { MASK, Secret } from '../text/secret.js';
import type { Source, Span } from '../text/source.js';
import { decodeField, encodeField, rawOffsets } from './fstab.js';

/** A range of characters in an input. */
export interface Place extends Span {
  readonly kind: 'text';
  readonly source: Source;
}

/** The origin of a value that is not written in a file or on the command line. */
export interface Elsewhere {
  readonly kind: 'default' | 'environment' | 'prompt' | 'lookup';
  readonly detail?: string;
}

/** Where a value came from. */
export type Origin = Place | Elsewhere;

/** A field, an option or a part of one. Check its `text`. In messages use `shown`, in which passwords are masked. */
export interface Word {
  readonly text: string;
  readonly shown: string;
  readonly origin: Origin;
}

/** A word that is written in the input. */
export interface Written extends Word {
  readonly origin: Place;
}

/** The origin of a default value. */
export const DEFAULT: Elsewhere = { kind: 'default' };

/** Makes the place from `start` up to, but not including, `end`. */
export const placeIn = (source: Source, start: number, end: number): Place => ({ kind: 'text', source, start, end });

/** Makes a word of a part of the input. Call it after `source.conceal` has marked the passwords in that part. */
export function wordAt(source: Source, start: number, end: number, raw = source.text.slice(start, end)): Written {
  const text = source.octalEscapes ? decodeField(raw) : raw;
  return { text, shown: shownAt(source, start, end, text), origin: placeIn(source, start, end) };
}

export function shownAt(source: Source, start: number, end: number, text: string): string {
  if (!source.hasSecret(start, end)) return text;
  return source.octalEscapes ? decodeField(source.shown(start, end)) : source.shown(start, end);
}

/** Makes a word that contains no password. */
export const plainWord = (text: string, origin: Origin): Word => ({ text, shown: text, origin });

/** Converts a word for use in a plan, where its passwords are masked unless --show-secrets is given. */
export const secretOf = ({ text, shown }: Pick<Word, 'text' | 'shown'>): Secret => new Secret(text, shown);

/** Whether a word starts inside a password, even when secrets are being shown. */
export const isSecret = ({ origin }: Word): boolean =>
  origin.kind === 'text' && origin.source.hasSecret(origin.start, origin.start + 1);

export const holdsSecret = ({ origin }: Word): boolean =>
  origin.kind === 'text' && origin.source.hasSecret(origin.start, origin.end);

export const rawText = ({ source, start, end }: Place): string => source.text.slice(start, end);

/** Where `word.text.slice(from, to)` was written, or undefined if the word was not written as it stands. */
function placeWithin({ text, origin }: Word, from: number, to: number): Place | undefined {
  if (origin.kind !== 'text') return undefined;
  const raw = rawText(origin);
  if (raw === text) return placeIn(origin.source, origin.start + from, origin.start + to);
  if (!origin.source.octalEscapes || decodeField(raw) !== text) return undefined;
  const offsets = rawOffsets(raw);
  return placeIn(origin.source, origin.start + (offsets[from] ?? 0), origin.start + (offsets[to] ?? raw.length));
}

/** Returns a part of a word. What was masked in the word is masked in the part. */
export function sliceWord(word: Word, from: number, to: number = word.text.length): Word {
  const text = word.text.slice(from, to);
  const place = placeWithin(word, from, to);
  if (word.shown === word.text) return plainWord(text, place ?? word.origin);
  if (place) return { text, shown: shownAt(place.source, place.start, place.end, text), origin: place };
  const open = word.shown.slice(0, Math.max(0, word.shown.indexOf(MASK)));
  return { text, shown: to <= open.length ? text : open.slice(from) + MASK, origin: word.origin };
}

/** The edit that replaces a word, or a part of it. Undefined if the word is not written in the input. */
export function rewrite(word: Word, text: string, from = 0, to: number = word.text.length): Edit[] | undefined {
  const place = from === 0 && to === word.text.length ? word.origin : placeWithin(word, from, to);
  if (place?.kind !== 'text') return undefined;
  return [{ start: place.start, end: place.end, text: place.source.octalEscapes ? encodeField(text) : text }];
}
