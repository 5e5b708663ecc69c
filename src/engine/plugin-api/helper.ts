import type { OptionSpec } from '../../../schemas/option.js';
import type { PlainOrigin, Plan } from '../../../schemas/plan.js';
import type { FileStatus } from '../../base/host/host.js';
import type { CommandLine } from '../../base/syntax/arguments.js';
import type { Dialect, Option } from '../../base/syntax/options.js';
import type { Vocabulary } from '../../base/syntax/vocabulary.js';
import type { Origin, Word, Written } from '../../base/syntax/words.js';
import type { Component, Target } from '../../base/target/target.js';
import type { Range } from '../../base/target/versions.js';
import type { Secret } from '../../base/text/secret.js';
import type { Diagnoses } from './diagnosis.js';
import type { FileKind } from './file-kind.js';
import type { Reporter } from './findings.js';
import type { EntryMigration } from './migration.js';
import type { Mounting } from './mounting.js';
import type { Need } from './needs.js';
import type { VersionProbe } from './program.js';
import type { Driver } from './table.js';

/** The arguments of a helper, whether mount(8) or a user started it. */
export interface MountRequest {
  readonly type: string;
  /** `source` and `target` are null when only an option string is checked. */
  readonly source: Written | null;
  readonly target: Written | null;
  /** Split in the helper's `dialect`. A flag that means an option, such as -r, is included as that option. */
  readonly options: readonly Option[];
  readonly switches: Readonly<Partial<Record<'sloppy' | 'fake' | 'verbose' | 'noMtab', boolean>>>;
  /** It is mounted at boot or by an automount, when nobody can type a password. */
  readonly unattended: boolean;
}

/** The helper exits before it reads any option, for example on a usage error or for -h. */
export interface EarlyExit {
  readonly exitStatus: number;
}

/** What `Context.open` returns. */
export type OpenedFile<Document> =
  | { state: 'read'; document: Document; status: FileStatus }
  | { state: 'missing' }
  | { state: 'unusable' | 'unknown'; reason: string };

/** What a helper's hooks get, besides the target, the host and `report`. */
export interface Context extends Reporter {
  /** The command that is running. For `lint`, a wrong encoding in a named file is reported, and the file is still read. */
  readonly purpose: 'lint' | 'compile' | 'mount';
  readonly arch: 'x64' | 'ia32';
  /** The values given with --runtime. */
  readonly runtime: Readonly<Record<string, string>>;
  /** The options that the current entry's type has. */
  readonly vocabulary: Vocabulary;
  /** Reads a file that an entry names, and checks it the first time. `at` is the place that names the file. */
  open<Document>(path: string, kind: FileKind<Document>, at: Origin): OpenedFile<Document>;
}

/** The form in which a plugin gives data for a plan: any string may be a `Secret`, and each origin is an `Origin`. */
export type Draft<Data> = Data extends string
  ? Data | Secret
  : Data extends PlainOrigin
    ? Origin
    : Data extends object
      ? { readonly [Key in keyof Data]: Draft<Data[Key]> }
      : Data;

/** What a helper's `plan()` returns. Mountwright adds `origin` and `helper`, and masks each `Secret`. */
export type DraftPlan = Draft<Omit<Plan, 'origin' | 'helper'>>;

/** A plan without a mount(2) call. Start from it, and add the fields that apply. */
export const EMPTY_PLAN: DraftPlan = {
  mount: null,
  refusal: null,
  needsPassword: false,
  config: null,
  prerequisites: [],
  connection: null,
  settings: {},
  steps: [],
  fallbacks: [],
};

/** What the helper and the kernel will do with a request. A plugin can add fields for its own rules. */
export interface Compilation {
  readonly request: MountRequest;
  readonly refusal: { by: 'helper' | 'kernel'; exitStatus: number } | null;
  /** The result of `runDriver`, if a table checks the mount data. */
  readonly driver?: Driver;
  /** What the machine must have for this mount. It is called only when needed. */
  needs?(): readonly Need[];
  /** Builds the plan. It is called only when needed; `lint` does not call it. */
  plan(): DraftPlan;
  /** @deprecated It is never called. */
  ignoresNames?(): boolean;
}

export type { VersionProbe };

export interface FilesystemType {
  /** The helper that mount(8) starts. */
  program: string;
  /** The kernel's name for the type. */
  driver: string;
  /** The type belongs to another operating system, so a Linux machine is not checked for it. */
  foreign?: true;
}

/** A mount helper, such as mount.cifs, together with its kernel driver. */
export interface Helper<Mount extends Compilation = Compilation> extends Diagnoses<Mount> {
  /** The helper's name in --target, and its known releases. `releases` below says which of them this plugin handles. */
  readonly component: Component;
  readonly releases: Range;
  /** One line, for `explain`. */
  readonly about?: string;
  /** How to find out which release is installed. */
  readonly versionProbe?: VersionProbe;
  /** The filesystem types that it mounts. */
  readonly types: Readonly<Record<string, FilesystemType>>;
  /** Maps an old or mistaken name of a type to the name to write instead. */
  readonly formerTypes?: Readonly<Record<string, string>>;
  /** Maps each name of the helper's program to the type that it mounts. */
  readonly programs: Readonly<Record<string, string>>;
  /** Matches a source whose form only this helper uses. */
  readonly ownSource?: RegExp;
  /** Matches a source for which mount(8) chooses this helper if no type is given. Other types may use that form too. */
  readonly usualSource?: RegExp;
  readonly network: boolean;
  readonly dialect: Dialect;
  /** The helper gets the options of fstab as they are written, because libmount does not handle them first. */
  readonly bypassesLibmount?: true;
  /** Its options. If `takesNoPassword` is set, they are read only when the type is used, so a getter can build them. */
  readonly options: readonly OptionSpec[];
  /** No option contains a password, so the value of an unknown option is not masked. */
  readonly takesNoPassword?: true;
  /** `compile` shows its plans for an fstab only with --all. */
  readonly plannedOnRequest?: true;
  /** The names that --runtime accepts, each with a pattern for its value. */
  readonly runtime?: Readonly<Record<string, RegExp>>;
  /** Reads the helper's command line, for `compile -- HELPER ARG...` and for `mount`. */
  readArguments(commandLine: CommandLine, type: string, context: Context): MountRequest | EarlyExit;
  /** Works out what the helper will do with a request, and reports findings. It must not change anything. */
  compile(request: MountRequest, context: Context): Mount;
  /** Checks an entry that is mounted by a direct mount(2) call. The helper does not run, so the kernel gets the options. */
  checkData?(request: MountRequest, context: Context): Driver;
  /** Whether the kernel can mount this source with these options when the helper is not installed. */
  isOptional?(source: string, options: readonly Option[], target: Target): boolean;
  /** Checks a plan's `config` against the plugin's schema. */
  isValidConfig(config: unknown): boolean;
  readonly mounting?: Mounting<Mount>;
  /** Rewrites one entry for other releases, for the `migrate` command. */
  migrate?(migration: EntryMigration<Mount>): void;
  /** Rewrites an entry for another helper, for `migrate --convert`. The key is that helper's component. */
  readonly conversions?: Readonly<Record<string, { convert(migration: EntryMigration<Mount>): void }>>;
  /** `asEntry` and `asCommand` write a mount as an fstab line or as a command. `losses` lists what that form cannot express. */
  asEntry?(mount: Mount): { fields: readonly Word[]; losses: readonly string[] } | undefined;
  asCommand?(mount: Mount): { words: readonly Word[]; losses: readonly string[] } | undefined;
}
