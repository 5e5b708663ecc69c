import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describeError, InputError } from '../text/errors.js';

/** Creates a file whole and synced, or leaves nothing. It never overwrites, nor follows a link. */
export function createFile(path: string, bytes: Uint8Array, mode: number, owner?: { uid: number; gid: number }): void {
  const descriptor = openSync(path, 'wx', 0o600);
  try {
    writeFileSync(descriptor, bytes);
    const created = fstatSync(descriptor);
    // The owner goes first, since changing it clears the set-id bits.
    if (owner && (owner.uid !== created.uid || owner.gid !== created.gid)) fchownSync(descriptor, owner.uid, owner.gid);
    fchmodSync(descriptor, mode);
    fsyncSync(descriptor);
  } catch (error) {
    rmSync(path, { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

export function syncDirectory(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export const isTaken = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

function freeName(stem: string): string {
  let name = stem;
  for (let number = 2; isTaken(name); number++) name = `${stem}.${number}`;
  return name;
}

/**
 * Replaces a file that is known to hold `expected`, and returns the path of its backup. The one step that touches
 * the file is a rename, so at every moment it is either the old one or the new one, whole.
 */
export function replaceFile(path: string, expected: Uint8Array, bytes: Uint8Array): string {
  const created: string[] = [];
  let real = path;
  let backup: string;
  try {
    // Through a symbolic link it is the destination that changes.
    real = realpathSync(path);
    const stats = statSync(real);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    const stage = (content: Uint8Array, mode: number) => {
      const staged = freeName(join(dirname(real), `.${basename(real).slice(0, 200)}.mountwright-${process.pid}`));
      createFile(staged, content, mode, stats);
      created.push(staged);
      return staged;
    };
    const replacement = stage(bytes, stats.mode & 0o7777);
    const copy = stage(expected, stats.mode & 0o600);
    backup = freeName(`${real}.bak`);
    renameSync(copy, backup);
    created.push(backup);

    const now = statSync(real);
    if (now.ino !== stats.ino || now.mode !== stats.mode || !readFileSync(real).equals(expected))
      throw new Error('it has changed since it was read');
    renameSync(replacement, real);
  } catch (error) {
    for (const file of created) rmSync(file, { force: true });
    throw new InputError(`cannot write ${path}, which is left as it was: ${describeError(error)}`);
  }
  try {
    syncDirectory(dirname(real));
  } catch (error) {
    throw new InputError(`${path} was replaced, but may not survive a crash: ${describeError(error)}`);
  }
  return backup;
}
