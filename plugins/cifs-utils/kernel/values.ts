// Where the cifs driver reads a value differently from other drivers.
import { kernelNumber } from 'mountwright/plugin';
import type { BadValue, KernelOption, Option, SettingValue } from 'mountwright/plugin';
import { intendedDialect } from '../../../schemas/cifs/dialects.js';
import { supportFor } from './catalogue.js';
import type { CifsKernel } from './series.js';

type Value = SettingValue | BadValue;

const U32 = 0xffffffff;

function readSnapshot(text: string, kernel: CifsKernel, standard: () => Value): Value {
  const excusable = kernel.newParser;
  const number = kernelNumber(text);
  if (text.startsWith('@'))
    return {
      advice: 'only cifs-utils 6.9 and later turn a @GMT time into the number that the kernel needs',
      excusable,
    };
  if (number === undefined) return standard();
  const exact = /^\+?[1-9]/.test(text) ? BigInt(text) : BigInt(Math.min(number, 2 ** 64));
  if (exact >= 2n ** 64n) return { advice: 'it is too large for a time', excusable };
  return number > U32 && kernel.mayLimitSnapshots
    ? { advice: 'Linux 5.11 to 5.16, as first released, accepted only 32 bits', excusable: true, fate: 'uncertain' }
    : String(exact);
}

function readNumber(spec: KernelOption, text: string, kernel: CifsKernel, standard: () => Value): Value {
  const number = kernelNumber(text);
  // The oldest parser reads the leading digits and ignores the rest.
  if (!kernel.refusesUnknownOptions) return number ?? kernelNumber(/^\d*/.exec(text)?.[0] ?? '') ?? 0;
  const value = standard();
  if (number === undefined || (number > U32 && kernel.newParser)) return value;
  if (spec.setting === 'port' && number > 0xffff)
    return { advice: 'a port is at most 65535', fate: kernel.refusesLargePort ? undefined : 'misread' };
  if (typeof value !== 'object') return spec.kind === 'mode' ? number & 0xffff : number;
  if (spec.kind === 'id') return { ...value, excusable: kernel.parsesIdsGenerically };
  return spec.setting === 'echo_interval' && !kernel.refusesBadEchoInterval ? { ...value, fate: 'misread' } : value;
}

function readDialect(spec: KernelOption, text: string, kernel: CifsKernel, standard: () => Value): Value {
  const value = standard();
  const meant = typeof value === 'object' ? intendedDialect(text) : undefined;
  if (!meant || supportFor(kernel, spec, `vers=${meant}`).verdict === 'no') return value;
  // SMB1 is never chosen for the user.
  return { advice: `write \`vers=${meant}\``, equivalent: meant === '1.0' ? undefined : `vers=${meant}` };
}

export function readValue(spec: KernelOption, option: Option, kernel: CifsKernel, standard: () => Value): Value {
  const { name, value } = option;
  const { kind, setting } = spec;
  if (setting === 'vers' && !kernel.honoursVers)
    return { advice: `${kernel.label} supports only SMB1`, fate: 'ignored' };
  if (kind === 'flag' || kind === 'ignored') {
    if (name === 'compress' && !kernel.newParser) return value ? true : { advice: 'it needs a value', excusable: true };
    return kernel.refusesUnknownOptions ? standard() : (spec.means ?? !spec.negations?.includes(name));
  }
  if (value === '' && setting === 'password2' && kernel.mayRefuseEmptyPassword2)
    return { advice: 'an empty second password failed from Linux 6.9 until 6.14', excusable: true, fate: 'uncertain' };
  if (value === '' && setting === 'addr' && !kernel.newParser) return '';
  if (!value || option.origin.kind === 'lookup') return standard();

  if (setting === 'snapshot') return readSnapshot(value, kernel, standard);
  if (kind === 'number' || kind === 'mode' || kind === 'id') return readNumber(spec, value, kernel, standard);
  if (setting === 'vers') return readDialect(spec, value, kernel, standard);
  if (name === 'ver' && kernel.honoursVers && !(kernel.needsExactVer ? value === '1' : value.startsWith('1')))
    return { advice: 'the dialect is chosen with `vers=`' };
  const lower = kind === 'choice' && !kernel.refusesUnknownOptions ? value.toLowerCase() : '';
  return spec.choices?.includes(lower) ? (spec.synonyms?.[lower] ?? lower) : standard();
}
