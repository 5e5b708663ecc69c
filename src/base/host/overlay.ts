import type { FileStatus, Host } from './host.js';

/** A file, or without `bytes` an empty directory, that is not on the disk yet. */
export interface PlannedFile {
  readonly path: string;
  readonly bytes?: Uint8Array;
  readonly mode: number;
}

/** The host as it will be once these files are written. */
export function hostWith(host: Host, files: readonly PlannedFile[]): Host {
  const find = (path: string) => files.find((file) => file.path === path);
  const statusOf = ({ bytes, mode }: PlannedFile): FileStatus => ({ type: bytes ? 'file' : 'directory', mode, uid: 0 });
  return {
    ...host,
    stat(path) {
      const file = find(path);
      return file ? statusOf(file) : host.stat(path);
    },
    readFile(path) {
      const file = find(path);
      return file?.bytes ? { state: 'read', bytes: file.bytes, status: statusOf(file) } : host.readFile(path);
    },
  };
}
