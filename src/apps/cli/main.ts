import { CommanderError, type OutputConfiguration } from 'commander';
import { registryWith } from '../library/session.js';
import { withoutOwnSuffix } from '../../engine/pipeline/registry.js';
import { maskLoosely } from '../../base/syntax/secrets.js';
import { InputError } from '../../base/text/errors.js';
import { complain, fatalMessage, stderr, stdout } from './output.js';
import { createProgram } from './program.js';

const COULD_NOT_RUN = 2;
const HELPER_USAGE_ERROR = 1;

/** Commander's message quotes the argument, which may contain a password. */
const usageMessage = (text: string) =>
  text
    .trim()
    .replace(/^error: /, '')
    .replaceAll('\n', ' ')
    .replace(/'(.*)'/, (_, quoted: string) => `'${maskLoosely(quoted)}'`);

const outputFor = (command: string | undefined): OutputConfiguration => ({
  writeOut: (text) => stdout.write(text),
  writeErr: (text) => stderr.write(text),
  outputError(text) {
    // For `check`, a wrong argument is a result like any other.
    if (command === 'check') throw new InputError(usageMessage(text));
    complain(usageMessage(text));
  },
});

async function dispatch(calledAs: string, args: readonly string[]): Promise<number> {
  const name = withoutOwnSuffix(calledAs.slice(calledAs.lastIndexOf('/') + 1));
  if (registryWith().typeOfProgram(name)) return (await import('./commands/mount.js')).mountAs(name, args);

  let status = 0;
  const finish = async (result: Promise<number>) => void (status = await result);
  const program = createProgram(finish, outputFor(args[0]), args[0]);
  try {
    await program.parseAsync(args, { from: 'user' });
    return status;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : args[0] === 'mount' ? HELPER_USAGE_ERROR : COULD_NOT_RUN;
  }
}

/** Runs the command line and returns its exit status. */
export async function main(calledAs: string, args: readonly string[]): Promise<number> {
  try {
    return await dispatch(calledAs, args);
  } catch (error) {
    const message = fatalMessage(error);
    if (args[0] === 'check') return (await import('./commands/check.js')).reportCheckFailure(message, args);
    complain(message);
    return COULD_NOT_RUN;
  }
}
