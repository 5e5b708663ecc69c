// What is mounted now, as the kernel and mount(8) list it.
import { NETWORK_TYPES } from '../target/network-types.js';
import type { CurrentMount } from '../../../schemas/survey.js';
import { decodeField } from '../syntax/fstab.js';
import type { Host } from './host.js';
import { readLines } from './tables.js';

const MOUNTINFO = /^\d+ \d+ (\S+) (\S+) (\S+) (\S+) (?:\S+ )*?- (\S+) (\S*) (.*)$/;

/** In the kernel's order. Undefined for a machine that is not running. */
export function currentMounts(files: Pick<Host, 'readFile'>): CurrentMount[] | undefined {
  const userOptions = new Map(
    readLines(files, '/run/mount/utab')?.map((line) => [
      /\bTARGET=(\S+)/.exec(line)?.[1],
      /\bOPTS=(\S+)/.exec(line)?.[1],
    ]),
  );
  return readLines(files, '/proc/self/mountinfo')?.flatMap((line) => {
    const [, number, root = '', target = '', flags = '', type = '', source = '', options = ''] =
      MOUNTINFO.exec(line) ?? [];
    if (number === undefined) return [];
    const kept = userOptions.get(target);
    return {
      source: decodeField(source),
      target: decodeField(target),
      type,
      root: decodeField(root),
      number,
      flags,
      options,
      ...(kept && { userOptions: kept }),
    };
  });
}

/** These are served by a program, or by the host of a virtual machine. */
const SERVED_LOCALLY = /^(autofs|fuse(blk)?(\..*)?|9p|virtiofs|vboxsf)$/;

/** Whether accessing the mount could start a mount, or wait for a server or a FUSE program that no longer answers. */
export const mayHang = ({ type, source, userOptions = '' }: CurrentMount): boolean =>
  NETWORK_TYPES.has(type) ||
  SERVED_LOCALLY.test(type) ||
  /^\/\/|^[^/]+:\//.test(source) ||
  userOptions.split(',').includes('_netdev');

/** The mount that a path without links is on. Of two on one mount point, the later covers the earlier. */
export const mountHolding = (mounts: readonly CurrentMount[], path: string): CurrentMount | undefined =>
  mounts
    .filter(({ target }) => target === '/' || `${path}/`.startsWith(`${target}/`))
    .toSorted((a, b) => a.target.length - b.target.length)
    .at(-1);
