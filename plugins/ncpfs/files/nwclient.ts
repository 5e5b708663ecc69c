import {
  asciiUpper,
  byteLength,
  quote,
  rewrite,
  wordAt,
  type Finding,
  type FileKind,
  type FileMigration,
  type Reporter,
} from 'mountwright/plugin';
import { parse } from '../../../generated/nwclient.js';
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
  { kind: 'comment' } | { kind: 'login'; server: LinePart; user: LinePart | null; password: LinePart }
);

const LONGEST_USER = 255;

/** ncpmount ignores a line with a part that is too long for its field. */
export const isUsable = ({ server, user, password }: Login): boolean =>
  byteLength(server.text) <= LONGEST_NAME &&
  byteLength(password.text) <= LONGEST_NAME &&
  byteLength(user?.text ?? '') <= LONGEST_USER;

function findMistake(login: Login): Pick<Finding, 'message' | 'advice' | 'fix'> | undefined {
  const { line, user, password } = login;
  const indent = line.text.length - line.text.trimStart().length;
  const tab = /^\S+( *\t[ \t]*)/.exec(line.text);
  if (indent === line.text.length)
    return {
      message: 'a line with only spaces counts as an entry, and as the default server if it is first',
      advice: 'remove the spaces',
      fix: rewrite(line, ''),
    };
  if (indent > 0)
    return {
      message: 'the spaces at the start become part of the server name, so this line never matches',
      advice: 'remove them',
      fix: rewrite(line, '', 0, indent),
    };
  if (tab) {
    const fix = rewrite(line, tab[0] === line.text ? '' : ' ', tab[0].length - (tab[1]?.length ?? 0), tab[0].length);
    return {
      message: 'only a space separates the password, so the tab is misread and the login fails',
      advice: 'write one space',
      fix,
    };
  }
  if (!user?.text || /\s/.test(login.server.text))
    return { message: 'this line names no user', advice: 'write SERVER/USER, a space and the password' };
  if (user.text.includes(':'))
    return {
      message: 'the colon and what follows become part of the user name',
      advice: 'in this file, write a space before the password',
    };
  if (/(^|\s)#( |$)/.test(password.text))
    return {
      message: 'a comment cannot follow on the same line, so it becomes part of the password',
      advice: 'move the comment to a separate line',
    };
  if (/\s$/.test(password.text))
    return { message: 'the spaces at the end become part of the password', advice: 'remove them' };
  if (/^["'\u201c].*["'\u201d]$/.test(password.text))
    return { message: 'the quotes become part of the password', advice: 'remove them' };
  return isUsable(login)
    ? undefined
    : { message: `a name or password here has more than ${LONGEST_NAME} characters, so ncpmount ignores the line` };
}

function check(logins: readonly Login[], context: Reporter): void {
  const firstFor = new Map<string, Login>();
  for (const login of logins) {
    const at = login.line.origin;
    const mistake = findMistake(login);
    const first = firstFor.get(asciiUpper(login.server.text));
    if (mistake) {
      context.report({ rule: 'ncpfs/password-file-syntax', at, ...mistake });
    } else if (first) {
      const reach =
        asciiUpper(first.user?.text ?? '') === asciiUpper(login.user?.text ?? '')
          ? 'is never used'
          : 'is used only when the mount names its user';
      const { line } = at.source.lineAt(first.line.origin.start);
      context.report({
        rule: 'ncpfs/duplicate-server',
        at,
        refersTo: [line],
        message: `line ${line} already names the server ${quote(login.server.shown)}, so this one ${reach}`,
        advice: 'keep one line for each server',
      });
    } else {
      firstFor.set(asciiUpper(login.server.text), login);
    }
  }
}

/** A credentials file contains one login, so the default server's login is kept and the others become comments. */
function migrate([first, ...others]: readonly Login[], migration: FileMigration): void {
  if (migration.conversionOf('ncpfs') !== 'cifs-utils' || !first?.user) return;
  const { line, user, password } = first;
  const key = `username=${user.text}${password.text === '' ? '' : '\npassword='}`;
  const edits = rewrite(line, key, 0, line.text.length - (password.text === '-' ? 0 : password.text.length));
  migration.change({
    action: 'rewritten',
    at: line.origin,
    edits,
    reason: 'a credentials file has a key on each line; note that SMB does not upper-case the password',
  });
  for (const other of others) {
    migration.change({
      action: 'manual',
      at: other.line.origin,
      edits: rewrite(other.line, '#', 0, 0),
      reason: 'a credentials file contains only one login, so this line is now a comment',
      choices: ['move this login to a separate file', 'delete it'],
    });
  }
}

export const nwclientKind: FileKind<Login[]> = {
  name: 'nwclient',
  matchesName: (name) => /nwclient/i.test(name),
  matchesLine: (line) => /^[\w.-]+\/[^\s/:]+(\s|$)/.test(line) && !/\s\/.*\s/.test(line),
  whenExposed: 'ncpmount ignores the file, and other users can read the passwords in it',
  zones: secretZoneAfter(/(?<=\S)\s/),
  read(source) {
    return (parse(source.text) as LineNode[]).flatMap((node) => {
      concealLine(source, node.start, node.end);
      if (node.kind === 'comment') return [];
      const { server, user, password } = node;
      return [
        {
          line: wordAt(source, node.start, node.end),
          server: wordOf(source, server),
          user: user && wordOf(source, user),
          password: wordOf(source, password),
        },
      ];
    });
  },
  check,
  records: loginRecords,
  migrate,
};
