// The failures of a log for people. In an emergency shell the commands come last, since little else stays on the screen.
import { listOf, plural, printable } from '../base/text/display.js';
import type { WhyCause, WhyFailure, WhyReport } from '../judge/why/report.js';
import { wrap, type Paint } from './layout.js';

const COLUMNS = 80;
const INDENT = ' '.repeat(10);
const MOST_CONSEQUENCES = 8;

const nameOf = ({ target, line }: WhyFailure) => printable(target ?? (line === null ? 'a mount' : `line ${line}`));

/** The mount, and its line where that is known. */
export function titleOf({ target, line }: WhyFailure, file = 'fstab'): string {
  const where = line === null ? undefined : `line ${line} of ${file}`;
  if (target === null) return printable(where ? `A problem with ${where}` : 'A failure');
  return printable(`${target} failed${where ? ` (${where})` : ''}`);
}

export function consequencesOf({ failures }: WhyReport, index: number): string | undefined {
  const names = failures.filter(({ follows }) => follows === index).map(nameOf);
  const more = names.length - MOST_CONSEQUENCES;
  const shown = more > 1 ? [...names.slice(0, MOST_CONSEQUENCES), `${more} more`] : names;
  return names.length === 0
    ? undefined
    : `Because of this, ${listOf(shown, 'and')} ${names.length > 1 ? 'were' : 'was'} not mounted.`;
}

function formatFailure(report: WhyReport, index: number, file: string | undefined, paint: Paint): string {
  const failure = report.failures[index] as WhyFailure;
  const label = (name: string) => `  ${paint(name === 'repair' ? 'good' : 'bold', name.padEnd(INDENT.length - 2))}`;
  const row = (name: string, text: string) =>
    `${label(name)}${wrap(text, INDENT, INDENT, COLUMNS).slice(INDENT.length)}\n`;
  const { causes, evidence, notes } = failure;
  const formatCause = ({ message, advice, check }: WhyCause, rank: number) =>
    causes.length === 1
      ? row('cause', message) + row('repair', advice)
      : row(rank === 0 ? 'likely' : 'or', message) +
        (check ? `${label('  test')}${check}\n` : '') +
        row('  then', advice);
  const consequences = consequencesOf(report, index);
  return [
    `${paint('error', titleOf(failure, file))}\n`,
    ...evidence.map((line, number) => `${label(number === 0 ? 'log' : '')}${paint('dim', line)}\n`),
    ...causes.map(formatCause),
    ...[...(consequences ? [consequences] : []), ...notes].map((note) => row('note', note)),
  ].join('');
}

export function formatWhy(report: WhyReport, file: string | undefined, paint: Paint): string {
  const { failures, commands, linesRead, isTruncated } = report;
  if (failures.length === 0) return `No failed mount was found in ${plural(linesRead, 'line')} of the log.\n`;
  const parts = failures.flatMap(({ follows }, index) =>
    follows === null ? [formatFailure(report, index, file, paint)] : [],
  );
  if (isTruncated) parts.push('The log has more failures than these.\n');
  if (commands.length > 0)
    parts.push(
      `${paint('bold', 'To get the machine up, type:')}\n${commands.map((command) => `  ${command}\n`).join('')}`,
    );
  return parts.join('\n');
}
