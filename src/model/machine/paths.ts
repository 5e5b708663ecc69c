// Whether a file or directory will exist at the next boot, when other filesystems may be mounted than now.
import { mountHolding } from '../../base/host/mount-table.js';
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import { parentOf } from '../../base/text/paths.js';
import { UNSURVEYED_MACHINE } from '../boot/machine.js';
import type { MachineFacts } from './presence.js';

const VOLATILE = /^(tmpfs|ramfs|devtmpfs)$/;
/** These are mounted again by their own services, or in a way that cannot be checked. */
const SELF_MOUNTING = /^(zfs|overlay|autofs)$/;

/** The mount point that a path will lie on at boot. */
export function mountPointAtBoot(path: string, { mounts }: MachineFacts): string {
  const above = mounts.filter(({ role, where }) => role === 'mount' && path.startsWith(`${where}/`));
  return above.reduce((longest, { where }) => (where.length > longest.length ? where : longest), '/');
}

/** Undefined if that is not known. */
export function existsAtBoot(path: string, holder: string, machine: MachineFacts): boolean | undefined {
  const { paths, mounts, units, scripted, live } = machine.survey;
  const found = paths[path];
  if (UNSURVEYED_MACHINE.exists(path, holder)) return true;
  if (!found) return undefined;
  const isThere = found.type !== 'missing';
  if (!mounts && isThere && live) return undefined;
  // In a copy of a machine, an empty mount point is one that is not mounted.
  if (!mounts) return isThere || (holder === '/' || paths[holder]?.size ? false : undefined);

  const real = found.real ?? path;
  const now = mountHolding(mounts, mounts.some(({ target }) => target === real) ? parentOf(real) : real);
  const then = found.real ? mountPointAtBoot(real, machine) : holder;
  if (!now) return undefined;
  // Services and tmpfiles.d create directories on a tmpfs at every boot.
  if (VOLATILE.test(now.type) && now.target !== '/' && now.target.length >= then.length)
    return found.type === 'directory' ? undefined : false;
  // Whatever mounts /etc, as ostree does, has done so before fstab can be read.
  if (now.target === then || now.target === '/etc') return isThere;
  const mayReturn =
    SELF_MOUNTING.test(now.type) ||
    scripted.includes(now.target) ||
    units[`${escapeUnitPath(now.target)}.mount`] !== 'missing';
  // It is on a mount that was made by hand, or on one that is not mounted yet.
  return now.target.length > then.length && found.type === 'file' && !mayReturn ? false : undefined;
}
