// Text that does not belong in any field.
import { genericSpec, isExtension } from '../../../engine/libmount/sort-options.js';
import { isKnownType } from '../../../engine/pipeline/resolve-type.js';
import { bootsWithGetmntent } from '../../../base/syntax/getmntent.js';
import { quote } from '../../../base/text/display.js';
import { describeOutcome, FIELD_ORDER, insert, NUMBER, PATH, type LineShape, type ShapeFinding } from './shape.js';

const STILL_READ = 'only systemd reads it';

export function nulByte(shape: LineShape): ShapeFinding | undefined {
  const { source, line, at } = shape;
  const index = source.text.slice(line.start, line.end).indexOf('\0');
  if (index === -1) return undefined;
  const start = line.start + index;
  const outcome = bootsWithGetmntent(shape.target)
    ? '`mount -a` ignores the line, and systemd ignores the rest of this line and all of the next'
    : 'the line is ignored';
  return {
    rule: 'malformed-line',
    at: at({ start, end: start + 1 }),
    message: `the line contains a NUL byte, so ${outcome}`,
    advice: 'delete the byte',
  };
}

export function pastedCommand({ fields, registry }: LineShape): ShapeFinding | undefined {
  const words = fields.map(({ raw }) => raw);
  const [first = ''] = words;
  if (words[1] === 'on' && words[3] === 'type')
    return {
      rule: 'pasted-command',
      message: 'this is output of mount(8), not an entry, so nothing is mounted',
      advice: `write the fields ${FIELD_ORDER}, without \`on\`, \`type\` or parentheses`,
    };
  const isCommand =
    /^(sudo|echo|(.*bin\/)?(smb)?mount(\..+)?)$/.test(first) || registry.typeOfProgram(first) !== undefined;
  if (!isCommand && !words.includes('-o') && !words.includes('-t')) return undefined;
  return {
    rule: 'pasted-command',
    message: 'this is a shell command, not an entry, so nothing is mounted',
    advice: `write the fields ${FIELD_ORDER}, without \`-t\` or \`-o\``,
  };
}

export function foreignComment(shape: LineShape): ShapeFinding | undefined {
  const {
    fields: [first, second],
    typeAt,
    at,
  } = shape;
  if (!first || !/^(;|--|\/\*|(\/\/|rem)$)/i.test(first.raw)) return undefined;
  // `// nas/data` is a source with a space in it.
  if (first.raw === '//' && typeAt === 3 && /^[\w.-]+\//.test(second?.raw ?? '')) return undefined;
  return {
    rule: 'misplaced-comment',
    at: at(first),
    message: `only # starts a comment, so this is read as an entry: ${describeOutcome(shape)}`,
    advice: 'start the line with `#`',
    fix: [insert(first.start, '# ')],
  };
}

export function earlyComment(shape: LineShape): ShapeFinding | undefined {
  const { source, fields, typeAt, at } = shape;
  const index = fields.findIndex(({ raw }) => raw.startsWith('#'));
  const [before, comment] = [fields[index - 1], fields[index]];
  if (!before || !comment || typeAt !== 2 || index < 3 || index > 5) return undefined;
  if (index === 5 && !NUMBER.test(before.raw)) return undefined;
  const missing = [' defaults', ' 0', ' 0'].slice(index - 3).join('');
  // A # before the numbers does not start a comment. A # after a password may be part of the password.
  const endsInNumbers = fields.slice(-2).every(({ raw }) => NUMBER.test(raw));
  if (index === 4 && endsInNumbers) return undefined;
  const fix = endsInNumbers || source.hasSecret(before.end - 1, before.end) ? undefined : [insert(before.end, missing)];
  const message = `a comment can only follow all six fields, so ${describeOutcome(shape, index > 3 ? STILL_READ : undefined)}`;
  const advice = `write \`${missing.trim()}\` before the \`#\``;
  return { rule: 'misplaced-comment', at: at(comment), message, advice, fix };
}

export function quotedType(shape: LineShape): ShapeFinding | undefined {
  const {
    fields: [, , type],
    registry,
    at,
  } = shape;
  const [, , name] = /^(["'])(.+)\1$/.exec(type?.raw ?? '') ?? [];
  if (!type || !name || !isKnownType(name, registry)) return undefined;
  const message = `the quotes are read as part of the type, so ${describeOutcome(shape)}`;
  const advice = 'remove the quotes';
  return {
    rule: 'shell-syntax',
    severity: 'error',
    at: at(type),
    message,
    advice,
    fix: [{ start: type.start, end: type.end, text: name }],
  };
}

export function badNumber(shape: LineShape): ShapeFinding | undefined {
  const { source, fields, line, at } = shape;
  const field = line.kind === 'malformed' ? fields.slice(4, 6).find(({ raw }) => !/^[+-]?\d+$/.test(raw)) : undefined;
  if (!field || (!PATH.test(fields[1]?.raw ?? '') && fields[2]?.raw !== 'swap')) return undefined;
  const name = field === fields[4] ? 'dump' : 'pass';
  const touchesComment = name === 'pass' && /^\d+#/.test(field.raw);
  const advice = touchesComment
    ? 'put a space before the `#`'
    : /^[oO]$/.test(field.raw)
      ? 'write the digit 0, not the letter O'
      : 'write a number such as 0, and nothing else';
  const message = `the ${name} field is ${quote(source.shown(field.start, field.end))}, which is not a number, so ${describeOutcome(shape, STILL_READ)}`;
  return {
    rule: 'malformed-line',
    at: at(field),
    message,
    advice,
    fix: touchesComment ? [insert(field.start + field.raw.indexOf('#'), ' ')] : undefined,
  };
}

function isOptionOf(type: string, name: string, registry: LineShape['registry']): boolean {
  const spec = registry.vocabularyOf(type)?.find(name) ?? genericSpec(name);
  return isExtension(name) || (spec !== undefined && !spec.replacement);
}

export function trailingText({ source, fields, line, registry, end, at }: LineShape): ShapeFinding | undefined {
  const [, , type, options, , passno, extra] = fields;
  if (line.kind !== 'entry' || !options || !passno || !extra || extra.raw.startsWith('#')) return undefined;
  const place = at({ start: extra.start, end });
  const comment = fields.findIndex(({ raw }, index) => index > 6 && raw.startsWith('#'));
  const surplus = fields.slice(6, comment === -1 ? undefined : comment);
  if (surplus.every(({ raw }) => NUMBER.test(raw))) {
    // Anything but a 0 may be the pass number that was meant.
    const severity = surplus.every(({ raw }) => raw === '0') ? 'info' : 'warning';
    const message = 'a number after the sixth field is silently ignored';
    const advice = 'keep only two numbers, for dump and pass';
    return { rule: 'trailing-text', severity, at: place, message, advice, harmless: true };
  }
  const isOption =
    fields.length === 7 &&
    !source.hasSecret(options.end - 1, end) &&
    // A plain word such as `shared` or `users` may also be a comment.
    /^(r[ow]$|no[a-z]{3})|[_=,-]/.test(extra.raw) &&
    extra.raw.split(',').every((item) => isOptionOf(type?.raw ?? '', item.split('=')[0] ?? '', registry));
  const message = 'text after the sixth field is silently ignored';
  const advice = isOption
    ? 'move it into the options field'
    : 'put `#` before a comment, or move an option into the options field';
  const fix = isOption ? [insert(options.end, `,${extra.raw}`), { start: passno.end, end, text: '' }] : undefined;
  return { rule: 'trailing-text', at: place, message, advice, fix, harmless: true };
}

export function danglingBackslash(shape: LineShape): ShapeFinding | undefined {
  const { fields, at } = shape;
  const last = fields.at(-1);
  if (!last?.raw.endsWith('\\')) return undefined;
  const message = `a backslash does not continue a line in fstab, so ${describeOutcome(shape)}`;
  const advice = 'write the entry on one line';
  return { rule: 'wrapped-line', at: at({ start: last.end - 1, end: last.end }), message, advice };
}
