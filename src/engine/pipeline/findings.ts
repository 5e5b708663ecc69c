import { sentenceOf, type Effect, type Finding, type Severity } from '../plugin-api/findings.js';
import type { Rule } from '../plugin-api/rule.js';
import type { Place } from '../../base/syntax/words.js';
import { InputError, type Location } from '../../base/text/errors.js';
import { LIMITS } from '../../base/text/limits.js';
import { mergeFindings, type Located } from './merge-findings.js';
import type { Registry } from './registry.js';

/** The entry or file that findings are being collected about. */
export interface Subject {
  readonly place: Place;
  readonly pending: Located[];
  /** Its failure has a cause that was reported elsewhere, as in a file that it names. */
  explained: boolean;
}

export const locationOf = ({ source, start }: Place): Location => ({
  file: source.name,
  line: source.position(start).line,
});

function usualEffect({ effect = 'mounts' }: Rule, severity: Severity): Effect {
  if (severity === 'error') return 'fails';
  return severity === 'warning' || effect === 'unknown' ? effect : 'mounts';
}

/** Gives findings their rule, severity and place, and merges those about one entry. */
export class Findings {
  readonly all: Located[] = [];
  subject: Subject | undefined;
  readonly #registry: Registry;
  readonly #reportedOnce = new Set<string>();

  constructor(registry: Registry) {
    this.#registry = registry;
  }

  /** `visiting` is the rule that a finding without one belongs to. */
  report(
    { rule: id, message, advice, at, severity: given, effect, refersTo, fix, group, unless }: Finding,
    visiting: Rule | undefined,
  ): void {
    const rule = id === undefined ? visiting : this.#registry.rules.get(id);
    const { subject } = this;
    if (!rule || !subject || typeof message !== 'string')
      throw new InputError(`a finding needs a message and a declared rule, but has the rule ${id}`);
    const severity = given ?? (rule.severity === 'off' ? 'info' : rule.severity);
    const wording = { message, advice };
    subject.pending.push({
      rule,
      message: sentenceOf(wording),
      wording,
      refersTo,
      place: at?.kind === 'text' ? at : subject.place,
      fix,
      group,
      unless,
      severity,
      effect: effect ?? usualEffect(rule, severity),
    });
  }

  startFile(): void {
    this.#reportedOnce.clear();
  }

  about<Result>(place: Place, work: (subject: Subject) => Result): Result {
    const outer = this.subject;
    const subject: Subject = (this.subject = { place, pending: [], explained: false });
    const result = work(subject);
    this.subject = outer;
    if (subject.pending.length === 0) return result;
    const fresh = subject.pending.filter(
      ({ rule, message }) => !rule.once || this.#reportedOnce.size < this.#reportedOnce.add(message).size,
    );
    for (const finding of mergeFindings(fresh, place, subject.explained)) this.all.push(finding);
    if (this.all.length > LIMITS.findings)
      throw new InputError(`more findings than the limit of ${LIMITS.findings}`, { at: locationOf(place) });
    return result;
  }
}
