// The single steps of a write.
import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  linkSync,
  lstatSync,
  openSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { errorCode } from '../../base/text/errors.js';
import { copyAttributes } from './attributes.js';

/** What a new file takes from the one that it replaces. */
interface Inherited {
  uid: number;
  gid: number;
  /** The file whose extended attributes it gets. */
  attributesOf?: string | undefined;
}

/** For tidying up, where a failure must not hide the result or the first error. */
export function attempt(step: () => void): void {
  try {
    step();
  } catch {
    // There is nothing more to try.
  }
}

/** Creates a file whole and synced, or leaves nothing. It never overwrites, nor follows a link. */
export function createFile(path: string, bytes: Uint8Array, mode: number, inherited?: Inherited): void {
  const descriptor = openSync(path, 'wx', 0o600);
  try {
    const created = fstatSync(descriptor);
    // The owner goes first, since changing it clears the set-id bits.
    if (inherited && (inherited.uid !== created.uid || inherited.gid !== created.gid))
      fchownSync(descriptor, inherited.uid, inherited.gid);
    if (inherited?.attributesOf !== undefined) copyAttributes(inherited.attributesOf, path, descriptor);
    writeFileSync(descriptor, bytes);
    fchmodSync(descriptor, mode);
    fsyncSync(descriptor);
  } catch (error) {
    attempt(() => unlinkSync(path));
    throw error;
  } finally {
    // After fsync, close has nothing left to report.
    attempt(() => closeSync(descriptor));
  }
}

/** Gives a file a second name, which must be free. False on a filesystem without hard links, such as FAT. */
export function addHardLink(path: string, name: string): boolean {
  try {
    linkSync(path, name);
    return true;
  } catch (error) {
    if (['EPERM', 'ENOTSUP', 'ENOSYS'].includes(errorCode(error) ?? '')) return false;
    throw error;
  }
}

export function syncDirectory(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    attempt(() => closeSync(descriptor));
  }
}

export const isTaken = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;
