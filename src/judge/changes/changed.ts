// The lines that are mounted now, but from another source or with other options than the boot will use.
import type { CurrentMount } from '../../../schemas/survey.js';
import { MS } from '../../engine/libmount/flags.js';
import { genericSpec } from '../../engine/libmount/sort-options.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Machine } from '../../model/machine/machine.js';
import { changeOf, type PlannedLine } from './boot-lines.js';
import type { BootChange, Difference } from './change.js';
import { compareOptions, MOUNT_FLAGS, SHOWN_FLAGS, type Comparison } from './compare-options.js';
import { isSwapOf } from './lost.js';
import { groupBy, pathWithin } from './mounted-now.js';
import { stableName, type OfferContext } from './offered-line.js';
import { flagsOf, wordsOf } from './options-in-effect.js';
import { isShare, originOf } from './origins.js';

interface Pair {
  readonly line: PlannedLine;
  readonly checked: CheckedEntry;
  readonly current: CurrentMount;
}

/** The initramfs may have set these from `rootflags=`, and a remount leaves them. */
const KEPT_BY_ROOT = SHOWN_FLAGS & ~(MS.RDONLY | MS.NOSUID | MS.NODEV | MS.NOEXEC);

const plainShare = (source: string) =>
  source
    .replace(/[/\\]+/g, '/')
    .replace(/\/$|(?<=:)\//g, '')
    .toLowerCase();

/** Undefined where the survey does not have the path. */
function realSource({ mount: { sourcePath } }: PlannedLine, { survey }: Machine): string | undefined {
  const found = survey.paths[sourcePath ?? ''];
  return found && (found.real ?? sourcePath);
}

/** False unless it is certain. */
function hasOtherSource({ line, checked, current }: Pair, { now, machine, registry }: OfferContext): boolean {
  const { mount } = line;
  const device = machine.deviceUnder(current);
  const path = realSource(line, machine);
  if (mount.bind) {
    const mayBeOf = (holder: CurrentMount) =>
      holder.type === 'autofs' ||
      (holder.number === current.number &&
        (isShare(holder, registry) || pathWithin(holder, path ?? '') === current.root));
    return path !== undefined && !now.leadingTo(path).some(mayBeOf);
  }
  if (mount.device) {
    const named = machine.deviceOf(checked.entry.source?.text ?? '');
    if (!named) return false;
    return device
      ? device !== named && !machine.tree.sharingUuid(named).includes(device)
      : current.type === 'tmpfs' || isShare(current, registry);
  }
  if (device?.backingFile && path) return device.backingFile !== path;
  if (device) return mount.servers.length > 0 || mount.type === 'tmpfs' || (mount.loop && device.kind !== 'loop');
  // Where mounts share a filesystem, the kernel may show the source of the first for all.
  if (!checked.invocation || now.sharing(current).length > 1) return false;
  return (
    current.type === 'tmpfs' ||
    (registry.handles(current.type) && plainShare(current.source) !== plainShare(mount.source))
  );
}

function nameOfSource(current: CurrentMount, offering: OfferContext): string {
  const origin = originOf(current, offering);
  if (origin?.kind === 'bind' && origin.path) return origin.path;
  const device = offering.machine.deviceUnder(current);
  return device ? stableName(device, offering.machine) : current.source;
}

const isRemount = ({ mount }: PlannedLine) => mount.role === 'remount' || mount.where === '/usr';

function comparisonFor({ line }: Pair, pairs: readonly Pair[], { now, machine }: OfferContext): Comparison {
  // systemd mounts /dev/shm and similar filesystems with flags of its own.
  if (isRemount(line)) return { isRemount: true, inherited: /^\/(usr)?$/.test(line.path) ? KEPT_BY_ROOT : ~MS.RDONLY };
  if (!line.mount.bind) return {};
  const path = realSource(line, machine);
  const holders = path ? now.leadingTo(path).filter((holder) => holder !== now.at(line.path)) : [];
  const [holder] = holders;
  const asked = pairs.find(({ current }) => current === holder)?.checked.entry.flags ?? 0;
  return { inherited: holder ? flagsOf(holder) | asked : SHOWN_FLAGS };
}

/** Whether the difference applies to this mount only, and not for all the mounts of its filesystem. */
const isOfOneMount = ({ what }: Difference, { driver }: CheckedEntry) =>
  what === 'atime' ||
  ((genericSpec(what)?.bit ?? 0) & MOUNT_FLAGS) !== 0 ||
  wordsOf(driver?.table.shown?.part).includes(what);

/** The first mount of a filesystem sets the options of all, so one of these differs only if no line explains it. */
function withoutExplained(group: readonly Pair[], found: ReadonlyMap<Pair, Difference[]>, pair: Pair): Difference[] {
  const mounting = group.filter(({ line }) => !line.mount.bind);
  const root = mounting.find(({ line }) => isRemount(line));
  const differsIn = (other: Pair, { what }: Difference) => found.get(other)?.some((it) => it.what === what);
  return (found.get(pair) ?? []).filter(
    (difference) =>
      difference.what === 'source' ||
      isOfOneMount(difference, pair.checked) ||
      (root ? pair === root : pair === mounting[0] && mounting.every((other) => differsIn(other, difference))),
  );
}

export function changedMounts(lines: readonly PlannedLine[], offering: OfferContext): BootChange[] {
  const { now, machine, run } = offering;
  const pairs = lines.flatMap((line): Pair[] => {
    const { checked, plan, mount } = line;
    const current =
      mount.role !== 'swap' && (plan === 'mounted' || plan === 'on-demand') ? now.at(line.path) : undefined;
    if (!checked || !current || current.type === 'autofs') return [];
    // Such a root is an overlay or an image, of which the line names only a part.
    return isRemount(line) && mount.device && !machine.deviceUnder(current) ? [] : [{ line, checked, current }];
  });
  const differencesOf = (pair: Pair): Difference[] =>
    !isRemount(pair.line) && hasOtherSource(pair, offering)
      ? [{ what: 'source', now: nameOfSource(pair.current, offering), next: pair.line.mount.source }]
      : compareOptions(pair.checked, pair.current, run, comparisonFor(pair, pairs, offering));
  const found = new Map(pairs.map((pair) => [pair, differencesOf(pair)]));
  const groups = groupBy(pairs, ({ current }) => current.number);
  return pairs.flatMap((pair) => {
    const differences = withoutExplained(groups.get(pair.current.number) ?? [], found, pair);
    return differences.length > 0 ? changeOf(pair.line, 'changed', { differences }) : [];
  });
}

export function changedSwap(lines: readonly PlannedLine[], machine: Machine): BootChange[] {
  return lines.flatMap((line) => {
    const swap = line.plan === 'mounted' ? machine.survey.swaps?.find((it) => isSwapOf(line, it, machine)) : undefined;
    const asked = line.checked?.entry.options.findLast(({ name }) => name === 'pri')?.value ?? '-1';
    if (!swap || !/^(-1|\d{1,4})$/.test(asked)) return [];
    // Below 0, the kernel chooses.
    const [now = null, next = null] = [swap.priority, Number(asked)].map((priority) =>
      priority < 0 ? null : `pri=${priority}`,
    );
    return now === next ? [] : changeOf(line, 'changed', { differences: [{ what: 'pri', now, next }] });
  });
}
