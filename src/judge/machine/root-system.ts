// Whether the root of the next boot entry contains the system, and is the device that fstab has for /.
import { quote } from '../../base/text/display.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Mount } from '../../model/boot/mount.js';
import { currentRoot, rootAdvice, whereToEdit } from '../../model/machine/start-advice.js';
import { BUILT_IN_INITRAMFS } from '../../model/machine/start.js';
import { isOn } from '../../survey/boot-entry/command-line.js';
import { makerOf } from '../../survey/initramfs/makers.js';
import { endingWithoutRoot, mountedDirectory, type NextBoot } from './root-words.js';

function hasBootScript({ entry, machine }: NextBoot): boolean {
  const maker = makerOf(machine.survey.initramfs);
  return (!maker || maker.hasBootScripts === true) && entry.words.some((word) => /^boot=(?!local$)/.test(word));
}

/** Without `root=`, systemd looks for a partition of the type for roots. It finds no logical volume and no array that way. */
function checkUnnamedRoot(next: NextBoot): void {
  const { entry, root, machine, report } = next;
  const { initramfs, live, kernel } = machine.survey;
  const maker = makerOf(initramfs);
  const needsWord =
    maker?.needsRootWord ||
    (maker && initramfs?.state === 'whole' && /^(lvm|raid)/.test(currentRoot(machine).device?.kind ?? '')) ||
    (live && initramfs?.state === 'none' && !kernel.builds?.[BUILT_IN_INITRAMFS]) ||
    // `root=` is most likely in the lines that the loader ignores.
    entry.skipped?.some(({ file }) => file === entry.file);
  const hasOtherWay = root.valueFor('root') !== undefined || hasBootScript(next);
  if (hasOtherWay || !needsWord) return report.add('how the initramfs finds the root');
  const message = "the kernel's command line has no `root=`";
  report.add({ message, advice: rootAdvice(entry, machine), ending: endingWithoutRoot(machine), isCertain: false });
}

/** Only what is mounted at / now is known to hold a system. */
export function checkRootSystem(checked: CheckedEntry, next: NextBoot): void {
  const { entry, root, machine, report } = next;
  const { device: path, source } = root;
  if (!path || !source) return checkUnnamedRoot(next);
  const evidence = machine.evidenceOf(checked.entry);
  evidence.show('options', true);
  if (!checked.driver && checked.entry.own.length > 0) evidence.doubt('options', 'the options of `rootflags=`');
  report.add(...evidence.doubtsOf(['device', 'type', 'sound', 'options']));

  const { mount, device } = currentRoot(machine);
  const folder = mountedDirectory(checked, next);
  const hasWord = (pattern: RegExp) => entry.words.some((word) => pattern.test(word));
  const isSame =
    device && machine.devicesAt(path).some((it) => it === device || machine.tree.sharingUuid(it).includes(device));
  if (mount && isSame && folder === '/' && mount.root !== '/' && !hasWord(/^(ostree|init)=/))
    return report.add({
      message: `the boot entry mounts the top level of the filesystem, but the system is in the subvolume ${quote(mount.root)}`,
      advice: `put ${quote(`subvol=${mount.root.slice(1)}`)} into the last \`rootflags=\` ${whereToEdit(entry)}`,
      ending: endingWithoutRoot(machine),
      isCertain: false,
    });
  if (mount && (!isSame || folder !== mount.root))
    report.add(`whether ${quote(source.shown)} contains an installed system (it is not mounted at / now)`);
  if (hasBootScript(next) || hasWord(/^(mount\.usr=|systemd\.volatile)/))
    report.add('how the initramfs mounts the root');
  if (isOn(entry.words, 'fstab') === false)
    report.add('which filesystems are mounted, because `fstab=` on the kernel command line makes systemd ignore fstab');
}

/** `line` is the one for / in fstab. */
export function checkRootLine(line: Mount, { entry, root, machine: { tree }, report }: NextBoot): void {
  const [named = [], [mounted] = []] = [line.device, root.device].map((path) => (path ? tree.named(path) : []));
  if (!mounted || named.length === 0) return;
  if (named.some((it) => it === mounted || (it.superblock?.members && tree.sharingUuid(mounted).includes(it)))) return;
  report.add({
    rule: 'other-root-device',
    message: `the line for / names ${quote(line.source)}, but the next boot entry has ${quote(`root=${root.source?.shown}`)}, so that other device is mounted instead`,
    advice: `correct the line, or correct \`root=\` ${whereToEdit(entry)}`,
    place: line.checked?.entry.source?.origin,
  });
}
