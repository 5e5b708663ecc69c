// The command is an esbuild bundle. It runs from V8's code cache, which saves parsing and compiling it at every start.
import { Script } from 'node:vm';
import type { main } from './main.js';

/** Each is a `.cjs` file and a `.cache` file. `lint` is `cli` without the other commands, so it loads faster. */
export const BUNDLES = ['cli', 'lint'] as const;
export type Bundle = (typeof BUNDLES)[number];

/** Under the name of a mount helper, the first argument is not a command. */
export const bundleFor = (calledAs: string, args: readonly string[]): Bundle =>
  args[0] === 'lint' && calledAs.startsWith('mountwright', calledAs.lastIndexOf('/') + 1) ? 'lint' : 'cli';

/** Code that runs from a cache cannot call import(), so the bundle is given a function that does. */
type ImportModule = (specifier: string) => Promise<unknown>;
type Require = (name: string) => unknown;

/** V8 rejects a cache that another release of Node made, and then compiles the code as usual. */
export function compileCommand(bundle: Bundle, read: (file: string) => Buffer | undefined): Script {
  const code = read(`${bundle}.cjs`)?.toString('latin1');
  if (code === undefined) throw new Error(`${bundle}.cjs is missing; reinstall Mountwright`);
  return new Script(code, { filename: `${bundle}.cjs`, cachedData: read(`${bundle}.cache`) });
}

export function loadCommand(script: Script, require: Require, importModule: ImportModule): typeof main {
  const module = { exports: {} as { main: typeof main } };
  (script.runInThisContext() as (...given: [object, Require, ImportModule]) => void)(module, require, importModule);
  return module.exports.main;
}
