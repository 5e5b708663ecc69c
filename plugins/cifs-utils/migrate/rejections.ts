// Finds, for each option that the new target does not take, a spelling under which the settings stay the same.
import {
  holdsSecret,
  isSecret,
  quote,
  removeOption,
  replaceOption,
  rewrite,
  type Option,
  type Replacement,
} from 'mountwright/plugin';
import { KERNEL_OPTIONS, type KernelOption, type SettingValue } from '../../../schemas/cifs/kernel-options.js';
import { MISPLACED_OPTIONS } from '../../../schemas/cifs/other-options.js';
import type { CifsMount } from '../compile.js';
import { choicesOn, kernelSpec, supportFor } from '../kernel/catalogue.js';
import { forEachOption, type Migration } from './legacy.js';

const MOST_PASSES = 5;

/** What a kernel does with the data that a written option became. Undefined if it takes it. */
export function fateOf({ driver }: CifsMount, { origin }: Option) {
  const isSame = ({ origin: other }: Option) =>
    other.kind === 'text' &&
    origin.kind === 'text' &&
    other.source.name === origin.source.name &&
    other.start === origin.start;
  return driver.rejected.find(({ option }) => isSame(option))?.fate;
}

const countRefusals = ({ driver }: CifsMount) => driver.rejected.filter(({ fate }) => fate !== 'uncertain').length;

/** Every way to write a value of a setting. */
export function spellingsOf(setting: string, value: SettingValue): string[] {
  return KERNEL_OPTIONS.filter((spec) => spec.setting === setting).flatMap(({ kind, names, negations = [], means }) => {
    if (kind !== 'flag') return means === undefined ? names.map((name) => `${name}=${value}`) : [];
    return names.filter((name) => (means ?? !negations.includes(name)) === value);
  });
}

function declaredReplacement(
  option: Option,
  spec: KernelOption | undefined,
  mount: CifsMount,
): Replacement | undefined {
  if (!spec) return MISPLACED_OPTIONS.find(({ names }) => names.includes(option.name))?.replacement;
  return supportFor(mount.driver.kernel, spec, spec.variants?.[option.text] ? option.text : option.name).replacement;
}

function resolve(option: Option, migration: Migration): boolean {
  const now = migration.trial('to').mount;
  const { kernel } = now.driver;
  // NTLMv1 never worked beyond SMB1, so it fails on a newer dialect even while the kernel knows the word.
  const old = migration.trial('from').mount;
  const isStranded =
    /^sec=ntlmi?$/.test(option.text) && [old, now].some(({ driver }) => driver.settings.get('vers') !== '1.0');
  const fate = isStranded ? 'refused' : fateOf(now, option);
  const at = option.origin;
  if (!fate || isSecret(option)) return false;

  const oldFate = fateOf(old, option);
  const spec = kernelSpec(option.name);
  const setting = spec?.secret ? undefined : spec?.setting;
  const wanted = setting === undefined ? undefined : old.driver.settings.get(setting);
  const keepsMeaning = (edits: ReturnType<typeof rewrite>) => {
    const trial = edits && migration.trial('to', edits).mount;
    if (
      !trial ||
      trial.driver.rejected.length >= now.driver.rejected.length ||
      countRefusals(trial) > countRefusals(now)
    )
      return false;
    return (
      !setting ||
      (trial.driver.settings.get(setting) === wanted &&
        trial.driver.settings.get('sign') === now.driver.settings.get('sign'))
    );
  };
  const refusal = `${kernel.label} ${fate === 'uncertain' ? 'may not take' : 'does not take'} ${quote(option.shown)}`;
  const settle = (edits: ReturnType<typeof rewrite>, isRemoval: boolean, why: string) => {
    migration.change({
      action: isRemoval ? 'dropped' : 'rewritten',
      at,
      edits,
      reason: `${isStranded && !fateOf(now, option) ? 'NTLMv1 works with SMB1 only' : refusal}; ${why}`,
    });
    return true;
  };

  const replacement = declaredReplacement(option, spec, now);
  const worked = oldFate === undefined || oldFate === 'uncertain';
  // SMB1 is never written for the user, even where it was in effect.
  if (worked && setting && wanted !== undefined && !(setting === 'vers' && wanted === '1.0')) {
    const respelt = spellingsOf(setting, wanted)
      .map((text) => rewrite(option, text))
      .find(keepsMeaning);
    if (respelt) return settle(respelt, false, 'the new spelling means the same');
  }
  const declared = replacement && replaceOption(option, replacement);
  if (declared)
    return settle(declared, replacement.equivalent === '', replacement.advice.replace(/^write /, 'its successor is '));
  if (
    option.name === 'guest' &&
    now.helper.first.user.text === '' &&
    !now.driver.settings.setBy('sec')?.text.startsWith('sec=')
  ) {
    const edits = rewrite(option, 'guest,sec=none');
    migration.change({
      action: 'rewritten',
      at,
      edits,
      reason: `for \`guest\` alone, ${now.helper.state.release.label} sends an empty \`password2=\` that ${kernel.label} does not take`,
    });
    return true;
  }
  if (fate === 'uncertain' || (fate === 'skipped' && oldFate === 'skipped')) {
    if (fate === 'uncertain')
      migration.change({ action: 'noted', at, reason: `${refusal}, which is not known because ${kernel.doubt}` });
    return false;
  }
  // Dropping a misspelt password would lose it, and bring the rest of it into the open.
  if (!spec && holdsSecret(option)) return false;
  const removal = removeOption(option);
  // Whatever protects the traffic stays until the user says otherwise.
  const protects = /^(seal|sign|sec|guest|signloosely|ignore_signature)/.test(option.name) || spec?.secret;
  const hadNoEffect =
    oldFate === 'skipped' || option.name === 'sep' || (worked && spec !== undefined && keepsMeaning(removal));
  if (hadNoEffect && !protects && !(option.name === 'sep' && option.text.length > 5))
    return settle(removal, true, 'the mount is the same without it');

  const others =
    spec?.choices && supportFor(kernel, spec, option.name).verdict !== 'no'
      ? choicesOn(kernel, spec).filter((value) => value !== option.value)
      : [];
  const choices = [
    replacement?.advice,
    others.length > 0 && `write \`${option.name}=\` with one of ${others.join(', ')}`,
    'remove it, and do without',
    worked && 'stay on a kernel that takes it',
  ];
  // What was broken before the move is left to the final check, whose message names the cause.
  if (worked)
    migration.change({
      action: 'manual',
      at,
      reason: `${refusal} here, and nothing else means the same`,
      choices: choices.filter((choice) => typeof choice === 'string'),
    });
  return false;
}

export function resolveRejections(migration: Migration): void {
  // One edit can make another possible further left, so nothing is left to the user until no edit remains.
  const editsOnly: Migration = { ...migration, change: (change) => change.edits && migration.change(change) };
  for (let pass = 0; pass < MOST_PASSES && forEachOption(migration, (option) => resolve(option, editsOnly)); pass++);
  forEachOption(migration, (option) => resolve(option, migration));
}
