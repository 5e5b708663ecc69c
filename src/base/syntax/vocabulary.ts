import type { OptionSpec } from '../../../schemas/option.js';
import { Speller } from '../text/spelling.js';

/** An option that people copy from another filesystem or system, and that no release accepts. */
export const isForeign = (spec: OptionSpec): boolean =>
  spec.replacement !== undefined && !spec.releases && !('kind' in spec);

/** The options that one filesystem type has, on any release. */
export class Vocabulary {
  readonly specs: readonly OptionSpec[];
  readonly #specs = new Map<string, OptionSpec>();
  #speller: Speller | undefined;

  /** False for a type with no password, whose unknown options may then be shown whole. */
  readonly takesPasswords: boolean;
  /** The filesystems that have an option of this name. */
  readonly typesThatTake: (name: string) => readonly string[];

  /** Where two specs share a name, the later one counts. */
  constructor(
    specs: readonly OptionSpec[],
    {
      takesPasswords = true,
      typesThatTake = () => [],
    }: Partial<Pick<Vocabulary, 'takesPasswords' | 'typesThatTake'>> = {},
  ) {
    this.specs = specs;
    this.takesPasswords = takesPasswords;
    this.typesThatTake = typesThatTake;
    specs.forEach((spec) => spec.names.forEach((name) => this.#specs.set(name, spec)));
  }

  find(name: string): OptionSpec | undefined {
    return this.#specs.get(name);
  }

  /** Whether the option is known and contains no password. */
  isHarmless(name: string): boolean {
    const spec = this.#specs.get(name);
    return spec !== undefined && spec.secret === undefined;
  }

  /** Whether the option is known. Any name that starts with `x-` is. */
  knows(name: string): boolean {
    return this.#specs.has(name) || name.startsWith('x-') || name.startsWith('X-');
  }

  nearest(name: string): string | undefined {
    this.#speller ??= new Speller([...this.#specs.keys()].filter((known) => known.length > 1));
    return this.#speller.nearest(name);
  }
}
