// Findings that any helper has cause to report, worded once.
import { removeOption, type Option } from '../syntax/options.js';
import { isSecret, placeIn, rewrite, type Origin, type Word } from '../syntax/words.js';
import { quote } from '../text/display.js';
import type { Edit } from '../text/edits.js';
import { firstEndingAfter } from '../text/source.js';
import type { Replacement } from '../../schemas/option.js';
import type { Severity } from './findings.js';
import type { Context } from './helper.js';

/** The edit that a declared replacement stands for, where it has an exact equivalent. */
export function replaceOption(option: Option, { equivalent }: Replacement): Edit[] | undefined {
  if (equivalent === undefined) return undefined;
  if (equivalent === '') return removeOption(option);
  if (!equivalent.endsWith('=')) return rewrite(option, equivalent);
  return option.value ? rewrite(option, equivalent, 0, option.name.length + 1) : undefined;
}

/**
 * Reports an option that a program does not know, by its most likely cause.
 * `fate` completes "the option …", as in "is refused by Linux 6.1".
 */
export function reportUnknownOption(
  context: Pick<Context, 'report' | 'vocabulary'>,
  option: Option,
  fate: string,
  severity: Severity,
): void {
  const { name, origin } = option;
  const report = (advice: string, fix?: Edit[]) =>
    context.report({
      rule: 'unknown-option',
      severity,
      at: origin,
      fix,
      message: `${quote(option.shown)} ${fate}; ${advice}`,
    });
  const spec = context.vocabulary.find(name);
  const replacement = spec?.replacement;
  const nearest = context.vocabulary.nearest(name);

  if (origin.kind === 'text' && isSecret(option)) {
    const { secrets } = origin.source;
    const secret = secrets[firstEndingAfter(secrets, origin.start)] ?? origin;
    if (nearest && name.length > 5)
      return report(`it is hidden in case it is part of a password, but did you mean \`${nearest}\`?`);
    if (secret.start === origin.start)
      return report('it is hidden in case it is a password that lacks its `password=`');
    const message = `a comma ends the password, and what follows is taken for an option, which ${fate}. If it is part of the password, move the password to a credentials file, where commas are safe`;
    return context.report({
      rule: 'password-cut',
      severity,
      at: placeIn(origin.source, secret.start, secret.end),
      message,
    });
  }
  if (replacement) return report(replacement.advice, replaceOption(option, replacement));
  const beforeColon = name.slice(0, Math.max(0, name.indexOf(':')));
  if (context.vocabulary.find(beforeColon)?.value !== undefined) {
    return report('write `=` in place of the colon', rewrite(option, '=', beforeColon.length, beforeColon.length + 1));
  }
  if (
    /^\d/.test(name) &&
    origin.kind === 'text' &&
    /=[\d.]+,$/.test(origin.source.text.slice(Math.max(0, origin.start - 12), origin.start))
  )
    return report('a comma ends the number before it, so write a point, or a blank before the dump number');
  if (/^\d$/.test(name) || (option.value === null && name.endsWith('0') && context.vocabulary.find(name.slice(0, -1))))
    return report('put a blank before the dump number');
  if (name.startsWith('/')) return report("a path needs an option's name and an = before it");
  if (option.value === null && /^pass(word|wd)./.test(name) && option.shown !== name)
    return report('put an `=` after the key');
  if (option.value && nearest === name && spec?.value === undefined) return report(`\`${name}\` takes no value`);
  if (nearest === undefined || nearest === name) return report('remove it');
  const certain = nearest === name.toLowerCase() || name === 'default';
  if (certain) return report(`write \`${nearest}\``, rewrite(option, nearest, 0, name.length));
  return report(`did you mean \`${nearest}\`?`);
}

/** Text that starts as only shell syntax does is no account or file, on this machine or any other. */
export const isShellSyntax = (text: string): boolean => /^[~$`"']/.test(text);

/** Looks up a user or group, and reports one that is missing or cannot be checked. */
export function lookUpAccount(
  context: Context,
  table: 'user' | 'group',
  name: Word,
  at: Origin,
  program: string,
): number | 'unlisted' | 'unknown' {
  const { host } = context;
  const found = table === 'user' ? host.userId(name.text) : host.groupId(name.text);
  if (typeof found === 'number') return found;
  // Nor is a malformed number a name.
  if (found === 'unknown' && !isShellSyntax(name.text) && !/^(0x|\d+[^\w-])/.test(name.text)) {
    context.report({
      rule: 'unchecked',
      at,
      message: `the ${table} ${quote(name.shown)} was not checked: it must exist where this is mounted`,
    });
    return 'unknown';
  }
  const message = `there is no local ${table} ${quote(name.shown)}, so ${program} refuses the mount; write a ${table} of the client, or a decimal id`;
  context.report({ rule: 'unknown-account', at, message });
  return 'unlisted';
}
