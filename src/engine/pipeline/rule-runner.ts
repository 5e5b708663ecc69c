import type { Rule, RuleContext } from '../plugin-api/rule.js';
import type { Place } from '../../base/syntax/words.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { locationOf } from './findings.js';
import type { Registry } from './registry.js';

export interface Visitor<Subject> {
  rule: Rule;
  visit(subject: Subject, context: RuleContext): void;
}

/** Calls the rules' hooks, and keeps each rule's state for the current file. */
export class RuleRunner {
  current: Rule | undefined;
  readonly #registry: Registry;
  readonly #states = new Map<Rule | undefined, unknown>();

  constructor(registry: Registry) {
    this.#registry = registry;
  }

  state<State>(create: () => State): State {
    if (!this.#states.has(this.current)) this.#states.set(this.current, create());
    return this.#states.get(this.current) as State;
  }

  startFile(): void {
    this.#states.clear();
  }

  /** If a rule throws, the error names the rule, because it may come from a third-party plugin. */
  visit<Subject>(visitors: readonly Visitor<Subject>[], subject: Subject, context: RuleContext, place?: Place): void {
    try {
      for (const { rule, visit } of visitors) {
        this.current = rule;
        visit.call(rule, subject, context);
      }
    } catch (error) {
      const rule = this.current as Rule;
      throw new InputError(
        `rule ${rule.id} of plugin ${this.#registry.ownerOf(rule)} failed: ${describeError(error)}`,
        { cause: error, at: place && locationOf(place) },
      );
    } finally {
      this.current = undefined;
    }
  }
}
