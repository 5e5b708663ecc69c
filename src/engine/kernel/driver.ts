// Reads mount data as the target's driver does, using the driver's table.
import type { BadValue, KernelOption } from '../../../schemas/kernel-option.js';
import { replaceOption } from '../plugin-api/common-checks.js';
import type { Effect, Finding, Severity } from '../plugin-api/findings.js';
import type { Context } from '../plugin-api/helper.js';
import type { Driver, Fate, Kernel, Rejection, Table } from '../plugin-api/table.js';
import { optionFrom } from '../plugin-api/trial-option.js';
import { mayBeNew, reportUnknownOption, type Hints } from '../plugin-api/unknown-option.js';
import { removeOption, type Option } from '../../base/syntax/options.js';
import { rewrite } from '../../base/syntax/words.js';
import { bounds, inRange } from '../../base/target/versions.js';
import { quote } from '../../base/text/display.js';
import { catalogueOf, rowFor, supportFor, vocabularyOf, type Support } from './catalogue.js';
import { checkConflicts, findTerm } from './conflicts.js';
import { kernelOf } from './series.js';
import { DriverSettings } from './settings.js';
import { readValue, SUPERBLOCK_FLAGS } from './values.js';

/** What a helper passes to the kernel. */
export interface MountData {
  readonly type: string;
  /** As the driver splits them. */
  readonly options: readonly Option[];
  /** The flags of mount(2). */
  readonly flags?: number;
  readonly remount?: boolean;
  readonly mountedWith?: Driver['mountedWith'];
  /** Whether the helper itself would refuse an option. Such an option is not suggested in advice. */
  readonly helperRefuses?: ((option: Option) => boolean) | undefined;
  readonly superblock?: Driver['superblock'];
}

type Reporting = Pick<Context, 'report' | 'target'> & Partial<Pick<Context, 'vocabulary'>> & { isTrial?: true };

interface Consequence {
  readonly fate: Fate;
  /** Completes "the option …". */
  readonly words: string;
  readonly severity: Severity;
  readonly effect: Effect | undefined;
}

/** A security module removes these options, including any quoted commas, before the driver gets the data. */
const SECURITY_LABEL = /^(fs|def|root)?context$|^seclabel$|^smackfs/;
const SETS_OWNER = /^([ug]id|[udf]mask|[df]?mode|file_mode|dir_mode)$/;

/** People often install a newer release of such a program than their distribution ships. */
const MAY_BE_NEWER = { severity: 'warning', effect: 'probably-fails' } as const;

const refuses = (value: unknown) => typeof value === 'object' && (value as BadValue).fate === undefined;

/** Whether a kernel accepts an option as it is written. Undefined for a name that is not in the table. */
function acceptanceOf<Quirk extends string>(
  table: Table<Quirk>,
  option: Option,
  kernel: Kernel<Quirk>,
): ReturnType<Required<Hints>['takes']> {
  const spec = rowFor(table, option.name, kernel);
  if (!spec) return undefined;
  if (supportFor(kernel, spec, option.name).verdict === 'no') return 'not the name';
  const lacksValue = spec.variants?.[option.text] && supportFor(kernel, spec, option.text).verdict === 'no';
  return lacksValue || refuses(readValue(table, spec, option, kernel)) ? 'not the value' : 'yes';
}

class DriverRun<Quirk extends string> implements Driver<Quirk> {
  readonly table: Table<Quirk>;
  readonly kernel: Kernel<Quirk>;
  readonly type: string;
  readonly flags: number;
  readonly remount: boolean;
  readonly mountedWith: Driver['mountedWith'];
  readonly superblock: Driver['superblock'];
  readonly settings: DriverSettings<Quirk>;
  readonly accepted: Option[] = [];
  readonly rejected: Rejection[] = [];
  readonly idle: { option: Option; because: string }[] = [];
  refuses = false;
  readonly #context: Reporting;
  readonly #options: readonly Option[];
  readonly #helperRefuses: MountData['helperRefuses'];
  #sloppy = false;

  constructor(
    table: Table<Quirk>,
    { type, options, flags = 0, remount = false, mountedWith, superblock, helperRefuses }: MountData,
    context: Reporting,
  ) {
    this.table = table;
    this.kernel = kernelOf(table, context.target);
    this.type = type;
    this.flags = flags;
    this.remount = remount;
    this.mountedWith = mountedWith;
    this.superblock = superblock;
    this.settings = new DriverSettings(table, this.kernel);
    this.#context = context;
    this.#options = options;
    this.#helperRefuses = helperRefuses;
  }

  get vendor(): string | undefined {
    return this.#context.target.vendor;
  }

  readAll(): void {
    const options = this.#options;
    const { table, kernel } = this;
    const isGeneric = kernel.isIn(table.genericParser);
    this.#sloppy = kernel.isIn(table.sloppyAnywhere) && options.some(({ text }) => text === 'sloppy');
    let inLabel = false;
    for (const option of options) {
      const spec = rowFor(table, option.name, kernel);
      if (inLabel || (!spec && SECURITY_LABEL.test(option.name)))
        inLabel = inLabel !== (option.text.split('"').length % 2 === 0);
      else if (spec) this.#read(spec, option);
      else if (!isGeneric || (option.name !== '' && !SUPERBLOCK_FLAGS.test(option.name))) this.#unknown(option);
    }
  }

  find(term: string): Option | undefined {
    return findTerm(this, term);
  }

  report(finding: Finding): void {
    this.#context.report(finding);
  }

  refuse(finding: Finding): void {
    this.refuses = true;
    this.report(finding);
  }

  #reportRejection(option: Option | undefined, fate: Fate, finding: Finding): void {
    if (option) this.rejected.push({ option, fate, fix: finding.fix, wording: finding });
    this.report(finding);
  }

  /** Decides what a rejection means for the mount. */
  #consequenceOf(fate: Fate, doubt = this.kernel.doubt): Consequence {
    const { kernel, table } = this;
    const reader = table.readBy ?? kernel.label;
    const isGuess = kernel.isOutsideKnownSeries && !table.readBy;
    if (fate === 'refused' && isGuess && !kernel.judgedBy) fate = 'uncertain';
    const isUnread =
      this.remount && kernel.isIn(table.skipsAtRemount) && (table.skipsAtRemount === '..' || !kernel.backports);
    if (isUnread) fate = 'skipped';
    const warning = (words: string, effect?: Effect): Consequence => ({ fate, words, severity: 'warning', effect });
    if (isUnread) return warning('is ignored on a remount, but is refused on any other mount');
    if (fate === 'skipped') return warning(`is silently ignored by ${reader}`);
    if (fate === 'uncertain') return warning(`may be refused by ${reader} (not certain, because ${doubt})`, 'unknown');
    if (isGuess)
      return warning(`will probably be refused by ${reader} (based on ${kernel.judgedBy})`, 'probably-fails');
    this.refuses = true;
    return { fate, words: `will be refused by ${reader}`, severity: 'error', effect: undefined };
  }

  reject(option: Option | undefined, expected: Fate, rule: string, ending: string, rest: Partial<Finding> = {}): void {
    const { words, severity, effect, fate } = this.#consequenceOf(expected);
    this.#reportRejection(option, fate, {
      rule: fate === 'uncertain' ? 'uncertain-target' : rule,
      severity,
      effect,
      at: option?.origin,
      message: `${option ? quote(option.shown) : 'the mount'} ${words}${ending}`,
      ...rest,
      fix: fate === 'uncertain' ? undefined : rest.fix,
    });
  }

  #fateOfUnknown(): Fate {
    return this.#sloppy || this.kernel.isIn(this.table.skipsUnknown) ? 'skipped' : 'refused';
  }

  #unknown(option: Option): void {
    const { table, kernel } = this;
    const vocabulary = this.#context.vocabulary ?? vocabularyOf(table);
    const usual = this.#fateOfUnknown();
    const mayLackNames = (table.whyIncomplete ?? kernel.judgedBy) !== undefined;
    const mayBeAccepted = usual === 'refused' && mayLackNames && mayBeNew(option, vocabulary);
    const { words, severity, effect, fate } = this.#consequenceOf(
      mayBeAccepted ? 'uncertain' : usual,
      table.whyIncomplete,
    );
    const isLate =
      fate === 'refused' && rowFor(table, 'sloppy', kernel) && this.#options.some(({ text }) => text === 'sloppy');
    reportUnknownOption(
      { report: (finding) => this.#reportRejection(option, fate, { effect, ...finding }), vocabulary },
      option,
      words + (isLate ? ', where `sloppy` applies only to the options after it' : ''),
      severity,
      {
        takes: (other) => this.#acceptanceOf(other),
        instead:
          table.keepsOwners && SETS_OWNER.test(option.name)
            ? `${this.type} stores the owner and mode of each file, so remove the option, and use chown and chmod after mounting`
            : undefined,
      },
    );
  }

  /** As `acceptanceOf`, but with the table's own `check` too, which may refuse a value only at the end. */
  #acceptanceOf(option: Option): ReturnType<typeof acceptanceOf> {
    const { table, type, kernel } = this;
    if (this.#helperRefuses?.(option)) return option.value === null ? 'not the name' : 'not the value';
    let verdict = acceptanceOf(table, option, kernel);
    const report = ({ rule, severity = 'error', effect }: Finding) => {
      if (rule === 'bad-value' && (severity === 'error' || effect === 'probably-fails')) verdict = 'not the value';
    };
    // Two options may each be suggested for the other, so a trial run must not start another one.
    if (verdict === 'yes' && table.check && !this.#context.isTrial)
      runDriver(table, { type, options: [option] }, { report, target: this.#context.target, isTrial: true });
    return verdict;
  }

  /** Whether this kernel accepts the replacement for an option. */
  #acceptsReplacement(option: Option, equivalent = ''): boolean {
    const text = equivalent.endsWith('=') ? equivalent + (option.value ?? '') : equivalent;
    return text
      .split(',')
      .map((item) => optionFrom(item, option))
      .every((item) => (this.#acceptanceOf(item) ?? 'yes') === 'yes');
  }

  /** Returns false if the option is rejected, so that it is not processed further. */
  #checkSupport(option: Option, { verdict, reader, range, replacement: declared }: Support, fate: Fate): boolean {
    if (verdict === 'yes') return true;
    const { kernel, table } = this;
    const replacement = this.#acceptsReplacement(option, declared?.equivalent) ? declared : undefined;
    const { since, until } = bounds(range);
    const isNew = !reader.isIn(`${since}..`);
    const library = reader === kernel ? '' : `${reader.component} `;
    const history = isNew
      ? `: it was added in ${library}${since}`
      : reader.isIn(range) && verdict === 'no'
        ? ": it was removed from the vendor's build"
        : until !== '' && until !== '0'
          ? `: it was removed in ${library}${until}`
          : '';
    const newer = table.programs
      ? `install a newer ${reader.component} and give its version in --target`
      : 'use a newer kernel';
    const advice = replacement?.advice ?? (isNew ? `remove it, or ${newer}` : 'remove it');
    const onlyRemoves = !replacement || replacement.onlyRemoves;
    if (verdict === 'no' || fate === 'skipped') {
      const fix = replacement && replaceOption(option, replacement);
      this.reject(option, fate, table.unsupportedRule ?? 'unsupported-option', history, {
        advice,
        onlyRemoves,
        fix,
        ...(isNew && table.programs && MAY_BE_NEWER),
      });
      return false;
    }
    // A vendor that backports has most likely added what the newest kernels have.
    const isLikely = kernel.backports && inRange(table.series?.at(-1) ?? kernel.series, range);
    this.reject(
      option,
      'uncertain',
      'uncertain-target',
      isLikely ? '' : history,
      isLikely ? { severity: 'info' } : { advice, onlyRemoves },
    );
    return true;
  }

  #read(spec: KernelOption, option: Option): void {
    const { table, kernel, settings } = this;
    const isVersioned = (spec.releases ?? spec.variants ?? spec.unsure ?? spec.vendor) !== undefined;
    if (isVersioned && !this.#checkSupport(option, supportOf(option, spec, kernel), this.#fateOfUnknown())) return;
    // Only the last character set is ever loaded.
    const isReplaced = spec.kind === 'charset' && this.#options.findLast(({ name }) => name === option.name) !== option;
    const value = (isReplaced && option.value) || readValue(table, spec, option, kernel);
    if (typeof value === 'object') return this.#badValue(option, value);
    // The driver refuses a value that it does not support, even with `sloppy`.
    const isVariant =
      option.value !== null && spec.variants !== undefined && catalogueOf(table).variants.has(option.text);
    if (isVariant && !this.#checkSupport(option, supportFor(kernel, spec, option.text), 'refused')) return;
    this.#sloppy ||= option.name === 'sloppy';
    this.accepted.push(option);
    if (table.apply?.(spec, option, value, this) || spec.setting === undefined) return;
    if (spec.repeats) settings.imply(spec.setting, value, option);
    else settings.set(spec.setting, value, option);
  }

  #badValue(option: Option, { advice, onlyRemoves, equivalent, excusable, fate }: BadValue): void {
    const { table, kernel } = this;
    const [at, shown] = [option.origin, quote(option.shown)];
    const fix =
      equivalent !== undefined && this.#acceptsReplacement(option, equivalent)
        ? respell(option, equivalent)
        : undefined;
    if (excusable && this.#fateOfUnknown() === 'skipped')
      return this.reject(option, 'skipped', 'bad-value', '', { advice, onlyRemoves, fix });
    if (fate === 'ignored') return this.settings.ignore(option, advice);
    if (fate === 'likely')
      return this.report({
        rule: 'bad-value',
        severity: 'warning',
        at,
        fix,
        message: `${shown} is likely to be refused`,
        advice,
      });
    if (fate === 'misread') {
      const message = `${table.readBy ?? kernel.label} accepts ${shown}, but does not use the value as written`;
      return this.report({ rule: 'bad-value', severity: 'warning', at, fix, message, advice });
    }
    const isSure = !fate && !kernel.relatives().some((relative) => acceptanceOf(table, option, relative) === 'yes');
    return this.reject(option, isSure ? 'refused' : 'uncertain', 'bad-value', '', { advice, onlyRemoves, fix });
  }
}

function supportOf({ name, value }: Option, spec: KernelOption, kernel: Kernel): Support {
  const support = supportFor(kernel, spec, name);
  const replacement = support.verdict === 'yes' || value === null ? undefined : spec.replacementFor?.(value);
  return replacement ? { ...support, replacement } : support;
}

/** If only the value changes, the edit does not touch the name. */
function respell(option: Option, text: string) {
  if (text === '') return removeOption(option);
  const kept = option.value !== null && text.startsWith(`${option.name}=`) ? option.name.length + 1 : 0;
  return rewrite(option, text.slice(kept), kept);
}

function reportEffects({ settings }: Pick<Driver, 'settings'>, context: Reporting): void {
  for (const { earlier, later, remedy } of settings.overridden) {
    const advice = remedy ? `move it after ${quote(later.shown)}` : 'remove one of them';
    const message = `${quote(earlier.shown)} has no effect, because the later ${quote(later.shown)} overrides it`;
    context.report({ rule: 'overridden-option', at: earlier.origin, message, advice });
  }
  for (const { option, because } of settings.ignored) {
    const message = `${quote(option.shown)} has no effect, because ${because}`;
    context.report({ rule: 'ignored-option', at: option.origin, message });
  }
}

/** Checks mount data against a table. It reports each option that the driver will refuse or ignore, and returns the settings. */
export function runDriver<Quirk extends string>(
  table: Table<Quirk>,
  data: MountData,
  context: Reporting,
): Driver<Quirk> {
  const driver = new DriverRun(table, data, context);
  driver.readAll();
  checkConflicts(driver);
  table.check?.(driver);
  reportEffects(driver, context);
  return driver;
}
