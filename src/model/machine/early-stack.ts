// Whether the initramfs, or a kernel without one, can bring up a device and all that lies under it.
import type { Device, EarlyVolume, Initramfs } from '../../../schemas/survey.js';
import { installAdvice, SYSTEM_PACKAGES, type PackageNames } from '../../base/target/packages.js';
import { quote } from '../../base/text/display.js';
import { CRYPTTAB } from '../../read/crypttab.js';
import { isOn, valuesFor } from '../../survey/boot-entry/command-line.js';
import { arrayPath } from '../../survey/boot-entry/named-devices.js';
import { makerOf } from '../../survey/initramfs/makers.js';
import { ON_COMMAND_LINE } from '../../survey/module-config.js';
import { withGap } from './evidence.js';
import { earlyKeyOpens } from './keys.js';
import type { MachineFacts } from './presence.js';
import { arrayAtBoot, digitsOf } from './raid.js';
import { comesOverNetwork, findLogical, logicalAtBoot, STACK_MODULES } from './stack.js';
import type { WordChange } from './start-advice.js';
import { VOLUME_MODULE, volumesNamed } from './volumes.js';

/** What keeps a device from coming up before systemd starts. */
export interface Obstacle {
  /** Completes "the initramfs ". */
  readonly message: string;
  /** What to do first. */
  readonly advice?: string | undefined;
  /** What is to be changed: the initramfs, or a word of the command line. */
  readonly changes: 'initramfs' | WordChange;
  readonly isCertain: boolean;
  /** It comes up once somebody types a passphrase. */
  readonly asks?: true;
}

/** An obstacle, or the text of a doubt. */
export type StackResult = Obstacle | string;

export interface InitramfsContext {
  readonly machine: MachineFacts;
  readonly initramfs: Initramfs;
  /** The command line, after the words that are stored in the image. */
  readonly words: readonly string[];
  /** The name by which the device is asked for. */
  readonly path: string;
}

const inImage = (message: string, advice?: string, isCertain = true): Obstacle => ({
  message,
  advice,
  changes: 'initramfs',
  isCertain,
});
const inEntry = (message: string, advice: string, changes: WordChange): Obstacle => ({
  message,
  advice,
  changes,
  isCertain: true,
});

/** An image that was only partly read may have the parameter stored inside. */
const missingWord = ({ state }: Initramfs, task: string, add: string): StackResult =>
  state === 'whole'
    ? inEntry(`is not told to ${task}`, `add ${quote(add)}`, { add })
    : `whether the initramfs is told to ${task}`;

/** Intel RST and VROC, and DDF. blkid shows no UUID of the array on such a disk. */
export const isFirmwareRaid = ({ format }: Device): boolean =>
  format === 'isw_raid_member' || format === 'ddf_raid_member';

/** A file is known to be missing only if the whole image was read and its generator is known. */
const ifKnownMissing = ({ state, maker }: Initramfs, obstacle: Obstacle): StackResult =>
  state === 'none' || (state === 'whole' && maker) ? obstacle : 'what the initramfs contains';

export function driverResults(request: string | undefined, initramfs: Initramfs, isCertain = true): StackResult[] {
  const found = request === undefined || initramfs.drivers[request];
  const { module, setting = '', at } = initramfs.denied?.[request ?? ''] ?? {};
  if (module) {
    const message = `cannot load the module ${module}, because of ${quote(setting)} in ${at}`;
    const advice = `remove ${quote(setting)}`;
    return [{ message, advice, changes: at === ON_COMMAND_LINE ? { remove: setting } : 'initramfs', isCertain: false }];
  }
  if (found === true) return [];
  if (!found)
    return [`whether the next kernel has ${quote(request?.replace(/^fs-/, '') ?? '')} early enough to mount the root`];
  const list = makerOf(initramfs)?.moduleList;
  return [
    ifKnownMissing(
      initramfs,
      inImage(`does not contain the module ${found}`, list && `add the module to ${list}`, isCertain),
    ),
  ];
}

function programResults(
  names: readonly string[],
  packages: PackageNames,
  { initramfs, machine }: InitramfsContext,
): StackResult[] {
  if (names.some((name) => initramfs.programs[name])) return [];
  const advice = `${installAdvice(packages, machine.survey)} if it is missing`;
  return [ifKnownMissing(initramfs, inImage(`does not contain \`${names[0]}\``, advice))];
}

function logicalResults(device: Device, early: InitramfsContext): StackResult[] {
  const { machine, initramfs, words, path } = early;
  const volume = findLogical(device.path, machine);
  if (!volume) {
    const isInner = machine.tree.childrenOf(device).some(({ kind }) => kind === 'lvm');
    return isInner ? [] : [withGap('whether LVM activates the volume at boot', machine.survey.gaps.logicalVolumes)];
  }
  const { group, name, checker } = volume;
  const tools = [
    ...programResults(['lvm'], 'lvm2', early),
    ...(checker ? programResults([checker.path.replace(/.*\//, '')], SYSTEM_PACKAGES.thin_check, early) : []),
  ];
  if (makerOf(initramfs)?.readsRdWords) {
    const [groups, volumes] = [valuesFor(words, 'rd.lvm.vg'), valuesFor(words, 'rd.lvm.lv')];
    if (isOn(words, 'rd.lvm') === false)
      return [...tools, inEntry('is told not to use LVM', 'remove `rd.lvm=0`', { remove: 'rd.lvm=0' })];
    if (volumes.includes(`${group}/${name}`)) return tools;
    // If none is named, dracut activates every group, even without `rd.auto`. A volume's flags may still exclude it.
    if (groups.length + volumes.length === 0 || groups.includes(group))
      return logicalAtBoot(volume, machine).state === 'present'
        ? tools
        : [...tools, `whether the initramfs activates ${group}/${name}`];
    return [...tools, missingWord(initramfs, `activate ${group}/${name}`, `rd.lvm.lv=${group}/${name}`)];
  }
  // The older script activates only a volume that is named by its path, whatever its flags say.
  if (initramfs.programs.lvm2)
    return path.startsWith('/dev/disk/')
      ? ['whether the initramfs activates a logical volume that is named by a tag']
      : tools;
  const presence = logicalAtBoot(volume, machine);
  if (presence.state !== 'absent') return presence.state === 'unknown' ? [...tools, presence.what] : tools;
  return [...tools, inImage(`does not set up a device that ${presence.message}`, presence.advice, false)];
}

function arrayResults(device: Device, early: InitramfsContext): StackResult[] {
  const { machine, initramfs, words, path } = early;
  const { tree, survey } = machine;
  const [member = device] = tree.parentsOf(device);
  const tools = programResults(['mdadm'], 'mdadm', early);
  const named = valuesFor(words, 'rd.md.uuid');
  const needsWord = makerOf(initramfs)?.readsRdWords;
  const isOff = isOn(words, 'rd.md') === false;
  if (isFirmwareRaid(member)) {
    // dracut uses the UUID of the container, which udev links like that of an array.
    const containers = tree.childrenOf(member).filter((it) => it !== device && !it.bytes);
    const isNamed = named.some((uuid) => containers.some((it) => tree.at(arrayPath(uuid)) === it));
    const isTold = !isOff && (named.length > 0 ? isNamed : isOn(words, 'rd.auto'));
    return needsWord && isTold ? tools : [...tools, `whether the initramfs assembles the firmware RAID ${device.path}`];
  }
  const uuid = digitsOf(member.tags.UUID ?? '');
  const isTold = !isOff && (named.length > 0 ? named.map(digitsOf).includes(uuid) : isOn(words, 'rd.auto'));
  if (needsWord && !isTold)
    return [
      ...tools,
      missingWord(initramfs, `assemble ${device.path}`, `rd.md.uuid=${uuid.replace(/.{8}(?!$)/g, '$&:')}`),
    ];
  const presence = arrayAtBoot(member, path, { ...survey, raidConfig: initramfs.raidConfig });
  if (presence.state !== 'absent') return presence.state === 'unknown' ? [...tools, presence.what] : tools;
  return [
    ...tools,
    inImage(`has its own mdadm.conf, and with that file ${quote(path)} ${presence.message}`, presence.advice, false),
  ];
}

export const promptFor = (name: string): Obstacle => ({
  ...inImage(
    `has no key for ${quote(name)}, so it asks for the passphrase`,
    'have somebody at the console, or give the volume a key that the initramfs can read',
  ),
  asks: true,
});

/** For a maker that opens only the volumes of its own crypttab. */
function missingLine(
  outer: Device,
  name: string,
  tools: readonly StackResult[],
  { machine, initramfs }: InitramfsContext,
): StackResult[] {
  const own = machine.volumes.find(({ device: source }) => machine.deviceOf(source?.text ?? '') === outer);
  // update-initramfs looks a volume up by the name under which it is open now.
  const advice = !own
    ? `add ${quote(`${name} UUID=${outer.tags.UUID} none luks`)} to ${CRYPTTAB}`
    : own.name.text === name
      ? undefined
      : `in ${CRYPTTAB}, change ${quote(own.name.shown)} back to ${quote(name)}, which is the current name of the volume`;
  const obstacle = ifKnownMissing(
    initramfs,
    inImage(`has no crypttab line for the encrypted volume ${quote(name)}`, advice),
  );
  return own?.name.text === name ? [...tools, obstacle] : [obstacle, ...tools];
}

const howOpened = (name: string) => `how the initramfs unlocks ${quote(name)} (it may ask for the passphrase)`;

function keyResults(
  outer: Device,
  name: string,
  key: EarlyVolume['key'],
  { initramfs, machine }: InitramfsContext,
): StackResult[] {
  const { keyFileAdvice, usesSystemd } = makerOf(initramfs) ?? {};
  if (key === 'file') {
    const opens = earlyKeyOpens(outer, machine);
    if (opens !== false) return opens === true ? [] : [opens];
    const message = `has a key file that no longer unlocks ${quote(name)}`;
    return [
      {
        ...inImage(message, 'add that key again with `cryptsetup luksAddKey`, or name the right file in crypttab'),
        ...(usesSystemd && { asks: true }),
      },
    ];
  }
  if (key === 'lost' && keyFileAdvice)
    return [ifKnownMissing(initramfs, inImage(`does not contain the key file of ${quote(name)}`, keyFileAdvice))];
  const mayHaveToken = outer.tokens?.length !== 0 && (usesSystemd ?? initramfs.programs.clevis);
  return [key === 'other' || mayHaveToken !== false || initramfs.state !== 'whole' ? howOpened(name) : promptFor(name)];
}

function cryptResults(device: Device, early: InitramfsContext): StackResult[] {
  const { machine, initramfs, words, path } = early;
  const [outer = device] = machine.tree.parentsOf(device);
  const name = device.path.slice('/dev/mapper/'.length);
  const { UUID: uuid } = outer.tags;
  const maker = makerOf(initramfs);
  const hasOwnWay = words.some((word) => /^(cryptopts|rd\.luks\.(key|options|partuuid|serial))=/.test(word));
  if (!maker || !initramfs.volumes || !uuid || hasOwnWay) return [howOpened(name)];
  const tools = [
    ...programResults(['cryptsetup', 'systemd-cryptsetup'], maker.cryptPackages ?? 'cryptsetup', early),
    ...driverResults(VOLUME_MODULE, initramfs),
  ];
  const line = initramfs.volumes.find(({ source }) => machine.deviceOf(source) === outer || source.endsWith(uuid));
  const listed = [...volumesNamed(words, 'rd.'), ...volumesNamed(words, '')];
  const isListed = listed.length > 0 ? listed.some((start) => uuid.startsWith(start)) : line || isOn(words, 'rd.auto');
  if (maker.readsRdWords && (!isListed || isOn(words, 'rd.luks') === false)) {
    const word = name === `luks-${uuid}` || line ? `rd.luks.uuid=${uuid}` : `rd.luks.name=${uuid}=${name}`;
    return [...tools, missingWord(initramfs, `unlock the volume ${quote(name)}`, word)];
  }
  if (maker.opensOwnCrypttab && !line) return missingLine(outer, name, tools, early);
  const given = ['rd.luks.name', 'luks.name'].flatMap((key) => valuesFor(valuesFor(words, key), uuid)).at(-1);
  const openedAs = line?.name ?? given ?? `luks-${uuid}`;
  if (path === device.path && openedAs !== name && (line || initramfs.state === 'whole')) {
    const add = `root=/dev/mapper/${openedAs}`;
    return [
      ...tools,
      inEntry(`unlocks ${quote(path)} under the name ${quote(openedAs)}`, `write ${quote(add)}`, { add }),
    ];
  }
  return [...tools, ...keyResults(outer, name, line?.key ?? 'none', early)];
}

function layerResults(device: Device, early: InitramfsContext): StackResult[] {
  const { kind, name, modules, path } = device;
  const { initramfs } = early;
  if (kind === 'part') return [];
  if (kind === 'disk' && !comesOverNetwork(device) && !/^(drbd|zram)/.test(name))
    return modules?.flatMap((module) => driverResults(module, initramfs, false)) ?? [`the drivers of ${quote(path)}`];
  const driver = driverResults(STACK_MODULES[kind], initramfs);
  if (kind === 'lvm') return [...logicalResults(device, early), ...driver];
  if (name.startsWith('md')) return [...arrayResults(device, early), ...driver];
  if (kind === 'crypt') return cryptResults(device, early);
  return [`how the initramfs sets up ${quote(path)}`];
}

/** From the disks up, in the order in which the boot sets them up. */
export function stackResults(top: Device, early: InitramfsContext): StackResult[] {
  const { tree } = early.machine;
  const members = top.superblock?.members ? tree.sharingUuid(top) : [top];
  // Only the device itself, or the one that it is a partition of, has the requested name.
  const named = new Set([top, ...(top.kind === 'part' ? tree.parentsOf(top) : [])]);
  const results = tree
    .stackOf(...members)
    .toReversed()
    .flatMap((device) =>
      layerResults(device, named.has(device) || device.kind === 'lvm' ? early : { ...early, path: '' }),
    );
  const expected = top.superblock?.members ?? 1;
  if (members.length >= expected) return results;
  const isAllowed = valuesFor(early.words, 'rootflags').some((flags) => flags.split(',').includes('degraded'));
  const message = `finds only ${members.length} of the filesystem's ${expected} devices`;
  const advice = 'replace or remove the missing device';
  return [
    ...results,
    isAllowed ? 'whether the filesystem mounts without its missing device' : inImage(message, advice),
  ];
}
