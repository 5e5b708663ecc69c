import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Plugin } from '../../engine/plugin-api/plugin.js';
import { checkPlugin } from '../../engine/plugin-api/check-plugin.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { importModule } from './import-module.js';
import { assertTrusted } from './trust.js';

async function locate(name: string, directory: string): Promise<string> {
  if (/^\.{0,2}\/|\.[cm]?js$/.test(name) && existsSync(resolve(directory, name))) return resolve(directory, name);
  const { resolve: resolveImport } = (await importModule(
    'import-meta-resolve',
  )) as typeof import('import-meta-resolve');
  try {
    const path = fileURLToPath(resolveImport(name, pathToFileURL(join(directory, '/')).href));
    if (existsSync(path)) return path;
  } catch {
    // Every failure to find the plugin gets the message below.
  }
  throw new InputError(`cannot find the plugin ${name} from ${directory}`);
}

/** `name` is a package, or a path from `directory`. */
export async function loadPlugin(name: string, directory: string): Promise<Plugin> {
  const path = await locate(name, directory);
  assertTrusted(path, 'the plugin');
  let module: unknown;
  try {
    module = await importModule(pathToFileURL(path).href);
  } catch (error) {
    throw new InputError(`cannot load the plugin ${name}: ${describeError(error)}`);
  }
  return checkPlugin((module as { default?: unknown }).default, name);
}
