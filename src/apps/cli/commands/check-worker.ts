// The part of `check` that reads the machine, and so may hang. It runs in a process of its own.
import { checkResultOf, unknownResult, type CheckResult } from '../../../judge/boot/check-status.js';
import { painter } from '../../../report/layout.js';
import { fatalMessage } from '../output.js';
import { sendAnswer } from '../time-limit.js';
import { startPrediction, type BootFlags } from './boot.js';

export interface CheckJob {
  file: string | undefined;
  flags: Omit<BootFlags, 'format'> & { ignoreLost?: boolean };
  /** In milliseconds since 1970. */
  deadline: number;
}

export interface CheckAnswer {
  result: CheckResult;
  /** What `boot` would print, with --verbose. */
  details: string;
}

/** The name lookup, the connection and the mount of a share may each use this fraction of the remaining time. */
const PART_PER_WAIT = 1 / 4;

export async function runCheck({ file, flags, deadline }: CheckJob): Promise<void> {
  try {
    const { verbose, ignoreLost, connect = false } = flags;
    const prediction = await startPrediction(file, { ...flags, verbose: false });
    const send = (isFinal: boolean) => {
      const { changes, ...rest } = prediction.report();
      const report = { ...rest, changes: changes.filter(({ kind }) => !ignoreLost || kind !== 'lost') };
      const result = checkResultOf(report, prediction.survey, connect);
      const details = verbose ? [...prediction.text(report, painter(false))].join('') : '';
      sendAnswer({ result, details } satisfies CheckAnswer, isFinal);
    };
    send(!connect);
    if (!connect) return;
    await prediction.connect(Math.max(1, Math.floor(((deadline - Date.now()) / 1000) * PART_PER_WAIT)));
    send(true);
  } catch (error) {
    sendAnswer({ result: unknownResult(fatalMessage(error)), details: '' } satisfies CheckAnswer, true);
  }
}
