// Runs a command's work in a second process, and stops waiting for it at a deadline.
//
// No timer in the same process can end a read that blocks, and a process that waits for a dead disk cannot even be killed.
// So the first process does no such work, and the second holds none of its output streams.
import { writeFileSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { describeError } from '../../base/text/errors.js';
import { childProcess } from '../../system/machine/builtins.js';

const JOB_VARIABLE = 'MOUNTWRIGHT_JOB';
const ANSWER_DESCRIPTOR = 3;
const STOP_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGHUP'] as const;

export interface WorkerEnd<Answer> {
  /** The last one that the worker sent. */
  answer: Answer | undefined;
  /** Why the worker did not finish, as in "did not finish in time". Undefined if it did. */
  failure: string | undefined;
}

export interface WorkerOrder {
  /** The command that the worker runs. It gets its job from `takeJob`. */
  command: string;
  job: unknown;
  /** The descriptor that becomes its standard input. */
  input: number | 'ignore';
  /** In milliseconds since 1970. */
  deadline: number;
  /** The time limit as the user gave it, for the message. */
  seconds: number;
}

/** The job, if this process is a worker. The programs that it starts do not inherit it. */
export function takeJob<Job>(): Job | undefined {
  const job = process.env[JOB_VARIABLE];
  delete process.env[JOB_VARIABLE];
  return job === undefined ? undefined : (JSON.parse(job) as Job);
}

/** An answer that is not final is used if no later one comes. */
export function sendAnswer(answer: unknown, isFinal: boolean): void {
  writeFileSync(ANSWER_DESCRIPTOR, `${JSON.stringify({ answer, isFinal })}\n`);
}

function ownArguments(): string[] {
  const isSingleExecutable = process.getBuiltinModule('node:sea').isSea();
  return isSingleExecutable ? [] : [...process.execArgv, process.argv[1] ?? ''];
}

export function runWorker<Answer>({ command, job, input, deadline, seconds }: WorkerOrder): Promise<WorkerEnd<Answer>> {
  const worker = childProcess().spawn(process.execPath, [...ownArguments(), command], {
    env: { ...process.env, [JOB_VARIABLE]: JSON.stringify(job) },
    stdio: [input, 'ignore', process.env.MOUNTWRIGHT_DEBUG ? 'inherit' : 'ignore', 'pipe'],
  });
  return new Promise((resolve) => {
    let answer: Answer | undefined;
    let unread = '';
    const end = (failure?: string) => {
      clearTimeout(timer);
      worker.kill('SIGKILL');
      worker.unref();
      resolve({ answer, failure });
    };
    const timer = setTimeout(end, deadline - Date.now(), `did not finish within ${seconds} s`);
    for (const signal of STOP_SIGNALS) process.once(signal, () => end(`was stopped by ${signal}`));
    worker.on('error', (error) => end(`could not start: ${describeError(error)}`));
    worker.on('close', (status, signal) => end(`ended early, with ${signal ?? `exit status ${status}`}`));
    // If file descriptors have run out, there are no pipes, and an `error` event follows.
    const answers = worker.stdio?.[ANSWER_DESCRIPTOR] as Readable | undefined;
    answers?.setEncoding('utf8').on('data', (text: string) => {
      const lines = (unread + text).split('\n');
      unread = lines.pop() ?? '';
      for (const line of lines) {
        const message = JSON.parse(line) as { answer: Answer; isFinal: boolean };
        answer = message.answer;
        if (message.isFinal) end();
      }
    });
  });
}
