// Finds read-write mounts of a volume that is read-only at boot.
import { quote } from '../../base/text/display.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Machine } from '../../model/machine/machine.js';
import { deviceOfEntry } from '../../model/machine/needs.js';
import { findLogical } from '../../model/machine/stack.js';
import { mappedPath } from '../../model/machine/volumes.js';
import { CRYPTTAB, optionOf } from '../../read/crypttab.js';
import { pair } from '../rules/examples.js';
import { onMachine, severityFor, withDisks } from './surveyed.js';

/** Why the device at a path will be read-only, and how to change that. */
function readOnlyBy(path: string, machine: Machine): { cause: string; advice: string } | undefined {
  const [top] = machine.devicesAt(path);
  // A writable snapshot may lie on a read-only origin, so only an encrypted volume is followed down.
  const paths = [
    path,
    ...(top ? [top, ...(top.kind === 'crypt' ? machine.tree.parentsOf(top) : [])] : []).map((it) => it.path),
  ];
  const logical = paths.map((it) => findLogical(it, machine)).find((volume) => volume?.isReadOnly);
  const name = `${logical?.group}/${logical?.name}`;
  if (logical) return { cause: `the logical volume ${name} is read-only`, advice: `run \`lvchange -p rw ${name}\`` };
  const volume = machine.volumes.find((it) => paths.includes(mappedPath(it)));
  const option = volume && (optionOf(volume, 'read-only') ?? optionOf(volume, 'readonly'));
  return (
    option && {
      cause: `${CRYPTTAB} unlocks the volume read-only`,
      advice: `remove ${quote(option.shown)} from ${CRYPTTAB}`,
    }
  );
}

export const readOnlyVolume: Rule = {
  id: 'read-only-volume',
  severity: 'warning',
  effect: 'mounts',
  summary:
    'The logical or encrypted volume is read-only. mount(8) then mounts it read-only, or fails with `x-systemd.rw-only`.',
  example: pair(
    'LABEL=old /srv ext4 defaults 0 0',
    'LABEL=old /srv ext4 ro 0 0',
    withDisks(
      { old: { path: '/dev/mapper/vg-old' } },
      { logicalVolumes: [{ group: 'vg', name: 'old', isReadOnly: true }] },
    ),
  ),
  entry: onMachine((entry, machine, run) => {
    const { source, type, target, generic, options } = entry;
    const path = deviceOfEntry(entry);
    const found = path && !machine.absenceOf(path) && readOnlyBy(path, machine);
    if (!found) return;
    const { cause, advice } = found;
    const fails = (how: string) =>
      run.report({
        at: source?.origin,
        severity: severityFor(entry),
        effect: 'fails',
        message: `${cause}, so ${how}`,
        advice,
      });
    // swapon accepts such a volume.
    if (type.text === 'swap')
      return run.report({ at: source?.origin, message: `${cause}, so nothing can be swapped to it`, advice });
    if (options.findLast(({ name }) => name === 'ro' || name === 'rw')?.name === 'ro') return;
    if (target?.text === '/') return fails('the root cannot be made writable');
    if (generic.has('x-systemd.rw-only')) return fails('the mount fails with `x-systemd.rw-only`');
    run.report({
      at: source?.origin,
      message: `${cause}, so it is mounted read-only`,
      advice: `${advice}, or add \`ro\``,
    });
  }),
};
