// From what a failed mount printed to its cause. `mount`, `boot --connect` and `why` all ask the same hook.
import type { Option } from '../../base/syntax/options.js';
import type { Target } from '../../base/target/target.js';
import { quote } from '../../base/text/display.js';

/**
 * - `name`, `unreachable`: the server's name does not resolve; nothing answers there.
 * - `version`: client and server share no protocol version or feature.
 * - `login`, `access`, `share`: the login is refused; this user or client may not have it; no such share, export or folder.
 * - `syntax`, `option`, `file`, `mount-point`: the line is dropped; an option is refused; a file that it names is missing; so is its directory.
 * - `helper`, `driver`: a program is not installed; the kernel lacks the filesystem.
 * - `device`, `type`, `damaged`: the device did not appear; it holds something else; the filesystem or its check is at fault.
 * - `order`, `dependency`, `unknown`: an ordering cycle; something that it needs failed; the evidence does not tell.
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
  /** The name of the option at fault. */
  readonly option?: string | undefined;
  /** The words of one command that shows whether this is the cause. It is printed, and never run. */
  readonly check?: readonly string[] | undefined;
  /** The words of the command that repairs a damaged filesystem. In an emergency shell, `why` lists it. */
  readonly repair?: readonly string[] | undefined;
  /** The line of the evidence that shows it. `findCauses` fills it in. */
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
  /** What a helper's `compile` made of the line. A table gets none. */
  readonly mount?: Mount | undefined;
}

/** The part of a helper or a table that explains its failures. */
export interface Diagnoses<Mount = unknown> {
  /** Matches the lines that this filesystem's driver and programs print, and no others. `why` tells the type by it. */
  readonly logPrefix?: RegExp;
  /** The most likely cause first. One alone means that it is certain, and none that the evidence does not tell. */
  diagnose?(failure: FailedMount<Mount>): readonly Cause[];
}

/** A pattern for one line of the evidence, or a condition, or `condition && pattern`; and the causes, or a function of the pattern's groups. */
export type MessageRow = readonly [
  when: RegExp | boolean | undefined,
  causes: Cause | readonly Cause[] | ((...groups: string[]) => Cause | readonly Cause[]),
];

/** The cause for an option that the driver or a program refused. `written` may have a value, which is not repeated. */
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

/** The causes of the first row that fits one of the lines. */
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

/** The causes of the first row that fits. The messages of the kernel's option parsers need no rows. */
export function findCauses(failure: FailedMount, rows: readonly MessageRow[]): readonly Cause[] {
  // Under `sloppy` the kernel logs an unknown option and goes on, so another errno has another cause.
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
