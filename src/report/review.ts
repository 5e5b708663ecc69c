// What `edit` and `add` say about a change before they save it, and what is left to do afterwards.
import { printable, shellCommand } from '../base/text/display.js';
import type { Located } from '../engine/pipeline/merge-findings.js';
import type { BootMount, BootReport } from '../judge/boot/describe.js';
import type { BootChange } from '../judge/changes/change.js';
import { formatAfterReboot } from './after-reboot.js';
import { framedFindings } from './findings.js';
import type { Paint } from './layout.js';

export interface Review {
  /** Only those that the old file did not have. */
  findings: Located[];
  /** Undefined where no boot is predicted from the file. */
  boots: { before: BootReport; after: BootReport } | undefined;
  isWorse: boolean;
  /** What the reboot will change, and would not have changed with the old file. */
  changes: BootChange[];
  /** Why the change is not saved without asking. */
  objection: string | undefined;
}

export interface NextStep {
  command: string;
  purpose: string;
}

const nameOf = ({ type, source, target }: Pick<BootMount, 'type' | 'source' | 'target'>) =>
  type === 'swap' ? source : target;

/** Nothing is said of a boot that was good and stays so. */
function formatBoots({ before, after }: NonNullable<Review['boots']>, isWorse: boolean, paint: Paint): string {
  if (!isWorse && before.outcome === 'boots' && after.outcome === 'boots') return '';
  const failedBefore = new Set(before.mounts.filter(({ state }) => state === 'failed').map(nameOf));
  const details = after.mounts
    .filter((mount) => mount.state === 'failed' && !failedBefore.has(nameOf(mount)))
    .map((mount) => `${nameOf(mount)} (line ${mount.line}) fails: ${mount.reason}`);
  if (before.rootWritable && !after.rootWritable) details.unshift('the root filesystem stays read-only');
  const summary = paint(after.outcome === 'boots' && !isWorse ? 'good' : 'error', `${printable(after.summary)}.`);
  const verdicts =
    before.summary === after.summary
      ? [`With and without this change: ${summary}`]
      : [`Without this change: ${printable(before.summary)}.`, `With this change:    ${summary}`];
  // The new findings do not show a problem that the old file had too.
  const oldCause = isWorse || after.outcome === 'boots' ? undefined : after.causes[0]?.steps[0];
  if (oldCause && details.length === 0) {
    const place = oldCause.line === null ? '' : ` (${oldCause.file}:${oldCause.line})`;
    verdicts.push(printable(`The cause is not this change: ${oldCause.text}${place}`));
  }
  const heading = before.summary === after.summary && details.length > 0 ? ['But with this change:'] : [];
  return `${[...verdicts, ...heading, ...details.map((detail) => `  ${printable(detail)}`)].join('\n')}\n\n`;
}

export function* formatReview({ findings, boots, isWorse, changes }: Review, paint: Paint): Iterable<string> {
  yield* framedFindings(findings, paint);
  // A new line is among the next steps.
  yield formatAfterReboot(
    changes.filter(({ kind }) => kind !== 'new'),
    paint,
  );
  if (boots) yield formatBoots(boots, isWorse, paint);
}

/** The commands that apply the changed lines of an fstab without a reboot. With `knowsMounts`, the review has seen what is mounted now. */
export function mountSteps({ boots, changes }: Review, file: string, knowsMounts: boolean): NextStep[] {
  const known = new Set(boots?.before.mounts.filter(({ state }) => state === 'mounted').map(nameOf));
  const mounts = boots?.after.mounts.filter((mount) => mount.file === file && mount.state === 'mounted') ?? [];
  return mounts.flatMap((mount): NextStep[] => {
    const name = nameOf(mount);
    const change = changes.find(({ kind, target }) => target === name && (kind === 'new' || kind === 'changed'));
    const [start, stop] = (mount.type === 'swap' ? ['swapon', 'swapoff'] : ['mount', 'umount']).map((program) =>
      shellCommand([program, name]),
    );
    if (change?.kind === 'changed') {
      const canRemount =
        mount.type !== 'swap' && !mount.askable && change.differences.every(({ what }) => what !== 'source');
      const command = canRemount ? shellCommand(['mount', '-o', 'remount', name]) : `${stop} && ${start}`;
      return [{ command, purpose: 'applies the changed line now' }];
    }
    const isNew = change !== undefined || (!knowsMounts && !known.has(name) && name !== '/');
    return isNew ? [{ command: change?.command ?? (start as string), purpose: 'tries the new line now' }] : [];
  });
}

export function formatNextSteps(steps: readonly NextStep[], heading: string, paint: Paint): string {
  const rows = steps.map(
    ({ command, purpose }) => `  ${paint('bold', printable(command))}  ${paint('dim', `# ${purpose}`)}\n`,
  );
  return rows.length > 0 ? `${heading}\n${rows.join('')}` : '';
}
