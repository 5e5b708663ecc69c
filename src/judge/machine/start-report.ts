// Collects what happens before systemd starts, and reports each part of it as a finding too.
import type { Place } from '../../base/syntax/words.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import {
  isPrompt,
  type EarlyFailure,
  type Remark,
  type Start,
  type StartFault,
  type StartResult,
  type StartWarning,
} from '../../model/boot/start.js';
import type { CostedFinding } from '../lint/diagnostics.js';

export class StartReport implements Start {
  readonly failures: EarlyFailure[] = [];
  readonly cautions: Remark[] = [];
  readonly doubts: string[] = [];
  readonly place: Place;
  readonly run: Run;
  wait = 0;

  constructor(place: Place, run: Run) {
    this.place = place;
    this.run = run;
  }

  /** Whether the boot gets as far as the root, if somebody answers its prompts. */
  get reachesRoot(): boolean {
    return this.failures.every(({ ending }) => isPrompt(ending));
  }

  add(...results: readonly StartResult[]): void {
    for (const result of results)
      if (typeof result === 'string') this.doubts.push(result);
      else if ('ending' in result) this.#fail(result);
      else this.#warn(result);
  }

  #report(finding: Finding, at: Place): void {
    this.run.about(at, () => this.run.report({ ...finding, at }));
  }

  #fail({ ending, isCertain, message, advice, place = this.place, rule }: StartFault): void {
    const first = this.run.findings.length;
    const finding: Finding = {
      rule: rule ?? (isPrompt(ending) ? 'passphrase-prompt' : 'bad-boot-entry'),
      severity: isCertain && !isPrompt(ending) ? 'error' : 'warning',
      effect: isCertain ? 'fails' : 'probably-fails',
      message,
      advice,
    };
    this.#report(finding, place);
    for (const reported of this.run.findings.slice(first) as CostedFinding[]) reported.cost = 'stops the boot';
    this.failures.push({ message, advice, place, ending, isCertain });
  }

  #warn({ rule, message, advice, place = this.place, wait = 0 }: StartWarning): void {
    this.#report({ rule, message, advice, severity: 'warning' }, place);
    this.cautions.push({ message, advice, place });
    this.wait += wait;
  }
}
