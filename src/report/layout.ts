import { printable } from '../base/text/display.js';

const WIDTH = 100;

/** Breaks text at spaces. Lines after the first start with `hanging`. */
export function wrap(text: string, first: string, hanging = first, width = WIDTH): string {
  const lines = [first];
  for (const word of text.split(' ')) {
    const line = lines.pop() ?? '';
    const isEmpty = line === (lines.length === 0 ? first : hanging);
    lines.push(
      ...(isEmpty ? [line + word] : line.length + word.length >= width ? [line, hanging + word] : [`${line} ${word}`]),
    );
  }
  return lines.join('\n');
}

/** Labels and values in two columns. A row without a value is left out. */
export function table(rows: readonly (readonly [string, string | null | undefined])[], indent = '  '): string {
  const present = rows.filter(([, value]) => value !== null && value !== undefined);
  const width = Math.max(0, ...present.map(([label]) => label.length)) + 2;
  return present.map(([label, value]) => `${indent}${label.padEnd(width)}${printable(value ?? '')}\n`).join('');
}

export type Paint = (style: 'bold' | 'dim' | 'error' | 'warning' | 'info' | 'good', text: string) => string;

const CODES = { bold: '1', dim: '2', error: '1;31', warning: '1;33', info: '1;36', good: '32' };

export const painter = (colour: boolean): Paint =>
  colour ? (style, text) => text && `\x1b[${CODES[style]}m${text}\x1b[0m` : (_, text) => text;

const JSON_HAZARDS = /\\\\|\\udc[89a-f][\da-f]|[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** JSON that is safe on a terminal too. A byte that is not UTF-8 becomes U+FFFD. */
export function toJson(value: unknown): string {
  const json = JSON.stringify(value, null, 2).replace(JSON_HAZARDS, (found) => {
    if (found.length === 1) return `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return found.length === 2 ? found : '\ufffd';
  });
  return `${json}\n`;
}
