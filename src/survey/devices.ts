// The block devices: which are there, what the ones that the boot needs hold, and what they are made of.
import type { CurrentMount, Device, Survey } from '../../schemas/survey.js';
import type { Host, RunProgram } from '../base/host/host.js';
import { namesIn } from '../base/host/tables.js';
import { parentOf } from '../base/text/paths.js';
import type { Registry } from '../engine/pipeline/registry.js';
import { FactCollector } from './fact-collector.js';
import { listDevices, probe, probeAll, type DeviceContents } from './blkid.js';
import { DeviceTree, isDeletedPartition, isNewPartition, logicalVolumeIn, tagOfLink } from './device-tree.js';
import type { Questions } from './questions.js';
import { examineFilesystems } from './filesystems.js';
import { logicalVolumes, measureVolumes } from './lvm.js';
import { applyTable, readTable } from './partition-tables.js';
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
    // Without udev's links, a missing link proves nothing. A copy that has only the links proves nothing about /dev/sdb1.
    else if ((path.startsWith('/dev/disk/') ? hasLinks : hasNodes) && host.list?.(folder) !== 'unknown')
      nodes[path] = false;
  }
  return nodes;
}

/** The tags of a partition are in its disk's table, so udev's record of them is kept. */
function update(device: Device, { format, tags }: DeviceContents): void {
  const { UUID: _uuid, LABEL: _label, ...ofPartition } = device.tags;
  Object.assign(device, { format, tags: { ...ofPartition, ...tags }, probed: true });
}

/** Reads the devices that the boot needs, and corrects udev's record of them. */
function confirm(tree: DeviceTree, needed: readonly string[], run: RunProgram): true | undefined {
  const named = needed.flatMap((path) => [...tree.named(path), tree.at(path) ?? []].flat());
  const members = tree
    .stackOf(...named)
    .filter(({ kind }) => kind !== 'part')
    .flatMap(tree.parentsOf);
  const unread = [...new Set([...named.flatMap((device) => [device, ...tree.sharingUuid(device)]), ...members])].filter(
    (device) => !device.probed && !isNewPartition(device),
  );
  // A device that cannot be opened, such as a drive without its medium, also gives blkid nothing.
  const canRead = (path: string) => run('blockdev', ['--getsize64', path])?.status === 0;
  const found = probe(
    unread.map(({ path }) => path),
    run,
    canRead,
  );
  for (const device of unread) if (found.has(device.path)) update(device, found.get(device.path) as DeviceContents);

  const isRead = unread.every(({ probed }) => probed) || undefined;
  if (!needed.some((path) => tagOfLink(path) && tree.named(path).length === 0)) return isRead;
  // To be sure that no device has a tag, every device must be read.
  for (const [path, contents] of probeAll(run) ?? []) {
    const device = tree.at(path);
    if (device && !device.probed) update(device, contents);
  }
  return isRead;
}

const lacksTable = ({ kind, partition }: Device) => kind === 'part' && !partition;

/** Brings the tables of some disks into the survey. The result also has the partitions that the kernel does not know yet. */
function withTables(tree: DeviceTree, among: readonly Device[], asking: FactCollector, host: Host): DeviceTree {
  const unread = tree.stackOf(...among).filter(lacksTable);
  const disks = [...new Set(unread.flatMap(tree.parentsOf))];
  asking.prepare(disks.map((disk) => (run) => readTable(disk, run, host)));
  const added = disks.flatMap(
    (disk) =>
      asking.ask(`table of ${disk.name}`, (run) => {
        const table = readTable(disk, run, host);
        return table && applyTable(disk, table, tree, run, host);
      }) ?? [],
  );
  return tree.with(added);
}

/** Reads what the next boot will read of the devices at some paths, and of all that they are made of. */
function readDisks(known: DeviceTree, paths: readonly string[], asking: FactCollector, host: Host): DeviceTree {
  const devicesIn = (tree: DeviceTree) =>
    paths.flatMap((path) => tree.named(path)).flatMap((device) => [device, ...tree.sharingUuid(device)]);
  const read = (before: DeviceTree, among: readonly Device[]) => {
    // The table decides which partition a path leads to.
    const after = withTables(before, among, asking, host);
    asking.ask('contents', (run) => confirm(after, paths, run));
    return after;
  };
  const tree = read(known, devicesIn(known));
  // What was not found may be in a partition whose tags or number the kernel does not know yet.
  const isMissing = (path: string) => !path.startsWith('/dev/mapper/') && tree.named(path).every(isDeletedPartition);
  const further = paths.some(isMissing) ? tree.all : devicesIn(tree);
  return tree.stackOf(...further).some(lacksTable) ? read(tree, further) : tree;
}

/** A group is activated only once all its members are there, also those that hold no volume that the boot needs. */
function surveyLvm(known: DeviceTree, needed: readonly string[], asking: FactCollector, host: Host) {
  const isAnyMissing = needed.some(
    (path) => known.named(path).length === 0 && (tagOfLink(path) ?? logicalVolumeIn(path)),
  );
  const volumes = known.stackOf(...needed.flatMap((path) => known.named(path))).filter(({ kind }) => kind === 'lvm');
  const members = known.all.filter((device) => device.format === 'LVM2_member' && !isNewPartition(device));
  if (members.length === 0) return { tree: known, logicalVolumes: [] };
  if (!isAnyMissing && volumes.length === 0) return { tree: known };
  const tree = withTables(known, members, asking, host);
  if (volumes.length > 0) asking.ask('extents', (run) => measureVolumes(volumes, tree, run));
  const staying = members.filter((member) => !isDeletedPartition(member) || tree.wasMoved(member));
  return { tree, logicalVolumes: asking.ask('logicalVolumes', (run) => logicalVolumes(staying, run, host)) };
}

export function surveyDevices(
  host: Host,
  questions: Questions,
  mounts: readonly CurrentMount[],
  registry: Registry,
): Pick<Survey, 'nodes' | 'devices' | 'disksRead' | 'logicalVolumes' | 'gaps'> {
  const nodes = surveyNodes(
    host,
    questions.devices.map(({ path }) => path),
  );
  const { running } = host;
  // Without udev, lsblk would open every device.
  if (!running || namesIn(host, '/dev/disk').length === 0) return { nodes, gaps: {} };
  const asking = new FactCollector(host, running);
  const { gaps } = asking;
  const devices = asking.ask('devices', listDevices);
  if (!devices) return { nodes, gaps };
  for (const device of devices) describeDevice(host, device);

  let tree = new DeviceTree({ devices, nodes });
  const asked = questions.devices.filter(({ isNeeded }) => isNeeded);
  const needed = asked.map(({ path }) => path);
  if (running.privileged) {
    tree = readDisks(tree, needed, asking, host);
    examineFilesystems(tree, asked, mounts, registry, asking);
    // A superblock may name the device of its journal.
    const journals = tree.all
      .flatMap(({ superblock }) => superblock?.external ?? [])
      .flatMap(({ uuid }) => (uuid ? `/dev/disk/by-uuid/${uuid}` : []));
    Object.assign(nodes, surveyNodes(host, journals));
    if (journals.length > 0) tree = readDisks(tree, journals, asking, host);
    needed.push(...journals);
  }
  const early = questions.devices.flatMap(({ path, isEarly }) => (isEarly ? tree.named(path) : []));
  for (const disk of tree.stackOf(...early.flatMap((device) => tree.sharingUuid(device))))
    if (disk.kind === 'disk') disk.modules = modulesOfDisk(host, disk);
  if (!running.privileged) return { nodes, devices, gaps };

  const lvm = surveyLvm(tree, needed, asking, host);
  return { nodes, devices: [...lvm.tree.all], gaps, disksRead: true, logicalVolumes: lvm.logicalVolumes };
}
