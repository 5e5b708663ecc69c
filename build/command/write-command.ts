// Divides the command's bundle into parts, so that a run loads only what it uses. See docs/performance.md.
import { writeFileSync } from 'node:fs';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { transform } from 'esbuild';
import { FILES, nameOfPart, ROW_BYTES } from '../../src/apps/cli/parts.js';
import { readDeclarations, type Declaration } from './declarations.js';
import { inseparable, link } from './link.js';
import { warmUp, warmUps } from './warm-ups.js';

type Commands = readonly (readonly string[])[];

/** In characters. Less code than this costs less to carry in every run than to load in some. */
const SMALLEST_PART = 2000;

/** Which commands use each declaration. For this, all that can be parted is, and a part that loads was used. */
async function usersOf(declarations: readonly Declaration[], commands: Commands) {
  const sets = inseparable(declarations);
  const parts = new Map(sets.flatMap((set, part) => set.map((declaration) => [declaration, part] as const)));
  const partOf = (declaration: Declaration) => parts.get(declaration) as number;
  const code = link(declarations, partOf);
  const scripts: Script[] = [];
  const users = sets.map((): number[] => []);
  for (const [index, args] of commands.entries()) {
    await warmUp(args, (part) => {
      users[part]?.push(index);
      return (scripts[part] ??= new Script(code[part] as string));
    });
  }
  return (declaration: Declaration) => users[partOf(declaration)] as number[];
}

/** What most commands use is part 0. The rest is parted by who uses it, and what none uses by its source file. */
async function divide(bundle: string, commands: Commands): Promise<string[]> {
  const declarations = readDeclarations(bundle);
  const users = await usersOf(declarations, commands);
  const sizes = new Map<string, number>();
  for (const declaration of declarations) {
    const key = users(declaration).join();
    sizes.set(
      key,
      (sizes.get(key) ?? 0) + declaration.code.filter((piece) => typeof piece === 'string').join('').length,
    );
  }
  const keyOf = (declaration: Declaration) => {
    const key = users(declaration).join();
    if (key === '') return declaration.module;
    const isCommon = users(declaration).length > commands.length / 2 || (sizes.get(key) as number) < SMALLEST_PART;
    return isCommon ? 'common' : key;
  };
  const numbers = new Map([...new Set(['common', ...declarations.map(keyOf)])].map((key, part) => [key, part]));
  const eager = new Set(declarations.filter((declaration) => users(declaration).length === commands.length));
  return link(declarations, (declaration) => numbers.get(keyOf(declaration)) as number, eager);
}

async function minified(part: string): Promise<string> {
  // esbuild would drop an expression whose value is not used.
  const { code } = await transform(`part(${part})`, { minify: true, target: 'node20.17', legalComments: 'none' });
  // The launchers read Latin-1, which is faster, and the same only for ASCII.
  if (/[^\0-\x7f]/.test(code)) throw new Error('the bundle of the command is not ASCII');
  return code.slice('part'.length);
}

/** A cache holds only the functions that have run. */
async function cachesOf(parts: readonly string[], commands: Commands): Promise<Buffer[]> {
  // A cache marks what V8's baseline compiler took on, and every start would then compile all that at its first call.
  const usualFlags = cachedDataVersionTag();
  setFlagsFromString('--no-sparkplug');
  const scripts = parts.map((code, part) => new Script(code, { filename: nameOfPart(part) }));
  for (const args of commands) await warmUp(args, (part) => scripts[part] as Script);
  if (cachedDataVersionTag() !== usualFlags) setFlagsFromString('--sparkplug');
  return scripts.map((script) => script.createCachedData());
}

function packed(parts: readonly string[], caches: readonly Buffer[]): Buffer {
  const rows = Buffer.alloc(parts.length * ROW_BYTES);
  let start = rows.length;
  const contents = parts.flatMap((code, index) => {
    const cache = caches[index] as Buffer;
    for (const [column, value] of [start, cache.length, code.length].entries())
      rows.writeUInt32LE(value, index * ROW_BYTES + column * 4);
    start += cache.length + code.length;
    return [cache, Buffer.from(code)];
  });
  return Buffer.concat([rows, ...contents]);
}

export async function writeCommand(bundle: string): Promise<void> {
  const commands = warmUps();
  const parts = await Promise.all((await divide(bundle, commands)).map(minified));
  const caches = await cachesOf(parts, commands);
  writeFileSync(`dist/${FILES.common}`, parts[0] as string);
  writeFileSync(`dist/${FILES.commonCache}`, caches[0] as Buffer);
  writeFileSync(`dist/${FILES.others}`, packed(parts.slice(1), caches.slice(1)));
}
