import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { VersionProbe } from '../../engine/plugin-api/helper.js';
import { childProcess } from './builtins.js';
import { HELPER_DIRECTORIES } from '../../base/host/host.js';
import { follow, mountsThatMayHang } from './root.js';

export { HELPER_DIRECTORIES };

export const OWN_MARK = 'Mountwright launcher';
const MARK_WITHIN = 256;
const PROBE_TIMEOUT_MS = 5000;
const LARGEST_SEARCHED = 256 * 1024;

function partOf(path: string, start: number, length: number): string {
  const descriptor = openSync(path, 'r');
  try {
    const part = Buffer.allocUnsafe(length);
    return part.toString('latin1', 0, readSync(descriptor, part, 0, length, start));
  } finally {
    closeSync(descriptor);
  }
}

/** The launcher has its mark in its first lines, and the single executable in its last bytes. */
function isMountwright(path: string, size: number): boolean {
  return [0, Math.max(0, size - MARK_WITHIN)].some((start) => partOf(path, start, MARK_WITHIN).includes(OWN_MARK));
}

/** A program that cannot be read counts as missing. */
function attempt(find: () => string | undefined): string | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}

/** The system's own program: never a link to any copy of Mountwright. `NAME.distrib` is where a diversion puts it. */
export function findSystemProgram(
  name: string,
  directories: readonly string[] = HELPER_DIRECTORIES,
  root?: string,
  untouchable?: ReadonlySet<string>,
): string | undefined {
  const top = root ?? '/';
  const searched = new Set<string>();
  for (const directory of directories) {
    // Most of these are missing, or are links to one another.
    const realDirectory = attempt(() => follow(top, resolve(directory), untouchable));
    if (realDirectory === undefined || searched.has(realDirectory)) continue;
    searched.add(realDirectory);
    for (const file of [name, `${name}.distrib`]) {
      const found = attempt(() => {
        const inRoot = follow(top, file, untouchable, realDirectory);
        const path = root === undefined ? `${directory}/${file}` : join(root, inRoot);
        // Opening a FIFO would block.
        const stats = statSync(path, { throwIfNoEntry: false });
        return stats?.isFile() && !isMountwright(path, stats.size) ? path : undefined;
      });
      if (found !== undefined) return found;
    }
  }
  return undefined;
}

/** What a program prints, or undefined if it fails. It gets none of this process's environment. */
export function outputOf(path: string, args: readonly string[], timeout: number): string | undefined {
  const { status, stdout } = childProcess().spawnSync(path, args, {
    encoding: 'utf8',
    env: {},
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout,
  });
  return status === 0 ? stdout : undefined;
}

/** The release that is embedded in a program's file. The program is not run. */
export function embeddedRelease(
  { program, embedded }: Pick<VersionProbe, 'program' | 'embedded'>,
  root?: string,
): string | undefined {
  const path = embedded && findSystemProgram(program, HELPER_DIRECTORIES, root, mountsThatMayHang());
  return path === undefined ? undefined : embedded?.exec(partOf(path, 0, LARGEST_SEARCHED))?.[1];
}

/** The release of the system's own program, if it is installed. */
export function installedRelease(
  { program, args, pattern, embedded }: VersionProbe,
  directories?: readonly string[],
): string | undefined {
  const path = findSystemProgram(program, directories, undefined, mountsThatMayHang());
  if (path === undefined) return undefined;
  return (embedded?.exec(partOf(path, 0, LARGEST_SEARCHED)) ??
    pattern.exec(outputOf(path, args, PROBE_TIMEOUT_MS) ?? ''))?.[1];
}
