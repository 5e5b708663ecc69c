// A predicted boot in the form that monitoring needs: one of four statuses, the main reason, and what was not checked.
import type { Survey } from '../../../schemas/survey.js';
import { listOf, plural } from '../../base/text/display.js';
import type { BootCause } from './causes.js';
import type { BootMount, BootReport } from './describe.js';
import type { Unverified } from './doubts.js';

/** Each one's index is its exit status, as the monitoring plugins define them. */
export const CHECK_STATUSES = ['OK', 'WARNING', 'CRITICAL', 'UNKNOWN'] as const;

export interface CheckResult {
  status: (typeof CHECK_STATUSES)[number];
  /** Sentences without their full stops, the most important first. */
  reasons: string[];
  /** Null where the check could not run. */
  outcome: BootReport['outcome'] | null;
  /** The mount points that will fail to mount. For swap, the device or file. */
  failing: string[];
  /** Those that are mounted now, and that the boot will not mount. */
  lost: string[];
  /** The lines that could not be fully checked, whether or not the boot requires them. */
  unverified: Unverified[];
  /** The parts of the machine that were not checked at all. */
  notChecked: string[];
}

export const unknownResult = (reason: string): CheckResult => ({
  status: 'UNKNOWN',
  reasons: [reason],
  outcome: null,
  failing: [],
  lost: [],
  unverified: [],
  notChecked: [],
});

const MOST_NAMES = 3;

const nameOf = ({ type, source, target }: BootMount) => (type === 'swap' ? source : target);
const willMount = ({ state }: BootMount) => state === 'mounted' || state === 'on-demand';
/** An automount has a reason only where it fails at its first use. */
const failsWhenUsed = ({ state, reason }: BootMount) => state === 'on-demand' && reason !== null;

function someOf(names: readonly string[]): string {
  const more = names.length > MOST_NAMES ? [`${names.length - MOST_NAMES} more`] : [];
  return listOf([...names.slice(0, MOST_NAMES), ...more], 'and');
}

function firstStepOf({ steps }: BootCause): string[] {
  const step = steps.find(({ file }) => file !== null) ?? steps[0];
  return step ? [step.file === null ? step.text : `${step.file}:${step.line}: ${step.text}`] : [];
}

function unverifiedLines({ unverified, mounts }: BootReport): Unverified[] {
  const listed = new Set(unverified.map(({ file, line }) => `${line} ${file}`));
  const others = mounts.filter((mount) => willMount(mount) && !listed.has(`${mount.line} ${mount.file}`));
  return [
    ...unverified,
    ...others.flatMap(({ file, line, doubts }) => (doubts.length ? { file, line, what: doubts.join('; ') } : [])),
  ];
}

function limitOf(survey: Survey | undefined, upgrade: string | null): string | false {
  if (!survey) return 'the disks, drivers and programs of this machine (add --probe)';
  if (!survey.live) return 'the contents of the disks, because only the files under --root were read';
  if (survey.container) return 'the disks and the kernel, because this is a container';
  if (!survey.privileged) return 'the disks, LVM and key files (run the check as root)';
  return upgrade !== null && `the modules, programs and initramfs of ${upgrade}, which is not installed yet`;
}

/** `survey` is undefined where the machine was not surveyed. */
export function checkResultOf(report: BootReport, survey: Survey | undefined, hasConnect: boolean): CheckResult {
  const { outcome, summary, causes, cautions, mounts, changes } = report;
  const failingLater = mounts.filter(failsWhenUsed).map(nameOf);
  const failing = [...new Set([...mounts.filter(({ state }) => state === 'failed').map(nameOf), ...failingLater])];
  const lost = [...new Set(changes.filter(({ kind }) => kind === 'lost').map(({ target }) => target))];
  const mayStop = outcome === 'emergency' || outcome === 'unpredictable';
  const hasFault = outcome === 'degraded' || failing.length + lost.length > 0;
  const untried = mounts.filter((mount) => mount.askable && !mount.tried && willMount(mount));
  const why = hasConnect ? 'that could not be tried' : '(add --connect)';
  return {
    status: mayStop ? 'CRITICAL' : hasFault ? 'WARNING' : 'OK',
    reasons: [
      summary,
      // A failed `ssh host cat /etc/fstab` gives such a file.
      ...(mounts.length === 0 ? ['The file has no entries'] : []),
      ...causes.slice(0, 1).flatMap(firstStepOf),
      ...(failingLater.length > 0 ? [`Will fail when first used: ${someOf(failingLater)}`] : []),
      ...(lost.length > 0 ? [`In use now, but not after a reboot: ${someOf(lost)}`] : []),
      ...cautions.slice(0, 1).flatMap(firstStepOf),
    ],
    outcome,
    failing,
    lost,
    unverified: unverifiedLines(report),
    notChecked: [
      limitOf(survey, report.upgrade),
      untried.length > 0 && `${plural(untried.length, 'network share')} ${why}`,
    ].filter((what) => typeof what === 'string'),
  };
}
