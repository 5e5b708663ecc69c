// Whether a driver accepts an option's value, and which setting results.
import { REMOVE_IT, type BadValue, type KernelOption, type SettingValue } from '../../../schemas/kernel-option.js';
import type { Kernel, Table } from '../plugin-api/table.js';
import type { Option } from '../../base/syntax/options.js';
import { byteLength } from '../../base/text/bytes.js';
import { listOf } from '../../base/text/display.js';
import { isKernelAddress } from '../../base/text/ip-address.js';
import { Speller } from '../../base/text/spelling.js';
import { choicesOn } from './catalogue.js';
import { readCharset } from './charsets.js';
import { readNumber, readSize, type Parser } from './numbers.js';

/** The generic parser recognizes these by name, and ignores any value. */
export const SUPERBLOCK_FLAGS = /^(ro|rw|a?sync|dirsync|(no)?lazytime|(no)?mand)$/;

const withoutPunctuation = (text: string) => text.toLowerCase().replace(/[-_"']/g, '');

function readChoice(spec: KernelOption, name: string, text: string, kernel: Kernel): SettingValue | BadValue {
  if (spec.choices?.includes(text)) return spec.synonyms?.[text] ?? text;
  const offered = choicesOn(kernel, spec);
  const meant = offered.find((choice) => withoutPunctuation(choice) === withoutPunctuation(text));
  if (meant) return { advice: `write \`${name}=${meant}\``, equivalent: `${name}=${meant}` };
  // A number is never treated as a typo for another number.
  const nearest = /^[\d.]+$/.test(text) ? undefined : new Speller(offered).nearest(text);
  if (nearest) return { advice: `did you mean \`${name}=${nearest}\`?` };
  const forms = spec.bare === undefined ? offered : [...offered, `\`${name}\` without a value`];
  return forms.length > 0 ? { advice: `write ${listOf(forms)}` } : REMOVE_IT;
}

function readFlag(spec: KernelOption, { name, value }: Option, parser: Parser): SettingValue | BadValue {
  if (value === null || (parser === 'generic' && SUPERBLOCK_FLAGS.test(name)))
    return spec.means ?? !spec.negations?.includes(name);
  const equivalent = /^(1|yes|true|on|)$/i.test(value) ? name : undefined;
  return { advice: `it takes no value, so write \`${name}\` or leave it out`, equivalent, excusable: true };
}

function readStandard(spec: KernelOption, option: Option, kernel: Kernel, parser: Parser): SettingValue | BadValue {
  const { name, value } = option;
  if (spec.kind === 'flag' || spec.kind === 'ignored') return readFlag(spec, option, parser);
  if (value === null && spec.bare !== undefined) return spec.bare;
  if (value === '' && spec.mayBeEmpty) return '';
  if (!value) {
    const wanted = spec.choices ? `: ${listOf(choicesOn(kernel, spec))}` : spec.value ? ` (${spec.value})` : '';
    return { advice: `it needs a value${wanted}`, excusable: true };
  }
  // A value that could not be looked up here is a placeholder, and is assumed to be valid.
  if (option.origin.kind === 'lookup' || spec.also?.includes(value)) return value;
  const own = spec.read?.(value);
  if (own !== undefined) return own;
  if (spec.longest !== undefined && value.length * 3 > spec.longest && byteLength(value) > spec.longest)
    return { advice: `the value can be at most ${spec.longest} bytes long` };
  switch (spec.kind) {
    case 'number':
    case 'mode':
    case 'id':
      return readNumber(spec, name, value, parser);
    case 'size':
      return readSize(spec, name, value);
    case 'choice':
      return readChoice(spec, name, value, kernel);
    case 'charset':
      return readCharset(name, value);
    case 'address':
      return isKernelAddress(value)
        ? value
        : { advice: 'the kernel does not resolve host names, so write an IP address' };
    default:
      return spec.means ?? value;
  }
}

export function readValue<Quirk extends string>(
  table: Table<Quirk>,
  spec: KernelOption,
  option: Option,
  kernel: Kernel<Quirk>,
): SettingValue | BadValue {
  const parser = kernel.isIn(table.genericParser) ? 'generic' : kernel.isIn(table.tokenParser) ? 'token' : 'plain';
  const standard = () => readStandard(spec, option, kernel, parser);
  return table.readValue ? table.readValue(spec, option, kernel, standard) : standard();
}
