// The command is one bundle. It runs from V8's code cache, which saves parsing and compiling it at every start.
import { Script } from 'node:vm';
import type { main } from './main.js';

export const BUNDLE = 'cli.cjs';
export const CACHE = 'cli.cache';

/** Code that runs from a cache cannot call import(), so the bundle is given a function that does. */
type ImportModule = (specifier: string) => Promise<unknown>;
type Require = (name: string) => unknown;

/** V8 rejects a cache that another release of Node made, and then compiles the code as usual. */
export function compileCommand(read: (file: string) => Buffer | undefined): Script {
  const code = read(BUNDLE)?.toString('latin1');
  if (code === undefined) throw new Error(`${BUNDLE} is missing; reinstall Mountwright`);
  return new Script(code, { filename: BUNDLE, cachedData: read(CACHE) });
}

export function loadCommand(script: Script, require: Require, importModule: ImportModule): typeof main {
  const module = { exports: {} as { main: typeof main } };
  (script.runInThisContext() as (...given: [object, Require, ImportModule]) => void)(module, require, importModule);
  return module.exports.main;
}
