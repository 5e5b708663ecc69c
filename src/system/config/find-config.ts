import { existsSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';

const CODE = ['js', 'cjs', 'mjs'];
const NAMES = [
  '.mountwrightrc',
  ...['json', 'yaml', 'yml', 'ini', ...CODE].map((extension) => `.mountwrightrc.${extension}`),
  ...CODE.map((extension) => `mountwright.config.${extension}`),
];

function hasConfigKey(packageFile: string): boolean {
  try {
    const text = existsSync(packageFile) ? readFileSync(packageFile, 'utf8') : '';
    return (
      text.includes('"mountwright"') && typeof (JSON.parse(text) as { mountwright?: unknown }).mountwright === 'object'
    );
  } catch {
    // A broken package.json may have nothing to do with Mountwright, so it is not reported.
    return false;
  }
}

/** The nearest config at or above a directory. It is looked for here so that cosmiconfig loads only when there is one. */
export function findConfig(directory: string): string | undefined {
  const prefix = directory === '/' ? '' : directory;
  const found = NAMES.map((name) => `${prefix}/${name}`).find(existsSync);
  if (found) return found;
  if (hasConfigKey(`${prefix}/package.json`)) return `${prefix}/package.json`;
  return directory === '/' ? undefined : findConfig(dirname(directory));
}
