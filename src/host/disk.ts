import { closeSync, constants, lstatSync, openSync, readlinkSync, readSync, statSync, type Stats } from 'node:fs';
import { resolve } from 'node:path';
import { decodeBytes, encodeText } from '../text/bytes.js';
import { describeError, errorCode, InputError } from '../text/errors.js';
import { LIMITS } from '../text/limits.js';
import type { FileResult, FileStatus, Host } from './host.js';
import { once, tableLookups } from './tables.js';

export interface DiskHostOptions {
  /** A directory that stands for `/`. Nothing outside it is read, whatever links and `..` say. */
  root?: string;
  /** The input may be another machine's, so what is not found here is unknown rather than missing. */
  foreign?: boolean;
  env?: Host['env'];
}

const MAX_LINKS = 40;
const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE']);
/** Account and host tables can be far larger than any credentials file. */
const TABLES = /^\/(etc\/(passwd|group|hosts)|lib\/modules\/.*)$/;

/** Undefined if there is more than `limit` to read. */
export function readUpTo(descriptor: number, limit: number, expected = 0): Buffer | undefined {
  const chunks: Buffer[] = [];
  for (let total = 0, size = expected + 1024; total <= limit; size = 65_536) {
    const chunk = Buffer.allocUnsafe(Math.min(size, limit + 1));
    const length = whenReady(() => readSync(descriptor, chunk));
    if (length === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    total += length;
    // A regular file that gave all that it was expected to hold has ended.
    if (expected > 0 && total === expected) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  }
  return undefined;
}

/** Waits out a descriptor that another process left non-blocking. */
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
  return { type, mode: stats.mode & 0o7777, uid: stats.uid === process.getuid?.() ? 0 : stats.uid };
}

/** Follows a path as if `root` were `/`. */
export function resolveInRoot(root: string, path: string): string {
  const pending = path.split('/').toReversed();
  let resolved: string[] = [];
  for (let links = 0, name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === '..') resolved.pop();
    if (name === '' || name === '.' || name === '..') continue;
    const here = encodeText([root, ...resolved, name].join('/'));
    if (!lstatSync(here).isSymbolicLink()) {
      resolved.push(name);
      continue;
    }
    if (++links > MAX_LINKS) throw Object.assign(new Error('too many symbolic links'), { code: 'ELOOP' });
    const destination = decodeBytes(readlinkSync(here, 'buffer'));
    if (destination.startsWith('/')) resolved = [];
    pending.push(...destination.split('/').toReversed());
  }
  return [root, ...resolved].join('/');
}

function checkedRoot(root: string): string {
  let reason = 'not a directory';
  try {
    if (statSync(root).isDirectory()) return resolve(root);
  } catch (error) {
    reason = describeError(error);
  }
  throw new InputError(`cannot use ${root} as the root: ${reason}`);
}

/** This machine, or the one whose files are under `root`. It never touches the network. */
export function diskHost({ root, foreign = false, env = process.env }: DiskHostOptions = {}): Host {
  const base = root === undefined ? undefined : checkedRoot(root);
  const locate = (path: string) => encodeText(base === undefined ? path : resolveInRoot(base, path));
  const isMissing = (error: unknown) => !foreign && ABSENT.has(errorCode(error) ?? '');

  const readFile = (path: string): FileResult => {
    try {
      const located = locate(path);
      // Looking first matters: opening a FIFO blocks, and opening a device can act on it.
      const stats = statSync(located);
      if (!stats.isFile())
        return { state: 'unusable', reason: stats.isDirectory() ? 'it is a directory' : 'it is not a regular file' };
      const limit = TABLES.test(path) ? LIMITS.fileBytes : LIMITS.referencedFileBytes;
      const descriptor = openSync(located, constants.O_RDONLY | constants.O_NONBLOCK);
      try {
        const bytes = stats.size > limit ? undefined : readUpTo(descriptor, limit, stats.size);
        return bytes
          ? { state: 'read', bytes, status: statusOf(stats) }
          : { state: 'unusable', reason: `it is larger than the limit of ${limit} bytes` };
      } finally {
        closeSync(descriptor);
      }
    } catch (error) {
      if (isMissing(error)) return { state: 'missing' };
      return {
        state: 'unknown',
        reason: ABSENT.has(errorCode(error) ?? '') ? 'it is not on this machine' : describeError(error),
      };
    }
  };
  const umask = once(() => process.umask());
  return {
    env,
    get umask() {
      return umask();
    },
    readFile,
    stat(path) {
      try {
        return statusOf(statSync(locate(path)));
      } catch (error) {
        return isMissing(error) ? 'unlisted' : 'unknown';
      }
    },
    readDescriptor: () => ({ state: 'unknown', reason: 'a descriptor is read only when mounting' }),
    ...tableLookups({ readFile }, { accounts: !foreign, hosts: base !== undefined }),
  };
}

/** The host, but one that reads inherited descriptors. Each can be read only once, so the result is kept. */
export function withDescriptors(host: Host): Host {
  const results = new Map<number, FileResult>();
  const read = (descriptor: number): FileResult => {
    try {
      // One read, as the helpers do: the writer may keep its end open.
      const buffer = Buffer.alloc(4096);
      const bytes = buffer.subarray(0, readSync(descriptor, buffer));
      return { state: 'read', bytes, status: { type: 'other', mode: 0o600, uid: 0 } };
    } catch (error) {
      return { state: 'unusable', reason: describeError(error) };
    }
  };
  return {
    ...host,
    readDescriptor(descriptor) {
      const result = results.get(descriptor) ?? read(descriptor);
      results.set(descriptor, result);
      return result;
    },
  };
}
