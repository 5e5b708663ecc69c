// Ordering cycles: the line to blame for each, the steps of the cycle, and the repair.
import { quote } from '../../base/text/display.js';
import type { BootModel } from '../../model/boot/model.js';
import type { Mount } from '../../model/boot/mount.js';
import { shortestPathsTo, type OrderStep } from '../../model/boot/order.js';
import type { Systemd } from '../../model/boot/releases.js';
import { linesOf, mountBehind, nofailCaveat } from './phrases.js';
import { isLink, LOCAL_FS, MULTI_USER, NETWORK_SERVICE, REMOTE_FS, type Unit } from '../../model/boot/units.js';

export interface Cycle {
  readonly mount: Mount;
  /** They start at the mount's own step; at most `MOST_STEPS`. */
  readonly steps: readonly OrderStep[];
  readonly isWhole: boolean;
  readonly repair: string;
}

const MOST_STEPS = 12;

function repairOf(mount: Mount, steps: readonly OrderStep[], { linksAutomount }: Systemd): string {
  const [into] = steps as [OrderStep];
  const passes = (name: string) => steps.some(({ from }) => from.name === name);
  const link = steps.map(({ edge }) => edge.why).find(isLink);
  const where = linesOf([mount]);
  const remove = link && `remove ${quote(link.written.shown)}`;
  if (into.from.kind !== 'standard' || isLink(into.edge.why))
    return remove ?? `move the mount point or the source of ${where}, so that the mounts are not inside each other`;
  if (mount.role === 'swap') return `add \`noauto\` to ${where}, and run swapon after the boot`;
  const isAutomount = into.edge.to.kind === 'automount';
  const isTakenForLocal = !mount.remote && passes(NETWORK_SERVICE) && !passes(REMOTE_FS) && !passes(MULTI_USER);
  if (isTakenForLocal && (!isAutomount || linksAutomount)) return `add \`_netdev\` to ${where}`;
  if (isAutomount && linksAutomount && remove) return remove;
  if (isAutomount) return `remove the automount from ${where}${mount.remote ? '' : ', and add `_netdev`'}`;
  return `add \`nofail\` to ${where}${nofailCaveat([mount])}, so that the boot does not wait for it${remove ? `, or ${remove}` : ''}`;
}

/** A group of units in cycles through local-fs.target is one cycle for each mount that the target waits for. Any other group is one cycle. */
export function cyclesIn({ cycleGroups, graph, systemd }: BootModel): Cycle[] {
  return cycleGroups.flatMap((group) => {
    const members = new Set(group);
    const entering = (from: Unit): OrderStep[] =>
      from.edges.filter(({ to, after }) => after && to.mount && members.has(to)).map((edge) => ({ from, edge }));
    const local = graph.standard[LOCAL_FS];
    const byLocal = members.has(local) ? entering(local) : [];
    const all = byLocal.length > 0 ? [] : group.flatMap(entering);
    const chosen =
      all.find(({ from }) => from.kind === 'standard') ?? all.find(({ edge }) => isLink(edge.why)) ?? all[0];
    const entries = chosen ? [chosen] : byLocal;
    const pivot = chosen?.from ?? local;
    const ways = shortestPathsTo(pivot, group);

    const blamed = new Map<Mount, Cycle>();
    for (const entry of entries) {
      const steps = [entry];
      let from = entry.edge.to;
      for (let edge = ways.get(from); edge && from !== pivot && steps.length < MOST_STEPS; edge = ways.get(from)) {
        steps.push({ from, edge });
        from = edge.to;
      }
      const mount = mountBehind(entry) as Mount;
      if (!blamed.has(mount))
        blamed.set(mount, { mount, steps, isWhole: from === pivot, repair: repairOf(mount, steps, systemd) });
    }
    return [...blamed.values()];
  });
}
