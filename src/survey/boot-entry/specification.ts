// The entries of the Boot Loader Specification, which GRUB's `blscfg` and systemd-boot both read.
import type { Host } from '../../base/host/host.js';
import { loaderLines, loaderNames } from './entry.js';

export interface KeyLine {
  /** Empty for a blank line. */
  readonly key: string;
  readonly value: string;
  readonly line: number;
}

export interface KeyValueFile {
  readonly path: string;
  /** All but the comments. */
  readonly lines: readonly KeyLine[];
  /** Every value of a key, in order. */
  all(key: string): string[];
  last(key: string): string | undefined;
  lineOf(key: string): number;
}

export function keysOf(path: string, lines: readonly KeyLine[]): KeyValueFile {
  const all = (wanted: string) => lines.flatMap(({ key, value }) => (key === wanted && value ? value : []));
  const lineOf = (wanted: string) => lines.find(({ key }) => key === wanted)?.line ?? 1;
  return { path, lines, all, last: (key) => all(key).at(-1), lineOf };
}

/** A file with a key and its value on each line. Undefined if it is not there. */
export function readKeys(host: Host, path: string): KeyValueFile | undefined {
  const lines = loaderLines(host, path)?.flatMap((text, index) => {
    // A byte-order mark is not whitespace to the loaders, so it becomes part of the first key.
    const [start = '', key = ''] = /^[ \t]*([^ \t\r]*)/.exec(text) ?? [];
    const value = text.slice(start.length).trim();
    return key.startsWith('#') ? [] : { key, value: value.replace(/^"([^"]*)"$/, '$1'), line: index + 1 };
  });
  return lines && keysOf(path, lines);
}

export const entriesIn = (host: Host, folder: string): KeyValueFile[] =>
  loaderNames(host, folder)
    .filter((name) => /^[^.].*\.conf$/.test(name))
    .flatMap((name) => readKeys(host, `${folder}/${name}`) ?? []);
