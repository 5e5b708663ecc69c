import { isUtf8 } from 'node:buffer';

// A byte that is not UTF-8 is kept as the lone surrogate U+DC00 + byte, which no valid text can contain.
const ESCAPE_BASE = 0xdc00;
const STRAY_BYTES = /[\udc80-\udcff]+/gu;

const sequenceLength = (lead: number) => (lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2);

/** Reads bytes as UTF-8 such that `encodeText` gives the same bytes back. */
export function decodeBytes(input: Uint8Array): string {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  if (isUtf8(bytes)) return bytes.toString('utf8');
  const parts: string[] = [];
  let validFrom = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte < 0x80) continue;
    const length = sequenceLength(byte);
    if (isUtf8(bytes.subarray(at, at + length))) {
      at += length - 1;
    } else {
      parts.push(bytes.toString('utf8', validFrom, at), String.fromCharCode(ESCAPE_BASE + byte));
      validFrom = at + 1;
    }
  }
  return parts.join('') + bytes.toString('utf8', validFrom);
}

export function encodeText(text: string): Uint8Array {
  if (text.isWellFormed()) return Buffer.from(text);
  const parts: Uint8Array[] = [];
  let from = 0;
  for (const { 0: run, index } of text.matchAll(STRAY_BYTES)) {
    parts.push(Buffer.from(text.slice(from, index)), Buffer.from(run, 'latin1'));
    from = index + run.length;
  }
  return Buffer.concat([...parts, Buffer.from(text.slice(from))]);
}

/** The length that a C program sees. */
export function byteLength(text: string): number {
  return text.isWellFormed() ? Buffer.byteLength(text) : encodeText(text).length;
}

/** The byte that a character stands for, if it is one that was not UTF-8. */
export function strayByte(character: string): number | undefined {
  const byte = character.charCodeAt(0) - ESCAPE_BASE;
  return byte >= 0x80 && byte <= 0xff ? byte : undefined;
}

/** Upper-cases as C's toupper does: ASCII letters only. */
export const asciiUpper = (text: string): string => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
