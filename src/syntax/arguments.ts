import { parseArgs } from 'node:util';
import { Source } from '../text/source.js';
import { concealSecrets } from './secrets.js';
import type { Vocabulary } from './vocabulary.js';
import { placeIn, rawText, wordAt, type Place, type Written } from './words.js';

/** A helper's command line, as one source so that findings can point into it. */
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
   * Long names and the letters that they stand for. One without a short form gets a letter that is not in `short`,
   * with a colon if it takes a value. Unique prefixes count, as with getopt_long.
   */
  long?: Readonly<Record<string, string>>;
  /** The letters whose values are passwords. */
  secret?: string;
}

export interface Flag {
  /** Undefined for a flag that the syntax does not have, or one that lacks its value. */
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

/** Splits a command line as GNU getopt does: flags may be grouped, and may follow operands. */
export function readFlags(
  { args, place: { source } }: CommandLine,
  { short, long = {}, secret = '' }: FlagSyntax,
): { flags: Flag[]; operands: Written[] } {
  const allLetters = short + Object.values(long).join('');
  const takesValue = (letter: string) => allLetters.includes(`${letter}:`);
  const names = new Map([...short.replaceAll(':', '')].map((letter) => [letter, letter]));
  for (const arg of args) {
    const typed = /^--([^=]{2,})/.exec(rawText(arg))?.[1];
    const matches = new Set(
      Object.entries(long)
        .filter(([name]) => typed && name.startsWith(typed))
        .map(([, letter]) => letter),
    );
    const letter = typed && Object.hasOwn(long, typed) ? long[typed] : matches.size === 1 ? [...matches][0] : undefined;
    if (typed && letter) names.set(typed, letter.replace(':', ''));
  }
  const options = Object.fromEntries(
    [...names].map(([name, letter]) => [
      name,
      { type: takesValue(letter) ? ('string' as const) : ('boolean' as const) },
    ]),
  );
  // In a group such as -v-x, parseArgs would take the second dash for `--`. Values are read by position, not from here.
  const guarded = args.map(rawText).map((arg) => (/^-[^-]/.test(arg) ? `-${arg.slice(1).replaceAll('-', '\0')}` : arg));
  const { tokens } = parseArgs({ args: guarded, options, strict: false, tokens: true });

  const flags: Flag[] = [];
  const operands: Written[] = [];
  for (const token of tokens) {
    const place = args[token.index] as Place;
    if (token.kind === 'positional') operands.push(wordAt(source, place.start, place.end));
    if (token.kind !== 'option') continue;
    const letter = names.get(token.name);
    let value: Written | null = null;
    if (token.value !== undefined) {
      const { end } = token.inlineValue ? place : (args[token.index + 1] as Place);
      if (letter === undefined || secret.includes(letter)) source.conceal(end - token.value.length, end);
      value = wordAt(source, end - token.value.length, end);
    }
    flags.push({
      letter: letter && takesValue(letter) && !value ? undefined : letter,
      name: token.rawName.replace('\0', '-'),
      value,
      place,
    });
  }
  return { flags, operands };
}
