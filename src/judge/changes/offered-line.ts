// The fstab line that brings back a mount or swap that is in use now.
import type { CurrentMount, Device } from '../../../schemas/survey.js';
import { encodeField } from '../../base/syntax/fstab.js';
import { holdsSecret } from '../../base/syntax/words.js';
import { printable } from '../../base/text/display.js';
import { MASK } from '../../base/text/secret.js';
import { SELF_CHECKING_TYPES } from '../../engine/libmount/filesystem-types.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import { serverIn } from '../../model/boot/devices.js';
import type { Systemd } from '../../model/boot/releases.js';
import type { Machine } from '../../model/machine/machine.js';
import { MOUNT_FLAGS } from './compare-options.js';
import { flagWords, offeredOptions } from './offered-options.js';
import { flagsOf } from './options-in-effect.js';
import { isShare, type MountOrigin, type MountContext } from './origins.js';

export interface Offer {
  /** Null where no line would do. */
  readonly keep: string | null;
  /** What else the admin must do or know. */
  readonly advice: readonly string[];
}

export interface OfferContext extends MountContext {
  readonly run: Run;
  readonly systemd: Systemd;
}

/** Services would write to the directory underneath, so the boot should wait for these. */
const AWAITED = /^\/(boot|home|tmp|var(\/(lib|log|tmp))?)$/;
const NEVER_CHECKED = /^(ntfs3?|iso9660|udf)$/;
const OVER_NETWORK = /^(iscsi|nbd\d|rbd\d)/;

const refusal = (advice: string): Offer => ({ keep: null, advice: [advice] });
/** Some readers of fstab read two backslashes as one. */
const field = (text: string) => text.split('\\').map(encodeField).join('\\134');

/** Null for text that has no escape which every reader knows, and that could not be copied from a terminal. */
export function formatFstabLine(
  source: string,
  target: string,
  type: string,
  options: readonly string[],
  passno = '0',
): string | null {
  const line = [source, target, type, options.join(',') || 'defaults', '0', passno].map(field).join(' ');
  return printable(line) === line && !/^#|\\01[25]/.test(line) ? line : null;
}

/** The name that will lead to the same device after a reboot. */
export function stableName(device: Device, { tree }: Machine, spansDevices = false): string {
  if (device.backingFile) return device.backingFile;
  if (device.path.startsWith('/dev/mapper/')) return device.path;
  const isOwn = (tag: string) =>
    !tree.all.some((other) => other !== device && other.tags[tag] === device.tags[tag]) ||
    (tag === 'UUID' && spansDevices);
  const tag = ['UUID', 'PARTUUID', 'LABEL'].find((name) => device.tags[name] && isOwn(name));
  return tag ? `${tag}=${device.tags[tag]}` : device.path;
}

export function adviceOnStack(device: Device, machine: Machine): string[] {
  const { tree, volumes, underRoot } = machine;
  return tree.stackOf(device).flatMap((layer) => {
    if (underRoot.has(layer)) return [];
    if (layer.backingFile && layer !== device) return `attach ${layer.backingFile} to a loop device at boot`;
    const name = layer.path.slice('/dev/mapper/'.length);
    const [outer] = tree.parentsOf(layer);
    if (layer.kind !== 'crypt' || !outer || volumes.some((volume) => volume.name.text === name)) return [];
    const line = [name, stableName(outer, machine), 'none', 'nofail'].map(field).join(' ');
    return `add \`${line}\` to /etc/crypttab too, and replace \`none\` with a key file unless somebody will type the passphrase`;
  });
}

export const isCheckedAtBoot = (type: string): boolean => !SELF_CHECKING_TYPES.has(type) && !NEVER_CHECKED.test(type);

export const isOverNetwork = (device: Device | undefined, { tree }: Machine): boolean =>
  (device ? tree.stackOf(device) : []).some(({ name, transport }) => OVER_NETWORK.test(transport ?? name));

/** Whether the mount, or one that leads to a path that it needs, comes only with the network. */
export function liesOnNetwork(
  paths: readonly (string | undefined)[],
  { now, machine, registry }: OfferContext,
): boolean {
  return paths
    .flatMap((path) => (path ? now.leadingTo(path) : []))
    .filter(({ target }) => target !== '/')
    .some((mount) => isShare(mount, registry) || isOverNetwork(machine.deviceUnder(mount), machine));
}

function offerBind(mount: CurrentMount, path: string, of: CurrentMount, offering: OfferContext): Offer {
  const { now } = offering;
  const hasCopies = now.all.some((other) => now.parentOf(other) === mount && now.copiesOf(other).length > 1);
  const flags = flagsOf(mount) & MOUNT_FLAGS;
  // A bind takes over the flags of its source, unless it has some of its own.
  const own = flags & ~flagsOf(of) ? flagWords(flags) : [];
  const netdev = liesOnNetwork([path, mount.target], offering) ? ['_netdev'] : [];
  return {
    keep: formatFstabLine(path, mount.target, 'none', [hasCopies ? 'rbind' : 'bind', ...own, ...netdev, 'nofail']),
    advice: [],
  };
}

export function offerMount(mount: CurrentMount, origin: MountOrigin, offering: OfferContext): Offer {
  const { machine, run, systemd } = offering;
  const { target, number } = mount;
  if (origin.kind === 'bind')
    return origin.path && origin.of
      ? offerBind(mount, origin.path, origin.of, offering)
      : refusal('the source directory of this bind mount is no longer reachable by any path');
  const device = origin.kind === 'disk' ? origin.device : undefined;
  // A filesystem that can span devices has a number of its own.
  const source = device ? stableName(device, machine, device.number !== number) : mount.source;
  if (source.endsWith(' (deleted)')) return refusal('its image file has been deleted');
  if (source.includes(MASK) || mount.type === 'fuse' || (origin.kind === 'program' && !source.startsWith('/')))
    return refusal('write a line with the source and options that it was mounted with');

  const type = mount.type === 'fuseblk' ? device?.format || 'auto' : mount.type;
  const { options, advice } = offeredOptions(mount, serverIn(source) ?? '', run);
  const needsNetdev =
    !systemd.networkTypes.get(type) &&
    (liesOnNetwork([target, device?.backingFile], offering) || /(^|,)_netdev(,|$)/.test(mount.userOptions ?? ''));
  const isAwaited = origin.kind === 'memory' || (device !== undefined && !needsNetdev && AWAITED.test(target));
  const isChecked = origin.kind === 'disk' && !device?.backingFile && isCheckedAtBoot(type);
  const all = [
    ...(device?.backingFile ? ['loop'] : []),
    ...options,
    ...(needsNetdev ? ['_netdev'] : []),
    ...(isAwaited ? [] : ['nofail']),
  ];
  return {
    keep: formatFstabLine(source, target, type, all, isChecked ? '2' : '0'),
    advice: [...(device ? adviceOnStack(device, machine) : []), ...(advice ? [advice] : [])],
  };
}

export function offerSwap(path: string, priority: number, device: Device | undefined, machine: Machine): Offer {
  const source = device ? stableName(device, machine) : path;
  if (source.endsWith(' (deleted)')) return refusal('its file has been deleted');
  // The kernel numbers swap without a priority from -2 down.
  const options = [...(priority >= 0 ? [`pri=${priority}`] : []), 'nofail'];
  return {
    keep: formatFstabLine(source, 'none', 'swap', options),
    advice: device ? adviceOnStack(device, machine) : [],
  };
}

/** A line of the file without its `noauto`. Null if it holds a password. */
export function withoutNoauto({ source, target, type, options, passno }: MountEntry): string | null {
  if (!source || !target || [source, ...options].some(holdsSecret)) return null;
  const kept = options.map(({ text }) => text).filter((text) => !/^(noauto|nofail|defaults|)$/.test(text));
  return formatFstabLine(source.text, target.text, type.text, [...kept, 'nofail'], passno?.text);
}
