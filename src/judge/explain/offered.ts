// The options that a type accepts on a target, for an editor to offer.
import type { OptionSpec } from '../../../schemas/option.js';
import type { RunSettings } from '../../engine/pipeline/settings.js';
import type { Target } from '../../base/target/target.js';
import { inRange } from '../../base/target/versions.js';
import { CORE_OPTIONS } from '../../engine/libmount/generic-options.js';
import { isForeign } from '../../base/syntax/vocabulary.js';

export interface OfferedOption {
  name: string;
  help: string;
  /** What follows the `=`, in words. Undefined for a flag. */
  value: string | undefined;
  choices: string[];
}

function isAccepted(spec: OptionSpec, spelling: string, target: Target): boolean {
  return Object.entries((spec.variants?.[spelling] ?? spec).releases ?? {}).every(([program, range]) =>
    inRange(program === 'linux' ? target.linux : target.release(program) || '0', range),
  );
}

/** The type's own options and then the generic ones, each spelling once. */
export function optionsOn(
  type: string,
  { registry, target }: Pick<RunSettings, 'registry' | 'target'>,
): OfferedOption[] {
  const vocabulary = registry.vocabularyOf(type);
  const offered = new Map<string, OfferedOption>();
  const own = vocabulary?.specs.slice(CORE_OPTIONS.length) ?? [];
  for (const spec of [...own, ...CORE_OPTIONS].filter((candidate) => !isForeign(candidate))) {
    for (const name of spec.names) {
      if (offered.has(name) || !isAccepted(spec, name, target)) continue;
      const choices = (spec.choices ?? []).filter((choice) => isAccepted(spec, `${name}=${choice}`, target));
      offered.set(name, { name, help: spec.help, value: spec.value, choices });
    }
  }
  return [...offered.values()];
}
