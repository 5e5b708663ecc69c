// One pass of `lint` over the text in an editor. Every offset here counts UTF-16 units of that text.
import type { Severity } from '../../engine/plugin-api/findings.js';
import { selectFindings, withCost, type Levels } from '../../judge/lint/diagnostics.js';
import { locate as outOfExcerpt } from '../../read/sources/excerpt.js';
import { guessKind } from '../../read/guess-kind.js';
import type { Checked, Input } from '../../read/kind.js';
import { Linter, type FileReport, type LintSettings } from '../../judge/lint/linter.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import type { RunSettings } from '../../engine/pipeline/settings.js';
import type { Origin } from '../../base/syntax/words.js';
import { encodeText } from '../../base/text/bytes.js';
import { printable } from '../../base/text/display.js';
import { spanBeforeEdits } from '../../base/text/edits.js';
import { InputError } from '../../base/text/errors.js';
import { Source, type Span } from '../../base/text/source.js';

/** A file as it is in an editor, and what it is checked with. */
export interface EditedText extends Omit<Input, 'bytes'> {
  text: string;
  settings: LintSettings;
  levels: Levels;
}

export interface Problem extends Span {
  /** Left out where the file could not be checked at all. */
  rule?: string;
  severity: Severity;
  message: string;
  /** Only for a finding in this file itself. */
  finding?: Located;
}

export interface Analysis {
  draft: EditedText;
  problems: Problem[];
  mounts: Checked[];
  /** Left out for a file of no known kind, or one that could not be checked. `target` is what it was checked against. */
  report?: FileReport & { target: string };
  /** From a place in the cleaned text, which findings and entries refer to, to the editor's. */
  locate(span: Span): Span;
}

/** Half of a surrogate pair can be typed but not saved, and replacing it with U+FFFD changes no offset. */
export const inputOf = ({ name, kind, status, neighbours, text }: EditedText): Input => ({
  name,
  kind,
  status,
  neighbours,
  bytes: encodeText(text.toWellFormed()),
});

export const touches = ({ start, end }: Span, from: number, to = from): boolean => start <= to && from <= end;

export const lineStartAt = (text: string, offset: number): number => text.slice(0, offset).lastIndexOf('\n') + 1;

/** An empty span is widened to one character, because an editor cannot underline an empty span. */
function visible(text: string, { start, end }: Span): Span {
  if (start < end) return { start, end };
  const [next = ''] = /^[^\r\n]/u.exec(text.slice(start, start + 2)) ?? [];
  const [previous = ''] = next ? [] : (/[^\r\n]$/u.exec(text.slice(Math.max(0, start - 2), start)) ?? []);
  return { start: start - previous.length, end: start + next.length };
}

/** A finding in a file that an entry names, such as its credentials, is shown where that file is named. */
function elsewhere(text: string, { rule, severity, message, place: { source, start } }: Located): Problem {
  const named = text.indexOf(source.name);
  return {
    ...visible(text, named === -1 ? { start: 0, end: 0 } : { start: named, end: named + source.name.length }),
    rule: rule.id,
    severity,
    message: printable(`${source.name}:${source.position(start).line}: ${message}`),
  };
}

function failure({ name, text }: EditedText, error: unknown): Problem {
  // Any other error's own message might quote the input, including passwords.
  const { at, problem, message } =
    error instanceof InputError ? error : new InputError('an internal error stopped the check');
  const [line, cause] = at?.file === name ? [at.line ?? 1, problem] : [1, message];
  const start = text.split('\n', line - 1).reduce((sum, earlier) => sum + earlier.length + 1, 0);
  return { ...new Source(name, text).lineAt(start), severity: 'error', message: printable(cause) };
}

const unchecked = (draft: EditedText, problems: Problem[]): Analysis => ({
  draft,
  problems,
  mounts: [],
  locate: (span) => span,
});

function check(draft: EditedText): Analysis {
  const { settings, levels, text } = draft;
  const input = inputOf(draft);
  const kind = input.kind ?? guessKind(input, settings.registry)?.name;
  // An editor sends every YAML file, and most have nothing to do with mounts.
  if (kind === undefined) return unchecked(draft, []);
  const linter = new Linter(settings);
  const mounts: Checked[] = [];
  const report = linter.check({ ...input, kind }, levels, (checked) => mounts.push(checked));
  const { source, cleaned, repairs } = report.text;
  const locate = spanBeforeEdits(cleaned.edits);
  const problems = selectFindings(report.findings, levels).map((finding): Problem => {
    const { rule, severity, place } = finding;
    if (place.source !== source) return elsewhere(text, finding);
    // The repair of a stray character has its position; the cleaned text may no longer contain the character.
    const [stray] = repairs.has(finding.fix) ? (finding.fix ?? []) : [];
    const span = visible(text, stray && rule.id !== 'line-endings' ? stray : locate(place));
    return { ...span, rule: rule.id, severity, message: printable(withCost(finding)), finding };
  });
  return { draft, problems, mounts, report: { ...report, target: linter.describeTarget() }, locate };
}

/** Never throws: an error that stops the check is returned as the only problem. */
export function analyse(draft: EditedText): Analysis {
  try {
    return check(draft);
  } catch (error) {
    return unchecked(draft, [failure(draft, error)]);
  }
}

/** What the entries were checked with. A file that is meant for other machines is not checked against this one. */
export const settingsOf = ({ draft: { settings }, report }: Analysis): RunSettings =>
  (report?.portable && settings.elsewhere?.()[0]) || settings;

/** The position of an entry's word in the editor, if the word is in this file. */
export function spanOf({ report, locate }: Analysis, origin: Origin | undefined): Span | undefined {
  const place = origin?.kind === 'text' ? outOfExcerpt(origin) : undefined;
  return place && place.source === report?.text.source ? locate(place) : undefined;
}

/** The entry that has a word at an offset, or else on its line. */
export function mountAt(analysis: Analysis, offset: number): Checked | undefined {
  const { text } = analysis.draft;
  const reaches = (from: number, to: number) => (mount: Checked) => {
    const { place, source, target, type, options } = mount.entry;
    return [place, ...[source, target, type, ...options].map((word) => word?.origin)].some((origin) => {
      const span = spanOf(analysis, origin);
      return span && touches(span, from, to);
    });
  };
  const newline = text.indexOf('\n', offset);
  const near = analysis.mounts.filter(reaches(lineStartAt(text, offset), newline === -1 ? text.length : newline));
  return near.find(reaches(offset, offset)) ?? near[0];
}

export const isInSecret = ({ report, locate }: Analysis, offset: number): boolean =>
  report?.text.source.secrets.some((secret) => touches(locate(secret), offset)) ?? false;
