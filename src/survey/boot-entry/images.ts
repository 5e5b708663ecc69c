// What the headers of a kernel's image show: its release, whether it is complete, and the parts of a unified one.
import type { BootEntry, BootFile } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { isRelease, releaseInName } from '../../base/host/kernels.js';
import { decodeBytes } from '../../base/text/bytes.js';

const HEADERS = 4096;
const LONGEST_TEXT = 65_536;

function headersOf(host: Host, path: string) {
  const bytes = new Uint8Array(HEADERS);
  bytes.set(host.readPart?.(path, 0, HEADERS) ?? []);
  const view = new DataView(bytes.buffer);
  return {
    text: (at: number, length: number) => decodeBytes(bytes.subarray(at, at + length)).replace(/\0.*/s, ''),
    short: (at: number) => view.getUint16(at, true),
    long: (at: number) => view.getUint32(at, true),
    byte: (at: number) => view.getUint8(at),
  };
}

const textAt = (host: Host, path: string, offset: number, length: number) =>
  decodeBytes(host.readPart?.(path, offset, Math.min(length, LONGEST_TEXT)) ?? new Uint8Array()).replace(/\0.*/s, '');

function isShorter(host: Host, path: string, length: number): boolean {
  const status = host.stat(path);
  return typeof status === 'object' && (status.size ?? Infinity) < length;
}

/** The first of the places at which it may be, or else the likeliest. */
export function findFile(host: Host, written: string, places: readonly string[]): BootFile {
  const statuses = places.map((path) => host.stat(path));
  const found = statuses.findIndex((status) => typeof status === 'object');
  const [path, status] = [places[found], statuses[found]];
  if (path && typeof status === 'object')
    return status.type === 'file' ? { written, path, state: 'there' } : { written };
  return places[0] && !statuses.includes('unknown') ? { written, path: places[0], state: 'missing' } : { written };
}

/** An x86 image states its own release and length. For other images, the release comes from the name. */
export function readKernel(host: Host, kernel: BootFile, version?: string): Pick<BootEntry, 'kernel' | 'release'> {
  const { path = kernel.written, state } = kernel;
  const names = (host.resolve?.(path) ?? path).split('/').toReversed();
  const named = [releaseInName(names[0] ?? ''), version, names[1]].find((it) => it !== undefined && isRelease(it));
  const headers = state === 'there' ? headersOf(host, path) : undefined;
  // A copy of a machine may have empty files in the place of large ones.
  if (headers && host.running && isShorter(host, path, HEADERS))
    return { kernel: { ...kernel, state: 'cut-short' }, release: named };
  if (headers?.text(0x202, 4) !== 'HdrS') return { kernel, release: named };
  const [stated = ''] = textAt(host, path, headers.short(0x20e) + 0x200, 256).split(' ');
  // The length is in units of 16 bytes, and rounded up.
  const length = (headers.byte(0x1f1) + 1) * 512 + (headers.long(0x1f4) - 1) * 16;
  return {
    kernel: isShorter(host, path, length) ? { ...kernel, state: 'cut-short' } : kernel,
    release: isRelease(stated) ? stated : named,
  };
}

export interface UnifiedImage extends Pick<BootEntry, 'kernel' | 'release' | 'initramfs'> {
  commandLine: string | undefined;
  osRelease: string;
  /** It has several profiles, of which the loader may choose any. */
  hasProfiles: boolean;
}

type Sections = Map<string, { offset: number; bytes: number }>;

/** Undefined for a file that is not an EFI program. */
function sectionsOf(host: Host, path: string): Sections | undefined {
  const { text, short, long } = headersOf(host, path);
  const start = long(0x3c);
  if (text(0, 2) !== 'MZ' || start > HEADERS / 2 || text(start, 4) !== 'PE') return undefined;
  const sections: Sections = new Map();
  const table = start + 24 + short(start + 20);
  for (let at = table; at < table + 40 * short(start + 6) && at + 40 <= HEADERS; at += 40)
    sections.set(text(at, 8), { offset: long(at + 20), bytes: Math.min(long(at + 8), long(at + 16)) });
  return sections;
}

const isCutShort = (host: Host, path: string, sections: Sections) =>
  [...sections.values()].some(({ offset, bytes }) => isShorter(host, path, offset + bytes));

/** The firmware starts no program whose sections reach past the end of its file. */
export function findEfiProgram(host: Host, path: string): BootFile {
  const file = findFile(host, path, [path]);
  if (file.state !== 'there') return file;
  if (!host.readPart?.(path, 0, 1)) return { written: path };
  const sections = sectionsOf(host, path);
  return sections && !isCutShort(host, path, sections) ? file : { ...file, state: 'cut-short' };
}

/** Undefined for a file that is not a unified kernel image. */
export function readUnified(host: Host, path: string): UnifiedImage | undefined {
  const sections = sectionsOf(host, path);
  if (!sections?.has('.linux')) return undefined;
  const [commandLine, uname, osRelease = ''] = ['.cmdline', '.uname', '.osrel'].map((name) => {
    const section = sections.get(name);
    return section && textAt(host, path, section.offset, section.bytes).trim();
  });
  const part = sections.get('.initrd');
  return {
    commandLine,
    osRelease,
    hasProfiles: sections.has('.profile'),
    release: uname && isRelease(uname) ? uname : undefined,
    kernel: { written: path, path, state: isCutShort(host, path, sections) ? 'cut-short' : 'there' },
    initramfs: part ? [{ written: path, path, state: 'there', part }] : [],
  };
}
