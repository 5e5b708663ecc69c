// Whether the key file of an encrypted volume opens it, from the survey's trial of that key.
import type { Device } from '../../../schemas/survey.js';
import { quote } from '../../base/text/display.js';
import { keyFileOf, optionOf, type Volume } from '../../read/crypttab.js';
import type { AskedKey } from '../../survey/questions.js';
import { withGap } from './evidence.js';
import { deviceIn } from './needs.js';
import type { MachineFacts } from './presence.js';

export const defaultKeysOf = ({ name }: Volume): string[] => [`/etc/cryptsetup-keys.d/${name.text}.key`];

/** Any key opens a volume without a LUKS header, and a wrong one only shows in what is read from it. */
export const hasNoLuksHeader = (volume: Volume): boolean =>
  ['plain', 'swap', 'tmp', 'tcrypt', 'tcrypt-veracrypt', 'veracrypt', 'bitlk'].some((name) => optionOf(volume, name)) &&
  !optionOf(volume, 'luks');

/** A string is a doubt. Also true if the key cannot be tested at all, because it is then assumed to be right. */
export function keyOpens(volume: Volume, machine: MachineFacts): boolean | string {
  const { keys, gaps, disksRead } = machine.survey;
  const { keySlots } = machine.deviceOf(volume.device?.text ?? '') ?? {};
  const slot = (optionOf(volume, 'key-slot') ?? optionOf(volume, 'keyslot'))?.value;
  if (slot && keySlots && !keySlots.includes(Number(slot))) return false;
  const trial = keys?.[volume.name.text];
  if (trial) return trial.opens;
  if (!disksRead || hasNoLuksHeader(volume)) return true;
  return withGap(`whether the key file unlocks ${quote(volume.name.shown)}`, gaps[`key of ${volume.name.text}`]);
}

/** The same for the initramfs's copy of the key for the LUKS device `outer`. Only the file that it was copied from is tried. */
export function earlyKeyOpens(outer: Device | undefined, machine: MachineFacts): boolean | string {
  const volume = outer && machine.volumes.find(({ device }) => machine.deviceOf(device?.text ?? '') === outer);
  const { keys, disksRead } = machine.survey;
  if (!volume) return !disksRead || 'whether the key in the initramfs unlocks its volume';
  const trial = keys?.[volume.name.text];
  if (!trial || trial.isNewerThanInitramfs === false) return keyOpens(volume, machine);
  return `whether the key in the initramfs unlocks ${quote(volume.name.shown)}, because the key file may have changed after the initramfs was built`;
}

/** The key files that systemd or the initramfs would hand to a LUKS volume, with the options that choose what is read. */
export function keysToTry(volumes: readonly Volume[], neededPaths: readonly string[]): AskedKey[] {
  return volumes.flatMap((volume) => {
    const valueOf = (name: string) => optionOf(volume, name)?.value ?? undefined;
    const isUnused = optionOf(volume, 'noauto') && !neededPaths.includes(`/dev/mapper/${volume.name.text}`);
    const source = volume.device?.text;
    if (!source || isUnused || hasNoLuksHeader(volume) || !/(^|\/)cat$/.test(valueOf('keyscript') ?? 'cat')) return [];
    const flags = ['keyfile-offset', 'keyfile-size', 'key-slot'].flatMap((name) =>
      /^\d+$/.test(valueOf(name) ?? '') ? `--${name}=${valueOf(name)}` : [],
    );
    const keyFile = keyFileOf(volume) ?? defaultKeysOf(volume)[0] ?? '';
    return { volume: volume.name.text, source: deviceIn(source) ?? source, keyFile, header: valueOf('header'), flags };
  });
}
