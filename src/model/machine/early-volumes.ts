// The encrypted volumes of crypttab that the initramfs opens, before systemd reads that file.
import { optionOf, type Volume } from '../../read/crypttab.js';
import { earlyWords, valuesFor } from '../../survey/boot-entry/command-line.js';
import { logicalVolumeIn } from '../../survey/device-tree.js';
import { makerOf } from '../../survey/initramfs/makers.js';
import { earlyKeyOpens } from './keys.js';
import type { VolumeResult, MachineFacts } from './presence.js';
import { deviceNamed } from './root-entry.js';
import { mappedPath, volumesNamed } from './volumes.js';

export function opensEarly(volume: Volume, machine: MachineFacts): boolean {
  const { initramfs, devices } = machine.survey;
  const source = volume.device?.text ?? '';
  const outer = machine.deviceOf(source);
  if (outer !== undefined && machine.underRoot.has(outer)) return true;
  const words = earlyWords(machine.survey);
  const uuid = outer?.tags.UUID ?? source.replace(/^UUID=/, '');
  if (volumesNamed(words, 'rd.').some((start) => uuid.startsWith(start))) return true;
  if (makerOf(initramfs)?.opensOwnCrypttab && initramfs?.volumes)
    return initramfs.volumes.some(({ name }) => name === volume.name.text);
  const resume = deviceNamed(valuesFor(words, 'resume').at(-1) ?? machine.survey.resume ?? '');
  const holdsResume =
    resume === mappedPath(volume) ||
    (resume && outer && machine.tree.stackOf(...machine.tree.named(resume)).includes(outer));
  // In a copy of a machine nothing shows what lies under the root. Under LVM, it is most likely the first volume.
  const root = machine.root?.device ?? machine.mounts.find(({ where }) => where === '/')?.device ?? '';
  const mayHoldRoot =
    root === mappedPath(volume) || (!devices && volume === machine.volumes[0] && logicalVolumeIn(root) !== undefined);
  return mayHoldRoot || !!holdsResume || ['initramfs', 'x-initrd.attach'].some((name) => optionOf(volume, name));
}

/** The initramfs has its own copy of the key, or its own way to get one. `late` is the result if systemd unlocked the volume. */
export function earlyVolumeResultOf(volume: Volume, late: VolumeResult, machine: MachineFacts): VolumeResult {
  const isOfDevice = late.state === 'fails' && late.at === volume.device?.origin;
  if (isOfDevice || late.state === 'opens') return late;
  if (machine.survey.initramfs?.volumes?.some(({ name, key }) => name === volume.name.text && key === 'file')) {
    const outer = machine.deviceOf(volume.device?.text ?? '');
    // The key of a volume under the root is checked with the root.
    const opens = (outer && machine.underRoot.has(outer)) || earlyKeyOpens(outer, machine);
    return opens === true ? { state: 'opens' } : opens ? { state: 'unknown', what: opens } : late;
  }
  const what = `how the initramfs gets the key of \`${volume.name.shown}\` (it may ask for the passphrase)`;
  return { state: 'unknown', what };
}
