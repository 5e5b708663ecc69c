import { Source } from '../text/source.js';
import { concealSecrets } from './secrets.js';
import type { Vocabulary } from './vocabulary.js';
import { placeIn, rawText, wordAt, type Place, type Written } from './words.js';

/** The command line of a helper. Pass it to `readFlags`. */
export interface CommandLine {
  /** The name that the helper was called by, without its directory. */
  readonly program: string;
  readonly place: Place;
  readonly args: readonly Place[];
}

export interface FlagSyntax {
  /** As for getopt: each letter is a flag, and takes a value if a colon follows. */
  short: string;
  /**
   * Maps each long flag to its letter. If it has no short form, choose a letter that is not in `short`, and add a colon
   * if it takes a value. As with getopt_long, a unique prefix of a long flag is accepted.
   */
  long?: Readonly<Record<string, string>>;
  /** The letters whose values are passwords. */
  secret?: string;
}

export interface Flag {
  /** Undefined if the flag is unknown, or if its value is missing. */
  letter: string | undefined;
  /** As written, without the value. */
  name: string;
  value: Written | null;
  place: Place;
}

export function readCommandLine(
  program: string,
  args: readonly string[],
  vocabulary: Vocabulary,
  showSecrets: boolean,
): CommandLine {
  const source = new Source('<command line>', [program, ...args].join(' '), { showSecrets });
  let start = program.length + 1;
  const places = args.map((arg, index) => {
    const place = placeIn(source, start, start + arg.length);
    // In `-opassword=x` the option list starts after the flag.
    const skip = /^(-[a-z]*?o|--o[a-z]*=)(?=.)/.exec(arg)?.[0].length ?? 0;
    concealSecrets(
      source,
      start + skip,
      place.end,
      'argument',
      vocabulary,
      skip > 0 || /^-.*o/.test(args[index - 1] ?? ''),
    );
    start = place.end + 1;
    return place;
  });
  return { program, place: placeIn(source, 0, source.text.length), args: places };
}

/** The letter that a flag stands for, given its letter, its long name or a unique prefix of that. */
function letterOf(typed: string, { short, long = {} }: FlagSyntax): string | undefined {
  if (typed.length < 2) return /^[^:]$/.test(typed) && short.includes(typed) ? typed : undefined;
  const matches = new Set(Object.keys(long).flatMap((name) => (name.startsWith(typed) ? [long[name]] : [])));
  const letter = Object.hasOwn(long, typed) ? long[typed] : matches.size === 1 ? [...matches][0] : undefined;
  return letter?.replace(':', '');
}

/** Splits a command line as GNU getopt does: flags may be grouped, and may follow operands. */
export function readFlags(
  { args, place: { source } }: CommandLine,
  syntax: FlagSyntax,
): { flags: Flag[]; operands: Written[] } {
  const { short, long = {}, secret = '' } = syntax;
  const allLetters = short + Object.values(long).join('');
  const takesValue = (letter: string | undefined) => letter !== undefined && allLetters.includes(`${letter}:`);
  const flags: Flag[] = [];
  const operands: Written[] = [];
  let next = 0;

  /** `valueStart` is where a value in the same argument starts. Otherwise one that is needed is the next argument. */
  const addFlag = (letter: string | undefined, name: string, place: Place, valueStart?: number) => {
    const following = valueStart === undefined && takesValue(letter) ? args[next++] : undefined;
    const span = valueStart === undefined ? following : { start: place.start + valueStart, end: place.end };
    if (span && (letter === undefined || secret.includes(letter))) source.conceal(span.start, span.end);
    const value = span ? wordAt(source, span.start, span.end) : null;
    flags.push({ letter: takesValue(letter) && !value ? undefined : letter, name, value, place });
  };

  let flagsEnded = false;
  for (let place = args[next++]; place; place = args[next++]) {
    const arg = rawText(place);
    if (flagsEnded || !arg.startsWith('-') || arg === '-') {
      operands.push(wordAt(source, place.start, place.end));
    } else if (arg === '--') {
      flagsEnded = true;
    } else if (arg.startsWith('--')) {
      const equals = arg.indexOf('=');
      const name = equals === -1 ? arg : arg.slice(0, equals);
      addFlag(letterOf(name.slice(2), syntax), name, place, equals === -1 ? undefined : equals + 1);
    } else {
      for (let at = 1; at < arg.length; at++) {
        const letter = letterOf(arg.charAt(at), syntax);
        const holdsValue = takesValue(letter) && at + 1 < arg.length;
        addFlag(letter, `-${arg.charAt(at)}`, place, holdsValue ? at + 1 : undefined);
        if (holdsValue) break;
      }
    }
  }
  return { flags, operands };
}
