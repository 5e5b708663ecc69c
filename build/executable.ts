// One file that holds Node and all of Mountwright: Node's single executable application.
import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, chmodSync, copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import manifest from '../package.json' with { type: 'json' };
import type { BundledFiles } from '../src/apps/cli/executable.js';
import { BUNDLES } from '../src/apps/cli/code-cache.js';
import { OWN_MARK } from '../src/system/machine/programs.js';
import { COMMON, noticesOf } from './bundles.js';

/** Node's mark for a program that holds an application. It is the same in every release. */
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
const LAUNCHER = 'mountwright.cjs';
/** What is loaded through importModule, and what a plugin may import, each with the file that it starts from. */
const IMPORTED = {
  'typebox/value': 'typebox/value',
  'import-meta-resolve': 'import-meta-resolve',
  'mountwright/plugin': './dist/plugin.js',
};

/** Bundles the packages that an installation from npm finds in node_modules. */
async function writeAssets(directory: string) {
  const bundles = BUNDLES.flatMap((name) => [`${name}.cjs`, `${name}.cache`]);
  const files = readdirSync('dist').filter((name) => name.endsWith('.cjs') && ![LAUNCHER, ...bundles].includes(name));
  const embedded = [...files, ...bundles];
  const code = embedded.map((name) => readFileSync(`dist/${name}`, 'latin1')).join('');
  // In the minified bundle, `require` has another name.
  const packages = Object.keys(manifest.dependencies).filter(
    (name) => !(name in IMPORTED) && code.includes(`("${name}")`),
  );
  const wanted = [
    ...packages.map((name) => ({ name, entry: name, format: 'cjs' as const })),
    ...Object.entries(IMPORTED).map(([name, entry]) => ({ name, entry, format: 'esm' as const })),
  ].map((item, index) => ({ ...item, outfile: join(directory, `${index}.js`) }));
  // cosmiconfig would load TypeScript only for a kind of config that is refused.
  const external = ['typescript'];
  const results = await Promise.all(
    wanted.map(({ entry, format, outfile }) => build({ ...COMMON, external, entryPoints: [entry], format, outfile })),
  );
  return {
    assets: Object.fromEntries([
      ...wanted.map(({ name, outfile }) => [name, outfile]),
      ...embedded.map((name) => [`./${name}`, `dist/${name}`]),
    ]) as Record<string, string>,
    required: [...packages, ...files.map((name) => `./${name}`)],
    notices: noticesOf(results.map(({ metafile }) => metafile)),
  };
}

/** Writes the executable from dist/, working in `scratch`. Returns the licences of the packages that it adds. */
export async function writeExecutable(path: string, scratch: string): Promise<string> {
  if (process.platform !== 'linux' || !readFileSync(process.execPath).includes(FUSE))
    throw new Error(`${process.execPath} cannot be made a single executable; use a Linux build from nodejs.org`);
  const { assets, required, notices } = await writeAssets(scratch);
  const contents: BundledFiles = { required, imported: Object.keys(IMPORTED) };
  const [main, output, config] = [join(scratch, 'main.cjs'), join(scratch, 'blob'), join(scratch, 'sea.json')];
  await build({
    ...COMMON,
    entryPoints: ['src/apps/cli/executable.ts'],
    format: 'iife',
    outfile: main,
    define: { CONTENTS: JSON.stringify(contents) },
  });
  writeFileSync(config, JSON.stringify({ main, output, assets, disableExperimentalSEAWarning: true }));
  execFileSync(process.execPath, ['--experimental-sea-config', config], {
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe'],
  });

  copyFileSync(process.execPath, path);
  chmodSync(path, 0o755);
  // Without binutils the file is only larger.
  spawnSync('strip', ['--remove-section=.comment', path]);
  const postject = ['node_modules/postject/dist/cli.js', path, 'NODE_SEA_BLOB', output, '--sentinel-fuse', FUSE];
  execFileSync(process.execPath, postject, { stdio: 'pipe' });
  // This mark keeps Mountwright from mistaking the file for the system's own mount helper.
  appendFileSync(path, `\n${OWN_MARK}\n`);
  return notices;
}
