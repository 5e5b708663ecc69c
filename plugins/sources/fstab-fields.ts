// Ansible and cloud-init each join values of YAML into a line of fstab, as Python prints them.
import type { Finding, Place, ReadContext, Scalar } from 'mountwright/plugin';
import { knownText } from './variables.js';
import type { Value } from './yaml/value.js';

export type FieldFinding = Omit<Finding, 'rule' | 'at'> & { at: Place };

export const collectionFault = (program: string, value: Value): FieldFinding | undefined =>
  value.isCollection
    ? {
        at: value.place,
        message: `${program} writes a list or mapping into fstab with its brackets, which makes the line invalid`,
        advice: 'write one string, with only commas between options',
      }
    : undefined;

/** For one of the first four fields. */
export function textFault(program: string, field: Scalar, isFirst: boolean): FieldFinding | undefined {
  const [at, text] = [field.placeOf(), field.text.trim()];
  if (isFirst && text.startsWith('#'))
    return {
      at,
      message: `${program} starts a line of fstab with this \`#\`, which makes the line a comment`,
      advice: 'remove it',
    };
  const message = `${program} writes an empty field into fstab, so each later field moves one column to the left`;
  return text === '' ? { at, message, advice: 'give it a value' } : undefined;
}

/** YAML reads a hexadecimal number, and Python prints it in decimal. An empty field at the end does no harm. */
export const isNumber = (field: Scalar): boolean =>
  field.isUnknown() || /^([+-]?\d+|0x[\da-f]+|)$/i.test(field.text.trim());

export function checkMountPoint(target: Scalar | undefined, type: string | undefined, context: ReadContext): void {
  if (!target || type === 'swap' || /^(\/|none$)/.test(knownText(target) ?? '/')) return;
  const message = 'this mount point is not an absolute path, which fstab needs';
  context.report({ rule: 'bad-mount-point', at: target.placeOf(), message, advice: 'start it with `/`' });
}
