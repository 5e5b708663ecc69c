// The steps that `edit` and `add` share: check a change, ask about a risky one, and say what is left to do.
import { HELPER_DIRECTORIES } from '../../base/host/host.js';
import { printable } from '../../base/text/display.js';
import { formatDiff } from '../../report/diff.js';
import { formatNextSteps, formatReview, mountSteps, type NextStep, type Review } from '../../report/review.js';
import { isContainer } from '../../survey/boot-entry/command-line.js';
import { likelyMaker, makerPrograms } from '../../survey/initramfs/makers.js';
import { complain, stderr } from '../cli/output.js';
import { choose, hasTerminal } from './ask.js';
import { repairNewLines, type ReviewSettings } from './review.js';

/** The exit status. */
export const NOT_SAVED = 1;

export type Decision =
  { action: 'save' | 'edit' } | { action: 'repair'; bytes: Uint8Array } | { action: 'stop'; reason: string };

export const isSame = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;

export const printReview = (review: Review): void => stderr.writeAll(formatReview(review, stderr.paint));

export async function decide(
  given: ReviewSettings,
  bytes: Uint8Array,
  { objection }: Pick<Review, 'objection'>,
  { canEdit = false, signal }: { canEdit?: boolean; signal?: AbortSignal } = {},
): Promise<Decision> {
  if (objection === undefined) return { action: 'save' };
  if (!hasTerminal()) return { action: 'stop', reason: `${objection}, and there is no terminal to ask you` };
  const repaired = repairNewLines(given, bytes);
  const canRepair = !isSame(repaired, bytes);
  if (canRepair) {
    const diff = await formatDiff(given.settings, { ...given.old, bytes }, repaired, true);
    const changed = diff
      .split('\n')
      .slice(2)
      .filter((line) => /^[-+]/.test(line));
    stderr.write(`A repair would make these changes:\n${changed.join('\n')}\n\n`);
  }
  complain(`${given.old.name} is not saved yet: ${objection}`);
  const choice = await choose(
    [...(canEdit ? (['edit'] as const) : []), ...(canRepair ? (['repair'] as const) : []), 'discard', 'save'],
    signal,
  );
  if (choice === 'repair') return { action: choice, bytes: repaired };
  if (choice === 'edit' || choice === 'save') return { action: choice };
  return { action: 'stop', reason: choice ? 'you discarded the change' : 'the question was not answered' };
}

function initramfsStep({ settings, old }: ReviewSettings, { boots }: Review): NextStep[] {
  const [before, after] = [boots?.before, boots?.after].map((boot) =>
    boot?.mounts.flatMap(({ source, target, type }) => (/^\/(usr)?$/.test(target) ? [source, type] : [])).join(),
  );
  const isInstalled = (name: string) =>
    HELPER_DIRECTORIES.some((directory) => typeof settings.host.stat(`${directory}/${name}`) === 'object');
  const programs = Object.fromEntries(makerPrograms().map((name) => [name, isInstalled(name)]));
  const command = likelyMaker({ programs })?.updateCommand;
  if (command === undefined) return [];
  if (old.kind === 'crypttab')
    return [{ command, purpose: 'if the root filesystem or the resume device is on a changed volume' }];
  return before === after ? [] : [{ command, purpose: 'the line for / or /usr has changed' }];
}

/** `isOwn` says that the file is the one that this machine boots with. */
export function printSaved(given: ReviewSettings, review: Review, backup: string | undefined, isOwn: boolean): void {
  const { settings, old, look } = given;
  complain(`saved ${old.name}${backup === undefined ? '' : `; the old file is ${backup}`}`);
  const knowsMounts = look && settings.host.running !== undefined && !isContainer(settings.host);
  const needsReload = settings.target.has('systemd') && ['fstab', 'crypttab', 'unit'].includes(old.kind ?? '');
  const steps = [
    ...(needsReload ? [{ command: 'systemctl daemon-reload', purpose: 'makes systemd read the new file' }] : []),
    ...initramfsStep(given, review),
    ...mountSteps(review, old.name, knowsMounts),
  ];
  const heading = isOwn ? 'Still to be run:' : `Still to be run, on the machine that uses ${printable(old.name)}:`;
  stderr.write(formatNextSteps(steps, heading, stderr.paint));
}
