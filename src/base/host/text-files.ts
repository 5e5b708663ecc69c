// Reads a machine's configuration files. A file that exists but cannot be read is never treated as empty.
import { utf16Order } from '../syntax/cleaning.js';
import { decodeBytes } from '../text/bytes.js';
import type { FileResult, Host } from './host.js';

type Files = Pick<Host, 'readFile' | 'resolve'>;

export type TextFile =
  | { readonly state: 'read'; readonly lines: string[] }
  | { readonly state: 'missing' }
  /** The reason is a clause, such as "permission denied" or "it is not a regular file". */
  | { readonly state: 'unreadable'; readonly reason: string };

function whyUnreadable(files: Files, path: string, file: FileResult): string | undefined {
  if (file.state === 'read') return utf16Order(file.bytes) && 'it is saved as UTF-16';
  // A link to /dev/null is the usual way to switch a package's file off.
  return file.state === 'missing' || files.resolve?.(path) === '/dev/null' ? undefined : file.reason;
}

export function readTextFile(files: Files, path: string): TextFile {
  const file = files.readFile(path);
  const reason = whyUnreadable(files, path, file);
  if (reason !== undefined) return { state: 'unreadable', reason };
  if (file.state === 'missing') return file;
  return { state: 'read', lines: file.state === 'read' ? decodeBytes(file.bytes).split('\n') : [] };
}

export const hasByteOrderMark = (bytes: Uint8Array): boolean =>
  bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;

/** These contain the running kernel's state, and the next boot does not read them. */
const NOT_CONFIGURATION = /^\/(proc|sys|run)\//;

/** The same host, which records in `unreadable`, by path, why an existing file or directory could not be read. */
export function recordingUnreadable(host: Host, unreadable: Record<string, string>): Host {
  const record = (path: string, reason: string | undefined) => {
    if (reason !== undefined && !NOT_CONFIGURATION.test(path)) unreadable[path] = reason;
  };
  const overrides: Pick<Host, 'readFile' | 'list'> = {
    readFile(path) {
      const file = host.readFile(path);
      // systemd skips the mark in its own files. Other programs read it as part of the first word.
      const isMarked = file.state === 'read' && hasByteOrderMark(file.bytes) && !path.includes('/systemd/');
      record(path, isMarked ? 'it starts with a byte-order mark (BOM)' : whyUnreadable(host, path, file));
      return file;
    },
    list(path) {
      const names = host.list?.(path);
      if (names === 'unknown') record(path, 'the directory cannot be listed');
      return names ?? 'unknown';
    },
  };
  return Object.create(host, Object.getOwnPropertyDescriptors(overrides)) as Host;
}
