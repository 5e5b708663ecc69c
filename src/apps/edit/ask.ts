// The question that is asked before a risky change is saved.
import { createInterface } from 'node:readline';
import { listOf } from '../../base/text/display.js';
import { tty } from '../../system/machine/builtins.js';
import { stderr } from '../cli/output.js';

const LABELS = { edit: '(e)dit again', repair: '(r)epair', discard: '(d)iscard', save: '(s)ave anyway' } as const;

export type Choice = keyof typeof LABELS;

export const hasTerminal = (): boolean => tty().isatty(0) && stderr.isTerminal;

/** Undefined at the end of the input, or once `signal` is aborted. The terminal is free again afterwards. */
export async function choose(choices: readonly Choice[], signal?: AbortSignal): Promise<Choice | undefined> {
  const prompt = `What now: ${listOf(choices.map((choice) => LABELS[choice]))}? `;
  const lines = createInterface({ input: process.stdin, terminal: false, signal });
  try {
    stderr.write(prompt);
    for await (const line of lines) {
      const [answer = ''] = line.trim().toLowerCase().split(' ');
      const choice = answer && choices.find((name) => name.startsWith(answer));
      if (choice) return choice;
      stderr.write(prompt);
    }
  } catch {
    // A terminal that was closed gives an error in place of the end of the input.
  } finally {
    lines.close();
  }
  stderr.write('\n');
  return undefined;
}
