// What the mount module refuses, and what it accepts but writes as an invalid fstab line.
import { listOf, quote, Speller, type Place } from 'mountwright/plugin';
import { collectionFault, isNumber, textFault, type FieldFinding } from '../fstab-fields.js';
import { knownText } from '../variables.js';
import type { Argument, Arguments } from './arguments.js';

const TEXT_FIELDS = ['path', 'name', 'src', 'fstype', 'opts'];
const NUMBER_FIELDS = ['dump', 'passno'];
const SWITCHES = ['boot', 'backup', 'opts_no_log'];
export const PARAMETERS = [...TEXT_FIELDS, ...NUMBER_FIELDS, ...SWITCHES, 'state', 'fstab'];
/** The names that other modules and fstab(5) have for the same things. */
const OTHER_NAMES = new Map(
  Object.entries({ options: 'opts', type: 'fstype', dest: 'path', source: 'src', pass: 'passno', freq: 'dump' }),
);
const STATES = ['mounted', 'present', 'ephemeral', 'remounted', 'unmounted', 'absent', 'absent_from_fstab'];
export const TRUE = /^\s*(y|yes|on|t|true|1|1\.0)\s*$/i;
export const FALSE = /^\s*(n|no|off|f|false|0|0\.0)\s*$/i;

/** The name may be the rest of a password, so it is not quoted. */
function refusal(name: string, { key, scalar, value }: Argument): FieldFinding | undefined {
  if (!PARAMETERS.includes(name)) {
    const meant = OTHER_NAMES.get(name) ?? new Speller(PARAMETERS).nearest(name);
    const advice = meant ? `did you mean ${quote(meant)}?` : 'remove it, or indent it less if it belongs to the task';
    return { at: key, message: 'the mount module has no such parameter, so the task fails', advice };
  }
  const text = value?.isCollection ? '' : knownText(scalar);
  const at = scalar?.placeOf() ?? key;
  if (name === 'state' && text !== undefined && !STATES.includes(text))
    return { at, message: 'the mount module has no such state, so the task fails', advice: `write ${listOf(STATES)}` };
  if (!SWITCHES.includes(name)) return undefined;
  const advice = 'write `true` or `false`';
  if (value?.isNull)
    return {
      at,
      severity: 'warning',
      message: 'newer releases of Ansible fail on a boolean parameter without a value',
      advice,
    };
  if (text === undefined || TRUE.test(text) || FALSE.test(text)) return undefined;
  return { at, message: 'Ansible cannot read this as true or false, so the task fails', advice };
}

function missing({ given }: Arguments, at: Place): FieldFinding[] {
  const has = (name: string) => given.has(name) && !given.get(name)?.value?.isNull;
  const needsDevice = /^(mounted|present|ephemeral)$/.test(given.get('state')?.scalar?.text ?? '');
  const needed = [has('name') ? 'name' : 'path', 'state', ...(needsDevice ? ['src', 'fstype'] : [])];
  const lacking = needed.filter((name) => !has(name));
  if (lacking.length === 0) return [];
  const message = `the task fails without ${listOf(lacking.map(quote), 'and')}`;
  return [{ at, message, advice: `add ${lacking.length > 1 ? 'them' : 'it'}` }];
}

/** `mayHaveMore` is true if a variable or `module_defaults` may give what the task leaves out. */
export function refusals(read: Arguments, at: Place, mayHaveMore: boolean): FieldFinding[] {
  if (read.stray) {
    const message = 'the mount module accepts only `key=value` words, so the task fails';
    return [
      {
        at: read.stray,
        message,
        advice: 'put quotes around a value that contains spaces, and write no spaces between options',
      },
    ];
  }
  const faults = [...read.given].flatMap(([name, argument]) => refusal(name, argument) ?? []);
  // A misspelled parameter is most likely the one that is missing.
  return faults.length > 0 || mayHaveMore ? faults : missing(read, at);
}

function fieldFault(name: string, { scalar, value }: Argument): FieldFinding | undefined {
  if (!scalar) return value && collectionFault('Ansible', value);
  if (NUMBER_FIELDS.includes(name)) {
    const message = 'Ansible writes this into fstab where a number belongs, so the line is ignored';
    return isNumber(scalar) ? undefined : { at: scalar.placeOf(), message, advice: 'write a number, such as 0' };
  }
  const { text } = scalar;
  if (name === 'opts' && text === '') {
    const fix = scalar.edit([{ start: 0, end: 0, text: 'defaults' }]);
    return { ...(textFault('Ansible', scalar, false) as FieldFinding), advice: 'write `defaults`', fix };
  }
  // Ansible escapes spaces, but not tabs or newlines. Whitespace in options has its own rule, and Jinja may strip it.
  const blank = [...text.matchAll(name === 'opts' ? /\n+$/g : /[\t\n]+/g)].find(
    ({ index }) => !scalar.isUnknown(index, index + 1) && !/(%|-\})\}$/.test(text.slice(0, index)),
  );
  if (!blank) return textFault('Ansible', scalar, name === 'src');
  const isLast = blank.index + blank[0].length === text.length;
  return {
    at: scalar.placeOf(),
    message: `Ansible copies ${isLast ? 'the line break at the end of' : 'a tab or line break in'} this value into fstab, which makes the line invalid`,
    advice: isLast ? 'write `>-` instead of `>`, or a plain string' : 'remove it',
    fix: isLast ? scalar.edit([{ start: blank.index, end: text.length, text: '' }]) : undefined,
  };
}

export const fieldFaults = ({ given }: Arguments): FieldFinding[] =>
  [...TEXT_FIELDS, ...NUMBER_FIELDS].flatMap((name) => {
    const argument = given.get(name);
    // `boot: false` adds `noauto`, which fills the field.
    if (name === 'opts' && argument?.scalar?.text === '' && !TRUE.test(given.get('boot')?.scalar?.text ?? 'true'))
      return [];
    return (argument && fieldFault(name, argument)) ?? [];
  });
