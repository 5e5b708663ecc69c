// Findings that any helper may need to report, so that they have the same wording everywhere.
import { removeOption, type Option } from '../../base/syntax/options.js';
import { rewrite, type Origin, type Word } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
import type { Edit } from '../../base/text/edits.js';
import type { Replacement } from '../../../schemas/option.js';
import { helperOptions } from '../libmount/helper-options.js';
import { libmountOf } from '../libmount/releases.js';
import type { MountEntry } from '../libmount/sort-options.js';
import type { Finding, Reporter } from './findings.js';
import type { Driver } from './table.js';

/** The edit that writes a replacement's `equivalent` in place of the option. Undefined if it has none. */
export function replaceOption(option: Option, { equivalent }: Replacement): Edit[] | undefined {
  if (equivalent === undefined) return undefined;
  if (equivalent === '') return removeOption(option);
  if (!equivalent.endsWith('=')) return rewrite(option, equivalent);
  return option.value ? rewrite(option, equivalent, 0, option.name.length + 1) : undefined;
}

/** Whether text starts like shell syntax. Such text is not the name of an account or a file on any machine. */
export const isShellSyntax = (text: string): boolean => /^[~$`"']/.test(text);

/** Looks up a user or group. It reports a finding if the name does not exist or cannot be checked. */
export function lookUpAccount(
  context: Reporter,
  table: 'user' | 'group',
  name: Word,
  at: Origin,
  program: string,
): number | 'unlisted' | 'unknown' {
  const { host } = context;
  const found = table === 'user' ? host.userId(name.text) : host.groupId(name.text);
  if (typeof found === 'number') return found;
  // A malformed number is not an account name either.
  if (found === 'unknown' && !isShellSyntax(name.text) && !/^(0x|\d+[^\w-])/.test(name.text)) {
    context.report({
      rule: 'unchecked',
      at,
      message: `the ${table} ${quote(name.shown)} was not checked: it must exist on the machine that mounts this entry`,
    });
    return 'unknown';
  }
  const message = `there is no local ${table} ${quote(name.shown)}, so ${program} refuses the mount`;
  const advice = `write a ${table} that exists on the client, or a decimal id`;
  context.report({ rule: 'unknown-account', at, message, advice });
  return 'unlisted';
}

/** For a helper that refuses some generic options: reports those of `names` that mount(8) passes on to it. */
export function refuseGenericOptions(
  entry: MountEntry,
  driver: Driver,
  { host, target }: Reporter,
  names: readonly string[],
  rest?: Partial<Finding>,
): void {
  if (entry.mountedBy === 'mount(2)' || !entry.options.some(({ name }) => names.includes(name))) return;
  for (const option of helperOptions(entry, host, libmountOf(target)))
    if (names.includes(option.name) && !entry.own.includes(option))
      driver.reject(option, 'refused', 'unknown-option', ', because mount(8) passes it to the helper for this type', {
        advice: 'remove it',
        ...rest,
      });
}
