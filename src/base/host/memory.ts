import { encodeText } from '../text/bytes.js';
import { normalPath } from '../text/paths.js';
import type { FileStatus, Host } from './host.js';
import { tableLookups } from './tables.js';

export interface MemoryHostOptions {
  /** By absolute path. A file belongs to root and has mode 0600 unless `modes` says otherwise. */
  files?: Readonly<Record<string, string | Uint8Array>>;
  modes?: Readonly<Record<string, number>>;
  env?: Readonly<Record<string, string | undefined>>;
  umask?: number;
}

/** A machine that consists of the given files and the directories above them. */
export function memoryHost({ files = {}, modes = {}, env = {}, umask = 0o022 }: MemoryHostOptions = {}): Host {
  const contents = new Map(Object.entries(files));
  const stat = (given: string): FileStatus | 'unlisted' => {
    const path = normalPath(given);
    const content = contents.get(path);
    const type = path.startsWith('/dev/') ? 'block device' : 'file';
    if (content !== undefined)
      return { type, mode: modes[path] ?? 0o600, uid: 0, ...(typeof content !== 'string' && { size: content.length }) };
    const isDirectory = path === '/' || [...contents.keys()].some((file) => file.startsWith(`${path}/`));
    return isDirectory ? { type: 'directory', mode: 0o755, uid: 0 } : 'unlisted';
  };
  const readFile: Host['readFile'] = (path) => {
    const status = stat(path);
    const content = contents.get(normalPath(path));
    if (status === 'unlisted') return { state: 'missing' };
    if (content === undefined) return { state: 'unusable', reason: 'it is a directory' };
    return { state: 'read', bytes: typeof content === 'string' ? encodeText(content) : content, status };
  };
  return {
    env,
    umask,
    stat,
    readFile,
    readPart(path, offset, length) {
      const file = readFile(path);
      return file.state === 'read' ? file.bytes.subarray(offset, offset + length) : undefined;
    },
    list(path) {
      const prefix = normalPath(path).replace(/\/?$/, '/');
      const below = [...contents.keys()].filter((file) => file.startsWith(prefix));
      const names = new Set(below.map((file) => file.slice(prefix.length).split('/')[0] ?? ''));
      return names.size > 0 ? [...names].toSorted() : 'unlisted';
    },
    readDescriptor: (descriptor) => readFile(`/proc/self/fd/${descriptor}`),
    ...tableLookups({ readFile }, { accounts: true, hosts: true }),
  };
}
