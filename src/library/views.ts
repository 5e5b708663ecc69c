// `parse` and `compile` show a file as the real programs read it, while their findings are those of the clean file.
import type { Plan } from '../../schemas/plan.js';
import { checkFstab } from '../lint/check-fstab.js';
import { kindOf, type Input } from '../lint/check-input.js';
import type { Located } from '../pipeline/merge-findings.js';
import { publishPlan } from '../pipeline/publish-plan.js';
import { asSaved, Run, type Settings, type Text } from '../pipeline/run.js';
import { Pipeline } from '../pipeline/stages.js';
import { utf16Order } from '../syntax/cleaning.js';
import { isRegular, readLine, type Entry } from '../syntax/entry.js';
import { forEachLine } from '../syntax/fstab.js';
import { placeIn, type Word } from '../syntax/words.js';
import { InputError } from '../text/errors.js';

export interface ParsedEntry {
  line: number;
  source: string;
  target: string;
  type: string;
  options: string | null;
  freq: number;
  passno: number;
}

/** A line of a credentials, `.nwclient` or password file. */
export type ParsedRecord = { line: number } & Record<string, string | number | null>;

/** Reads the file again with its blemishes, and returns the numbers of the lines that libmount skips. */
function readAsSaved(
  text: Text,
  { bytes }: Input,
  { registry, showSecrets }: Settings,
  onEntry: (entry: Entry) => void,
): Set<number> {
  // With a NUL beside every letter, not one line is read.
  if (utf16Order(bytes)) return new Set([1]);
  const source = asSaved(text, showSecrets);
  const skipped = new Set<number>();
  forEachLine(source.text, (line) => {
    const entry = readLine(source, line, isRegular(line), registry);
    if (entry) onEntry(entry);
    if (line.kind === 'malformed') skipped.add(source.lineAt(line.start).line);
  });
  return skipped;
}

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
  settings: Settings,
  input: Input,
): { entries: (ParsedEntry | ParsedRecord)[]; findings: Located[] } {
  const run = new Run(settings);
  const kind = kindOf(input, settings.registry);
  if (kind) {
    const records = kind.records(run.checkDocument(input.name, input.bytes, kind).document);
    const entries = records.map(({ place, fields }) => ({
      line: place.source.lineAt(place.start).line,
      ...Object.fromEntries(Object.entries(fields).map(([name, word]) => [name, word?.shown ?? null])),
    }));
    return { entries, findings: run.findings };
  }
  const entries: ParsedEntry[] = [];
  const text = checkFstab(run, input.name, input.bytes, () => {});
  const skipped = readAsSaved(text, input, settings, (entry) => entries.push(describeEntry(entry)));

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

export function compileInput(settings: Settings, input: Input): { plans: Plan[]; findings: Located[] } {
  const kind = kindOf(input, settings.registry);
  if (kind)
    throw new InputError(
      `${input.name}: this is a ${kind.name} file, which mounts nothing; compile the entry that names it`,
    );
  const checking = new Pipeline(new Run(settings));
  const text = checkFstab(checking.run, input.name, input.bytes, (entry, sound) => sound && checking.entry(entry));

  const plans: Plan[] = [];
  const compiling = new Pipeline(new Run(settings));
  readAsSaved(text, input, settings, (entry) => {
    const { invocation } = compiling.entry(entry);
    if (invocation?.reached) plans.push(publishPlan(invocation, settings));
    compiling.run.findings.length = 0;
  });
  return { plans, findings: checking.run.findings };
}

export function compileArguments(settings: Settings, argv: readonly string[]): { plans: Plan[]; findings: Located[] } {
  const run = new Run(settings);
  return { plans: [publishPlan(new Pipeline(run).command(argv), settings)], findings: run.findings };
}
