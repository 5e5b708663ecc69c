// The tables that the kernel engine reads, and the results that it returns.
import type { BadValue, KernelOption, SettingValue } from '../../../schemas/kernel-option.js';
import type { OptionSpec, Range } from '../../../schemas/option.js';
import type { Option } from '../../base/syntax/options.js';
import type { Superblock } from '../../../schemas/survey.js';
import type { Diagnoses } from './diagnosis.js';
import type { DiskTraits } from './disk.js';
import type { Word } from '../../base/syntax/words.js';
import type { Target } from '../../base/target/target.js';
import type { MountEntry } from '../libmount/sort-options.js';
import type { Finding, Reporter, Wording } from './findings.js';
import type { Need } from './needs.js';
import type { Program } from './program.js';
import type { Shown } from './shown.js';

export type Acceptance = 'yes' | 'no' | 'unknown';

/** Which kernels a table was written for, and how the driver differs between them. */
export interface History<Quirk extends string = string> {
  /** The kernel series whose source was read, oldest first; see `kernelsRead`. Without it, all ranges are assumed to be exact. */
  readonly series?: readonly string[];
  /** Named differences in behaviour, each with its releases. In a hook, each name is a boolean property of `Kernel`. */
  readonly quirks?: Readonly<Record<Quirk, Range | readonly Range[]>>;
  /** Vendors with backports replace the whole driver, so old options may be missing from their kernels too. */
  readonly replacedByVendors?: true;
  /**
   * If a program reads the options: that program, then its libraries. The table's ranges and quirks then refer to
   * releases of the program, and a row's `releases` may name any of them.
   */
  readonly programs?: readonly Program[];
}

/** The target's kernel as one table sees it. If a program reads the options, this describes that program. */
export type Kernel<Quirk extends string = never> = Readonly<Record<Quirk, boolean>> & {
  /** Its name in messages, such as "Linux 6.1". */
  readonly label: string;
  /** `linux`, or the program's name: its key in a row's `releases`. */
  readonly component: string;
  readonly libraries: readonly Kernel[];
  readonly series: string;
  /** Why some answers are not certain for this kernel. It is printed after "not certain, because ". */
  readonly doubt: string;
  /** It is older or newer than every series that was read, so it is not certain that it refuses anything. */
  readonly isOutsideKnownSeries: boolean;
  /** @internal Another name for `isOutsideKnownSeries`, which existing plugins use. */
  readonly offTheMap: boolean;
  /** For a kernel newer than every series that was read: the newest of those. An option that it refuses probably fails here too. */
  readonly judgedBy: string | undefined;
  readonly backports: boolean;
  /** The other known kernels that this one may behave like. */
  relatives(): readonly Kernel<Quirk>[];
  isIn(range: Range | undefined): boolean;
  takes(range: Range, unsure?: Range): Acceptance;
  /** Whether a quirk is the same in all the kernels that this one may behave like. */
  isSure(quirk: Quirk): boolean;
};

/**
 * Options that fail together, or an option that is accepted but does not work. `when`, `with` and `without` take
 * terms. A term is `name`, `name=value`, `name=*` (any value), `ro` or `rw`; or several of those joined by `|`, of
 * which one must match. A term matches an option that is given and is not overridden by a later one.
 */
export interface Conflict {
  /** The option to report. The default is the whole entry. */
  readonly when?: string;
  /** The driver refuses the option as soon as it reads it, even if a later option overrides it. */
  readonly evenUndone?: true;
  /** The conflict applies only if all of these terms match. */
  readonly with?: string | readonly string[];
  /** The conflict applies only if this term does not match. */
  readonly without?: string;
  /** A further condition on the option of `when`, such as that its value is not 0. */
  onlyIf?(option: Option): boolean;
  /** The reason, and what to write instead. It is printed after the message and a semicolon. */
  readonly advice: string;
  /** The id of the rule to report. The default depends on `fate`. */
  readonly rule?: string;
  /**
   * What happens. By default, the mount is refused.
   * - `likely`: it depends on the disk, the machine or the kernel's build, and is usually refused.
   * - `ignored`: it mounts, but the option has no effect.
   * - `harmless`: the same, for an option whose effect does not matter.
   */
  readonly fate?: 'likely' | 'ignored' | 'harmless';
  /** What `lint --fix` writes in place of the option of `when`. `''` removes the option. */
  readonly equivalent?: string;
  readonly linux?: Range;
  /** By default, the conflict applies to both a mount and a remount. */
  readonly on?: 'mount' | 'remount';
  /** On a remount, the conflict applies only if the first mount had one of these options. */
  readonly after?: string;
  /** On a remount, the conflict applies even if the first mount had the same option. */
  readonly evenUnchanged?: true;
  /**
   * If the refusal depends on the kernel's build: the vendors whose kernels are known to refuse. For other vendors the
   * fate is `likely`. If `fate` is `likely` already, `boot` counts the mount as failed on these vendors' kernels.
   */
  readonly builds?: readonly string[];
  /** The vendors whose kernels are known to accept it. The conflict does not apply to them. */
  readonly spares?: readonly string[];
  /**
   * The conflict applies only to a disk with this feature, or without it if the name starts with `^`. If the disk was
   * read, that decides whether the mount is refused. If not, the conflict is reported only if `fate` is `likely`.
   */
  readonly disk?: string;
  /** Limits it to some of the table's types. */
  readonly types?: readonly string[];
}

/** The values that the driver has set so far. It reads the options from left to right. */
export interface Settings {
  get(name: string): SettingValue | undefined;
  /** The option that set this value, directly or as a side effect. */
  setBy(name: string): Option | undefined;
  /** Every setting that has a value, defaults included. */
  all(): Map<string, { value: SettingValue; by: Option | undefined }>;
  /** Sets a value, and records any earlier option that this overrides. `reorder` says that both would work in the other order. */
  set(name: string, value: SettingValue, by: Option, remedy?: 'reorder'): void;
  /** Sets a value as a side effect of an option. It is not reported as overriding an earlier option. */
  imply(name: string, value: SettingValue, by: Option): void;
  forget(name: string): void;
  /** Records that an option has no effect. `because` is printed after "has no effect, because ". */
  ignore(option: Option, because: string): void;
  readonly overridden: readonly { earlier: Option; later: Option; remedy: 'reorder' | undefined }[];
  readonly ignored: readonly { option: Option; because: string }[];
}

/** What happens to an option that the driver does not accept. If `Kernel.judgedBy` is set, it is what happens on that kernel. */
export type Fate = 'refused' | 'skipped' | 'uncertain';

export interface Rejection {
  readonly option: Option;
  readonly fate: Fate;
  /** The fix that was offered with the finding. */
  readonly fix: Finding['fix'];
  /** What the finding said. */
  readonly wording: Wording;
}

/** The result of checking mount data against a table. Unlike the real driver, the check continues after a refused option. */
export interface Driver<Quirk extends string = never> {
  readonly table: Pick<Table, 'options' | 'conflicts' | 'usualName' | 'readBy' | 'helper' | 'programs' | 'shown'>;
  readonly kernel: Kernel<Quirk>;
  readonly type: string;
  /** The flags of mount(2). */
  readonly flags: number;
  readonly remount: boolean;
  /** On a remount: the options of the first mount, if they are known. */
  readonly mountedWith?: readonly string[] | undefined;
  /** Set if the machine was checked and the disk could be read. */
  readonly superblock?: Superblock | undefined;
  /** Who built the kernel, such as `debian`, if that is known. */
  readonly vendor: string | undefined;
  readonly settings: Settings;
  /** In the order read. */
  readonly accepted: readonly Option[];
  readonly rejected: readonly Rejection[];
  /** The options that have no effect because of a `Conflict`. */
  readonly idle: { option: Option; because: string }[];
  /** Whether the driver will certainly refuse the mount. */
  readonly refuses: boolean;
  /** The option that matches a term, written as in a `Conflict`. */
  find(term: string): Option | undefined;
  /** Reports "`option` will be refused by Linux 6.1", followed by `ending`. Without an option, it reports the whole mount. */
  reject(option: Option | undefined, fate: Fate, rule: string, ending: string, rest?: Partial<Finding>): void;
  /** Reports that the mount is refused for a reason other than an option. */
  refuse(finding: Finding): void;
  /** Reports a finding that does not stop the mount. */
  report(finding: Finding): void;
}

/** Computes a default. It is declared as a method so that TypeScript accepts a table with quirks in a list of tables. */
type Derive<Quirk extends string> = { derive(settings: Settings, kernel: Kernel<Quirk>): SettingValue }['derive'];

/** The options of one driver, and how it reads them. */
export interface Table<Quirk extends string = never> extends History<Quirk> {
  /** Called once, when the type is first used. Build the rows with `row`. A row without `kind` is another filesystem's option. */
  options(): readonly (KernelOption | OptionSpec)[];
  conflicts?(): readonly Conflict[];
  /** The kernels in which the generic parser reads the options: numbers have 32 bits, and forms such as `ro=1` are accepted. */
  readonly genericParser?: Range;
  /** The kernels in which the older token parser reads them: numbers have 31 bits, and no plus sign. */
  readonly tokenParser?: Range;
  /** The kernels that ignore an unknown option. */
  readonly skipsUnknown?: Range;
  /** The kernels in which `sloppy` also applies to the options before it. */
  readonly sloppyAnywhere?: Range;
  /** The kernels that ignore all of these options on a remount. */
  readonly skipsAtRemount?: Range;
  /** The program that reads the options instead of the kernel. If its releases differ, use `programs` instead. */
  readonly readBy?: string;
  /** The program that mount(8) runs for the type, if that program passes the options on to the kernel. */
  readonly helper?: string;
  /** Why an option that is not in the table may still be accepted. Only a likely typo of a known name is then an error. */
  readonly whyIncomplete?: string;
  /** Each file has its own owner and mode, so options such as `uid=` and `umask=` do not apply. */
  readonly keepsOwners?: true;
  /** The rule to report for an option that the target is too old or too new for. The default is `unsupported-option`. */
  readonly unsupportedRule?: string;
  /** Without this, only the generic flags of a current mount are compared with its entry. */
  readonly shown?: Shown;
  /** Defaults that depend on the kernel or on other settings. */
  readonly defaults?: Readonly<Record<string, Derive<Quirk>>>;
  /** For a program that accepts too many spellings to list: maps a spelling to the name in the table. */
  usualName?(name: string): string | undefined;
  /** Whether the comma between `previous` and `next` is part of the value of `previous`. */
  continues?(previous: string, next: string): boolean;
  /** Reads a value in the driver's own way. Call `standard` to read it in the usual way. */
  readValue?(
    spec: KernelOption,
    option: Option,
    kernel: Kernel<Quirk>,
    standard: () => SettingValue | BadValue,
  ): SettingValue | BadValue;
  /** Applies an option that does more than set its own setting. Return false to have it applied in the usual way. */
  apply?(spec: KernelOption, option: Option, value: SettingValue, driver: Driver<Quirk>): boolean;
  /** Called after all options have been read, for checks that `conflicts` cannot express. */
  check?(driver: Driver<Quirk>): void;
}

/** The last argument of the `checkEntry` hook. */
export interface EntryContext extends Reporter {
  /** Whether the hook may look for files and helpers on the host. */
  readonly probe: boolean;
}

/** A directory that a mount is built from, as in overlay or mergerfs. */
interface Part {
  /** If a `layer` is missing, the mount fails. A missing `branch` is left out, and its path may be a glob pattern. */
  readonly relation: 'layer' | 'branch';
  /** The path. */
  readonly name: string;
  readonly written: Pick<Word, 'shown'>;
  /** The program itself waits for it to be mounted. */
  readonly isAwaited?: boolean;
}

/** What an entry needs at boot, beyond what systemd knows from its type. */
export interface BootNeeds {
  /** Whether it contacts a server before the mount command returns. */
  readonly network?: boolean;
  /** The servers, if the entry names several, without their ports. The mount fails only when none of them can be reached. */
  readonly servers?: readonly string[];
  readonly builtFrom?: readonly Part[];
  /** Its program refuses `nofail`. systemd removes that option before it mounts, but mount(8) passes it on. */
  readonly refusesNofail?: boolean;
  /** What the table cannot check about the source, such as whether its server accepts it. It is printed after "not verified: ". */
  readonly doubt?: string;
}

/** A filesystem whose options mount(8) passes unchanged to the driver, or to a program such as ntfs-3g. */
export interface Filesystem<Quirk extends string = never> extends Table<Quirk>, Diagnoses {
  /** Its names in the type field, the usual one first. */
  readonly types: readonly string[];
  /** Types that no longer exist or never did, and the type to write instead. */
  readonly formerTypes?: Readonly<Record<string, string>>;
  /** One line, for `explain`. */
  readonly about: string;
  /** The kernels that refuse all of the filesystem's own options on a remount through the new mount API. */
  readonly refusesAtNewRemount?: Range;
  /** Splits an option whose value is too long for the new mount API into several options with the same meaning. */
  inParts?(option: Option, driver: Driver<Quirk>): readonly string[] | undefined;
  /**
   * For a type that both a program and a driver can mount: returns the other table if that one applies to this entry.
   * `hasHelper` is undefined unless the machine was checked.
   */
  otherReader?(entry: MountEntry, target: Target, hasHelper: boolean | undefined): Filesystem | undefined;
  readonly disk?: DiskTraits;
  /** The kernels that have the driver. */
  readonly linux?: Range;
  /** Whether RHEL and its rebuilds have the driver. The key is the kernel series, such as `4.18`, or `BRAND SERIES`. */
  readonly vendor?: Readonly<Record<string, 'yes' | 'no'>>;
  /** For each vendor, the kernels that it builds without the driver. */
  readonly leftOutBy?: Readonly<Record<string, readonly Range[]>>;
  /** The advice to give if the target does not have the driver. */
  readonly withoutDriver?: string;
  /** Called after the options have been read, to check the source, and the accounts and files that options name. */
  checkEntry?(entry: MountEntry, driver: Driver<Quirk>, context: EntryContext): void;
  /** What the machine must have, other than the driver and the `build` options of the rows. */
  needs?(entry: MountEntry, driver: Driver<Quirk>): readonly Need[];
  bootNeeds?(entry: MountEntry, target: Target): BootNeeds;
}
