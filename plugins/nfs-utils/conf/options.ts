// The mount option that a setting of nfsmount.conf stands for.
import { makeOption, quote, rewrite, type Finding, type Option, type Word } from 'mountwright/plugin';
import { kernelOptions } from '../../../schemas/nfs/options.js';
import type { Binding } from './file.js';

const ALIASES: Readonly<Record<string, readonly [on: string, off: string | undefined]>> = {
  background: ['bg', 'fg'],
  foreground: ['fg', 'bg'],
  sloppy: ['sloppy', undefined],
};
const FACTORS: Readonly<Record<string, bigint>> = { k: 1n << 10n, m: 1n << 20n, g: 1n << 30n };

const aliasOf = (name: string) => (Object.hasOwn(ALIASES, name) ? ALIASES[name] : undefined);
export const optionName = ({ name }: Binding): string => aliasOf(name)?.[0] ?? name;

/** Any value that ends in k, m or g is read as a size, even `flock`, which becomes 0. */
function scaled(value: string): string | undefined {
  const factor = FACTORS[value.slice(-1).toLowerCase()];
  if (factor === undefined) return undefined;
  const [digits = '0'] = /^0x[\da-fA-F]+|^0[0-7]*|^-?\d+/.exec(value) ?? [];
  return String(BigInt(digits.replace(/^0(?=\d)/, '0o')) * factor);
}

/** Undefined for `Sloppy=False`, which adds nothing. */
export function optionOf(binding: Binding, value: Word = binding.setting.value): Option | undefined {
  const { place } = binding.setting;
  const name = optionName(binding);
  const truth = value.text.toLowerCase();
  if (truth === 'true') return makeOption(name, null, place);
  if (truth !== 'false')
    return makeOption(name, (value.shown === value.text ? scaled(value.text) : undefined) ?? value, place);
  const alias = aliasOf(binding.name);
  const opposite = alias ? alias[1] : `no${name}`;
  return opposite === undefined ? undefined : makeOption(opposite, null, place);
}

/** Says in the file's own terms why a setting is refused, where the option that it becomes would be confusing. */
export function explainRefusedSetting(binding: Binding): Pick<Finding, 'message' | 'advice' | 'fix'> | undefined {
  const { key, value } = binding.setting;
  const becomes = `this setting becomes ${quote(optionOf(binding)?.shown ?? '')}, which is refused`;
  const isOn = /^(y|yes|on|1)$/i.test(value.text);
  const name = optionName(binding);
  const isFlag = () => kernelOptions().some(({ names, kind }) => names.includes(name) && /^(flag|ignored)$/.test(kind));
  if ((isOn || /^(n|no|off|0)$/i.test(value.text)) && isFlag()) {
    const advice = isOn
      ? `write ${quote(`${key.shown}=True`)}`
      : 'write `False` if the option has a `no` form, or else remove the setting';
    return {
      message: becomes,
      advice: `only True and False turn an option on or off, so ${advice}`,
      fix: isOn ? rewrite(value, 'True') : undefined,
    };
  }
  if (scaled(value.text) !== undefined && !/^\d/.test(value.text))
    return {
      message: `${becomes}, because any value that ends in k, m or g is read as a size`,
      advice: 'put the option in fstab',
    };
  return undefined;
}
