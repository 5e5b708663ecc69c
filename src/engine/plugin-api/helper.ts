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

/** What a helper is started with, whether by mount(8) or by hand. */
export interface MountRequest {
  readonly type: string;
  /** Both are null when only an option string is being checked. */
  readonly source: Written | null;
  readonly target: Written | null;
  /** Split in the helper's dialect. Flags that stand for options are among them, in order. */
  readonly options: readonly Option[];
  readonly switches: Readonly<Partial<Record<'sloppy' | 'fake' | 'verbose' | 'noMtab', boolean>>>;
  /** From fstab, with nobody there to type a password. */
  readonly unattended: boolean;
}

/** A helper that ends before it reads any option: on a usage error, or for -h. */
export interface EarlyExit {
  readonly exitStatus: number;
}

export type OpenedFile<Document> =
  | { state: 'read'; document: Document; status: FileStatus }
  | { state: 'missing' }
  | { state: 'unusable' | 'unknown'; reason: string };

export interface Context extends Reporter {
  /** Under `lint`, encoding faultes in the files that an entry names are reported and then read through. */
  readonly purpose: 'lint' | 'compile' | 'mount';
  readonly arch: 'x64' | 'ia32';
  /** The values given with --runtime. */
  readonly runtime: Readonly<Record<string, string>>;
  /** The option names that the current entry's type knows. */
  readonly vocabulary: Vocabulary;
  /** Reads a file that an entry names, and checks it the first time. `at` is what names it. */
  open<Document>(path: string, kind: FileKind<Document>, at: Origin): OpenedFile<Document>;
}

/** Plain data, except that any string may still be a `Secret` and any origin is still a place. */
export type Draft<Data> = Data extends string
  ? Data | Secret
  : Data extends PlainOrigin
    ? Origin
    : Data extends object
      ? { readonly [Key in keyof Data]: Draft<Data[Key]> }
      : Data;

export type DraftPlan = Draft<Omit<Plan, 'origin' | 'helper'>>;

/** The plan of a helper that makes no call. */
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

/** What a helper and the kernel make of a request. A plugin adds whatever its own rules need. */
export interface Compilation {
  readonly request: MountRequest;
  readonly refusal: { by: 'helper' | 'kernel'; exitStatus: number } | null;
  /** The kernel's reading of the mount data, where a table reads it. */
  readonly driver?: Driver;
  /** What the machine must have for it. Like the plan, which lists these, it is built on demand. */
  needs?(): readonly Need[];
  /** Built on demand: `lint` has no use for it. */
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
  /** The type belongs to another system, so nothing on a Linux machine can be probed for it. */
  foreign?: true;
}

/** One mount helper, over a range of its releases, together with the kernel driver behind it. */
export interface Helper<Mount extends Compilation = Compilation> extends Diagnoses<Mount> {
  readonly component: Component;
  readonly releases: Range;
  /** One line, for `explain`. */
  readonly about?: string;
  /** How to learn the installed helper's release. */
  readonly versionProbe?: VersionProbe;
  readonly types: Readonly<Record<string, FilesystemType>>;
  /** Types that no longer exist or never did, and the type to write instead. */
  readonly formerTypes?: Readonly<Record<string, string>>;
  /** The names that the helper can be called by, and the type that each mounts. */
  readonly programs: Readonly<Record<string, string>>;
  /** A source that can only be meant for this helper. */
  readonly ownSource?: RegExp;
  /** A source that mount(8) takes for this helper's when no type is named, although other types have that form too. */
  readonly usualSource?: RegExp;
  readonly network: boolean;
  readonly dialect: Dialect;
  /** The helper gets fstab's options as written, without libmount in between. */
  readonly bypassesLibmount?: true;
  /** Read only once the type appears, if `takesNoPassword` is set, so it may be a getter. */
  readonly options: readonly OptionSpec[];
  /** No option holds a password, so the value of an unknown one need not be masked. */
  readonly takesNoPassword?: true;
  /** `compile` gives its plans for an fstab only with --all. */
  readonly plannedOnRequest?: true;
  /** The keys that --runtime may have, and the form of each value. */
  readonly runtime?: Readonly<Record<string, RegExp>>;
  readArguments(commandLine: CommandLine, type: string, context: Context): MountRequest | EarlyExit;
  compile(request: MountRequest, context: Context): Mount;
  /** Runs the kernel alone, for an entry that is mounted by a bare mount(2). The options are then the mount data. */
  checkData?(request: MountRequest, context: Context): Driver;
  /** Whether the kernel mounts this source with these options by itself, where the helper is not installed. */
  isOptional?(source: string, options: readonly Option[], target: Target): boolean;
  /** Checks a plan's `config` against the plugin's schema. */
  isValidConfig(config: unknown): boolean;
  readonly mounting?: Mounting<Mount>;
  migrate?(migration: EntryMigration<Mount>): void;
  /** Rewrites an entry for another component's helper, keyed by that component. */
  readonly conversions?: Readonly<Record<string, { convert(migration: EntryMigration<Mount>): void }>>;
  /** The same mount in its other form. `losses` name whatever that form cannot say. */
  asEntry?(mount: Mount): { fields: readonly Word[]; losses: readonly string[] } | undefined;
  asCommand?(mount: Mount): { words: readonly Word[]; losses: readonly string[] } | undefined;
}
