// The mounts that systemd makes of an fstab, broken lines included.
import { bootsWithGetmntent } from '../../base/syntax/getmntent.js';
import type { Place } from '../../base/syntax/words.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import type { Run } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import type { BootLine, MisreadLine } from '../../read/fstab/boot-lines.js';
import type { MountReader } from './mount-reader.js';
import { lineOf, type Mount } from './mount.js';
import { NETWORK_ONLINE } from './units.js';

function misreadMount(line: MisreadLine, place: Place, reader: MountReader, scratch: Pipeline): Mount {
  scratch.run.findings.length = 0;
  const mount = { ...reader.read(scratch.entry(line.entry), true), place, optionsAt: place };
  if (line.hasLateNetdev && mount.ordered && !mount.ownOrder)
    mount.links = [...mount.links, { relation: 'wants', name: NETWORK_ONLINE, written: { shown: '_netdev\r' } }];
  if (line.cutsPassword) mount.fault ??= { message: 'systemd reads the password only up to the first space' };
  // A remount is made by mount(8), which looks the line up for itself.
  const isRemount = mount.role === 'remount';
  if (!line.isMalformed || (bootsWithGetmntent(scratch.run.target) && !isRemount)) return mount;
  return { ...mount, fault: { message: 'mount(8) cannot read the line' }, role: isRemount ? 'remount' : 'ignored' };
}

const isRoot = ({ role, where }: Mount) => role === 'remount' && where === '/';

/** `sound` are the mounts of the clean text's well-formed lines. The result has one for each line that is not a comment. */
export function fstabMounts(
  lines: Iterable<BootLine>,
  sound: readonly Mount[],
  reader: MountReader,
  run: Run,
): Mount[] {
  const mounts: Mount[] = [];
  let scratch: Pipeline | undefined;
  let next = 0;
  for (const { place, readsAlike, asSaved } of lines) {
    const mount = (sound[next]?.place.start ?? Infinity) <= place.end ? sound[next++] : undefined;
    const misread = mount && readsAlike ? undefined : asSaved();
    if (misread) mounts.push(misreadMount(misread, place, reader, (scratch ??= new Pipeline(run.scratch()))));
    else if (mount && readsAlike) mounts.push(mount);
  }
  const lostRoot = mounts.some(isRoot) ? undefined : sound.find(isRoot);
  if (!lostRoot) return mounts;
  const root = { ...lostRoot, fault: { message: 'the line is not read, because of how the file is saved' } };
  return [root, ...mounts.filter(({ place }) => place.start > root.place.start || place.end < root.place.start)];
}

/** A broken line's fault comes from how the boot reads it; its advice comes from the finding about its syntax. */
export function adviseBrokenLines(
  mounts: readonly Mount[],
  findings: readonly Located[],
  source: Place['source'],
): void {
  const own = new Set(findings);
  const broken = mounts.filter(({ fault }) => fault && !(fault.finding && own.has(fault.finding)));
  if (broken.length === 0) return;
  const errors = findings.filter(({ severity, place }) => severity === 'error' && place.source === source);
  const byLine = new Map(errors.toReversed().map((error) => [source.lineAt(error.place.start).line, error]));
  for (const mount of broken) {
    const advice = byLine.get(lineOf(mount))?.wording.advice;
    if (mount.fault && advice) mount.fault = { ...mount.fault, advice };
  }
}
