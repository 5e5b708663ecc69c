// Runs the machine's programs to get facts. For each missing fact, it records which program failed and how.
import type { Survey } from '../../schemas/survey.js';
import { HELPER_DIRECTORIES, type Host, type RunningMachine, type RunProgram } from '../base/host/host.js';
import { pathExists } from '../base/host/tables.js';

type Question<Fact> = (run: RunProgram) => Fact | undefined;

/** A question seldom runs more than a few programs. */
const MOST_ROUNDS = 4;

export class FactCollector {
  readonly gaps: Survey['gaps'] = {};
  readonly #host: Host;
  readonly #machine: RunningMachine;

  constructor(host: Host, machine: RunningMachine) {
    this.#host = host;
    this.#machine = machine;
  }

  #isInstalled(name: string): boolean {
    return HELPER_DIRECTORIES.some((folder) => pathExists(this.#host, `${folder}/${name}`));
  }

  /** If the fact is missing, the reason is stored in `gaps` under `key`. */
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

  /** Runs the programs of many questions in parallel. Each round finds the next command of each question by a dry run. */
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
