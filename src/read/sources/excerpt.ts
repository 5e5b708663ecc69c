// A mount from a unit, a map or a YAML file, copied out as plain text. The pipeline sees only that text, so no stage
// or rule sees the file's quoting. Places and edits are mapped back to the file afterwards.
import type { WrittenMount } from '../../engine/plugin-api/entry-source.js';
import { withOptions, type Entry, type OptionLookup } from '../../base/syntax/entry.js';
import { parseOptions } from '../../base/syntax/options.js';
import type { Scalar } from '../../base/syntax/scalar.js';
import { concealSecrets, mayHoldLogin } from '../../base/syntax/secrets.js';
import { DEFAULT, placeIn, plainWord, wordAt, type Place } from '../../base/syntax/words.js';
import { InputError } from '../../base/text/errors.js';
import { LIMITS } from '../../base/text/limits.js';
import { firstIndex, Source, type Position, type Span } from '../../base/text/source.js';

/** Separates an excerpt's source, mount point, type and options. No program accepts it inside a field. */
export const FIELD_SEPARATOR = '\0';

/** A whole field, or the text between two commas of the options. */
export interface Item {
  readonly text: string;
  /** Undefined for what the file only implies. */
  readonly scalar: Scalar | undefined;
  /** Its offset in the scalar. */
  readonly from: number;
  readonly unknown: boolean;
}

/** An item, and its position in the excerpt. */
export type PlacedItem = Item & Span;

const withoutSeparator = (text: string) => text.replaceAll(FIELD_SEPARATOR, '\ufffd');

function fieldItem(field: Scalar | string = ''): Item {
  if (typeof field === 'string') return { text: field, scalar: undefined, from: 0, unknown: false };
  return { text: withoutSeparator(field.text), scalar: field, from: 0, unknown: field.isUnknown() };
}

/** A comma or quote inside a variable is part of the variable. */
export function optionItems(scalar: Scalar | string): Item[] {
  if (typeof scalar === 'string') return [fieldItem(scalar)];
  const text = withoutSeparator(scalar.text).replace(/[,"]/g, (found, at: number) =>
    scalar.isUnknown(at, at + 1) ? (found === ',' ? ' ' : "'") : found,
  );
  let next = 0;
  return (text === '' ? [] : text.split(',')).map((item) => {
    const from = next;
    next += item.length + 1;
    return { text: item, scalar, from, unknown: item !== '' && scalar.isUnknown(from, from + item.length) };
  });
}

export const optionNameOf = (option: string): string => option.split('=', 1)[0] ?? '';

/** An option whose name contains a variable may stand for any options, or none. */
export const isOpenEnded = ({ text, scalar, from, unknown }: Item): boolean =>
  unknown && (scalar?.isUnknown(from, from + optionNameOf(text).length) ?? false);

export class Excerpt extends Source {
  readonly mount: WrittenMount;
  /** The source, mount point and type. */
  readonly fields: readonly PlacedItem[];
  readonly options: readonly PlacedItem[];
  readonly #items: readonly PlacedItem[];

  /** `shows` picks the options that the excerpt has. */
  constructor(mount: WrittenMount, showSecrets: boolean, shows: (item: Item) => boolean = () => true) {
    const fields = [mount.source, mount.target, mount.type].map(fieldItem);
    const options = mount.options.flatMap(optionItems).filter((item) => !mount.keeps?.(item.text) && shows(item));
    const text = [...fields.map((item) => item.text), options.map((item) => item.text).join(',')].join(FIELD_SEPARATOR);
    const { source: file, start } = mount.place;
    if (options.length > LIMITS.optionsPerEntry || text.length > LIMITS.lineLength) {
      throw new InputError(
        `the entry has ${options.length} options in ${text.length} characters; the limits are ${LIMITS.optionsPerEntry} and ${LIMITS.lineLength}`,
        { at: { file: file.name, line: file.lineAt(start).line } },
      );
    }
    super(file.name, text, { showSecrets });
    let end = -1;
    this.#items = [...fields, ...options].map((item) => ({
      ...item,
      start: end + 1,
      end: (end += 1 + item.text.length),
    }));
    this.mount = mount;
    this.fields = this.#items.slice(0, fields.length);
    this.options = this.#items.slice(fields.length);
  }

  itemAt(offset: number): PlacedItem | undefined {
    return this.#items[firstIndex(this.#items, ({ end }) => end >= offset)];
  }

  /** Where a span was written: one place for each item in it. */
  placesOf({ start, end }: Span): Place[] {
    const first = firstIndex(this.#items, (item) => item.end >= start);
    const past = firstIndex(this.#items, (item) => item.start >= Math.max(end, start + 1));
    return this.#items.slice(first, past).flatMap((item) => {
      const inScalar = (offset: number) => item.from + Math.min(Math.max(offset, item.start), item.end) - item.start;
      return item.scalar?.placeOf(inScalar(start), inScalar(end)) ?? [];
    });
  }

  locate(span: Span): Place {
    const isWhole = span.start === 0 && span.end === this.text.length;
    // White space before a word is often the end of the line above.
    const start = span.start + Math.max(0, this.text.slice(span.start, span.end).search(/\S/));
    const [first, ...rest] = isWhole ? [] : this.placesOf({ start, end: span.end });
    const last = rest.findLast(({ source, end }) => source === first?.source && end > first.end);
    return first ? { ...first, end: (last ?? first).end } : this.mount.place;
  }

  override holdsVariable({ start, end }: Span): boolean {
    return this.#items.some((item) => item.unknown && item.start < end && start < item.end);
  }

  override position(offset: number): Position {
    const { source, start } = offset === 0 ? this.mount.place : this.locate({ start: offset, end: offset });
    return source.position(start);
  }
}

/** The place in the user's file, for a word of any entry. */
export const locate = (place: Place): Place => (place.source instanceof Excerpt ? place.source.locate(place) : place);

/** What follows a password may be the rest of it, unless the password is nothing but a variable. */
function concealOptions(text: Source, start: number, type: string, lexicon: OptionLookup): void {
  const own = lexicon.vocabularyOf(type);
  const variables = (text instanceof Excerpt ? text.options : []).filter(({ scalar, from, unknown, text: option }) => {
    const [value, end] = [from + optionNameOf(option).length + 1, from + option.length];
    return unknown && scalar?.isUnknown(value, value + 1) && scalar.isUnknown(end - 1, end);
  });
  for (const end of [...variables.map((item) => item.end), text.text.length]) {
    concealSecrets(text, start, end, 'argument', own ?? lexicon.anyType, own !== undefined);
    start = end;
  }
}

/** Reads an excerpt, or its text after edits, and conceals the secrets in it. */
export function readExcerpt(excerpt: Excerpt, lexicon: OptionLookup, text: Source = excerpt): Entry {
  let next = 0;
  const [source, target, type, options] = text.text.split(FIELD_SEPARATOR).map((raw) => {
    const start = next;
    next += raw.length + 1;
    return { raw, start, end: next - 1 };
  }) as [Field, Field, Field, Field];
  for (const { raw, start, end } of [source, target, type])
    if (mayHoldLogin(raw)) concealSecrets(text, start, end, 'argument', lexicon.anyType, false);
  concealOptions(text, options.start, type.raw, lexicon);

  const word = ({ start, end }: Field) => wordAt(text, start, end);
  const known = (field: Field, index: number) => {
    const { scalar, unknown } = excerpt.fields[index] as Item;
    return scalar && !unknown && field.raw !== '' ? word(field) : null;
  };
  const { mountedBy, fstab = 'never', secretsElsewhere } = excerpt.mount;
  const optionsField = word(options);
  return {
    place: placeIn(text, 0, text.text.length),
    source: known(source, 0),
    target: known(target, 1),
    type: known(type, 2) ?? plainWord(excerpt.fields[2]?.scalar ? 'auto' : type.raw, DEFAULT),
    optionsField,
    ...withOptions(optionsField, parseOptions(options.raw, 'Libmount')),
    freq: null,
    passno: null,
    mountedBy,
    fstab,
    secretsElsewhere,
  };
}

type Field = Span & { raw: string };

/** The other settings of the systemd unit that an entry comes from, by key. */
export const unitSettingsOf = ({ place: { source } }: Entry): WrittenMount['unit'] =>
  source instanceof Excerpt ? source.mount.unit : undefined;
