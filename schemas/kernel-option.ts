// One row of a kernel table, and the shorthand that tables are written in.
import type { OptionSpec, Range, Replacement } from './option.js';

export type SettingValue = string | number | boolean;

/** Why a value is not taken as written. */
/** The advice where nothing can take an option's place. */
export const REMOVE_IT = { advice: 'remove it', onlyRemoves: true } as const;

export interface BadValue {
  /** Completes "…; ". */
  readonly advice: string;
  /** The advice is only to remove the option. */
  readonly onlyRemoves?: boolean;
  /** The whole option as it was certainly meant. `lint --fix` writes it. */
  readonly equivalent?: string | undefined;
  /** A driver that passes over unknown options passes over this too. */
  readonly excusable?: boolean;
  /**
   * Left out, the mount is refused.
   * - `misread`: it mounts, but the value is not used as written.
   * - `likely`: the disk, the machine or the kernel's build decides, and most refuse it.
   * - `ignored`: it mounts, and the option does nothing; `advice` then completes "… has no effect, because ".
   * - `uncertain`: it is not known what this kernel does.
   */
  readonly fate?: 'misread' | 'likely' | 'ignored' | 'uncertain' | undefined;
}

/** Several rows may share a name, for kernels that read it differently. Their ranges must not overlap. */
export interface KernelOption extends OptionSpec {
  /** `ignored` is taken bare and does nothing; `ignoredText` likewise, with a value. */
  readonly kind:
    'flag' | 'number' | 'size' | 'mode' | 'id' | 'text' | 'charset' | 'address' | 'choice' | 'ignored' | 'ignoredText';
  /** What the option sets. Several options may share a setting, and the last of them counts. */
  readonly setting?: string;
  /** The setting's value without the option, where it is the same on every kernel. */
  readonly initial?: SettingValue;
  /** The names that turn a flag off. */
  readonly negations?: readonly string[];
  /** For an option that stands for one value of a setting. */
  readonly means?: SettingValue;
  /** The value may be left out, and is then this. */
  readonly bare?: SettingValue;
  /** `name=` with nothing after it is taken. */
  readonly mayBeEmpty?: true;
  /** Each use adds to the last, instead of replacing it. */
  readonly repeats?: true;
  /** Choices that are another's spelling. */
  readonly synonyms?: Readonly<Record<string, string>>;
  /** Left out, a leading 0 means octal and 0x hexadecimal. */
  readonly base?: 8 | 10;
  /** Below zero, the number may have a sign. */
  readonly min?: number;
  readonly max?: number;
  readonly powerOfTwo?: true;
  /** Values that are taken as they stand, outside the range or form of the rest. */
  readonly also?: readonly string[];
  /** For a size: the suffixes, `kmgtpe` if left out. Add `%` where a percentage is taken. */
  readonly units?: string;
  /** The longest text, in bytes. */
  readonly longest?: number;
  /** Reads a value of a form that no kind has. Undefined leaves it to the kind. */
  readonly read?: (text: string) => SettingValue | BadValue | undefined;
  /** Where what to write instead depends on the value. */
  readonly replacementFor?: (value: string) => Replacement | undefined;
  /** By spelling: kernels for which the sources disagree, or whose stable updates may have added it. */
  readonly unsure?: Readonly<Record<string, Range>>;
  /**
   * What a vendor's backports are known to do, by the series that they start from: `{ '4.18': 'no' }` for RHEL 8.
   * For one of `variants`, the key is the series, a space and that spelling.
   */
  readonly vendor?: Readonly<Record<string, 'yes' | 'no'>>;
  /** The kernel must have been built with this. */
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
  /** An option that people bring along from elsewhere, and that this filesystem never had. */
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
