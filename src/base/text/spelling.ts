import editDistance from 'damerau-levenshtein';
import { Memo } from './memo.js';

const LONGEST_NAME = 48;

/** Short names allow no typo: too many real words are one letter apart. */
const typosAllowed = (length: number) => (length < 4 ? 0 : length < 8 ? 1 : 2);

export const withoutPunctuation = (name: string) => name.toLowerCase().replace(/[-_.]/g, '');

function letterSet(name: string): number {
  let bits = 0;
  for (let at = 0; at < name.length; at++) bits |= 1 << (name.charCodeAt(at) & 31);
  return bits;
}

function countBits(bits: number): number {
  let count = 0;
  for (; bits !== 0; bits &= bits - 1) count++;
  return count;
}

/** Finds the name that a misspelling was meant to be. It ignores case and punctuation. */
export class Speller {
  readonly #names: Iterable<string>;
  #candidates: { name: string; bare: string; letters: number }[] | undefined;
  readonly #answers = new Memo<string | undefined>(10_000);

  constructor(names: Iterable<string>) {
    this.#names = names;
  }

  nearest(typed: string): string | undefined {
    if (typed.length > LONGEST_NAME) return undefined;
    return this.#answers.has(typed)
      ? this.#answers.get(typed)
      : this.#answers.keep(typed, this.#search(withoutPunctuation(typed)));
  }

  #search(typed: string): string | undefined {
    this.#candidates ??= [...this.#names].map((name) => {
      const bare = withoutPunctuation(name);
      return { name, bare, letters: letterSet(bare) };
    });
    const letters = letterSet(typed);
    let limit = typosAllowed(typed.length);
    let best: string | undefined;
    for (const candidate of this.#candidates) {
      // One typo changes the length by one and the set of letters by two at most, which rules out nearly all.
      if (Math.abs(candidate.bare.length - typed.length) > limit) continue;
      if (countBits(candidate.letters ^ letters) > 2 * limit) continue;
      const { steps } = editDistance(typed, candidate.bare);
      if (steps > limit) continue;
      best = candidate.name;
      limit = steps - 1;
    }
    return best;
  }
}
