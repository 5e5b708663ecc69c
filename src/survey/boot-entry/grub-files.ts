// The files that GRUB's script names: where they are on this machine, and the entries that `blscfg` makes of them.
import type { BootEntry } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { currentMounts, mountHolding } from '../../base/host/mount-table.js';
import { bytesAt } from '../../base/host/raw-disk.js';
import { decodeBytes } from '../../base/text/bytes.js';
import { compareNames } from './entry.js';
import { entriesIn, keysOf, type KeyValueFile } from './specification.js';

const SECTOR = 512;

/** A path of GRUB's may start with its device, in parentheses. */
export const withoutDevice = (path: string): string => path.replace(/^\([^)]*\)/, '');

/** Where a path of GRUB's may be. It starts at the top of the filesystem that holds /boot, whatever part of that is mounted. */
export function placesOf(path: string, host: Host, startsAtSubvolume: boolean): string[] {
  const holder = host.running && mountHolding(currentMounts(host) ?? [], '/boot');
  if (!holder) return [`/boot${/^.*\/boot(\/.*)/.exec(path)?.[1] ?? path.replace(/^.*@[^/]*/, '')}`, path];
  const top = holder.target.replace(/\/$/, '');
  if (holder.root === '/' || startsAtSubvolume) return [top + path.replace(/^.*@(?=\/)/, '')];
  return path.startsWith(`${holder.root}/`) ? [top + path.slice(holder.root.length)] : [];
}

/** GRUB cannot write to a file on btrfs, so it keeps `next_entry` in some sectors that the filesystem leaves free. */
export function environmentInSectors(host: Host, config: string, sector: number, count: number): string[] | undefined {
  const { running } = host;
  const device = running && mountHolding(currentMounts(host) ?? [], config)?.source;
  const block = running && device?.startsWith('/dev/') && bytesAt(device, sector * SECTOR, count * SECTOR, running.run);
  const lines = block ? decodeBytes(new Uint8Array(block.buffer)).split('\n') : [];
  return lines[0] === '# GRUB Environment Block' ? lines : undefined;
}

export interface SpecifiedEntry {
  readonly keys: KeyValueFile;
  readonly skipped: NonNullable<BootEntry['skipped']>;
}

/** `blscfg` stops reading at a line without a value, and takes only the first `options`. */
function asGrubReads({ path: file, lines }: KeyValueFile): SpecifiedEntry {
  const end = lines.find(({ value }) => value === '')?.line ?? Infinity;
  const read = lines.filter(({ line }) => line < end);
  const skipped: SpecifiedEntry['skipped'] = [];
  const second = read.filter(({ key }) => key === 'options')[1];
  if (second) skipped.push({ file, line: second.line, why: 'second-options' });
  if (lines.some(({ key, line }) => line > end && /^(linux|initrd|options)$/.test(key)))
    skipped.push({ file, line: end, why: 'blank-line' });
  return { keys: keysOf(file, read), skipped };
}

/** In the order of the menu, which has the newest first. */
export const specifiedEntries = (host: Host, folder: string): SpecifiedEntry[] =>
  entriesIn(host, folder)
    .toSorted((a, b) => compareNames(b.path.slice(0, -'.conf'.length), a.path.slice(0, -'.conf'.length)))
    .map(asGrubReads);
