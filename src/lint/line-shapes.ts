// Works out why the fields of a line are not where they belong. Each function tries one explanation.
import type { Finding } from '../api/findings.js';
import { SOURCE_TAGS } from '../mount8/filesystem-types.js';
import type { Registry } from '../pipeline/registry.js';
import { isKnownType } from '../pipeline/resolve-type.js';
import { isRegular } from '../syntax/entry.js';
import { parseLines, type Field, type Line } from '../syntax/fstab.js';
import { placeIn } from '../syntax/words.js';
import { quote } from '../text/display.js';
import type { Edit } from '../text/edits.js';
import type { Source, Span } from '../text/source.js';

export interface Suspect {
  source: Source;
  line: Line;
  registry: Registry;
}

interface Shape extends Suspect {
  fields: readonly Field[];
  /** The index of the field that names a filesystem type, or -1. */
  typeAt: number;
  /** Where the line's text ends. */
  end: number;
  at(span: Span): Finding['at'];
}

/** `harmless` findings leave the entry's six fields as they were meant. */
export type ShapeFinding = Finding & { harmless?: true };

const NUMBER = /^\d+$/;
const PATH = /^["']?[/~$]/;
const FIELD_ORDER = 'source, mount point, type, options, dump and pass';

export function readsAsEntry(text: string, registry: Registry): boolean {
  const [line] = parseLines(text);
  return line !== undefined && isRegular(line) && isKnownType(line.fields[2]?.raw ?? '', registry);
}

const fateOf = (line: Line) => (line.kind === 'malformed' ? 'the line is ignored' : 'the mount fails');
const gapBefore = (field: Field): Span => ({ start: field.start - field.lead.length, end: field.start });
const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });

function looksLikeOptions(text: string, registry: Registry): boolean {
  const [first = ''] = text.split(/[,=]/);
  return registry.anyType.knows(first) || (/^[a-z_][\w.-]*[,=]/i.test(text) && !SOURCE_TAGS.has(first));
}

/** Whether a line that libmount reads, and whose fields look right one by one, is still not what was meant. */
export function isDeceptive({ line: { fields }, registry }: Suspect): boolean {
  const [device = '', target = '', type = ''] = [fields[0]?.raw, fields[1]?.raw, fields[2]?.raw];
  if (
    /^(\/\/[^/]+\/.|\/dev\/([shv]d[a-z]|nvme|mapper))/.test(target) &&
    /^\/(?!\/|dev\/)/.test(device) &&
    !/bind/.test(fields[3]?.raw ?? '')
  )
    return true;
  if (registry.handles(type)) return false;
  if (type.split(',').some((name) => !isKnownType(name, registry) && registry.anyType.knows(name))) return true;
  return !isKnownType(type, registry) && isKnownType(fields[3]?.raw ?? '', registry);
}

function nulByte({ source, line, at }: Shape): ShapeFinding | undefined {
  const index = source.text.slice(line.start, line.end).indexOf('\0');
  if (index === -1) return undefined;
  const start = line.start + index;
  return {
    rule: 'malformed-line',
    at: at({ start, end: start + 1 }),
    message: 'the line holds a NUL byte, so it is ignored; delete the byte',
  };
}

function pastedCommand({ fields, registry }: Shape): ShapeFinding | undefined {
  const words = fields.map(({ raw }) => raw);
  const [first = ''] = words;
  const isCommand =
    /^(sudo|echo|(.*bin\/)?(smb)?mount(\..+)?)$/.test(first) || registry.typeOfProgram(first) !== undefined;
  if (!isCommand && !words.includes('-o') && !words.includes('-t')) return undefined;
  return {
    rule: 'pasted-command',
    message: `this is a shell command, not an entry, so nothing is mounted; write the fields ${FIELD_ORDER}, without -t or -o`,
  };
}

function foreignComment({ fields: [first], at }: Shape): ShapeFinding | undefined {
  if (!first || !/^(;|--|\/\*|(\/\/|rem)$)/i.test(first.raw)) return undefined;
  return {
    rule: 'misplaced-comment',
    at: at(first),
    message: 'only # starts a comment, so this line is read as an entry and fails; start it with #',
    fix: [insert(first.start, '# ')],
  };
}

function earlyComment({ fields, line, typeAt, at }: Shape): ShapeFinding | undefined {
  const index = fields.findIndex(({ raw }) => raw.startsWith('#'));
  const [before, comment] = [fields[index - 1], fields[index]];
  if (!before || !comment || typeAt !== 2 || index < 3 || index > 5) return undefined;
  if (index === 5 && !NUMBER.test(before.raw)) return undefined;
  const missing = [' defaults', ' 0', ' 0'].slice(index - 3).join('');
  // After a password, the # may be the rest of it.
  const afterSecret = line.kind === 'malformed' && fields.slice(index).some(({ raw }) => NUMBER.test(raw));
  const message = `a comment can only follow all six fields, so ${fateOf(line)}; write \`${missing.trim()}\` before the #`;
  return afterSecret && index === 4
    ? undefined
    : { rule: 'misplaced-comment', at: at(comment), message, fix: [insert(before.end, missing)] };
}

function joinedEntries({ source, fields, registry, end, at }: Shape): ShapeFinding | undefined {
  for (const field of fields.slice(4, 7)) {
    const start = field.start + (/^\d(?=\D)/.test(field.raw) ? 1 : 0);
    if (field.raw.startsWith('#') || !readsAsEntry(source.text.slice(start, end), registry)) continue;
    const gap = start === field.start ? gapBefore(field) : { start, end: start };
    if (!readsAsEntry(source.text.slice(fields[0]?.start, gap.start), registry)) continue;
    const message = 'a second entry starts here on the same line, so it is never mounted; start a new line';
    return { rule: 'joined-fields', at: at({ start, end: field.end }), message, fix: [{ ...gap, text: '\n' }] };
  }
  return undefined;
}

/** Finds the one place where a blank, in place of nothing or a comma, makes a good entry of the line. */
function joinedFields({ source, line, fields, registry, typeAt, end, at }: Shape): ShapeFinding | undefined {
  const [first, second, third] = fields;
  if (!first || fields.length > 5 || (typeAt === 2 && !third?.raw.includes(','))) return undefined;
  const splits: { edit: Edit; what: string }[] = [];
  const consider = (start: number, length: number, what: string) => {
    if (readsAsEntry(`${source.text.slice(first.start, start)} ${source.text.slice(start + length, end)}`, registry)) {
      splits.push({ edit: { start, end: start + length, text: ' ' }, what });
    }
  };
  for (let length = 12; length > 1; length--) {
    const type = third?.raw.slice(0, length) ?? '';
    const rest = third?.raw.slice(length).replace(/^,/, '') ?? '';
    if (
      third &&
      !type.includes(',') &&
      isKnownType(type, registry) &&
      registry.anyType.knows(rest.split(/[,=]/)[0] ?? '')
    ) {
      consider(third.start + length, third.raw[length] === ',' ? 1 : 0, 'the type and the options');
    }
    // `/mnt/data` with its type left out is far likelier than a mount point that ends in a type's name by chance.
    if (
      second &&
      typeAt === -1 &&
      length > 2 &&
      second.raw.length > length + 1 &&
      /[^/]/.test(second.raw.at(-length - 1) ?? '') &&
      isKnownType(second.raw.slice(-length), registry)
    ) {
      consider(second.end - length, 0, 'the mount point and the type');
    }
  }
  const root = typeAt === 1 ? first.raw.search(/(?<=[^/])\/(mnt|media|srv|home)\//) : -1;
  if (root !== -1) consider(first.start + root, 0, 'the source and the mount point');
  const [split] = splits;
  if (!split) return undefined;
  const message = `there is no blank between ${split.what}, so ${fateOf(line)}; add one here`;
  return {
    rule: 'joined-fields',
    at: at(split.edit),
    message,
    fix: split.what.endsWith('options') ? [split.edit] : undefined,
  };
}

function wrongOrder({ fields, line, typeAt, registry, at }: Shape): ShapeFinding | undefined {
  const [first, second, third] = fields;
  if (!first || !second || !third) return undefined;
  const swapped = (one: Field, what: string) => ({
    rule: 'field-order',
    at: at(one),
    message: `${what}, so ${fateOf(line)}; the order is ${FIELD_ORDER}`,
  });
  if (
    typeAt === 3 &&
    PATH.test(second.raw) &&
    looksLikeOptions(third.raw, registry) &&
    !looksLikeOptions(fields[4]?.raw ?? '', registry)
  ) {
    return swapped(third, 'the options stand before the type');
  }
  if (typeAt === 1 && PATH.test(third.raw)) return swapped(second, 'the type stands before the mount point');
  if (typeAt === -1 && isKnownType(first.raw, registry) && PATH.test(third.raw))
    return swapped(first, 'the type stands first');
  const isDevice = /^(\/\/[^/]+\/.|\/dev\/|\\\\|[A-Z]+=|[\w.-]+:\/)/.test(second.raw);
  return typeAt === 2 && isDevice && /^\/(?!\/|dev\/)/.test(first.raw)
    ? swapped(first, 'the mount point stands before the source')
    : undefined;
}

function spaceInPath({ source, fields, line, typeAt, at }: Shape): ShapeFinding | undefined {
  if (typeAt < 3) return undefined;
  const starts = fields
    .slice(1, typeAt)
    .flatMap((field, index) => (PATH.test(field.raw) || field.raw === 'none' ? [index + 1] : []));
  const targetAt = starts.at(-1);
  if (targetAt === undefined) return undefined;
  const groups = [fields.slice(0, targetAt), fields.slice(targetAt, typeAt)].filter((group) => group.length > 1);
  const fix: Edit[] = [];
  let habit = '';
  for (const group of groups) {
    const [first, last] = [group[0] as Field, group.at(-1) as Field];
    const text = source.text.slice(first.start, last.end);
    const unquoted = text.replace(/^([A-Z]+=)?(["'])(.*)\2$/, '$1$3').replace(/(?<=\/)(["'])(.*)\1/, '$2');
    habit ||=
      unquoted !== text
        ? ', and quotes do not protect it'
        : text.includes('\\ ')
          ? ', and a backslash does not protect it'
          : '';
    fix.push({ start: first.start, end: last.end, text: unquoted.replace(/\\? /g, '\\040') });
  }
  const [first, second] = groups[0] as [Field, Field];
  // A column of blanks, or two possible mount points, may be a stray word instead.
  const certain =
    starts.length === 1 &&
    groups.every((group) =>
      group.slice(1).every(({ lead, raw }) => lead === ' ' && !/[,=]/.test(raw) && !/[=:]$/.test(first.raw)),
    );
  const name = first !== fields[0] ? 'mount point' : /^["']?[/\\]{2}/.test(first.raw) ? 'share name' : 'source';
  const message = `the space in the ${name} ends the field${habit}, so ${fateOf(line)}; write \\040 for it`;
  return { rule: 'unescaped-space', at: at(gapBefore(second)), message, fix: certain ? fix : undefined };
}

function missingField({ fields, line, typeAt, registry, at, end }: Shape): ShapeFinding | undefined {
  const [first, second, third, fourth] = fields;
  const missing = (what: string, where: Span, fix?: Edit[]) => ({
    rule: 'missing-field',
    at: at(where),
    fix,
    message: `${what} missing, so ${fateOf(line)}; the fields are ${FIELD_ORDER}`,
  });
  if (!first) return undefined;
  if (typeAt === 1 && second)
    return missing(/^\/(?!\/|dev\/|swap)/.test(first.raw) ? 'the source is' : 'the mount point is', second);
  if (typeAt === 2 && fourth && fields.length < 6 && fields.slice(3).every(({ raw }) => NUMBER.test(raw))) {
    return missing(
      'the options (write `defaults` for none) are',
      fourth,
      fields.length === 5 ? [insert(fourth.start, 'defaults ')] : undefined,
    );
  }
  if (typeAt !== -1 || !second || !PATH.test(second.raw)) return undefined;
  if (!third) return missing('the type and options are', { start: end, end });
  return looksLikeOptions(third.raw, registry) || NUMBER.test(third.raw) ? missing('the type is', third) : undefined;
}

function spaceInOptions({ source, fields, line, typeAt, registry, at }: Shape): ShapeFinding | undefined {
  const typeIndex = typeAt === -1 && PATH.test(fields[1]?.raw ?? '') ? 2 : typeAt;
  if (typeIndex !== 2) return undefined;
  const comment = fields.findIndex(({ raw }, index) => index > 4 && raw.startsWith('#'));
  const pieces = fields.slice(3, comment === -1 ? undefined : comment);
  for (let numbers = 0; numbers < 2 && NUMBER.test(pieces.at(-1)?.raw ?? ''); numbers++) pieces.pop();
  const [first, second] = pieces;
  if (
    !first ||
    !second ||
    (/^\d/.test(second.raw) &&
      !first.raw.endsWith('=') &&
      !(pieces.length < fields.length - 4 && source.hasSecret(second.start, second.end)))
  )
    return undefined;

  const edits = pieces.slice(1).map((piece, index) => {
    const joint = (pieces[index] as Field).raw.slice(-1) + piece.raw.slice(0, 1);
    const hidden = source.hasSecret(piece.start - 1, piece.start + 1);
    const text = hidden
      ? undefined
      : /,|^.=/.test(joint)
        ? ''
        : looksLikeOptions(piece.raw, registry) && joint[0] !== '='
          ? ','
          : joint[0] === '='
            ? ''
            : undefined;
    return text === undefined ? undefined : { ...gapBefore(piece), text };
  });
  const advice = source.hasSecret(second.start - 1, second.start + 1)
    ? 'if it is part of the password, write \\040 or use a credentials file, and otherwise remove it'
    : edits[0]
      ? 'separate options with a comma alone'
      : 'write \\040 for a space in a value, and a comma between options';
  const fix = edits.every((edit) => edit !== undefined) ? edits : undefined;
  return {
    rule: 'space-in-options',
    at: at(gapBefore(second)),
    message: `a blank ends the options, so ${line.kind === 'malformed' ? 'the line is ignored' : 'the rest is lost'}; ${advice}`,
    fix,
  };
}

function badNumber({ source, fields, line, at }: Shape): ShapeFinding | undefined {
  const field = line.kind === 'malformed' ? fields.slice(4, 6).find(({ raw }) => !/^[+-]?\d+$/.test(raw)) : undefined;
  if (!field || (!PATH.test(fields[1]?.raw ?? '') && fields[2]?.raw !== 'swap')) return undefined;
  const name = field === fields[4] ? 'dump' : 'pass';
  const glued = name === 'pass' && /^\d+#/.test(field.raw);
  const advice = glued
    ? 'put a blank before the #'
    : /^[oO]$/.test(field.raw)
      ? 'write the digit 0, not the letter'
      : 'write a number such as 0, and nothing else';
  const message = `the ${name} field is ${quote(source.shown(field.start, field.end))}, which is not a number, so the line is ignored; ${advice}`;
  return {
    rule: 'malformed-line',
    at: at(field),
    message,
    fix: glued ? [insert(field.start + field.raw.indexOf('#'), ' ')] : undefined,
  };
}

function relativeMountPoint({ source, fields: [, target], line, typeAt, at }: Shape): ShapeFinding | undefined {
  if (line.kind !== 'entry' || typeAt !== 2 || !target || PATH.test(target.raw) || /^(none|swap)$/.test(target.raw))
    return undefined;
  const message = `the mount point ${quote(source.shown(target.start, target.end))} is not an absolute path, so systemd skips the entry and mount(8) looks in whatever directory it is run from; start it with /`;
  return { rule: 'bad-mount-point', at: at(target), message, harmless: true };
}

function trailingText({ source, fields, line, registry, end, at }: Shape): ShapeFinding | undefined {
  const [, , , options, , passno, extra] = fields;
  if (line.kind !== 'entry' || !options || !passno || !extra || extra.raw.startsWith('#')) return undefined;
  const isOption =
    fields.length === 7 &&
    !source.hasSecret(options.end - 1, end) &&
    extra.raw.split(',').every((item) => registry.anyType.knows(item.split('=')[0] ?? ''));
  const message = `text after the sixth field is silently ignored; ${isOption ? 'move it into the options' : 'move it into the options, or put # before it'}`;
  const fix = isOption ? [insert(options.end, `,${extra.raw}`), { start: passno.end, end, text: '' }] : undefined;
  return { rule: 'trailing-text', at: at({ start: extra.start, end }), message, fix, harmless: true };
}

function danglingBackslash({ fields, line, at }: Shape): ShapeFinding | undefined {
  const last = fields.at(-1);
  if (!last?.raw.endsWith('\\')) return undefined;
  const message = `a backslash does not continue a line in fstab, so ${fateOf(line)}; write the entry on one line`;
  return { rule: 'wrapped-line', at: at({ start: last.end - 1, end: last.end }), message };
}

const EXPLANATIONS = [
  nulByte,
  foreignComment,
  pastedCommand,
  joinedEntries,
  earlyComment,
  joinedFields,
  wrongOrder,
  spaceInPath,
  missingField,
  spaceInOptions,
  badNumber,
  relativeMountPoint,
  trailingText,
  danglingBackslash,
];

export function explainShape(suspect: Suspect): ShapeFinding {
  const { source, line, registry } = suspect;
  const { fields } = line;
  const isType = (index: number) => {
    const { raw } = fields[index] ?? { raw: '' };
    return !raw.includes('=') && isKnownType(raw, registry);
  };
  // `none`, `swap` and `auto` are also a mount point or an option, so the usual place is tried first.
  const typeAt =
    isType(2) && !(isType(3) && fields[2]?.raw === 'none')
      ? 2
      : fields.findIndex((_, index) => index > 0 && index < 12 && isType(index) && fields[index]?.raw !== 'none');
  const shape: Shape = {
    ...suspect,
    fields,
    typeAt,
    end: line.end - line.trail.length,
    at: ({ start, end }) => placeIn(source, start, end),
  };
  for (const explain of EXPLANATIONS) {
    const finding = explain(shape);
    if (finding) return finding;
  }
  return {
    rule: 'malformed-line',
    message: `this is not an entry, so ${fateOf(line)}; write the fields ${FIELD_ORDER}, or start the line with #`,
  };
}
