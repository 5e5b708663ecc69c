// Helpers for the state that ZFS keeps in files.
import { decodeBytes, type EntryContext } from 'mountwright/plugin';

export const poolOf = (dataset: string): string => dataset.replace(/[/@].*/s, '');

/** Empty for a file that cannot be read. */
export function linesOf(host: EntryContext['host'], path: string): string[] {
  const file = host.readFile(path);
  return file.state === 'read' ? decodeBytes(file.bytes).split('\n').filter(Boolean) : [];
}
