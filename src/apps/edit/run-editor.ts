// Finds the user's editor and runs it.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { shellCommand } from '../../base/text/display.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { childProcess, tty } from '../../system/machine/builtins.js';
import { findProgram } from '../mount-helper/children.js';

/** An editor that is told to end gets this long to write its recovery file and reset the terminal. */
const EXIT_WAIT_MS = 2000;
const NOT_FOUND = 127;

/** A command for the shell, because the variables may contain arguments too. */
export function chooseEditor(): string {
  const named = ['SUDO_EDITOR', 'VISUAL', 'EDITOR'].map((name) => process.env[name]?.trim()).find(Boolean);
  if (named) return named.startsWith('/') && existsSync(named) ? shellCommand([named]) : named;
  const program = findProgram('editor') ?? findProgram('vi');
  if (program === undefined) throw new InputError('neither `editor` nor `vi` is installed; set EDITOR to your editor');
  // The system's own editors need a screen, and without one Vim waits forever.
  if (!tty().isatty(0) && /^(\/usr)?\/bin\//.test(program))
    throw new InputError(`${program} needs a terminal; without one, set EDITOR to a command that changes the file`);
  return shellCommand([program]);
}

/** Returns what went wrong, if anything did. Aborting `signal` asks the editor to end. */
export async function runEditor(editor: string, path: string, signal: AbortSignal): Promise<string | undefined> {
  // The editor handles Ctrl-C, so the shell in between must not exit on it.
  const isOneProgram = !/[;&|(\n]|^(\w+=|:)/.test(editor);
  const script = `trap : INT QUIT; ${isOneProgram ? 'exec ' : ''}${editor} "$@"`;
  const child = childProcess().spawn('/bin/sh', ['-c', script, 'sh', path], { stdio: 'inherit' });
  let timer: NodeJS.Timeout | undefined;
  const exitWait = new AbortController();
  const stop = () => {
    child.kill('SIGTERM');
    timer = setTimeout(() => exitWait.abort(), EXIT_WAIT_MS);
  };
  signal.addEventListener('abort', stop);
  try {
    const [status, killedBy] = await once(child, 'exit', { signal: exitWait.signal });
    if (status === 0) return undefined;
    if (status === NOT_FOUND) return `the editor \`${editor}\` was not found`;
    return killedBy ? `the editor was killed by ${killedBy}` : `the editor exited with status ${status}`;
  } catch (error) {
    return `the editor could not be run: ${describeError(error)}`;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
  }
}
