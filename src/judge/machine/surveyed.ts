// What the rules about the machine share. They run only on a file whose machine was surveyed.
import type { Device, Survey } from '../../../schemas/survey.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import type { Example, Rule } from '../../engine/plugin-api/rule.js';
import type { Evidence } from '../../model/machine/evidence.js';
import { Machine } from '../../model/machine/machine.js';

/** Gives a rule's visitor the machine and the entry's evidence, which are not part of the plugin API. */
export const onMachine =
  (visit: (entry: MountEntry, machine: Machine, run: Run, evidence: Evidence) => void): Rule['entry'] =>
  (entry, context) => {
    const run = context as Run;
    if (run.machine instanceof Machine) visit(entry, run.machine, run, run.machine.evidenceOf(entry));
  };

/** An entry that the boot does not need may be for a disk that is not always connected. */
export const severityFor = ({ generic }: MountEntry): Finding['severity'] =>
  generic.has('noauto') || generic.has('nofail') ? 'warning' : 'error';

/** Whether the boot runs fsck on it. */
export const runsFsck = ({ passno }: MountEntry): boolean => Number(passno?.text ?? 0) > 0;

/** For the examples of rules: a machine with one disk, one mount point and a few drivers. */
export const PROBING = {
  probe: true,
  files: {
    '/dev/sdb1': '',
    '/mnt/data/.keep': '',
    '/proc/filesystems': '\text4\nnodev\tcifs\nnodev\tnfs\n',
    '/sbin/mount.nfs': '',
  },
};

/** For the examples of rules: a surveyed machine whose disks have these labels, and hold ext4 unless said otherwise. */
export function withDisks(
  disks: Readonly<Record<string, Partial<Device>>>,
  rest: Partial<Survey> = {},
): Partial<Example> {
  const devices = Object.entries(disks).map(([name, device]): Device => ({
    name,
    path: `/dev/${name}`,
    number: name,
    kind: 'disk',
    parents: [],
    format: 'ext4',
    tags: { LABEL: name },
    probed: true,
    ...device,
  }));
  return { probe: true, survey: { devices, privileged: true, paths: {}, ...rest } };
}
