// Whether the driver takes an option's value, and what it makes of it.
import { byteLength, listOf, rewrite, type Edit, type Option } from 'mountwright/plugin';
import type { KernelOption, SettingValue } from '../../../schemas/cifs/kernel-options.js';
import { isKernelAddress } from '../ip-address.js';
import { choicesOn } from './catalogue.js';
import type { Kernel, Quirk } from './series.js';

export interface BadValue {
  advice: string;
  fix?: Edit[] | undefined;
  /** `sloppy` passes over it. */
  excusable: boolean;
  /** The kernel refuses it only where this holds, and otherwise carries on. */
  onlyIf?: Quirk;
  /** It is not known whether the kernel refuses it. */
  uncertain?: true;
}

const U32 = 0xffffffff;
const NUMBER = /^\+?(0x[\da-f]+|0[0-7]*|[1-9]\d*)\n?$/i;
const LONGEST_TEXT = new Map<string | undefined, number>(Object.entries({ username: 255, domain: 255, iocharset: 64 }));
const SIZE_UNITS = { k: 1024, m: 1024 ** 2 };
/** The time limits are 2^30 ticks, and kernels tick up to 1000 times a second. */
const SECONDS_ON_ANY_KERNEL = 1_073_741;

/** In the kernel a leading 0 means octal and 0x hexadecimal. */
function kernelNumber(text: string): number | undefined {
  const digits = NUMBER.exec(text)?.[1];
  return digits === undefined ? undefined : /^0\d/.test(digits) ? parseInt(digits, 8) : Number(digits);
}

const withValue = (option: Option, value: string) => rewrite(option, value, option.name.length + 1);

function badNumber(spec: KernelOption, option: Option, text: string, kernel: Kernel): BadValue {
  const [, digits, unit] = /^(\d+)(k|m|s)(?:i?b|ec)?$/i.exec(text) ?? [];
  const factor = spec.value?.startsWith('bytes')
    ? SIZE_UNITS[unit?.toLowerCase() as 'k' | 'm']
    : spec.value?.startsWith('seconds') && unit === 's'
      ? 1
      : undefined;
  const meant = factor === undefined ? undefined : String(Number(digits) * factor);
  if (meant)
    return {
      advice: `it takes no unit, so write \`${option.name}=${meant}\``,
      fix: withValue(option, meant),
      excusable: kernel.newParser,
    };
  if (spec.names[0] === 'snapshot' && text.startsWith('@'))
    return {
      advice: 'only cifs-utils 6.9 and later turn a @GMT time into the number that it needs',
      excusable: kernel.newParser,
    };
  const advice =
    spec.kind === 'mode'
      ? 'write an octal mode such as 0644'
      : /^0\d+$/.test(text)
        ? 'a leading 0 makes it octal, so leave that out'
        : `write a plain number (${spec.value})`;
  return { advice, excusable: kernel.newParser };
}

function readNumber(spec: KernelOption, option: Option, text: string, kernel: Kernel): SettingValue | BadValue {
  const name = spec.names[0];
  // The oldest parser reads the leading digits and asks no more.
  const number =
    kernelNumber(text) ??
    (kernel.refusesUnknownOptions ? undefined : (kernelNumber(/^\d*/.exec(text)?.[0] ?? '') ?? 0));
  if (number === undefined) return badNumber(spec, option, text, kernel);
  if (name === 'snapshot') {
    const exact = /^\+?[1-9]/.test(text) ? BigInt(text) : BigInt(Math.min(number, 2 ** 64));
    if (exact >= 2n ** 64n) return { advice: 'it is too large for a time', excusable: kernel.newParser };
    return number > U32 && kernel.mayLimitSnapshots
      ? { advice: 'Linux 5.11 to 5.16 first took only 32 bits', excusable: true, uncertain: true }
      : String(exact);
  }
  if (number > U32 && kernel.newParser) return { advice: 'it is too large for 32 bits', excusable: true };
  if (spec.kind === 'id' && number === U32 && kernel.refusesUnknownOptions)
    return { advice: '-1 is not an id; write a real one', excusable: kernel.parsesIdsGenerically };
  if (name === 'port' && number > 0xffff)
    return { advice: 'a port is at most 65535', excusable: false, onlyIf: 'refusesLargePort' };
  if (number < (spec.min ?? 0) || number > (spec.max ?? Infinity)) {
    return {
      advice: `write ${spec.value}`,
      excusable: false,
      onlyIf: name === 'echo_interval' ? 'refusesBadEchoInterval' : undefined,
    };
  }
  return spec.kind === 'mode' ? number & 0xffff : number;
}

export const dependsOnTickRate = (spec: KernelOption, value: SettingValue): boolean =>
  typeof value === 'number' && value > SECONDS_ON_ANY_KERNEL && spec.value?.startsWith('seconds') === true;

/** What a mistyped dialect was meant to be, where only one can be. */
export function intendedDialect(text: string): string | undefined {
  const digits = /^(?:smb_?v?|v)?([\d._]+)$/i.exec(text)?.[1]?.replace(/[._]/g, '');
  const meanings: Record<string, string> = {
    1: '1.0',
    10: '1.0',
    2: '2.0',
    20: '2.0',
    200: '2.0',
    202: '2.0',
    21: '2.1',
    210: '2.1',
    3: '3',
    30: '3.0',
    300: '3.0',
    302: '3.02',
    31: '3.1.1',
    311: '3.1.1',
  };
  return digits === undefined ? undefined : meanings[digits];
}

function readChoice(spec: KernelOption, option: Option, text: string, kernel: Kernel): SettingValue | BadValue {
  const choices = spec.choices ?? [];
  const value = kernel.refusesUnknownOptions ? text : text.toLowerCase();
  const choice = choices[choices.indexOf(value)];
  if (choice !== undefined) return spec.synonyms?.[choice] ?? choice;
  const offered = choicesOn(kernel, spec);
  const meant = [text.toLowerCase(), spec.setting === 'vers' ? intendedDialect(text) : undefined].find(
    (guess) => guess !== undefined && offered.includes(guess),
  );
  // SMB1 is never chosen for the user.
  const fix = meant && meant !== '1.0' ? withValue(option, meant) : undefined;
  return { advice: meant ? `write \`${option.name}=${meant}\`` : `write ${listOf(offered)}`, fix, excusable: false };
}

function readText(spec: KernelOption, text: string, kernel: Kernel): SettingValue | BadValue {
  const name = spec.names[0];
  const longest = LONGEST_TEXT.get(name);
  if (longest !== undefined && text.length * 3 > longest && byteLength(text) > longest)
    return { advice: `it takes ${longest} bytes at most`, excusable: false };
  if (name === 'ver' && !(kernel.wantsExactVer ? text === '1' : text.startsWith('1')) && kernel.honoursVers)
    return { advice: 'the dialect is chosen with `vers=`', excusable: false };
  if (name === 'symlinkroot' && !text.startsWith('/')) return { advice: 'write an absolute path', excusable: false };
  if (name === 'source' && !/^[/\\]{2}[^/\\]+[/\\]/.test(text)) return { advice: 'remove it', excusable: false };
  return spec.means ?? text;
}

function mayBeEmpty(spec: KernelOption, kernel: Kernel): boolean {
  return spec.secret === true || spec.setting === 'username' || (!kernel.newParser && spec.setting === 'addr');
}

/** The generic parser takes these by name, whatever follows. */
const SUPERBLOCK_FLAGS = /^(ro|rw|a?sync|dirsync|(no)?lazytime|(no)?mand)$/;

export function readValue(spec: KernelOption, option: Option, kernel: Kernel): SettingValue | BadValue {
  const { name, value } = option;
  const isFlag = (spec.kind === 'flag' && (name !== 'compress' || kernel.newParser)) || spec.kind === 'ignored';
  if (isFlag) {
    if (value === null || !kernel.refusesUnknownOptions || (kernel.newParser && SUPERBLOCK_FLAGS.test(name)))
      return spec.means ?? !spec.negations?.includes(name);
    const fix = /^(1|yes|true|on|)$/i.test(value) ? rewrite(option, name) : undefined;
    return { advice: `it takes no value, so write \`${name}\` or leave it out`, fix, excusable: true };
  }
  if (!value) {
    if (value === '' && spec.setting === 'password2' && kernel.mayRefuseEmptyPassword2)
      return { advice: 'an empty second password failed from Linux 6.9 until 6.14', excusable: true, uncertain: true };
    if (value === '' && mayBeEmpty(spec, kernel)) return '';
    return {
      advice: `it needs a value${spec.choices ? `: ${listOf(choicesOn(kernel, spec))}` : spec.value ? ` (${spec.value})` : ''}`,
      excusable: true,
    };
  }
  // What could not be looked up here is a named hole, and is taken on trust.
  if (option.origin.kind === 'lookup') return value;
  switch (spec.kind) {
    case 'flag':
      return true;
    case 'number':
    case 'mode':
    case 'id':
      return readNumber(spec, option, value, kernel);
    case 'choice':
      return readChoice(spec, option, value, kernel);
    case 'address':
      return isKernelAddress(value)
        ? value
        : { advice: 'the kernel resolves no names, so write an IP address', excusable: false };
    default:
      return readText(spec, value, kernel);
  }
}
