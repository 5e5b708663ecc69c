import type { Plan } from '../../../schemas/plan.js';
import { describeBoot, type BootResource } from '../../judge/boot/describe.js';
import { duration } from '../../judge/boot/phrases.js';
import { topicsFor } from '../../judge/explain/topics.js';
import { planOf } from '../../engine/pipeline/publish-plan.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import { painter, table } from '../../report/layout.js';
import { formatPlan } from '../../report/plan.js';
import { formatOptionTopic } from '../../report/topics.js';
import { holdsSecret, isSecret, type Word } from '../../base/syntax/words.js';
import type { Span } from '../../base/text/source.js';
import { mountAt, settingsOf, spanOf, touches, type Analysis } from './analysis.js';

/** Plain text, laid out for a fixed-width font. */
export interface Explanation extends Span {
  text: string;
}

/** As `compile --all` gives it. */
export function planFor(analysis: Analysis, mount: CheckedEntry): Plan | undefined {
  const { source, target, options } = mount.entry;
  // A password that was recognised only after the file was repaired is not masked in the words that were read earlier.
  const isUnmasked = [source, target, ...options].some((word) => word && holdsSecret(word) && word.shown === word.text);
  return isUnmasked ? undefined : planOf(mount, { ...settingsOf(analysis), all: true });
}

export const BOOT_STATES = {
  mounted: 'should mount',
  'on-demand': 'on first use',
  'not-started': 'not started',
  failed: 'failed',
} as const;

/** What the absence of a disk or server does. */
export function describeAbsence({ effect, waitSeconds }: BootResource): string {
  if (effect === 'none') return 'the boot continues';
  if (waitSeconds === null) return 'the boot waits forever';
  return `the boot waits up to ${duration(waitSeconds)}, then ${effect === 'stops' ? 'stops' : 'continues'}`;
}

function describePartInBoot({ report }: Analysis, { entry: { place } }: CheckedEntry): string {
  const boot = report?.text.bootModel;
  if (!boot) return '';
  const { line } = place.source.lineAt(place.start);
  const { mounts, resources, summary } = describeBoot(boot);
  const index = mounts.findIndex((other) => other.line === line && other.file === place.source.name);
  const mount = mounts[index];
  if (!mount) return '';
  const resource = resources.find(({ name }) => name === mount.resource);
  const dependants = mounts.filter(({ needs }) => needs.includes(index)).map(({ target }) => target);
  const rows = table([
    ['State', BOOT_STATES[mount.state] + (mount.reason ? `: ${mount.reason}` : '')],
    ['Needs', mount.needs.map((need) => mounts[need]?.target).join(', ') || null],
    ['Needed by', dependants.join(', ') || null],
    ['If missing', resource && `without ${resource.name}, ${describeAbsence(resource)}`],
    ['Verdict', summary],
  ]);
  return `At boot\n${rows}\n`;
}

function spanAt(analysis: Analysis, word: Word | null, offset: number): Span | undefined {
  const span = spanOf(analysis, word?.origin);
  return span && touches(span, offset) ? span : undefined;
}

/** What `explain` says of the option at an offset. */
export function explainOption(analysis: Analysis, offset: number): Explanation | undefined {
  const entry = mountAt(analysis, offset)?.entry;
  if (!entry) return undefined;
  for (const option of entry.options) {
    const span = spanAt(analysis, option, offset);
    // Explaining a part of a password as an option would reveal that part.
    if (!span || isSecret(option)) continue;
    const topics = topicsFor(entry.type.text, option.name, analysis.draft.settings.registry);
    if (topics.length > 0) return { ...span, text: topics.map(formatOptionTopic).join('\n').trimEnd() };
  }
  return undefined;
}

/** The part in the boot, and the plan, of the entry whose source, mount point or type is at an offset. */
function explainMount(analysis: Analysis, offset: number): Explanation | undefined {
  const mount = mountAt(analysis, offset);
  if (!mount) return undefined;
  const { source, target, type } = mount.entry;
  const span = [source, target, type].map((word) => spanAt(analysis, word, offset)).find(Boolean);
  if (!span) return undefined;
  const plan = planFor(analysis, mount);
  const text = describePartInBoot(analysis, mount) + (plan ? formatPlan(plan, painter(false)) : '');
  return { ...span, text: text.trimEnd() };
}

export const explainAt = (analysis: Analysis, offset: number): Explanation | undefined =>
  explainOption(analysis, offset) ?? explainMount(analysis, offset);
