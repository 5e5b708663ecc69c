// What `explain` and the reference pages say, gathered from the declarations that the checks themselves use.
import type { OptionSpec } from '../../../schemas/option.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import { CORE_OPTIONS } from '../../engine/libmount/generic-options.js';
import type { Registry } from '../../engine/pipeline/registry.js';
import { isForeign } from '../../base/syntax/vocabulary.js';
import { codeNameOf, presetNamed, spellingsOf } from '../../base/target/preset-names.js';
import { brandOf, PRESETS } from '../../base/target/presets.js';
import { describeRange } from '../../base/target/versions.js';
import { printable, quote } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import { Speller } from '../../base/text/spelling.js';

export interface OptionTopic {
  /** The types that have the option, or `any type`. */
  scope: string;
  names: readonly string[];
  meaning: string;
  value: string | null;
  default: string | null;
  releases: string;
  replacement: string | null;
  /** Spellings and values that differ from the rest. */
  exceptions: string[];
}

export interface FilesystemTopic {
  types: readonly string[];
  about: string | null;
  options: OptionTopic[];
}

export interface RuleTopic {
  id: string;
  severity: string;
  summary: string;
  /** What the examples assume. */
  given: string | null;
  bad: string | null;
  good: string | null;
}

export interface PresetTopic {
  name: string;
  codeName: string | null;
  /** Other words for the distribution. */
  spellings: string[];
  /** By component. A component that is left out has no fixed release. */
  releases: Record<string, string>;
  backports: boolean;
  /** Not released yet. */
  moving: boolean;
}

function describeReleases({ releases }: Pick<OptionSpec, 'releases'>): string {
  const parts = Object.entries(releases ?? {}).map(([program, range]) =>
    range === '..0' ? 'no release' : `${program} ${describeRange(range)}`,
  );
  return parts.join('; ') || 'all releases';
}

function describeOption(scope: string, spec: OptionSpec): OptionTopic {
  const variants = Object.entries(spec.variants ?? {});
  return {
    scope,
    names: spec.names,
    meaning: spec.help,
    value: spec.choices?.join(', ') ?? spec.value ?? null,
    default: spec.default ?? null,
    releases: isForeign(spec) ? 'none' : describeReleases(spec),
    replacement: spec.replacement?.advice ?? null,
    exceptions: variants.map(
      ([name, variant]) =>
        `\`${name}\`: ${describeReleases(variant)}${variant.replacement ? `; otherwise ${variant.replacement.advice}` : ''}`,
    ),
  };
}

const realFirst = (a: OptionTopic, b: OptionTopic) => Number(a.releases === 'none') - Number(b.releases === 'none');

export function filesystemTopics(registry: Registry): FilesystemTopic[] {
  return registry.optionSets.map(({ types, about, specs }) => ({
    types,
    about: about ?? null,
    options: specs.map((spec) => describeOption(types.join(', '), spec)).toSorted(realFirst),
  }));
}

export const genericTopics = (): OptionTopic[] => CORE_OPTIONS.map((spec) => describeOption('any type', spec));

/** What an option name means for one type: the type's own option, or else the generic option. */
export function topicsFor(type: string, name: string, registry: Registry): OptionTopic[] {
  const specs = (registry.vocabularyOf(type)?.specs ?? CORE_OPTIONS).filter(({ names }) => names.includes(name));
  const own = specs.filter((spec) => !CORE_OPTIONS.includes(spec));
  return own.length > 0
    ? own.map((spec) => describeOption(type, spec))
    : specs.map((spec) => describeOption('any type', spec));
}

export function ruleTopic({ id, severity, summary, example }: Rule): RuleTopic {
  const shown = (text: string | undefined) => text?.replace(/\n$/, '').split('\n').map(printable).join('\n') ?? null;
  const given = [
    example?.kind && `a file of kind ${example.kind}`,
    example?.target && `--target ${example.target}`,
    example?.probe && '--probe',
  ];
  return {
    id,
    severity,
    summary,
    given: given.filter(Boolean).join(', ') || null,
    bad: shown(example?.bad),
    good: shown(example?.good),
  };
}

const presetTopics = (): PresetTopic[] =>
  [...PRESETS].map(([name, { releases, backports, moving }]) => ({
    name,
    codeName: codeNameOf(name) ?? null,
    spellings: spellingsOf(brandOf(name)),
    releases: Object.fromEntries(releases),
    backports,
    moving,
  }));

/** All for `targets`, a distribution's for its name, and else the one that the query names. */
function findPresets(query: string): PresetTopic[] {
  const all = presetTopics();
  if (/^(target|preset)s?$/.test(query)) return all;
  const ofBrand = all.filter(({ name }) => brandOf(name) === query);
  const preset = presetNamed(query);
  return ofBrand.length > 0 ? ofBrand : all.filter(({ name }) => name === preset);
}

export interface Topics {
  options: OptionTopic[];
  rules: RuleTopic[];
  filesystems: FilesystemTopic[];
  presets: PresetTopic[];
}

/** An option may be given with its value, and a rule without its plugin's prefix. */
export function findTopics(query: string, registry: Registry): Topics {
  const [name = ''] = query.split('=');
  const known = filesystemTopics(registry);
  const all = [...genericTopics(), ...known.flatMap(({ options }) => options)];
  const options = all.filter(({ names }) => names.includes(name)).toSorted(realFirst);
  const rules = [...registry.rules.values()].filter(({ id }) => id === name || id.endsWith(`/${name}`)).map(ruleTopic);
  const filesystems = known.filter(({ types }) => types.includes(query));
  const presets = findPresets(query);
  if (options.length + rules.length + filesystems.length + presets.length > 0)
    return { options, rules, filesystems, presets };
  const topics = [
    ...all.flatMap(({ names }) => names),
    ...known.flatMap(({ types }) => types),
    ...registry.rules.keys(),
    ...PRESETS.keys(),
  ];
  const nearest = new Speller(topics).nearest(name);
  throw new InputError(
    `there is no option, filesystem, rule or preset ${quote(name)}${nearest ? `; did you mean \`${nearest}\`?` : ''}`,
  );
}

/** The names that `explain` accepts. A filesystem's own options are listed under that filesystem. */
export function listTopics(
  registry: Registry,
): Record<'filesystems' | 'options' | 'rules', string[]> & Pick<Topics, 'presets'> {
  return {
    filesystems: [...registry.types, ...registry.tableTypes].toSorted(),
    options: CORE_OPTIONS.filter((spec) => !isForeign(spec)).flatMap(({ names }) => names.slice(0, 1)),
    rules: [...registry.rules.keys()].toSorted(),
    presets: presetTopics(),
  };
}
