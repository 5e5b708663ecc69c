import { resolve } from 'node:path';
import type { Loader } from 'cosmiconfig';
import { isProjectConfig, projectConfigSchema } from '../../../generated/validators.js';
import type { ProjectConfig } from '../../../schemas/project-config.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { importModule } from './import-module.js';
import { assertTrusted } from './trust.js';

const loadIni: Loader = async (_, content) => {
  const { parse } = await import('ini');
  const config = structuredClone(parse(content)) as Record<string, unknown>;
  return typeof config.plugins === 'string'
    ? { ...config, plugins: config.plugins.split(/[\s,]+/).filter(Boolean) }
    : config;
};

const refuseTypeScript: Loader = () => {
  throw new Error('a config cannot be TypeScript');
};

async function createExplorer(runCode: boolean) {
  // Loaded only once there is a config to read.
  const { cosmiconfig, defaultLoaders } = await import('cosmiconfig');
  const loadBare: Loader = (path, content) =>
    /^\s*(\[\w+\]|[\w[\]]+\s*=)/m.test(content) ? loadIni(path, content) : defaultLoaders['.yaml'](path, content);
  // Guarding the loader also guards whatever a config pulls in with `$import`.
  const loadCode: Loader = (path, content) => {
    if (!runCode) throw new InputError(`will not run the config ${path} without --trust-project`);
    assertTrusted(path, 'the config');
    return defaultLoaders['.js'](path, content);
  };

  // cosmiconfig runs a .config/config.js in the working directory before any loader of ours is asked.
  const directory = process.cwd();
  process.chdir('/');
  try {
    const loaders = {
      noExt: loadBare,
      '.ini': loadIni,
      '.js': loadCode,
      '.cjs': loadCode,
      '.mjs': loadCode,
      '.ts': refuseTypeScript,
    };
    return cosmiconfig('mountwright', { loaders, searchStrategy: 'none' });
  } finally {
    process.chdir(directory);
  }
}

async function describeMismatch(config: unknown): Promise<string> {
  // TypeBox is slow to load, so it is loaded only to describe a failure.
  const { Errors } = (await importModule('typebox/value')) as typeof import('typebox/value');
  const errors = Errors(projectConfigSchema, config);
  const {
    instancePath = '',
    message = 'is not valid',
    params = {},
  } = errors.find(({ keyword }) => keyword === 'additionalProperties') ?? errors[0] ?? {};
  const where = instancePath.slice(1).replace('/', '.').replaceAll('~1', '/') || 'the config';
  if ('additionalProperties' in params && where === 'the config')
    return `unknown key ${String(params.additionalProperties)}; the keys are target, rules and plugins`;
  return where.startsWith('rules')
    ? `${where} must be off, info, warning or error for each rule`
    : `${where} ${message}`;
}

export async function loadConfig(path: string, runCode = true): Promise<ProjectConfig> {
  let config: unknown;
  try {
    config = (await (await createExplorer(runCode)).load(resolve(path)))?.config ?? {};
  } catch (error) {
    if (error instanceof InputError) throw error;
    // The parsers put a heading on the first line and quote the file after the second.
    const [first = '', second] = describeError(error).split('\n');
    throw new InputError(`cannot read the config ${path}: ${first.endsWith(':') && second ? second : first}`);
  }
  if (!isProjectConfig(config)) throw new InputError(`${path}: ${await describeMismatch(config)}`);
  // A config that names plugins chooses what code runs, just as a JavaScript config does.
  if (runCode && config.plugins?.length) assertTrusted(path, 'the plugins named by');
  return config;
}
