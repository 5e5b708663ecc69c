// Whether the initramfs, or a kernel without one, can bring up a device and all that lies under it.
import type { Device, Initramfs } from '../../../schemas/survey.js';
import { installAdvice, SYSTEM_PACKAGES, type PackageNames } from '../../base/target/packages.js';
import { quote } from '../../base/text/display.js';
import { CRYPTTAB } from '../../read/crypttab.js';
import { isOn, valuesFor } from '../../survey/boot-entry/command-line.js';
import { ON_COMMAND_LINE } from '../../survey/module-config.js';
import { withGap } from './evidence.js';
import type { MachineFacts } from './presence.js';
import { arrayAtBoot, digitsOf } from './raid.js';
import { comesOverNetwork, findLogical, logicalAtBoot, STACK_MODULES } from './stack.js';
import { VOLUME_MODULE, volumesNamed } from './volumes.js';

/** What keeps a device from coming up before systemd starts. */
export interface Obstacle {
  /** Completes "the initramfs ". */
  readonly message: string;
  /** What to do first. */
  readonly advice?: string | undefined;
  /** What must then be written anew. */
  readonly changes: 'initramfs' | 'entry';
  readonly isCertain: boolean;
  /** It comes up once somebody types a passphrase. */
  readonly asks?: true;
}

/** An obstacle, or as text what could not be checked. */
export type Hitch = Obstacle | string;

export interface Early {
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
const inEntry = (message: string, advice: string): Obstacle => ({ message, advice, changes: 'entry', isCertain: true });

/** Only in an image that was read to its end, and whose maker's ways are known, is a thing known to be missing. */
const lacking = ({ state, maker }: Initramfs, obstacle: Obstacle): Hitch =>
  state === 'none' || (state === 'whole' && maker) ? obstacle : 'what the initramfs holds';

export function driverHitches(request: string | undefined, initramfs: Initramfs, isCertain = true): Hitch[] {
  const found = request === undefined || initramfs.drivers[request];
  const { module, setting = '', at } = initramfs.denied?.[request ?? ''] ?? {};
  if (module) {
    const message = `is kept from loading the module ${module} by ${quote(setting)} in ${at}`;
    const advice = `remove ${quote(setting)}`;
    return [{ message, advice, changes: at === ON_COMMAND_LINE ? 'entry' : 'initramfs', isCertain: false }];
  }
  if (found === true) return [];
  if (!found) return [`whether the next kernel has ${quote(request?.replace(/^fs-/, '') ?? '')} in time for the root`];
  const list = initramfs.maker === 'dracut' ? '`add_drivers+=` in /etc/dracut.conf.d' : '/etc/initramfs-tools/modules';
  return [lacking(initramfs, inImage(`lacks the module ${found}`, initramfs.maker && `add it to ${list}`, isCertain))];
}

function programHitches(names: readonly string[], packages: PackageNames, { initramfs, machine }: Early): Hitch[] {
  if (names.some((name) => initramfs.programs[name])) return [];
  const advice = `${installAdvice(packages, machine.survey)} if it is missing`;
  return [lacking(initramfs, inImage(`lacks \`${names[0]}\``, advice))];
}

function logicalHitches(device: Device, early: Early): Hitch[] {
  const { machine, initramfs, words, path } = early;
  const volume = findLogical(device.path, machine);
  if (!volume) {
    const isInner = machine.tree.childrenOf(device).some(({ kind }) => kind === 'lvm');
    return isInner ? [] : [withGap('whether LVM activates it at boot', machine.survey.gaps.logicalVolumes)];
  }
  const { group, name, checker } = volume;
  const tools = [
    ...programHitches(['lvm'], 'lvm2', early),
    ...(checker ? programHitches([checker.path.replace(/.*\//, '')], SYSTEM_PACKAGES.thin_check, early) : []),
  ];
  if (initramfs.maker === 'dracut') {
    const [groups, volumes] = [valuesFor(words, 'rd.lvm.vg'), valuesFor(words, 'rd.lvm.lv')];
    if (isOn(words, 'rd.lvm') === false) return [...tools, inEntry('is told to leave LVM out', 'remove `rd.lvm=0`')];
    if (volumes.includes(`${group}/${name}`)) return tools;
    // Told of none, it activates every group, even without `rd.auto`. A volume's flags may then keep it out.
    if (groups.length + volumes.length === 0 || groups.includes(group))
      return logicalAtBoot(volume, machine).state === 'present'
        ? tools
        : [...tools, `whether the initramfs activates ${group}/${name}`];
    return [...tools, inEntry(`is not told to activate ${group}/${name}`, `add \`rd.lvm.lv=${group}/${name}\``)];
  }
  // The older script activates only a volume that is named by its path, whatever its flags say.
  if (initramfs.programs.lvm2)
    return path.startsWith('/dev/disk/')
      ? ['whether the initramfs activates a logical volume that is named by a tag']
      : tools;
  const presence = logicalAtBoot(volume, machine);
  if (presence.state !== 'absent') return presence.state === 'unknown' ? [...tools, presence.what] : tools;
  return [...tools, inImage(`leaves a device out that ${presence.message}`, presence.advice, false)];
}

function arrayHitches(device: Device, early: Early): Hitch[] {
  const { machine, initramfs, words, path } = early;
  const { tree, survey } = machine;
  const [member = device] = tree.parentsOf(device);
  const tools = programHitches(['mdadm'], 'mdadm', early);
  const uuid = digitsOf(member.tags.UUID ?? '');
  const named = valuesFor(words, 'rd.md.uuid').map(digitsOf);
  const isTold = isOn(words, 'rd.md') !== false && (named.length > 0 ? named.includes(uuid) : isOn(words, 'rd.auto'));
  if (initramfs.maker === 'dracut' && !isTold)
    return [
      ...tools,
      inEntry(`is not told to assemble ${device.path}`, `add \`rd.md.uuid=${uuid.replace(/.{8}(?!$)/g, '$&:')}\``),
    ];
  const presence = arrayAtBoot(member, path, { ...survey, raidConfig: initramfs.raidConfig });
  if (presence.state !== 'absent') return presence.state === 'unknown' ? [...tools, presence.what] : tools;
  return [...tools, inImage(`has an mdadm.conf by which ${quote(path)} ${presence.message}`, presence.advice, false)];
}

export const promptFor = (name: string): Obstacle => ({
  ...inImage(
    `has no key for ${quote(name)}, so it asks for the passphrase`,
    'have somebody at the console, or give the volume a key that the initramfs can reach',
  ),
  asks: true,
});

function cryptHitches(device: Device, early: Early): Hitch[] {
  const { machine, initramfs, words, path } = early;
  const [outer = device] = machine.tree.parentsOf(device);
  const name = device.path.slice('/dev/mapper/'.length);
  const { UUID: uuid } = outer.tags;
  const isDracut = initramfs.maker === 'dracut';
  const tools = [
    ...programHitches(
      ['cryptsetup', 'systemd-cryptsetup'],
      isDracut ? SYSTEM_PACKAGES.cryptsetup : 'cryptsetup-initramfs',
      early,
    ),
    ...driverHitches(VOLUME_MODULE, initramfs),
  ];
  const howOpened = `how the initramfs opens ${quote(name)}, which may be by asking for its passphrase`;
  if (
    !initramfs.maker ||
    !initramfs.volumes ||
    !uuid ||
    words.some((word) => /^(cryptopts|rd\.luks\.(key|options|partuuid|serial))=/.test(word))
  )
    return [howOpened];
  const line = initramfs.volumes.find(({ source }) => machine.deviceOf(source) === outer || source.endsWith(uuid));
  const listed = [...volumesNamed(words, 'rd.'), ...volumesNamed(words, '')];
  const isListed = listed.length > 0 ? listed.some((start) => uuid.startsWith(start)) : line || isOn(words, 'rd.auto');
  if (isDracut && (!isListed || isOn(words, 'rd.luks') === false))
    return [...tools, inEntry(`is not told to open the volume ${quote(name)}`, `add \`rd.luks.uuid=${uuid}\``)];
  if (!isDracut && !line) {
    const own = machine.volumes.find(({ device: source }) => machine.deviceOf(source?.text ?? '') === outer);
    // update-initramfs looks a volume up by the name under which it is open now.
    const advice = !own
      ? `add ${quote(`${name} UUID=${uuid} none luks`)} to ${CRYPTTAB}`
      : own.name.text === name
        ? undefined
        : `in ${CRYPTTAB}, change ${quote(own.name.shown)} back to ${quote(name)}, under which it is open now`;
    const obstacle = lacking(
      initramfs,
      inImage(`has no crypttab line for the encrypted volume ${quote(name)}`, advice),
    );
    return own?.name.text === name ? [...tools, obstacle] : [obstacle, ...tools];
  }
  if (line && path === device.path && line.name !== name && !isDracut)
    return [
      ...tools,
      inEntry(`opens ${quote(path)} as ${quote(line.name)}`, `write ${quote(`root=/dev/mapper/${line.name}`)}`),
    ];
  const { key = 'none' } = line ?? {};
  if (key === 'file') return tools;
  if (key === 'lost' && !isDracut)
    return [
      ...tools,
      lacking(
        initramfs,
        inImage(
          `lacks the key file of ${quote(name)}`,
          'let KEYFILE_PATTERN in /etc/cryptsetup-initramfs/conf-hook match it',
        ),
      ),
    ];
  const mayHaveToken = outer.tokens
    ? outer.tokens.length > 0 && (isDracut || initramfs.programs.clevis)
    : isDracut || initramfs.programs.clevis;
  if (key === 'other' || mayHaveToken !== false || initramfs.state !== 'whole') return [...tools, howOpened];
  return [...tools, promptFor(name)];
}

function layerHitches(device: Device, early: Early): Hitch[] {
  const { kind, name, modules, path } = device;
  const { initramfs } = early;
  if (kind === 'part') return [];
  if (kind === 'disk' && !comesOverNetwork(device) && !/^(drbd|zram)/.test(name))
    return modules?.flatMap((module) => driverHitches(module, initramfs, false)) ?? [`the drivers of ${quote(path)}`];
  const driver = driverHitches(STACK_MODULES[kind], initramfs);
  if (kind === 'lvm') return [...logicalHitches(device, early), ...driver];
  if (name.startsWith('md')) return [...arrayHitches(device, early), ...driver];
  if (kind === 'crypt') return cryptHitches(device, early);
  return [`how the initramfs sets ${quote(path)} up`];
}

/** From the disks up, as the boot meets them. */
export function stackHitches(top: Device, early: Early): Hitch[] {
  const { tree } = early.machine;
  const members = top.superblock?.members ? tree.sharingUuid(top) : [top];
  // Only the device itself, or the one that it is a partition of, goes by the name that is asked for.
  const named = new Set([top, ...(top.kind === 'part' ? tree.parentsOf(top) : [])]);
  const hitches = tree
    .stackOf(...members)
    .toReversed()
    .flatMap((device) =>
      layerHitches(device, named.has(device) || device.kind === 'lvm' ? early : { ...early, path: '' }),
    );
  const expected = top.superblock?.members ?? 1;
  if (members.length >= expected) return hitches;
  const isAllowed = valuesFor(early.words, 'rootflags').some((flags) => flags.split(',').includes('degraded'));
  const message = `finds only ${members.length} of the filesystem's ${expected} devices`;
  const advice = 'replace or remove the missing one';
  return [...hitches, isAllowed ? 'whether it mounts without its missing device' : inImage(message, advice)];
}
