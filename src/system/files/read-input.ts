import { closeSync, fstatSync, openSync } from 'node:fs';
import { resolve } from 'node:path';
import { diskHost } from '../machine/disk.js';
import { readUpTo, statusOf } from '../machine/file-io.js';
import type { Input } from '../../judge/check-input.js';
import { utf16Order } from '../../base/syntax/cleaning.js';
import { maskLoosely } from '../../base/syntax/secrets.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { LIMITS } from '../../base/text/limits.js';

/** A stray control byte is a finding; a file full of them is not text. */
function isBinary(bytes: Uint8Array): boolean {
  const length = Math.min(bytes.length, 4096);
  let controls = 0;
  for (let index = 0; index < length; index++) {
    const byte = bytes[index] ?? 0;
    if (byte < 9 || (byte > 13 && byte < 32 && byte !== 0x1b) || byte === 0x7f) controls++;
  }
  return controls >= 3 && controls > length * 0.04 && !utf16Order(bytes);
}

/** Files next to an input are read by their ordinary paths, whatever --root says. */
export const NEIGHBOURS: NonNullable<Input['neighbours']> = {
  readFile: (path) => diskHost({ anywhere: true }).readFile(resolve(path)),
  list: (path) => diskHost({ anywhere: true }).list?.(resolve(path)) ?? 'unknown',
};

/** `-` is standard input. */
export function readInput(path: string, kind: string | undefined, { allowBinary = false } = {}): Input {
  const name = path === '-' ? '<stdin>' : path;
  let descriptor: number | undefined;
  try {
    descriptor = path === '-' ? 0 : openSync(path, 'r');
    const stats = fstatSync(descriptor);
    if (stats.isDirectory()) throw new Error('it is a directory');
    const bytes =
      stats.size > LIMITS.fileBytes
        ? undefined
        : readUpTo(descriptor, LIMITS.fileBytes, stats.isFile() ? stats.size : 0);
    if (!bytes) throw new Error(`it is larger than the limit of ${LIMITS.fileBytes} bytes`);
    if (!allowBinary && isBinary(bytes)) throw new Error('it is a binary file, not text');
    return path === '-'
      ? { name, bytes, kind }
      : { name, bytes, kind, status: statusOf(stats), neighbours: NEIGHBOURS };
  } catch (error) {
    // What was given as a file may be an option string that lacks its -o.
    throw new InputError(`cannot read ${maskLoosely(name)}: ${describeError(error)}`);
  } finally {
    if (descriptor) closeSync(descriptor);
  }
}
