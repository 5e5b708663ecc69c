// The executable of an installation from npm. It reads the command's parts from the files beside it.
import { existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { FILES, joinParts, storedScript, type FileName, type Read } from './parts.js';

/** They stay open, so that an upgrade or a mount during the run cannot mix the parts of two builds. */
const files = new Map(
  Object.values(FILES)
    .filter((name) => name !== FILES.commonCache || existsSync(`${__dirname}/${name}`))
    .map((name) => [name, openSync(`${__dirname}/${name}`, 'r')]),
);

const sizeOf = (name: FileName) => (files.has(name) ? fstatSync(files.get(name) as number).size : 0);

/** Touching fresh memory costs more than reading a file into it, so all reads take turns in one buffer. */
let buffer = Buffer.allocUnsafeSlow(2 * 1024 * 1024);

const read: Read = (name, start = 0, length = sizeOf(name)) => {
  if (length > buffer.length) buffer = Buffer.allocUnsafeSlow(length);
  for (let filled = 0, got; filled < length; filled += got) {
    got = readSync(files.get(name) as number, buffer, filled, length - filled, start + filled);
    if (got === 0) throw new Error(`${__dirname}/${name} is cut short; reinstall Mountwright`);
  }
  return buffer.subarray(0, length);
};

if (require.main === module) {
  const main = joinParts((part) => storedScript(read, part), { require, importModule: (name) => import(name) });
  // Once so large a block is freed, glibc keeps that much spare, rather than give the optimiser fresh pages each time.
  buffer = Buffer.allocUnsafeSlow(128 * 1024);
  void main(process.argv[1] ?? '', process.argv.slice(2)).then((status) => process.exit(status));
}
