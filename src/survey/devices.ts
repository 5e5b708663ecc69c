// The block devices: which are there, what the ones that the boot needs hold, and what they are made of.
import type { CurrentMount, Device, Survey } from '../../schemas/survey.js';
import type { Host, RunProgram } from '../base/host/host.js';
import { namesIn } from '../base/host/tables.js';
import { parentOf } from '../base/text/paths.js';
import type { Registry } from '../engine/pipeline/registry.js';
import { Asking } from './asking.js';
import { listDevices, probe, probeAll, type Contents } from './blkid.js';
import { DeviceTree, logicalVolumeIn, tagOfLink } from './device-tree.js';
import type { Questions } from './questions.js';
import { logicalVolumes } from './lvm.js';
import { describeDevice, modulesOfDisk } from './sysfs.js';

const DISK = /^((s|h|v|xv)d[a-z]|nvme\d|mmcblk\d)/;

/** A link's name is enough, since its device is not there in a copy of a machine. */
export function surveyNodes(host: Host, paths: readonly string[]): Survey['nodes'] {
  const listings = new Map<string, ReadonlySet<string>>();
  const listing = (folder: string) =>
    listings.get(folder) ?? (listings.set(folder, new Set(namesIn(host, folder))).get(folder) as ReadonlySet<string>);
  const hasLinks = listing('/dev/disk').size > 0;
  const hasNodes = [...listing('/dev')].some((name) => (hasLinks ? name !== 'disk' : DISK.test(name)));
  const nodes: Survey['nodes'] = {};
  for (const path of paths) {
    const folder = parentOf(path);
    if (listing(folder).has(path.slice(folder.length + 1)))
      nodes[path] = (host.running && host.resolve?.(path)?.slice('/dev/'.length)) || true;
    // Without udev's links there is nothing to go by, and a copy that holds only those says nothing of /dev/sdb1.
    else if ((path.startsWith('/dev/disk/') ? hasLinks : hasNodes) && host.list?.(folder) !== 'unknown')
      nodes[path] = false;
  }
  return nodes;
}

/** The tags of a partition are in its disk's table, where udev's memory of them is as good as any. */
function update(device: Device, { format, tags }: Contents): void {
  const { UUID: _uuid, LABEL: _label, ...ofPartition } = device.tags;
  Object.assign(device, { format, tags: { ...ofPartition, ...tags }, probed: true });
}

/** Reads the devices that the boot needs, and corrects what udev remembers of them. */
function confirm(tree: DeviceTree, needed: readonly string[], run: RunProgram): true | undefined {
  const named = needed.flatMap((path) => [...tree.named(path), tree.at(path) ?? []].flat());
  const members = tree
    .stackOf(...named)
    .filter(({ kind }) => kind !== 'part')
    .flatMap(tree.parentsOf);
  const unread = [...new Set([...named.flatMap((device) => [device, ...tree.sharingUuid(device)]), ...members])].filter(
    ({ probed }) => !probed,
  );
  // A device that cannot be opened, such as a drive without its medium, also gives blkid nothing.
  const canRead = (path: string) => run('blockdev', ['--getsize64', path])?.status === 0;
  const found = probe(
    unread.map(({ path }) => path),
    run,
    canRead,
  );
  for (const device of unread) if (found.has(device.path)) update(device, found.get(device.path) as Contents);

  const isRead = unread.every(({ probed }) => probed) || undefined;
  if (!needed.some((path) => tagOfLink(path) && tree.named(path).length === 0)) return isRead;
  // Only a look at every device can tell that none has a tag.
  for (const [path, contents] of probeAll(run) ?? []) {
    const device = tree.at(path);
    if (device && !device.probed) update(device, contents);
  }
  return isRead;
}

/** Without locks it writes nothing, not even the repair of a header. It shows no key. */
function tokensOf({ path }: Device, run: RunProgram): string[] | undefined {
  const dump = run('cryptsetup', ['luksDump', '--disable-locks', path])?.output ?? '';
  const section = /^Tokens:\n((?:\s.*\n)*)/m.exec(dump)?.[1];
  return section === undefined ? undefined : [...section.matchAll(/^ +\d+: (\S+)/gm)].map(([, type = '']) => type);
}

function examine(
  tree: DeviceTree,
  questions: Questions,
  mounts: readonly CurrentMount[],
  registry: Registry,
  asking: Asking,
): void {
  const needed = questions.devices.filter(({ isNeeded }) => isNeeded);
  const checked = new Set(needed.flatMap(({ path, isChecked }) => (isChecked ? tree.named(path) : [])));
  // A program would be led astray by what covers a mount, and could be kept waiting by an automount above it.
  const isClear = (mount: CurrentMount, index: number) =>
    !mounts.some(
      ({ target, type }, other) => (other > index || type === 'autofs') && `${mount.target}/`.startsWith(`${target}/`),
    );
  const inUse = mounts.map((mount) => tree.under(mount));
  const tasks = [...new Set(needed.flatMap(({ path }) => tree.named(path)))].flatMap((device) => {
    const traits = device.probed ? registry.tableFor(device.format ?? '')?.disk : undefined;
    if (device.format === 'crypto_LUKS') return { device, fact: 'tokens', question: tokensOf.bind(null, device) };
    if (!traits?.examine) return [];
    const members = new Set([device, ...tree.sharingUuid(device)]);
    const mounted = mounts.find((mount, index) => members.has(inUse[index] as Device) && isClear(mount, index));
    const filesystem = { devices: [...members].map(({ path }) => path), isChecked: checked.has(device), mounted };
    return { device, fact: 'superblock', question: (run: RunProgram): unknown => traits.examine?.(filesystem, run) };
  });
  asking.prepare(tasks.map(({ question }) => question));
  for (const { device, fact, question } of tasks) Object.assign(device, { [fact]: asking.ask(device.name, question) });
}

export function surveyDevices(
  host: Host,
  questions: Questions,
  mounts: readonly CurrentMount[],
  registry: Registry,
): Pick<Survey, 'nodes' | 'devices' | 'logicalVolumes' | 'gaps'> {
  const nodes = surveyNodes(
    host,
    questions.devices.map(({ path }) => path),
  );
  const { running } = host;
  // Without udev, lsblk would open every device.
  if (!running || namesIn(host, '/dev/disk').length === 0) return { nodes, gaps: {} };
  const asking = new Asking(host, running);
  const { gaps } = asking;
  const devices = asking.ask('devices', listDevices);
  if (!devices) return { nodes, gaps };
  for (const device of devices) describeDevice(host, device);

  const tree = new DeviceTree({ devices, nodes });
  const needed = questions.devices.filter(({ isNeeded }) => isNeeded).map(({ path }) => path);
  if (running.privileged) {
    asking.ask('contents', (run) => confirm(tree, needed, run));
    examine(tree, questions, mounts, registry, asking);
  }
  const early = questions.devices.flatMap(({ path, isEarly }) => (isEarly ? tree.named(path) : []));
  for (const disk of tree.stackOf(...early.flatMap((device) => tree.sharingUuid(device))))
    if (disk.kind === 'disk') disk.modules = modulesOfDisk(host, disk);
  if (!running.privileged) return { nodes, devices, gaps };

  const isAnyAway = needed.some((path) => tree.named(path).length === 0 && (tagOfLink(path) ?? logicalVolumeIn(path)));
  const stack = tree.stackOf(...needed.flatMap((path) => tree.named(path)));
  const members = devices.filter(({ format }) => format === 'LVM2_member');
  const usesLvm = isAnyAway || stack.some(({ kind }) => kind === 'lvm');
  const ask = () => asking.ask('logicalVolumes', (run) => logicalVolumes(members, run, host));
  return { nodes, devices, gaps, logicalVolumes: members.length === 0 ? [] : usesLvm ? ask() : undefined };
}
