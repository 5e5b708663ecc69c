// The entries of the Boot Loader Specification, which GRUB on RHEL and Fedora and systemd-boot both read.
import type { Host } from '../../base/host/host.js';
import { namesIn, readLines } from '../../base/host/tables.js';

export interface Keys {
  readonly path: string;
  /** Every value of a key, in order. */
  all(key: string): string[];
  last(key: string): string | undefined;
  lineOf(key: string): number;
}

/** A file with a key and its value on each line. Undefined if it cannot be read. */
export function readKeys(host: Host, path: string): Keys | undefined {
  const rows = readLines(host, path)?.map((line) => /^\s*([\w-]+)\s+(.*\S)/.exec(line) ?? []);
  if (!rows) return undefined;
  const all = (wanted: string) => rows.flatMap(([, key, value = '']) => (key === wanted ? value : []));
  const lineOf = (wanted: string) => rows.findIndex(([, key]) => key === wanted) + 1 || 1;
  return { path, all, last: (key) => all(key).at(-1), lineOf };
}

export const nameOfFile = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** Undefined if one of them cannot be read, since that may be the one that boots. */
export function entriesUnder(host: Host, top: string): Keys[] | undefined {
  const folder = `${top}/loader/entries`;
  const entries = namesIn(host, folder)
    .filter((name) => /^[^.].*\.conf$/.test(name))
    .map((name) => readKeys(host, `${folder}/${name}`));
  return entries.includes(undefined) || host.stat(folder) === 'unknown' ? undefined : (entries as Keys[]);
}
