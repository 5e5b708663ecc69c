import { makeOption, type Option } from '../../base/syntax/options.js';

/** Makes a possible replacement for an option, to check whether it would be accepted. It is never shown. */
export function optionFrom(text: string, { origin }: Option): Option {
  const equals = text.indexOf('=');
  return equals === -1
    ? makeOption(text, null, origin)
    : makeOption(text.slice(0, equals), text.slice(equals + 1), origin);
}
