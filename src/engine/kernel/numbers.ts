// Numbers and sizes as drivers read them.
import type { BadValue, KernelOption } from '../../../schemas/kernel-option.js';

/** `plain` is a driver that converts each value by itself, into a long. */
export type Parser = 'generic' | 'token' | 'plain';

const U32 = 0xffffffff;
const INT_MAX = 0x7fffffff;
const FORMS = { 8: /^([+-]?)([0-7]+)\n?$/, 10: /^([+-]?)(\d+)\n?$/, c: /^([+-]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)\n?$/i };
const UNITS = 'kmgtpe';
const SIZE = /^(0x[\da-f]+|0[0-7]*|[1-9]\d*|)([a-z]?)(%?)$/i;
const SIZE_AS_PEOPLE_WRITE_IT = /^(\d+(?:\.\d+)?) ?([kmgtpe]?)(?:i?b)?$/i;
const SECONDS_IN: Readonly<Record<string, number>> = { s: 1, sec: 1, min: 60, h: 3600 };

const valueOf = (digits: string, base?: number) =>
  base === 8 || (base === undefined && /^0\d/.test(digits)) ? parseInt(digits, 8) : Number(digits);
const factorOf = (unit: string) => (unit === '' ? 1 : 1024 ** (UNITS.indexOf(unit.toLowerCase()) + 1));

/** Without a base, a leading 0 means octal and 0x hexadecimal. Undefined if the text is not a number. */
export function kernelNumber(text: string, base?: 8 | 10, signs = '+'): number | undefined {
  const [, sign = '', digits] = FORMS[base ?? 'c'].exec(text) ?? [];
  if (digits === undefined || !signs.includes(sign)) return undefined;
  return sign === '-' ? -valueOf(digits, base) : valueOf(digits, base);
}

function fits({ min = 0, max = Infinity, powerOfTwo }: KernelOption, number: number): boolean {
  return number >= min && number <= max && !(powerOfTwo && number !== 0 && !Number.isInteger(Math.log2(number)));
}

/** The plain number that a value with a unit stands for. */
function withoutUnit({ value = '' }: KernelOption, text: string): number | undefined {
  const [, digits, unit = ''] = /^(\d+)([a-z]+)$/i.exec(text) ?? [];
  if (value.startsWith('seconds') && Object.hasOwn(SECONDS_IN, unit)) return Number(digits) * (SECONDS_IN[unit] ?? 1);
  return value.startsWith('bytes') && /^[km](i?b)?$/i.test(unit)
    ? Number(digits) * factorOf(unit.charAt(0))
    : undefined;
}

function adviceOnNumber(spec: KernelOption, name: string, text: string): Pick<BadValue, 'advice' | 'equivalent'> {
  const meant = withoutUnit(spec, text);
  if (meant !== undefined && meant <= INT_MAX && fits(spec, meant))
    return { advice: `the value cannot have a unit, so write \`${name}=${meant}\``, equivalent: `${name}=${meant}` };
  if (spec.kind === 'mode')
    return { advice: `write an octal ${/mask/.test(name) ? 'mask such as 022' : 'mode such as 0644'}` };
  if (spec.kind === 'id') return { advice: 'write the numeric id of the account, which `id NAME` prints' };
  if (/^0\d+$/.test(text)) return { advice: 'a leading 0 makes the number octal, so remove the 0' };
  return { advice: `write a plain number (${spec.value})` };
}

export function readNumber(spec: KernelOption, name: string, text: string, parser: Parser): number | BadValue {
  const isSigned = (spec.min ?? 0) < 0;
  const number = kernelNumber(text, spec.base, (parser === 'token' ? '' : '+') + (isSigned ? '-' : ''));
  const excusable = parser === 'generic';
  if (number === undefined) return { ...adviceOnNumber(spec, name, text), excusable };
  const widest = parser === 'plain' ? Infinity : parser === 'token' || isSigned ? INT_MAX : U32;
  if (number > Math.max(widest, spec.max ?? 0))
    return { advice: `the number is too large for ${widest === U32 ? 32 : 31} bits`, excusable };
  if (spec.kind === 'id' && number === U32) return { advice: '-1 is not a valid id; write the id of a user or group' };
  return fits(spec, number) ? number : { advice: `write ${spec.value}` };
}

/** The same size with a one-letter unit. Undefined if it cannot be written as a whole number. */
function respellSize(spec: KernelOption, text: string, units: string): string | undefined {
  const [, digits, unit = ''] = SIZE_AS_PEOPLE_WRITE_IT.exec(text) ?? [];
  const bytes = Number(digits) * factorOf(unit);
  if (digits === undefined || !fits(spec, bytes)) return undefined;
  const smaller = UNITS.slice(0, UNITS.indexOf(unit.toLowerCase())).slice(-1).toUpperCase();
  const whole = [unit, smaller].find(
    (letter) => units.includes(letter.toLowerCase()) && Number.isSafeInteger(bytes / factorOf(letter)),
  );
  return whole === undefined ? undefined : `${bytes / factorOf(whole)}${whole}`;
}

/** A percentage stays text, because the total that it refers to depends on the machine. */
export function readSize(spec: KernelOption, name: string, text: string): number | string | BadValue {
  const { units = UNITS } = spec;
  const [, digits, unit = '', percent = ''] = SIZE.exec(text) ?? [];
  if (digits !== undefined && units.includes(unit.toLowerCase()) && units.includes(percent)) {
    const bytes = valueOf(digits) * factorOf(unit);
    return percent ? text : fits(spec, bytes) ? bytes : { advice: `write ${spec.value}` };
  }
  const meant = respellSize(spec, text, units);
  if (meant === undefined || typeof spec.read?.(meant) === 'object') return { advice: `write ${spec.value}` };
  return {
    advice: `a size is a whole number with one letter for its unit, so write \`${name}=${meant}\``,
    equivalent: `${name}=${meant}`,
  };
}
