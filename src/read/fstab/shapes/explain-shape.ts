// Works out why the fields of a line are not where they belong, by trying one explanation after another.
import { hasHelperOrTable, isKnownType } from '../../../engine/pipeline/resolve-type.js';
import type { Line } from '../../../base/syntax/fstab.js';
import { placeIn } from '../../../base/syntax/words.js';
import { spaceInOptions, spaceInPath } from './spaces.js';
import {
  joinedEntries,
  joinedFields,
  missingField,
  relativeMountPoint,
  twoSources,
  twoTypes,
  wrongOrder,
} from './misplaced-fields.js';
import { describeOutcome, FIELD_ORDER, PATH, type LineShape, type ShapeFinding, type SuspectLine } from './shape.js';
import {
  badNumber,
  danglingBackslash,
  earlyComment,
  foreignComment,
  nulByte,
  pastedCommand,
  quotedType,
  trailingText,
} from './stray-text.js';

const BINDS = /(^|,)(r?bind|move)(,|$)/;

/** mount(8) ignores the type of a bind or move, so any word is valid there. */
export function isPlainBind({ kind, fields }: Line): boolean {
  if (kind !== 'entry' || !BINDS.test(fields[3]?.raw ?? '')) return false;
  return fields.slice(0, 2).every(({ raw }) => raw.startsWith('/')) && (fields[6]?.raw.startsWith('#') ?? true);
}

/** Whether a line that libmount reads, and whose fields look right one by one, is still not what was meant. */
export function onlyLooksValid({ line: { fields }, registry }: SuspectLine): boolean {
  const type = fields[2]?.raw ?? '';
  if (
    /^(\/\/[^/]+\/.|\/dev\/([shv]d[a-z]|nvme|mapper))/.test(fields[1]?.raw ?? '') &&
    /^\/(?!\/|dev\/)/.test(fields[0]?.raw ?? '')
  )
    return true;
  if (hasHelperOrTable(type, registry) || (isKnownType(type, registry) && !type.includes(','))) return false;
  if (type.split(',').some((name) => !isKnownType(name, registry) && registry.anyType.knows(name))) return true;
  return !isKnownType(type, registry) && isKnownType(fields[3]?.raw ?? '', registry);
}

const EXPLANATIONS = [
  nulByte,
  foreignComment,
  pastedCommand,
  joinedEntries,
  earlyComment,
  quotedType,
  joinedFields,
  wrongOrder,
  twoSources,
  twoTypes,
  spaceInPath,
  missingField,
  spaceInOptions,
  badNumber,
  relativeMountPoint,
  trailingText,
  danglingBackslash,
];

export function explainShape(suspect: SuspectLine): ShapeFinding {
  const { source, line, registry } = suspect;
  const { fields } = line;
  const isType = (index: number) => {
    const { raw } = fields[index] ?? { raw: '' };
    return !raw.includes('=') && isKnownType(raw, registry);
  };
  // `none` is a mount point where a type follows it, and a type where the options of a bind follow it.
  const isTypeOfBind = (index: number) => fields[index]?.raw === 'none' && BINDS.test(fields[index + 1]?.raw ?? '');
  const isLateType = (index: number) =>
    isType(index) && (fields[index]?.raw !== 'none' || (index > 2 && isTypeOfBind(index)));
  // `none`, `swap` and `auto` are also a mount point or an option, so the usual place is tried first.
  const typeAt =
    isType(2) && !(isType(3) && fields[2]?.raw === 'none' && !PATH.test(fields[1]?.raw ?? ''))
      ? 2
      : fields.findIndex((_, index) => index > 0 && index < 12 && isLateType(index));
  const shape: LineShape = {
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
    message: `this is not an entry, so ${describeOutcome(shape)}`,
    advice: `write the fields ${FIELD_ORDER}, or start the line with \`#\``,
  };
}
