// Mistakes that are common in every kind of file, because its syntax differs from fstab's.
import { isSecret, quote, rewrite, sliceWord, type MountEntry, type Reporter } from 'mountwright/plugin';

/** A line that is folded or continued leaves a space behind, and so does `a, b`. */
export function checkSpacesInOptions({ options }: MountEntry, context: Reporter): void {
  for (const option of options) {
    const { text, origin: at } = option;
    const [from, to] = [text.length - text.trimStart().length, text.trimEnd().length];
    if (from === 0 && to === text.length) continue;
    // A password may really contain spaces.
    if (isSecret(option) || (from === 0 && isSecret(sliceWord(option, to)))) continue;
    if (from === 0 && at.kind === 'text' && at.source.holdsVariable(at)) continue;
    const blank =
      from === 0 && text.endsWith('\n') ? 'the line break after' : `the space ${from > 0 ? 'before' : 'after'}`;
    const meant = sliceWord(option, from, Math.max(from, to));
    context.report({
      rule: 'blank-in-options',
      at,
      message: `${blank} ${meant.text === '' ? 'this comma' : quote(meant.shown)} is passed on as part of the option`,
      advice: 'write the options with only commas between them',
      fix: from > 0 ? rewrite(option, '', 0, from) : rewrite(option, '', to),
    });
  }
}

function checkComments({ own }: MountEntry, context: Reporter): void {
  const option = own.find(({ text }) => /\s#\s/.test(text));
  if (!option || option.shown !== option.text) return;
  const message = 'a `#` does not start a comment here, so the rest is passed on as options';
  const advice = 'put the comment on a line of its own';
  context.report({ rule: 'blank-in-options', at: option.origin, message, advice });
}

function checkOctalEscapes({ source, target }: MountEntry, context: Reporter): void {
  for (const path of [source, target]) {
    // After a backslash that separates the parts of a UNC, the digits may be a name.
    if (!path?.text.includes('\\040') || path.text.startsWith('\\\\')) continue;
    context.report({
      rule: 'bad-escape',
      at: path.origin,
      message: '`\\040` means a space only in fstab, so here it stays in the name as written',
      advice: 'write a plain space',
      fix: [...path.text.matchAll(/\\040/g)].flatMap(({ index }) => rewrite(path, ' ', index, index + 4) ?? []),
    });
  }
}

export function checkCommonMistakes(entry: MountEntry, context: Reporter): void {
  checkSpacesInOptions(entry, context);
  checkComments(entry, context);
  checkOctalEscapes(entry, context);
}
