// A boot that ends before systemd starts, and how that changes the report.
import { unitOf, type BootModel } from '../../model/boot/model.js';
import { isPrompt, type EarlyFailure, type Ending } from '../../model/boot/start.js';
import { causeOf } from './causes.js';
import type { BootReport } from './describe.js';

/** In the order that a boot meets them. */
const ENDINGS: Readonly<Record<Ending, string>> = {
  loader: 'stop in the boot loader',
  'loader-prompt': 'wait in the boot loader until somebody answers at the console',
  'no-initramfs': 'stop in a kernel panic, because it has no working initramfs',
  passphrase: 'wait in the initramfs until somebody types a passphrase',
  'no-root': 'stop in a kernel panic, because the kernel cannot mount the root filesystem',
  shell: 'stop in the initramfs, before systemd starts',
  // dracut's wait for a missing volume times out into its shell, even while systemd still waits for the resume device.
  wait: 'wait forever in the initramfs',
};

/** If the boot entry has an initramfs, the initramfs mounts /usr, and `nofail` does not help. */
function failsAtUsr(model: BootModel, { mounts }: BootReport): boolean {
  const index = model.mounts.findIndex((mount) => mount.where === '/usr' && unitOf(model, mount));
  return (
    model.machine.survey?.entry?.initramfs?.length !== undefined &&
    (mounts[index]?.state === 'failed' || model.mounts[index]?.hidesSystem !== undefined)
  );
}

/** Later failures stay in the report, because they come next once the early one is repaired. */
export function withEarlyEnd(report: BootReport, model: BootModel): BootReport {
  const rank = ({ ending }: EarlyFailure) =>
    Object.keys(ENDINGS).indexOf(ending) + (isPrompt(ending) ? Object.keys(ENDINGS).length : 0);
  const failures = (model.start?.failures ?? []).toSorted((a, b) => rank(a) - rank(b));
  const [first] = failures;
  const isAtUsr = failsAtUsr(model, report);
  if (!first && !isAtUsr) return report;
  const causes = [...failures.map(causeOf), ...report.causes];
  const isOnlyPrompt = first !== undefined && isPrompt(first.ending) && !isAtUsr;
  // A passphrase is typed at every boot of such a machine, so a later failure is the more important verdict.
  if (isOnlyPrompt && (report.outcome === 'emergency' || report.outcome === 'unpredictable'))
    return { ...report, causes: [...report.causes, ...failures.map(causeOf)] };
  const { ending, isCertain } =
    first && (isOnlyPrompt || !isPrompt(first.ending)) ? first : ({ ending: 'shell', isCertain: true } as const);
  const ended: BootReport = {
    ...report,
    outcome: 'emergency',
    stage: ending === 'loader' || ending === 'loader-prompt' ? 'boot-loader' : 'initramfs',
    summary: `This machine will ${isCertain ? '' : 'probably '}${ENDINGS[ending]}`,
    waitSeconds: isPrompt(ending) || ending === 'wait' ? null : report.waitSeconds,
    causes,
  };
  if (isOnlyPrompt) return ended;
  const mounts = report.mounts.map((mount, index): BootReport['mounts'][number] => {
    const { brief: _, ...rest } = mount;
    if (model.mounts[index] === model.root && first) return { ...rest, state: 'failed', reason: first.message };
    const isLost = (mount.state === 'mounted' || mount.state === 'on-demand') && model.mounts[index] !== model.root;
    return isLost ? { ...rest, state: 'not-started', reason: 'the boot stops before this mount' } : mount;
  });
  // No line gets mounted, so none is new and none hides a directory.
  const changes = report.changes.filter(({ kind }) => kind !== 'new' && kind !== 'hides');
  return { ...ended, rootWritable: false, mounts, changes };
}
