// Prevents signals and other runs of Mountwright from interrupting a write.
import { closeSync, openSync } from 'node:fs';
import { childProcess } from '../machine/builtins.js';
import { findSystemProgram } from '../machine/programs.js';
import { attempt } from './create-file.js';

export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/** Any user may lock a directory that they can read, and must not keep root from writing. */
const LOCK_WAIT_MS = 5000;

/** Node reads signals once in each turn of its event loop, and the present turn may be past that point. */
export async function deliverSignals(): Promise<void> {
  for (let turn = 0; turn < 2; turn++) await new Promise((resolve) => setImmediate(resolve));
}

/** Ctrl-C, `kill` and a closed terminal take effect only after the work. */
export async function withSignalsDelayed<Result>(work: () => Result): Promise<Result> {
  let received: NodeJS.Signals | undefined;
  const note = (signal: NodeJS.Signals) => void (received ??= signal);
  for (const signal of ENDING_SIGNALS) process.on(signal, note);
  try {
    return work();
  } finally {
    await deliverSignals();
    for (const signal of ENDING_SIGNALS) process.off(signal, note);
    if (received && process.listenerCount(received) === 0) process.kill(process.pid, received);
  }
}

/**
 * Takes flock(2) on a directory, and returns the function that releases it; undefined if locking fails. Node has
 * no such call, so flock(1) makes it on a descriptor that stays open here. A killed process leaves no lock behind.
 */
export function lockDirectory(path: string): (() => void) | undefined {
  const program = findSystemProgram('flock');
  if (program === undefined) return undefined;
  const descriptor = openSync(path, 'r');
  const unlock = () => attempt(() => closeSync(descriptor));
  const { status } = childProcess().spawnSync(program, ['3'], {
    env: {},
    stdio: ['ignore', 'ignore', 'ignore', descriptor],
    timeout: LOCK_WAIT_MS,
  });
  return status === 0 ? unlock : void unlock();
}
