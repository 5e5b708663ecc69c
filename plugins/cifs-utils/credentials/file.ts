import { isSecretKey, wordAt, type Source, type Written } from 'mountwright/plugin';
import { parse } from '../../../generated/credentials.js';

interface Part {
  text: string;
  start: number;
}

interface LineNode {
  key: Part;
  value: Part | null;
  start: number;
  end: number;
}

export type CredentialKey = 'username' | 'password' | 'password2' | 'domain';

export interface CredentialLine {
  /** Without the indentation and the newline. */
  whole: Written;
  key: Written;
  value: Written | null;
  /** How cifs-utils 7.2 reads the line. Earlier releases read `password2` as `password`. */
  meaning: CredentialKey | undefined;
}

/** mount.cifs compares only the start of a key, and ignores case. */
export function meaningOf(key: string): CredentialKey | undefined {
  if (/^pass(word)?2/i.test(key)) return 'password2';
  return /^pass/i.test(key) ? 'password' : /^user/i.test(key) ? 'username' : /^dom/i.test(key) ? 'domain' : undefined;
}

/** The start of a line that is certain to be a key, and so may be shown. */
const SAFE_KEY = /^[#;]?\s*(export\s+)?(user(name)?|pass(word)?2?|dom(ain)?|workgroup)\s*[=:]/i;

/** Where a password may begin inside a user or domain name. */
function secretInName(name: string, hasPassword: boolean): number {
  for (const { 0: separator, 1: key = '', index } of name.matchAll(/[%:=]|[\s,;&]+(?=([\w-]*))/g)) {
    const isKey = isSecretKey(key);
    const isLastWord = index > 0 && !hasPassword && name.trimEnd().length > index;
    if (/[%:=]/.test(separator) || isKey || isLastWord) return index + (isKey ? separator.length : 1);
  }
  return name.length;
}

export function readCredentials(source: Source): CredentialLine[] {
  const nodes = parse(source.text) as LineNode[];
  const hasPassword = nodes.some(({ key, value }) => value && meaningOf(key.text) === 'password');
  return nodes.map(({ key, value, end }) => {
    const meaning = value ? meaningOf(key.text) : undefined;
    const safe = SAFE_KEY.exec(source.text.slice(key.start, end))?.[0].length ?? 0;
    if (
      value &&
      (meaning === 'username' || meaning === 'domain') &&
      (safe === key.text.length + 1 || /^\w+$/.test(key.text))
    ) {
      source.conceal(value.start + secretInName(value.text, hasPassword), end);
    } else {
      source.conceal(key.start + safe, end);
    }
    const word = ({ text, start }: Part) => wordAt(source, start, start + text.length);
    return { whole: wordAt(source, key.start, end), key: word(key), value: value && word(value), meaning };
  });
}

export function credentialRecords(lines: readonly CredentialLine[]) {
  return lines
    .filter(({ meaning }) => meaning)
    .map(({ whole: { origin }, key, value }) => ({ place: origin, fields: { key, value } }));
}
