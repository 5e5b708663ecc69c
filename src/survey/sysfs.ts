// What sysfs and the settings beside it tell of a device: how a disk is attached, and whether an array is complete.
import type { Device } from '../../schemas/survey.js';
import type { Host } from '../base/host/host.js';
import { namesIn, readLines } from '../base/host/tables.js';
import { parentOf } from '../base/text/paths.js';
import { nameOfModule } from './module-lists.js';

/** Hot-plug drivers for the PCI bridges above a disk. The bridges work without them. */
const HOT_PLUG = /^(shpchp|pciehp|pcieportdrv|acpiphp)$/;
const NODE_FOLDERS = ['/etc/iscsi/nodes', '/var/lib/iscsi/nodes'];

const firstLine = (host: Host, path: string) => readLines(host, path)?.[0];

/** sysfs and partx count in these, whatever the disk's own sectors are. */
export const SECTOR = 512;

export function numberInSysfs(host: Host, { name }: Device, file: string): number | undefined {
  const text = firstLine(host, `/sys/class/block/${name}/${file}`);
  return text && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** Such an array no longer finds the superblock of a member whose size has changed. */
export const superblockIsAtEnd = (host: Host, { name }: Device): boolean =>
  /^(0\.9\d|1\.0)$/.test(firstLine(host, `/sys/block/${name}/md/metadata_version`) ?? '');

/** How far the array's data reaches on each member. */
function bytesNeededByArray(host: Host, array: Device): Device['bytesNeeded'] {
  const ends = array.parents.flatMap((member) => {
    const [sectors, kibibytes] = ['offset', 'size'].map((file) =>
      numberInSysfs(host, array, `md/dev-${member}/${file}`),
    );
    return sectors === undefined || kibibytes === undefined ? [] : [[member, sectors * SECTOR + kibibytes * 1024]];
  });
  return Object.fromEntries(ends);
}

const placeOf = (host: Host, { name }: Device) => host.resolve?.(`/sys/block/${name}`) ?? '';

/** A namespace is on one controller, or on a subsystem that links to several. */
function nvmeTransport(host: Host, { name }: Device): string | undefined {
  const owner = `/sys/block/${name}/device`;
  const controllers = namesIn(host, owner).filter((entry) => /^nvme\d+$/.test(entry));
  return [owner, ...controllers.map((entry) => `${owner}/${entry}`)]
    .map((folder) => firstLine(host, `${folder}/transport`))
    .find(Boolean);
}

/** A record is a file for each portal, or a directory of them. It contains a login, so only the startup setting is used. */
function logsInAtBoot(host: Host, device: Device): boolean | undefined {
  const session = /\/(session\d+)\//.exec(placeOf(host, device))?.[1];
  const target = session && firstLine(host, `/sys/class/iscsi_session/${session}/targetname`);
  const below = (path: string) => namesIn(host, path).map((name) => `${path}/${name}`);
  const portals = target ? NODE_FOLDERS.flatMap((folder) => below(`${folder}/${target}`)) : [];
  const modes = [...portals, ...portals.flatMap(below)]
    .flatMap((path) => readLines(host, path) ?? [])
    .flatMap((line) => /^node\.(?:conn\[0\]\.)?startup\s*=\s*(\w+)/.exec(line)?.[1] ?? []);
  return modes.length > 0 ? modes.some((mode) => mode !== 'manual') : undefined;
}

export function describeDevice(host: Host, device: Device): void {
  const { kind, name, transport } = device;
  if (kind === 'loop') device.backingFile = firstLine(host, `/sys/block/${name}/loop/backing_file`);
  if (kind === 'disk' && name.startsWith('nvme')) device.transport = nvmeTransport(host, device) ?? transport;
  if (transport === 'iscsi') device.logsIn = logsInAtBoot(host, device);
  if (name.startsWith('md') && kind !== 'part') {
    const stateOf = (member: string) => firstLine(host, `/sys/block/${name}/md/dev-${member}/state`) ?? '';
    device.unusedMembers = device.parents.filter((member) => /faulty|spare/.test(stateOf(member)));
    device.bytesNeeded = bytesNeededByArray(host, device);
  }
  if (kind === 'crypt') device.isLuks = firstLine(host, `/sys/block/${name}/dm/uuid`)?.startsWith('CRYPT-LUKS');
  const missing = kind.startsWith('raid') ? firstLine(host, `/sys/block/${name}/md/degraded`) : undefined;
  if (missing !== undefined) device.missingMembers = Number(missing);
}

/** The modules of the disk, and of every controller and bus on the way to it. Undefined where sysfs does not show the way. */
export function modulesOfDisk(host: Host, disk: Device): string[] | undefined {
  const place = placeOf(host, disk);
  if (!place.startsWith('/sys/devices/')) return undefined;
  const modules = new Set(disk.name.startsWith('nvme') && disk.transport === 'pcie' ? ['nvme'] : []);
  for (let folder = place; folder !== '/sys/devices'; folder = parentOf(folder)) {
    const module = host.resolve?.(`${folder}/driver/module`);
    if (module?.startsWith('/sys/module/') && !HOT_PLUG.test(nameOfModule(module))) modules.add(nameOfModule(module));
  }
  return [...modules];
}
