// Extended attributes, which hold ACLs and SELinux labels. Node has no call for them, so coreutils' cp copies them.
import { existsSync, ftruncateSync } from 'node:fs';
import { delimiter, isAbsolute } from 'node:path';
import { childProcess } from '../machine/builtins.js';
import { findSystemProgram } from '../machine/programs.js';

const TIMEOUT_MS = 30_000;
// `mode` copies the ACL, and removes one that the new file inherited from its directory.
// The cp of macOS and the BSDs copies attributes only along with the content.
const FLAGS = process.platform === 'linux' ? ['--attributes-only', '--preserve=mode,xattr'] : ['-p'];

/** Gives a new, empty file, which is open as `descriptor`, the attributes of another, or throws. */
export function copyAttributes(from: string, to: string, descriptor: number): void {
  const onPath = (process.env.PATH ?? '').split(delimiter).filter((directory) => isAbsolute(directory));
  const directories = ['/usr/bin', '/bin', ...onPath];
  const program = findSystemProgram('cp', directories);
  const refuse = (reason: string) => new Error(`its extended attributes could be lost: ${reason}`);
  if (program === undefined) throw refuse('install GNU coreutils, whose cp copies them');
  // Whoever can write the directory could put a link in place of the name, but cannot replace the descriptor.
  const destination = existsSync('/proc/self/fd') ? '/proc/self/fd/3' : to;
  const { status, stderr, error } = childProcess().spawnSync(program, [...FLAGS, '--', from, destination], {
    encoding: 'utf8',
    env: {},
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
    timeout: TIMEOUT_MS,
  });
  if (status === 0) return ftruncateSync(descriptor);
  const [complaint = ''] = (error?.message ?? stderr).replaceAll(destination, 'the new file').split('\n');
  throw refuse(/option/.test(complaint) ? `${program} cannot copy them; install GNU coreutils` : complaint);
}
