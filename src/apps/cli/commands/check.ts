// `check`: whatever happens, it prints a status in time.
import { existsSync } from 'node:fs';
import { CHECK_STATUSES, unknownResult, type CheckResult } from '../../../judge/boot/check-status.js';
import { CHECK_FORMATTERS, type CheckFormat } from '../../../report/check.js';
import { describeError } from '../../../base/text/errors.js';
import { complain, stdout } from '../output.js';
import { runWorker, takeJob, type WorkerEnd } from '../time-limit.js';
import type { CheckAnswer, CheckJob } from './check-worker.js';

export type CheckFlags = CheckJob['flags'] & { format: CheckFormat; timeout: number };

/** Of the time limit, this fraction is reserved for printing the result on a busy machine. */
const RESERVE = 1 / 15;

function print(result: CheckResult, format: CheckFormat, details = ''): number {
  try {
    stdout.write(CHECK_FORMATTERS[format](result) + (format === 'text' && details ? `\n${details}` : ''));
  } catch (error) {
    // Even for Prometheus, so that a script does not publish a file that is incomplete.
    complain(describeError(error));
    return CHECK_STATUSES.indexOf('UNKNOWN');
  }
  return format === 'prometheus' ? 0 : CHECK_STATUSES.indexOf(result.status);
}

/** For a wrong argument or an internal error, when the flags may not have been read. */
export function reportCheckFailure(message: string, args: readonly string[]): number {
  const format = args.map((arg, at) => (arg === '--format' ? args[at + 1] : /^--format=(.*)/.exec(arg)?.[1]));
  const wanted = format.findLast((name) => name !== undefined && Object.hasOwn(CHECK_FORMATTERS, name));
  return print(unknownResult(message), (wanted ?? 'text') as CheckFormat);
}

/** An early answer has everything except the servers' results. Its faults are still valid, but an OK is not. */
export function resultOf({ answer, failure }: WorkerEnd<CheckAnswer>): CheckResult {
  if (!answer) return unknownResult(`The check ${failure}`);
  const { result } = answer;
  if (failure === undefined) return result;
  const reason = `Asking the servers ${failure}`;
  return result.status === 'OK' ? unknownResult(reason) : { ...result, reasons: [...result.reasons, reason] };
}

/** The worker cannot open this process's descriptors by name, as in `<(ssh host cat /etc/fstab)`. */
function descriptorNamed(file = ''): number | undefined {
  if (file === '-' || file === '/dev/stdin') return 0;
  const number = /^\/(?:dev|proc\/self)\/fd\/(\d{1,5})$/.exec(file)?.[1];
  return number !== undefined && existsSync(file) ? Number(number) : undefined;
}

export async function check(file: string | undefined, { format, timeout, ...flags }: CheckFlags): Promise<number> {
  const given = takeJob<CheckJob>();
  if (given) {
    await (await import('./check-worker.js')).runCheck(given);
    return 0;
  }
  const deadline = performance.timeOrigin + timeout * 1000 * (1 - RESERVE);
  const input = descriptorNamed(file);
  const job: CheckJob = { file: input === undefined ? file : '-', flags, deadline };
  const end = await runWorker<CheckAnswer>({
    command: 'check',
    job,
    input: input ?? 'ignore',
    deadline,
    seconds: timeout,
  });
  return print(resultOf(end), format, end.answer?.details);
}
