import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build, type BuildOptions, type Metafile, type Plugin } from 'esbuild';
import manifest from '../package.json' with { type: 'json' };
import { BUNDLES, type Bundle } from '../src/apps/cli/code-cache.js';
import { writeCodeCache } from './code-cache.js';

export const COMMON: BuildOptions = {
  bundle: true,
  platform: 'node',
  target: 'node20.17',
  external: [...Object.keys(manifest.dependencies), ...Object.keys(manifest.optionalDependencies)],
  // Its build for Node needs require(), which an ES module lacks, and prints what it reads if LOG_TOKENS is set.
  alias: { yaml: './node_modules/yaml/browser/index.js' },
  mainFields: ['module', 'main'],
  metafile: true,
  logLevel: 'warning',
};

/** Packages that few runs need. Each is a file beside the command, so that it works without node_modules. */
const LOADED_LATER = ['yaml', 'diff'];

const forTheCommand = (bundle: Bundle): Plugin => ({
  name: 'for-the-command',
  setup(bundler) {
    // Code that runs from a cache cannot call import(), so the launcher hands it in.
    bundler.onLoad({ filter: /import-module\.ts$/ }, () => ({
      contents: 'export const importModule = launcherImport;',
    }));
    bundler.onResolve({ filter: new RegExp(`^(${LOADED_LATER.join('|')})$`) }, ({ path }) => ({
      path: `./${path}.cjs`,
      external: true,
    }));
    // commander loads child_process at once, though only to run external subcommands, and there are none.
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      importer.includes('/commander/') ? { path: 'unused', namespace: 'unused' } : undefined,
    );
    bundler.onResolve({ filter: /^\.\/commands\// }, ({ kind }) =>
      bundle === 'lint' && kind === 'dynamic-import' ? { path: 'unused', namespace: 'unused' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'module.exports = {};' }));
  },
});

/** The licences of the packages that these bundles contain. */
export function noticesOf(metafiles: (Metafile | undefined)[]): string {
  const inputs = metafiles.flatMap((metafile) => Object.keys(metafile?.inputs ?? {}));
  const packages = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...packages].toSorted().map((directory) => {
    const { name, license } = JSON.parse(readFileSync(`${directory}/package.json`, 'utf8')) as Record<string, string>;
    const file = readdirSync(directory).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${file ? readFileSync(`${directory}/${file}`, 'utf8') : `Licence: ${license}\n`}`;
  });
  return notices.join('\n\n');
}

export async function writeCommand(): Promise<(Metafile | undefined)[]> {
  const results = await Promise.all([
    ...BUNDLES.map((bundle) =>
      build({
        ...COMMON,
        entryPoints: ['src/apps/cli/main.ts'],
        format: 'cjs',
        outfile: `dist/${bundle}.cjs`,
        supported: { 'dynamic-import': false },
        // Every start reads all of it.
        minify: true,
        legalComments: 'none',
        alias: {},
        plugins: [forTheCommand(bundle)],
        banner: { js: '(function (module, require, launcherImport) {"use strict";' },
        footer: { js: '})' },
      }),
    ),
    ...LOADED_LATER.map((name) =>
      build({ ...COMMON, external: [], entryPoints: [name], format: 'cjs', outfile: `dist/${name}.cjs`, minify: true }),
    ),
    // src/system/machine/programs.ts recognises any copy of the launcher by this comment.
    build({
      ...COMMON,
      entryPoints: ['src/apps/cli/launcher.ts'],
      format: 'cjs',
      outfile: 'dist/mountwright.cjs',
      banner: { js: '#!/usr/bin/env node\n// Mountwright launcher' },
    }),
  ]);
  chmodSync('dist/mountwright.cjs', 0o755);
  for (const bundle of BUNDLES) await writeCodeCache(bundle);
  return results.map(({ metafile }) => metafile);
}

export async function writeBundles(): Promise<void> {
  const entryPoints = ['src/index.ts', 'src/plugin.ts', 'src/testing.ts'];
  const [library, command] = await Promise.all([
    build({ ...COMMON, entryPoints, format: 'esm', splitting: true, outdir: 'dist' }),
    writeCommand(),
  ]);
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', noticesOf([library.metafile, ...command]));
}
