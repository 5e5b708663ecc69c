// The lines of mdadm.conf that decide which arrays are assembled at boot.
import type { Host } from '../base/host/host.js';
import { namesIn } from '../base/host/tables.js';
import { readTextFile } from '../base/host/text-files.js';

/** Each as its words. */
export function raidLines(lines: readonly string[]): string[][] {
  // A line that starts with whitespace continues the one above.
  const joined = lines
    .map((line) => line.replace(/(^|\s)#.*/, ''))
    .join('\n')
    .split(/\n(?![ \t])/);
  return joined.filter((line) => /^(ARRAY|AUTO|HOMEHOST)\s/i.test(line)).map((line) => line.trim().split(/\s+/));
}

export function raidConfig(host: Host): string[][] | undefined {
  const paths = ['/etc/mdadm/mdadm.conf', '/etc/mdadm.conf'].flatMap((path) => [
    path,
    ...namesIn(host, `${path}.d`).map((name) => `${path}.d/${name}`),
  ]);
  const files = paths.map((path) => readTextFile(host, path));
  if (files.some(({ state }) => state === 'unreadable')) return undefined;
  return raidLines(files.flatMap((file) => (file.state === 'read' ? file.lines : [])));
}
