import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import type { Ignore } from 'ignore';
import { describeError, InputError } from '../../base/text/errors.js';
import { LIMITS } from '../../base/text/limits.js';
import { loadIgnore } from './ignore-library.cjs';

const NEVER_SEARCHED = new Set(['.git', '.hg', '.svn', 'node_modules']);

/** The patterns of one ignore file, and the path from its directory to the one being searched. */
interface Layer {
  patterns: Ignore;
  prefix: string;
}

function layersIn(directory: string, prefix = ''): Layer[] {
  return ['.git/info/exclude', '.gitignore'].flatMap((name) => {
    try {
      const stats = statSync(join(directory, name));
      if (!stats.isFile() || stats.size > LIMITS.referencedFileBytes) return [];
      const text = readFileSync(join(directory, name), 'utf8');
      return { patterns: loadIgnore()({ ignorecase: false, allowRelativePaths: true }).add(text), prefix };
    } catch {
      // Git too continues without an ignore file that it cannot read.
      return [];
    }
  });
}

/** The ignore files above, up to the top of the repository. A directory that the user names is always searched. */
function layersAbove(directory: string): Layer[] {
  const layers: Layer[] = [];
  for (let above = resolve(directory); !existsSync(join(above, '.git'));) {
    if (dirname(above) === above) return [];
    above = dirname(above);
    layers.unshift(...layersIn(above, `${relative(above, directory)}/`));
  }
  return layers.filter(({ patterns, prefix }) => !patterns.ignores(prefix));
}

/** The nearest ignore file with a matching pattern decides. */
function isIgnored(layers: readonly Layer[], name: string): boolean {
  for (const { patterns, prefix } of layers.toReversed()) {
    const { ignored, unignored } = patterns.test(prefix + name);
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** The files below a directory that git would not ignore, in order of name. Symbolic links are not followed. */
export function* findFiles(
  directory: string,
  isWanted: (path: string) => boolean,
  onError: (error: InputError) => void,
  above = layersAbove(directory),
): Generator<string> {
  let entries;
  try {
    entries = readdirSync(directory, { withFileTypes: true });
  } catch (error) {
    onError(new InputError(`cannot read ${directory}: ${describeError(error)}`));
    return;
  }
  const hasRules = entries.some(({ name }) => name === '.gitignore' || name === '.git');
  const layers = hasRules ? [...above, ...layersIn(directory)] : above;
  for (const entry of entries.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const { name } = entry;
    const path = join(directory, name);
    if (entry.isFile() && isWanted(path) && !isIgnored(layers, name)) yield path;
    if (!entry.isDirectory() || NEVER_SEARCHED.has(name) || isIgnored(layers, `${name}/`)) continue;
    yield* findFiles(
      path,
      isWanted,
      onError,
      layers.map((layer) => ({ ...layer, prefix: `${layer.prefix}${name}/` })),
    );
  }
}

export function isDirectory(path: string): boolean {
  try {
    return path !== '-' && statSync(path).isDirectory();
  } catch {
    // Reading it will say what is wrong.
    return false;
  }
}
