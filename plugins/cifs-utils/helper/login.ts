// Where the user name, domain and passwords come from: the environment first, then options and files in order.
import { byteLength, decodeBytes, DEFAULT, isShellSyntax, MASK, plainWord, quote, valueOf } from 'mountwright/plugin';
import type { Option, Origin, Word } from 'mountwright/plugin';
import { credentialsKind } from '../credentials/kind.js';
import { EXIT, type HelperState } from './state.js';

type Slot = 'password' | 'password2';

const ENOENT = 2;
/** A comma is refused on every build, as unsafe. */
const REFUSED_NAME = /^[ \t]*(?:user|dom)[^=\n]*=[^\n]*[=\r]/im;

export const secretWord = (text: string, origin: Origin): Word => ({ text, shown: text === '' ? '' : MASK, origin });

/** The kernel reads two commas as one. */
export const escapePassword = (password: string): string =>
  password.includes(',') ? password.replaceAll(',', ',,') : password;

export function fitsPassword(text: string, { release }: HelperState): boolean {
  if (text.length * 3 < release.longest.password) return true;
  // From 7.6 the length is checked before each character is added, so a comma at the very end counts once.
  const slack = release.checksPasswordLengthFirst && text.endsWith(',') ? 1 : 0;
  return byteLength(escapePassword(text)) - slack <= release.longest.password;
}

function setPassword(state: HelperState, slot: Slot, text: string, origin: Origin): void {
  state[slot] = secretWord(text, origin);
  if (fitsPassword(text, state)) return;
  state.refuse({
    rule: 'bad-value',
    at: origin,
    message: `${state.release.label} refuses a password of more than ${state.release.longest.password} bytes`,
  });
}

function readVariable(state: HelperState, slot: Slot, name: string, tolerant: boolean): void {
  const { host } = state.context;
  const { [name]: direct, [`${name}_FD`]: descriptor, [`${name}_FILE`]: path } = host.env;
  if (direct !== undefined) return setPassword(state, slot, direct, { kind: 'environment', detail: name });
  const file =
    descriptor !== undefined
      ? host.readDescriptor(parseInt(descriptor, 10) || 0)
      : path === undefined
        ? undefined
        : host.readFile(state.locate(path));
  if (!file) return undefined;
  const variable = `${name}_${descriptor === undefined ? 'FILE' : 'FD'}`;
  const origin: Origin = { kind: 'environment', detail: variable };
  if (file.state === 'unknown') return void (state[slot] = plainWord(`<${variable}>`, origin));
  if (file.state !== 'read') {
    const message = `mount.cifs cannot read the password that ${variable} names: ${file.state === 'missing' ? 'there is no such file' : file.reason}`;
    return tolerant
      ? state.context.report({ rule: 'missing-file', severity: 'warning', message })
      : state.refuse({ rule: 'missing-file', message }, EXIT.system);
  }
  const [text = ''] = decodeBytes(file.bytes).split('\0', 1);
  if (text.includes('\n'))
    state.context.report({
      rule: 'cifs/credentials-syntax',
      message: `the newline in the file that ${variable} names becomes part of the password`,
      advice: 'remove the newline',
    });
  return setPassword(state, slot, text, origin);
}

export function readEnvironment(state: HelperState): void {
  const { env } = state.context.host;
  const hasSecond =
    state.release.hasSecondPassword && (env.PASSWD2 ?? env.PASSWD2_FD ?? env.PASSWD2_FILE) !== undefined;
  // If the helper reads the second password, it ignores a failure to read the first.
  if ((env.PASSWD ?? env.PASSWD_FD ?? env.PASSWD_FILE) !== undefined)
    readVariable(state, 'password', 'PASSWD', hasSecond);
  if (hasSecond) readVariable(state, 'password2', 'PASSWD2', false);
}

/** Replaces a value, and reports an inline value that is overridden as a result. */
export function replaceName(state: HelperState, slot: 'user' | 'domain', name: Word, by: Option): void {
  warnIfInline(state, state[slot], name, by, slot === 'user' ? 'user name' : 'domain');
  state[slot] = name;
}

function warnIfInline(state: HelperState, earlier: Word | undefined, later: Word, by: Option, noun: string): void {
  const sameText =
    earlier?.origin.kind === 'text' && by.origin.kind === 'text' && earlier.origin.source === by.origin.source;
  if (!sameText || earlier.text === '' || earlier.text === later.text) return;
  state.context.report({
    rule: 'overridden-option',
    at: earlier.origin,
    message: `this ${noun} has no effect, because ${quote(by.shown)} replaces it`,
    advice: 'remove one of them',
  });
}

/** The first password is used, while for every other option the last value is used. */
export function readInlinePassword(state: HelperState, slot: Slot, option: Option): void {
  const earlier = state[slot];
  if (!earlier) return setPassword(state, slot, option.value ?? '', option.origin);
  if (!option.value || earlier.text === option.value) return undefined;
  const settled = state.guest ?? state.kerberos ?? state.anonymous;
  const cause = settled
    ? quote(settled.shown)
    : earlier.origin.kind === 'environment'
      ? `$${earlier.origin.detail}`
      : 'an earlier password';
  const message = `this password is ignored, because ${cause} comes first`;
  const advice = 'remove one of them';
  return state.context.report({ rule: 'overridden-option', at: option.origin, message, advice });
}

/** `guest`, `sec=none` and `sec=krb5` count as an empty password, so the helper does not prompt. */
export function useEmptyPassword(state: HelperState, { origin }: Option): void {
  state.password ??= secretWord('', origin);
  if (state.release.hasSecondPassword) state.password2 ??= secretWord('', origin);
}

const refusedFiles = new WeakMap<object, boolean>();

/** Checks the raw bytes of the file, because `lint` normalises line endings when it reads. */
function checkNames(state: HelperState, { value, origin: at }: Option, document: object): void {
  if (!refusedFiles.has(document)) {
    const file = state.context.host.readFile(state.locate(value ?? ''));
    refusedFiles.set(document, file.state === 'read' && REFUSED_NAME.test(decodeBytes(file.bytes)));
  }
  if (!refusedFiles.get(document)) return;
  state.refuse({
    rule: 'cifs/credentials-syntax',
    severity: 'error',
    at,
    message: `Debian's ${state.release.label} refuses this file, because the user name or domain contains a carriage return or an \`=\``,
    advice: 'give each key a line of its own, and save the file with LF line endings',
  });
}

export function readCredentialsFile(state: HelperState, option: Option): void {
  const { context, release } = state;
  const path = option.value ?? '';
  const at = option.origin;
  const isRelative = !path.startsWith('/');
  const opened = context.open(state.locate(path), credentialsKind, at);
  const file = opened.state === 'unknown' && isShellSyntax(path) ? ({ state: 'missing' } as const) : opened;
  const relativeAdvice = 'mount.cifs looks for a relative path inside the mount point, so write the full path';

  if (file.state === 'read') {
    if (release.checksNames) checkNames(state, option, file.document);
    for (const { meaning, value } of file.document) {
      if (!meaning || !value) continue;
      if (meaning === 'username' || meaning === 'domain') {
        replaceName(state, meaning === 'username' ? 'user' : 'domain', value, option);
        continue;
      }
      const slot = release.hasSecondPassword ? meaning : 'password';
      warnIfInline(state, state[slot], value, option, 'password');
      setPassword(state, slot, value.text, value.origin);
    }
    return;
  }
  const detail = option.shown === option.text ? path : valueOf(option).shown;
  const shown = quote(detail);
  if (file.state === 'unknown') {
    const message = isRelative
      ? `${shown} may not be found: ${relativeAdvice}`
      : `the credentials file ${shown} was not checked: ${file.reason}`;
    context.report({
      rule: isRelative ? 'missing-file' : 'unchecked',
      severity: isRelative ? 'warning' : 'info',
      at,
      message,
    });
  } else {
    const reason = file.state === 'missing' ? 'there is no such file' : file.reason;
    const advice = file.state === 'missing' && isRelative ? relativeAdvice : undefined;
    state.refuse(
      { rule: 'missing-file', at, message: `mount.cifs cannot read the credentials in ${shown}: ${reason}`, advice },
      ENOENT,
    );
  }
  const origin: Origin = { kind: 'lookup', detail };
  state.user ??= plainWord('<username>', origin);
  state.password ??= plainWord('<password>', origin);
}

/** The user that is sent when none was named. */
export function defaultUser({ guest, context }: HelperState): Word {
  if (guest) return plainWord('', guest.origin);
  const name = context.host.env.USER;
  if (name === undefined) return plainWord('root', DEFAULT);
  return {
    text: name,
    shown: name.includes('%') ? name.replace(/%.*/s, `%${MASK}`) : name,
    origin: { kind: 'environment', detail: 'USER' },
  };
}

/** Refuses a name that the helper would truncate, or that would inject options. */
export function checkName(state: HelperState, name: Word, slot: 'user' | 'domain'): void {
  const longest = state.release.longest[slot];
  const noun = slot === 'user' ? 'user name' : 'domain';
  if (name.text.length * 3 > longest && byteLength(name.text) > longest) {
    state.refuse({
      rule: 'unsafe-value',
      at: name.origin,
      message: `${state.release.label} can store only ${longest} bytes of this ${noun}`,
      advice: 'use a shorter one',
    });
  } else if (name.text.includes(',')) {
    // The check of a credentials file has already reported this, at the line itself.
    if (name.origin.kind === 'text') state.exitStatus ??= EXIT.usage;
    else
      state.refuse({
        rule: 'unsafe-value',
        message: `the text after the comma in the ${noun} ${quote(name.shown)} would reach the kernel as an option`,
      });
  }
}
