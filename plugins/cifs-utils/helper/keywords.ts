import { MS } from 'mountwright/plugin';
import type { Release } from '../releases/releases.js';

/** Options that only set or clear a mount flag. */
export const FLAG_KEYWORDS = {
  ro: { set: MS.RDONLY, clear: 0 },
  rw: { set: 0, clear: MS.RDONLY },
  nosuid: { set: MS.NOSUID, clear: 0 },
  suid: { set: 0, clear: MS.NOSUID },
  nodev: { set: MS.NODEV, clear: 0 },
  dev: { set: 0, clear: MS.NODEV },
  noexec: { set: MS.NOEXEC, clear: 0 },
  exec: { set: 0, clear: MS.NOEXEC },
  mand: { set: MS.MANDLOCK, clear: 0 },
  nomand: { set: 0, clear: MS.MANDLOCK },
  remount: { set: MS.REMOUNT, clear: 0 },
  _netdev: { set: 0, clear: 0 },
} as const;

export type IdKeyword = 'uid' | 'cruid' | 'gid' | 'backupuid' | 'backupgid';

/** The options that the helper recognises, by their usual names. */
export type Keyword =
  | keyof typeof FLAG_KEYWORDS
  | IdKeyword
  | ('users' | 'user_xattr' | 'username' | 'password' | 'password2' | 'domain' | 'credentials' | 'guest' | 'sec')
  | ('ip' | 'unc' | 'fmask' | 'dmask' | 'file_mode' | 'dir_mode' | 'nobrl' | 'nofail' | 'snapshot' | 'comment');

/** Each keyword with its other names, and with the prefixes (`stems`) that early releases match instead. */
const SPELLINGS: readonly { keyword: Keyword; aliases?: string[]; stems?: string[] }[] = [
  { keyword: 'users' },
  { keyword: 'user_xattr' },
  { keyword: 'username', aliases: ['user'], stems: ['user'] },
  { keyword: 'password', aliases: ['pass'], stems: ['pass'] },
  { keyword: 'domain', aliases: ['dom', 'workgroup'], stems: ['dom', 'workg'] },
  { keyword: 'credentials', aliases: ['cred'], stems: ['cred'] },
  { keyword: 'ip', aliases: ['addr'], stems: ['ip'] },
  { keyword: 'unc', aliases: ['target', 'path'] },
  { keyword: 'dir_mode', aliases: ['dirm'], stems: ['dir_', 'dirm'] },
  { keyword: 'nobrl', aliases: ['nolock'] },
  ...(
    ['guest', 'sec', 'nofail', 'uid', 'cruid', 'gid', 'backupuid', 'backupgid', 'file_mode', 'fmask', 'dmask'] as const
  ).map((keyword) => ({ keyword })),
  ...Object.keys(FLAG_KEYWORDS).map((keyword) => ({
    keyword: keyword as Keyword,
    stems: keyword === 'rw' ? [] : undefined,
  })),
];

const BY_NAME = new Map(
  SPELLINGS.flatMap(({ keyword, aliases = [] }) => [keyword, ...aliases].map((name) => [name, keyword] as const)),
);
const STEMS = SPELLINGS.flatMap(({ keyword, aliases = [], stems }) =>
  (stems ?? [keyword, ...aliases]).map((stem) => ({ stem, keyword })),
);

export const isExactSpelling = (name: string): boolean => BY_NAME.has(name);

/** Undefined for an option that is passed to the kernel unchanged. */
export function keywordOf(name: string, release: Release): Keyword | undefined {
  const known =
    release.matchesPrefixes && name !== 'rw'
      ? STEMS.find(({ stem }) => name.startsWith(stem))?.keyword
      : BY_NAME.get(name);
  if (known) return known;
  if (name === 'pass2' || name === 'password2') return release.hasSecondPassword ? 'password2' : undefined;
  if (name === 'comment' ? release.dropsComment : name.startsWith('x-') && release.dropsExtensions) return 'comment';
  return release.convertsSnapshots && name.startsWith('snapshot') ? 'snapshot' : undefined;
}
