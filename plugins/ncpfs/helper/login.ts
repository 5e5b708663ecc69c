// Who logs in where, and with which password: the options first, then passwdfile=, pass-fd=, .nwclient and the prompt.
import {
  asciiUpper,
  byteLength,
  decodeBytes,
  DEFAULT,
  MASK,
  quote,
  sliceWord,
  type MountRequest,
  type Word,
} from 'mountwright/plugin';
import { LONGEST_NAME, type Login } from '../files/lines.js';
import { isUsable, nwclientKind } from '../files/nwclient.js';
import { passwdfileKind } from '../files/passwdfile.js';
import { EXIT, placeholderWord, type NcpState } from './state.js';

export interface NcpLogin {
  /** As written, before ncpmount upper-cases them. */
  server: Word;
  user: Word;
  /** Undefined if ncpmount prompts for it, or if auth= makes it unnecessary. */
  password: Word | undefined;
  /** Where the password was found. */
  via: 'option' | 'passwdfile' | 'descriptor' | 'nwclient' | 'auth' | 'prompt';
  /** Set if ncpmount might not prompt after all, or if the reason for the prompt is already reported. */
  excused: boolean;
}

const LONGEST_USER = 255;
const hidden = ({ text, origin }: Pick<Word, 'text' | 'origin'>): Word => ({
  text,
  shown: text === '' ? '' : MASK,
  origin,
});

function takeSource({ source }: MountRequest, state: NcpState): void {
  if (!source) return;
  const slash = source.text.indexOf('/');
  if (!state.settings.has('server') && !state.settings.has('tree'))
    state.setWord('server', sliceWord(source, 0, slash === -1 ? undefined : slash));
  if (!state.settings.has('user') && slash !== -1) state.setWord('user', sliceWord(source, slash + 1));
  if (slash === 0 || /[:\\]/.test(source.text)) {
    state.context.report({
      rule: 'bad-source',
      severity: 'warning',
      at: source.origin,
      message: `${quote(source.shown)} is read as SERVER/USER`,
      advice: 'write the source as SERVER/USER, and name a volume with `volume=`',
    });
  }
}

class Lookup {
  readonly #state: NcpState;
  readonly #request: MountRequest;
  excused = false;
  /** A file could not be checked, so its logins are unknown. */
  unknown = false;

  constructor(request: MountRequest, state: NcpState) {
    this.#request = request;
    this.#state = state;
  }

  inPasswordFile(): Word | undefined {
    const state = this.#state;
    const [path, server, user] = [state.word('passwdfile'), state.word('server'), state.word('user')];
    if (!path || !server || !user) return undefined;
    const { context } = state;
    const at = path.origin;
    const file = context.open(path.text, passwdfileKind, at);
    if (file.state !== 'read') {
      this.excused = true;
      this.unknown = file.state === 'unknown';
      if (file.state === 'unknown')
        context.report({
          rule: 'unchecked',
          at,
          message: `the password file ${quote(path.shown)} was not checked: ${file.reason}`,
        });
      else
        context.report({
          rule: 'missing-file',
          severity: 'warning',
          at,
          message: `ncpmount cannot read ${quote(path.shown)}, and silently continues without it: ${file.state === 'missing' ? 'there is no such file' : file.reason}`,
        });
      return undefined;
    }
    const find = (fold: (name: string) => string) =>
      file.document.logins.find(
        (login) => fold(login.server.text) === fold(server.text) && fold(login.user?.text ?? '') === fold(user.text),
      );
    const match = find(String);
    if (!match && find(asciiUpper)) {
      this.excused = true;
      context.report({
        rule: 'ncpfs/password-file-syntax',
        at,
        message: `${quote(path.shown)} has ${server.shown}/${user.shown} in different upper and lower case, and only the exact case matches`,
        advice: 'use the same case in both places',
      });
    }
    return match && hidden(match.password);
  }

  onDescriptor(): Word | undefined {
    const state = this.#state;
    const descriptor = state.settings.get('pass-fd');
    if (!descriptor) return undefined;
    const file = state.context.host.readDescriptor(Number(descriptor.value));
    if (file.state === 'read')
      return hidden({ text: decodeBytes(file.bytes).split(/[\0\n]/, 1)[0] ?? '', origin: descriptor.origin });
    if (file.state === 'unusable')
      state.refuse(
        {
          rule: 'missing-file',
          at: descriptor.origin,
          message: `the password cannot be read from descriptor ${descriptor.value}: ${file.reason}`,
        },
        EXIT.badDescriptor,
      );
    return placeholderWord(`password on descriptor ${descriptor.value}`);
  }

  /** The usable lines of `$HOME/.nwclient`: none unless only the mount's owner has access to the file. */
  nwclient(): Login[] {
    const state = this.#state;
    const { context } = state;
    const { HOME } = context.host.env;
    // At boot the home directory is root's, no matter which user runs the check.
    const homes = [HOME, this.#request.unattended ? '/root' : undefined].filter((home) => home !== undefined);
    const paths = homes.map((home) => `${home.replace(/\/$/, '')}/.nwclient`);
    const path = paths.find((candidate) => typeof context.host.stat(candidate) === 'object') ?? paths[0];
    const file = path === undefined ? undefined : context.open(path, nwclientKind, DEFAULT);
    if (file?.state === 'unknown' && !this.unknown)
      context.report({ rule: 'unchecked', message: `the login in ${path} was not checked: ${file.reason}` });
    this.unknown ||= file?.state === 'unknown';
    if (file?.state !== 'read') return [];
    const owner = state.get('owner') ?? 0;
    if (typeof owner === 'number' && file.status.uid !== owner && !this.excused) {
      context.report({
        rule: 'missing-file',
        severity: 'warning',
        at: state.originOf('owner'),
        message: `ncpmount ignores ${path}, because it does not belong to the mount's owner (uid ${owner})`,
      });
    }
    const isSkipped = (file.status.mode & 0o077) !== 0 || (typeof owner === 'number' && file.status.uid !== owner);
    this.excused ||= isSkipped;
    return isSkipped ? [] : file.document.filter(isUsable);
  }
}

function checkLength(state: NcpState, word: Word | undefined, noun: string, longest: number): void {
  if (!word || word.origin.kind === 'lookup' || byteLength(word.text) <= longest) return;
  state.refuse(
    { rule: 'bad-value', at: word.origin, message: `ncpmount refuses a ${noun} of more than ${longest} characters` },
    EXIT.noLogin,
  );
}

function checkTree(state: NcpState): void {
  const at = state.originOf('tree');
  if (at && state.settings.has('server'))
    state.refuse(
      {
        rule: 'conflicting-options',
        at,
        message: 'ncpmount accepts a tree or a server, not both',
        advice: 'remove one of them',
      },
      EXIT.treeAndServer,
    );
  else if (at && !state.settings.has('volume'))
    state.refuse(
      {
        rule: 'bad-arguments',
        at,
        message: 'with `tree=`, ncpmount needs the NDS name of a volume',
        advice: 'add `volume=`',
      },
      EXIT.treeWithoutVolume,
    );
}

export function findLogin(request: MountRequest, state: NcpState): NcpLogin {
  takeSource(request, state);
  checkTree(state);
  const lookup = new Lookup(request, state);
  let via: NcpLogin['via'] = 'option';
  let password = state.word('passwd');
  if (!password) [via, password] = ['passwdfile', lookup.inPasswordFile()];
  if (!password) [via, password] = ['descriptor', lookup.onDescriptor()];

  // A bare option string has no source, which would name the server and the user.
  const isFragment = request.target === null;
  let server = state.settings.has('tree')
    ? placeholderWord('server of the volume')
    : (state.word('server') ?? (isFragment ? placeholderWord('server') : undefined));
  let user = state.word('user') ?? (isFragment ? placeholderWord('user') : undefined);
  if (state.settings.has('auth') && server)
    return {
      server,
      user: placeholderWord('user of the other mount'),
      password: undefined,
      via: 'auth',
      excused: true,
    };

  const logins = !server || !password ? lookup.nwclient() : [];
  if (!server && logins[0]) [server, user] = [logins[0].server, user ?? logins[0].user ?? undefined];
  if (!password && server) {
    const wanted = { server: asciiUpper(server.text), user: asciiUpper(user?.text ?? '') };
    const match = logins.find(
      (login) =>
        asciiUpper(login.server.text) === wanted.server &&
        (wanted.user === '' || asciiUpper(login.user?.text ?? '') === wanted.user),
    );
    user = match?.user ?? user;
    if (match?.password.text) [via, password] = ['nwclient', hidden(match.password)];
  }
  checkLength(state, server, 'server name', LONGEST_NAME);
  checkLength(state, user, 'user name', LONGEST_USER);
  checkLength(state, password, 'password', LONGEST_NAME);
  if ((!server || !user?.text) && !(lookup.unknown && (!server || !password))) {
    const advice =
      password && server
        ? 'ncpmount does not read .nwclient when a password is given, so name the user'
        : 'write SERVER/USER, or add a line to .nwclient';
    state.refuse(
      {
        rule: 'bad-arguments',
        at: request.source?.origin,
        message: `ncpmount finds no ${server ? 'user' : 'server'} to log in with`,
        advice,
      },
      EXIT.noLogin,
    );
  }
  if (password?.text === '-') password = hidden({ ...password, text: '' });
  return {
    server: server ?? placeholderWord('server'),
    user: user?.text ? user : placeholderWord('user'),
    password,
    via: password ? via : 'prompt',
    excused: lookup.excused || lookup.unknown,
  };
}

/** The word as ncpmount sends it. A placeholder such as `<server>` is not changed. */
export function upperCased(word: Word): Word {
  return word.origin.kind === 'lookup' ? word : { ...word, text: asciiUpper(word.text), shown: asciiUpper(word.shown) };
}
