import type { OptionSpec } from '../../../schemas/option.js';
import type { EntrySource } from '../plugin-api/entry-source.js';
import type { FileKind } from '../plugin-api/file-kind.js';
import type { Helper } from '../plugin-api/helper.js';
import type { Plugin } from '../plugin-api/plugin.js';
import type { Program, VersionProbe } from '../plugin-api/program.js';
import type { Rule } from '../plugin-api/rule.js';
import type { Filesystem } from '../plugin-api/table.js';
import { catalogueOf } from '../kernel/catalogue.js';
import { fuseProgram } from '../libmount/filesystem-types.js';
import { CORE_OPTIONS } from '../libmount/generic-options.js';
import type { OptionLookup } from '../../base/syntax/entry.js';
import { isForeign, Vocabulary } from '../../base/syntax/vocabulary.js';
import { findPackageAdvice, installAdvice, SYSTEM_PACKAGES, type PackageNames } from '../../base/target/packages.js';
import type { Component, Target } from '../../base/target/target.js';
import { bounds, inRange } from '../../base/target/versions.js';
import { InputError } from '../../base/text/errors.js';
import { Memo } from '../../base/text/memo.js';

export type HelperPlugin = Plugin & { helper: Helper };

/** The options of some types, whether a helper or a table declares them. */
export interface OptionSet {
  readonly types: readonly string[];
  readonly about: string | undefined;
  readonly specs: readonly OptionSpec[];
}

/** `cifs.mountwright` is `cifs`, mounted through Mountwright's own front end. */
export const withoutOwnSuffix = (name: string): string => name.replace(/\.mountwright$/, '');

const lookUp = <Value>(table: Readonly<Record<string, Value>> | undefined, key: string) =>
  table && Object.hasOwn(table, key) ? table[key] : undefined;

const firstOfEachName = <Item extends { name: string }>(items: readonly Item[]) =>
  items.filter((item, index) => items.findIndex(({ name }) => name === item.name) === index);

/** Whether the option does something for its filesystem today. */
const isCurrent = (spec: OptionSpec) =>
  !isForeign(spec) &&
  !('kind' in spec && String(spec.kind).startsWith('ignored')) &&
  Object.values(spec.releases ?? {}).every((range) => bounds(range).until === '');

/** The loaded plugins, indexed. For a type, a rule id or any other name, a user's plugin overrides a bundled one. */
export class Registry implements OptionLookup {
  readonly rules = new Map<string, Rule>();
  readonly fileKinds: readonly FileKind[];
  readonly sources: readonly EntrySource[];
  readonly helpers: readonly HelperPlugin[];
  readonly components: readonly Component[];
  /** By type, for those that have neither a helper nor a table. */
  readonly needs: ReadonlyMap<string, Required<Plugin>['needs'][string]>;
  readonly #programs: readonly Program[];
  readonly #packages: readonly Readonly<Record<string, PackageNames>>[];
  readonly #successors: ReadonlyMap<string, string>;
  readonly #users: readonly Plugin[];
  readonly #owners = new Map<Rule, Plugin>();
  readonly #byType = new Map<string, HelperPlugin[]>();
  readonly #tables = new Map<string, Filesystem>();
  readonly #vocabularies = new Map<object, Vocabulary>();
  #anyType: Vocabulary | undefined;

  constructor(bundled: readonly Plugin[], users: readonly Plugin[] = []) {
    this.#users = users;
    for (const plugin of [...bundled, ...users]) for (const rule of plugin.rules ?? []) this.#addRule(rule, plugin);
    this.#addTypes(users);
    this.#addTypes(bundled);
    const plugins = [...users, ...bundled];
    const inUse = new Set([...this.#byType.values()].flat());
    this.helpers = plugins.filter((plugin): plugin is HelperPlugin => inUse.has(plugin as HelperPlugin));
    this.#successors = new Map(
      [...this.helpers.map(({ helper }) => helper), ...this.#tables.values()]
        .flatMap(({ formerTypes }) => Object.entries(formerTypes ?? {}))
        .toReversed(),
    );
    this.fileKinds = firstOfEachName(plugins.flatMap((plugin) => plugin.fileKinds ?? []));
    this.sources = firstOfEachName(plugins.flatMap((plugin) => plugin.sources ?? []));
    this.needs = new Map([...bundled, ...users].flatMap((plugin) => Object.entries(plugin.needs ?? {})));
    this.#packages = [...plugins.map(({ packages = {} }) => packages), SYSTEM_PACKAGES];
    this.#programs = [...this.#tables.values()].flatMap(({ programs }) => programs ?? []);
    this.components = firstOfEachName([...plugins.flatMap(({ helper }) => helper?.component ?? []), ...this.#programs]);
  }

  #addRule(rule: Rule, plugin: Plugin): void {
    const existing = this.rules.get(rule.id);
    if (existing === rule) return;
    if (existing && this.isThirdParty(this.#owners.get(existing)) === this.isThirdParty(plugin))
      throw new InputError(
        `plugin ${plugin.name}: the rule ${rule.id} is already defined by ${this.ownerOf(existing)}`,
      );
    this.rules.set(rule.id, rule);
    this.#owners.set(rule, plugin);
  }

  /** Skips the types that an earlier call has registered. */
  #addTypes(plugins: readonly Plugin[]): void {
    const taken = new Set([...this.#byType.keys(), ...this.#tables.keys()]);
    for (const plugin of plugins) {
      for (const type of Object.keys(plugin.helper?.types ?? {}))
        if (!taken.has(type)) this.#byType.set(type, [...(this.#byType.get(type) ?? []), plugin as HelperPlugin]);
      for (const filesystem of plugin.filesystems ?? [])
        for (const type of filesystem.types) if (!taken.has(type)) this.#tables.set(type, filesystem);
    }
  }

  /** Whether a plugin, or one of its tables, is not bundled. */
  isThirdParty(part: Plugin | Filesystem | undefined): boolean {
    return this.#users.some((plugin) => plugin === part || plugin.filesystems?.includes(part as Filesystem));
  }

  ownerOf(rule: Rule): string | undefined {
    return this.#owners.get(rule)?.name;
  }

  /** The types that have a helper. */
  get types(): string[] {
    return [...this.#byType.keys()];
  }

  /** The types that have a table and no helper. */
  get tableTypes(): string[] {
    return [...this.#tables.keys()];
  }

  /** Whether the type has a helper. */
  handles(type: string): boolean {
    return this.#byType.has(type);
  }

  tableFor(type: string): Filesystem | undefined {
    return this.#tables.get(type);
  }

  /** How to ask an installed component for its release. */
  probeOf(component: string): VersionProbe | undefined {
    const helper = this.helpers.find((plugin) => plugin.helper.component.name === component)?.helper;
    return (helper ?? this.#programs.find(({ name }) => name === component))?.versionProbe;
  }

  /** How to install a program on the target. */
  installAdvice(program: string, target: Target): string {
    const names = this.#packages.map((packages) => lookUp(packages, program)).find(Boolean);
    return names ? installAdvice(names, target) : findPackageAdvice(program, target);
  }

  /** The type with a table that `NAME#source` with the type `fuse` stands for. Any other is returned as it is. */
  usualType(type: string, source = ''): string {
    const program = type.startsWith('fuse') ? fuseProgram(type, source) : undefined;
    return program !== undefined && this.#tables.has(`fuse.${program}`) ? `fuse.${program}` : type;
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
    return this.#successors.get(type);
  }

  /** The type that a source such as `//server/share` can only be meant for, or with `guess`, is usually meant for. */
  typeOfSource(source: string, guess = false): string | undefined {
    const plugin =
      this.helpers.find(({ helper }) => helper.ownSource?.test(source)) ??
      this.helpers.find(({ helper }) => guess && helper.usualSource?.test(source));
    return plugin && Object.keys(plugin.helper.types)[0];
  }

  /** Builds every table, so it is for `explain` and for mistakes only. */
  get optionSets(): OptionSet[] {
    const helpers = new Map(this.helpers.map(({ helper }) => [helper.component, helper]));
    return [
      ...[...helpers.values()].map(({ types, about, options }) => ({
        types: Object.keys(types),
        about,
        specs: options,
      })),
      ...[...new Set(this.#tables.values())].map((table) => ({
        types: table.types.filter((type) => this.tableFor(type) === table),
        about: table.about,
        specs: catalogueOf(table).specs,
      })),
    ];
  }

  /** Those of the same family come first: with a helper, or without. */
  #typesThatTake(name: string, hasHelper: boolean): string[] {
    return this.optionSets
      .filter(({ specs }) => specs.some((spec) => spec.names.includes(name) && isCurrent(spec)))
      .flatMap(({ types }) => types.slice(0, 1))
      .toSorted((a, b) => Number(this.handles(a) !== hasHelper) - Number(this.handles(b) !== hasHelper));
  }

  vocabularyOf(written: string, source?: string): Vocabulary | undefined {
    const isIndexed = this.#byType.has(written) || this.#tables.has(written);
    const type = isIndexed ? written : this.usualType(this.#intendedType(written), source);
    const helper = this.#byType.get(type)?.[0]?.helper;
    const table = this.#tables.get(type);
    const key = helper?.component ?? table;
    let vocabulary = key && this.#vocabularies.get(key);
    if (!key || vocabulary) return vocabulary;
    const owners = new Memo<string[]>(1000);
    vocabulary = new Vocabulary([...CORE_OPTIONS, ...(helper?.options ?? (table ? catalogueOf(table).specs : []))], {
      takesPasswords: helper !== undefined && !helper.takesNoPassword,
      typesThatTake: (name) => owners.get(name) ?? owners.keep(name, this.#typesThatTake(name, helper !== undefined)),
    });
    this.#vocabularies.set(key, vocabulary);
    return vocabulary;
  }

  #intendedType(type: string): string {
    const plain = withoutOwnSuffix(type.toLowerCase());
    return this.successorOf(plain) ?? plain;
  }

  /** For text whose type is not known. It is used to tell options from passwords, so it covers only the types that have passwords. */
  get anyType(): Vocabulary {
    if (!this.#anyType) {
      const specs = [...new Set(this.helpers.flatMap(({ helper }) => (helper.takesNoPassword ? [] : helper.options)))];
      // A name that is a real option or a password for one type is treated as such for all types.
      const rank = ({ secret, replacement }: OptionSpec) => Number(!replacement) + (secret ? 2 : 0);
      this.#anyType = new Vocabulary([...CORE_OPTIONS, ...specs.toSorted((a, b) => rank(a) - rank(b))]);
    }
    return this.#anyType;
  }
}
