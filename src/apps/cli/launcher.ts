// The executable of an installation from npm. It runs the command's bundle, which is in the same directory.
import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { bundleFor, compileCommand, loadCommand } from './code-cache.js';

/** The first use of a page of memory costs more than the read, so the bundle and its cache share one buffer. */
let buffer = Buffer.allocUnsafeSlow(4 * 1024 * 1024);

function read(name: string): Buffer | undefined {
  if (!existsSync(`${__dirname}/${name}`)) return undefined;
  const file = openSync(`${__dirname}/${name}`, 'r');
  const { size } = fstatSync(file);
  if (size > buffer.length) buffer = Buffer.allocUnsafeSlow(size);
  let filled = 0;
  for (let got = 1; got > 0 && filled < size; filled += got) got = readSync(file, buffer, filled, size - filled, null);
  closeSync(file);
  return buffer.subarray(0, filled);
}

if (require.main === module) {
  const [, calledAs = '', ...args] = process.argv;
  const main = loadCommand(compileCommand(bundleFor(calledAs, args), read), require, (name) => import(name));
  void main(calledAs, args).then((status) => process.exit(status));
}
