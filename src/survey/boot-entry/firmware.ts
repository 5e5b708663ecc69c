// What UEFI firmware keeps in its variables: the programs that it tries at boot, and what systemd-boot tells the system.
import type { Host } from '../../base/host/host.js';

/** Where the EFI partition and the extended boot partition are mounted. */
export const PARTITIONS = ['/efi', '/boot/efi', '/boot'];

const OF_FIRMWARE = '8be4df61-93ca-11d2-aa0d-00e098032b8c';
const OF_SYSTEMD = '4a67b082-0a4c-41cf-b6c7-440b29bb8c4f';
/** The type and subtype of a node in a device path, read as one little-endian number. */
const [PARTITION, FILE] = [0x0104, 0x0404];
/** MAC, IPv4, IPv6 and URI. */
const NETWORK = new Set([0x0b03, 0x0c03, 0x0d03, 0x1803]);

/** As 16-bit units, without the four bytes of attributes that come first. */
function unitsOf(host: Host, name: string, vendor: string): number[] | undefined {
  const file = host.running && host.readFile(`/sys/firmware/efi/efivars/${name}-${vendor}`);
  if (file?.state !== 'read') return undefined;
  const bytes = file.bytes.subarray(4, 4096);
  return Array.from({ length: bytes.length >> 1 }, (_, at) => (bytes[2 * at] ?? 0) | ((bytes[2 * at + 1] ?? 0) << 8));
}

const textOf = (units: readonly number[]) => String.fromCharCode(...units).replace(/\0.*/s, '');

/** One of the variables by which systemd-boot and the system talk. */
export function loaderVariable(host: Host, name: string): string | undefined {
  const units = unitsOf(host, name, OF_SYSTEMD);
  return units && textOf(units);
}

/** An entry of the firmware's own boot menu. Without a file, the firmware starts the default program of the disk. */
export interface BootOption {
  /** The machine was started by it this time. */
  readonly isCurrent: boolean;
  /** It is active, and in the boot order. */
  readonly isTried: boolean;
  isNetwork?: true;
  /** The PARTUUID, on a GPT disk. */
  partition?: string;
  file?: string;
}

const hex = (unit: number) => unit.toString(16).padStart(4, '0');

/** The first three fields of a GUID are stored in little-endian order, and the rest as it is written. */
function guidOf(units: readonly number[]): string {
  const [a, b, c, d, e, ...rest] = units.map((unit, at) => hex(at < 4 ? unit : ((unit & 0xff) << 8) | (unit >> 8)));
  return `${b}${a}-${c}-${d}-${e}-${rest.join('')}`;
}

/** After its attributes and the length of its device path, an option has a description, and then that path. */
function readDevicePath(units: readonly number[], option: BootOption): BootOption {
  const start = units.indexOf(0, 3) + 1;
  const end = start === 0 ? 0 : start + (units[2] ?? 0) / 2;
  for (let at = start; at < end;) {
    const [type = 0, bytes = 0] = units.slice(at, at + 2);
    if (bytes < 4 || bytes % 2 === 1) break;
    const body = units.slice(at + 2, at + bytes / 2);
    if (type === PARTITION && body[18] === 0x0202) option.partition = guidOf(body.slice(10, 18));
    if (type === FILE) option.file = `${option.file ?? ''}/${textOf(body).replaceAll('\\', '/')}`;
    if (NETWORK.has(type)) option.isNetwork = true;
    at += bytes / 2;
  }
  return option;
}

/** In the order in which the firmware tries them. Undefined where the variables cannot be read. */
export function bootOptions(host: Host): BootOption[] | undefined {
  const [next = [], order, current] = ['BootNext', 'BootOrder', 'BootCurrent'].map((it) =>
    unitsOf(host, it, OF_FIRMWARE),
  );
  if (!order && !current) return undefined;
  const tried = [...next, ...(order ?? [])];
  return [...new Set([...tried, ...(current ?? [])])].flatMap((number) => {
    const units = unitsOf(host, `Boot${hex(number).toUpperCase()}`, OF_FIRMWARE);
    const isTried = tried.includes(number) && ((units?.[0] ?? 0) & 1) === 1;
    return units ? readDevicePath(units, { isCurrent: number === current?.[0], isTried }) : [];
  });
}
