import { lstatSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InputError } from '../../base/text/errors.js';

const STICKY = 0o1000;

function findWeakness(path: string): string | undefined {
  const stats = lstatSync(path);
  if (stats.uid !== 0) return `${path} belongs to another user`;
  // In a sticky directory such as /tmp, others cannot replace what root owns.
  const isOpen = (stats.mode & 0o022) !== 0 && !stats.isSymbolicLink() && !(stats.isDirectory() && stats.mode & STICKY);
  if (isOpen) return `other users can write to ${path}`;
  return path === '/' ? undefined : findWeakness(dirname(path));
}

/** As root, refuses code that anyone else could have written: the file, a directory above it, or a link on the way. */
export function assertTrusted(path: string, what: string): void {
  const weakness =
    process.geteuid?.() === 0 ? (findWeakness(resolve(path)) ?? findWeakness(realpathSync(path))) : undefined;
  if (weakness) throw new InputError(`will not run ${what} ${path} as root: ${weakness}`);
}
