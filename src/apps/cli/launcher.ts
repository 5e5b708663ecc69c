// The executable of an installation from npm. It runs the command's bundle, which lies beside it.
import { existsSync, readFileSync } from 'node:fs';
import { compileCommand, loadCommand } from './code-cache.js';

const read = (file: string) => (existsSync(`${__dirname}/${file}`) ? readFileSync(`${__dirname}/${file}`) : undefined);

if (require.main === module) {
  const main = loadCommand(compileCommand(read), require, (name) => import(name));
  void main(process.argv[1] ?? '', process.argv.slice(2)).then((status) => process.exit(status));
}
