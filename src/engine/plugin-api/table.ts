// What the kernel engine reads, and what it makes of it.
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

export type Verdict = 'yes' | 'no' | 'unknown';

/** Which kernels a table rests on, and how its driver differs between them. */
export interface History<Quirk extends string = string> {
  /** The series whose source was read, oldest first, as `kernelsRead` gives them. Left out, every range is taken to be exact. */
  readonly series?: readonly string[];
  /** Named differences in behaviour. Hooks read them as booleans of `Kernel`. */
  readonly quirks?: Readonly<Record<Quirk, Range | readonly Range[]>>;
  /** Vendors that backport replace this driver whole, so that they may lose old options as well as gain new ones. */
  readonly replacedByVendors?: true;
  /**
   * Where a program reads the options: that, and then its libraries. The table's ranges and quirks then count releases
   * of the first, and a row's `releases` may name any of them.
   */
  readonly programs?: readonly Program[];
}

/** The target's kernel, or the program in its place, as one table knows it. */
export type Kernel<Quirk extends string = never> = Readonly<Record<Quirk, boolean>> & {
  /** As messages name it. */
  readonly label: string;
  /** `linux`, or the program's name: its key in a row's `releases`. */
  readonly component: string;
  readonly libraries: readonly Kernel[];
  readonly series: string;
  /** Why some answers are not known for this kernel. */
  readonly doubt: string;
  /** Older or newer than every series that was read, so that no refusal is certain. */
  readonly offTheMap: boolean;
  /** For a kernel that is newer than every series that was read, the last of those. What it refuses probably fails. */
  readonly judgedBy: string | undefined;
  readonly backports: boolean;
  /** The other known kernels that this one may behave like. */
  relatives(): readonly Kernel<Quirk>[];
  isIn(range: Range | undefined): boolean;
  takes(range: Range, unsure?: Range): Verdict;
  /** Whether every kernel that this one may resemble agrees on a quirk. */
  isSure(quirk: Quirk): boolean;
};

/**
 * Options that go wrong together, or one that is taken and then does not work. A term is `name`, `name=value`,
 * `name=*` for any value, `ro`, `rw`, or several with `|` between them. It holds while no later option has undone it.
 */
export interface Conflict {
  /** The option to blame. Left out, it is the entry as a whole. */
  readonly when?: string;
  /** It is refused as soon as it is read, so that no later option can undo it. */
  readonly evenUndone?: true;
  /** Each of these must hold. */
  readonly with?: string | readonly string[];
  /** None of these may hold. */
  readonly without?: string;
  /** For what a term cannot say of the option to blame, such as that its number is not 0. */
  onlyIf?(option: Option): boolean;
  /** Why, and what to write instead. Completes "…; ". */
  readonly advice: string;
  /** The rule to report it under, if not the one that goes with its fate. */
  readonly rule?: string;
  /**
   * Left out, the mount is refused.
   * - `likely`: the disk, the machine or the kernel's build decides, and most refuse it.
   * - `ignored`: it mounts, but the option does not do what it says.
   * - `harmless`: the same, for an option that nobody will miss.
   */
  readonly fate?: 'likely' | 'ignored' | 'harmless';
  /** What takes the place of `when`, where the intent is certain. `''` removes it. */
  readonly equivalent?: string;
  readonly linux?: Range;
  /** Left out, it holds at a mount and at a remount. */
  readonly on?: 'mount' | 'remount';
  /** At a remount, it holds only where the first mount had one of these. */
  readonly after?: string;
  /** At a remount, it holds even where the first mount had the same option. */
  readonly evenUnchanged?: true;
  /**
   * For a refusal that lies in the build: the vendors known to build so. Where the target names another, it is `likely`.
   * If its fate is that anyway, a boot on these vendors' kernels counts the mount as failed.
   */
  readonly builds?: readonly string[];
  /** The vendors whose builds are known to have what it needs, so that it does not hold there. */
  readonly spares?: readonly string[];
  /**
   * It holds only on a disk with this feature, or with `^` before it, without. On a surveyed disk it is then a refusal
   * or nothing. Elsewhere it holds if its fate is `likely`, and otherwise not.
   */
  readonly disk?: string;
  /** Limits it to some of the table's types. */
  readonly types?: readonly string[];
}

/** The driver's state as it reads the options from left to right. */
export interface Settings {
  get(name: string): SettingValue | undefined;
  /** The option that set it, directly or by implication. */
  setBy(name: string): Option | undefined;
  /** Every setting that has a value, defaults included. */
  all(): Map<string, { value: SettingValue; by: Option | undefined }>;
  /** Notes the earlier option that this one undoes. With `reorder`, both would hold in the other order. */
  set(name: string, value: SettingValue, by: Option, remedy?: 'reorder'): void;
  /** Sets what an option merely implies, which overrides nothing worth reporting. */
  imply(name: string, value: SettingValue, by: Option): void;
  forget(name: string): void;
  /** `because` completes "… has no effect, because ". */
  ignore(option: Option, because: string): void;
  readonly overridden: readonly { earlier: Option; later: Option; remedy: 'reorder' | undefined }[];
  readonly ignored: readonly { option: Option; because: string }[];
}

/** What becomes of an option that the driver does not take. On a kernel that is `judgedBy` another, there. */
export type Fate = 'refused' | 'skipped' | 'uncertain';

export interface Rejection {
  readonly option: Option;
  readonly fate: Fate;
  /** The repair that was offered with the finding. */
  readonly fix: Finding['fix'];
  /** What the finding said. */
  readonly wording: Wording;
}

/** One reading of mount data by a driver. Unlike the real one, it goes on after the first refusal. */
export interface Driver<Quirk extends string = never> {
  readonly table: Pick<Table, 'options' | 'conflicts' | 'usualName' | 'readBy' | 'helper' | 'programs' | 'shown'>;
  readonly kernel: Kernel<Quirk>;
  readonly type: string;
  /** Of mount(2). */
  readonly flags: number;
  readonly remount: boolean;
  /** At a remount, the options of the first mount, where the machine tells them. */
  readonly mountedWith?: readonly string[] | undefined;
  /** Where the machine was surveyed, and the disk could be read. */
  readonly superblock?: Superblock | undefined;
  /** Who built the kernel, such as `debian`, where the target tells. */
  readonly vendor: string | undefined;
  readonly settings: Settings;
  /** In the order read. */
  readonly accepted: readonly Option[];
  readonly rejected: readonly Rejection[];
  /** The options that a `Conflict` leaves without effect. */
  readonly idle: { option: Option; because: string }[];
  /** Whether it is certain to. */
  readonly refuses: boolean;
  /** The option for which a term of a `Conflict` holds. */
  find(term: string): Option | undefined;
  /** Reports "`option` will be refused by Linux 6.1" and then `ending`, or that it may be. Without one, the mount is. */
  reject(option: Option | undefined, fate: Fate, rule: string, ending: string, rest?: Partial<Finding>): void;
  /** Refuses the mount for something other than an option. */
  refuse(finding: Finding): void;
  /** Reports what does not refuse the mount. */
  report(finding: Finding): void;
}

/** Typed as a method, like the other hooks, so that a table with quirks fits a list of any tables. */
type Derive<Quirk extends string> = { derive(settings: Settings, kernel: Kernel<Quirk>): SettingValue }['derive'];

/** All that is known of one driver's options. */
export interface Table<Quirk extends string = never> extends History<Quirk> {
  /** Called once, when the type first appears. Rows without a `kind` are options of other filesystems. */
  options(): readonly (KernelOption | OptionSpec)[];
  conflicts?(): readonly Conflict[];
  /** Where the kernel's generic parser reads it: numbers fit 32 bits, and `ro=1` and its kin are taken by name. */
  readonly genericParser?: Range;
  /** Where the older token parser does: numbers fit 31 bits, and have no plus sign. */
  readonly tokenParser?: Range;
  /** Where an unknown option is passed over. */
  readonly skipsUnknown?: Range;
  /** Where `sloppy` covers the options before it too. */
  readonly sloppyAnywhere?: Range;
  /** Where a remount reads no options at all. */
  readonly skipsAtRemount?: Range;
  /** The program that reads the options, where that is not the kernel and its releases need not be told apart. */
  readonly readBy?: string;
  /** The program that mount(8) runs for the type, where that passes the options on to the kernel. */
  readonly helper?: string;
  /** Why a name that the table lacks may be taken all the same. Only a near miss of a known name is then an error. */
  readonly whyIncomplete?: string;
  /** Each file has its own owner and mode, so that `uid=` and `umask=` have no place. */
  readonly keepsOwners?: true;
  /** The rule for an option that the target is too old or too new for, if not `unsupported-option`. */
  readonly unsupportedRule?: string;
  /** Left out, only the generic flags of a mount are compared with its entry. */
  readonly shown?: Shown;
  /** Defaults that depend on the kernel or on other settings. */
  readonly defaults?: Readonly<Record<string, Derive<Quirk>>>;
  /** For a reader that takes more spellings than a row could list: the name in the table that another stands for. */
  usualName?(name: string): string | undefined;
  /** Whether the comma between two pieces is part of the first one's value. */
  continues?(previous: string, next: string): boolean;
  /** Reads a value in the driver's own way. `standard` is the engine's. */
  readValue?(
    spec: KernelOption,
    option: Option,
    kernel: Kernel<Quirk>,
    standard: () => SettingValue | BadValue,
  ): SettingValue | BadValue;
  /** Applies an option that does more than set its own setting. False leaves it to the engine. */
  apply?(spec: KernelOption, option: Option, value: SettingValue, driver: Driver<Quirk>): boolean;
  /** Checks what `conflicts` cannot say, once every option has been read. */
  check?(driver: Driver<Quirk>): void;
}

export interface EntryContext extends Reporter {
  /** Whether files and helpers may be looked for. */
  readonly probe: boolean;
}

/** A directory that a mount is made of. */
interface Part {
  /** The mount fails without a `layer`. It goes without a `branch`, whose path may be a glob. */
  readonly relation: 'layer' | 'branch';
  /** The path. */
  readonly name: string;
  readonly written: Pick<Word, 'shown'>;
  /** The program itself waits for it to be mounted. */
  readonly isAwaited?: boolean;
}

/** What an entry needs at boot, which systemd cannot tell from its type. */
export interface BootNeeds {
  /** Whether it reaches a server before the mount command returns. */
  readonly network?: boolean;
  /** The servers, if the entry names several, without their ports. The mount fails only when all of them are away. */
  readonly servers?: readonly string[];
  readonly builtFrom?: readonly Part[];
  /** Its program refuses `nofail`, which systemd keeps to itself but mount(8) passes on. */
  readonly refusesNofail?: boolean;
  /** What the table cannot tell of the source, such as whether its server accepts it. It completes "not verified: ". */
  readonly doubt?: string;
}

/** A filesystem that mount(8) hands straight to its driver, or to a program that takes the options as they are. */
export interface Filesystem<Quirk extends string = never> extends Table<Quirk>, Diagnoses {
  /** The usual name first. */
  readonly types: readonly string[];
  /** Types that no longer exist or never did, and the type to write instead. */
  readonly formerTypes?: Readonly<Record<string, string>>;
  /** One line, for `explain`. */
  readonly about: string;
  /** Where a remount through the new mount API refuses every option of the filesystem's own. */
  readonly refusesAtNewRemount?: Range;
  /** The same as several options, for one whose value is too long for the new mount API. */
  inParts?(option: Option, driver: Driver<Quirk>): readonly string[] | undefined;
  /** Where a program and a driver share a type: the other table, if it reads this entry. Without a survey, it is not known whether the type has a helper. */
  otherReader?(entry: MountEntry, target: Target, hasHelper: boolean | undefined): Filesystem | undefined;
  readonly disk?: DiskTraits;
  /** The kernels that have the driver. */
  readonly linux?: Range;
  /** Vendors that add the driver or leave it out, by the series that RHEL's backports start from, or `BRAND SERIES`. */
  readonly vendor?: Readonly<Record<string, 'yes' | 'no'>>;
  /** By vendor, the kernels that it builds without the driver. */
  readonly leftOutBy?: Readonly<Record<string, readonly Range[]>>;
  /** What to do where the target lacks the driver. Completes "…; ". */
  readonly withoutDriver?: string;
  /** Checks the source, and the accounts and files that options name, once the options have been read. */
  checkEntry?(entry: MountEntry, driver: Driver<Quirk>, context: EntryContext): void;
  /** What the machine must have for it, beside the driver and what the rows' `build` says. */
  needs?(entry: MountEntry, driver: Driver<Quirk>): readonly Need[];
  bootNeeds?(entry: MountEntry, target: Target): BootNeeds;
}
