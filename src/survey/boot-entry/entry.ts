// What the readers of the several boot loaders' files have in common.
import type { BootEntry } from '../../../schemas/survey.js';

/** An entry, or why none could be followed. That completes "not verified: the entry that boots next, as ". */
export type Followed = { entry: BootEntry; gap?: undefined } | { entry?: undefined; gap: string };

/** Orders names with releases in them, as boot loaders do: by runs of digits and of letters, with digits as the later. */
export function compareNames(first: string, second: string): number {
  const [left = [], right = []] = [first, second].map((name) => name.match(/\d+|[a-z]+|~/gi) ?? []);
  const rank = (run: string | undefined) => (run === '~' ? 0 : run === undefined ? 1 : /\d/.test(run) ? 3 : 2);
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [one = '', other = ''] = [left[index], right[index]];
    const difference =
      rank(left[index]) - rank(right[index]) ||
      (/\d/.test(one) ? Number(one) - Number(other) : Number(one > other) - Number(one < other));
    if (difference !== 0) return difference;
  }
  return 0;
}

export const GRUB_SETTINGS = '/etc/default/grub';
