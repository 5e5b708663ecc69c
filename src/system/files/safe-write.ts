// Every change to a user's files. Files that belong together are afterwards all old or all new.
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  statSync,
  unlinkSync,
  type Stats,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { describeError, errorCode, InputError } from '../../base/text/errors.js';
import { addHardLink, attempt, createFile, isTaken, syncDirectory } from './create-file.js';
import { lockDirectory, withSignalsDelayed } from './signals-and-locks.js';

/** A write failed, and every file is as it was before. */
export class NothingWritten extends InputError {}

/** What a new text refers to, and so must exist before it does. Nothing that exists is overwritten. */
export interface Companion {
  path: string;
  /** Left out for a directory. */
  bytes?: Uint8Array;
  mode: number;
  /** For the missing directories above it. */
  parentMode: number;
}

const PERMISSIONS = 0o7777;
const OWNER_ONLY = 0o600;

/** What one write has created so far. */
class Created {
  readonly #removals: (() => void)[] = [];

  file(path: string): string {
    this.#removals.push(() => unlinkSync(path));
    return path;
  }

  directory(path: string, mode: number, parentMode: number): void {
    if (isTaken(path)) return;
    this.directory(dirname(path), parentMode, parentMode);
    mkdirSync(path, mode);
    this.#removals.push(() => rmdirSync(path));
    syncDirectory(dirname(path));
  }

  companions(companions: readonly Companion[]): void {
    for (const { path, bytes, mode, parentMode } of companions) {
      try {
        this.directory(resolve(bytes ? dirname(path) : path), bytes ? parentMode : mode, parentMode);
        if (!bytes) continue;
        createFile(path, bytes, mode);
        syncDirectory(dirname(this.file(path)));
      } catch (error) {
        throw new NothingWritten(`cannot create ${path}: ${describeError(error)}`);
      }
    }
  }

  removeAll(): void {
    for (const remove of this.#removals.toReversed()) attempt(remove);
  }
}

/** Throws the reason why a file cannot be replaced by renaming another over it. */
export function checkReplaceable(stats: Stats): void {
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if (stats.nlink > 1)
    throw new Error(
      `it has ${stats.nlink} hard links, and the other names would keep the old text; replace them with symbolic links`,
    );
}

/** Another run may take a name at any moment, so a name is found by trying to create it. */
function underFreeName(stem: string, create: (name: string) => void): string {
  for (let number = 1; ; number++) {
    const name = number === 1 ? stem : `${stem}.${number}`;
    try {
      create(name);
      return name;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }
}

const temporaryPrefix = (real: string) => `.${basename(real).slice(0, 200)}.mountwright-`;

/** With the lock held, these can only come from a run that was killed. They may contain passwords. */
function removeOldTemporaries(real: string): void {
  const prefix = temporaryPrefix(real);
  for (const name of readdirSync(dirname(real)))
    if (name.startsWith(prefix) && /^[\d.]+$/.test(name.slice(prefix.length))) unlinkSync(join(dirname(real), name));
}

function writeTemporary(real: string, created: Created, create: (name: string) => void): string {
  return created.file(underFreeName(join(dirname(real), `${temporaryPrefix(real)}${process.pid}`), create));
}

/** Returns the path of the backup. The rename is the last step, and the only one that touches the file. */
function renameOver(real: string, expected: Uint8Array, bytes: Uint8Array, created: Created): string {
  const stats = statSync(real);
  checkReplaceable(stats);
  const owner = { uid: stats.uid, gid: stats.gid };
  const replacement = writeTemporary(real, created, (name) =>
    createFile(name, bytes, stats.mode & PERMISSIONS, { ...owner, attributesOf: real }),
  );
  const createCopy = (name: string) => createFile(name, expected, stats.mode & OWNER_ONLY, owner);
  const copy = writeTemporary(real, created, createCopy);
  const backup = created.file(underFreeName(`${real}.bak`, (name) => addHardLink(copy, name) || createCopy(name)));
  unlinkSync(copy);

  const now = statSync(real);
  // A new link, mode or attribute changes the ctime.
  if (now.ino !== stats.ino || now.ctimeMs !== stats.ctimeMs || !readFileSync(real).equals(expected))
    throw new Error('it has changed since it was read');
  renameSync(replacement, real);
  return backup;
}

function renameInto(real: string, mode: number, bytes: Uint8Array, created: Created): undefined {
  const temporary = writeTemporary(real, created, (name) => createFile(name, bytes, mode));
  if (isTaken(real)) throw new Error('another program has created it in the meantime');
  renameSync(temporary, real);
}

/**
 * Replaces a file that is known to contain `old`, and returns the path of its backup. For a file that is known to be
 * missing, `old` is the mode to create it with. After a `NothingWritten` the companions have been removed; after any
 * other error the file is the new one, and they stay.
 */
export function replaceFile(
  path: string,
  old: Uint8Array | { mode: number },
  bytes: Uint8Array,
  companions: readonly Companion[] = [],
): Promise<string | undefined> {
  return withSignalsDelayed(() => {
    const created = new Created();
    let real: string;
    let backup: string | undefined;
    let unlock: (() => void) | undefined;
    try {
      // Through a symbolic link it is the destination that changes.
      real = 'mode' in old ? resolve(path) : realpathSync(path);
      unlock = lockDirectory(dirname(real));
      if (unlock) attempt(() => removeOldTemporaries(real));
      created.companions(companions);
      backup = 'mode' in old ? renameInto(real, old.mode, bytes, created) : renameOver(real, old, bytes, created);
    } catch (error) {
      created.removeAll();
      throw new NothingWritten(`cannot write ${path}, which is unchanged: ${describeError(error)}`);
    } finally {
      unlock?.();
    }
    try {
      syncDirectory(dirname(real));
    } catch (error) {
      const kept = backup === undefined ? '' : `; the old file is ${backup}`;
      throw new InputError(
        `${path} was written, but the change may not survive a crash: ${describeError(error)}${kept}`,
      );
    }
    return backup;
  });
}

/** Creates the companions of a text that `print` outputs, and removes them again if that fails. */
export async function createCompanions(companions: readonly Companion[], print = () => {}): Promise<void> {
  const created = new Created();
  try {
    if (companions.length > 0) await withSignalsDelayed(() => created.companions(companions));
    print();
  } catch (error) {
    created.removeAll();
    throw error;
  }
}
