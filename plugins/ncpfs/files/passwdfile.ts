import { byteLength, wordAt, type FileKind, type Finding, type Reporter, type Written } from 'mountwright/plugin';
import { parse } from '../../../generated/passwdfile.js';
import {
  concealLine,
  loginRecords,
  LONGEST_NAME,
  wordOf,
  secretZoneAfter,
  type Login,
  type LinePart,
} from './lines.js';

type LineNode = { start: number; end: number } & (
  | { kind: 'other' }
  | { kind: 'login'; server: LinePart; user: LinePart; gap: string; password: LinePart; unused: string }
);

export interface PasswordFile {
  logins: (Login & { gap: string; unused: string })[];
  others: Written[];
}

function findMistake({ server, user, password, gap, unused }: PasswordFile['logins'][number]): Finding | undefined {
  if (/^\s|\s$/.test(server.text) || /^\s|\s$/.test(user?.text ?? ''))
    return { message: 'the spaces become part of the name, so this line never matches', advice: 'remove them' };
  if (gap.length > 1)
    return {
      message: 'ncpmount ignores the empty password, and uses the next field as the password',
      advice: 'write `-` for no password',
    };
  if (byteLength(password.text) > LONGEST_NAME)
    return { message: `the password has more than ${LONGEST_NAME} characters, so ncpmount refuses it` };
  if (/^\s|\s$|\s#( |$)/.test(password.text))
    return { message: 'spaces and comments become part of the password', advice: 'end the password with a colon' };
  return /^:[^:]/.test(unused) && !/^:(unused|\s*#)/.test(unused)
    ? {
        severity: 'info',
        message: 'a colon ends the password, and the rest is not used',
        advice: 'if the colon is part of the password, use .nwclient',
      }
    : undefined;
}

function check({ logins, others }: PasswordFile, context: Reporter): void {
  const rule = 'ncpfs/password-file-syntax';
  for (const { text, origin: at } of others) {
    if (!/^\s*(#|$)/.test(text))
      context.report({ rule, at, message: 'ncpmount ignores this line', advice: 'write SERVER/USER:PASSWORD:' });
  }
  const seen = new Set<string>();
  for (const login of logins.filter(({ server }) => !server.text.startsWith('#'))) {
    const key = `${login.server.text}/${login.user?.text}`;
    const mistake = findMistake(login);
    const at = login.line.origin;
    if (mistake) context.report({ rule, at, ...mistake });
    else if (seen.has(key))
      context.report({
        rule: 'ncpfs/duplicate-server',
        at,
        message: 'an earlier line has the same server and user, so this one is never used',
        advice: 'remove one of them',
      });
    seen.add(key);
  }
}

export const passwdfileKind: FileKind<PasswordFile> = {
  name: 'passwdfile',
  matchesName: (name) => /passwdfile|ncp.?passw/i.test(name),
  matchesLine: (line) => /^[\w.-]+\/[^\s/:]+:\S/.test(line),
  whenExposed: 'other users can read the passwords in it',
  zones: secretZoneAfter(/:/),
  read(source) {
    const file: PasswordFile = { logins: [], others: [] };
    for (const node of parse(source.text) as LineNode[]) {
      concealLine(source, node.start, node.end);
      const line = wordAt(source, node.start, node.end);
      if (node.kind === 'other') file.others.push(line);
      else
        file.logins.push({
          ...node,
          line,
          server: wordOf(source, node.server),
          user: wordOf(source, node.user),
          password: wordOf(source, node.password),
        });
    }
    return file;
  },
  check,
  records: ({ logins }) => loginRecords(logins),
};
