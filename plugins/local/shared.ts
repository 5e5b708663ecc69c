// Options shared by the filesystems that do not store owners, and some common value formats.
import { kernelNumber, listOf, row, type BadValue, type KernelOption, type Table } from 'mountwright/plugin';

type Extra = Parameters<typeof row.flag>[2];

export const owners = (what: string, extra?: Extra): KernelOption[] => [
  row.id('uid', 'user', `The owner of ${what}.`, extra),
  row.id('gid', 'group', `The group of ${what}.`, extra),
];

/** A mask that removes the owner's read and write permissions was probably meant as a mode. */
export function modeForMask(name: string, text: string): BadValue | undefined {
  if (!/^0*[67][0-7]{2}$/.test(text)) return undefined;
  const mask = (~parseInt(text, 8) & 0o777).toString(8).padStart(4, '0');
  const advice = `a mask lists the permissions to remove, so this one locks the owner out; for mode ${text} write \`${name}=${mask}\``;
  return { advice, fate: 'misread' };
}

export const masks = (extra?: Extra) => [
  ...Object.entries({ umask: 'every file and directory', fmask: 'every file', dmask: 'every directory' }).map(
    ([name, what]) =>
      row.mode(name, `The permissions to remove from ${what}.`, {
        value: 'an octal mask',
        ...extra,
        read: (text) => modeForMask(name, text) ?? extra?.read?.(text),
      }),
  ),
  row.misplaced(
    'mode fmode file_mode',
    'filesystems that accept modes',
    'write the permissions to remove, as in `fmask=0133`',
  ),
  row.misplaced(
    'dmode dir_mode',
    'filesystems that accept modes',
    'write the permissions to remove, as in `dmask=0022`',
  ),
];

/** `umask=` overrides an earlier `fmask=` or `dmask=`. A later one overrides only its own part of `umask=`. */
export const applyUmask: NonNullable<Table['apply']> = (_spec, option, value, { settings }) => {
  if (option.name !== 'umask') return false;
  for (const mask of ['fmask', 'dmask']) {
    settings.set(mask, value, option, 'reorder');
    settings.forget(mask);
  }
  return false;
};

/** A number from a fixed set, which may be written in any base. */
export const numberAmong = (name: string, numbers: readonly number[], help: string, extra?: Extra) =>
  row.number(name, listOf(numbers.map(String)), help, {
    read(text) {
      const number = kernelNumber(text);
      if (number === undefined || numbers.includes(number)) return undefined;
      return { advice: `write ${listOf(numbers.map(String))}` };
    },
    ...extra,
  });

/** 0644, 0664 and 0777 in decimal, as programs write them. */
const DECIMAL_MODES = ['420', '436', '511'];

/** A mode that is read as any other number is, so that it is octal only with a leading 0. */
export const modeInAnyBase = (name: string, help: string, extra?: Extra) =>
  row.mode(name, help, {
    value: 'an octal mode, with its leading 0',
    base: undefined,
    read(text) {
      if (!/^[1-7][0-7]{0,2}$/.test(text) || Number(text) < 8 || DECIMAL_MODES.includes(text)) return undefined;
      const advice = `without a leading 0 the value is decimal, and means 0${Number(text).toString(8)}, so write \`${name}=0${text}\``;
      return { advice, fate: 'misread', equivalent: /^[4-7]..$/.test(text) ? `${name}=0${text}` : undefined };
    },
    ...extra,
  });

/** The kernel's built-in table has the name `default`. */
export const fileNameCharset = (extra?: Extra) =>
  row.charset('iocharset', 'The character set in which programs see the names of files.', {
    default: 'set when the kernel is built',
    also: ['default'],
    ...extra,
  });

export const timeOffset = (hours: number, extra?: Extra) =>
  row.number('time_offset', 'minutes', 'How far ahead of UTC the times on the disk are.', {
    min: -hours * 60,
    max: hours * 60,
    ...extra,
  });

export const discard = () => row.flag('discard', 'Tell the device about clusters as they are freed.');

const BOOLEAN = {
  choices: ['1', '0', 'yes', 'no', 'true', 'false'],
  synonyms: { yes: '1', true: '1', no: '0', false: '0' },
} satisfies Extra;

/** An option that is on when it has no value, and that also accepts a boolean value. */
export const boolean = (name: string, help: string, extra?: Extra) =>
  row.of('choice', name, help, { value: '1 for on, or 0 for off', ...BOOLEAN, bare: '1', ...extra });
