// Asks the machine's programs, and keeps for each fact that they do not give which of them is to blame.
import type { Survey } from '../../schemas/survey.js';
import { HELPER_DIRECTORIES, type Host, type RunningMachine, type RunProgram } from '../base/host/host.js';
import { isThere } from '../base/host/tables.js';

type Question<Fact> = (run: RunProgram) => Fact | undefined;

/** A question is seldom more than a few programs long. */
const MOST_ROUNDS = 4;

export class Asking {
  readonly gaps: Survey['gaps'] = {};
  readonly #host: Host;
  readonly #machine: RunningMachine;

  constructor(host: Host, machine: RunningMachine) {
    this.#host = host;
    this.#machine = machine;
  }

  #isInstalled(name: string): boolean {
    return HELPER_DIRECTORIES.some((folder) => isThere(this.#host, `${folder}/${name}`));
  }

  /** `key` is the one that the fact has among the gaps. */
  ask<Fact>(key: string, question: Question<Fact>): Fact | undefined {
    let silent: string | undefined;
    let garbled: string | undefined;
    const fact = question((name, args) => {
      const result = this.#machine.run(name, args);
      if (result) garbled = `\`${name}\` ${result.status === 0 ? 'gave output that could not be read' : 'failed'}`;
      else silent ??= `\`${name}\` ${this.#isInstalled(name) ? 'was too slow' : 'is not installed'}`;
      return result;
    });
    const gap = silent ?? (fact === undefined ? garbled : undefined);
    if (gap) this.gaps[key] = gap;
    return fact;
  }

  /** Has the programs of many questions run side by side. Each round learns the next command of each by asking it dry. */
  prepare(questions: readonly Question<unknown>[]): void {
    const { run, runAhead } = this.#machine;
    const ready = new Set<string>();
    if (!runAhead || questions.length < 2) return;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const next = questions.flatMap((question) => {
        const commands: string[][] = [];
        question((name, args) =>
          ready.has([name, ...args].join('\0')) ? run(name, args) : void commands.push([name, ...args]),
        );
        return commands.slice(0, 1);
      });
      if (next.length < 2) return;
      runAhead(next);
      for (const command of next) ready.add(command.join('\0'));
    }
  }
}
