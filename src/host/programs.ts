import { closeSync, existsSync, openSync, readSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';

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

function isMountwright(path: string): boolean {
  if (process.argv[1] && existsSync(process.argv[1]) && realpathSync(path) === realpathSync(process.argv[1]))
    return true;
  const descriptor = openSync(path, 'r');
  try {
    const head = Buffer.alloc(256);
    return head.subarray(0, readSync(descriptor, head)).includes(OWN_MARK);
  } finally {
    closeSync(descriptor);
  }
}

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
  // Loaded on demand: most runs start no program, and the module costs milliseconds.
  const { spawnSync } = createRequire(process.execPath)('node:child_process') as typeof import('node:child_process');
  const { status, stdout } = spawnSync(path, args, {
    encoding: 'utf8',
    env: {},
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout,
  });
  return status === 0 ? stdout : undefined;
}
