// Asks lsblk for udev's records of all devices, and blkid for what some of them contain now.
import type { Device } from '../../schemas/survey.js';
import type { RunProgram } from '../base/host/host.js';
import { decodeBytes } from '../base/text/bytes.js';

const TAGS = ['UUID', 'LABEL', 'PARTUUID', 'PARTLABEL'];
const COLUMNS = ['NAME', 'KNAME', 'MAJ:MIN', 'TYPE', 'SIZE', 'TRAN', 'FSTYPE', ...TAGS];
/** blkid's status where it finds nothing. */
const NOTHING_FOUND = 2;

type Row = Record<string, unknown>;

/** The rows at a key of a program's JSON. Undefined for anything else. */
export function rowsIn(value: unknown, key: string): Row[] | undefined {
  const rows = (value as Row | null | undefined)?.[key];
  return Array.isArray(rows) && rows.every((row) => typeof row === 'object' && row !== null)
    ? (rows as Row[])
    : undefined;
}

export function jsonFrom(result: ReturnType<RunProgram>): unknown {
  try {
    return result?.status === 0 ? JSON.parse(result.output) : undefined;
  } catch {
    return undefined;
  }
}

const bytesToText = (bytes: number[]) => decodeBytes(Uint8Array.from(bytes));

/** In the C locale, lsblk writes each byte outside ASCII as \xNN. */
export const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== ''
    ? value.replace(/(\\x[\da-f]{2})+/g, (run) =>
        bytesToText(
          run
            .split('\\x')
            .slice(1)
            .map((digits) => parseInt(digits, 16)),
        ),
      )
    : undefined;

const tagsFrom = (valueOf: (tag: string) => string | undefined): Device['tags'] =>
  Object.fromEntries(TAGS.flatMap((tag) => (valueOf(tag) ? [[tag, valueOf(tag) as string]] : [])));

/** lsblk reads sysfs and udev's database, and opens no device. */
export function listDevices(run: RunProgram): Device[] | undefined {
  const top = rowsIn(jsonFrom(run('lsblk', ['--json', '--bytes', '--output', COLUMNS.join()])), 'blockdevices');
  const devices = new Map<string, Device>();
  const pending = (top ?? []).map((row) => ({ row, parent: undefined as string | undefined }));
  for (const { row, parent } of pending) {
    const [name, kind, number] = [textOf(row.kname), textOf(row.type), textOf(row['maj:min'])];
    if (!name || !kind || !number) return undefined;
    const device = devices.get(name) ?? {
      name,
      path: name.startsWith('dm-') ? `/dev/mapper/${textOf(row.name)}` : `/dev/${name}`,
      number: number.trim(),
      kind,
      parents: [],
      bytes: Number(row.size) || undefined,
      transport: textOf(row.tran),
      format: textOf(row.fstype),
      tags: tagsFrom((tag) => textOf(row[tag.toLowerCase()])),
    };
    devices.set(name, device);
    if (parent && !device.parents.includes(parent)) device.parents.push(parent);
    for (const child of rowsIn(row, 'children') ?? []) pending.push({ row: child, parent: name });
  }
  return devices.size > 0 ? [...devices.values()] : undefined;
}

export type DeviceContents = Pick<Device, 'format' | 'tags'>;

/** The export form puts a backslash before what a shell would read, and writes a byte above 127 as M- and the rest. */
function exported(value: string): string {
  const parts = [...value.matchAll(/(M-)?(?:\^(.)|\\?(.))/g)];
  return bytesToText(
    parts.map(
      ([, high, control, plain = '']) =>
        (high ? 128 : 0) + (control ? control.charCodeAt(0) ^ 64 : plain.charCodeAt(0)),
    ),
  );
}

function readExport(output: string): Map<string, DeviceContents> {
  const found = new Map<string, DeviceContents>();
  for (const block of output.split('\n\n')) {
    const fields = new Map([...block.matchAll(/^(\w+)=(.*)$/gm)].map(([, key, value = '']) => [key, exported(value)]));
    const path = fields.get('DEVNAME');
    const format = fields.get('TYPE') ?? '';
    if (path) found.set(path, { format, tags: tagsFrom((tag) => fields.get(tag)) });
  }
  return found;
}

/** Reads each device or file itself, bypassing every cache. One that cannot be read is left out. */
export function probe(
  paths: readonly string[],
  run: RunProgram,
  canRead: (path: string) => boolean,
): Map<string, DeviceContents> {
  const found = new Map<string, DeviceContents>();
  // blkid stops at the first on which it finds nothing.
  for (let rest = paths; rest.length > 0;) {
    const result = run('blkid', ['-p', '-o', 'export', ...rest]);
    if (!result) break;
    const read = readExport(result.output);
    for (const [path, contents] of read) found.set(path, contents);
    const stop = rest.findIndex((path) => !read.has(path));
    const blank = rest[stop];
    if (blank === undefined || result.status === 0) break;
    if (result.status === NOTHING_FOUND && canRead(blank)) found.set(blank, { format: '', tags: {} });
    rest = rest.slice(stop + 1);
  }
  return found;
}

/** Reads a range of a disk, for a partition that has no device yet. Undefined if that fails. */
export function probePart(disk: string, offset: number, bytes: number, run: RunProgram): DeviceContents | undefined {
  const result = run('blkid', ['-p', '-o', 'export', '-O', String(offset), '-S', String(bytes), disk]);
  return result?.status === NOTHING_FOUND ? { format: '', tags: {} } : readExport(result?.output ?? '').get(disk);
}

/** Reads every device, with no cache read or written. Undefined if that fails. */
export function probeAll(run: RunProgram): Map<string, DeviceContents> | undefined {
  const result = run('blkid', ['-c', '/dev/null', '-o', 'export']);
  return result?.status === 0 ? readExport(result.output) : undefined;
}
