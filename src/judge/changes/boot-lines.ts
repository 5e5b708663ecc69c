// What the boot will do with each of its lines and units.
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import { unitOf, type BootModel } from '../../model/boot/model.js';
import { lineOf, type Mount } from '../../model/boot/mount.js';
import type { Machine } from '../../model/machine/machine.js';
import type { BootMount } from '../boot/describe.js';
import { NO_DETAILS, type BootChange } from './change.js';
import { below } from './mounted-now.js';

export interface PlannedLine {
  readonly mount: Mount;
  readonly checked: CheckedEntry | undefined;
  /** Its mount point or swap file, with symbolic links followed. */
  readonly path: string;
  /**
   * - `left-out`: by `noauto`, or as a unit that is not enabled.
   * - `other`: a unit of the machine's, or a line that fails, which the verdict already reports.
   */
  readonly plan: 'mounted' | 'on-demand' | 'left-out' | 'other';
}

function planOf(mount: Mount, { state, reason }: BootMount, model: BootModel): PlannedLine['plan'] {
  const unit = unitOf(model, mount);
  const isAskedFor = model.machine.survey?.askedFor?.some((path) => below(path, mount.where) !== undefined);
  const isWanted = isAskedFor || mount.automount || mount.links.some(({ relation }) => relation.endsWith('ed-by'));
  if (unit && !model.started[unit.id] && !isWanted && (mount.noauto || mount.native)) return 'left-out';
  // A unit may have conditions, which are not modelled.
  if (mount.native || mount.fault || (mount.role === 'remount' && reason !== null)) return 'other';
  return state === 'mounted' || state === 'on-demand' ? state : 'other';
}

/** `states` are in the order of the model's mounts. */
export function bootLinesOf(model: BootModel, states: readonly BootMount[], { survey }: Machine): PlannedLine[] {
  return model.mounts.map((mount, index) => ({
    mount,
    checked: mount.checked,
    path: survey.paths[mount.where]?.real ?? mount.where,
    plan: planOf(mount, states[index] as BootMount, model),
  }));
}

export const changeOf = (
  { mount }: PlannedLine,
  kind: BootChange['kind'],
  details: Partial<BootChange>,
): BootChange => ({
  kind,
  target: mount.role === 'swap' ? mount.source : mount.target,
  source: mount.source,
  type: mount.type,
  ...NO_DETAILS,
  line: lineOf(mount),
  ...details,
});
