// The arguments of a task, from a mapping, from `key=value` words, or from both.
import { partOf, type Edit, type Place, type Scalar } from 'mountwright/plugin';
import { asUnknown, TEMPLATE, withVariables } from '../variables.js';
import type { Value } from '../yaml/value.js';

export const MODULE = /^(ansible\.(posix|builtin|legacy)\.)?mount$/;
/** A word of the `key=value` form. Quotes and Jinja keep their spaces. */
const WORD = /(?:\{\{[^]*?(?:\}\}|$)|\{%[^]*?(?:%\}|$)|"[^"]*"|'[^']*'|\S)+/g;
const VARIABLE = String.raw`${TEMPLATE}|\$\{\w+\}`;

export interface Argument {
  readonly key: Place;
  /** Undefined for a value that is not text. */
  readonly scalar: Scalar | undefined;
  /** Undefined in the `key=value` form. */
  readonly value?: Value;
}

export interface Arguments {
  readonly given: Map<string, Argument>;
  /** Some arguments come from a variable. */
  incomplete: boolean;
  /** The first word that is not `key=value`. */
  stray?: Place;
  addOptions?(text: string): Edit[] | undefined;
}

function readKeyValues(line: Scalar, into: Arguments): void {
  const known = withVariables(line, VARIABLE);
  for (const { 0: word, index } of line.text.matchAll(WORD)) {
    const [, key, quote = ''] = /^(\w+)=(?:(["'])(?=[^]*\2$))?/.exec(word) ?? [];
    if (key === undefined) {
      if (known.isUnknown(index, index + word.length)) into.incomplete = true;
      else if (!MODULE.test(word) && word !== '\\') into.stray ??= line.placeOf(index, index + word.length);
      continue;
    }
    const escape = (text: string) => ((quote ? /["'\\]/ : /[\s"'\\]/).test(text) ? undefined : text);
    const value = partOf(line, index + key.length + 1 + quote.length, index + word.length - quote.length, escape);
    // In this form Ansible decodes backslash escapes once more.
    const scalar = value.text.includes('\\') ? asUnknown(value) : withVariables(value, VARIABLE);
    into.given.set(key, { key: line.placeOf(index, index + key.length), scalar });
  }
  const end = line.text.trimEnd().length;
  into.addOptions = (text) =>
    /[\s"'\\]/.test(text) ? undefined : line.edit([{ start: end, end, text: ` opts=${text}` }]);
}

/** A later source overrides an earlier one. */
export function readArguments(sources: readonly Value[]): Arguments {
  const read: Arguments = { given: new Map(), incomplete: false };
  for (const source of sources) {
    const { scalar: line } = source;
    if (line) readKeyValues(line, read);
    else read.incomplete ||= !source.isAbsent && !source.isCollection;
    for (const [name, { key, value }] of source.pairs) {
      const { scalar } = value;
      // `action: { module: mount path=/a }`
      if (name === 'module' && scalar && MODULE.test(scalar.text.split(/\s/, 1)[0] ?? '')) readKeyValues(scalar, read);
      read.given.set(name, { key: key.place, value, scalar: scalar && withVariables(scalar, VARIABLE) });
    }
    if (source.pairs.size > 0)
      read.addOptions = (text) => (source.pairs.has('opts') ? undefined : source.addition(text, 'opts'));
  }
  return read;
}
