// A table's conflicts, checked against the options that are in effect once all have been read.
import { replaceOption } from '../plugin-api/common-checks.js';
import type { Conflict, Driver } from '../plugin-api/table.js';
import { MS } from '../libmount/flags.js';
import type { Option } from '../../base/syntax/options.js';
import { listOf, quote } from '../../base/text/display.js';
import { catalogueOf, rowFor } from './catalogue.js';

function isInEffect({ table, kernel, settings }: Driver, option: Option): boolean {
  const { setting, repeats } = rowFor(table, option.name, kernel) ?? {};
  if (settings.ignored.some((ignored) => ignored.option === option)) return false;
  if (setting === undefined || repeats) return true;
  return settings.setBy(setting) === option || !settings.overridden.some(({ earlier }) => earlier === option);
}

export function findTerm(driver: Driver, term: string, evenUndone = false): Option | undefined {
  return driver.accepted.findLast((option) => {
    if (!term.includes(option.name)) return false;
    const spellings = term.split('|');
    return (
      (spellings.includes(option.text) || spellings.includes(`${option.name}=*`)) &&
      (evenUndone || isInEffect(driver, option))
    );
  });
}

/** The text to show for a term that matches, or undefined if it does not match. */
function matchedText(driver: Driver, term: string): string | undefined {
  const access = driver.flags & MS.RDONLY ? 'ro' : 'rw';
  return driver.find(term)?.shown ?? (term.split('|').includes(access) ? access : undefined);
}

/** Whether the required option was written but refused. That refusal is then the only finding. */
const wasRejected = ({ rejected }: Driver, term: string) =>
  rejected.some(({ option }) => term.split(/[|=]/).includes(option.name));

function report(driver: Driver, conflict: Conflict, option: Option | undefined, how: string) {
  const { kernel, remount } = driver;
  const { advice, fate, equivalent, linux, on, rule } = conflict;
  const subject = option ? quote(option.shown) : 'the mount';
  const rest = { at: option?.origin, fix: option && replaceOption(option, { advice, equivalent }) };
  if (fate === 'ignored' || fate === 'harmless') {
    if (option) driver.idle.push({ option, because: advice });
    const severity = fate === 'harmless' ? 'info' : 'warning';
    return driver.report({
      ...rest,
      rule: rule ?? 'ignored-option',
      severity,
      message: `${subject} has no effect${how}`,
      advice,
    });
  }
  // An initramfs or rootflags= may have passed the option already, so that the remount changes nothing.
  if (remount && on === 'remount') {
    const result = driver.flags & MS.RDONLY ? 'the line is not applied' : '/ stays read-only';
    const unless = driver.mountedWith ? '' : ' unless the initramfs or `rootflags=` sets the option first';
    const message = `${subject} cannot be set by a remount${how}, and the options of / are applied by a remount, so ${result}${unless}`;
    return driver.report({ ...rest, rule: rule ?? 'refused-at-remount', message, advice });
  }
  if (fate === 'likely') {
    const isKnownBuild = conflict.builds?.some((vendor) => vendor === driver.vendor);
    return driver.report({
      ...rest,
      rule: rule ?? 'likely-refused',
      effect: isKnownBuild ? 'probably-fails' : 'unknown',
      message: `${subject} ${isKnownBuild ? `fails on this distribution's build of ${kernel.label}` : 'is likely to be refused'}${how}`,
      advice,
    });
  }

  const isSure = !linux || kernel.relatives().every((relative) => relative.isIn(linux));
  return driver.reject(option, isSure ? 'refused' : 'uncertain', rule ?? 'conflicting-options', how, {
    ...rest,
    advice,
  });
}

/** Undefined if the conflict does not depend on the disk, or if the disk was not read and the conflict is `likely`. */
function appliesToDisk({ disk, fate }: Conflict, { superblock }: Driver): boolean | undefined {
  if (disk === undefined) return undefined;
  if (!superblock?.features) return fate === 'likely' ? undefined : false;
  return superblock.features.includes(disk.replace('^', '')) !== disk.startsWith('^');
}

function refuseForDisk(driver: Driver, { disk = '', advice }: Conflict, option: Option): void {
  const feature = `${disk.startsWith('^') ? 'does not have' : 'has'} the feature ${quote(disk.replace('^', ''))}`;
  const message = `${quote(option.shown)} will be refused, because the filesystem on this device ${feature}`;
  driver.refuse({ rule: 'likely-refused', severity: 'error', at: option.origin, message, advice });
}

/** Whether a remount changes an option of the first mount. */
function changesMount({ after, evenUnchanged }: Conflict, option: Option | undefined, { mountedWith = [] }: Driver) {
  if (after !== undefined) return after.split('|').some((earlier) => mountedWith.includes(earlier));
  return evenUnchanged ?? !mountedWith.includes(option?.text ?? '');
}

export function checkConflicts(driver: Driver): void {
  const reported = new Set<Option | undefined>();
  const { conflicts, conflictNames } = catalogueOf(driver.table);
  const mayConflict = driver.accepted.some(({ name }) => conflictNames.has(name));
  for (const conflict of conflicts) {
    const { when, without, linux, on, types } = conflict;
    const option = when !== undefined && mayConflict ? findTerm(driver, when, conflict.evenUndone) : undefined;
    if ((when !== undefined && !option) || reported.has(option)) continue;
    if (option && conflict.onlyIf?.(option) === false) continue;
    if ((linux && !driver.kernel.isIn(linux)) || (types && !types.includes(driver.type))) continue;
    const onDisk = appliesToDisk(conflict, driver);
    if (onDisk === false) continue;
    if (on && (on === 'remount') !== driver.remount) continue;
    if (on === 'remount' && !changesMount(conflict, option, driver)) continue;
    if (without && (matchedText(driver, without) !== undefined || wasRejected(driver, without))) continue;
    const others = [conflict.with ?? []].flat().map((term) => matchedText(driver, term));
    if (others.includes(undefined)) continue;

    const togetherWith =
      others.length > 0
        ? ` together with ${listOf(
            others.map((other) => quote(other ?? '')),
            'and',
          )}`
        : '';
    const lacking = without?.split('|').map((name) => quote(name.replace('*', '')));
    if (onDisk && option) {
      refuseForDisk(driver, conflict, option);
      continue;
    }
    const vendor = (conflict.builds ?? conflict.spares) && driver.vendor;
    if (vendor !== undefined && conflict.spares?.includes(vendor)) continue;
    const isOtherBuild = vendor !== undefined && conflict.builds?.includes(vendor) === false;
    report(
      driver,
      isOtherBuild ? { ...conflict, fate: 'likely' } : conflict,
      option,
      togetherWith + (lacking ? ` without ${listOf(lacking.slice(0, 3))}` : ''),
    );
    if (conflict.fate === undefined && on !== 'remount') reported.add(option);
  }
}
