// What .nwclient and the password file have in common.
import { wordAt, type FileKind, type Source, type Written } from 'mountwright/plugin';

export interface LinePart {
  text: string;
  start: number;
}

export interface Login {
  line: Written;
  server: Written;
  user: Written | null;
  password: Written;
}

/** In the bindery, a server name, a user name and a password each have at most 47 bytes. */
export const LONGEST_NAME = 47;

export const wordOf = (source: Source, { text, start }: LinePart): Written =>
  wordAt(source, start, start + text.length);

const SERVER_AND_USER = /^[ \t\ufeff]*[\w.-]+[/\\][^\s:%=,;]*[\s:%=,;]?/;

/** Shows a leading SERVER/USER and its separator. Anything else on a line, a comment too, may be a password. */
export function concealLine(source: Source, start: number, end: number): void {
  source.conceal(start + (SERVER_AND_USER.exec(source.text.slice(start, end))?.[0].length ?? 0), end);
}

export function secretZoneAfter(separator: RegExp): FileKind['zones'] {
  return (line) => {
    if (/^\s*#/.test(line)) return () => 'verbatim';
    const end = line.search(separator);
    return (index) => (end === -1 || index <= end ? 'syntax' : 'secret');
  };
}

export const loginRecords = (logins: readonly Login[]) =>
  logins.map(({ line, server, user, password }) => ({ place: line.origin, fields: { server, user, password } }));
