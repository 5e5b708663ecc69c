import {
  bounds,
  inRange,
  quote,
  replaceOption,
  reportUnknownOption,
  rewrite,
  Speller,
  splitOptions,
} from 'mountwright/plugin';
import type { Context, Finding, MountRequest, Option, Word } from 'mountwright/plugin';
import type { KernelOption } from '../../../schemas/cifs/kernel-options.js';
import { isVersioned, kernelSpec, supportFor, type Support } from './catalogue.js';
import { CHARSETS, respellCharset } from './charsets.js';
import { findConflicts } from './conflicts.js';
import { kernelOf, KNOWN_SERIES, type Kernel } from './series.js';
import { Settings } from './settings.js';
import { dependsOnTickRate, intendedDialect, readValue, type BadValue } from './values.js';

/** What becomes of an option that the driver does not take. */
export type Fate = 'refused' | 'skipped' | 'uncertain';

export interface KernelResult {
  kernel: Kernel;
  settings: Settings;
  accepted: readonly Option[];
  rejected: readonly { option: Option; fate: Fate }[];
  refuses: boolean;
}

/** A security module takes these out before the driver sees them, quoted commas and all. */
const SECURITY_LABEL = /^(fs|def|root)?context$|^seclabel$|^smackfs/;
const charsetSpeller = new Speller(CHARSETS);

function supportOf({ name, value }: Option, spec: KernelOption, kernel: Kernel): Support {
  const support = supportFor(kernel, spec, name);
  // The helpers whose release `version=` carried were all 1.x, so a higher number is meant for the dialect.
  const dialect = name === 'version' ? intendedDialect(value ?? '') : undefined;
  if (dialect === undefined || dialect === '1.0') return support;
  return { ...support, replacement: { advice: `write \`vers=${dialect}\``, equivalent: `vers=${dialect}` } };
}

class Driver implements KernelResult {
  readonly kernel: Kernel;
  readonly settings: Settings;
  readonly accepted: Option[] = [];
  readonly rejected: { option: Option; fate: Fate }[] = [];
  refuses = false;
  readonly #context: Context;
  #sloppy = false;

  constructor(context: Context) {
    this.#context = context;
    this.kernel = kernelOf(context.target);
    this.settings = new Settings(this.kernel);
  }

  readAll(options: readonly Option[]): void {
    const { kernel } = this;
    this.#sloppy = !kernel.newParser && options.some(({ text }) => text === 'sloppy');
    let inLabel = false;
    for (const option of options) {
      const spec = kernelSpec(option.name);
      if (inLabel || (!spec && SECURITY_LABEL.test(option.name)))
        inLabel = inLabel !== (option.text.split('"').length % 2 === 0);
      else if (spec) this.#read(spec, option);
      else if (option.name !== '' || !kernel.newParser) this.#unknown(option, options);
    }
    this.settings.finish();
  }

  /** Records a rejection, and words its consequence. */
  #reject(option: Option, fate: Fate): { consequence: string; severity: 'error' | 'warning' } {
    const { kernel } = this;
    if (fate === 'refused' && kernel.offTheMap) fate = 'uncertain';
    this.rejected.push({ option, fate });
    this.refuses ||= fate === 'refused';
    if (fate === 'refused') return { consequence: `will be refused by ${kernel.label}`, severity: 'error' };
    return {
      consequence:
        fate === 'skipped'
          ? `is silently skipped by ${kernel.label}`
          : `may be refused by ${kernel.label} (not known: ${kernel.doubt})`,
      severity: 'warning',
    };
  }

  report(option: Option, fate: Fate, rule: string, ending: string, rest: Partial<Finding> = {}): void {
    const { consequence, severity } = this.#reject(option, fate);
    const isUncertain = this.rejected.at(-1)?.fate === 'uncertain';
    const message = `${quote(option.shown)} ${consequence}${ending}`;
    this.#context.report({
      rule: isUncertain ? 'uncertain-target' : rule,
      severity,
      at: option.origin,
      message,
      ...rest,
      fix: isUncertain ? undefined : rest.fix,
    });
  }

  #fateOfUnknown(): Fate {
    return this.#sloppy || !this.kernel.refusesUnknownOptions ? 'skipped' : 'refused';
  }

  #unknown(option: Option, all: readonly Option[]): void {
    const { consequence, severity } = this.#reject(option, this.#fateOfUnknown());
    const lateSloppy = severity === 'error' && all.some(({ text }) => text === 'sloppy');
    reportUnknownOption(
      this.#context,
      option,
      consequence + (lateSloppy ? ', where `sloppy` covers only the options after it' : ''),
      severity,
    );
  }

  /** Returns whether the option is to be read on. */
  #checkSupport(option: Option, { verdict, range, replacement }: Support, fate: Fate): boolean {
    if (verdict === 'yes') return true;
    const { kernel } = this;
    const { since, until } = bounds(range);
    const isNew = since !== '' && !inRange(kernel.series, `${since}..`);
    const history = isNew
      ? `: it came with ${since}`
      : until !== '' && until !== '0'
        ? `: it was removed in ${until}`
        : '';
    const ending = `${history}; ${replacement?.advice ?? (isNew ? 'remove it, or use a newer kernel' : 'remove it')}`;
    if (verdict === 'no' || fate === 'skipped') {
      this.report(option, fate, 'cifs/unsupported-option', ending, {
        fix: replacement && replaceOption(option, replacement),
      });
      return false;
    }
    // A vendor that backports has most likely added what the newest kernels have.
    const isLikely = kernel.backports && inRange(KNOWN_SERIES.at(-1) ?? '', range);
    this.report(option, 'uncertain', 'uncertain-target', isLikely ? '' : ending, isLikely ? { severity: 'info' } : {});
    return true;
  }

  #read(spec: KernelOption, option: Option): void {
    const { kernel, settings } = this;
    if (isVersioned(spec) && !this.#checkSupport(option, supportOf(option, spec, kernel), this.#fateOfUnknown()))
      return;
    if (spec.setting === 'vers' && !kernel.honoursVers) {
      settings.ignored.push({ option, because: `${kernel.label} speaks only SMB1` });
      return;
    }
    const value = readValue(spec, option, kernel);
    if (typeof value === 'object') return this.#badValue(option, value);
    // Not even `sloppy` excuses a choice that the driver lacks.
    if (spec.choices && spec.variants && !this.#checkSupport(option, supportFor(kernel, spec, option.text), 'refused'))
      return;
    if (dependsOnTickRate(spec, value))
      this.#context.report({
        rule: 'uncertain-target',
        at: option.origin,
        message: `${quote(option.shown)} is refused by kernels with a fast timer; write 1073741 or less`,
      });
    this.#sloppy ||= option.name === 'sloppy';
    this.accepted.push(option);
    settings.apply(spec, option, value);
  }

  #badValue(option: Option, { advice, fix, excusable, onlyIf, uncertain }: BadValue): void {
    const { kernel } = this;
    const fate =
      excusable && this.#fateOfUnknown() === 'skipped'
        ? 'skipped'
        : uncertain || (onlyIf && !kernel.isSure(onlyIf))
          ? 'uncertain'
          : 'refused';
    if (fate === 'refused' && onlyIf && !kernel[onlyIf]) {
      this.#context.report({
        rule: 'bad-value',
        severity: 'warning',
        at: option.origin,
        message: `${kernel.label} takes ${quote(option.shown)}, but does not use it as written; ${advice}`,
      });
    } else {
      this.report(option, fate, 'bad-value', `; ${advice}`, { fix });
    }
  }

  checkCharset(): void {
    const option = this.settings.setBy('iocharset');
    const name = option?.value ?? '';
    if (option && CHARSETS.has(name) && name.startsWith('mac')) {
      const message = `the kernel cannot load ${quote(name)} by itself, so the mount fails unless its module is loaded first; list mac-${name.slice(3)} in /etc/modules-load.d`;
      this.#context.report({ rule: 'bad-value', severity: 'warning', at: option.origin, message });
    }
    if (!option || CHARSETS.has(name)) return;
    const respelt = respellCharset(name);
    const nearest = respelt ?? charsetSpeller.nearest(name);
    const advice = respelt
      ? `write \`iocharset=${respelt}\``
      : nearest
        ? `did you mean \`${nearest}\`?`
        : 'write one such as utf8 or iso8859-1';
    const fix = respelt ? rewrite(option, respelt, option.name.length + 1) : undefined;
    this.report(
      option,
      'refused',
      'bad-value',
      `, which has no character set of that name (mount error 79); ${advice}`,
      { fix },
    );
  }
}

/** Reads mount data as the target's cifs driver does. Unlike the driver, it goes on after the first refusal. */
export function runKernel(
  data: readonly Word[],
  { type, source }: MountRequest,
  share: string,
  context: Context,
): KernelResult {
  const driver = new Driver(context);
  const { kernel } = driver;
  const refuse = (finding: Finding) => {
    driver.refuses = true;
    context.report(finding);
  };
  if (type === 'smb3' && !kernel.hasSmb3Type) {
    const message = `the type smb3 came with Linux 4.18, so ${kernel.label} ${kernel.isSure('hasSmb3Type') ? 'lacks' : 'may lack'} it; write \`cifs\``;
    if (kernel.isSure('hasSmb3Type')) refuse({ rule: 'unknown-type', message });
    else context.report({ rule: 'uncertain-target', message });
  }
  if (share === '' && source)
    refuse({
      rule: 'bad-source',
      at: source.origin,
      message: `${quote(source.shown)} names no share, so the mount fails; write //server/share, with one slash between them`,
    });

  driver.readAll(splitOptions(data, kernel.newParser ? 'Doubled' : 'DoubledInPassword'));
  for (const { option, reason, restsOn } of findConflicts(driver.settings, driver.accepted, type, kernel)) {
    driver.report(
      option,
      restsOn && !kernel.isSure(restsOn) ? 'uncertain' : 'refused',
      'conflicting-options',
      ` ${reason}`,
    );
  }
  driver.checkCharset();
  return driver;
}
