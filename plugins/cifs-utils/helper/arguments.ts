import { makeOption, quote, readFlags, splitOptions } from 'mountwright/plugin';
import type { CommandLine, Context, EarlyExit, MountRequest, Option, Written } from 'mountwright/plugin';
import { EXIT } from './state.js';

/** Long flags that the helper's getopt recognises but the helper then refuses, with and without a value. */
const REFUSED_WITH_VALUE = [
  'type',
  'uid',
  'gid',
  'user',
  'username',
  'dom',
  'domain',
  'credentials',
  'port',
  'password',
  'pass',
  'password2',
  'pass2',
];
const SYNTAX = {
  short: 'fhno:rsvVw',
  long: {
    help: 'h',
    version: 'V',
    verbose: 'v',
    sloppy: 's',
    options: 'o',
    ro: 'r',
    'read-only': 'r',
    rw: 'w',
    'read-write': 'w',
    ...Object.fromEntries(REFUSED_WITH_VALUE.map((name) => [name, '=:'])),
    ...Object.fromEntries(['all', 'move', 'bind'].map((name) => [name, '!'])),
  },
  secret: '=',
};

export function readArguments(commandLine: CommandLine, type: string, context: Context): MountRequest | EarlyExit {
  const { program } = commandLine;
  const { flags, operands } = readFlags(commandLine, SYNTAX);
  const options: Option[] = [];
  const seen = new Set<string>();
  let list: Written | undefined;
  for (const { letter, name, value, place } of flags) {
    if (letter === 'h' || letter === 'V') return { exitStatus: 0 };
    if (letter === undefined || !SYNTAX.short.includes(letter)) {
      const problem = name === '-o' ? 'needs a value after' : 'has no flag';
      context.report({
        rule: 'bad-arguments',
        at: place,
        message: `${program} ${problem} ${quote(name)}, and prints its usage instead of mounting`,
        advice: 'write the options after `-o`',
      });
      // The helper treats an unknown flag like -h, and exits with status 0.
      return { exitStatus: letter === undefined ? 0 : EXIT.usage };
    }
    seen.add(letter);
    if (letter === 'r' || letter === 'w')
      options.splice(0, 1, makeOption(`r${letter === 'r' ? 'o' : 'w'}`, null, place));
    if (letter === 'o' && list)
      context.report({
        rule: 'overridden-option',
        at: list.origin,
        message: `${program} reads only the last -o`,
        advice: 'join the lists with a comma',
      });
    if (letter === 'o' && value) list = value;
  }
  const [source, target] = operands;
  if (!source || !target) {
    context.report({ rule: 'bad-arguments', message: `${program} needs a source and a mount point` });
    return { exitStatus: EXIT.usage };
  }
  if (list) options.push(...splitOptions([list], 'Plain'));
  const switches = { sloppy: seen.has('s'), fake: seen.has('f'), verbose: seen.has('v'), noMtab: seen.has('n') };
  return { type, source, target, options, switches, unattended: false };
}
