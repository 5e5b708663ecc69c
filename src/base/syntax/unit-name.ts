// The names that systemd gives to the units of paths, as `systemd-escape --path` writes them.
import { decodeBytes, encodeText } from '../text/bytes.js';

/** Each byte as \xNN, which is also how udev writes it in a link's name. */
export const hexEscaped = (text: string): string =>
  Array.from(encodeText(text), (byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');

/** `/mnt/my-disk` is `mnt-my\x2ddisk`, and `/` is `-`. The caller adds the suffix. */
export function escapeUnitPath(path: string): string {
  if (/^(\/[\w-]+)+$/.test(path)) return path.slice(1).replaceAll('-', '\\x2d').replaceAll('/', '-');
  const names = path.split('/').filter((name) => name !== '' && name !== '.');
  if (names.length === 0) return '-';
  return names
    .join('/')
    .replace(/^\.|[^\w:./]+/g, hexEscaped)
    .replaceAll('/', '-');
}

/** The path that a unit's name, without its suffix, stands for. */
export function unescapeUnitPath(name: string): string {
  if (name === '-') return '/';
  const path = name
    .replaceAll('-', '/')
    .replace(/(\\x[\da-f]{2})+/gi, (run) =>
      decodeBytes(Uint8Array.from(run.split('\\x').slice(1), (digits) => parseInt(digits, 16))),
    );
  return `/${path}`;
}

export const UNIT_SUFFIX = /\.(service|socket|target|device|mount|automount|swap|path|timer|slice|scope)$/;
