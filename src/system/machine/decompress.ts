// Reads what a decompressor prints while it prints it, so that an image of any size needs little memory and no disk.
import type { SpawnOptions } from 'node:child_process';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import type { Decompression } from '../../base/host/host.js';
import { errorCode } from '../../base/text/errors.js';
import { childProcess } from './builtins.js';
import { pathBytes } from './file-io.js';

const PIECE = 256 * 1024;
/** In milliseconds. */
const NAP = 0.2;

/** The pipeline is synchronous, and Node offers a child's pipes only to the event loop. Where this fails, nothing is read. */
function descriptorOf(pipe: unknown): number | undefined {
  const descriptor: unknown = Reflect.get(Reflect.get(pipe ?? {}, '_handle') ?? {}, 'fd');
  return typeof descriptor === 'number' && descriptor >= 0 ? descriptor : undefined;
}

function spawnAt(program: string, path: string, offset: number, surroundings: SpawnOptions, piece: Buffer) {
  const file = openSync(pathBytes(path), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    // Node cannot seek, but reading moves the position that the program inherits.
    for (let left = offset, length = 1; left > 0 && length > 0; left -= length)
      length = readSync(file, piece, 0, Math.min(left, piece.length), null);
    return childProcess()
      .spawn(program, ['-dc'], { ...surroundings, stdio: [file, 'pipe', 'pipe'] })
      .on('error', () => {});
  } finally {
    closeSync(file);
  }
}

/** `limit` is in milliseconds. */
export function startDecompressor(
  program: string,
  path: string,
  offset: number,
  limit: number,
  surroundings: SpawnOptions,
): Decompression | undefined {
  const deadline = performance.now() + limit;
  const piece = Buffer.allocUnsafe(PIECE);
  let child: ReturnType<typeof spawnAt>;
  try {
    child = spawnAt(program, path, offset, surroundings, piece);
  } catch {
    return undefined;
  }
  const stop = () => {
    child.kill('SIGKILL');
    child.stdout?.destroy();
    child.stderr?.destroy();
    child.unref();
  };
  const [output, errors] = [descriptorOf(child.stdout), descriptorOf(child.stderr)];
  if (child.pid === undefined || output === undefined || errors === undefined) return void stop();

  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  let isSlow = false;
  let hasEnded = false;
  const read = (descriptor: number) => {
    if (isSlow) return 0;
    while (performance.now() < deadline) {
      try {
        return readSync(descriptor, piece);
      } catch (error) {
        if (errorCode(error) !== 'EAGAIN') break;
        Atomics.wait(sleeper, 0, 0, NAP);
      }
    }
    isSlow = true;
    return 0;
  };
  return {
    next() {
      const length = read(output);
      hasEnded = length === 0;
      return piece.subarray(0, length);
    },
    end() {
      const hasComplained = hasEnded && read(errors) > 0;
      stop();
      return isSlow ? 'slow' : hasComplained ? 'complained' : 'clean';
    },
  };
}
