import { parse } from '../../../generated/fstab.js';
import { byteLength, decodeBytes } from '../text/bytes.js';
import type { Span } from '../text/source.js';

export interface Field extends Span {
  /** The spaces and tabs before the field. */
  readonly lead: string;
  readonly raw: string;
}

/** The span leaves out the line ending. A `malformed` line is one that libmount skips with a parse error. */
export interface Line extends Span {
  readonly kind: 'blank' | 'comment' | 'entry' | 'malformed';
  readonly fields: readonly Field[];
  readonly trail: string;
  readonly eol: string;
}

export interface FieldPart {
  readonly start: number;
  readonly raw: string;
  /** Set for a run of octal escapes. */
  readonly bytes: number[] | null;
}

export function forEachLine(text: string, onLine: (line: Line) => void): void {
  parse(text, { onLine });
}

export function parseLines(text: string): Line[] {
  const lines: Line[] = [];
  forEachLine(text, (line) => lines.push(line));
  return lines;
}

export function printLine({ fields, trail, eol }: Line): string {
  return fields.map(({ lead, raw }) => lead + raw).join('') + trail + eol;
}

export function fieldParts(raw: string): FieldPart[] {
  return parse(raw, { startRule: 'FieldParts' }) as FieldPart[];
}

export function decodePart({ raw, bytes }: FieldPart): string {
  if (!bytes) return raw;
  return bytes.length === 1 && (bytes[0] ?? 0) < 0x80
    ? String.fromCharCode(bytes[0] ?? 0)
    : decodeBytes(Uint8Array.from(bytes));
}

/** What a field means. `\000` ends it, as it does any C string. */
export function decodeField(raw: string): string {
  if (!raw.includes('\\')) return raw;
  let decoded = '';
  for (const part of fieldParts(raw)) decoded += decodePart(part);
  return decoded.includes('\0') ? decoded.slice(0, decoded.indexOf('\0')) : decoded;
}

/** For each offset in the decoded field, and its end, the offset in the raw one. */
export function rawOffsets(raw: string): number[] {
  const offsets: number[] = [];
  for (const part of fieldParts(raw)) {
    let at = part.start;
    for (const character of decodePart(part)) {
      for (let unit = 0; unit < character.length; unit++) offsets.push(at + (part.bytes ? 0 : unit));
      at += part.bytes ? 4 * byteLength(character) : character.length;
    }
  }
  offsets.push(raw.length);
  return offsets;
}

/** Writes a value so that it stays one field and decodes to itself. */
export function encodeField(value: string): string {
  return value.replace(
    /[ \t\n\r]|\\(?=[0-7]{3})/g,
    (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`,
  );
}
