import type { Survey } from '../../../schemas/survey.js';
import type { MountEntry } from '../libmount/sort-options.js';
import type { Effect, Severity } from './findings.js';
import type { Compilation, Context, FilesystemType } from './helper.js';
import type { Filesystem } from './table.js';

/** The second argument of a rule's hooks. */
export interface RuleContext extends Context {
  /** Whether the rule may look for devices, mount points, helpers and modules on the host. */
  readonly probe: boolean;
  /** Whether a helper or a table checks the filesystem's own options. */
  readonly checksOptions: boolean;
  /** The entry's type, if a plugin's helper handles it. */
  readonly filesystem: (FilesystemType & { network: boolean }) | undefined;
  /** The table that checks the entry, if there is one. */
  readonly table: Filesystem | undefined;
  /** Returns an object that this rule keeps until the end of the file. `create` is called the first time. */
  state<State>(create: () => State): State;
}

/** `explain` shows this. The rule must report `bad`, and must not report `good`. */
export interface Example {
  bad: string;
  good: string;
  /** The kind of file, as for --kind. The default is fstab. */
  kind?: string;
  /** The file's name, where it matters. */
  file?: string;
  target?: string;
  files?: Readonly<Record<string, string>>;
  modes?: Readonly<Record<string, number>>;
  probe?: boolean;
  /** @internal Facts about the machine that `files` cannot express, such as devices. */
  survey?: Partial<Survey>;
}

/** A check with an id. A rule with neither `entry` nor `mount` only declares an id that a helper or table reports. */
export interface Rule<Mount extends Compilation = Compilation> {
  readonly id: string;
  readonly severity: Severity | 'off';
  /**
   * Findings at the same place are merged, so that one mistake gives one finding.
   * - `cause`: the merged finding gets this rule's message.
   * - `safety`: this rule's findings are never merged.
   * - `consequence`: they are left out if the entry has an error, or a finding of a `cause` rule.
   */
  readonly role?: 'cause' | 'safety' | 'consequence';
  /** What the rule's warnings mean for the mount. The default is `mounts`. `unknown` also applies to its infos. */
  readonly effect?: Effect;
  /** The mount fails only after a timeout, not at once. */
  readonly hangs?: true;
  /** Each message is reported only once in a file. */
  readonly once?: true;
  /** What goes wrong, and when it is right to ignore the rule. */
  readonly summary: string;
  readonly example?: Example;
  /** The hooks are called only for these filesystem types. */
  readonly types?: readonly string[];
  /** Called for each entry, in any kind of file. */
  entry?(entry: MountEntry, context: RuleContext): void;
  /** Called with each result of the `compile` hook of this plugin's helper. */
  mount?(mount: Mount, context: RuleContext): void;
}
