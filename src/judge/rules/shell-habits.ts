// No shell reads fstab. These rules find shell syntax in a value that the programs will use literally.
import type { Rule, RuleContext } from '../../engine/plugin-api/rule.js';
import { SECURITY_LABELS } from '../../engine/libmount/generic-options.js';
import { isExtension, isUnattended, type MountEntry } from '../../engine/libmount/sort-options.js';
import { isFstabLine } from '../../base/syntax/entry.js';
import { decodePart, fieldParts } from '../../base/syntax/fstab.js';
import { bootsWithGetmntent } from '../../base/syntax/getmntent.js';
import { valueOf, type Option } from '../../base/syntax/options.js';
import { isSecret, rawText, rewrite, type Place, type Word, type Written } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
import type { Edit } from '../../base/text/edits.js';
import { disk, pair, share } from './examples.js';

const SUSPECT = /["'~$`\\%<\u201c\u2018]/;
const QUOTED = /^(["'\u201c\u2018]).*["'\u201d\u2019]$/s;
const VARIABLE = /(^|\/)\$([A-Z_][A-Z0-9_]+($|\/)|[{(])|^\$[a-z_]+($|\/)|^`|^%[A-Z]+%/;
const VARIABLE_PASSWORD = /^\$(\{\w+\}|[A-Z_]{3,}|\(.*)$/;
const PLACEHOLDER = /(^|\/)<[\w.-]+>($|\/)/;
const NOT_A_PLAIN_SPACE = /\\(?!040)/;
const ESCAPED_PUNCTUATION = /\\[$!&#*?()'";@<>|]/;

function unquote(word: Word): Edit[] | undefined {
  const { length } = word.text;
  const [opening, closing] = [rewrite(word, '', 0, 1), rewrite(word, '', length - 1, length)];
  return opening && closing && length > 2 ? [...opening, ...closing] : undefined;
}

function checkLiteral(word: Word, at: Word['origin'], what: string, context: RuleContext, severity?: 'error'): void {
  const { text, origin } = word;
  if (origin.kind === 'text' && origin.source.holdsVariable(origin)) return;
  const hidden = isSecret(word);
  if (QUOTED.test(text)) {
    // A comma inside the quotes is the more serious mistake, and a password may really have quotes.
    if (hidden && text.includes(',')) return;
    // Unquoted, a value would be cut at its comma.
    const fix = hidden || (at !== word.origin && text.includes(',')) ? undefined : unquote(word);
    context.report({
      at,
      fix,
      severity,
      message: `the quotes are not removed, so they become part of ${what}`,
      advice: 'remove the quotes',
    });
  } else if (!hidden && /^~\w*($|\/)/.test(text)) {
    context.report({ at, severity, message: `the \`~\` in ${what} is not expanded`, advice: 'write the full path' });
  } else if ((hidden ? VARIABLE_PASSWORD : VARIABLE).test(text)) {
    context.report({
      at,
      severity,
      message: `variables and commands are not expanded, so ${what} is used literally`,
      advice: 'write the value itself',
    });
  } else if (PLACEHOLDER.test(text)) {
    context.report({
      at,
      message: `the angle brackets of a placeholder are part of ${what}`,
      advice: 'write the real name, without the brackets',
    });
  } else if (ESCAPED_PUNCTUATION.test(text) && !text.startsWith('\\')) {
    context.report({
      at,
      message: `a backslash escapes nothing here, and stays in ${what}`,
      advice: 'remove the backslash',
    });
  }
}

function checkOption(option: Option, context: RuleContext): void {
  if (/^["']/.test(option.text) && QUOTED.test(option.text))
    return checkLiteral(option, option.origin, 'the option', context);
  // Other filesystems have quoting and escapes of their own.
  const mayQuote =
    !context.filesystem ||
    isExtension(option.name) ||
    option.name === 'comment' ||
    SECURITY_LABELS.names.includes(option.name);
  if (!option.value || (mayQuote && !/^[~$`]/.test(option.value))) return;
  const name = context.table?.usualName?.(option.name) ?? option.name;
  if (isSecret(option) || (option.value.startsWith('~') && context.vocabulary.find(name)?.expandsHome)) return;
  checkLiteral(valueOf(option), option.origin, `the value of ${quote(option.name)}`, context);
}

export const shellSyntax: Rule = {
  id: 'shell-syntax',
  severity: 'warning',
  role: 'cause',
  summary:
    'Quotes, ~, $VARIABLES, <placeholders> and backslash escapes have no special meaning in fstab, and are passed on literally. Ignore this finding for a name or password that really contains them.',
  example: pair(share('credentials=~/.smbcredentials'), share('guest')),
  entry({ source, target, optionsField, options }, context) {
    if (source && SUSPECT.test(source.text)) checkLiteral(source, source.origin, 'the source', context);
    if (target && SUSPECT.test(target.text))
      checkLiteral(
        target,
        target.origin,
        'the mount point',
        context,
        /^["'~$]/.test(target.text) ? 'error' : undefined,
      );
    if (!optionsField || !SUSPECT.test(optionsField.text)) return;
    if (options.length > 1 && /^'.*'$/.test(optionsField.text)) {
      checkLiteral(optionsField, optionsField.origin, 'the first and last options', context);
      return;
    }
    for (const option of options) if (SUSPECT.test(option.text)) checkOption(option, context);
  },
};

/** Escapes are intentional for white space, a backslash, punctuation outside a UNC, and whole UTF-8 characters. */
function isAccidental(decoded: string, inUnc: boolean): boolean {
  return !decoded.isWellFormed() || (inUnc ? /[\0-\x08\n-\x1f!-[\]-\x7f]/ : /[\0-\x08\x0b-\x1f\w]/).test(decoded);
}

const rawEdit = (place: Place, text: string): Edit[] => [{ start: place.start, end: place.end, text }];

function checkEscapes({ origin }: Word, what: string, context: RuleContext): void {
  if (origin.kind !== 'text' || !origin.source.octalEscapes) return;
  const raw = rawText(origin);
  if (!NOT_A_PLAIN_SPACE.test(raw)) return;
  const inUnc = raw.startsWith('\\\\') && !raw.startsWith('\\\\040');
  const hidden = origin.source.hasSecret(origin.start, origin.end);
  const accident = fieldParts(raw).find((part) => part.bytes && isAccidental(decodePart(part), inUnc));
  if (accident) {
    const escape = hidden ? 'a backslash before three digits' : quote(accident.raw.slice(0, 4));
    const message = `${escape} is read as an octal escape, so ${what} differs from what is written`;
    const advice = inUnc ? 'write the source with forward slashes' : 'write the backslash as `\\134`';
    context.report({
      at: origin,
      message,
      advice,
      fix: inUnc ? rawEdit(origin, raw.replace(/\\(?!040)/g, '/')) : undefined,
    });
  } else if (raw.includes('\\\\040')) {
    const message =
      '`\\\\040` is read as a backslash followed by a space, because backslashes are not doubled in fstab';
    context.report({
      at: origin,
      message,
      advice: 'write the space as `\\040`',
      fix: hidden ? undefined : rawEdit(origin, raw.replaceAll('\\\\040', '\\040')),
    });
  } else if (!hidden && /\\(x20|u0020|0?20(?!\d)|40|04(?![0-7]))/.test(raw) && !inUnc) {
    context.report({
      at: origin,
      message: `the only escape for a space is \`\\040\`, so this escape stays in ${what} as it is written`,
      advice: 'write the space as `\\040`',
    });
  }
}

function checkPath(path: Written | null, what: string, context: RuleContext): void {
  if (!path) return;
  const raw = rawText(path.origin);
  // udev's own names do spell a space as \x20.
  if (!/[\\%]|\/040/.test(raw) || raw.startsWith('/dev/disk/')) return;
  if (raw.includes('\\')) checkEscapes(path, what, context);
  else if (raw.includes('%20') && /^\//.test(raw))
    context.report({
      at: path.origin,
      message: `\`%20\` is not decoded in ${what}`,
      advice: 'write the space as `\\040`',
    });
  else if (/[a-z]\/040[a-z]/i.test(raw))
    context.report({
      at: path.origin,
      message: `\`/040\` starts a subdirectory in ${what}`,
      advice: 'write a space as `\\040`, with a backslash',
    });
}

/** Guides write a share as `\\server\share`, and `mount -a` accepts that. */
function checkDoubledBackslash(entry: MountEntry, context: RuleContext): void {
  const { source } = entry;
  if (!isFstabLine(entry) || !source?.text.startsWith('\\\\') || !/^\\\\[^\\]/.test(rawText(source.origin))) return;
  if (!isUnattended(entry) || !bootsWithGetmntent(context.target)) return;
  const message = `systemd ${context.target.release('systemd')} reads the two backslashes as one, so the mount fails at boot, although it works with \`mount -a\``;
  context.report({ at: source.origin, message, advice: 'write the source with forward slashes' });
}

export const badEscape: Rule = {
  id: 'bad-escape',
  severity: 'warning',
  role: 'cause',
  summary:
    'A backslash and exactly three octal digits stand for one byte, whether or not that was intended. fstab has no other escape.',
  example: pair('\\\\nas\\2024 /mnt/data cifs guest,nofail 0 0', '//nas/2024 /mnt/data cifs guest,nofail 0 0'),
  entry(entry, context) {
    const { source, target, optionsField, options } = entry;
    checkDoubledBackslash(entry, context);
    checkPath(source, 'the source', context);
    checkPath(target, 'the mount point', context);
    if (!optionsField || !rawText(optionsField.origin).includes('\\')) return;
    for (const option of options) if (!isExtension(option.name)) checkEscapes(option, 'the option', context);
  },
};

export const unclosedQuote: Rule = {
  id: 'unclosed-quote',
  severity: 'warning',
  role: 'cause',
  summary:
    'mount(8) silently ignores an option that opens a double quote and never closes it, and every option after it.',
  example: pair(disk('comment="backups,nofail'), disk('comment=backups,nofail')),
  entry({ unclosed }, context) {
    if (!unclosed) return;
    const message =
      'a double quote in this option is never closed, so mount(8) ignores this option and all options after it';
    const advice = 'remove the quote, or move a password that contains a quote to a credentials file';
    context.report({ at: unclosed.origin, message, advice });
  },
};
