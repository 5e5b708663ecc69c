import { quote, rewrite, Speller, type Edit, type Reporter, type Written } from 'mountwright/plugin';
import { meaningOf, type CredentialKey, type CredentialLine } from './file.js';
import { releaseOf } from '../releases/releases.js';
import { describeUserForm, splitUser, userFormOf } from './user-forms.js';

const RULE = 'cifs/credentials-syntax';
const keys = new Speller(['username', 'password', 'domain']);

function checkIgnoredLine({ whole, key }: CredentialLine, context: Reporter): void {
  if (/^([#;[]|\s*$)/.test(whole.text)) return;
  const report = (advice: string, fix?: Edit[]) =>
    context.report({ rule: RULE, at: whole.origin, fix, message: 'mount.cifs ignores this line', advice });
  const exported = /^export\s+(?=\w+=)/.exec(whole.text)?.[0];
  const [keyAndSeparator, name = ''] = /^(username|password|domain)\s*(?::\s*|\s+)(?=\S)/i.exec(whole.text) ?? [];
  if (exported && meaningOf(whole.text.slice(exported.length)))
    return report('remove `export`', rewrite(whole, '', 0, exported.length));
  if (keyAndSeparator)
    return report(
      'write `=` after the key, with no spaces',
      keyAndSeparator.includes(':') ? rewrite(whole, '=', name.length, keyAndSeparator.length) : undefined,
    );
  if (/^workgroup\s*=/i.test(whole.text)) return report('write `domain` as the key', rewrite(key, 'domain'));
  const nearest = key.text === whole.text ? undefined : keys.nearest(key.text.trim());
  return report(nearest ? `did you mean \`${nearest}=\`?` : 'it reads only `username=`, `password=` and `domain=`');
}

/** Reports the first thing that makes a value differ from what was meant. Returns whether there was one. */
function checkValue(
  { whole, key }: CredentialLine,
  value: Written,
  meaning: CredentialKey,
  context: Reporter,
): boolean {
  const { text } = value;
  // A password may really contain these characters, so only a name is fixed.
  const isName = !meaning.startsWith('password');
  const noun = meaning === 'username' ? 'user name' : isName ? 'domain' : 'password';
  const report = (message: string, advice: string, fix?: Edit[], rule = RULE) => {
    context.report({ rule, at: value.origin, message, advice, fix });
    return true;
  };
  const leading = text.length - text.trimStart().length;
  const joined = isName
    ? /(?:(?<![ \t,;])[ \t,;]+|(?<!\\)\\+n)(?=(pass(word)?|dom(ain)?|user(name)?)=)/i.exec(text)
    : null;

  if (/[:]/.test(key.text))
    return report('only the text after the first `=` is the value', 'write `=` after the key, not `:`');
  if (joined)
    return report(
      `the rest of the line becomes part of the ${noun}`,
      'give each key a line of its own',
      rewrite(value, '\n', joined.index, joined.index + joined[0].length),
    );
  if (/^[ \t]/.test(text)) {
    const fix =
      isName || /\s$/.test(key.text)
        ? rewrite(whole, '=', key.text.trimEnd().length, key.text.length + 1 + leading)
        : undefined;
    return report(`the space after the \`=\` becomes part of the ${noun}`, 'remove it', fix);
  }
  if (/[ \t]$/.test(text))
    return report(
      `the spaces at the end of the line become part of the ${noun}`,
      'remove them',
      isName ? rewrite(value, '', text.trimEnd().length) : undefined,
    );
  if (/^["'\u201c\u2018].+["'\u201d\u2019]$/.test(text))
    return report(
      `the quotes become part of the ${noun}`,
      'remove them',
      isName && value.shown === text ? rewrite(value, text.slice(1, -1)) : undefined,
    );
  if (/[ \t]#( |$)/.test(text))
    return report(
      `a comment cannot follow a value, so it becomes part of the ${noun}`,
      'move the comment to a line of its own',
    );
  if (/^\$(\{\w+\}|[A-Z_]{3,})$/.test(text))
    return report(
      `mount.cifs does not expand variables, so it uses this text as the ${noun}`,
      'write the value of the variable',
    );
  if (/^<[\w -]+>$/.test(text)) return report(`the angle brackets become part of the ${noun}`, 'remove them');
  if (isName && /^=|;$/.test(text))
    return report(`the ${text.startsWith('=') ? 'second `=`' : 'semicolon'} becomes part of the ${noun}`, 'remove it');
  if (/\\([$!&#]|040)/.test(text))
    return report(
      `a backslash is not an escape character here, so it becomes part of the ${noun}`,
      'write the character itself',
    );
  return (
    isName &&
    text.includes(',') &&
    report(
      `the text after the comma in this ${noun} would reach the kernel as an option`,
      'use a name without a comma',
      undefined,
      'unsafe-value',
    )
  );
}

export function checkCredentials(lines: readonly CredentialLine[], context: Reporter): void {
  const release = releaseOf(context.target);
  const has = (key: CredentialKey) => lines.some(({ meaning }) => meaning === key);
  const [hasPassword, hasDomain] = [has('password'), has('domain')];
  const latest = new Map<CredentialKey, CredentialLine>();
  for (const line of lines) {
    const { value, meaning, whole } = line;
    if (!value || !meaning) {
      checkIgnoredLine(line, context);
      continue;
    }
    const earlier = latest.get(meaning);
    latest.set(meaning, line);
    if (earlier && earlier.value?.text !== value.text) {
      context.report({
        rule: 'overridden-option',
        at: earlier.whole.origin,
        message: `a later line sets ${quote(meaning)} again, and overrides this line`,
        advice: 'remove one of them',
      });
    }
    if (meaning === 'password2' && !release.hasSecondPassword && (latest.has('password') || !hasPassword)) {
      const message = `${release.label} reads this line as \`password=\`, so the line replaces the real password`;
      const advice = 'remove the line, or use cifs-utils 7.2 or later';
      context.report({ rule: 'cifs/helper-bug', at: whole.origin, message, advice });
    }
    const form =
      !checkValue(line, value, meaning, context) && meaning === 'username' ? userFormOf(value, hasPassword) : undefined;
    if (form) {
      const fix = form.passwordStart === -1 && !hasDomain ? splitUser(value, form, '\n') : undefined;
      context.report({ rule: 'cifs/user-form', at: value.origin, ...describeUserForm(value, form), fix });
    }
  }
}
