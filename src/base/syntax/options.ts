import { parse } from '../../../generated/options.js';
import type { Edit } from '../text/edits.js';
import { Memo } from '../text/memo.js';
import { rawOffsets } from './fstab.js';
import { placeIn, rawText, shownAt, sliceWord, type Origin, type Word, type Written } from './words.js';

/**
 * How a program splits an option string.
 * - `Libmount`: at commas outside double quotes.
 * - `Plain`: at every comma. `Trimmed` is the same, but removes whitespace before each option.
 * - `Doubled`: two commas mean one comma in a value. With `DoubledInPassword`, that applies only to a password.
 */
export type Dialect = 'Libmount' | 'Plain' | 'Trimmed' | 'Doubled' | 'DoubledInPassword';

/** One mount option. Its `text` is `name` or `name=value`. */
export interface Option extends Word {
  readonly name: string;
  /** Null if the option has no `=`. For `name=` it is the empty string. */
  readonly value: string | null;
  /** It has no comma, and no unusual character in its name, so every dialect reads it in the same way. */
  readonly simple: boolean;
}

export interface OptionNode {
  readonly name: string;
  readonly value: string | null;
  readonly text: string;
  readonly start: number;
  /** Everything from an item with an open quote to the end. */
  readonly unclosed: boolean;
}

const LONGEST_REMEMBERED = 100;
/** The lines of a fleet, or of a large file, share a few option strings. */
const parsed = new Memo<readonly OptionNode[]>(1000);

export function parseOptions(text: string, dialect: Dialect): readonly OptionNode[] {
  const read = () => parse(text, { startRule: dialect }) as OptionNode[];
  if (dialect !== 'Libmount' || text.length > LONGEST_REMEMBERED) return read();
  return parsed.get(text) ?? parsed.keep(text, read());
}

const SIMPLE_NAME = /^[\w.-]+$/;
const MOST_NAMES = 10_000;
const names = new Map<string, string>();

/** One shared copy of a simple name, so that the many lookups and comparisons to come need not read its characters. */
function sharedName(name: string): string | undefined {
  const known = names.get(name);
  if (known !== undefined || !SIMPLE_NAME.test(name)) return known;
  // Using the string as a property key interns it, so it is the same object as a literal in the code.
  const [shared = name] = Object.keys({ [name]: true });
  if (names.size < MOST_NAMES) names.set(shared, shared);
  return shared;
}

function createOption(name: string, value: string | null, text: string, shown: string, origin: Origin): Option {
  const shared = sharedName(name);
  return {
    name: shared ?? name,
    value,
    text,
    shown,
    origin,
    simple: shared !== undefined && (value === null || !value.includes(',')),
  };
}

/** Makes an option that the user did not write. If the value is a `Word`, its passwords stay masked. */
export function makeOption(name: string, value: Word | string | null, origin: Origin): Option {
  if (value === null) return createOption(name, value, name, name, origin);
  const plain = typeof value === 'string' ? value : value.text;
  const text = `${name}=${plain}`;
  return createOption(
    name,
    plain,
    text,
    typeof value === 'string' || value.shown === plain ? text : `${name}=${value.shown}`,
    origin,
  );
}

/** The option's value, as a word with its own place in the input. */
export function valueOf(option: Option): Word {
  return sliceWord(option, Math.min(option.name.length + 1, option.text.length));
}

/** The options of a word that is written in the input, such as fstab's fourth field. */
export function optionsOf(field: Written, nodes: readonly OptionNode[]): Option[] {
  const { source, start: base } = field.origin;
  const offsets = field.origin.end - base === field.text.length ? undefined : rawOffsets(rawText(field.origin));
  const masked = field.shown !== field.text;
  return nodes.map(({ name, value, text, start: from }) => {
    const to = from + text.length;
    const start = base + (offsets?.[from] ?? from);
    const end = base + (offsets?.[to] ?? to);
    return createOption(
      name,
      value,
      text,
      masked ? shownAt(source, start, end, text) : text,
      placeIn(source, start, end),
    );
  });
}

/** Joins words with commas. With `shown`, passwords are masked. */
export function joinWords(words: readonly Word[], which: 'text' | 'shown' = 'text'): string {
  return words.map((word) => word[which]).join(',');
}

const isSimple = (word: Word): word is Option => (word as Partial<Option>).simple === true;

/** Joins words with commas, and splits the result into options as a program with this dialect does. */
export function splitOptions(words: readonly Word[], dialect: Dialect): readonly Option[] {
  if (words.every(isSimple)) return words;
  let index = 0;
  let wordStart = 0;
  return parseOptions(joinWords(words), dialect).map(({ name, value, text, start }) => {
    let word = words[index] as Word;
    while (start > wordStart + word.text.length) {
      wordStart += word.text.length + 1;
      word = words[++index] as Word;
    }
    const from = start - wordStart;
    if (from === 0 && text.length === word.text.length) return createOption(name, value, text, word.shown, word.origin);
    const part = sliceWord(word, from, Math.min(from + text.length, word.text.length));
    let shown = part.shown;
    // A doubled comma makes one item of several words.
    for (let next = index + 1, length = part.text.length; length < text.length; next++) {
      const joined = words[next] as Word;
      shown += `,${sliceWord(joined, 0, Math.min(joined.text.length, text.length - length - 1)).shown}`;
      length += joined.text.length + 1;
    }
    return createOption(name, value, text, shown, part.origin);
  });
}

/** The edit that removes an option and one comma. The only option of a field is replaced with `defaults`. */
export function removeOption({ origin }: Word): Edit[] | undefined {
  if (origin.kind !== 'text') return undefined;
  const { source, start, end } = origin;
  if (source.text[start - 1] === ',') return [{ start: start - 1, end, text: '' }];
  return [source.text[end] === ',' ? { start, end: end + 1, text: '' } : { start, end, text: 'defaults' }];
}
