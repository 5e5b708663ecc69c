import type { Entry } from '../../base/syntax/entry.js';
import { decodeBytes, encodeText } from '../../base/text/bytes.js';

/** Adds a line at the end. `mount -a` goes from the top, so it goes before any line that mounts below its target. */
export function insertLine(fstab: Uint8Array, entries: readonly Entry[], line: string, target: string): Uint8Array {
  const text = decodeBytes(fstab);
  const lineEnd = text.includes('\r\n') && !/(?<!\r)\n/.test(text) ? '\r\n' : '\n';
  const lines = text === '' ? [] : text.split(/(?<=\n)/);
  const prefix = target === '/' ? '/' : `${target}/`;
  const { place } = entries.find((entry) => entry.target?.text.startsWith(prefix)) ?? {};
  let index = place ? place.source.lineAt(place.start).line - 1 : lines.length;
  // Comments directly above a line belong to it, unless they are the heading of the file.
  const commentsStart = lines.slice(0, index).findLastIndex((above) => !above.trimStart().startsWith('#')) + 1;
  if (place && commentsStart > 0) index = commentsStart;
  // A byte order mark must stay at the start of the file.
  if (text.startsWith('\ufeff')) index = Math.max(1, index);
  const separator = index > 0 && !lines[index - 1]?.endsWith('\n') ? lineEnd : '';
  return encodeText(lines.toSpliced(index, 0, separator + line + lineEnd).join(''));
}
