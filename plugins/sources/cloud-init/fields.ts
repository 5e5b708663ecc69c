// Whether the fields of a mount make a line that mount(8) reads as they were meant.
import type { ReadContext, Reporter, Scalar } from 'mountwright/plugin';
import { collectionFault, isNumber, textFault, type FieldFinding } from '../fstab-fields.js';
import { withVariables } from '../variables.js';
import type { Value } from '../yaml/value.js';

export const RULE = 'cloud-init/fields';
export const [SOURCE, TARGET, TYPE, OPTIONS, DUMP, PASS] = [0, 1, 2, 3, 4, 5] as const;
const CONTAINS_PASSWORD = /pass|user\w*=[^,]*%/;

/** The presets that never got cloud-init 24.3. Ubuntu brings new releases to every Ubuntu version that it still supports. */
const HAS_OLD_RELEASE = /^(debian@([89]|1[0-2])|ubuntu@1\d\.04|rhel@[78])$/;
const PARTITION = /^(\/dev\/)?([shv]d[a-z]+|\S*(\dp|-part))\d+$/;

function whitespaceFault(scalar: Scalar, index: number): FieldFinding | undefined {
  // A trailing space only widens the gap to the next field, except in the options, to which cloud-init appends more.
  const blanks = [...scalar.text.matchAll(index === OPTIONS ? /(?<=\S)\s+/g : /(?<=\S)\s+(?=\S)/g)];
  const blank = blanks.find((match) => !scalar.isUnknown(match.index, match.index + 1));
  if (!blank) return undefined;
  const [start, end] = [blank.index, blank.index + blank[0].length];
  const at = scalar.placeOf(start, end);
  if (index < TYPE) {
    const message = 'before 26.2 cloud-init copies this space into fstab, where it makes the line invalid';
    const advice = 'choose a path without spaces, or write the space as `\\040` for those releases';
    return { at, severity: 'warning', message, advice };
  }
  const isPassword = CONTAINS_PASSWORD.test(scalar.text);
  if (isPassword) at.source.concealLines(at.start, scalar.placeOf().end);
  return {
    at,
    message: 'cloud-init copies this space into fstab, where it ends the field and makes the line invalid',
    advice: 'remove the space, or write it as `\\040`',
    fix: scalar.text[start - 1] === ',' && !isPassword ? scalar.edit([{ start, end, text: '' }]) : undefined,
  };
}

function fieldFault(field: Value, index: number): FieldFinding | undefined {
  const scalar = field.scalar && withVariables(field.scalar);
  if (!scalar) return collectionFault('cloud-init', field);
  if (index <= OPTIONS)
    return (
      (index < OPTIONS ? textFault('cloud-init', scalar, index === SOURCE) : undefined) ??
      whitespaceFault(scalar, index)
    );
  const at = scalar.placeOf();
  if (index > PASS)
    return { at, severity: 'warning', message: 'fstab has six fields, so this one is ignored', advice: 'remove it' };
  if (isNumber(scalar) || /^\d+\s+\d+$/.test(scalar.text)) return undefined;
  const message = `this becomes the ${index === DUMP ? 'dump' : 'pass'} number, so the line of fstab is ignored`;
  return { at, message, advice: 'write a number, and put quotes around options that have commas' };
}

/** Reports up to the first error, and returns whether there was none. */
export function checkFields(fields: readonly (Value | undefined)[], context: ReadContext): boolean {
  return fields.slice(0, PASS + 2).every((field, index) => {
    const fault = field && fieldFault(field, index);
    if (!fault) return true;
    // It may be the rest of the options, and so of a password.
    if (index > OPTIONS && fields.slice(0, index).some((earlier) => CONTAINS_PASSWORD.test(earlier?.text ?? '')))
      for (const later of fields.slice(index))
        if (later) later.place.source.concealLines(later.place.start, later.place.end);
    context.report({ rule: RULE, ...fault });
    return fault.severity === 'warning';
  });
}

/** Python joins only strings, and on any other value the module stops before it has written a line. */
export function unquotedFault(fields: readonly Value[], when: string): FieldFinding | undefined {
  const typed = fields.filter(({ isTyped }) => isTyped);
  const [first] = typed;
  return (
    first && {
      at: first.place,
      message: `${when}, cloud-init fails on a value that is not a string, and writes none of the mounts`,
      advice: 'put quotes around numbers',
      fix: typed.every(({ text }) => /^\d$/.test(text ?? ''))
        ? typed.map(({ place: { start, end }, text }) => ({ start, end, text: `"${text}"` }))
        : undefined,
    }
  );
}

/** Old releases turn the fields into strings only for a server's export, or a whole disk that they find. */
export function checkOldRelease(device: string, fields: readonly Value[], context: Reporter): void {
  const mayBeDisk = /^(\/dev\/|(nvme|mmcblk|md|ram|pmem|dm-)\d)/.test(device) && !PARTITION.test(device);
  if (mayBeDisk || /.:/.test(device) || !HAS_OLD_RELEASE.test(context.target.distribution ?? '')) return;
  const fault = unquotedFault(fields, 'before 24.3, if the source is not a whole disk');
  if (fault) context.report({ rule: RULE, ...fault });
}
