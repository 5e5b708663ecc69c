// What the readers of the several boot loaders' files have in common.
import type { BootEntry, Loader } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { readTextFile } from '../../base/host/text-files.js';
import { LIMITS } from '../../base/text/limits.js';

/** The entry that boots next, or in `gap` why it is not known. */
export type BootEntryResult = ({ entry: BootEntry; gap?: undefined } | { entry?: undefined; gap: string }) & {
  /** Set where a boot loader was found. */
  loader?: Loader | undefined;
};

/** Thrown where the next entry cannot be determined. The message says why, and names the file. */
export class UnknownBootEntry extends Error {}

/** Thrown where the loader has nothing to start. The message is the path that should hold the entries. */
export class EmptyMenu extends Error {}

export function tryReadBootEntry(loader: Loader, read: () => BootEntry): BootEntryResult {
  try {
    return { loader, entry: read() };
  } catch (error) {
    if (error instanceof EmptyMenu)
      return { loader: { ...loader, emptyMenu: error.message }, gap: `${error.message} has no boot entry` };
    if (error instanceof UnknownBootEntry) return { loader, gap: error.message };
    throw error;
  }
}

export const unreadable = (path: string, reason: string): UnknownBootEntry =>
  new UnknownBootEntry(`${path} could not be read: ${reason}`);

/** Undefined for a file that is not there. One that cannot be read may decide the boot, so it ends the reading. */
export function loaderLines(host: Host, path: string): string[] | undefined {
  const file = readTextFile(host, path);
  if (file.state === 'unreadable') throw unreadable(path, file.reason);
  if (file.state === 'missing') return undefined;
  if (file.lines.some((line) => line.trim().length > LIMITS.lineLength))
    throw unreadable(path, `a line is longer than ${LIMITS.lineLength} characters`);
  return file.lines;
}

/** As `loaderLines`, for the names in a directory. */
export function loaderNames(host: Host, directory: string): readonly string[] {
  const names = host.list?.(directory) ?? 'unlisted';
  if (names === 'unknown') throw unreadable(directory, 'the directory cannot be listed');
  return names === 'unlisted' ? [] : names;
}

export const nameOfFile = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** Orders names with releases in them, as boot loaders do: by runs of digits and of letters, with digits sorting after letters. */
export function compareNames(first: string, second: string): number {
  const [left = [], right = []] = [first, second].map((name) => name.match(/\d+|[a-z]+|~/gi) ?? []);
  const rank = (run: string | undefined) => (run === '~' ? 0 : run === undefined ? 1 : /\d/.test(run) ? 3 : 2);
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [one = '', other = ''] = [left[index], right[index]];
    const difference =
      rank(left[index]) - rank(right[index]) ||
      (/\d/.test(one) ? Number(one) - Number(other) : Number(one > other) - Number(one < other));
    if (difference !== 0) return difference;
  }
  return 0;
}
