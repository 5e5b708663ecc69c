import { readSync, type Stats } from 'node:fs';
import { encodeText } from '../../base/text/bytes.js';
import { errorCode } from '../../base/text/errors.js';
import type { FileStatus } from '../../base/host/host.js';

/** A path as bytes for a system call, including any bytes that are not UTF-8. */
export const pathBytes = (path: string): Buffer => Buffer.from(encodeText(path));

/** Undefined if there is more than `limit` to read. */
export function readUpTo(descriptor: number, limit: number, expected = 0): Buffer | undefined {
  const chunks: Buffer[] = [];
  for (let total = 0, size = expected + 1024; total <= limit; size = 65_536) {
    const chunk = Buffer.allocUnsafe(Math.min(size, limit + 1));
    const length = whenReady(() => readSync(descriptor, chunk));
    if (length === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    total += length;
    // A regular file has ended once its expected size has been read.
    if (expected > 0 && total === expected) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  }
  return undefined;
}

/** Retries on EAGAIN, because another process may have left the descriptor non-blocking. */
export function whenReady<Result>(attempt: () => Result): Result {
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

export function statusOf(stats: Stats): FileStatus {
  const type = stats.isFile()
    ? 'file'
    : stats.isDirectory()
      ? 'directory'
      : stats.isBlockDevice()
        ? 'block device'
        : 'other';
  // Helpers are modelled as run by root, so the files of whoever runs Mountwright count as root's.
  return {
    type,
    mode: stats.mode & 0o7777,
    uid: stats.uid === process.getuid?.() ? 0 : stats.uid,
    size: stats.size,
    allocated: stats.blocks * 512,
  };
}
