// How the root is mounted before systemd reads fstab: from which devices, and with which options.
import type { Device, Survey } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { valuesFor } from '../../survey/boot-entry/command-line.js';
import type { DeviceTree } from '../../survey/device-tree.js';
import type { Mount } from '../boot/mount.js';
import { rootEntryOf, rootFlagsAmong, type RootEntry } from './root-entry.js';

const deviceOfRoot = (root: RootEntry | undefined, tree: DeviceTree): Device | undefined =>
  root?.device ? tree.named(root.device)[0] : undefined;

/** The root of the next boot entry, if that entry is known. */
export function nextRoot({ entry, initramfs }: Survey, tree: DeviceTree, mounts: readonly Mount[]) {
  const root = entry && rootEntryOf(entry, initramfs);
  if (!entry || deviceOfRoot(root, tree)?.format) return root;
  // Where the disk cannot be read, the flags are checked against the type that fstab gives.
  return rootEntryOf(entry, initramfs, mounts.find(({ where }) => where === '/')?.checked?.type);
}

/** The devices under the current root and /usr, and under the next root. */
export function devicesUnderRoot({ mounts = [] }: Survey, tree: DeviceTree, root: RootEntry | undefined): Set<Device> {
  const early = mounts.filter(({ target }) => /^\/(usr|sysroot)?$/.test(target));
  const roots = [...early.map((mount) => tree.under(mount)), deviceOfRoot(root, tree)].flatMap((it) => it ?? []);
  return new Set(tree.stackOf(...roots.flatMap((it) => (it.superblock?.members ? tree.sharingUuid(it) : it))));
}

/** A container gets its root already mounted. */
export const rootStartsWritable = ({ container, mounts = [], commandLine }: Survey): boolean =>
  container
    ? !/^ro\b/.test(mountHolding(mounts, '/')?.flags ?? '')
    : commandLine?.findLast((word) => word === 'ro' || word === 'rw') === 'rw';

/** The options that the root's superblock stores, and then those of `rootflags=`. */
export function rootOptions({ commandLine, initramfs, mounts = [] }: Survey, tree: DeviceTree): string[] | undefined {
  if (!commandLine) return undefined;
  const now = mountHolding(mounts, '/');
  const stored = (now && tree.under(now)?.superblock?.defaults) ?? [];
  const given = rootFlagsAmong(valuesFor(commandLine, 'rootflags'), initramfs).flatMap((flags) => flags.split(','));
  const isOverridden = (text: string) => given.some((other) => other.split('=')[0] === text.split('=')[0]);
  return [...stored.filter((text) => !isOverridden(text)), ...given];
}
