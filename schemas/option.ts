/** `'6.7..7.2'` holds 6.7 and what follows, up to but not including 7.2. Either end may be left out. */
export type Range = `${string}..${string}`;

/** One mount option, declared once. Checks, `explain` and the reference pages all read this. */
export interface OptionSpec {
  /** Every spelling, the usual one first. */
  readonly names: readonly string[];
  readonly help: string;
  /** What follows the `=`, in words. A flag has none. */
  readonly value?: string;
  /** The values, where there is a fixed set. */
  readonly choices?: readonly string[];
  readonly default?: string;
  /** For each program, the releases that take the option. Left out, all do. */
  readonly releases?: Readonly<Record<string, Range>>;
  /** Spellings and `name=value` pairs whose releases or replacement differ from the rest. */
  readonly variants?: Readonly<Record<string, Pick<OptionSpec, 'releases' | 'replacement'>>>;
  /** What to write where the option is not taken. */
  readonly replacement?: Replacement;
  /** The program reads a leading `~` in the value as a home directory. */
  readonly expandsHome?: true;
  /** The value is a password. */
  readonly secret?: true;
}

export interface Replacement {
  /** In words, completing "…; ". */
  readonly advice: string;
  /** An option that means exactly the same. `name=` keeps the value, and `''` means that it can simply go. */
  readonly equivalent?: string;
  /** What `migrate` says in place of the advice, once it has made the change. */
  readonly because?: string | undefined;
  /** The advice is only to remove the option. */
  readonly onlyRemoves?: boolean;
}
