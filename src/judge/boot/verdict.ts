// How a boot ends, in one sentence, and what the prediction assumes.
import { listOf, plural, quote } from '../../base/text/display.js';
import { devicePath, serverKey } from '../../model/boot/devices.js';
import { unitOf } from '../../model/boot/model.js';
import { nameOf, type Mount } from '../../model/boot/mount.js';
import { Machine } from '../../model/machine/machine.js';
import { duration, linesOf } from './phrases.js';
import type { Boot, Failure } from '../../model/boot/simulate.js';
import { isLink, type Unit } from '../../model/boot/units.js';

export interface Verdict {
  outcome: 'boots' | 'degraded' | 'emergency' | 'unpredictable';
  summary: string;
}

const MOST_NAMES = 3;

/** The other failures depend on a race, or on a finding that is only a warning. */
const isCertain = (failure: Failure, { mount }: Unit, { model }: Boot) =>
  failure.kind === 'refused'
    ? mount?.fault?.finding?.severity !== 'warning'
    : failure.kind === 'no-device'
      ? model.machine.absenceOf(mount?.device ?? '')?.isCertain !== false
      : failure.kind.startsWith('no-') || failure.kind === 'masked' || failure.kind === 'read-only';

function reservationsOn({ model, racing }: Boot): string {
  const isVital = (mount: Mount) => {
    const unit = unitOf(model, mount);
    return unit ? model.vital.has(unit) : mount === model.root;
  };
  const risky = model.mounts.filter((mount) => mount.risky && isVital(mount));
  if (risky.length > 0) return `, unless the disk or kernel refuses ${linesOf(risky)}`;
  const racers = [...racing].filter(isVital);
  return racers.length > 0 ? `, unless ${linesOf(racers)} is mounted before its layers` : '';
}

/** `isVerified` says that every line which the boot requires could be checked. */
export function verdictOf(boot: Boot, failed: readonly Mount[], isVerified: boolean): Verdict {
  const { model, wait, failures, failedRemounts } = boot;
  const verdict = (outcome: Verdict['outcome'], rest: string) => ({ outcome, summary: `This machine ${rest}` });
  const isStuck = model.root?.readOnly === false && !boot.rootWritable;
  if (model.cycleGroups.length > 0)
    return verdict('unpredictable', 'may fail to boot: its mounts form an ordering cycle');
  if (boot.frozen)
    return verdict(
      'emergency',
      `will ${model.systemd.dropsUnmetJobs ? '' : 'probably '}not boot: systemd cannot start its default target`,
    );
  const volumes = model.machine.troubledVolumes.filter(({ isAwaited }) => isAwaited);
  const asking = volumes.find((trouble) => trouble.state === 'asks' && trouble.wait === Infinity);
  if (asking)
    return verdict(
      'emergency',
      `will wait at boot until somebody types the passphrase for ${quote(asking.volume.name.shown)}`,
    );
  if (wait === Infinity) return verdict('emergency', 'will wait forever, and not finish booting');
  if (boot.emergency) {
    const fatal = [...failures].filter(([unit, { kind }]) => model.vital.has(unit) && kind !== 'need-failed');
    if (fatal.every(([, { kind }]) => kind === 'need-missing'))
      return verdict(
        'emergency',
        `will stop in the emergency shell on some boots; on the others, ${isStuck ? 'the root filesystem stays read-only' : 'some mounts may be missing'}`,
      );
    const certain = fatal.some(([unit, failure]) => isCertain(failure, unit, boot));
    return verdict('emergency', `will ${certain ? '' : 'probably '}stop in the emergency shell`);
  }
  const [hiding] = boot.hidingSystem;
  if (hiding)
    return verdict(
      'emergency',
      `will probably not finish booting, because a mount hides the files in ${quote(hiding.where)}`,
    );
  const [first] = failed;
  const early = model.start?.wait ?? 0;
  const flaws = [
    isStuck && 'with a read-only root',
    first &&
      `without ${failed.length > 1 ? plural(failed.length, 'mount') : first.role === 'ignored' ? linesOf([first]) : quote(nameOf(first))}`,
    !first && volumes[0] && `without the volume ${quote(volumes[0].volume.name.shown)}`,
    wait > 0 && `up to ${duration(wait + early)} late`,
  ].filter((flaw) => typeof flaw === 'string');
  const { live, container } = model.machine.survey ?? {};
  const upgrade = model.machine instanceof Machine ? model.machine.upgrade : undefined;
  const canPromise = isVerified && live && !container && !upgrade;
  const cautious = upgrade
    ? `Nothing that can be checked before the upgrade stops the boot on ${upgrade}`
    : 'Nothing in this file stops the boot';
  const opening = canPromise ? 'This machine will boot' : cautious;
  if (flaws.length > 0)
    return {
      outcome: 'degraded',
      summary: `${opening}, but ${canPromise ? '' : 'the boot finishes '}${listOf(flaws, 'and')}`,
    };
  if (failedRemounts.size > 0)
    return {
      outcome: 'degraded',
      summary: `${opening}, but the options of ${linesOf([...failedRemounts.keys()])} are not applied`,
    };
  return {
    outcome: 'boots',
    summary: opening + (early > 0 ? `, but the boot takes ${duration(early)} longer` : '') + reservationsOn(boot),
  };
}

function some(names: readonly string[]): string {
  const more = names.length > MOST_NAMES ? [`${names.length - MOST_NAMES} more`] : [];
  return listOf([...names.slice(0, MOST_NAMES).map(quote), ...more], 'and');
}

export function notesOn(boot: Boot, without: readonly string[]): string[] {
  const { root, machine, mounts, graph, started, start } = boot.model;
  const { survey } = machine;
  const unused = without.filter(
    (name) =>
      !mounts.some(
        ({ source, device, servers }) =>
          source === name || servers.includes(serverKey(name)) || (device && device === devicePath(name)),
      ),
  );
  const doubtful = [...boot.doubtful].flatMap(([{ mount }, holder]) => (mount && holder ? nameOf(mount) : []));
  // What a service starts in turn would make a long list.
  const named = graph.units.flatMap(({ edges }) => edges.flatMap(({ to, why }) => (isLink(why) ? to : [])));
  const foreign = [...new Set(named)]
    .filter(({ kind, id }) => kind === 'foreign' && started[id])
    .map(({ name }) => name);
  const untried = (machine instanceof Machine ? machine.volumes : [])
    .filter((volume) => !survey?.keys?.[volume.name.text] && !/^\/dev\/u?random$/.test(volume.key?.text ?? ''))
    .map(({ name }) => name.shown);
  return [
    // The text before an @ may contain a password.
    unused.length > 0 && `No line has the source or server ${some(unused.map((name) => name.replace(/.*@/s, '…@')))}.`,
    root &&
      boot.isAway(root) &&
      'If the root filesystem is really on the unavailable disk or server, the boot fails before fstab is read.',
    !root &&
      !boot.rootWritable &&
      "No line mounts `/`, so it stays read-only unless the kernel's command line has `rw`.",
    doubtful.length > 0 && `A read-only filesystem must already have the directories for ${some(doubtful)}.`,
    foreign.length > 0 && `Not checked; assumed to start: ${some(foreign)}.`,
    survey?.live &&
      !survey.privileged &&
      !survey.container &&
      'Run with sudo to also read the disks and LVM, and to test the keys.',
    survey?.container && 'This is a container; the disks and the kernel belong to its host.',
    survey?.kernel.hasModules === false && `Linux ${survey.kernel.next}, which boots next, has no modules.`,
    untried.length > 0 && `The key was not tested for ${some(untried)}.`,
    start && "Firmware, Secure Boot and the boot loader's own stages are not checked.",
  ].filter((note) => typeof note === 'string');
}
