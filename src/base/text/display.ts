import { strayByte } from './bytes.js';

// Controls, and the invisible or direction-changing characters that could disguise what is printed.
const UNPRINTABLE = /[\0-\x1f\x7f-\xa0\xad\u200b-\u200f\u2028-\u202f\u2060-\u2069\ufeff\udc80-\udcff]/gu;
const MAY_BE_UNPRINTABLE = /[^ -~]/;
const NAMED: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const LONGEST_QUOTE = 80;

/** Makes text safe for a terminal or a one-line report. */
export function printable(text: string): string {
  if (!MAY_BE_UNPRINTABLE.test(text)) return text;
  return text.replace(UNPRINTABLE, (character) => {
    const code = strayByte(character) ?? character.charCodeAt(0);
    const isByte = code < 0x80 || strayByte(character) !== undefined;
    return NAMED[character] ?? (isByte ? '\\x' : '\\u') + code.toString(16).padStart(isByte ? 2 : 4, '0');
  });
}

/** Quotes text for a message, and escapes control characters. Pass a word's `shown`, never its `text`. */
export function quote(text: string): string {
  return `\`${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text}\``;
}

/** Joins items for a message, as in "a, b or c". */
export function listOf(items: readonly string[], conjunction: 'or' | 'and' = 'or'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** A command line that a POSIX shell splits back into these words. */
export function shellCommand(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}
