// Whether the host of a virtual machine offers the share that a virtiofs, 9p or vboxsf line names.
import { decodeBytes, quote, type MountEntry, type Need } from 'mountwright/plugin';

type Host = Parameters<NonNullable<Need['isMet']>>[0];

const VIRTIO_DEVICES = '/sys/bus/virtio/devices';
const VIRTIO_IDS = { '9p': '0x0009', virtiofs: '0x001a' };
const VIRTUALBOX_VENDOR = '0x80ee';

function textOf(host: Host, path: string): string | undefined {
  const file = host.readFile(path);
  return file.state === 'read' ? decodeBytes(file.bytes).replace(/[\0\n]+$/, '') : undefined;
}

/** The paths of the entries of a directory in /sys. Undefined where /sys is missing, as in a copy of a machine. */
function entriesOf(host: Host, directory: string): string[] | undefined {
  const names = host.list?.(directory);
  if (typeof names === 'object') return names.map((name) => `${directory}/${name}`);
  return names === 'unlisted' && typeof host.stat('/sys/bus') === 'object' ? [] : undefined;
}

function hasVirtioTag(type: keyof typeof VIRTIO_IDS, tag: string, host: Host): boolean | undefined {
  const devices = entriesOf(host, VIRTIO_DEVICES)?.filter(
    (path) => textOf(host, `${path}/device`) === VIRTIO_IDS[type],
  );
  // A tag is visible only after the driver is loaded, and for virtiofs only from Linux 6.9.
  const files =
    type === '9p'
      ? devices?.map((path) => `${path}/mount_tag`)
      : entriesOf(host, '/sys/fs/virtiofs')?.map((path) => `${path}/tag`);
  const tags = (files ?? []).flatMap((path) => textOf(host, path) ?? []);
  return tags.includes(tag) || (devices?.length === tags.length ? false : undefined);
}

/** VirtualBox does not list its shared folders in /sys, but on any other machine there are none. */
function mayHaveSharedFolder(host: Host): false | undefined {
  const vendors = entriesOf(host, '/sys/bus/pci/devices')?.map((path) => textOf(host, `${path}/vendor`));
  return vendors?.every((vendor) => vendor !== undefined && vendor !== VIRTUALBOX_VENDOR) ? false : undefined;
}

function isMounted(type: string, source: string, host: Host): boolean {
  const rows = (textOf(host, '/proc/self/mounts') ?? '').split('\n').map((line) => line.split(' '));
  return rows.some((row) => row[0] === source.replaceAll(' ', '\\040') && row[2] === type);
}

export function hostShareNeeds(type: 'virtiofs' | '9p' | 'vboxsf', { source }: MountEntry): Need[] {
  if (!source) return [];
  const isVirtio = type !== 'vboxsf';
  const need: Need = {
    name: `${isVirtio ? `a ${type} share with the tag` : 'a VirtualBox shared folder named'} ${quote(source.shown)}`,
    reason: "the virtual machine's host must provide the share",
    isSource: true,
    isMet: (host) =>
      isMounted(type, source.text, host) ||
      (isVirtio ? hasVirtioTag(type, source.text, host) : mayHaveSharedFolder(host)),
    advice: "compare the source with the virtual machine's settings on the host, or add `nofail`",
  };
  return [need];
}
