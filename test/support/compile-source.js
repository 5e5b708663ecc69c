// `npm test` compiles the TypeScript once. Loading it through tsx would take a second more in each test file.
import { readdirSync } from 'node:fs';
import { build } from 'esbuild';

const files = ['src', 'plugins', 'schemas', 'build'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
);

const compile = (suffix, options) =>
  build({
    entryPoints: files.filter((file) => file.endsWith(suffix)),
    outdir: 'generated/compiled',
    outbase: '.',
    target: 'node20.17',
    ...options,
  });

await compile('.ts', { format: 'esm' });
await compile('.cts', { format: 'cjs', outExtension: { '.js': '.cjs' } });
