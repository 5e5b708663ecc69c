import { InputError } from '../text/errors.js';
import { LIMITS } from '../text/limits.js';
import type { Source } from '../text/source.js';
import { decodeField, type Field, type Line } from './fstab.js';
import { optionsOf, parseOptions, type Option, type OptionNode } from './options.js';
import { concealSecrets, concealUnknownWords, mayHoldLogin } from './secrets.js';
import type { Vocabulary } from './vocabulary.js';
import { placeIn, plainWord, DEFAULT, wordAt, type Place, type Word, type Written } from './words.js';

/**
 * One mount as it was written, in any kind of file. The source or target is null where the text does not give it,
 * as with `-t TYPE -o OPTIONS`, a container's volume, or a value that contains a variable.
 */
export interface Entry {
  readonly place: Place;
  readonly source: Written | null;
  readonly target: Written | null;
  readonly type: Word;
  readonly optionsField: Written | null;
  /** All options, split as libmount splits them. */
  readonly options: readonly Option[];
  /** The text from an option with an unclosed quote to the end of the field. libmount ignores all of it. */
  readonly unclosed: Option | null;
  readonly freq: Written | null;
  readonly passno: Written | null;
  /** The default is mount(8), which runs helpers. A direct mount(2) call, as Docker makes, passes the options to the kernel. */
  readonly mountedBy?: 'mount(8)' | 'mount(2)' | undefined;
  /**
   * Whether the entry is a line of an fstab.
   * - `line`, the default: it is.
   * - `becomes-line`: a tool will add it to an fstab whose other lines are not known.
   * - `never`: something else mounts it, such as a unit, an automounter or a container runtime.
   */
  readonly fstab?: 'line' | 'becomes-line' | 'never' | undefined;
  /** The program that mounts the entry adds the user name and password, so they may be missing here. */
  readonly secretsElsewhere?: boolean | undefined;
}

/** Whether rules about neighbouring lines, pass numbers and fstab's own syntax apply. */
export const isFstabLine = ({ fstab }: Entry): boolean => fstab === undefined || fstab === 'line';

/** Whether the boot will read the entry from an fstab, so that `nofail`, `noauto` and `x-systemd.*` count. */
export const reachesFstab = ({ fstab }: Entry): boolean => fstab !== 'never';

/** Which options exist, so that they can be told from passwords. */
export interface OptionLookup {
  /** Undefined for a type whose options are not all known. */
  vocabularyOf(type: string, source?: string): Vocabulary | undefined;
  readonly anyType: Vocabulary;
}

const TYPE_LIST = /^[a-z9][\w.+-]*(,[a-z9][\w.+-]*)*$/i;
const MOUNT_POINT = /^(["']?[/~$%]|\\057|(none|swap|sw)$)/;

/** Whether the fields are where they belong. libmount accepts many lines in which they are not. */
export function isRegular({ kind, fields }: Line): boolean {
  if (kind !== 'entry') return false;
  const { 0: source, 1: target, 2: type, 3: options, 6: ignored } = fields as [Field, Field, Field, ...Field[]];
  if (ignored && !ignored.raw.startsWith('#')) return false;
  if (!TYPE_LIST.test(type.raw) || source.raw.startsWith(';') || source.raw === '//') return false;
  if (
    options &&
    (/^[\d#]/.test(options.raw) ? /^(\d+$|#)/.test(options.raw) : fields.length === 4 && options.raw.endsWith('\\'))
  )
    return false;
  return MOUNT_POINT.test(target.raw) || type.raw === 'swap' || type.raw === 'ignore';
}

function refusePastLimit(source: Source, offset: number, what: string): never {
  throw new InputError(what, { at: { file: source.name, line: source.position(offset).line } });
}

function splitField(source: Source, start: number, text: string): readonly OptionNode[] {
  const nodes = parseOptions(text, 'Libmount');
  if (nodes.length > LIMITS.optionsPerEntry) {
    refusePastLimit(source, start, `the entry has ${nodes.length} options; the limit is ${LIMITS.optionsPerEntry}`);
  }
  return nodes;
}

function mayHoldSecret(raw: string, nodes: readonly OptionNode[], vocabulary: Vocabulary): boolean {
  return /[%:"\\]|=[^,=]*=/.test(raw) || nodes.some(({ name }) => !vocabulary.isHarmless(name));
}

export function withOptions(optionsField: Written | null, nodes: readonly OptionNode[]) {
  const options = optionsField ? optionsOf(optionsField, nodes) : [];
  const unclosed = nodes.at(-1)?.unclosed ? (options.pop() ?? null) : null;
  return { options, unclosed };
}

/** Conceals the line's secrets, and returns its entry if libmount would see one. */
export function readLine(source: Source, line: Line, regular: boolean, lexicon: OptionLookup): Entry | undefined {
  if (line.kind === 'blank') return undefined;
  const { 0: device, 1: target, 2: type, 3: optionsRaw, 4: freq, 5: passno, 6: comment } = line.fields;
  const nodes = line.kind === 'entry' && optionsRaw ? splitField(source, line.start, decodeField(optionsRaw.raw)) : [];

  if (regular && device && target && type) {
    const own = lexicon.vocabularyOf(type.raw, device.raw);
    const vocabulary = own ?? lexicon.anyType;
    if (mayHoldLogin(device.raw)) concealSecrets(source, device.start, device.end, 'entry', vocabulary, false);
    if (mayHoldLogin(target.raw)) concealSecrets(source, target.start, target.end, 'entry', vocabulary, false);
    if (optionsRaw && mayHoldSecret(optionsRaw.raw, nodes, vocabulary)) {
      concealSecrets(source, optionsRaw.start, optionsRaw.end, 'entry', vocabulary, own !== undefined);
    }
    if (comment) concealSecrets(source, comment.start, line.end, 'loose', vocabulary, false);
  } else {
    concealSecrets(source, line.start, line.end, 'loose', lexicon.anyType, line.kind !== 'comment');
    if (line.kind !== 'comment' && !line.fields.some(({ raw }) => /^["']?(\/|\\\\|[A-Z]*(UUID|LABEL)=)/.test(raw))) {
      concealUnknownWords(source, line.start, line.end, lexicon.anyType);
    }
  }
  if (line.kind !== 'entry' || !device || !target || !type) return undefined;

  const word = (field: Field | undefined) => (field ? wordAt(source, field.start, field.end, field.raw) : null);
  const optionsField = word(optionsRaw);
  const { options, unclosed } = withOptions(optionsField, nodes);
  return {
    place: placeIn(source, device.start, line.end - line.trail.length),
    source: word(device),
    target: word(target),
    type: wordAt(source, type.start, type.end, type.raw),
    optionsField,
    options,
    unclosed,
    freq: word(freq),
    passno: word(passno),
  };
}

/** The entry for `-t TYPE -o OPTIONS`, where the source is the option string. */
export function readOptionString(source: Source, type: string, lexicon: OptionLookup): Entry {
  const { length } = source.text;
  const own = lexicon.vocabularyOf(type);
  const nodes = splitField(source, 0, source.text);
  concealSecrets(source, 0, length, 'argument', own ?? lexicon.anyType, own !== undefined);
  const optionsField = wordAt(source, 0, length);
  return {
    place: optionsField.origin,
    source: null,
    target: null,
    type: plainWord(type, DEFAULT),
    optionsField,
    ...withOptions(optionsField, nodes),
    freq: null,
    passno: null,
  };
}

/**
 * Refuses text whose lines are too many or too long, before any time is spent on it. `goesOn` tells whether the file's
 * reader joins the next line to this one, which may itself have been joined to the one before.
 */
export function checkLineLimits(
  name: string,
  text: string,
  goesOn?: (line: string, isJoined: boolean) => boolean,
): void {
  let first = { start: 0, line: 1 };
  for (let start = 0, line = 1; start < text.length; line++) {
    const newline = text.indexOf('\n', start);
    const end = newline === -1 ? text.length : newline;
    if (line > LIMITS.lines)
      throw new InputError(`the file has more lines than the limit of ${LIMITS.lines}`, { at: { file: name, line } });
    if (end - first.start > LIMITS.lineLength) {
      const problem =
        line === first.line
          ? `the line has ${end - start} characters; the limit is ${LIMITS.lineLength}`
          : `together with its continuation lines, the line has more characters than the limit of ${LIMITS.lineLength}`;
      throw new InputError(problem, { at: { file: name, line: first.line } });
    }
    if (!goesOn?.(text.slice(start, end), line > first.line)) first = { start: end + 1, line: line + 1 };
    start = end + 1;
  }
}
