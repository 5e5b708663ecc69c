// Where one option ends and the next begins, once the data has left mount(8).
import type { Filesystem } from '../plugin-api/table.js';
import { makeOption, splitOptions, valueOf, type Option } from '../../base/syntax/options.js';

/** Joins each option to the one before it where the comma between them is part of a value. */
function regroup(options: readonly Option[], continues: Filesystem['continues']): Option[] {
  const grouped: Option[] = [];
  for (const option of options) {
    const previous = grouped.at(-1);
    if (previous?.value && continues?.(previous.text, option.text)) {
      const { text, shown } = valueOf(previous);
      const [first, last] = [previous.origin, option.origin];
      const origin = first.kind === 'text' && last.kind === 'text' ? { ...first, end: last.end } : first;
      const value = { text: `${text},${option.text}`, shown: `${shown},${option.shown}`, origin };
      grouped[grouped.length - 1] = makeOption(previous.name, value, origin);
    } else if (option.text !== '') {
      grouped.push(option);
    }
  }
  return grouped;
}

/** Through mount(2) the driver gets one string, and splits it at its commas. */
export const splitByDriver = (options: readonly Option[], { continues }: Filesystem): Option[] =>
  regroup(splitOptions(options, 'Plain'), continues);

const unescape = (text: string) => text.replace(/^"(.*)"$/s, '$1').replaceAll('\\,', ',');

/** Through fsconfig(2) the driver gets what libmount has split, without the quotes and backslashes that protected a comma. */
export function splitByLibmount(options: readonly Option[]): Option[] {
  return regroup(options, (previous) => previous.endsWith('\\')).map((option) => {
    if (!option.value || unescape(option.value) === option.value) return option;
    const { text, shown } = valueOf(option);
    return makeOption(
      option.name,
      { text: unescape(text), shown: unescape(shown), origin: option.origin },
      option.origin,
    );
  });
}
