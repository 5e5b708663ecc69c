// Checks `root=`, `rootfstype=` and `rootflags=` of the next boot entry by the rules for a line of fstab.
import type { BootEntry } from '../../../schemas/survey.js';
import { quote } from '../../base/text/display.js';
import { genericSpec } from '../../engine/libmount/sort-options.js';
import { reworded } from '../../engine/pipeline/merge-findings.js';
import { Pipeline, type CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Ending } from '../../model/boot/start.js';
import type { Machine } from '../../model/machine/machine.js';
import type { RootEntry } from '../../model/machine/root-entry.js';
import { currentRoot, isGenerated, rootAdvice, whereToEdit, wordWith } from '../../model/machine/start-advice.js';
import type { StartReport } from './start-report.js';

/** A machine whose next boot entry is known, and where to report on it. */
export interface NextBoot {
  readonly entry: BootEntry;
  readonly root: RootEntry;
  readonly machine: Machine;
  readonly report: StartReport;
}

/** Of the generic options, a kernel that mounts its root by itself knows only those of the superblock. */
const KNOWN_TO_KERNEL = /^(r[ow]|a?sync|dirsync|(no)?(lazytime|mand))$/;

/** How the boot ends if the root cannot be mounted. */
export const endingWithoutRoot = ({ survey }: Machine): Ending =>
  survey.initramfs?.state === 'none' ? 'no-root' : 'shell';

/** The directory of the filesystem that gets mounted, such as a subvolume. */
export function mountedDirectory({ entry, type }: CheckedEntry, { machine, report }: NextBoot): string | undefined {
  const { folderFor } = report.run.settings.registry.tableFor(type)?.disk ?? {};
  return folderFor ? folderFor(entry.own, machine.diskOf(entry)?.superblock) : '/';
}

/** GRUB finds a kernel inside a subvolume by that subvolume's name. */
function endingOf(checked: CheckedEntry, next: NextBoot): Ending {
  const { path, written = '' } = next.entry.kernel ?? {};
  const isInside = path === undefined && written.startsWith(`${mountedDirectory(checked, next)}/`);
  return isInside ? 'loader' : endingWithoutRoot(next.machine);
}

function subvolumeAdvice(subvolume: string, checked: CheckedEntry, next: NextBoot): string {
  const { entry } = next;
  const option = quote(`subvol=${subvolume}`);
  const old = wordWith(entry, 'rootflags') ?? '';
  if (!isGenerated(entry)) {
    const add = old.replace(/\bsubvol(id)?=[^,]*/, () => `subvol=${subvolume}`);
    return `the system is now in ${quote(subvolume)}, so write ${option} ${whereToEdit(entry, { add })}`;
  }
  // GRUB's first stage has the path of its own files built in.
  const install =
    endingOf(checked, next) === 'loader' ? "; also run `grub-install`, because GRUB's files have moved too" : '';
  return `remove any \`subvol=\` from ${entry.setIn?.[old] ?? entry.editedIn}, then run \`${entry.appliedBy}\`, which writes ${option}${install}`;
}

function wordAdvice(
  { rule, wording: { advice }, place }: CheckedEntry['findings'][number],
  checked: CheckedEntry,
  next: NextBoot,
): string {
  const { entry, root, machine } = next;
  const subvolume = currentRoot(machine).mount?.root.slice(1);
  if (rule.id === 'missing-subvolume' && subvolume) return subvolumeAdvice(subvolume, checked, next);
  const word = wordWith(entry, place === root.type.origin ? 'rootfstype' : 'rootflags');
  const where = whereToEdit({ ...entry, editedIn: entry.setIn?.[word ?? ''] ?? entry.editedIn });
  return advice === undefined ? `correct it ${where}` : `${advice} (change it ${where})`;
}

function checkGenericOptions({ entry, root, machine, report }: NextBoot): void {
  const option = root.options.find(({ name }) => genericSpec(name) && !KNOWN_TO_KERNEL.test(name));
  if (!option || endingWithoutRoot(machine) !== 'no-root') return;
  report.add({
    message: `without an initramfs, the kernel passes ${quote(option.shown)} in \`rootflags=\` to the driver, which refuses it`,
    advice: `add the option to the line for / in fstab, and remove it ${whereToEdit(entry, { remove: wordWith(entry, 'rootflags') })}`,
    ending: 'no-root',
    isCertain: false,
  });
}

/** The parameters go through the pipeline like an fstab line. Fixes are dropped: a loader's files are never rewritten. */
export function checkRootWords(next: NextBoot): CheckedEntry {
  const { entry, root, machine, report } = next;
  const { source, type, optionsField } = root;
  const checked = new Pipeline(report.run.scratch()).entry(root);
  const isAbsent = source && machine.absenceOf(root.device ?? '') !== undefined;
  for (const finding of checked.findings) {
    const { rule, effect, wording, place, severity } = finding;
    const isOfSource = place.start === source?.origin.start;
    const isOfWords = !isOfSource && place !== root.place && (optionsField ?? type).origin !== source?.origin;
    const advice = isOfWords
      ? wordAdvice(finding, checked, next)
      : isAbsent
        ? rootAdvice(entry, machine)
        : wording.advice;
    const message = `${isOfWords ? "on the kernel's command line, " : isOfSource ? 'the root filesystem: ' : ''}${wording.message}`;
    if (effect === 'fails' || effect === 'probably-fails')
      report.add({
        rule: rule.id,
        message,
        advice,
        place,
        ending: endingOf(checked, next),
        isCertain: effect === 'fails',
      });
    else if (isOfWords && (severity !== 'info' || effect === 'unknown')) {
      report.run.findings.push({ ...reworded(finding, { message, advice }), fix: undefined });
      if (effect === 'unknown') report.add('whether the disk and the kernel accept `rootflags=` as written');
    }
  }
  checkGenericOptions(next);
  return checked;
}
