import type { Host } from './host.js';
import { readLines } from './tables.js';

/** Whether the running kernel has a filesystem, built in, loaded or as a module. Undefined if it cannot be told. */
export function hasDriver(host: Host, type: string): boolean | undefined {
  const loaded = readLines(host, '/proc/filesystems');
  if (!loaded) return undefined;
  if (loaded.some((line) => line.trim().split(/\s+/).at(-1) === type)) return true;
  const release = readLines(host, '/proc/sys/kernel/osrelease')?.[0];
  const lists = ['modules.alias', 'modules.dep'].flatMap(
    (list) => readLines(host, `/lib/modules/${release}/${list}`) ?? [],
  );
  return lists.some((line) => line.startsWith(`alias fs-${type} `) || line.includes(`/${type}.ko`));
}
