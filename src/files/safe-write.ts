import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describeError, InputError } from '../text/errors.js';

/** Creates a file whole and synced, or leaves nothing. It never overwrites, nor follows a link. */
export function createFile(path: string, bytes: Uint8Array, mode: number, owner?: { uid: number; gid: number }): void {
  const descriptor = fs.openSync(path, 'wx', 0o600);
  try {
    fs.writeFileSync(descriptor, bytes);
    const created = fs.fstatSync(descriptor);
    // The owner goes first, since changing it clears the set-id bits.
    if (owner && (owner.uid !== created.uid || owner.gid !== created.gid))
      fs.fchownSync(descriptor, owner.uid, owner.gid);
    fs.fchmodSync(descriptor, mode);
    fs.fsyncSync(descriptor);
  } catch (error) {
    fs.rmSync(path, { force: true });
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

export function syncDirectory(path: string): void {
  const descriptor = fs.openSync(path, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

export const isTaken = (path: string): boolean => fs.lstatSync(path, { throwIfNoEntry: false }) !== undefined;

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
    real = fs.realpathSync(path);
    const stats = fs.statSync(real);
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
    fs.renameSync(copy, backup);
    created.push(backup);

    const now = fs.statSync(real);
    if (now.ino !== stats.ino || now.mode !== stats.mode || !fs.readFileSync(real).equals(expected))
      throw new Error('it has changed since it was read');
    fs.renameSync(replacement, real);
  } catch (error) {
    for (const file of created) fs.rmSync(file, { force: true });
    throw new InputError(`cannot write ${path}, which is left as it was: ${describeError(error)}`);
  }
  try {
    syncDirectory(dirname(real));
  } catch (error) {
    throw new InputError(`${path} was replaced, but may not survive a crash: ${describeError(error)}`);
  }
  return backup;
}
