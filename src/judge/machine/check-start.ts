// Checks the boot before systemd: the boot loader, the root's kernel parameters, the initramfs and the resume device.
import { mountHolding } from '../../base/host/mount-table.js';
import type { Place } from '../../base/syntax/words.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Mount } from '../../model/boot/mount.js';
import type { Start, StartFault } from '../../model/boot/start.js';
import { withGap } from '../../model/machine/evidence.js';
import { loaderResults } from '../../model/machine/loader.js';
import type { Machine } from '../../model/machine/machine.js';
import { resumeResults } from '../../model/machine/resume.js';
import { currentRoot } from '../../model/machine/start-advice.js';
import { initramfsResults, type EarlyMount } from '../../model/machine/start.js';
import { checkRootLine, checkRootSystem } from './root-system.js';
import { checkRootWords, type NextBoot } from './root-words.js';
import { StartReport } from './start-report.js';

/** This check also works when the boot entry is not known. */
function missingRootDriver({ survey: { mounts = [], drivers, kernel } }: Machine, place: Place): StartFault[] {
  const { type } = mountHolding(mounts, '/') ?? {};
  const { state, module } = drivers[`fs-${type}`] ?? {};
  if (state !== 'lost' || !kernel.hasModules) return [];
  const message = `Linux ${kernel.next}, which boots next, does not have the module ${module}, so the root filesystem cannot be mounted`;
  const advice = 'install or build the module for that kernel, then rebuild the initramfs';
  return [{ rule: 'unsupported-type', message, advice, place, ending: 'shell', isCertain: false }];
}

function earlyMounts(
  { type, findings }: CheckedEntry,
  usr: Mount | undefined,
  { root, machine }: NextBoot,
): EarlyMount[] {
  const isTypeUnknown = type === 'auto' || findings.some(({ rule }) => rule.id === 'wrong-type');
  const own = { path: root.device, type: isTypeUnknown ? currentRoot(machine).mount?.type : type };
  return [own, ...(usr?.device ? [{ path: usr.device, type: usr.checked?.type }] : [])];
}

/** Undefined for a container, and for a copy of a few files. */
export function checkStart(mounts: readonly Mount[], machine: Machine, run: Run, fstab: Place): Start | undefined {
  const { entry, loader, container, live, gaps } = machine.survey;
  if (container || !(live || entry || loader)) return undefined;
  const { root } = machine;
  const [line, usr] = ['/', '/usr'].map((path) => mounts.find(({ where }) => where === path));
  const report = new StartReport(root?.place ?? fstab, run);
  report.add(...loaderResults(machine));
  if (!entry || !root) {
    const unknown = loader ? 'how the kernel and the initramfs mount the root' : 'how the root is mounted';
    report.add(withGap(unknown, gaps.entry), ...missingRootDriver(machine, line?.place ?? fstab));
    return report;
  }
  const next: NextBoot = { entry, root, machine, report };
  const checked = checkRootWords(next);
  report.add(...initramfsResults(entry, root, earlyMounts(checked, usr, next), machine));
  if (machine.upgrade) report.add(`the drivers and programs of ${machine.upgrade}`);
  if (report.reachesRoot) report.add(...missingRootDriver(machine, root.place));
  if (report.reachesRoot) checkRootSystem(checked, next);
  report.add(...resumeResults(entry, machine));
  if (line) checkRootLine(line, next);
  return report;
}
