/** A range of releases. `'6.7..7.2'` is 6.7 and later, up to but not including 7.2. Either end may be left out. */
export type Range = `${string}..${string}`;

/** One mount option, declared once. Checks, `explain` and the reference pages all read this. */
export interface OptionSpec {
  /** Every spelling, the usual one first. */
  readonly names: readonly string[];
  readonly help: string;
  /** A description of the value after `=`. Leave it out for an option without a value. */
  readonly value?: string;
  /** The values, where there is a fixed set. */
  readonly choices?: readonly string[];
  readonly default?: string;
  /** For each program, the releases that accept the option. The default is all releases. */
  readonly releases?: Readonly<Record<string, Range>>;
  /** Spellings and `name=value` pairs whose releases or replacement differ from the rest. */
  readonly variants?: Readonly<Record<string, Pick<OptionSpec, 'releases' | 'replacement'>>>;
  /** What to write instead on a release that does not accept the option. */
  readonly replacement?: Replacement;
  /** The program reads a leading `~` in the value as a home directory. */
  readonly expandsHome?: true;
  /** The value is a password. */
  readonly secret?: true;
}

/** What to write in place of an option. */
export interface Replacement {
  /** The advice. It is printed after the message and a semicolon. */
  readonly advice: string;
  /** An option with exactly the same meaning, which `lint --fix` writes. `name=` keeps the value, and `''` removes the option. */
  readonly equivalent?: string;
  /** What `migrate` says in place of the advice, once it has made the change. */
  readonly because?: string | undefined;
  /** The advice is only to remove the option. */
  readonly onlyRemoves?: boolean;
}
