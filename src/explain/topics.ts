// What `explain` and the reference pages say, gathered from the declarations that the checks themselves use.
import type { OptionSpec } from '../../schemas/option.js';
import type { Rule } from '../api/rule.js';
import { CORE_OPTIONS } from '../mount8/generic-options.js';
import type { Registry } from '../pipeline/registry.js';
import { describeRange } from '../target/versions.js';
import { printable, quote } from '../text/display.js';
import { InputError } from '../text/errors.js';
import { Speller } from '../text/spelling.js';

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

export interface RuleTopic {
  id: string;
  severity: string;
  summary: string;
  /** What the examples assume. */
  given: string | null;
  bad: string | null;
  good: string | null;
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
    releases: spec.replacement && !spec.releases && !('kind' in spec) ? 'none' : describeReleases(spec),
    replacement: spec.replacement?.advice ?? null,
    exceptions: variants.map(
      ([name, variant]) =>
        `\`${name}\`: ${describeReleases(variant)}${variant.replacement ? `; otherwise ${variant.replacement.advice}` : ''}`,
    ),
  };
}

export function optionTopics(registry: Registry): OptionTopic[] {
  const helpers = new Map(registry.helpers.map(({ helper }) => [helper.options, Object.keys(helper.types).join(', ')]));
  const byRealFirst = (a: OptionTopic, b: OptionTopic) => Number(a.releases === 'none') - Number(b.releases === 'none');
  const own = [...helpers].flatMap(([specs, scope]) =>
    specs.map((spec) => describeOption(scope, spec)).toSorted(byRealFirst),
  );
  return [...own, ...CORE_OPTIONS.map((spec) => describeOption('any type', spec))];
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

/** An option may be given with its value, and a rule without its plugin's prefix. */
export function findTopics(query: string, registry: Registry): { options: OptionTopic[]; rules: RuleTopic[] } {
  const [name = ''] = query.split('=');
  const all = optionTopics(registry);
  const options = all
    .filter(({ names }) => names.includes(name))
    .toSorted((a, b) => Number(a.releases === 'none') - Number(b.releases === 'none'));
  const rules = [...registry.rules.values()].filter(({ id }) => id === name || id.endsWith(`/${name}`)).map(ruleTopic);
  if (options.length + rules.length > 0) return { options, rules };
  const nearest = new Speller([...all.flatMap(({ names }) => names), ...registry.rules.keys()]).nearest(name);
  throw new InputError(`there is no option or rule ${quote(name)}${nearest ? `; did you mean \`${nearest}\`?` : ''}`);
}
