import { parse } from '../../generated/options.js';
import type { Edit } from '../text/edits.js';
import { NEVER_FAILS, rawOffsets } from './fstab.js';
import { placeIn, rawText, shownAt, sliceWord, type Origin, type Word, type Written } from './words.js';

/** How a program splits an option string. Each is a rule of grammar/options.peggy. */
export type Dialect = 'Libmount' | 'Plain' | 'Trimmed' | 'Doubled' | 'DoubledInPassword';

export interface Option extends Word {
  readonly name: string;
  /** Null without an `=`; `name=` has the empty value. */
  readonly value: string | null;
}

export interface OptionNode {
  readonly name: string;
  readonly value: string | null;
  readonly text: string;
  readonly start: number;
  /** Everything from an item with an open quote to the end. */
  readonly unclosed: boolean;
}

const START: Record<Dialect, object> = {
  Libmount: { ...NEVER_FAILS, startRule: 'Libmount' },
  Plain: { ...NEVER_FAILS, startRule: 'Plain' },
  Trimmed: { ...NEVER_FAILS, startRule: 'Trimmed' },
  Doubled: { ...NEVER_FAILS, startRule: 'Doubled' },
  DoubledInPassword: { ...NEVER_FAILS, startRule: 'DoubledInPassword' },
};

export const parseOptions = (text: string, dialect: Dialect): OptionNode[] =>
  parse(text, START[dialect]) as OptionNode[];

/** An option that a stage adds. A `Word` value keeps its masking. */
export function makeOption(name: string, value: Word | string | null, origin: Origin): Option {
  if (value === null) return { name, value, text: name, shown: name, origin };
  if (typeof value === 'string') {
    const text = `${name}=${value}`;
    return { name, value, text, shown: text, origin };
  }
  return { name, value: value.text, text: `${name}=${value.text}`, shown: `${name}=${value.shown}`, origin };
}

/** The value alone, placed where it was written. */
export function valueOf(option: Option): Word {
  return sliceWord(option, Math.min(option.name.length + 1, option.text.length));
}

/** The options of a word that stands in the input, such as fstab's fourth field. */
export function optionsOf(field: Written, nodes: readonly OptionNode[]): Option[] {
  const { source, start: base } = field.origin;
  const raw = rawText(field.origin);
  const offsets = raw.length === field.text.length ? undefined : rawOffsets(raw);
  const masked = field.shown !== field.text;
  return nodes.map(({ name, value, text, start: from }) => {
    const to = from + text.length;
    const start = base + (offsets?.[from] ?? from);
    const end = base + (offsets?.[to] ?? to);
    return {
      name,
      value,
      text,
      shown: masked ? shownAt(source, start, end, text) : text,
      origin: placeIn(source, start, end),
    };
  });
}

export function joinWords(words: readonly Word[], which: 'text' | 'shown' = 'text'): string {
  return words.map((word) => word[which]).join(',');
}

const isOption = (word: Word): word is Option => 'name' in word;

/** Joins words with commas, as one program hands them on, and splits them as the next one does. */
export function splitOptions(words: readonly Word[], dialect: Dialect): Option[] {
  let index = 0;
  let wordStart = 0;
  return parseOptions(joinWords(words), dialect).map(({ name, value, text, start }) => {
    let word = words[index] as Word;
    while (start > wordStart + word.text.length) {
      wordStart += word.text.length + 1;
      word = words[++index] as Word;
    }
    const from = start - wordStart;
    if (from === 0 && text.length === word.text.length) {
      const same = isOption(word) && word.name.length === name.length && word.value?.length === value?.length;
      return same ? (word as Option) : { name, value, text, shown: word.shown, origin: word.origin };
    }
    const part = sliceWord(word, from, Math.min(from + text.length, word.text.length));
    let shown = part.shown;
    // A doubled comma makes one item of several words.
    for (let next = index + 1, length = part.text.length; length < text.length; next++) {
      const joined = words[next] as Word;
      shown += `,${sliceWord(joined, 0, Math.min(joined.text.length, text.length - length - 1)).shown}`;
      length += joined.text.length + 1;
    }
    return { name, value, text, shown, origin: part.origin };
  });
}

/** The edit that takes a written option out, with one comma. The last of a field becomes `defaults`. */
export function removeOption({ origin }: Word): Edit[] | undefined {
  if (origin.kind !== 'text') return undefined;
  const { source, start, end } = origin;
  if (source.text[start - 1] === ',') return [{ start: start - 1, end, text: '' }];
  return [source.text[end] === ',' ? { start, end: end + 1, text: '' } : { start, end, text: 'defaults' }];
}
