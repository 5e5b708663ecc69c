// Whether the next entry's kernel and initramfs are there, and whether the root and /usr can be brought up with them.
import type { BootEntry, Initramfs } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { reinstallKernelAdvice } from '../../base/target/packages.js';
import { quote } from '../../base/text/display.js';
import { earlyWords } from '../../survey/boot-entry/command-line.js';
import { likelyMaker, makerOf } from '../../survey/initramfs/makers.js';
import type { Ending, StartFault, StartResult } from '../boot/start.js';
import { driverResults, promptFor, stackResults, type StackResult } from './early-stack.js';
import { fipsObstacles, missingNamedDevices } from './early-waits.js';
import { withGap } from './evidence.js';
import { searchFails } from './loader.js';
import type { MachineFacts } from './presence.js';
import type { RootEntry } from './root-entry.js';
import { rebuildAdvice, rootWordFor, whereToEdit } from './start-advice.js';

/** A kernel with a built-in initramfs may not need another. */
export const BUILT_IN_INITRAMFS = 'INITRAMFS_SOURCE';

/** The loader may look on another filesystem than the one that is mounted at /boot, as for a second system. */
function readsBoot({ filesystem }: BootEntry, { survey, tree }: MachineFacts): boolean {
  const holder = mountHolding(survey.mounts ?? [], '/boot');
  const uuid = holder && tree.under(holder)?.tags.UUID;
  return filesystem === undefined || uuid === undefined || uuid === filesystem;
}

function fileFault(entry: BootEntry, { survey }: MachineFacts): StartFault | undefined {
  const { kernel, initramfs = [], appliedBy, editedIn } = entry;
  const fault = (ending: Ending, message: string, advice: string) => ({ ending, message, advice, isCertain: true });
  const lost = initramfs.find(({ state }) => state === 'missing');
  const freeSpaceAdvice = `free some space in /boot if it is full, then ${rebuildAdvice(survey, entry)}`;
  if (kernel?.state === 'missing' || kernel?.state === 'cut-short') {
    const instead = appliedBy ? `remove it and run \`${appliedBy}\`` : `remove ${editedIn}`;
    const message = `the kernel ${quote(kernel.path ?? '')} of the next boot entry is ${kernel.state === 'missing' ? 'missing' : 'truncated'}`;
    // A unified image is built on the machine, so no package contains it.
    if (entry.file === kernel.path && appliedBy)
      return fault('loader', message, `free some space on its partition if that is full, then run \`${appliedBy}\``);
    return fault('loader', message, `${reinstallKernelAdvice(entry.release, survey)}, or ${instead}`);
  }
  // GRUB shows an error and starts the kernel without any of its images. Other loaders stop.
  const isGrub = survey.loader ? survey.loader.name === 'GRUB' : entry.file.endsWith('grub.cfg');
  if (lost)
    return fault(
      isGrub ? 'no-initramfs' : 'loader',
      `the initramfs ${quote(lost.path ?? '')} of the next boot entry is missing`,
      freeSpaceAdvice,
    );
  if (survey.initramfs?.state !== 'cut-short') return undefined;
  return fault(
    'no-initramfs',
    `the initramfs ${quote(initramfs.at(-1)?.path ?? '')} of the next boot entry is truncated or damaged`,
    freeSpaceAdvice,
  );
}

/** A kernel finds a partition by itself, if it has the drivers built in. */
function withoutInitramfs(
  entry: BootEntry,
  root: RootEntry,
  types: readonly string[],
  machine: MachineFacts,
): StartResult[] {
  const { survey, tree } = machine;
  const { source, device: path = '' } = root;
  if (entry.words.some((word) => /^(dm-mod\.create|md)=/.test(word)) || survey.kernel.builds?.[BUILT_IN_INITRAMFS])
    return ['how the kernel sets up the root without an initramfs'];
  const stack = tree.stackOf(...tree.named(path));
  const requests = [...types.map((type) => `fs-${type}`), ...stack.flatMap(({ modules }) => modules ?? [])];
  const module = requests
    .map((request) => survey.initramfs?.drivers[request])
    .find((found) => typeof found === 'string');
  const isKernelsOwn = /^(PART(UUID|LABEL)=|\/dev\/[^/]+$)/.test(source?.text ?? '/dev/root');
  if (isKernelsOwn && !module) {
    const isPlain =
      stack.length > 0 && stack.every(({ kind, modules }) => kind === 'part' || (kind === 'disk' && modules));
    const isBuiltIn = requests.every((request) => survey.initramfs?.drivers[request] === true);
    return isPlain && isBuiltIn ? [] : ['whether the kernel finds the root without an initramfs'];
  }
  const lack = isKernelsOwn ? `has ${module} only as a module` : `cannot find ${quote(source?.shown ?? '')} by itself`;
  const then = entry.appliedBy
    ? `then run \`${entry.appliedBy}\``
    : `and name the initramfs in ${entry.editedIn.replace(/cmdline\.txt$/, 'config.txt')}`;
  const [device] = stack;
  const add = device?.kind === 'part' && !module ? rootWordFor(device, entry) : undefined;
  const rebuilt = `${rebuildAdvice(survey, entry)}, ${then}`;
  const fault: StartFault = {
    ending: 'no-initramfs',
    message: `the boot entry${entry.kernel?.path === undefined ? '' : ` for ${quote(entry.kernel.path)}`} has no initramfs, and the kernel ${lack}`,
    advice: add ? `write ${quote(add)} ${whereToEdit(entry, { add })}; or ${rebuilt}` : rebuilt,
    isCertain: survey.kernel.builds?.[BUILT_IN_INITRAMFS] === false,
  };
  return [fault];
}

/** A filesystem that the initramfs mounts: where its device is asked for, and its type if that is known. */
export interface EarlyMount {
  readonly path: string | undefined;
  readonly type: string | undefined;
}

function describe(result: StackResult, entry: BootEntry, { survey }: MachineFacts): StartFault | string {
  if (typeof result === 'string') return result;
  const { message, advice, changes, isCertain, asks } = result;
  const rebuilt = [advice, rebuildAdvice(survey, entry)].filter(Boolean).join(', then ');
  return {
    ending: asks ? 'passphrase' : 'shell',
    message: `the initramfs ${message}`,
    advice: asks ? advice : changes === 'initramfs' ? rebuilt : `${advice} ${whereToEdit(entry, changes)}`,
    isCertain,
  };
}

function withInitramfs(initramfs: Initramfs, mounts: readonly EarlyMount[], machine: MachineFacts): StackResult[] {
  const words = earlyWords(machine.survey);
  const results = mounts.flatMap(({ path = '', type }) => [
    ...machine.tree
      .named(path)
      .slice(0, 1)
      .flatMap((device) => stackResults(device, { machine, initramfs, words, path })),
    ...driverResults(type && `fs-${type}`, initramfs),
  ]);
  // Such as the volume of the resume device.
  if (makerOf(initramfs)?.opensOwnCrypttab && initramfs.state === 'whole' && initramfs.programs.clevis === false)
    results.push(...(initramfs.volumes ?? []).flatMap(({ name, key }) => (key === 'none' ? promptFor(name) : [])));
  if (!initramfs.maker || initramfs.state !== 'whole' || !initramfs.words)
    results.push(withGap('what the initramfs contains', machine.survey.gaps.initramfs));
  // What lies above a device that does not come up is missing too, so only the first obstacle and prompt are reported.
  const obstacles = results.filter((result) => typeof result === 'object');
  const reported = [obstacles.find(({ asks }) => asks), obstacles.find(({ asks }) => !asks)];
  return results.filter((result) => typeof result === 'string' || reported.includes(result));
}

/** `mounts` are the root, and /usr where that has a line. */
export function initramfsResults(
  entry: BootEntry,
  root: RootEntry,
  mounts: readonly EarlyMount[],
  machine: MachineFacts,
): StartResult[] {
  const { survey } = machine;
  const { initramfs, gaps } = survey;
  if (!readsBoot(entry, machine) && !searchFails(entry, machine))
    return ['the kernel and initramfs, because the boot loader reads them from a filesystem other than /boot'];
  const fault = fileFault(entry, machine);
  if (fault) return [fault];
  const ofKernel = entry.kernel?.state === 'there' && entry.release ? [] : ['the kernel of the next boot entry'];
  if (initramfs?.state === 'none') {
    const types = mounts.slice(0, 1).flatMap(({ type }) => type ?? []);
    const ofUsr = mounts.length > 1 ? ['how /usr is mounted without an initramfs'] : [];
    return [...ofKernel, ...withoutInitramfs(entry, root, types, machine), ...ofUsr];
  }
  const words = earlyWords(survey);
  // If the image was not read, `rd.` parameters imply dracut, unless another generator is installed.
  const maker = initramfs ? makerOf(initramfs) : likelyMaker(survey);
  const results = [
    ...(initramfs ? withInitramfs(initramfs, mounts, machine) : [withGap('the initramfs', gaps.initramfs)]),
    ...((maker ? maker.readsRdWords : !initramfs)
      ? [...missingNamedDevices(words, machine), ...fipsObstacles(words, machine)]
      : []),
  ];
  return [...ofKernel, ...results.map((result) => describe(result, entry, machine))];
}
