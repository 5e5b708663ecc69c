// What UEFI firmware keeps in its variables: the programs that it tries at boot, and what systemd-boot tells the system.
import type { Host } from '../../base/host/host.js';

/** Where the EFI partition and the extended boot partition are mounted. */
export const PARTITIONS = ['/efi', '/boot/efi', '/boot'];

const OF_FIRMWARE = '8be4df61-93ca-11d2-aa0d-00e098032b8c';
const OF_SYSTEMD = '4a67b082-0a4c-41cf-b6c7-440b29bb8c4f';
/** The type and subtype of a node in a device path, read as one little-endian number. */
const [PARTITION, FILE] = [0x0104, 0x0404];
const SIGNED_BY_GUID = 2;
/** MAC, IPv4, IPv6 and URI. */
const NETWORK = new Set([0x0b03, 0x0c03, 0x0d03, 0x1803]);

/** Without the four bytes of attributes that come first. */
function variable(host: Host, name: string, vendor: string): Uint8Array | undefined {
  const file = host.running && host.readFile(`/sys/firmware/efi/efivars/${name}-${vendor}`);
  return file?.state === 'read' ? file.bytes.subarray(4, 4096) : undefined;
}

/** As little-endian numbers of 16 bits. */
const numbersIn = (bytes: Uint8Array = new Uint8Array()) =>
  Array.from({ length: bytes.length >> 1 }, (_, at) => (bytes[2 * at] ?? 0) | ((bytes[2 * at + 1] ?? 0) << 8));

const textIn = (bytes: Uint8Array) => String.fromCharCode(...numbersIn(bytes)).replace(/\0.*/s, '');

/** One of the variables by which systemd-boot and the system talk. */
export function loaderVariable(host: Host, name: string): string | undefined {
  const bytes = variable(host, name, OF_SYSTEMD);
  return bytes && textIn(bytes);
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

/** The first three fields of a GUID are stored in little-endian order, and the rest as it is written. */
function guidIn(bytes: Uint8Array): string {
  const digits = [...bytes].map((byte) => byte.toString(16).padStart(2, '0'));
  const reversed = [digits.slice(0, 4), digits.slice(4, 6), digits.slice(6, 8)].map((field) => field.toReversed());
  return [...reversed, digits.slice(8, 10), digits.slice(10)].map((field) => field.join('')).join('-');
}

/** After its attributes and the length of its device path, an option has a description, and then that path. */
function readDevicePath(bytes: Uint8Array, option: BootOption): BootOption {
  const start = 6 + 2 * (textIn(bytes.subarray(6)).length + 1);
  let path = bytes.subarray(start, start + (numbersIn(bytes)[2] ?? 0));
  while (path.length >= 4) {
    const [type = 0, length = 0] = numbersIn(path.subarray(0, 4));
    const body = path.subarray(4, length);
    if (type === PARTITION && body[37] === SIGNED_BY_GUID) option.partition = guidIn(body.subarray(20, 36));
    if (type === FILE) option.file = `${option.file ?? ''}/${textIn(body).replaceAll('\\', '/')}`;
    if (NETWORK.has(type)) option.isNetwork = true;
    path = path.subarray(Math.max(length, 4));
  }
  return option;
}

/** In the order in which the firmware tries them. Undefined where the variables cannot be read. */
export function bootOptions(host: Host): BootOption[] | undefined {
  const numbers = (name: string) => numbersIn(variable(host, name, OF_FIRMWARE));
  const [tried, current] = [[...numbers('BootNext'), ...numbers('BootOrder')], numbers('BootCurrent')];
  if (tried.length + current.length === 0) return undefined;
  return [...new Set([...tried, ...current])].flatMap((number) => {
    const bytes = variable(host, `Boot${number.toString(16).toUpperCase().padStart(4, '0')}`, OF_FIRMWARE);
    const isTried = tried.includes(number) && ((bytes?.[0] ?? 0) & 1) === 1;
    return bytes ? readDevicePath(bytes, { isCurrent: number === current[0], isTried }) : [];
  });
}
