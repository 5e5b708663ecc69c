// Walks through an initramfs as the kernel unpacks it: cpio archives one after another, of which the last may be compressed.
import type { BootFile } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { decodeBytes } from '../../base/text/bytes.js';

const PIECE = 1024 * 1024;
const HEADER = 110;
const LONGEST_KEPT = 65_536;
/** By the first bytes of a compressed archive, in hex. */
const DECOMPRESSORS: Readonly<Record<string, string>> = {
  '1f8b': 'gzip',
  '28b5': 'zstd',
  fd37: 'xz',
  '5d00': 'lzma',
  '425a': 'bzip2',
  '0221': 'lz4',
  '894c': 'lzop',
};

/** Reads bytes that come in pieces. */
class Cursor {
  position = 0;
  #piece: Uint8Array = new Uint8Array();
  readonly #next: () => Uint8Array;

  constructor(next: () => Uint8Array) {
    this.#next = next;
  }

  /** The next byte, which stays to be read. Undefined at the end. */
  peek(): number | undefined {
    if (this.#piece.length === 0) this.#piece = this.#next();
    return this.#piece[0];
  }

  /** False if the bytes end first. They are kept only if there is a place for them. */
  pass(length: number, into?: Uint8Array): boolean {
    for (let done = 0; done < length;) {
      if (this.peek() === undefined) return false;
      const part = this.#piece.subarray(0, length - done);
      into?.set(part, done);
      this.#piece = this.#piece.subarray(part.length);
      this.position += part.length;
      done += part.length;
    }
    return true;
  }

  text(length: number): string | undefined {
    const bytes = new Uint8Array(length);
    return this.pass(length, bytes) ? decodeBytes(bytes) : undefined;
  }

  align(): boolean {
    return this.pass(-this.position & 3);
  }
}

/** The names in an image, without a leading slash. Only a file that was asked for has its text. */
export type Listing = Map<string, string | undefined>;

/** `other`: bytes follow that are not an uncompressed archive. */
function walk(cursor: Cursor, listing: Listing, isWanted: (name: string) => boolean): 'end' | 'cut' | 'other' {
  for (let isBetween = true; ;) {
    if (isBetween) {
      while (cursor.peek() === 0) cursor.pass(1);
      if (cursor.peek() !== 0x30) return cursor.peek() === undefined ? 'end' : 'other';
    }
    const header = cursor.text(HEADER) ?? '';
    if (!/^07070[12][\da-f]{104}$/i.test(header)) return 'cut';
    const [size = 0, nameSize = 0] = [54, 94].map((at) => parseInt(header.slice(at, at + 8), 16));
    const name = nameSize > LONGEST_KEPT ? undefined : cursor.text(nameSize)?.replace(/^\.?\/|\0.*/gs, '');
    if (name === undefined || !cursor.align()) return 'cut';
    const isKept = size <= LONGEST_KEPT && isWanted(name);
    const text = isKept ? cursor.text(size) : undefined;
    if (isKept ? text === undefined : !cursor.pass(size)) return 'cut';
    cursor.align();
    isBetween = name === 'TRAILER!!!';
    listing.set(name, text);
  }
}

export type ImageReadResult = { state: 'whole' | 'cut-short' } | { state: 'partly-read' | 'unread'; gap: string };

export function readImage(
  host: Host,
  file: BootFile,
  listing: Listing,
  isWanted: (name: string) => boolean,
): ImageReadResult {
  const { path = '', part: { offset, bytes } = { offset: 0, bytes: Infinity } } = file;
  let isUnreadable = false;
  const plain: Cursor = new Cursor(() => {
    const piece = host.readPart?.(path, offset + plain.position, Math.min(PIECE, bytes - plain.position));
    isUnreadable ||= !piece;
    return piece ?? new Uint8Array();
  });
  const outer = walk(plain, listing, isWanted);
  if (isUnreadable) return { state: 'unread', gap: `${path} could not be read` };
  if (outer !== 'other') return { state: outer === 'cut' ? 'cut-short' : 'whole' };

  const start = offset + plain.position;
  const magic = [...(host.readPart?.(path, start, 2) ?? [])].map((byte) => byte.toString(16).padStart(2, '0'));
  const program = DECOMPRESSORS[magic.join('')];
  if (!program) return { state: 'unread', gap: `${path} has an unknown format` };
  const output = host.running?.decompress?.(program, path, start);
  if (!output) return { state: 'unread', gap: `\`${program}\` could not be run` };
  const unpacked = new Cursor(output.next);
  const inner = walk(unpacked, listing, isWanted);
  const hasEnded = unpacked.peek() === undefined;
  const ending = output.end();
  if (ending === 'slow') return { state: 'unread', gap: `\`${program}\` was too slow` };
  const isWhole = inner === 'end' && unpacked.position > 0;
  // In a unified image, the decompressor runs on into the next section.
  if (isWhole && (ending === 'clean' || file.part)) return { state: 'whole' };
  if (isWhole) return { state: 'partly-read', gap: `\`${program}\` could not read the end of ${path}` };
  // A decompressor that stops without a message may have been killed, for example when memory ran out.
  return ending === 'complained' || (inner === 'cut' && !hasEnded)
    ? { state: 'cut-short' }
    : { state: 'unread', gap: `\`${program}\` gave output that could not be read` };
}
