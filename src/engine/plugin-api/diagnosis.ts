// Finds the cause of a failed mount from its output. `mount`, `boot --connect` and `why` all call the same hook.
import type { Option } from '../../base/syntax/options.js';
import type { Target } from '../../base/target/target.js';
import { quote } from '../../base/text/display.js';

/**
 * The kind of problem that made a mount fail.
 * - `name`: the server's name does not resolve.
 * - `unreachable`: the server does not answer.
 * - `version`: client and server share no protocol version or feature.
 * - `login`: the server refuses the login.
 * - `access`: this user or client is not allowed to mount it.
 * - `share`: the share, export or directory does not exist.
 * - `syntax`: the line cannot be parsed, and is ignored.
 * - `option`: an option is refused.
 * - `file`: a file that the line names is missing.
 * - `mount-point`: the mount point is missing.
 * - `helper`: a program is not installed.
 * - `driver`: the kernel does not support the filesystem.
 * - `device`: the device did not appear.
 * - `type`: the device contains something other than this type of filesystem.
 * - `damaged`: the filesystem is damaged, or its fsck failed.
 * - `order`: systemd found an ordering cycle.
 * - `dependency`: something that the mount needs has failed.
 * - `unknown`: the output and the log do not show the cause.
 */
export type CauseKind =
  | 'name'
  | 'unreachable'
  | 'version'
  | 'login'
  | 'access'
  | 'share'
  | 'syntax'
  | 'option'
  | 'file'
  | 'mount-point'
  | 'helper'
  | 'driver'
  | 'device'
  | 'type'
  | 'damaged'
  | 'order'
  | 'dependency'
  | 'unknown';

/** One possible reason why a mount failed. */
export interface Cause {
  readonly kind: CauseKind;
  /** The cause, in one sentence that starts in lower case and has no full stop. */
  readonly message: string;
  /** What to do about it, in the same form. */
  readonly advice: string;
  /** The name of the option that caused the failure. */
  readonly option?: string | undefined;
  /** The words of one command that shows whether this is the cause. It is printed, and never run. */
  readonly check?: readonly string[] | undefined;
  /** The words of the command that repairs a damaged filesystem. In an emergency shell, `why` lists it. */
  readonly repair?: readonly string[] | undefined;
  /** The line of the output or the log that shows this cause. `findCauses` fills it in. */
  readonly logLine?: string | undefined;
}

/** What is known of one failed mount. For a pasted error, that may be no more than a line of text. */
export interface FailedMount<Mount = unknown> {
  /** Such as `EACCES`. */
  readonly errno: string | undefined;
  /** The lines that mount(8) and the helper printed. */
  readonly output: readonly string[];
  /** The kernel's messages about this attempt, without their times. Empty where the log could not be read. */
  readonly kernelLog: readonly string[];
  /** The distribution and releases that the advice is for. */
  readonly target: Target;
  readonly type: string;
  /** With any password masked. */
  readonly source: string | undefined;
  readonly options: readonly Option[] | undefined;
  /** The result of the helper's `compile` hook for the line. It is not set for a table. */
  readonly mount?: Mount | undefined;
}

/** The part of a helper or a table that explains its failures. */
export interface Diagnoses<Mount = unknown> {
  /** Matches the lines that this filesystem's driver and programs print, and no others. `why` uses it to find the type. */
  readonly logPrefix?: RegExp;
  /** Returns the causes, the most likely first. Return exactly one if it is certain, and none if the cause is not known. */
  diagnose?(failure: FailedMount<Mount>): readonly Cause[];
}

/**
 * One row for `findCauses`. `when` is a pattern for one line of the output or the log, a condition, or
 * `condition && pattern`. `causes` gives the causes, or is a function that gets the pattern's groups and returns them.
 */
export type MessageRow = readonly [
  when: RegExp | boolean | undefined,
  causes: Cause | readonly Cause[] | ((...groups: string[]) => Cause | readonly Cause[]),
];

/** The cause for an option that the driver or a program refused. If `written` has a value, the message leaves it out. */
export function refusedOption(written: string, problem: 'name' | 'value' | 'either', reader = 'this kernel'): Cause {
  const [option = ''] = written.split('=');
  const name = quote(option);
  const wording = {
    name: [`${reader} does not recognize the option ${name}`, 'correct its spelling, or remove it'],
    value: [`${reader} refuses the value of ${name}`, 'correct the value, or remove the option'],
    either: [
      `${reader} does not recognize the option ${name}, or refuses its value`,
      'correct the option, or remove it',
    ],
  } as const;
  const [message, advice] = wording[problem];
  return { kind: 'option', option, message, advice };
}

/** What the kernel's option parsers print, for any filesystem. */
const parserRows = (): MessageRow[] => [
  [/Unknown parameter '(.*?)'(?:$|[.;\s])/, (name) => refusedOption(name, 'name')],
  [/(?:Bad|Unexpected|Missing) value for '(.*?)'/, (name) => refusedOption(name, 'value')],
  [/Bad value '.*' for mount option '(.*)'/, (name) => refusedOption(name, 'value')],
  [/\w: (?:unknown value of (\w+)|unsupported (\w+) option)/, (name, other) => refusedOption(name || other, 'value')],
  [
    /SELinux: (?:security_context_\w+ ?\(.*\) failed|mount invalid|duplicate or incompatible mount options)/,
    {
      kind: 'option',
      message: 'SELinux refuses the context in the options',
      advice:
        'write a complete context, such as `system_u:object_r:httpd_sys_content_t:s0`, and quote it if it contains a comma',
    },
  ],
  [/No value for mount option '(.*)'/, (name) => refusedOption(name, 'value')],
  [/(?:[Uu]nrecognized|Unknown|[Bb]ad) mount option:? ["'[]?([^\s"'\]]+)/, (name) => refusedOption(name, 'either')],
];

/** The causes of the first row that matches one of the lines. */
export function firstCauses(lines: readonly string[], rows: readonly MessageRow[]): readonly Cause[] {
  for (const [when, causes] of rows) {
    const match = when instanceof RegExp ? lines.map((line) => when.exec(line)).find(Boolean) : undefined;
    if (!match && when !== true) continue;
    const groups = match?.slice(1).map((group) => group ?? '') ?? [];
    const found = [typeof causes === 'function' ? causes(...groups) : causes].flat();
    return found.map((cause) => ({ logLine: match?.input, ...cause }));
  }
  return [];
}

/** The causes of the first row that matches. Rows for the messages of the kernel's option parsers are built in. */
export function findCauses(failure: FailedMount, rows: readonly MessageRow[]): readonly Cause[] {
  // Under `sloppy` the kernel logs an unknown option and continues, so an errno other than EINVAL has another cause.
  const mayBeOption = failure.errno === undefined || failure.errno === 'EINVAL';
  return firstCauses([...failure.kernelLog, ...failure.output], [...(mayBeOption ? parserRows() : []), ...rows]);
}

/** Causes as `mount` and `boot --connect` print them. */
export function summarizeCauses(causes: readonly Cause[]): { cause: string; next: string } {
  if (causes.length === 0) return { cause: 'the cause is not known', next: 'check `dmesg`, and try again with -v' };
  return {
    cause: causes.map(({ message }) => message).join('; or '),
    next: [...new Set(causes.map(({ advice }) => advice))].join('; or '),
  };
}
