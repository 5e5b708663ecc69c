// A code cache holds only the functions that have run, so it is made after typical commands.
import fs, { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { BUNDLE, CACHE, compileCommand, loadCommand } from '../src/apps/cli/code-cache.js';

const LINT = ['lint', '--no-config', 'build/warm-up.fstab'];
const WARM_UPS = [LINT, [...LINT, '--target', 'debian@12']];

export async function writeCodeCache(): Promise<void> {
  // The launchers read Latin-1, which is faster than UTF-8, and the same only for ASCII.
  if (/[^\0-\x7f]/.test(readFileSync(`dist/${BUNDLE}`, 'utf8'))) throw new Error(`dist/${BUNDLE} is not ASCII`);
  let output = '';
  const writeSync = (_: number, bytes: Uint8Array) => ((output += Buffer.from(bytes).toString()), bytes.length);
  const require = createRequire(`${process.cwd()}/dist/`);
  const requireQuietly = (name: string) => (name === 'node:fs' ? { ...fs, writeSync } : require(name));

  // A cache marks the functions that V8's baseline compiler compiled, and every start would then compile them again.
  const usualFlags = cachedDataVersionTag();
  setFlagsFromString('--no-sparkplug');
  const script = compileCommand((file) => (file === BUNDLE ? readFileSync(`dist/${file}`) : undefined));
  const main = loadCommand(script, requireQuietly, (name) => import(name));
  for (const args of WARM_UPS)
    if ((await main('mountwright', args)) > 1) throw new Error(`mountwright ${args.join(' ')} failed:\n${output}`);
  if (cachedDataVersionTag() !== usualFlags) setFlagsFromString('--sparkplug');
  writeFileSync(`dist/${CACHE}`, script.createCachedData());
}
