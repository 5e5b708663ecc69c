// The result of `check`: one line for Nagios and similar systems, JSON, or metrics for Prometheus.
import { listOf, plural, printable } from '../base/text/display.js';
import { CHECK_STATUSES, type CheckResult } from '../judge/boot/check-status.js';
import { toJson } from './layout.js';

/** NRPE passes on 1,023 bytes, and what was not checked must not be the part that it cuts off. */
const MOST_BYTES = { reasons: 560, unverified: 240 };

function shortened(text: string, mostBytes: number): string {
  // To a monitoring system, what follows a `|` is performance data.
  const safe = printable(text).replaceAll('|', '\\x7c');
  const { read } = new TextEncoder().encodeInto(safe, new Uint8Array(mostBytes));
  return read < safe.length ? `${safe.slice(0, read)}...` : safe;
}

export function checkLine({ status, reasons, unverified, notChecked }: CheckResult): string {
  const [first, ...others] = unverified;
  const more = others.length > 0 ? `, and parts of ${plural(others.length, 'other line')}` : '';
  const sentences = [
    shortened(reasons.join('. '), MOST_BYTES.reasons),
    first && `Not verified: ${shortened(`${first.what} (${first.file}:${first.line})`, MOST_BYTES.unverified)}${more}`,
    notChecked.length > 0 && `Not checked: ${listOf(notChecked, 'and')}`,
  ];
  return `${status} - ${sentences.filter(Boolean).join('. ')}`;
}

const label = (text: string) => `"${printable(text).replace(/["\\]/g, '\\$&')}"`;

/** A sample is its labels, if any, and its value. */
function gauge(name: string, help: string, samples: Iterable<string>): string {
  const lines = [`# HELP ${name} ${help}`, `# TYPE ${name} gauge`, ...[...samples].map((sample) => name + sample)];
  return `${lines.join('\n')}\n`;
}

function metrics(result: CheckResult): string {
  const { status, outcome, failing, lost, unverified, notChecked } = result;
  const problem = (name: string) => (target: string) => `{mountpoint=${label(target)},problem="${name}"} 1`;
  // Where the check could not run, a count of 0 would look like good news.
  const details = [
    gauge('mountwright_check_failing_mounts', 'Mounts that will fail at the next boot.', [` ${failing.length}`]),
    gauge('mountwright_check_lost_mounts', 'Mounts in use now that the next boot will not mount.', [` ${lost.length}`]),
    gauge('mountwright_check_unverified', 'Lines and parts of the machine that could not be checked.', [
      ` ${unverified.length + notChecked.length}`,
    ]),
    gauge(
      'mountwright_check_mount_problem',
      'A mount that will fail or be lost at the next boot.',
      new Set([...failing.map(problem('fails')), ...lost.map(problem('lost'))]),
    ),
  ];
  return [
    `# ${checkLine(result)}\n`,
    gauge('mountwright_check_status', 'The next boot: 0 OK, 1 WARNING, 2 CRITICAL, 3 UNKNOWN.', [
      ` ${CHECK_STATUSES.indexOf(status)}`,
    ]),
    gauge('mountwright_check_timestamp_seconds', 'When the check ran.', [` ${Math.floor(Date.now() / 1000)}`]),
    ...(outcome === null ? [] : details),
  ].join('');
}

export const CHECK_FORMATTERS = {
  text: (result) => `${checkLine(result)}\n`,
  json(result) {
    const { status, reasons: _, ...details } = result;
    return toJson({ status, code: CHECK_STATUSES.indexOf(status), message: checkLine(result), ...details });
  },
  prometheus: metrics,
} satisfies Record<string, (result: CheckResult) => string>;

export type CheckFormat = keyof typeof CHECK_FORMATTERS;
