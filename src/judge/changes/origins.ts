// The source of a current mount: a disk, a share, memory, or a directory of another mount.
import type { CurrentMount, Device } from '../../../schemas/survey.js';
import { decodeField } from '../../base/syntax/fstab.js';
import { fuseProgram, needsNetwork, isCommonNetworkType } from '../../engine/libmount/filesystem-types.js';
import type { Registry } from '../../engine/pipeline/registry.js';
import type { Machine } from '../../model/machine/machine.js';
import { below, joined, type MountedNow } from './mounted-now.js';
import { wordsOf } from './options-in-effect.js';
import { SYSTEM_FOLDER } from './owners.js';

export type MountOrigin =
  | { readonly kind: 'disk'; readonly device: Device | undefined }
  /** `shared` comes from the host of a virtual machine, and `program` from FUSE. */
  | { readonly kind: 'share' | 'shared' | 'program' | 'memory' }
  /** The path is undefined where no mount leads to the directory any more. */
  | { readonly kind: 'bind'; readonly path: string | undefined; readonly of: CurrentMount | undefined };

export interface MountContext {
  readonly now: MountedNow;
  readonly machine: Machine;
  readonly registry: Registry;
  /** The mount points whose lines mount a filesystem, and not a bind. */
  readonly primary: ReadonlySet<string>;
}

/** For a machine whose devices could not be listed. */
const DISK_NODE = /^\/dev\/(?!fuse|loop|zram|root)/;
const FROM_HOST = /^(9p|virtiofs|vboxsf)$/;

export const isShare = ({ type, source }: Pick<CurrentMount, 'type' | 'source'>, registry: Registry): boolean =>
  registry.handles(type) || isCommonNetworkType(type) || needsNetwork(type, source);

/** Whether its options name exactly the directory that is mounted, as those of a subvolume do. */
function isNamedPart({ type, root, options }: CurrentMount, registry: Registry): boolean {
  const [name] = wordsOf(registry.tableFor(type)?.shown?.part);
  return name !== undefined && options.split(',').some((option) => decodeField(option) === `${name}=${root}`);
}

function bindOf(mount: CurrentMount, { now, registry, primary }: MountContext): MountOrigin | undefined {
  const { root, source } = mount;
  const isWhole = root === '/' || isNamedPart(mount, registry);
  // Mounts of one export share a filesystem without being binds.
  if (isShare(mount, registry) && (isWhole || source.replace(/\/+$/, '').endsWith(root))) return undefined;
  const sharing = now.sharing(mount);
  const comesFirst = (other: CurrentMount) =>
    primary.has(other.target) || sharing.indexOf(other) < sharing.indexOf(mount);
  const [of] = sharing
    .filter((other) => other !== mount && (now.at(other.target) === other || other.target === mount.target))
    .filter((other) => (other.root === root ? comesFirst(other) : !isWhole && below(root, other.root) !== undefined))
    .toSorted((a, b) => Number(primary.has(b.target)) - Number(primary.has(a.target)));
  if (!of && isWhole) return undefined;
  const path = of && !root.endsWith('//deleted') ? joined(of.target, below(root, of.root) ?? '') : undefined;
  return { kind: 'bind', path, of };
}

function filesystemOf(mount: CurrentMount, { machine, registry }: MountContext): MountOrigin | undefined {
  const { type, source } = mount;
  const device = machine.deviceUnder(mount);
  if (isShare(mount, registry)) return { kind: 'share' };
  if (device || DISK_NODE.test(source)) return { kind: 'disk', device };
  if (FROM_HOST.test(type)) return { kind: 'shared' };
  if (type === 'tmpfs') return { kind: 'memory' };
  // bindfs does not give its name, but shows its directory.
  const isKnown = type === 'fuse' ? /^\/(?!dev\/)/.test(source) : fuseProgram(type, '') && registry.tableFor(type);
  return isKnown ? { kind: 'program' } : undefined;
}

/** Undefined for the kernel's own filesystems, and for those such as ZFS and overlays that their programs mount. */
export function originOf(mount: CurrentMount, surroundings: MountContext): MountOrigin | undefined {
  const filesystem = filesystemOf(mount, surroundings);
  const bind = bindOf(mount, surroundings);
  if (bind?.kind !== 'bind') return filesystem;
  // A directory that is bound on itself only sets how mounts propagate.
  if (bind.path === mount.target) return undefined;
  // A chroot gets /proc and /run in this way.
  const isOfSystem = !bind.of || (bind.of.target !== '/' && SYSTEM_FOLDER.test(bind.of.target));
  return isOfSystem && (!filesystem || filesystem.kind === 'memory') ? undefined : bind;
}
