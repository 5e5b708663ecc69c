// The options that would recreate a mount that the kernel shows, without the defaults.
import type { Option } from '../../base/syntax/options.js';
import { MS } from '../../engine/libmount/flags.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Driver } from '../../engine/plugin-api/table.js';
import { flagOptions, SHOWN_FLAGS } from './compare-options.js';
import { kernelLineInEffect, readData, settingOf, wordsOf, type KernelLine } from './options-in-effect.js';

export interface OfferedOptions {
  readonly options: readonly string[];
  /** What else the admin must do or know. */
  readonly advice: string | undefined;
}

/** FUSE shows these for every program. libfuse adds the two flags by itself. */
const ADDED_BY_FUSE = MS.NOSUID | MS.NODEV;
const TAKEN_BY_FUSE = /^(allow_other|default_permissions)$/;

export const flagWords = (flags: number): string[] => flagOptions(flags).flatMap(({ names }) => names.slice(0, 1));

/** Whether the kernel shows the option on mounts that never asked for it. */
const isUnasked = ({ table }: Driver, { name, text }: Option): boolean =>
  wordsOf(table.shown?.unasked).some((term) => term === name || term === text);

const settingsOf = (driver: Driver | undefined) =>
  JSON.stringify([...(driver?.settings.all() ?? [])].map(([name, { value }]) => [name, value]));

/** Leaves out each option without which the driver comes to the same settings. */
function withoutDefaults(driver: Driver, options: readonly Option[], run: Run): readonly Option[] {
  const read = (list: readonly Option[]) =>
    settingsOf(
      readData(
        driver.type,
        list.map(({ text }) => text),
        run,
      ),
    );
  const wanted = read(options);
  const isDecidedElsewhere = (option: Option) => {
    const setting = settingOf(driver, option);
    return setting === undefined || wordsOf(driver.table.shown?.ifAsked).includes(setting);
  };
  return options.reduce((kept, option) => {
    const rest = kept.filter((other) => other !== option);
    return !isDecidedElsewhere(option) && read(rest) === wanted ? rest : kept;
  }, options);
}

/** The kernel gives every size in KiB. */
const inLargestUnit = (option: string) =>
  option.replace(/=([1-9]\d*)k$/, (_, digits: string) => {
    const [size, unit] = (
      [
        [2 ** 20, 'g'],
        [2 ** 10, 'm'],
      ] as const
    ).find(([kib]) => Number(digits) % kib === 0) ?? [1, 'k'];
    return `=${Number(digits) / size}${unit}`;
  });

export function offeredOptions(line: KernelLine, server: string, run: Run): OfferedOptions {
  const { flags, own, driver } = kernelLineInEffect(line, run);
  if (/^fuse(blk)?(\.|$)/.test(line.type)) {
    // A program that serves a disk lets every user in by itself.
    const taken = line.type === 'fuseblk' ? [] : own.filter((option) => TAKEN_BY_FUSE.test(option));
    const advice = 'add the options that the FUSE program was started with; the kernel does not show them';
    return { options: [...flagWords(flags & SHOWN_FLAGS & ~ADDED_BY_FUSE), ...taken], advice };
  }
  const shown = driver?.table.shown;
  // Writing `ro` avoids a warning from mount(8).
  const generic = flagWords(
    (flags & SHOWN_FLAGS & ~((driver && shown?.ownFlags?.(driver.settings)) || 0)) | (flags & MS.RDONLY),
  );
  if (!driver) return { options: [...generic, ...own], advice: undefined };

  const idle = new Set([...driver.rejected, ...driver.idle, ...driver.settings.ignored].map(({ option }) => option));
  const asked = driver.accepted.filter(
    (option) => !isUnasked(driver, option) && !idle.has(option) && option.shown === option.text,
  );
  const login = shown?.login?.(driver.settings, server);
  const needed = withoutDefaults(driver, asked, run).map((option) =>
    driver.settings.get(settingOf(driver, option) ?? '') === option.value ? option.text : inLargestUnit(option.text),
  );
  return { options: [...generic, ...needed, ...(login ? [login.option] : [])], advice: login?.advice };
}
