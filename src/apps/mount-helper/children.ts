import type { Writable } from 'node:stream';
import { childProcess } from '../../system/machine/builtins.js';
import { findSystemProgram, HELPER_DIRECTORIES } from '../../system/machine/programs.js';
import { encodeText } from '../../base/text/bytes.js';
import { describeError, InputError } from '../../base/text/errors.js';
import type { Secret } from '../../base/text/secret.js';

const INHERITED = /^(PATH|HOME|USER|LOGNAME|SUDO_UID|TERM|TZ|LANG|LC_[A-Z]+|KRB5CCNAME)$/;
const SIGNALLED = 128;
const MAX_STDERR_LENGTH = 16_384;
const STDERR_DRAIN_MS = 200;

/** Only the variables that a helper needs. PASSWD and similar ones are removed, and so is a USER with `%password`. */
export function childEnvironment(extra: Readonly<Record<string, string>> = {}): Record<string, string | undefined> {
  const kept = Object.entries(process.env).filter(
    ([name, value]) => INHERITED.test(name) && !(name === 'USER' && value?.includes('%')),
  );
  return { ...Object.fromEntries(kept), ...extra };
}

/** Searches PATH, but never the working directory, and then the directories of mount helpers. */
export function findProgram(name: string): string | undefined {
  const path = (process.env.PATH ?? '').split(':').filter((directory) => directory.startsWith('/'));
  return findSystemProgram(name, [...path, ...HELPER_DIRECTORIES]);
}

/** A helper takes the filesystem type from its own name, which dpkg-divert may have changed. */
const ownName = (path: string) => path.replace(/\.distrib$/, '');

export function runProgram(
  path: string,
  args: readonly string[],
  env: Readonly<Record<string, string>>,
  secrets: readonly Secret[],
  cwd: string,
): Promise<number> {
  return new Promise((resolve, reject) => {
    const child = childProcess().spawn(path, args, {
      cwd,
      argv0: ownName(path),
      env: childEnvironment(env),
      stdio: ['inherit', 'inherit', 'inherit', ...secrets.map(() => 'pipe' as const)],
    });
    const pipes = secrets.map((secret, index) => {
      const pipe = child.stdio[3 + index] as Writable;
      // A helper that stops early never reads its password, which is not an error here.
      return pipe.on('error', () => {}).end(encodeText(secret.reveal()));
    });
    child.on('error', (error) => reject(new InputError(`cannot run ${path}: ${describeError(error)}`)));
    // Not `close`: a daemon that the helper leaves behind may keep the pipes open.
    child.on('exit', (status) => {
      for (const pipe of pipes) pipe.destroy();
      resolve(status ?? SIGNALLED);
    });
  });
}

/** Runs a program in the C locale, and passes on what it writes to standard error while keeping the end of it. */
export function runAndListen(
  path: string,
  args: readonly string[],
  cwd: string,
): Promise<{ status: number; complaints: string }> {
  return new Promise((resolve, reject) => {
    const child = childProcess().spawn(path, args, {
      cwd,
      argv0: ownName(path),
      env: childEnvironment({ LC_ALL: 'C' }),
      stdio: ['inherit', 'inherit', 'pipe'],
    });
    let complaints = '';
    child.stderr.on('data', (bytes: Buffer) => {
      process.stderr.write(bytes);
      complaints = (complaints + bytes.toString()).slice(-MAX_STDERR_LENGTH);
    });
    child.on('error', (error) => reject(new InputError(`cannot run ${path}: ${describeError(error)}`)));
    // A daemon that the helper leaves behind may keep the pipe open.
    child.on('exit', () => setTimeout(() => child.stderr.destroy(), STDERR_DRAIN_MS).unref());
    child.on('close', (status) => resolve({ status: status ?? SIGNALLED, complaints }));
  });
}
