// Undoes what editors and web pages do to a file, so that its other mistakes can still be found.
import { decodeBytes, strayByte } from '../text/bytes.js';
import { applyEdits, byPosition, type Edit } from '../text/edits.js';

/**
 * What a character is part of. That decides whether a character that only looks like ASCII is a mistake.
 * - `syntax`: it must be ASCII.
 * - `name`: a path, share or user name, in which a long dash or a curly apostrophe may be correct.
 * - `secret`: a password, which is not quoted, and is changed only where necessary.
 * - `verbatim`: a comment, or other text that must stay as it is.
 */
export type Zone = 'syntax' | 'name' | 'secret' | 'verbatim';

/** Takes a line that has characters outside ASCII, and returns a function that gives the zone of each index. */
export type ZoneFinder = (line: string) => (index: number) => Zone;

export type EncodingFaultKind =
  'utf-16' | 'byte-order-mark' | 'crlf' | 'cr' | 'latin-1' | 'space' | 'invisible' | 'quote' | 'dash';

export interface EncodingFault {
  kind: EncodingFaultKind;
  /** Of the first occurrence, in the original text. */
  offset: number;
  character: string;
  count: number;
  /** False where the character may be meant. It is then left in the clean text. */
  certain: boolean;
  edits: Edit[];
}

export interface Cleaned {
  /** The file decoded but otherwise untouched. */
  original: string;
  text: string;
  encodingFaults: EncodingFault[];
  /** What turns `original` into `text`, in order. */
  edits: Edit[];
}

export const UNICODE_SPACE = /[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000\udca0]/u;
export const INVISIBLE = /[\u00ad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/;
const DASH = /[\u2010-\u2015\u2212]/;
const SINGLE_QUOTE = /[\u2018-\u201b]/;
const DOUBLE_QUOTE = /[\u201c-\u201f]/;
// Bytes 0x80 to 0x9f, which Windows uses for punctuation and Latin-1 leaves to control codes.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Detects UTF-16 by its byte-order mark, or by the NUL next to nearly every ASCII character. */
export function utf16Order(bytes: Uint8Array): 'le' | 'be' | undefined {
  if (bytes.length < 2 || bytes.length % 2 === 1) return undefined;
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes[2] === 0 && bytes[3] === 0 ? undefined : 'le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'be';
  if (bytes.length < 8 || (bytes[0] !== 0) === (bytes[1] !== 0)) return undefined;
  const sample = bytes.subarray(0, 512);
  const zeroAt = bytes[0] === 0 ? 0 : 1;
  const ascii = sample.filter(
    (byte, index) => index % 2 === zeroAt && byte === 0 && (sample[index ^ 1] ?? 0) >= 9,
  ).length;
  return ascii > sample.length * 0.4 ? (zeroAt === 1 ? 'le' : 'be') : undefined;
}

/** The text that the file's author saw. */
export function decodeAsSaved(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (!order) return decodeBytes(bytes);
  return new TextDecoder(`utf-16${order}`, { ignoreBOM: true }).decode(bytes);
}

export function cleanFile(bytes: Uint8Array, zonesOf: ZoneFinder, checkLines: (text: string) => void): Cleaned {
  const original = decodeAsSaved(bytes);
  const found = new Map<string, EncodingFault>();
  const note = (kind: EncodingFaultKind, offset: number, length: number, replacement: string | undefined) => {
    const certain = replacement !== undefined;
    const key = certain ? kind : `${kind}?`;
    const encodingFault = found.get(key) ?? {
      kind,
      offset,
      character: original.slice(offset, offset + length),
      count: 0,
      certain,
      edits: [],
    };
    found.set(key, encodingFault);
    encodingFault.count++;
    if (certain) encodingFault.edits.push({ start: offset, end: offset + length, text: replacement });
  };

  const mark = original.startsWith('\ufeff') ? 1 : 0;
  if (utf16Order(bytes)) note('utf-16', 0, mark, '');
  else if (mark) note('byte-order-mark', 0, 1, '');

  const hasCr = original.includes('\r');
  // A lone CR ends a line only in a file that uses nothing else, except for a final newline.
  const crEndsLines = hasCr && !original.slice(0, -1).includes('\n');
  checkLines(crEndsLines ? original.replaceAll('\r', '\n') : original);
  if (hasCr) {
    for (const { 0: run, index } of original.matchAll(/\r+/g)) {
      const next = original[index + run.length];
      if (next === '\n' || (next === undefined && !crEndsLines)) note('crlf', index, run.length, '');
      else if (crEndsLines) note('cr', index, run.length, '\n'.repeat(run.length));
    }
  }

  const foreign = /[^\0-\x7f]/g;
  foreign.lastIndex = mark;
  for (let match = foreign.exec(original); match; match = foreign.exec(original)) {
    const newline = crEndsLines ? '\r' : '\n';
    const start = Math.max(mark, original.lastIndexOf(newline, match.index) + 1);
    const next = original.indexOf(newline, start);
    foreign.lastIndex = next === -1 ? original.length : next;
    const line = original.slice(start, foreign.lastIndex).replace(/\r?\n?$/, '');
    let zoneAt: ((index: number) => Zone) | undefined;
    for (const { 0: character, index } of line.matchAll(/[^\0-\x7f]/gu)) {
      const fault = findFault(character, line, index, () => (zoneAt ??= zonesOf(line))(index));
      if (fault) note(fault.kind, start + index, character.length, fault.replacement);
    }
  }

  const encodingFaults = [...found.values()];
  const edits = encodingFaults.flatMap((encodingFault) => encodingFault.edits).toSorted(byPosition);
  return { original, text: applyEdits(original, edits), encodingFaults, edits };
}

function findFault(
  found: string,
  line: string,
  index: number,
  zoneHere: () => Zone,
): { kind: EncodingFaultKind; replacement?: string } | undefined {
  const byte = strayByte(found);
  const character = byte === undefined ? found : (WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte));
  const quote = SINGLE_QUOTE.test(character) ? "'" : DOUBLE_QUOTE.test(character) ? '"' : undefined;
  if (byte === undefined && !quote && ![UNICODE_SPACE, INVISIBLE, DASH].some((kind) => kind.test(character)))
    return undefined;

  const zone = zoneHere();
  if (zone === 'verbatim') return undefined;
  if (UNICODE_SPACE.test(character)) {
    if (zone === 'syntax') return { kind: 'space', replacement: index === line.length - 1 ? '' : ' ' };
    if (byte === undefined) return { kind: 'space' };
  }
  if (INVISIBLE.test(character)) {
    // Joiners belong in Persian and Indic words, and in emoji.
    const joins = /^[^\0-\x7f][\u200c\u200d][^\0-\x7f]$/.test(line.slice(Math.max(0, index - 1), index + 2));
    return joins ? undefined : { kind: 'invisible', replacement: '' };
  }
  if (zone === 'syntax' && (quote || DASH.test(character)))
    return { kind: quote ? 'quote' : 'dash', replacement: quote ?? '-' };
  if (byte !== undefined) return { kind: 'latin-1', replacement: character };
  return zone === 'name' && DASH.test(character) ? { kind: 'dash' } : undefined;
}
