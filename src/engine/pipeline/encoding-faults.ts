import type { Finding } from '../plugin-api/findings.js';
import type { EncodingFault, EncodingFaultKind, Cleaned } from '../../base/syntax/cleaning.js';
import { placeIn, type Place } from '../../base/syntax/words.js';
import { plural } from '../../base/text/display.js';
import type { Source } from '../../base/text/source.js';

const codeOf = ({ character }: EncodingFault) =>
  character.isWellFormed()
    ? `U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`
    : 'from a Windows code page';

/** What a file contains. That decides which programs read it, and what effect an encoding fault has. */
export type Contents = 'fstab' | 'mounts' | 'logins' | 'settings';

const CRLF_EFFECTS: Record<Contents, string> = {
  fstab: ': mount(8) ignores the carriage return, but other programs that read fstab keep it in the last field',
  mounts: ', and the carriage return becomes part of the last word, or stops a backslash from continuing the line',
  logins: ', and the carriage return becomes part of each name and password, so the login fails',
  settings: ', which some programs that read this file do not accept',
};

/** The rule and message for each kind. */
const DESCRIPTIONS: Record<
  EncodingFaultKind,
  (encodingFault: EncodingFault, contents: Contents) => Pick<Finding, 'rule' | 'message' | 'advice' | 'severity'>
> = {
  'utf-16': () => ({
    rule: 'file-encoding',
    message: 'the file is saved as UTF-16, so none of its lines can be read',
    advice: 'save the file as UTF-8',
  }),
  'byte-order-mark': (_, contents) => ({
    rule: 'file-encoding',
    severity: contents === 'fstab' ? 'error' : 'warning',
    message:
      'the file starts with a byte-order mark (BOM), which is read as part of the first word and breaks that line',
    advice: 'save the file as UTF-8 without a BOM',
  }),
  'latin-1': () => ({
    rule: 'file-encoding',
    severity: 'warning',
    message:
      'the file is saved as Latin-1 or a Windows code page, so this name is passed on as bytes that are not UTF-8 and will not match',
    advice: 'save the file as UTF-8',
  }),
  crlf: (_, contents) => ({
    rule: 'line-endings',
    severity: contents === 'settings' ? 'info' : undefined,
    message: `lines end in CRLF${CRLF_EFFECTS[contents]}`,
    advice: 'save the file with LF line endings',
  }),
  cr: () => ({
    rule: 'line-endings',
    severity: 'error',
    message: 'lines end in a bare carriage return (CR), so the whole file is read as one line',
    advice: 'save the file with LF line endings',
  }),
  space: (encodingFault, contents) => ({
    rule: 'lookalike-character',
    severity: encodingFault.certain && contents === 'fstab' ? 'error' : 'warning',
    message: encodingFault.certain
      ? `a non-breaking space (${codeOf(encodingFault)}) looks like a space, but does not separate fields`
      : 'this value contains a non-breaking space, which does not match a plain space',
    advice: encodingFault.certain
      ? 'type a plain space'
      : `unless that is intended, write ${contents === 'fstab' ? 'the space as `\\040`' : 'a plain space'}`,
  }),
  invisible: (encodingFault, contents) => ({
    rule: 'lookalike-character',
    severity: contents === 'fstab' ? 'error' : 'warning',
    message: `an invisible zero-width character (${codeOf(encodingFault)}) is read as part of the word`,
    advice: 'delete it',
  }),
  quote: (encodingFault) => ({
    rule: 'lookalike-character',
    message: `a curly quote (${codeOf(encodingFault)}) is read as part of the word, not as a quote`,
    advice: 'type a straight quote, or remove the quote',
  }),
  dash: (encodingFault) => ({
    rule: 'lookalike-character',
    severity: encodingFault.certain ? 'error' : 'info',
    message: `a long dash (${codeOf(encodingFault)}) is not a hyphen`,
    advice: `${encodingFault.certain ? '' : 'unless the name really contains a long dash, '}type \`-\``,
  }),
};

/** One finding for each kind of encoding fault, placed in the clean text. Its fix uses offsets in the original text. */
export function describeEncodingFault(
  encodingFault: EncodingFault,
  cleaned: Cleaned,
  source: Source,
  contents: Contents,
): Finding & { at: Place } {
  let start = encodingFault.offset;
  for (const edit of cleaned.edits) {
    if (edit.start >= encodingFault.offset) break;
    start += edit.text.length - (edit.end - edit.start);
  }
  const { rule, message, advice, severity } = DESCRIPTIONS[encodingFault.kind](encodingFault, contents);
  const more =
    encodingFault.count > 1 && rule !== 'line-endings' ? ` (and ${plural(encodingFault.count - 1, 'more place')})` : '';
  return {
    rule,
    severity,
    message,
    advice: advice + more,
    at: placeIn(source, start, start),
    fix: encodingFault.certain ? encodingFault.edits : undefined,
  };
}
