import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { childProcess } from './builtins.js';

/** Where mount(8) looks for helpers, and where ncpmount is installed. */
export const HELPER_DIRECTORIES = [
  '/sbin',
  '/usr/sbin',
  '/sbin/fs.d',
  '/sbin/fs',
  '/usr/local/sbin',
  '/usr/bin',
  '/bin',
  '/usr/local/bin',
];

const OWN_MARK = 'Mountwright launcher';
const PROBE_TIMEOUT_MS = 5000;
const LARGEST_SEARCHED = 256 * 1024;

export interface VersionProbe {
  program: string;
  args: readonly string[];
  /** Finds the release in what the program prints, as its first group. */
  pattern: RegExp;
  /** Finds it in the program's own bytes instead, where it can. That spares running the program. */
  embedded?: RegExp;
}

function startOf(path: string, length: number): string {
  const descriptor = openSync(path, 'r');
  try {
    const start = Buffer.allocUnsafe(length);
    return start.toString('latin1', 0, readSync(descriptor, start));
  } finally {
    closeSync(descriptor);
  }
}

const isMountwright = (path: string) => startOf(path, 256).includes(OWN_MARK);

/** The system's own program: never a link to any copy of Mountwright. `NAME.distrib` is where a diversion puts it. */
export function findSystemProgram(
  name: string,
  directories: readonly string[] = HELPER_DIRECTORIES,
): string | undefined {
  return directories
    .flatMap((directory) => [`${directory}/${name}`, `${directory}/${name}.distrib`])
    .find((path) => {
      try {
        return existsSync(path) && !isMountwright(path);
      } catch {
        // A program that cannot even be read is of no use either.
        return false;
      }
    });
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

/** The release of the system's own program, if it is installed. */
export function installedRelease(
  { program, args, pattern, embedded }: VersionProbe,
  directories?: readonly string[],
): string | undefined {
  const path = findSystemProgram(program, directories);
  if (path === undefined) return undefined;
  return (embedded?.exec(startOf(path, LARGEST_SEARCHED)) ??
    pattern.exec(outputOf(path, args, PROBE_TIMEOUT_MS) ?? ''))?.[1];
}
