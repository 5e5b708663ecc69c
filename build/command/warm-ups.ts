// Typical commands, which the build runs to learn what code each needs, and to have V8 compile it.
import fs, { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Script } from 'node:vm';
import { joinParts } from '../../src/apps/cli/parts.js';

const DIRECTORY = 'generated/warm-ups';

/** The first paragraph of warm-up.fstab is in every file, and each of the others in one. */
export function warmUps(): string[][] {
  const [common = '', ...types] = readFileSync('build/command/warm-up.fstab', 'utf8').split(/(?<=\n)\n/);
  mkdirSync(DIRECTORY, { recursive: true });
  const [plain = '', ...files] = ['', ...types].map((lines, index) => {
    writeFileSync(`${DIRECTORY}/${index}.fstab`, common + lines);
    return `${DIRECTORY}/${index}.fstab`;
  });
  return [
    ...files.map((file) => ['lint', file]),
    ['lint', plain, '--target', 'debian@12'],
    ['lint', plain, '--format', 'json'],
    ['boot', plain],
    ['boot', plain, '--root', DIRECTORY],
  ];
}

const load = createRequire(`${process.cwd()}/dist/`);

export async function warmUp(args: readonly string[], scriptOf: (part: number) => Script): Promise<void> {
  let output = '';
  const writeSync = (_: number, bytes: Uint8Array) => {
    output += Buffer.from(bytes).toString();
    return bytes.length;
  };
  // So no project config is found, wherever the build runs.
  const existsSync = () => false;
  const main = joinParts(scriptOf, {
    require: (name) => (name === 'node:fs' ? { ...fs, writeSync, existsSync } : load(name)),
    importModule: (name) => import(name),
  });
  if ((await main('mountwright', args)) > 1) throw new Error(`mountwright ${args.join(' ')} failed:\n${output}`);
}
