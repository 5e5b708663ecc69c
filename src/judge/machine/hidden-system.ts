// Finds mounts that hide files which the system needs to start.
import { plural, quote } from '../../base/text/display.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Mount } from '../../model/boot/mount.js';
import type { Machine } from '../../model/machine/machine.js';
import { pair } from '../rules/examples.js';
import { withDisks } from './surveyed.js';

/** These contain mount(8), the shell, systemd's own programs and settings, and the libraries of all those. */
const SYSTEM_DIRECTORY = /^\/(etc|usr|(usr\/)?(s?bin|lib(64)?(\/(systemd|\w+-linux-\w+))?))$/;
/** For a directory that cannot be listed because something else is mounted there now. */
const USUAL_ENTRIES = 8;

function isMountedNow({ where, device, type, bind }: Mount, machine: Machine): boolean {
  const now = machine.survey.mounts?.findLast(({ target }) => target === where);
  if (!now || !device) return now !== undefined && (bind || now.type === type);
  const under = machine.deviceUnder(now);
  return !under || machine.devicesAt(device).includes(under);
}

/** At most this many files will be seen in the directory. Undefined where that is not known. */
function filesOf({ type, bind, sourcePath = '', checked }: Mount, machine: Machine): number | undefined {
  if (!bind) return /^(tmpfs|ramfs)$/.test(type) ? 0 : checked && machine.diskOf(checked.entry)?.superblock?.files;
  const exists = machine.exists(sourcePath);
  // systemd makes an empty directory for a source that is not there.
  return exists === false ? 0 : exists && machine.survey.paths[sourcePath]?.size;
}

/** Reports each such mount, and marks it for the verdict. */
export function checkHiddenSystem(mounts: readonly Mount[], machine: Machine, run: Run): void {
  for (const mount of mounts) {
    const { where, role, noauto, automount, fault, checked, place } = mount;
    if (role !== 'mount' || !SYSTEM_DIRECTORY.test(where) || (noauto && !automount) || fault || !checked) continue;
    if (!machine.survey.live || isMountedNow(mount, machine)) continue;
    const files = filesOf(mount, machine);
    const { size = USUAL_ENTRIES } = machine.survey.paths[where] ?? {};
    if (files === undefined || files >= size / 2) {
      machine
        .evidenceOf(checked.entry)
        .doubt('units', `whether this filesystem has all the system files that it hides in ${where}`);
      continue;
    }
    const wording = {
      message: `this mount ${files === 0 ? 'is empty' : `has only ${plural(files, 'file')}`}, and hides the files in ${quote(where)} that the system needs to start`,
      advice: `mount it somewhere else, or first copy all of ${where} to it with \`cp -a\``,
    };
    run.about(place, () => run.report({ rule: hidesSystemFiles.id, at: checked.entry.target?.origin, ...wording }));
    mount.hidesSystem = wording;
  }
}

export const hidesSystemFiles: Rule = {
  id: 'hides-system-files',
  severity: 'error',
  effect: 'mounts',
  summary:
    'An empty or almost empty filesystem is mounted over /usr, /usr/bin, /usr/lib, /etc or the like. The mount works, and the programs that the rest of the boot needs are then hidden.',
  example: pair(
    'LABEL=new /usr/bin ext4 defaults 0 2',
    'LABEL=new /usr/local/bin ext4 defaults 0 2',
    withDisks({ new: { superblock: { files: 0 } } }, { live: true }),
  ),
};
