// The devices that dracut waits for because the command line names them, whether or not the root needs them.
import type { Initramfs } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { quote } from '../../base/text/display.js';
import { isOn, valuesFor } from '../../survey/boot-entry/command-line.js';
import { arrayPath, luksPath } from '../../survey/boot-entry/named-devices.js';
import { isFirmwareRaid, type Obstacle, type StackResult } from './early-stack.js';
import type { MachineFacts } from './presence.js';
import { digitsOf } from './raid.js';
import { deviceNamed } from './root-entry.js';
import { findLogical } from './stack.js';

/** Undefined where that is not known. */
export function isDeviceThere(path: string | undefined, machine: MachineFacts): boolean | undefined {
  const presence = path === undefined ? undefined : machine.presence(path);
  if (presence?.device || presence?.state === 'present') return true;
  return presence?.state === 'absent' && presence.isMissing ? false : undefined;
}

function isArrayThere(uuid: string, { survey, tree }: MachineFacts): boolean | undefined {
  if (survey.nodes[arrayPath(uuid)] || tree.all.some(({ tags }) => digitsOf(tags.UUID ?? '') === digitsOf(uuid)))
    return true;
  return !survey.devices || tree.all.some(isFirmwareRaid) ? undefined : false;
}

/** dracut also accepts a part of a UUID. */
function isVolumeThere(value: string, machine: MachineFacts): boolean | undefined {
  const part = value.replace(/^(keysource:)?(luks-)?|=.*/g, '').toLowerCase();
  if (machine.tree.all.some(({ format, tags }) => format === 'crypto_LUKS' && tags.UUID?.includes(part))) return true;
  return value.startsWith('keysource:') ? undefined : isDeviceThere(luksPath(value), machine);
}

interface Awaited {
  readonly key: string;
  /** What the value names. */
  readonly noun: string;
  /** An image without any of these programs does not read the word. */
  readonly programs: readonly string[];
  isThere(value: string, machine: MachineFacts): boolean | undefined;
}

const AWAITED: readonly Awaited[] = [
  {
    key: 'rd.lvm.lv',
    noun: 'logical volume',
    programs: ['lvm'],
    isThere: (name, machine) => machine.survey.logicalVolumes && findLogical(`/dev/${name}`, machine) !== undefined,
  },
  {
    key: 'rd.lvm.vg',
    noun: 'volume group',
    programs: ['lvm'],
    isThere: (name, { survey }) => survey.logicalVolumes?.some(({ group }) => group === name),
  },
  { key: 'rd.md.uuid', noun: 'RAID array', programs: ['mdadm'], isThere: isArrayThere },
  {
    key: 'rd.luks.uuid',
    noun: 'encrypted volume',
    programs: ['cryptsetup', 'systemd-cryptsetup'],
    isThere: isVolumeThere,
  },
];

/** Undefined where the image was not read to its end. */
const holdsAny = (programs: readonly string[], initramfs: Initramfs | undefined) =>
  programs.some((name) => initramfs?.programs[name]) || (initramfs?.state === 'whole' ? false : undefined);

/** `words` include those that are stored in the image. */
export function missingNamedDevices(words: readonly string[], machine: MachineFacts): StackResult[] {
  const { initramfs, entry } = machine.survey;
  const results = AWAITED.flatMap(({ key, noun, programs, isThere }) => {
    const isRead = isOn(words, key.replace(/\.\w+$/, '')) !== false && holdsAny(programs, initramfs);
    return (isRead === false ? [] : [...new Set(valuesFor(words, key))]).flatMap((value): StackResult[] => {
      const [word, found] = [`${key}=${value}`, isThere(value, machine)];
      if (found !== false) return found || !initramfs ? [] : [`whether the ${noun} of ${quote(word)} exists`];
      const obstacle: Obstacle = {
        message: `waits for the ${noun} ${value}, which does not exist`,
        advice: `correct or remove ${quote(word)}`,
        changes: entry?.words.includes(word) ? { remove: word } : 'initramfs',
        isCertain: isRead === true,
      };
      return [obstacle];
    });
  });
  // Only systemd reads this parameter, and its wait has a timeout unless the image's crypttab has the volume too.
  const renamed = valuesFor(words, 'rd.luks.name').filter((value) => isVolumeThere(value, machine) === false);
  return [
    ...results,
    ...renamed.map(
      (value) => `how long the initramfs waits for ${quote(`rd.luks.name=${value}`)}, which does not exist`,
    ),
  ];
}

/** With `fips=1`, dracut checks the kernel against a file in /boot. It mounts `boot=` for that, or else looks in the root. */
export function fipsObstacles(words: readonly string[], machine: MachineFacts): StackResult[] {
  const { survey, tree } = machine;
  const hasCheck = isOn(words, 'fips') === true && holdsAny(['fips.sh'], survey.initramfs);
  if (hasCheck === false) return [];
  const given = valuesFor(words, 'boot').at(-1);
  const path = given === undefined ? undefined : deviceNamed(given);
  const holder = mountHolding(survey.mounts ?? [], '/boot');
  const line = machine.mounts.find(({ where }) => where === '/boot');
  const own = holder ? tree.under(holder) : undefined;
  const isSeparate = holder
    ? own !== tree.under(mountHolding(survey.mounts ?? [], '/') ?? holder)
    : line?.device !== undefined;
  const add = own?.tags.UUID ? `boot=UUID=${own.tags.UUID}` : line?.device && `boot=${line.source}`;
  const obstacle = (problem: string): Obstacle[] => [
    {
      message: `fails the kernel check that \`fips=1\` requires, because ${problem}`,
      advice: isSeparate && add ? `write ${quote(add)}` : 'remove `boot=`',
      changes: isSeparate && add ? { add } : { remove: `boot=${given}` },
      isCertain: hasCheck === true && given !== undefined,
    },
  ];
  // A unified image is checked on the EFI partition.
  if (survey.entry?.initramfs?.some(({ part }) => part)) return ['the kernel check that `fips=1` requires'];
  if (given === undefined) return isSeparate ? obstacle('/boot is a separate filesystem and no `boot=` names it') : [];
  const isThere = path !== undefined && isDeviceThere(path, machine);
  if (isThere === false) return obstacle(`${quote(`boot=${given}`)} names no device of this machine`);
  if (!isThere || !own || !path) return ['whether `boot=` names the device of /boot, which `fips=1` requires'];
  return tree.named(path).includes(own) ? [] : obstacle(`${quote(`boot=${given}`)} is not the device of /boot`);
}
