// Which lines are tried, and why the other shares are not.
import { quote } from '../../base/text/display.js';
import { MS } from '../../engine/libmount/flags.js';
import type { Trial } from '../../engine/plugin-api/mounting.js';
import { describeBoot } from '../../judge/boot/describe.js';
import { unitOf, type BootModel } from '../../model/boot/model.js';
import type { Mount } from '../../model/boot/mount.js';
import { simulate } from '../../model/boot/simulate.js';
import { Excerpt } from '../../read/sources/excerpt.js';
import type { TrialSystem } from './trial-system.js';
import type { HelperCall } from './sandbox.js';

export interface Share {
  readonly mount: Mount;
  readonly trial: Trial;
  readonly call: HelperCall;
}

/** The entry, driver and trial of a line that makes a new mount of a share. */
function helperOf({ role, servers, bind, loop, checked }: Mount) {
  const { invocation, entry } = checked ?? {};
  if (role !== 'mount' || servers.length === 0 || bind || loop || !entry || !invocation) return undefined;
  const { reached, started, outcome, plugin } = invocation;
  if (!reached || !started || !('request' in outcome) || entry.flags & (MS.REMOUNT | MS.BIND | MS.MOVE))
    return undefined;
  const { mounting, types } = plugin.helper;
  return mounting?.trial && { entry, driver: types[outcome.request.type]?.driver, trial: mounting.trial(outcome) };
}

const isSuspected = ({ fault }: Mount) => fault?.finding !== undefined && fault.finding.severity !== 'error';

/** The lines with a server that the boot or an automount would mount, if `suspects` did not fail. */
function wanted(model: BootModel, without: readonly string[], suspects: readonly Mount[]): Mount[] {
  const faults = suspects.map(({ fault }) => fault);
  for (const mount of suspects) mount.fault = undefined;
  const { mounts } = describeBoot(model, without);
  const { isAway } = simulate(model, without);
  for (const [index, mount] of suspects.entries()) mount.fault = faults[index];
  return model.mounts.filter((mount, index) => {
    const unit = unitOf(model, mount);
    const state = mounts[index]?.state;
    if (!unit || mount.servers.length === 0 || state === 'failed' || isAway(mount)) return false;
    // A mount in an ordering cycle is mounted at some boots.
    return state !== 'not-started' || model.started[unit.id] === 1;
  });
}

function shareOf(mount: Mount, helper: NonNullable<ReturnType<typeof helperOf>>, system: TrialSystem): Share | string {
  const { entry, driver, trial } = helper;
  if (system.obstacle) return system.obstacle;
  if (typeof trial === 'string') return trial;
  const { source: file } = entry.place;
  if (file instanceof Excerpt && [...file.fields, ...file.options].some(({ unknown }) => unknown))
    return 'systemd fills in a part of the entry';
  const source = entry.source?.text ?? '';
  if (source.startsWith('-') || (source + trial.options).includes('\0'))
    return 'the mount helper would misread the entry';
  if (driver !== undefined && !system.hasDriver(driver)) return `the running kernel has no ${driver} driver`;
  const [name] = trial.programs;
  const path = trial.programs.map(system.findProgram).find(Boolean);
  if (path === undefined) return `${name} is not installed`;
  return { mount, trial, call: { path, name, source, options: trial.options, secrets: trial.secrets ?? {} } };
}

/** A line that is sure to fail is in neither list. A line that only may fail is tried, as are those that need it. */
export function chooseShares(model: BootModel, without: readonly string[], system: TrialSystem) {
  const helpers = new Map(model.mounts.map((mount) => [mount, helperOf(mount)]));
  const suspects = model.mounts.filter((mount) => helpers.get(mount) && isSuspected(mount));
  const shares: Share[] = [];
  const skipped = new Map<Mount, string>();
  for (const mount of wanted(model, without, suspects)) {
    if (mount.fault && !isSuspected(mount)) continue;
    const helper = helpers.get(mount);
    const share = helper
      ? shareOf(mount, helper, system)
      : `--connect does not mount this kind of line with the type ${quote(mount.type)}`;
    if (typeof share === 'string') skipped.set(mount, share);
    else shares.push(share);
  }
  return { shares, skipped };
}
