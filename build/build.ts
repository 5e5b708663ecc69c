import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { writeBundles, writeCommand } from './bundles.js';
import { generateParsers } from './parsers.js';
import { generateValidators, writeJsonSchemas } from './schemas.js';

/** With `--command`, only generated/ and the command are written, and the rest of dist/ stays as it is. */
const isWhole = !process.argv.includes('--command');

for (const directory of ['generated', 'dist']) {
  if (isWhole) rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory, { recursive: true });
}
generateParsers();
generateValidators();
if (isWhole) {
  writeJsonSchemas();
  await writeBundles();
  await (await import('./editor.js')).writeEditorBundles();
  // This reads the command's source, which needs the generated parsers.
  (await import('./manuals.js')).writeManuals();
  execFileSync('node_modules/.bin/tsc', ['--project', 'build/tsconfig.types.json'], { stdio: 'inherit' });
} else await writeCommand();
