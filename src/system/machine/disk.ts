import { closeSync, constants, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { describeError, errorCode } from '../../base/text/errors.js';
import { LIMITS } from '../../base/text/limits.js';
import { pathBytes, readUpTo, statusOf } from './file-io.js';
import type { FileResult, Host } from '../../base/host/host.js';
import { readOsRelease } from './packages.js';
import { runningMachine } from './run-program.js';
import { checkedRoot, follow, resolveInRoot, mountsThatMayHang } from './root.js';
import { once, tableLookups } from '../../base/host/tables.js';

export interface DiskHostOptions {
  /** A directory that stands for `/`. Nothing outside it is read, whatever links and `..` say. */
  root?: string;
  /** The input may be another machine's, so what is not found here is unknown rather than missing. */
  foreign?: boolean;
  env?: Host['env'];
  /** Also read from automounts, shares and FUSE mounts, as a helper would. That can start a mount, or hang. */
  anywhere?: boolean;
}

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE']);
/** Tables of accounts, hosts, modules and packages can be far larger than any credentials file. */
const TABLES =
  /^\/(proc\/self\/mountinfo|etc\/(passwd|group|hosts)|(usr\/)?lib\/modules\/.*|var\/lib\/dpkg\/status|lib\/apk\/db\/installed)$/;

/** This machine, or the one whose files are under `root`. It never touches the network. */
export function diskHost({ root, foreign = false, env = process.env, anywhere = false }: DiskHostOptions = {}): Host {
  const base = root === undefined ? undefined : checkedRoot(root);
  const untouchable = () => (anywhere ? undefined : mountsThatMayHang());
  const locate = (path: string) =>
    pathBytes(
      base === undefined && (anywhere || !path.startsWith('/'))
        ? path
        : resolveInRoot(base ?? '/', path, untouchable()),
    );
  const isMissing = (error: unknown) => !foreign && ABSENT.has(errorCode(error) ?? '');

  const readFile = (path: string): FileResult => {
    try {
      const located = locate(path);
      // Check the type first: opening a FIFO blocks, and opening a device can act on it.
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
  const host: Host = {
    env,
    distribution: () => readOsRelease(host).distribution,
    get umask() {
      return umask();
    },
    readFile,
    readPart(path, offset, length) {
      let descriptor: number | undefined;
      try {
        const located = locate(path);
        if (!statSync(located).isFile()) return undefined;
        descriptor = openSync(located, constants.O_RDONLY | constants.O_NONBLOCK);
        const part = Buffer.allocUnsafe(length);
        return part.subarray(0, readSync(descriptor, part, 0, length, offset));
      } catch {
        return undefined;
      } finally {
        if (descriptor !== undefined) closeSync(descriptor);
      }
    },
    stat(path) {
      try {
        return statusOf(statSync(locate(path)));
      } catch (error) {
        return isMissing(error) ? 'unlisted' : 'unknown';
      }
    },
    list(path) {
      try {
        return readdirSync(locate(path)).toSorted();
      } catch (error) {
        return isMissing(error) ? 'unlisted' : 'unknown';
      }
    },
    resolve(path) {
      try {
        return follow(base ?? '/', path, untouchable());
      } catch {
        return undefined;
      }
    },
    ...(base === undefined && !foreign && { running: runningMachine() }),
    readDescriptor: () => ({ state: 'unknown', reason: 'a descriptor is read only when mounting' }),
    ...tableLookups({ readFile }, { accounts: !foreign, hosts: base !== undefined }),
  };
  return host;
}
