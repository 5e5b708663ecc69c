// One row of a kernel table, and the shorthand that tables are written in.
import type { OptionSpec, Range, Replacement } from './option.js';

/** The value of one of a driver's settings. */
export type SettingValue = string | number | boolean;

/** The advice where nothing can replace an option. */
export const REMOVE_IT = { advice: 'remove it', onlyRemoves: true } as const;

/** Says why the driver does not accept a value as it is written. */
export interface BadValue {
  /** The advice. It is printed after the message and a semicolon. */
  readonly advice: string;
  /** The advice is only to remove the option. */
  readonly onlyRemoves?: boolean;
  /** The corrected option, if it is certain what the user meant. `lint --fix` writes it. */
  readonly equivalent?: string | undefined;
  /** A driver that ignores unknown options ignores this value too. */
  readonly excusable?: boolean;
  /**
   * What happens. By default, the mount is refused.
   * - `misread`: it mounts, but the value is not used as written.
   * - `likely`: it depends on the disk, the machine or the kernel's build, and is usually refused.
   * - `ignored`: it mounts, and the option has no effect. `advice` is then printed after "has no effect, because ".
   * - `uncertain`: it is not known what this kernel does.
   */
  readonly fate?: 'misread' | 'likely' | 'ignored' | 'uncertain' | undefined;
}

/** One row of a table. Rows may share a name if their ranges of kernels do not overlap. */
export interface KernelOption extends OptionSpec {
  /** The type of the value. The driver accepts and ignores an `ignored` option (no value) or `ignoredText` option (any value). */
  readonly kind:
    'flag' | 'number' | 'size' | 'mode' | 'id' | 'text' | 'charset' | 'address' | 'choice' | 'ignored' | 'ignoredText';
  /** What the option sets. Several options may share a setting, and the last of them is used. */
  readonly setting?: string;
  /** The setting's default value, if that is the same on every kernel. */
  readonly initial?: SettingValue;
  /** The names that turn a flag off. */
  readonly negations?: readonly string[];
  /** The value that an option without `=` gives to its setting. */
  readonly means?: SettingValue;
  /** The value to use if the option is written without one. */
  readonly bare?: SettingValue;
  /** `name=` with an empty value is accepted. */
  readonly mayBeEmpty?: true;
  /** Each use adds to the last, instead of replacing it. */
  readonly repeats?: true;
  /** Maps other spellings of a choice to the usual one. */
  readonly synonyms?: Readonly<Record<string, string>>;
  /** The base of a number. By default, a leading 0 means octal and 0x means hexadecimal. */
  readonly base?: 8 | 10;
  /** The smallest number. If it is negative, the number may have a sign. */
  readonly min?: number;
  readonly max?: number;
  readonly powerOfTwo?: true;
  /** Further values that are accepted, although they are outside the range or have another form. */
  readonly also?: readonly string[];
  /** The suffixes that a size may have. The default is `kmgtpe`. Add `%` if a percentage is accepted. */
  readonly units?: string;
  /** The longest text, in bytes. */
  readonly longest?: number;
  /** Reads a value that has a special form. Return undefined to have it read as `kind` says. */
  readonly read?: (text: string) => SettingValue | BadValue | undefined;
  /** Use this instead of `replacement` if what to write depends on the value. */
  readonly replacementFor?: (value: string) => Replacement | undefined;
  /** For each spelling, the kernels for which it is not known whether they accept it. */
  readonly unsure?: Readonly<Record<string, Range>>;
  /**
   * Whether a vendor's kernel with backports accepts it, by kernel series: `{ '4.18': 'no' }` is for RHEL 8. For one of
   * the `variants`, the key is the series, a space and that spelling.
   */
  readonly vendor?: Readonly<Record<string, 'yes' | 'no'>>;
  /** The kernel build option that it needs. */
  readonly build?: string;
}

type Extra = Partial<KernelOption> & { linux?: Range };

function describeDefault(kind: KernelOption['kind'], initial: SettingValue | undefined): string | undefined {
  if (initial === undefined || initial === '') return undefined;
  if (typeof initial === 'boolean') return initial ? 'on' : 'off';
  return kind === 'mode' ? `0${Number(initial).toString(8)}` : String(initial);
}

const blankRow = (
  kind: KernelOption['kind'],
  help: string,
): { -readonly [Key in keyof KernelOption]: KernelOption[Key] } => ({
  kind,
  help,
  names: [],
  setting: undefined,
  default: undefined,
  releases: undefined,
  value: undefined,
  choices: undefined,
  variants: undefined,
  replacement: undefined,
  expandsHome: undefined,
  secret: undefined,
  initial: undefined,
  negations: undefined,
  means: undefined,
  bare: undefined,
  mayBeEmpty: undefined,
  repeats: undefined,
  synonyms: undefined,
  base: undefined,
  min: undefined,
  max: undefined,
  powerOfTwo: undefined,
  also: undefined,
  units: undefined,
  longest: undefined,
  read: undefined,
  replacementFor: undefined,
  unsure: undefined,
  vendor: undefined,
  build: undefined,
});

/** `spellings` and choices are separated by spaces. `implied` is what the kind of row gives unless `extra` does. */
function of(
  kind: KernelOption['kind'],
  spellings: string,
  help: string,
  extra: Extra = {},
  implied: Extra = {},
): KernelOption {
  // Every field is always there, in one order, because V8 reads objects of one shape much faster.
  const row = Object.assign(blankRow(kind, help), implied);
  for (const key in extra) if (key !== 'linux') (row as Record<string, unknown>)[key] = extra[key as keyof Extra];
  row.names = spellings.split(' ').concat(row.negations ?? []);
  if (!('setting' in extra) && !kind.startsWith('ignored')) row.setting = row.names[0];
  row.default ??= describeDefault(kind, row.initial);
  row.releases ??= extra.linux && { linux: extra.linux };
  return row;
}

const withRange = (unit: string, { min, max, powerOfTwo }: Extra = {}) =>
  `${unit}${powerOfTwo ? ', a power of two' : ''}${min === undefined ? '' : `, ${min} ${max === undefined ? 'or more' : `to ${max}`}`}`;

/** Functions that build the rows of a table. `names` and `choices` are separated by spaces, and `extra` sets any other field. */
export const row = {
  of,
  flag: (names: string, help: string, extra?: Extra) => of('flag', names, help, extra, { initial: false }),
  /** A flag that also has a `no` form of each name. */
  toggle: (names: string, initial: boolean, help: string, extra?: Extra) =>
    of('flag', names, help, extra, { initial, negations: names.split(' ').map((name) => `no${name}`) }),
  number: (names: string, unit: string, help: string, extra?: Extra) =>
    of('number', names, help, extra, { value: withRange(unit, extra) }),
  size: (names: string, help: string, extra?: Extra) =>
    of('size', names, help, extra, { value: withRange('a size such as 64k or 2g', extra) }),
  /** Always octal, unless `base` is given as undefined. */
  mode: (names: string, help: string, extra?: Extra) =>
    of('mode', names, help, extra, { value: 'an octal mode', base: 8 }),
  /** mount(8) turns a name into its number, but only for `uid=` and `gid=`. */
  id: (names: string, table: 'user' | 'group', help: string, extra?: Extra) =>
    of('id', names, help, extra, { value: `a local ${table} or its number` }),
  text: (names: string, value: string, help: string, extra?: Extra) => of('text', names, help, extra, { value }),
  charset: (names: string, help: string, extra?: Extra) =>
    of('charset', names, help, extra, { value: 'a kernel character set, such as utf8' }),
  choice: (names: string, choices: string, help: string, extra?: Extra) =>
    of('choice', names, help, extra, { value: 'one of the choices', choices: choices.split(' ') }),
  ignored: (names: string, help: string, extra?: Extra) => of('ignored', names, help, extra),
  /** An option that people copy from another filesystem or client, and that this filesystem never had. */
  misplaced: (names: string, from: string, advice: string, equivalent?: string): OptionSpec => ({
    names: names.split(' '),
    help: `Not an option here: it belongs to ${from}.`,
    replacement: {
      advice: `it belongs to ${from}, so ${advice}`,
      equivalent,
      because: equivalent === '' ? `it belongs to ${from}` : undefined,
    },
  }),

  /** A value of `variants`. */
  linux: (range: Range, replacement?: Replacement) => ({ releases: { linux: range }, replacement }),
  use: (equivalent: string): Replacement => ({
    advice: `write \`${equivalent}\``,
    equivalent,
    because: `its successor is \`${equivalent}\``,
  }),
  drop: (why: string): Replacement => ({ advice: `${why}, so remove it`, equivalent: '', because: why }),
};
