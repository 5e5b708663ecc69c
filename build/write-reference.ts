import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { referencePages } from './reference.js';

// The page on the plugin API is made from the declarations, so they must be current.
execFileSync('node_modules/.bin/tsc', ['--project', 'build/tsconfig.types.json'], { stdio: 'inherit' });
rmSync('docs/filesystems', { recursive: true, force: true });
mkdirSync('docs/filesystems');
for (const [path, page] of Object.entries(referencePages())) writeFileSync(path, page);
