// A code cache holds only the functions that have run, so it is made after typical commands.
import { isAscii } from 'node:buffer';
import fs, { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { compileCommand, loadCommand, type Bundle } from '../src/apps/cli/code-cache.js';

const FILE = ['--no-config', 'build/warm-up.fstab'];
const warmUps = (command: string) => [
  [command, ...FILE],
  [command, ...FILE, '--target', 'debian@12'],
];

export async function writeCodeCache(bundle: Bundle): Promise<void> {
  const code = readFileSync(`dist/${bundle}.cjs`);
  // The launchers read Latin-1, which is faster than UTF-8, and the same only for ASCII.
  if (!isAscii(code)) throw new Error(`dist/${bundle}.cjs is not ASCII`);
  let output = '';
  const writeSync = (_: number, bytes: Uint8Array) => ((output += Buffer.from(bytes).toString()), bytes.length);
  const require = createRequire(`${process.cwd()}/dist/`);
  const requireQuietly = (name: string) => (name === 'node:fs' ? { ...fs, writeSync } : require(name));

  // A cache marks the functions that V8's baseline compiler compiled, and every start would then compile them again.
  const usualFlags = cachedDataVersionTag();
  setFlagsFromString('--no-sparkplug');
  const script = compileCommand(bundle, (file) => (file.endsWith('.cjs') ? code : undefined));
  const main = loadCommand(script, requireQuietly, (name) => import(name));
  for (const args of warmUps(bundle === 'lint' ? 'lint' : 'boot'))
    if ((await main('mountwright', args)) > 1) throw new Error(`mountwright ${args.join(' ')} failed:\n${output}`);
  if (cachedDataVersionTag() !== usualFlags) setFlagsFromString('--sparkplug');
  writeFileSync(`dist/${bundle}.cache`, script.createCachedData());
}
