// The boot before systemd: whether the entry's files are there, and whether the root and /usr can be brought up with them.
import type { BootEntry, Initramfs, Survey } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { quote, shellCommand } from '../../base/text/display.js';
import type { Wording } from '../../engine/plugin-api/findings.js';
import { isOn, valuesFor } from '../../survey/boot-entry/command-line.js';
import type { Ending } from '../boot/start.js';
import { driverHitches, promptFor, stackHitches, type Hitch } from './early-stack.js';
import { withGap } from './evidence.js';
import type { MachineFacts } from './presence.js';
import type { RootEntry } from './root-entry.js';
import { findLogical } from './stack.js';

/** A kernel that has one of its own may need no other. */
export const BUILT_IN_INITRAMFS = 'INITRAMFS_SOURCE';

/** By the program that shows which is installed, the command that makes an image. */
export const IMAGE_MAKERS: Readonly<Record<string, (path: string, release: string) => string[]>> = {
  mkinitramfs: (path, release) =>
    path === `/boot/initrd.img-${release}`
      ? ['update-initramfs', '-c', '-k', release]
      : ['mkinitramfs', '-o', path, release],
  dracut: (path, release) => ['dracut', '--force', path, release],
  mkinitcpio: () => ['mkinitcpio', '-P'],
};

export interface StartFault extends Wording {
  readonly ending: Ending;
  readonly isCertain: boolean;
}

/** A fault, or as text what could not be checked. */
export type StartHitch = StartFault | string;

/** Follows advice on a word of the command line. */
export const whereToEdit = ({ editedIn, appliedBy }: BootEntry): string =>
  `in ${editedIn}${appliedBy ? `, then run \`${appliedBy}\`` : ''}`;

export function rebuilding({ initramfs, programs }: Survey, entry: BootEntry): string {
  const { release = 'RELEASE', kernel, initramfs: files = [] } = entry;
  const maker = initramfs?.maker === 'dracut' ? 'dracut' : Object.keys(IMAGE_MAKERS).find((name) => programs[name]);
  const beside = kernel?.path?.replace(
    /[^/-]*(-[^/]*)?$/,
    maker === 'dracut' && entry.appliedBy !== 'update-grub' ? 'initramfs$1.img' : 'initrd.img$1',
  );
  const path = files.findLast(({ written }) => !/ucode|microcode|tuned/.test(written))?.path ?? beside;
  if (files.some(({ part }) => part)) return `run \`${entry.appliedBy}\``;
  const command = path && maker && IMAGE_MAKERS[maker]?.(path, release);
  return command ? `run \`${shellCommand(command)}\`` : 'make the initramfs anew';
}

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
  const withRoom = `make room in /boot if it is full, then ${rebuilding(survey, entry)}`;
  if (kernel?.state === 'missing' || kernel?.state === 'cut-short') {
    const instead = appliedBy ? `remove it and run \`${appliedBy}\`` : `remove ${editedIn}`;
    const message = `its kernel ${quote(kernel.path ?? '')} is ${kernel.state === 'missing' ? 'not there' : 'cut short'}`;
    return fault('loader', message, `install that kernel's package again, or ${instead}`);
  }
  if (lost) return fault('loader', `its initramfs ${quote(lost.path ?? '')} is not there`, withRoom);
  if (survey.initramfs?.state !== 'cut-short') return undefined;
  return fault(
    'no-initramfs',
    `its initramfs ${quote(initramfs.at(-1)?.path ?? '')} is cut short or damaged`,
    withRoom,
  );
}

/** A kernel finds a partition by itself, if it has the drivers built in. */
function withoutInitramfs(
  entry: BootEntry,
  root: RootEntry,
  types: readonly string[],
  machine: MachineFacts,
): StartHitch[] {
  const { survey, tree } = machine;
  const { source, device: path = '' } = root;
  if (entry.words.some((word) => /^(dm-mod\.create|md)=/.test(word)) || survey.kernel.builds?.[BUILT_IN_INITRAMFS])
    return ['how the kernel sets the root up without an initramfs'];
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
  const then = entry.appliedBy ? `then \`${entry.appliedBy}\`` : `and name it in ${entry.editedIn}`;
  const fault: StartFault = {
    ending: 'no-initramfs',
    message: `the entry for ${quote(entry.kernel?.path ?? 'its kernel')} has no initramfs, and the kernel ${lack}`,
    advice: `${rebuilding(survey, entry)}, ${then}`,
    isCertain: survey.kernel.builds?.[BUILT_IN_INITRAMFS] === false,
  };
  return [fault];
}

/** dracut waits for every volume that it is told of, whether or not the root needs it. */
function awaitedInVain(words: readonly string[], machine: MachineFacts): Hitch[] {
  const { logicalVolumes } = machine.survey;
  if (!logicalVolumes || isOn(words, 'rd.lvm') === false) return [];
  return valuesFor(words, 'rd.lvm.lv')
    .filter((name) => !findLogical(`/dev/${name}`, machine))
    .map((name) => ({
      message: `waits for the logical volume ${name}, which is not there`,
      advice: `correct or remove \`rd.lvm.lv=${name}\``,
      changes: machine.survey.entry?.words.includes(`rd.lvm.lv=${name}`) ? 'entry' : 'initramfs',
      isCertain: true,
    }));
}

/** A filesystem that the initramfs mounts: where its device is asked for, and its type if that is known. */
export interface EarlyMount {
  readonly path: string | undefined;
  readonly type: string | undefined;
}

function withInitramfs(
  entry: BootEntry,
  initramfs: Initramfs,
  mounts: readonly EarlyMount[],
  machine: MachineFacts,
): StartHitch[] {
  const words = [...(initramfs.words ?? []), ...entry.words];
  const hitches = mounts.flatMap(({ path = '', type }) => [
    ...machine.tree
      .named(path)
      .slice(0, 1)
      .flatMap((device) => stackHitches(device, { machine, initramfs, words, path })),
    ...driverHitches(type && `fs-${type}`, initramfs),
  ]);
  if (initramfs.maker === 'dracut') hitches.push(...awaitedInVain(words, machine));
  // initramfs-tools opens every volume of its crypttab, such as that of the resume device.
  else if (initramfs.state === 'whole' && initramfs.maker && initramfs.programs.clevis === false)
    hitches.push(...(initramfs.volumes ?? []).flatMap(({ name, key }) => (key === 'none' ? promptFor(name) : [])));
  if (!initramfs.maker || initramfs.state !== 'whole' || !initramfs.words)
    hitches.push(withGap('what the initramfs holds', machine.survey.gaps.initramfs));
  return hitches.map((hitch): StartHitch => {
    if (typeof hitch === 'string') return hitch;
    const { message, advice, changes, isCertain, asks } = hitch;
    const rebuilt = [advice, rebuilding(machine.survey, entry)].filter(Boolean).join(', then ');
    return {
      ending: asks ? 'passphrase' : 'shell',
      message: `the initramfs ${message}`,
      advice: asks ? advice : changes === 'entry' ? `${advice} ${whereToEdit(entry)}` : rebuilt,
      isCertain,
    };
  });
}

/** `mounts` are the root, and /usr where that has a line. */
export function startHitches(
  entry: BootEntry,
  root: RootEntry,
  mounts: readonly EarlyMount[],
  machine: MachineFacts,
): StartHitch[] {
  const { initramfs, gaps } = machine.survey;
  if (!readsBoot(entry, machine))
    return ['the kernel and initramfs, which the loader looks for on another filesystem than /boot'];
  const fault = fileFault(entry, machine);
  if (fault) return [fault];
  const ofKernel = entry.kernel?.state === 'there' && entry.release ? [] : ['the kernel of the next entry'];
  if (!initramfs) return [...ofKernel, withGap('the initramfs', gaps.initramfs)];
  const types = mounts.slice(0, 1).flatMap(({ type }) => type ?? []);
  if (initramfs.state !== 'none') return [...ofKernel, ...withInitramfs(entry, initramfs, mounts, machine)];
  return [
    ...ofKernel,
    ...withoutInitramfs(entry, root, types, machine),
    ...(mounts.length > 1 ? ['how /usr is mounted without an initramfs'] : []),
  ];
}
