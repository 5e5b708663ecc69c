// Where the options of a current mount differ in effect from those of an entry. An unknown value counts as equal.
import type { Option } from '../../base/syntax/options.js';
import { catalogueOf, rowFor } from '../../engine/kernel/catalogue.js';
import { MS } from '../../engine/libmount/flags.js';
import { GENERIC_OPTIONS } from '../../engine/libmount/generic-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Driver } from '../../engine/plugin-api/table.js';
import type { Difference } from './change.js';
import { entryInEffect, kernelLineInEffect, settingOf, wordsOf, type KernelLine } from './options-in-effect.js';

const ATIME = MS.NOATIME | MS.STRICTATIME;
/** Each mount of a filesystem has its own of these. */
export const MOUNT_FLAGS = MS.RDONLY | MS.NOSUID | MS.NODEV | MS.NOEXEC | MS.NOSYMFOLLOW | MS.NODIRATIME | ATIME;
export const SHOWN_FLAGS = MOUNT_FLAGS | MS.SYNCHRONOUS | MS.DIRSYNC | MS.LAZYTIME;

export const flagOptions = (flags: number) => GENERIC_OPTIONS.filter(({ bit = 0 }) => bit & flags);

/** `inherited` may be set now although the entry does not ask for them. */
function compareFlags(now: number, next: number, compared: number, inherited = 0): Difference[] {
  const differing = (now ^ next) & compared & ~(now & inherited);
  const atimeOf = (flags: number) => flagOptions(flags & ATIME)[0]?.names[0] ?? 'relatime';
  return [
    ...flagOptions(differing & ~ATIME).map(({ names: [on = ''], opposite = null, bit = 0 }) => ({
      what: on,
      now: now & bit ? on : opposite,
      next: next & bit ? on : opposite,
    })),
    ...(differing & ATIME ? [{ what: 'atime', now: atimeOf(now), next: atimeOf(next) }] : []),
  ];
}

function valueOf({ table, settings }: Driver, name: string) {
  const effective = table.shown?.effective?.[name];
  const value = effective ? effective(settings) : (settings.get(name) ?? false);
  // An account that could not be looked up is a placeholder such as `<name>`.
  return typeof value === 'string' && /^<.*>$/.test(value) ? undefined : value;
}

/** The option that gave a setting its value, or else the one that would. */
function optionFor(driver: Driver, name: string): string | null {
  const option = driver.settings.setBy(name);
  if (option) return option.shown;
  const value = valueOf(driver, name);
  const rows = catalogueOf(driver.table).rows.filter(({ setting }) => setting === name);
  const [row] = rows;
  if (value === undefined || !row) return null;
  if (typeof value === 'boolean') return (value ? row.names[0] : row.negations?.[0]) ?? null;
  const written = row.kind === 'mode' ? `0${Number(value).toString(8)}` : value;
  return rows.find(({ means }) => means === value)?.names[0] ?? `${row.names[0]}=${written}`;
}

/** The settings of options that do not take effect as written, or that add to one another. */
function unknownSettings(driver: Driver): (string | undefined)[] {
  const { table, kernel, accepted, rejected, idle } = driver;
  const repeated = accepted.filter(
    (option) =>
      rowFor(table, option.name, kernel)?.repeats && accepted.find(({ name }) => name === option.name) !== option,
  );
  return [...repeated, ...[...rejected, ...idle].map(({ option }) => option)].map((option) =>
    settingOf(driver, option),
  );
}

function compareSettings(now: Driver, next: Driver, isRemount: boolean): Difference[] {
  const { exact, ifAsked, part, fixedAtMount } = next.table.shown ?? {};
  if (isRemount && fixedAtMount) return [];
  const isAsked = (name: string) => next.settings.setBy(name)?.origin.kind === 'text';
  const unknown = new Set([...unknownSettings(now), ...unknownSettings(next)]);
  const names = [
    ...wordsOf(exact),
    ...wordsOf(ifAsked).filter((name) => isAsked(name) && now.settings.setBy(name) !== undefined),
  ];
  return names
    .filter((name) => !unknown.has(name))
    .filter((name) => !isRemount || (isAsked(name) && !wordsOf(part).includes(name)))
    .filter((name) => {
      const [before, after] = [valueOf(now, name), valueOf(next, name)];
      return before !== undefined && after !== undefined && before !== after;
    })
    .map((name) => ({ what: name, now: optionFor(now, name), next: optionFor(next, name) }));
}

/** Whether a value, or a file that the entry names, is not read as it was meant. The tables do not model that. */
function isMisread({ entry, driver, findings }: CheckedEntry): boolean {
  if (findings.some(({ place, severity }) => severity !== 'info' && place.source !== entry.place.source)) return true;
  const isTaken = (option: Option) => driver?.accepted.some(({ name }) => name === option.name);
  return driver !== undefined && entry.own.some((option) => settingOf(driver, option) && !isTaken(option));
}

const isProgram = ({ table }: Driver) => (table.readBy ?? table.programs) !== undefined;

export interface Comparison {
  /** The flags that the entry leaves as it finds them, as a bind and a remount do. */
  readonly inherited?: number;
  readonly isRemount?: boolean;
}

export function compareOptions(
  checked: CheckedEntry,
  line: KernelLine,
  run: Run,
  { inherited = 0, isRemount = false }: Comparison = {},
): Difference[] {
  const next = entryInEffect(checked);
  const now = kernelLineInEffect(line, run);
  const own = now.driver?.table.shown?.ownFlags?.(now.driver.settings) ?? 0;
  if (next.flags & MS.BIND) return compareFlags(now.flags, next.flags, MOUNT_FLAGS & ~own, inherited);
  // A program that mounts in mount(8)'s place chooses which flags to pass on, and may fall back to read-only.
  if (next.driver ? isProgram(next.driver) : !now.driver || isProgram(now.driver))
    return compareFlags(now.flags, next.flags, next.driver ? MS.RDONLY | MS.NOEXEC : 0, MS.RDONLY);
  const flags = compareFlags(now.flags, next.flags, SHOWN_FLAGS & ~own, inherited);
  if (!now.driver || now.driver.table !== next.driver?.table || isMisread(checked)) return flags;
  const settings = compareSettings(now.driver, next.driver, isRemount);
  // One option, such as `umask=`, may stand behind several settings.
  const isRepeated = (difference: Difference, index: number) =>
    settings.slice(0, index).some((other) => other.now === difference.now && other.next === difference.next);
  return [...flags, ...settings.filter((difference, index) => !isRepeated(difference, index))];
}
