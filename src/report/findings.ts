import type { Severity } from '../engine/plugin-api/findings.js';
import { toDiagnostic, withCost } from '../judge/lint/diagnostics.js';
import type { Located } from '../engine/pipeline/merge-findings.js';
import { plural, printable } from '../base/text/display.js';
import { codeFrame } from './code-frame.js';
import { toJson, type Paint } from './layout.js';

export interface FindingsReport {
  findings: readonly Located[];
  /** How many findings `--quiet` left out. */
  hidden?: number;
  target: string;
  version: string;
  paint: Paint;
}

/** Yields the output in pieces, so that a long report is never held whole. */
type Formatter = (report: FindingsReport) => Iterable<string>;

export const countOf = (findings: readonly Located[], severity: Severity): number =>
  findings.reduce((count, finding) => count + Number(finding.severity === severity), 0);

function heading(finding: Located, paint: Paint, label: string = finding.severity): string {
  const { rule, severity, place } = finding;
  const { source, start } = place;
  const { line, column } = source.position(start);
  return `${paint('bold', `${printable(source.name)}:${line}:${column}:`)} ${paint(severity, `${label}:`)} ${printable(withCost(finding))} ${paint('dim', `[${rule.id}]`)}\n`;
}

export function* framedFindings(findings: readonly Located[], paint: Paint): Iterable<string> {
  for (const finding of findings)
    yield `${heading(finding, paint)}${codeFrame(finding.place, finding.severity, paint)}\n`;
}

export function summary({
  findings,
  hidden = 0,
  target,
}: Pick<FindingsReport, 'findings' | 'hidden' | 'target'>): string {
  const counts = (['error', 'warning', 'info'] as const)
    .map((severity) => [severity, countOf(findings, severity)] as const)
    .filter(([, count]) => count > 0);
  const fixable = findings.filter(({ fix }) => fix).length;
  const found =
    counts.map(([severity, count]) => plural(count, severity === 'info' ? 'note' : severity)).join(', ') ||
    (hidden > 0 ? 'No errors' : 'No findings');
  const remarks = [
    fixable > 0 && `${fixable} fixable with lint --fix`,
    hidden > 0 && `${plural(hidden, 'finding')} not shown`,
  ].filter(Boolean);
  return `${found}${remarks.length > 0 ? ` (${remarks.join('; ')})` : ''} for ${target}\n`;
}

const LEVELS = {
  sarif: { error: 'error', warning: 'warning', info: 'note' },
  github: { error: 'error', warning: 'warning', info: 'notice' },
} as const;

function sarif({ findings, target, version }: FindingsReport): string {
  const rules = [...new Set(findings.map(({ rule }) => rule))];
  const results = findings.map((finding) => {
    const { rule, severity, place } = finding;
    const { source, start } = place;
    const { line, column } = source.position(start);
    const path = source.name.toWellFormed().split('/').map(encodeURIComponent).join('/');
    const physicalLocation = {
      artifactLocation: { uri: path.startsWith('/') ? `file://${path}` : path },
      region: { startLine: line, startColumn: column },
    };
    return {
      ruleId: rule.id,
      ruleIndex: rules.indexOf(rule),
      level: LEVELS.sarif[severity],
      message: { text: withCost(finding) },
      locations: [{ physicalLocation }],
    };
  });
  const driver = {
    name: 'mountwright',
    version,
    rules: rules.map(({ id, summary: text }) => ({ id, shortDescription: { text } })),
  };
  const run = { tool: { driver }, columnKind: 'unicodeCodePoints', properties: { target }, results };
  return toJson({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] });
}

const githubData = (text: string) => printable(text).replaceAll('%', '%25');
const githubProperty = (text: string) => githubData(text).replaceAll(':', '%3A').replaceAll(',', '%2C');

export const FORMATTERS = {
  *text(report) {
    yield* framedFindings(report.findings, report.paint);
    yield summary(report);
  },
  *gcc({ findings, paint }) {
    for (const finding of findings)
      yield heading(finding, paint, finding.severity === 'info' ? 'note' : finding.severity);
  },
  json: ({ findings, target }) => [toJson({ target, diagnostics: findings.map(toDiagnostic) })],
  sarif: (report) => [sarif(report)],
  *github({ findings }) {
    for (const diagnostic of findings.map(toDiagnostic)) {
      const { rule, severity, file, line, column } = diagnostic;
      yield `::${LEVELS.github[severity]} file=${githubProperty(file)},line=${line},col=${column},title=${githubProperty(rule)}::${githubData(withCost(diagnostic))}\n`;
    }
  },
} satisfies Record<string, Formatter>;
