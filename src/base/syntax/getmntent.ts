// fstab as systemd reads it at boot, in the releases that do not use libmount.
import { parse } from '../../../generated/getmntent.js';
import { SYSTEMD_QUIRKS } from '../target/systemd.js';
import type { Target } from '../target/target.js';
import { inRange } from '../target/versions.js';
import { decodeBytes, encodeText } from '../text/bytes.js';
import type { Span } from '../text/source.js';
import type { Field } from './fstab.js';

/** In bytes. The rest of a longer line is thrown away. */
const LONGEST_LINE = 4095;
/** No line of this many UTF-16 units can be too long. */
export const SAFE_LENGTH = LONGEST_LINE / 3;

/** Whether the boot reads fstab differently from `mount -a`. */
export const bootsWithGetmntent = (target: Target): boolean =>
  target.has('systemd') && inRange(target.release('systemd'), SYSTEMD_QUIRKS.readsWithGetmntent);

/** The source, mount point, type and options of a line, as many as it has. A carriage return is part of its field. */
export function mntentFields(text: string, { start, end }: Span): Field[] {
  const line = text.slice(start, end);
  const kept = line.length > SAFE_LENGTH ? decodeBytes(encodeText(line).subarray(0, LONGEST_LINE)) : line;
  return parse(kept, { base: start }) as Field[];
}

export const decodeMntent = (raw: string): string =>
  raw.includes('\\') ? (parse(raw, { startRule: 'Decoded' }) as string) : raw;

/** Whether systemd makes a unit of a line with these fields. Any mount point with a slash in it will do. */
export const makesUnit = ({ 1: target, 2: type }: readonly Field[]): boolean =>
  type?.raw === 'swap' || (target !== undefined && target.raw.includes('/') && type?.raw !== 'autofs');
