// `npm run package`: release/mountwright, which needs no Node, and a .deb and an rpm of it.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findSystemProgram } from '../src/system/machine/programs.js';

const RELEASE = 'release';
const EXECUTABLE = `${RELEASE}/mountwright`;

// A release is never made from a stale build.
await import('./build.js');
const { writeExecutable } = await import('./executable.js');
const { writeDeb } = await import('./deb.js');
const { writeRpm } = await import('./rpm.js');

rmSync(RELEASE, { recursive: true, force: true });
mkdirSync(RELEASE);
const scratch = mkdtempSync(join(tmpdir(), 'mountwright-package-'));
try {
  const notices = await writeExecutable(EXECUTABLE, scratch);
  console.log(EXECUTABLE);
  if (findSystemProgram('dpkg-deb')) console.log(writeDeb(RELEASE, EXECUTABLE, notices, scratch));
  else console.error('dpkg-deb is not installed, so no Debian package was made');
  if (findSystemProgram('rpmbuild')) console.log(writeRpm(RELEASE, EXECUTABLE, notices, scratch));
  else console.error('rpmbuild is not installed, so no rpm was made');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
