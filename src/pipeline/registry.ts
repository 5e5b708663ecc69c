import type { OptionSpec } from '../../schemas/option.js';
import type { FileKind } from '../api/file-kind.js';
import type { Helper } from '../api/helper.js';
import type { Plugin } from '../api/plugin.js';
import type { Rule } from '../api/rule.js';
import { CORE_OPTIONS } from '../mount8/generic-options.js';
import type { Lexicon } from '../syntax/entry.js';
import { Vocabulary } from '../syntax/vocabulary.js';
import type { Component, Target } from '../target/target.js';
import { inRange } from '../target/versions.js';
import { InputError } from '../text/errors.js';

export type HelperPlugin = Plugin & { helper: Helper };

/** `cifs.mountwright` is `cifs`, mounted through Mountwright's own front end. */
export const withoutOwnSuffix = (name: string): string => name.replace(/\.mountwright$/, '');

const lookUp = <Value>(table: Readonly<Record<string, Value>> | undefined, key: string) =>
  table && Object.hasOwn(table, key) ? table[key] : undefined;

/** The loaded plugins, indexed. */
export class Registry implements Lexicon {
  readonly rules = new Map<string, Rule>();
  readonly fileKinds: readonly FileKind[];
  readonly helpers: readonly HelperPlugin[];
  readonly components: readonly Component[];
  readonly #owners = new Map<Rule, string>();
  readonly #byType = new Map<string, HelperPlugin[]>();
  readonly #vocabularies = new Map<Component, Vocabulary>();
  #anyType: Vocabulary | undefined;

  constructor(plugins: readonly Plugin[]) {
    for (const plugin of plugins) for (const rule of plugin.rules ?? []) this.#addRule(rule, plugin);
    this.fileKinds = [...new Set(plugins.flatMap((plugin) => plugin.fileKinds ?? []))];
    this.helpers = plugins.filter((plugin): plugin is HelperPlugin => plugin.helper !== undefined);
    this.components = [...new Set(this.helpers.map(({ helper }) => helper.component))];
    for (const plugin of this.helpers) {
      for (const type of Object.keys(plugin.helper.types))
        this.#byType.set(type, [...(this.#byType.get(type) ?? []), plugin]);
    }
  }

  #addRule(rule: Rule, plugin: Plugin): void {
    const existing = this.rules.get(rule.id);
    if (existing === rule) return;
    if (existing)
      throw new InputError(
        `plugin ${plugin.name}: the rule ${rule.id} is already defined by ${this.ownerOf(existing)}`,
      );
    this.rules.set(rule.id, rule);
    this.#owners.set(rule, plugin.name);
  }

  ownerOf(rule: Rule): string | undefined {
    return this.#owners.get(rule);
  }

  get types(): string[] {
    return [...this.#byType.keys()];
  }

  handles(type: string): boolean {
    return this.#byType.has(type);
  }

  /** The plugin for the target's release of the helper. */
  pluginFor(type: string, target: Target): HelperPlugin | undefined {
    return this.#byType
      .get(type)
      ?.find(
        ({ helper }) => helper.releases === '..' || inRange(target.release(helper.component.name), helper.releases),
      );
  }

  /** The type that a helper of this name mounts. */
  typeOfProgram(program: string): string | undefined {
    return this.helpers.map(({ helper }) => lookUp(helper.programs, program)).find(Boolean);
  }

  successorOf(type: string): string | undefined {
    return this.helpers.map(({ helper }) => lookUp(helper.formerTypes, type)).find(Boolean);
  }

  /** The type that a source such as `//server/share` can only be meant for. */
  typeOfSource(source: string): string | undefined {
    const plugin = this.helpers.find(({ helper }) => helper.ownSource?.test(source));
    return plugin && Object.keys(plugin.helper.types)[0];
  }

  vocabularyOf(type: string): Vocabulary | undefined {
    const helper = (this.#byType.get(type) ?? this.#byType.get(this.#intendedType(type)))?.[0]?.helper;
    if (!helper) return undefined;
    const vocabulary = this.#vocabularies.get(helper.component) ?? new Vocabulary([...CORE_OPTIONS, ...helper.options]);
    this.#vocabularies.set(helper.component, vocabulary);
    return vocabulary;
  }

  #intendedType(type: string): string {
    const plain = withoutOwnSuffix(type.toLowerCase());
    return this.successorOf(plain) ?? plain;
  }

  get anyType(): Vocabulary {
    if (!this.#anyType) {
      const specs = [...new Set(this.helpers.flatMap(({ helper }) => helper.options))];
      // A name that is real for one type, or a password for one, is taken for that everywhere.
      const rank = ({ secret, replacement }: OptionSpec) => Number(!replacement) + (secret ? 2 : 0);
      this.#anyType = new Vocabulary([...CORE_OPTIONS, ...specs.toSorted((a, b) => rank(a) - rank(b))]);
    }
    return this.#anyType;
  }
}
