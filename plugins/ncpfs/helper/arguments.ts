import { makeOption, quote, readFlags, splitOptions } from 'mountwright/plugin';
import type { CommandLine, Context, EarlyExit, MountRequest, Option } from 'mountwright/plugin';
import { ncpOptions } from '../../../schemas/ncpfs/options.js';
import { EXIT } from './state.js';

const NAME_SPACES: Readonly<Record<string, string>> = { OS2: 'noos2', LONG: 'nolong', NFS: 'nonfs' };
const syntax = () => ({
  short: `${ncpOptions()
    .map(({ letter, kind }) => (letter ? letter + (kind === 'flag' ? '' : ':') : ''))
    .join('')}o:N:nhv2345`,
  secret: 'P',
});

/** Each flag becomes the option that it stands for, so that their order is kept. */
export function readArguments(commandLine: CommandLine, type: string, context: Context): MountRequest | EarlyExit {
  const { flags, operands } = readFlags(commandLine, syntax());
  const stop = (exitStatus: number, message: string, at = commandLine.place) => {
    context.report({ rule: 'bad-arguments', at, message: `${commandLine.program} ${message}` });
    return { exitStatus };
  };
  const options: Option[] = [];
  let hasList = false;
  let verbose = false;
  let flagN: Option | undefined;
  for (const { letter, name, value, place } of flags) {
    if (letter === undefined)
      return stop(
        EXIT.help,
        `has no flag ${quote(name)}, or needs a value after it, and prints its help instead of mounting`,
        place,
      );
    if (letter === 'h') return stop(EXIT.help, 'prints its help instead of mounting', place);
    if (letter === 'o' && value) {
      hasList = true;
      options.push(...splitOptions([value], 'Trimmed'));
    } else if (letter === 'N' && value) {
      for (const space of value.text.split(/[,;:]/).filter(Boolean)) {
        const meaning = NAME_SPACES[space.toUpperCase()];
        if (!meaning)
          return stop(EXIT.badNameSpace, `has no name space ${quote(space)}; write os2, long or nfs`, value.origin);
        options.push(makeOption(meaning, null, value.origin));
      }
    } else if (letter === 'n') {
      flagN = makeOption('nopasswd', null, place);
    } else if (letter === 'v') {
      verbose = true;
    } else {
      if (letter === 'P' && !hasList) flagN = undefined;
      options.push(
        /\d/.test(letter) ? makeOption('version', letter, place) : makeOption(letter, value, value?.origin ?? place),
      );
    }
  }
  // With -o present, -n and -v take the meanings that mount(8) gives them.
  if (flagN && !hasList) options.push(flagN);
  if (verbose && !hasList)
    return stop(EXIT.version, 'prints its version instead of mounting; -v means verbose only together with -o');
  const target = operands.at(-1);
  if (!target || operands.length > 2)
    return stop(EXIT.usage, 'needs a mount point, with at most SERVER/USER before it');
  const source = operands.length === 2 ? (operands[0] ?? null) : null;
  return {
    type,
    source,
    target,
    options,
    switches: { verbose, noMtab: hasList && flagN !== undefined },
    unattended: false,
  };
}
