import { writeFileSync } from 'node:fs';
import { referencePages } from './reference.js';

for (const [path, page] of Object.entries(referencePages())) writeFileSync(path, page);
