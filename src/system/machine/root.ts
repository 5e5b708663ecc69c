// Follows a path name by name: inside a directory that stands for `/`, and never into a mount that could hang.
import { existsSync, lstatSync, readFileSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { currentMounts, mayHang } from '../../base/host/mount-table.js';
import { decodeBytes } from '../../base/text/bytes.js';
import { describeError, InputError } from '../../base/text/errors.js';
import type { FileResult } from '../../base/host/host.js';
import { pathBytes } from './file-io.js';

const MAX_LINKS = 40;

function readTable(path: string): FileResult {
  // This check is far cheaper than creating an error.
  if (!existsSync(path)) return { state: 'missing' };
  try {
    return { state: 'read', bytes: readFileSync(path), status: { type: 'file', mode: 0o444, uid: 0 } };
  } catch {
    return { state: 'missing' };
  }
}

/** Without these no program runs, this one included. */
const SYSTEM_MOUNTS = new Set(['/usr', '/etc']);
/** In milliseconds. A library's caller may keep its host for long. */
const TABLE_LIFETIME = 1000;
let known: { targets: ReadonlySet<string>; at: number } | undefined;

/** The mount points of this machine's automounts, shares and FUSE programs. Even a stat there can mount, or never return. */
export function mountsThatMayHang(): ReadonlySet<string> {
  if (known && Date.now() - known.at < TABLE_LIFETIME) return known.targets;
  const targets = currentMounts({ readFile: readTable })
    ?.filter(mayHang)
    .map(({ target }) => target);
  known = { targets: new Set(targets?.filter((target) => !SYSTEM_MOUNTS.has(target))), at: Date.now() };
  return known.targets;
}

/**
 * Follows a path as if `root` were `/`, and returns it as seen from there. From a name that does not exist, the rest
 * is kept as it is written. It throws at any of `untouchable`, before touching it. `from` is a directory that
 * has been followed already, for the path to start at.
 */
export function follow(root: string, path: string, untouchable?: ReadonlySet<string>, from = '/'): string {
  const top = root === '/' ? '' : root;
  const pending = path.split('/').toReversed();
  let resolved = from === '/' ? '' : from;
  for (let links = 0, name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === '..') resolved = resolved.slice(0, resolved.lastIndexOf('/'));
    if (name === '' || name === '.' || name === '..') continue;
    const here = `${top}${resolved}/${name}`;
    if (untouchable?.has(here))
      throw new Error('it is on an automount, a share or a FUSE mount, which is never accessed');
    const onDisk = here.isWellFormed() ? here : pathBytes(here);
    // Past a missing name, `..` could lead out of the root unchecked.
    const status = lstatSync(onDisk, { throwIfNoEntry: pending.includes('..') });
    if (!status?.isSymbolicLink()) {
      resolved += `/${name}`;
      continue;
    }
    if (++links > MAX_LINKS) throw Object.assign(new Error('too many symbolic links'), { code: 'ELOOP' });
    const destination = decodeBytes(readlinkSync(onDisk, 'buffer'));
    if (destination.startsWith('/')) resolved = '';
    pending.push(...destination.split('/').toReversed());
  }
  return resolved || '/';
}

/** As `follow`, but gives the path on this machine. */
export const resolveInRoot = (root: string, path: string, untouchable?: ReadonlySet<string>): string =>
  (root === '/' ? '' : root) + follow(root, path, untouchable);

export function checkedRoot(root: string): string {
  let reason = 'not a directory';
  try {
    if (statSync(root).isDirectory()) return realpathSync(root);
  } catch (error) {
    reason = describeError(error);
  }
  throw new InputError(`cannot use ${root} as the root: ${reason}`);
}
