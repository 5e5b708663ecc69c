// What is in use now, and will not be after the reboot.
import type { CurrentMount, Survey } from '../../../schemas/survey.js';
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import { shellCommand } from '../../base/text/display.js';
import { lineOf } from '../../model/boot/mount.js';
import type { Machine } from '../../model/machine/machine.js';
import type { PlannedLine } from './boot-lines.js';
import { NO_DETAILS, type BootChange } from './change.js';
import { below, groupBy } from './mounted-now.js';
import { offerMount, offerSwap, withoutNoauto, type Offer, type OfferContext } from './offered-line.js';
import { isShare, originOf } from './origins.js';
import { hasOwnUnit, isManagedElsewhere, isSwapManagedElsewhere } from './owners.js';

type Swap = NonNullable<Survey['swaps']>[number];

/** If a line or unit exists but is not started, the advice is to change that line or unit. */
function detailsOf(offer: Offer, leftOut: PlannedLine | undefined): Partial<BootChange> {
  if (!leftOut) return { keep: offer.keep, advice: [...offer.advice] };
  const { mount, checked } = leftOut;
  if (mount.native) {
    const unit = `${escapeUnitPath(mount.where)}.${mount.role === 'swap' ? 'swap' : 'mount'}`;
    return { advice: [`its unit is not enabled: run \`${shellCommand(['systemctl', 'enable', unit])}\``] };
  }
  const own = checked && withoutNoauto(checked.entry);
  const line = lineOf(mount);
  return { line, keep: own ?? offer.keep, advice: own ? [] : [...offer.advice] };
}

/** The client mounts by itself what the server has below an export, and what a referral leads to. */
function isMountedByClient(mount: CurrentMount, { now, registry }: OfferContext): boolean {
  const parent = now.parentOf(mount);
  if (!parent || parent.type !== mount.type || !isShare(mount, registry)) return false;
  // The source of such a mount ends as its mount point does.
  const ending = below(mount.target, parent.target) ?? '';
  return mount.source.replaceAll('\\', '/').toLowerCase().endsWith(ending.toLowerCase());
}

export function lostMounts(lines: readonly PlannedLine[], offering: OfferContext): BootChange[] {
  const { now, machine } = offering;
  const byPath = groupBy(
    lines.filter(({ mount }) => mount.role !== 'swap'),
    ({ path }) => path,
  );
  const isMountedAtBoot = ({ target }: CurrentMount) =>
    byPath.get(target)?.some(({ plan }) => plan !== 'left-out') ?? hasOwnUnit(target, machine);
  return now.all.flatMap((mount) => {
    // Copies follow the mount that was asked for, and come back with any of them.
    const copies = now.copiesOf(mount);
    if (now.at(mount.target) !== mount || copies[0]?.target !== mount.target || copies.some(isMountedAtBoot)) return [];
    if (isManagedElsewhere(mount, now, machine) || isMountedByClient(mount, offering)) return [];
    const origin = originOf(mount, offering);
    if (!origin) return [];
    const details = detailsOf(offerMount(mount, origin, offering), byPath.get(mount.target)?.[0]);
    const source = (origin.kind === 'bind' && origin.path) || mount.source;
    return {
      kind: 'lost',
      target: mount.target,
      source,
      type: origin.kind === 'bind' ? 'bind' : mount.type,
      ...NO_DETAILS,
      ...details,
    };
  });
}

export function isSwapOf({ mount, path }: PlannedLine, swap: Swap, machine: Machine): boolean {
  if (mount.role !== 'swap') return false;
  const device = machine.tree.at(swap.path);
  const named = mount.device ? machine.tree.named(mount.device) : [];
  return path === swap.path || (device !== undefined && (named.includes(device) || device.backingFile === path));
}

export function lostSwap(lines: readonly PlannedLine[], machine: Machine): BootChange[] {
  return (machine.survey.swaps ?? []).flatMap((swap) => {
    const { path, priority, isFile } = swap;
    const device = isFile ? undefined : machine.tree.at(path);
    const own = lines.filter((line) => isSwapOf(line, swap, machine));
    // A partition that was not surveyed may be that of any line.
    if ((!isFile && !device) || own.some(({ plan }) => plan !== 'left-out')) return [];
    if (!own[0]?.mount.native && isSwapManagedElsewhere(path, device, machine)) return [];
    const details = detailsOf(offerSwap(path, priority, device, machine), own[0]);
    const name = device?.path ?? path;
    return { kind: 'lost', target: name, source: name, type: 'swap', ...NO_DETAILS, ...details };
  });
}
