import { CommanderError, type OutputConfiguration } from 'commander';
import { registryWith } from '../library/session.js';
import { withoutOwnSuffix } from '../../engine/pipeline/registry.js';
import { maskLoosely } from '../../base/syntax/secrets.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { complain, stderr, stdout } from './output.js';
import { createProgram } from './program.js';

const COULD_NOT_RUN = 2;
const HELPER_USAGE_ERROR = 1;

const OUTPUT: OutputConfiguration = {
  writeOut: (text) => stdout.write(text),
  writeErr: (text) => stderr.write(text),
  // The message quotes the argument, which may hold a password.
  outputError: (text) =>
    complain(
      text
        .trim()
        .replace(/^error: /, '')
        .replaceAll('\n', ' ')
        .replace(/'(.*)'/, (_, quoted: string) => `'${maskLoosely(quoted)}'`),
    ),
};

async function dispatch(calledAs: string, args: readonly string[]): Promise<number> {
  const name = withoutOwnSuffix(calledAs.slice(calledAs.lastIndexOf('/') + 1));
  if (registryWith().typeOfProgram(name)) return (await import('./commands/mount.js')).mountAs(name, args);

  let status = 0;
  const finish = async (result: Promise<number>) => void (status = await result);
  const program = createProgram(finish, OUTPUT, args[0]);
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
    complain(error instanceof InputError ? error.message : `internal error: ${describeError(error)}`);
    if (process.env.MOUNTWRIGHT_DEBUG && error instanceof Error) stderr.write(`${error.stack}\n`);
    return COULD_NOT_RUN;
  }
}
