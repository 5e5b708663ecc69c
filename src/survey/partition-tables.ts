// The partitions that the next boot will find. While a disk is in use, the kernel keeps the table that it read before.
import type { Device } from '../../schemas/survey.js';
import type { Host, RunProgram } from '../base/host/host.js';
import { bytesAt } from '../base/host/raw-disk.js';
import { pathExists } from '../base/host/tables.js';
import { probePart, textOf } from './blkid.js';
import type { DeviceTree } from './device-tree.js';
import { numberInSysfs, SECTOR, superblockIsAtEnd } from './sysfs.js';

export interface TableEntry {
  readonly number: number;
  /** In sectors of 512 bytes. */
  readonly start: number;
  readonly bytes: number;
  readonly tags: Device['tags'];
}

const ROW = /^NR="(\d+)" START="(\d+)" SECTORS="(\d+)" UUID="(.*)" NAME="(.*)" SCHEME="(.*)"$/;
const MBR = { entries: 446, entryBytes: 16, type: 4, signature: 0x55aa, gpt: 0xee };
const GPT_SIGNATURE = 0x4546492050415254n;
/** The kernel can also take their partitions from its command line, or from a label that partx does not know. */
const WITHOUT_TABLE = /^(dasd|mmcblk)/;

/** partx also ignores a table in what was once the boot sector of a filesystem, and the kernel does not. */
function lacksMbr({ path }: Device, run: RunProgram): boolean {
  const mbr = bytesAt(path, MBR.entries, 4 * MBR.entryBytes + 2, run);
  if (!mbr) return false;
  const types = [0, 1, 2, 3].map((index) => mbr.getUint8(index * MBR.entryBytes + MBR.type));
  return mbr.getUint16(4 * MBR.entryBytes) !== MBR.signature || types.every((type) => type === 0 || type === MBR.gpt);
}

/** Undefined where the table cannot be read. */
export function readTable(disk: Device, run: RunProgram, host: Host): TableEntry[] | undefined {
  const result = run('partx', ['--pairs', '--output', 'NR,START,SECTORS,UUID,NAME,SCHEME', '-', disk.path]);
  // partx fails in the same way for a disk without a table as for one that cannot be opened.
  if (result?.status === 1 && !WITHOUT_TABLE.test(disk.name)) return lacksMbr(disk, run) ? [] : undefined;
  const rows = result?.output.split('\n').flatMap((line) => (line ? [ROW.exec(line)] : [])) ?? [];
  if (result?.status !== 0 || !rows.every((row) => row !== null)) return undefined;
  if (rows[0]?.[6] === 'gpt') {
    const header = bytesAt(disk.path, numberInSysfs(host, disk, 'queue/logical_block_size') ?? SECTOR, 8, run);
    if (!header) return undefined;
    // partx falls back to the copy at the end of the disk, and the kernel does not. UEFI firmware may restore the first.
    if (header.getBigUint64(0) !== GPT_SIGNATURE) return pathExists(host, '/sys/firmware/efi') ? undefined : [];
  }
  return rows.map(([, number, start, sectors, uuid, name]) => ({
    number: Number(number),
    start: Number(start),
    bytes: Number(sectors) * SECTOR,
    tags: { ...(uuid && { PARTUUID: uuid }), ...(name && { PARTLABEL: textOf(name) ?? name }) },
  }));
}

/** An encrypted volume takes all of its device, so it changes its size with that. */
function resize(device: Device, change: number, tree: DeviceTree, host: Host): void {
  if (change === 0 || device.bytes === undefined) return;
  device.bytes += change;
  for (const child of tree.childrenOf(device)) {
    if (child.kind === 'crypt') resize(child, change, tree, host);
    else if (superblockIsAtEnd(host, child)) Object.assign(device, { format: '', probed: true });
  }
}

function newPartition(disk: Device, { number, start, bytes, tags }: TableEntry, run: RunProgram): Device {
  const contents = probePart(disk.path, start * SECTOR, bytes, run);
  return {
    name: `${disk.name}@${start}`,
    path: `${disk.path}${/\d$/.test(disk.path) ? 'p' : ''}${number}`,
    number: '',
    kind: 'part',
    parents: [disk.name],
    bytes,
    format: contents?.format,
    tags: { ...tags, ...contents?.tags },
    probed: contents && true,
    partition: { start, now: 0, next: number },
  };
}

/** Gives the disk's partitions the numbers, sizes and tags of the table. Returns those that the kernel does not know yet. */
export function applyTable(
  disk: Device,
  table: readonly TableEntry[],
  tree: DeviceTree,
  run: RunProgram,
  host: Host,
): Device[] {
  const unknownToKernel = new Set(table);
  for (const device of tree.childrenOf(disk).filter(({ kind }) => kind === 'part')) {
    // The partitions of a multipath disk have no start in sysfs.
    const start = numberInSysfs(host, device, 'start');
    const { PARTUUID: uuid, PARTLABEL: _label, ...ofContents } = device.tags;
    const entry = table.find((it) => (start === undefined ? uuid && it.tags.PARTUUID === uuid : it.start === start));
    const now = numberInSysfs(host, device, 'partition') ?? entry?.number;
    if (now === undefined) continue;
    device.partition = { start: start ?? entry?.start ?? 0, now, next: entry?.number ?? 0 };
    if (!entry) continue;
    unknownToKernel.delete(entry);
    device.tags = { ...ofContents, ...entry.tags };
    resize(device, entry.bytes - (device.bytes ?? 0), tree, host);
  }
  return [...unknownToKernel].map((entry) => newPartition(disk, entry, run));
}
