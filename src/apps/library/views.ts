// `parse` and `compile` show a file as the real programs read it, while their findings are those of the clean file.
import type { Plan } from '../../../schemas/plan.js';
import { checkInput, kindOf, type Input } from '../../judge/check-input.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { planOf, publishPlan } from '../../engine/pipeline/publish-plan.js';
import { Run, type RunSettings } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import type { Entry } from '../../base/syntax/entry.js';
import { placeIn, type Word } from '../../base/syntax/words.js';
import { InputError } from '../../base/text/errors.js';

export interface ParsedEntry {
  line: number;
  source: string;
  target: string;
  type: string;
  options: string | null;
  freq: number;
  passno: number;
}

/** A line of a credentials, `.nwclient` or password file, or a mount of a file that is not an fstab. */
export type ParsedRecord = { line: number } & Record<string, string | number | null>;

/** libmount reads the last two fields as a long, and keeps an int. */
function asInt(word: Word | null): number {
  const long = BigInt(word?.text.trim() ?? 0);
  const largest = 2n ** 63n - 1n;
  return Number(BigInt.asIntN(32, long > largest ? largest : long < -largest ? -largest - 1n : long));
}

function describeEntry({ place, source, target, type, optionsField, freq, passno }: Entry): ParsedEntry {
  const line = place.source.lineAt(place.start).line;
  return {
    line,
    source: source?.shown ?? '',
    target: target?.shown ?? '',
    type: type.shown,
    options: optionsField?.shown ?? null,
    freq: asInt(freq),
    passno: asInt(passno),
  };
}

export function parseInput(
  settings: RunSettings,
  input: Input,
): { entries: (ParsedEntry | ParsedRecord)[]; findings: Located[] } {
  const run = new Run(settings);
  const text = kindOf(input, settings.registry).read(run, input);
  if (text.records) {
    const entries = text.records().map(({ place, fields }) => ({
      line: place.source.lineAt(place.start).line,
      ...Object.fromEntries(Object.entries(fields).map(([name, word]) => [name, word?.shown ?? null])),
    }));
    return { entries, findings: run.findings };
  }
  const entries: ParsedEntry[] = [];
  const skipped = text.entriesAsSaved?.((entry) => entries.push(describeEntry(entry))) ?? new Set();

  // Here an error means one thing: the line is not read.
  const lineOf = ({ place }: Located) => place.source.lineAt(place.start).line;
  const explained = new Set(run.findings.map(lineOf));
  for (
    let start = 0, line = 1;
    skipped.size > 0 && start < text.source.text.length;
    start = text.source.lineAt(start).end + 1, line++
  ) {
    if (!skipped.has(line) || explained.has(line)) continue;
    run.about(placeIn(text.source, start, start), () =>
      run.report({
        rule: 'malformed-line',
        message: 'the line is ignored, for a reason that is reported on another line',
      }),
    );
  }
  const findings = run.findings.map((finding): Located => {
    const isSkipped = skipped.has(lineOf(finding)) && finding.rule.severity !== 'off';
    return { ...finding, severity: isSkipped ? 'error' : finding.severity === 'error' ? 'warning' : finding.severity };
  });
  return { entries, findings };
}

export function compileInput(settings: RunSettings, input: Input): { plans: Plan[]; findings: Located[] } {
  const kind = kindOf(input, settings.registry);
  const checking = new Pipeline(new Run(settings));
  const text = checkInput(checking, { ...input, status: undefined });
  if (!text.entriesAsSaved)
    throw new InputError(
      `${input.name}: this is a ${kind.name} file, which mounts nothing; compile the entry that names it`,
    );

  const plans: Plan[] = [];
  const compiling = new Pipeline(new Run(settings));
  text.entriesAsSaved((entry) => {
    const plan = planOf(compiling.entry(entry), settings);
    if (plan) plans.push(plan);
    compiling.run.findings.length = 0;
  });
  return { plans, findings: checking.run.findings };
}

export function compileArguments(
  settings: RunSettings,
  argv: readonly string[],
): { plans: Plan[]; findings: Located[] } {
  const run = new Run(settings);
  return { plans: [publishPlan(new Pipeline(run).command(argv), settings)], findings: run.findings };
}
