// Fields that are joined, swapped, doubled or missing.
import { isKnownType } from '../../../engine/pipeline/resolve-type.js';
import type { Field } from '../../../base/syntax/fstab.js';
import { quote } from '../../../base/text/display.js';
import type { Edit } from '../../../base/text/edits.js';
import type { Span } from '../../../base/text/source.js';
import {
  describeOutcome,
  FIELD_ORDER,
  gapBefore,
  insert,
  looksLikeOptions,
  NUMBER,
  PATH,
  readsAsEntry,
  type LineShape,
  type ShapeFinding,
} from './shape.js';

export function joinedEntries(shape: LineShape): ShapeFinding | undefined {
  const { source, fields, registry, end, at } = shape;
  for (const field of fields.slice(4, 7)) {
    const start = field.start + (/^\d(?=\D)/.test(field.raw) ? 1 : 0);
    if (field.raw.startsWith('#') || !readsAsEntry(source.text.slice(start, end), registry)) continue;
    const gap = start === field.start ? gapBefore(field) : { start, end: start };
    if (!readsAsEntry(source.text.slice(fields[0]?.start, gap.start), registry)) continue;
    const outcome =
      shape.line.kind === 'malformed'
        ? describeOutcome(shape, 'systemd reads only the first entry')
        : 'the second entry is never mounted';
    const message = `a second entry starts here on the same line, so ${outcome}`;
    const advice = 'start a new line';
    return { rule: 'joined-fields', at: at({ start, end: field.end }), message, advice, fix: [{ ...gap, text: '\n' }] };
  }
  return undefined;
}

/** Finds the one place where inserting a space, or replacing a comma with one, makes the line a valid entry. */
export function joinedFields(shape: LineShape): ShapeFinding | undefined {
  const { source, fields, registry, typeAt, end, at } = shape;
  const [first, second, third] = fields;
  if (!first || fields.length > 5 || (typeAt === 2 && !third?.raw.includes(','))) return undefined;
  const splits: { edit: Edit; what: string; isCertain: boolean }[] = [];
  const consider = (start: number, length: number, what: string, isCertain = false) => {
    if (readsAsEntry(`${source.text.slice(first.start, start)} ${source.text.slice(start + length, end)}`, registry)) {
      splits.push({ edit: { start, end: start + length, text: ' ' }, what, isCertain });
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
      consider(third.start + length, third.raw[length] === ',' ? 1 : 0, 'the type and the options', true);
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
  const message = `there is no space between ${split.what}, so ${describeOutcome(shape)}`;
  return {
    rule: 'joined-fields',
    at: at(split.edit),
    message,
    advice: 'add a space here',
    fix: split.isCertain ? [split.edit] : undefined,
  };
}

export function wrongOrder(shape: LineShape): ShapeFinding | undefined {
  const { fields, line, typeAt, registry, at } = shape;
  const [first, second, third] = fields;
  if (!first || !second || !third) return undefined;
  const swapped = (one: Field, what: string) => ({
    rule: 'field-order',
    at: at(one),
    message: `${what}, so ${describeOutcome(shape)}`,
    advice: `write the fields in this order: ${FIELD_ORDER}`,
  });
  if (
    typeAt === 3 &&
    PATH.test(second.raw) &&
    looksLikeOptions(third.raw, registry) &&
    !looksLikeOptions(fields[4]?.raw ?? '', registry)
  ) {
    return swapped(third, 'the options come before the type');
  }
  const late = typeAt === 2 && line.kind === 'malformed' ? fields.at(-1) : undefined;
  if (late && NUMBER.test(fields.at(-2)?.raw ?? '') && looksLikeOptions(late.raw, registry) && fields.length < 7)
    return swapped(late, 'an option comes after the dump or pass number');
  if (typeAt === 1 && PATH.test(third.raw)) return swapped(second, 'the type comes before the mount point');
  if (typeAt === -1 && isKnownType(first.raw, registry) && PATH.test(third.raw))
    return swapped(first, 'the type comes first');
  const isDevice = /^(\/\/[^/]+\/.|\/dev\/|\\\\|[A-Z]+=|[\w.-]+:\/)/.test(second.raw);
  return typeAt === 2 && isDevice && /^\/(?!\/|dev\/)/.test(first.raw)
    ? swapped(first, 'the mount point comes before the source')
    : undefined;
}

export function twoSources(shape: LineShape): ShapeFinding | undefined {
  const {
    fields: [first, second],
    typeAt,
    at,
  } = shape;
  const isDevice = (field: Field) => /^(\/dev\/|[A-Z]*(UUID|LABEL)=.)/.test(field.raw);
  if (typeAt < 3 || !first || !second || !isDevice(first) || !isDevice(second)) return undefined;
  const message = `the device is named twice, so ${describeOutcome(shape)}`;
  const advice = 'remove one of the two names';
  return { rule: 'malformed-line', at: at(second), message, advice };
}

export function twoTypes(shape: LineShape): ShapeFinding | undefined {
  const { fields, typeAt, registry, at } = shape;
  const [, , , second, options] = fields;
  if (typeAt !== 2 || !second || !options || !looksLikeOptions(options.raw, registry)) return undefined;
  if (!isKnownType(second.raw, registry) || looksLikeOptions(second.raw, registry)) return undefined;
  const message = `the type is given twice, so ${describeOutcome(shape)}`;
  const advice = 'remove one of the two types';
  return { rule: 'malformed-line', at: at(second), message, advice };
}

export function missingField(shape: LineShape): ShapeFinding | undefined {
  const { fields, typeAt, registry, at, end } = shape;
  const [first, second, third, fourth] = fields;
  const missing = (what: string, where: Span, fix?: Edit[]) => ({
    rule: 'missing-field',
    at: at(where),
    fix,
    message: `${what} missing, so ${describeOutcome(shape)}`,
    advice: `the fields are ${FIELD_ORDER}`,
  });
  if (!first) return undefined;
  if (typeAt === 1 && second)
    return missing(/^\/(?!\/|dev\/|swap)/.test(first.raw) ? 'the source is' : 'the mount point is', second);
  if (typeAt === 2 && fourth && fields.length < 6 && fields.slice(3).every(({ raw }) => NUMBER.test(raw))) {
    if (third?.raw === 'bind')
      return missing('the type (write `none` for a bind) is', third, [insert(third.start, 'none ')]);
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

export function relativeMountPoint(shape: LineShape): ShapeFinding | undefined {
  const {
    source,
    fields: [, target],
    line,
    typeAt,
    at,
  } = shape;
  if (line.kind !== 'entry' || typeAt !== 2 || !target || PATH.test(target.raw) || /^(none|swap)$/.test(target.raw))
    return undefined;
  const atBoot = !shape.target.has('systemd')
    ? ''
    : target.raw.includes('/')
      ? 'systemd treats it as relative to / but '
      : 'systemd skips the entry and ';
  const message = `the mount point ${quote(source.shown(target.start, target.end))} is not an absolute path, so ${atBoot}mount(8) treats the path as relative to the current directory`;
  const advice = 'start the mount point with `/`';
  return { rule: 'bad-mount-point', at: at(target), message, advice, harmless: true };
}
