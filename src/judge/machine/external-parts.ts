// Whether a journal or log that a filesystem keeps on another device will be there at boot.
import type { Superblock } from '../../../schemas/survey.js';
import { quote } from '../../base/text/display.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { ExternalPart } from '../../engine/plugin-api/disk.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import { linkFor } from '../../model/boot/devices.js';
import type { Machine } from '../../model/machine/machine.js';
import { pair } from '../rules/examples.js';
import { runsFsck, onMachine, severityFor, withDisks } from './surveyed.js';

type Stored = NonNullable<Superblock['external']>[number];

/** A finding if the mount fails, the text of a doubt, or undefined if nothing is wrong. */
function faultOf(part: ExternalPart, stored: Stored | undefined, entry: MountEntry, machine: Machine) {
  const option = entry.own.findLast(({ name }) => name === part.option);
  const subject = `the filesystem on ${quote(entry.source?.shown ?? '')}`;
  const fails = (message: string, advice: string): Finding => ({
    at: option?.origin ?? entry.source?.origin,
    message: `${message}, so the mount fails`,
    advice,
  });
  if (!stored)
    return option && part.isRefusedIfInternal
      ? fails(`${subject} does not have its ${part.name} on another device`, `remove ${quote(option.shown)}`)
      : undefined;
  const path = option?.value ?? (stored.uuid && linkFor('UUID', stored.uuid));
  if (!path)
    return fails(`${subject} has its ${part.name} on another device`, `name that device with \`${part.option}=\``);
  const itsDevice = `${subject} has its ${part.name} on ${quote(option ? path : `UUID=${stored.uuid}`)}`;
  const presence = machine.presence(path);
  if (presence.state === 'unknown') return `the device of the filesystem's ${part.name}: ${presence.what}`;
  if (presence.state === 'absent')
    return fails(`${itsDevice}, which ${presence.message}`, presence.isMissing ? part.advice : (presence.advice ?? ''));

  const { format, probed, tags, number } = presence.device ?? {};
  if (!part.format || !probed || format === undefined)
    return `whether ${quote(path)} contains the filesystem's ${part.name}`;
  if (format !== part.format || (stored.uuid && tags?.UUID !== stored.uuid))
    return fails(`${itsDevice}, which ${format === '' ? 'is empty' : 'contains something else'}`, part.advice);
  // The kernel uses a stored device number. fsck finds the device by its UUID, and corrects that number.
  return option || runsFsck(entry) || number === stored.number
    ? undefined
    : `whether the ${part.name} device gets the device number ${stored.number} again, which is stored in the superblock`;
}

export const missingJournal: Rule = {
  id: 'missing-journal',
  example: pair(
    'LABEL=split /srv xfs defaults 0 0 # made with -l logdev=',
    'LABEL=whole /srv xfs defaults 0 0',
    withDisks({
      split: { format: 'xfs', superblock: { external: [{ part: 'log', uuid: '', number: '' }] } },
      whole: { format: 'xfs' },
    }),
  ),
  severity: 'error',
  summary:
    'The filesystem keeps its journal, log or real-time section on another device. The line does not name that device, or the device is missing or contains something else.',
  entry: onMachine((entry, machine, run, evidence) => {
    const { external } = machine.diskOf(entry)?.superblock ?? {};
    for (const part of external ? (run.table?.disk?.externalParts ?? []) : []) {
      const isSkipped = !runsFsck(entry) && entry.own.some(({ name }) => part.skippedBy?.includes(name));
      const stored = external?.find((it) => it.part === part.name);
      const fault = isSkipped ? undefined : faultOf(part, stored, entry, machine);
      if (typeof fault === 'string') evidence.doubt('sound', fault);
      if (typeof fault !== 'object') continue;
      evidence.show('sound', false);
      run.report({ ...fault, severity: severityFor(entry), effect: 'fails' });
    }
  }),
};
