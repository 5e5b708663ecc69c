// Finds devices by the paths that name them, and the devices that lie under them.
import type { CurrentMount, Device, Survey } from '../../schemas/survey.js';
import { decodeBytes } from '../base/text/bytes.js';

/** The tag and value that a link in /dev/disk stands for. */
export function tagOfLink(path: string): { tag: string; value: string } | undefined {
  const [, tag, name = ''] = /^\/dev\/disk\/by-((?:part)?(?:uuid|label))\/(.+)$/s.exec(path) ?? [];
  const decode = (run: string) =>
    decodeBytes(Uint8Array.from(run.split('\\x').slice(1), (digits) => parseInt(digits, 16)));
  return tag === undefined ? undefined : { tag: tag.toUpperCase(), value: name.replace(/(\\x[\da-f]{2})+/gi, decode) };
}

/** For /dev/GROUP/NAME, and for /dev/mapper/GROUP-NAME, where each dash of a name is doubled. */
export function logicalVolumeIn(path: string): { group: string; name: string } | undefined {
  const [, group, name] = /^\/dev\/mapper\/((?:[^-/]|--)+)-((?:[^-/]|--)+)$/.exec(path) ?? [];
  if (group && name) return { group: group.replaceAll('--', '-'), name: name.replaceAll('--', '-') };
  const [, folder, file] = /^\/dev\/(?!(?:mapper|disk|md|zvol)\/)([^/]+)\/([^/]+)$/.exec(path) ?? [];
  return folder && file ? { group: folder, name: file } : undefined;
}

/** The running kernel has it, and the table on the disk does not. */
export const isDeletedPartition = ({ partition }: Device): boolean => partition?.next === 0;

/** The table on the disk has it, and the running kernel does not: its path leads elsewhere until the reboot. */
export const isNewPartition = ({ partition }: Device): boolean => partition?.now === 0;

export class DeviceTree {
  readonly all: readonly Device[];
  readonly #nodes: Survey['nodes'];
  readonly #byName: ReadonlyMap<string, Device>;
  readonly #children = new Map<string, Device[]>();

  constructor({ devices = [], nodes }: Pick<Survey, 'devices' | 'nodes'>) {
    this.all = devices;
    this.#nodes = nodes;
    this.#byName = new Map(devices.map((device) => [device.name, device]));
    for (const device of devices)
      for (const parent of device.parents) this.#children.set(parent, [...(this.#children.get(parent) ?? []), device]);
  }

  with(added: readonly Device[]): DeviceTree {
    return added.length > 0 ? new DeviceTree({ devices: [...this.all, ...added], nodes: this.#nodes }) : this;
  }

  parentsOf = ({ parents }: Device): Device[] => parents.flatMap((name) => this.#byName.get(name) ?? []);

  childrenOf = ({ name }: Device): readonly Device[] => this.#children.get(name) ?? [];

  /** The devices themselves, and all that they are made of, from the top down. */
  stackOf(...devices: readonly Device[]): Device[] {
    const stack = new Set(devices);
    for (const device of stack) for (const parent of this.parentsOf(device)) stack.add(parent);
    return [...stack];
  }

  /** What the path leads to now. A link of udev's can be stale. */
  at(path: string): Device | undefined {
    const name = this.#nodes[path];
    return (
      (typeof name === 'string' ? this.#byName.get(name) : undefined) ??
      this.all.find((device) => device.path === path || `/dev/${device.name}` === path)
    );
  }

  /** The device of a mount. The device number stays the same after a rename. */
  under({ source, number }: CurrentMount): Device | undefined {
    return this.all.find((device) => device.number === number) ?? this.at(source);
  }

  /** The multipath device to which this disk, or this partition's disk, is one path. */
  multipathOver(device: Device): Device | undefined {
    const disk = device.kind === 'part' ? this.parentsOf(device)[0] : device;
    return disk && this.childrenOf(disk).find(({ kind }) => kind === 'mpath');
  }

  /** udev gives a link to the device of the highest rank: an array or multipath disk first, and a snapshot of LVM's last. */
  #rankOf(device: Device): number {
    if (this.parentsOf(device).some(({ path }) => /[^-]-cow$/.test(path))) return -1;
    return device.name.startsWith('md') ? 1 : this.multipathOver(device) ? -1 : 0;
  }

  /** Whether the content of a deleted partition is found again in a new one. */
  wasMoved({ tags, format }: Device): boolean {
    return this.all.some((it) => isNewPartition(it) && tags.UUID && it.tags.UUID === tags.UUID && it.format === format);
  }

  /** The partition that takes over this one's number at the reboot, or else the device itself. */
  #successorOf(device: Device): Device {
    const { partition } = device;
    if (!partition || partition.now === 0 || partition.now === partition.next) return device;
    const siblings = this.parentsOf(device).flatMap(this.childrenOf);
    return siblings.find((it) => it.partition?.next === partition.now) ?? device;
  }

  /** Every device that the path may lead to after a reboot: for a tag, those among which udev may choose. */
  named(path: string): Device[] {
    const tagged = tagOfLink(path);
    if (!tagged) return [this.at(path) ?? []].flat().map((device) => this.#successorOf(device));
    const all = this.all.filter((device) => device.tags[tagged.tag] === tagged.value);
    // A deleted partition is kept only to tell why nothing has the tag.
    const found = all.every(isDeletedPartition) ? all : all.filter((device) => !isDeletedPartition(device));
    if (found.length < 2) return found;
    // The members of a mirror, and the device under a snapshot's origin, have the same tags as the device above them.
    const inner = new Set(this.stackOf(...found.flatMap(this.parentsOf)));
    const outer = found.filter((device) => !inner.has(device));
    const highest = Math.max(...outer.map((device) => this.#rankOf(device)));
    // The members of one filesystem all count, whatever they lie on.
    const isMember = outer.some(({ superblock }) => (superblock?.members ?? 1) > 1);
    return outer.filter((device) => this.#rankOf(device) >= (isMember ? Math.min(0, highest) : highest));
  }

  /** The devices that carry this one's UUID: the members of one filesystem or array, or else its copies. */
  sharingUuid(device: Device): Device[] {
    const uuid = device.tags.UUID;
    return uuid ? this.named(`/dev/disk/by-uuid/${uuid}`).filter(({ format }) => format === device.format) : [device];
  }
}
