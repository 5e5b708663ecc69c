// The build divides the command into parts (build/command/). This joins them again, each when it is first needed.
import { Script } from 'node:vm';
import type { main } from './main.js';

/** What the command's code is given in place of Node's own. Code that runs from a cache cannot call import(). */
export interface Loaders {
  require(name: string): unknown;
  importModule(specifier: string): Promise<unknown>;
}

/** Finds a declaration by the number of its part and its place among that part's exports. */
type Lookup = (part: number, place: number) => unknown;
type Callable = (this: unknown, ...args: unknown[]) => unknown;
type Part = (
  exported: unknown[],
  at: Lookup,
  computed: Lookup,
  standIn: Lookup,
  module: object,
  require: Loaders['require'],
  importModule: Loaders['importModule'],
) => void;

/** Runs part 0, which every run needs. */
export function joinParts(scriptOf: (part: number) => Script, { require, importModule }: Loaders): typeof main {
  const module = { exports: {} as { main: typeof main } };
  const parts = new Map<number, unknown[]>();
  const constants = new Map<unknown, unknown>();
  const standIns = new Map<string, Callable>();

  const at: Lookup = (part, place) => {
    let exported = parts.get(part);
    if (!exported) {
      const run = scriptOf(part).runInThisContext() as Part;
      parts.set(part, (exported = []));
      run(exported, at, computed, standIn, module, require, importModule);
    }
    return exported[place];
  };
  const computed: Lookup = (part, place) => {
    const compute = at(part, place) as () => unknown;
    if (!constants.has(compute)) constants.set(compute, compute());
    return constants.get(compute);
  };
  /** A table can hold this in place of a function, whose part is then loaded only if it is called. */
  const standIn: Lookup = (part, place) => {
    const key = `${part} ${place}`;
    let real: Callable | undefined;
    if (!standIns.has(key))
      standIns.set(key, function (...args) {
        return (real ??= at(part, place) as Callable).apply(this, args);
      });
    return standIns.get(key);
  };

  at(0, 0);
  return module.exports.main;
}

export const FILES = { common: 'cli.cjs', commonCache: 'cli.cache', others: 'cli.parts' } as const;

export type FileName = (typeof FILES)[keyof typeof FILES];

/** Some bytes of one of those files, or all. They need only last until the next read. */
export type Read = (file: FileName, start?: number, length?: number) => Buffer;

/** cli.parts starts with a row for each part: where it starts, and the lengths of its cache and of its code. */
export const ROW_BYTES = 12;

export const nameOfPart = (part: number): string => (part === 0 ? FILES.common : `${FILES.others}#${part}`);

/** V8 rejects a code cache that another release of Node made, and then simply compiles. */
export function storedScript(read: Read, part: number): Script {
  if (part === 0) {
    const code = read(FILES.common).toString('latin1');
    return new Script(code, { filename: nameOfPart(part), cachedData: read(FILES.commonCache) });
  }
  const row = read(FILES.others, (part - 1) * ROW_BYTES, ROW_BYTES);
  const cacheLength = row.readUInt32LE(4);
  const bytes = read(FILES.others, row.readUInt32LE(0), cacheLength + row.readUInt32LE(8));
  return new Script(bytes.toString('latin1', cacheLength), {
    filename: nameOfPart(part),
    cachedData: bytes.subarray(0, cacheLength),
  });
}
