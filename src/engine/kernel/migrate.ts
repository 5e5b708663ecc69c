// Finds, for each option that the new target does not accept, a spelling under which the settings stay the same.
import type { KernelOption, SettingValue } from '../../../schemas/kernel-option.js';
import type { Replacement } from '../../../schemas/option.js';
import { replaceOption } from '../plugin-api/common-checks.js';
import type { Change, EntryMigration } from '../plugin-api/migration.js';
import type { Driver, Fate, Rejection, Table } from '../plugin-api/table.js';
import { genericSpec, isExtension } from '../libmount/sort-options.js';
import { removeOption, type Option } from '../../base/syntax/options.js';
import { holdsSecret, isSecret, rewrite } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
import type { Edit } from '../../base/text/edits.js';
import { catalogueOf, choicesOn, rowFor, supportFor } from './catalogue.js';

type Read = { readonly driver: Driver };

/** A filesystem's rules for migrating its options that its table cannot express. */
export interface MigrationHooks {
  /** Why an option cannot stay, although the new kernel accepts its name. */
  stranded?(option: Option): string | undefined;
  /** Settings that no rewrite may change as a side effect. */
  readonly keeps?: readonly string[];
  /** Values that are never written for the user, even where they were in effect. */
  neverWrites?(setting: string, value: SettingValue): boolean;
  /** Options that stay until the user says otherwise, even without effect. */
  protects?(option: Option): boolean;
  /** The filesystem's own change for a refused option. It is tried when no other spelling works. */
  mend?(option: Option): Change | undefined;
}

const MOST_PASSES = 5;
const MOST_EDITS = 1000;

/** Makes one change at a time, since each moves the offsets of the rest. Like `step`, returns whether it edited. */
export function forEachOption(migration: EntryMigration<unknown>, step: (option: Option) => boolean): boolean {
  let edits = 0;
  for (let index = 0; edits < MOST_EDITS;) {
    const option = migration.trial('to').entry.options[index];
    if (!option) break;
    if (step(option)) edits++;
    else index++;
  }
  return edits > 0;
}

function rejectionOf({ driver }: Read, { origin }: Option): Rejection | undefined {
  const isSame = ({ origin: other }: Option) =>
    other.kind === 'text' &&
    origin.kind === 'text' &&
    other.source.name === origin.source.name &&
    other.start === origin.start;
  return driver.rejected.find(({ option }) => isSame(option));
}

/** What a kernel does with the data that a written option became. Undefined if the kernel accepts it. */
export const fateOf = (mount: Read, option: Option): Fate | undefined => rejectionOf(mount, option)?.fate;

/** Every way to write a value of a setting. */
export function spellingsOf(table: Pick<Table, 'options'>, setting: string, value: SettingValue): string[] {
  return catalogueOf(table)
    .rows.filter((spec) => spec.setting === setting)
    .flatMap(({ kind, names, negations = [], means }) => {
      if (kind === 'flag') return names.filter((name) => (means ?? !negations.includes(name)) === value);
      const text = kind === 'mode' && typeof value === 'number' ? `0${value.toString(8)}` : value;
      return means === undefined ? names.map((name) => `${name}=${text}`) : [];
    });
}

const countRefusals = ({ driver }: Read) => driver.rejected.filter(({ fate }) => fate !== 'uncertain').length;

/** Undefined if the kernel accepts the spelling, and refuses the option only because of its value or a conflict. */
function declaredReplacement(
  option: Option,
  spec: KernelOption | undefined,
  { driver }: Read,
): Replacement | undefined {
  if (!spec) return catalogueOf(driver.table).specs.find(({ names }) => names.includes(option.name))?.replacement;
  const spelling = spec.variants?.[option.text] ? option.text : option.name;
  const { verdict, replacement } = supportFor(driver.kernel, spec, spelling);
  return verdict === 'yes' && spelling === option.name ? undefined : replacement;
}

/** What `lint` advises, where that is more than to remove the option. */
function repairOf(option: Option, now: Read): string | undefined {
  const { advice, onlyRemoves } = rejectionOf(now, option)?.wording ?? {};
  return onlyRemoves ? undefined : advice;
}

function choicesFor(option: Option, spec: KernelOption | undefined, now: Read): string[] {
  const { kernel, table } = now.driver;
  const repair = repairOf(option, now);
  const others =
    !repair && spec?.choices && supportFor(kernel, spec, option.name).verdict !== 'no'
      ? choicesOn(kernel, spec).filter((value) => value !== option.value)
      : [];
  return [
    repair ?? declaredReplacement(option, spec, now)?.advice,
    others.length > 0 ? `write \`${option.name}=\` with one of ${others.join(', ')}` : undefined,
    'remove it, and mount without it',
    `stay on ${table.programs ? `a release of ${kernel.component}` : 'a kernel'} that accepts it`,
  ].filter((choice) => choice !== undefined);
}

function resolve(option: Option, migration: EntryMigration<Read>, hooks: MigrationHooks): boolean {
  const now = migration.trial('to').mount;
  const stranded = hooks.stranded?.(option);
  const fate = stranded ? 'refused' : fateOf(now, option);
  if (!fate || isSecret(option)) return false;

  // Remove the option that this one overrides first. Otherwise that option would take effect again.
  const overridden = migration.trial('to').entry.overridden.find(({ later }) => later === option)?.earlier;
  const overriddenRemoval = overridden && removeOption(overridden);
  if (overriddenRemoval) {
    migration.change({
      action: 'dropped',
      at: overridden.origin,
      edits: overriddenRemoval,
      reason: `${quote(overridden.shown)} is overridden by the later ${quote(option.shown)}`,
    });
    return true;
  }

  const old = migration.trial('from').mount;
  const { kernel, table, settings, rejected } = now.driver;
  const at = option.origin;
  const oldFate = fateOf(old, option);
  const spec = rowFor(table, option.name, kernel);
  // A name that no known kernel accepts is a mistake, even if little is known about the old kernel.
  const worked = oldFate === undefined || (oldFate === 'uncertain' && spec !== undefined);
  const setting = spec?.secret ? undefined : spec?.setting;
  const wanted = setting === undefined ? undefined : old.driver.settings.get(setting);
  // An option that the old kernel misread set nothing, so the old value of the setting does not show what was meant.
  const isUnderstood =
    setting === undefined ||
    old.driver.settings.setBy(setting) !== undefined ||
    old.driver.settings.ignored.some((ignored) => ignored.option.text === option.text);
  const keepsMeaning = (edits: Edit[] | undefined) => {
    const trial = edits && migration.trial('to', edits).mount;
    if (!trial || trial.driver.rejected.length >= rejected.length || countRefusals(trial) > countRefusals(now))
      return false;
    const after = trial.driver.settings;
    const others = (hooks.keeps ?? []).filter((name) => name !== setting);
    return (
      !setting || (after.get(setting) === wanted && others.every((name) => after.get(name) === settings.get(name)))
    );
  };
  const refusal = `${table.readBy ?? kernel.label} ${fate === 'uncertain' ? 'may not accept' : 'does not accept'} ${quote(option.shown)}`;
  const recordChange = (edits: readonly Edit[] | undefined, isRemoval: boolean, why: string) => {
    const reason = `${stranded && !fateOf(now, option) ? stranded : refusal}; ${why}`;
    migration.change({ action: isRemoval ? 'dropped' : 'rewritten', at, edits, reason });
    return true;
  };

  if (
    worked &&
    isUnderstood &&
    setting &&
    wanted !== undefined &&
    !spec?.repeats &&
    !hooks.neverWrites?.(setting, wanted)
  ) {
    const same = spellingsOf(table, setting, wanted)
      .map((text) => rewrite(option, text))
      .find(keepsMeaning);
    if (same) return recordChange(same, false, 'the new spelling means the same');
  }
  const isAccepted = (edits: readonly Edit[]) =>
    migration.trial('to', edits).mount.driver.rejected.length < rejected.length;
  const replacement = declaredReplacement(option, spec, now);
  const declared = replacement && replaceOption(option, replacement);
  if (declared && (stranded || isAccepted(declared)))
    return recordChange(declared, replacement.equivalent === '', replacement.because ?? replacement.advice);
  // A generic option that the new mount(8) does not recognize did have an effect, so it must not simply be removed.
  const isGeneric = !spec && (genericSpec(option.name) !== undefined || isExtension(option.name));
  const respelt = worked && fate === 'refused' && !isGeneric ? rejectionOf(now, option)?.fix : undefined;
  if (respelt && isAccepted(respelt)) {
    const isRemoval = /^(defaults)?$/.test(respelt[0]?.text ?? '');
    return recordChange(
      respelt,
      isRemoval,
      isRemoval ? 'the mount is the same without it' : 'the new form means the same',
    );
  }
  const mended = hooks.mend?.(option);
  if (mended) {
    migration.change(mended);
    return true;
  }
  if (fate === 'uncertain')
    migration.change({ action: 'noted', at, reason: `${refusal} (not certain, because ${kernel.doubt})` });
  if (fate === 'uncertain' || (fate === 'skipped' && oldFate === 'skipped')) return false;
  // Removing a misspelled password option would lose the password, and unmask any part of it after a comma.
  if (!spec && holdsSecret(option)) return false;

  const removal = removeOption(option);
  const hadNoEffect = oldFate === 'skipped' || (worked && isUnderstood && spec !== undefined && keepsMeaning(removal));
  if (hadNoEffect && !spec?.secret && !hooks.protects?.(option))
    return recordChange(removal, true, 'the mount is the same without it');
  // What was broken before the migration is left to the final check, whose message names the cause.
  if (worked) {
    const lintMessage = repairOf(option, now) && rejectionOf(now, option)?.wording.message;
    const reason = lintMessage ?? `${refusal} here, and no other option has the same effect`;
    migration.change({ action: 'manual', at, reason, choices: choicesFor(option, spec, now) });
  }
  return false;
}

/** Rewrites or drops each option that the new target refuses, and leaves to the user what has no equivalent. */
export function migrateRefusedOptions(migration: EntryMigration<Read>, hooks: MigrationHooks = {}): void {
  // One edit can make another possible further left, so nothing is left to the user until no edit remains.
  const editsOnly: EntryMigration<Read> = {
    ...migration,
    change: (change) => change.edits && migration.change(change),
  };
  const editAll = () => forEachOption(migration, (option) => resolve(option, editsOnly, hooks));
  for (let pass = 0; pass < MOST_PASSES && editAll(); pass++);
  forEachOption(migration, (option) => resolve(option, migration, hooks));
}

/** Rewrites a number that both kernels accept, but read as different values. */
function keepNumber(option: Option, migration: EntryMigration<Read>): boolean {
  const [old, now] = [migration.trial('from').mount.driver, migration.trial('to').mount.driver];
  const setting = rowFor(old.table, option.name, old.kernel)?.setting;
  if (setting === undefined || old.settings.setBy(setting)?.text !== option.text || fateOf({ driver: now }, option))
    return false;
  const wanted = old.settings.get(setting);
  if (typeof wanted !== 'number' || now.settings.get(setting) === wanted) return false;
  const edits = spellingsOf(now.table, setting, wanted)
    .filter((text) => text.startsWith(`${option.name}=`))
    .map((text) => rewrite(option, text))
    .find((trial) => trial && migration.trial('to', trial).mount.driver.settings.get(setting) === wanted);
  const reason = `${now.kernel.label} reads ${quote(option.shown)} as a different number; the new spelling means the same`;
  if (edits) migration.change({ action: 'rewritten', at: option.origin, edits, reason });
  return edits !== undefined;
}

/** For a filesystem without a helper. It also notes each option that the new kernel accepts but ignores. */
export function migrateTable(migration: EntryMigration<Read>): void {
  migrateRefusedOptions(migration);
  forEachOption(migration, (option) => keepNumber(option, migration));
  const [old, now] = [migration.trial('from').mount.driver, migration.trial('to').mount.driver];
  for (const { option, because } of now.idle) {
    if (old.idle.some((earlier) => earlier.option.text === option.text)) continue;
    const reason = `${now.kernel.label} accepts ${quote(option.shown)}, but the option no longer has any effect; ${because}`;
    migration.change({ action: 'noted', at: option.origin, reason });
  }
}
