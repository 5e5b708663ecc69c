import { makeOption, mergeOptions, quote, readFlags, splitOptions } from 'mountwright/plugin';
import type { CommandLine, Context, EarlyExit, MountRequest, Word } from 'mountwright/plugin';
import { EXIT } from './state.js';

const SYNTAX = {
  short: 'fhnrVvwo:s',
  long: {
    fake: 'f',
    help: 'h',
    'no-mtab': 'n',
    'read-only': 'r',
    ro: 'r',
    verbose: 'v',
    version: 'V',
    'read-write': 'w',
    rw: 'w',
    options: 'o',
    sloppy: 's',
  },
};

export function readArguments(commandLine: CommandLine, type: string, context: Context): MountRequest | EarlyExit {
  const { program } = commandLine;
  const { flags, operands } = readFlags(commandLine, SYNTAX);
  const words: Word[] = [];
  const seen = new Set<string>();
  for (const { letter, name, value, place } of flags) {
    if (letter === 'V') return { exitStatus: 0 };
    if (letter === 'h') return { exitStatus: EXIT.usage };
    if (letter === undefined) {
      context.report({
        rule: 'bad-arguments',
        at: place,
        message: `${program} ${name === '-o' ? 'needs a value after' : 'has no flag'} ${quote(name)}, and prints its usage instead of mounting`,
        advice: 'write the options after `-o`',
      });
      return { exitStatus: EXIT.usage };
    }
    seen.add(letter);
    if (letter === 'r' || letter === 'w') words.push(makeOption(letter === 'r' ? 'ro' : 'rw', null, place));
    if (letter === 'o' && value) words.push(value);
  }
  const [source, target] = operands;
  if (!source || !target) {
    context.report({ rule: 'bad-arguments', message: `${program} needs a source and a mount point` });
    return { exitStatus: EXIT.mountFailed };
  }
  const switches = { sloppy: seen.has('s'), fake: seen.has('f'), verbose: seen.has('v'), noMtab: seen.has('n') };
  const options = mergeOptions(splitOptions(words, 'Libmount'), context.target);
  return { type, source, target, options, switches, unattended: false };
}
