// Reads an fstab's lines as systemd does at boot: as they were saved, with no repair of encoding or fields.
import { asSaved, type RunSettings, type Text } from '../../engine/pipeline/run.js';
import type { Entry } from '../../base/syntax/entry.js';
import { parseLines, type Field } from '../../base/syntax/fstab.js';
import { bootsWithGetmntent, decodeMntent, mntentFields, SAFE_LENGTH } from '../../base/syntax/getmntent.js';
import { optionsOf, parseOptions } from '../../base/syntax/options.js';
import { placeIn, plainWord, wordAt, type Place, type Written } from '../../base/syntax/words.js';
import type { Source, Span } from '../../base/text/source.js';

/** systemd looks for these before it removes the carriage return of a CRLF file. */
const BROKEN_BY_CR = /(^|,)(nofail|noauto|bg|_netdev|x-systemd\.automount)\r$/;

function entryOf(source: Source, fields: readonly Field[], place: Place, byGetmntent: boolean): Entry {
  const [device, target, type, options] = fields.map(({ start, raw }, index): Written => {
    const kept = raw.replace(index === 3 && byGetmntent ? BROKEN_BY_CR : /\r$/, '').replace(/\r$/, '');
    const word = wordAt(source, start, start + kept.length, kept);
    if (!byGetmntent || index === 3) return word;
    const text = decodeMntent(kept);
    return { text, shown: word.shown === word.text ? text : word.shown, origin: word.origin };
  });
  const sameFile = source === place.source;
  return {
    place: sameFile ? place : placeIn(source, fields[0]?.start ?? 0, fields.at(-1)?.end ?? 0),
    source: device ?? null,
    target: target ?? null,
    type: type ?? plainWord('auto', place),
    optionsField: options ?? null,
    options: options ? optionsOf(options, parseOptions(options.text, 'Libmount')) : [],
    unclosed: null,
    freq: null,
    passno: null,
  };
}

function* linesOf(text: string): Iterable<Span> {
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start);
    yield { start, end: (end = end === -1 ? text.length : end) };
  }
}

/** With a fifth field, a final carriage return comes after the fields that systemd uses. */
const readsAlike = (saved: string, clean: string) =>
  (saved === clean || (saved === `${clean}\r` && /[ \t]\d+$/.test(clean))) &&
  saved.length <= SAFE_LENGTH &&
  !/\\(?!040)|\r./.test(saved);

/** A line that systemd reads differently from `lint`, because `lint` repairs the line first. */
export interface MisreadLine {
  readonly entry: Entry;
  /** mount(8) skips the line. */
  readonly isMalformed: boolean;
  /** The options end in `_netdev` and a carriage return. The unit loader recognizes that, but not the generator. */
  readonly hasLateNetdev: boolean;
  /** A space in a password ends the options. */
  readonly cutsPassword: boolean;
}

export interface BootLine {
  /** The whole line, in the clean text. */
  readonly place: Place;
  /** Whether the boot reads the same fields as the clean text has. */
  readonly readsAlike: boolean;
  /** Undefined for a comment or a blank line. */
  asSaved(): MisreadLine | undefined;
}

export function* bootLines(text: Text, { target, showSecrets }: RunSettings): Iterable<BootLine> {
  const { source: clean, cleaned } = text;
  if (cleaned.encodingFaults.some(({ kind }) => kind === 'utf-16')) return;
  const byGetmntent = bootsWithGetmntent(target);
  let saved = cleaned.edits.length === 0 ? clean : undefined;

  const readAgain = (span: Span, place: Place): MisreadLine | undefined => {
    const fields = mntentFields(cleaned.original, span);
    if (fields.length === 0 || fields[0]?.raw === '\r') return undefined;
    saved ??= asSaved(text, showSecrets);
    const options = byGetmntent ? fields[3] : undefined;
    return {
      entry: entryOf(saved, fields, place, byGetmntent),
      isMalformed: parseLines(cleaned.original.slice(span.start, span.end))[0]?.kind === 'malformed',
      hasLateNetdev: options?.raw.endsWith('_netdev\r') ?? false,
      cutsPassword: options !== undefined && saved.hasSecret(options.end, options.end + 1),
    };
  };

  let end = -1;
  for (const span of linesOf(cleaned.original)) {
    const start = Math.min(end + 1, clean.text.length);
    const newline = clean.text.indexOf('\n', start);
    const place = placeIn(clean, start, (end = newline === -1 ? clean.text.length : newline));
    yield {
      place,
      readsAlike: readsAlike(cleaned.original.slice(span.start, span.end), clean.text.slice(start, end)),
      asSaved: () => readAgain(span, place),
    };
  }
}
