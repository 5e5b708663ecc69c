// The kernel's command line, as far as it affects mounts.
import type { Survey } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { pathExists, readLines } from '../../base/host/tables.js';
import { maskLoosely } from '../../base/syntax/secrets.js';
import { MASK } from '../../base/text/secret.js';

/** The rest may hold secrets, such as an iSCSI login. */
const BEARS_ON_MOUNTS =
  /^(r[ow]$|(rd\.)?(luks|lvm|md|auto)([.=]|$)|rd\.driver\.(blacklist|pre)=|root(flags|fstype|delay)?=|(no)?resume(flags)?(=|$)|boot=|init=|crypt(device|opts)=|modprobe\.blacklist=|module_blacklist=|fips=|ostree(\.prepare-root\.composefs)?=|systemd\.(volatile|mask=)|fstab=|dm-mod\.create=|md=|mount\.usr=)/;

/** The words of the command line that count in the initramfs: those stored in the image come first. */
export const earlyWords = ({ initramfs, commandLine = [] }: Pick<Survey, 'initramfs' | 'commandLine'>): string[] => [
  ...(initramfs?.words ?? []),
  ...commandLine,
];

export const affectsMounts = (word: string): boolean => BEARS_ON_MOUNTS.test(word);

const masked = (word: string) =>
  word.includes('@') && word.includes(':') && word.startsWith('root=')
    ? `${word.slice(0, word.indexOf(':') + 1)}${MASK}`
    : /pass|secret|token/i.test(word)
      ? maskLoosely(word)
      : word;

/** Quotes keep spaces in a word. What follows `--` is for init. */
export function wordsOf(commandLine: string): string[] {
  const words = (commandLine.match(/(?:[^\s"]|"[^"]*"?)+/g) ?? []).map((word) => word.replaceAll('"', ''));
  return words
    .slice(0, words.includes('--') ? words.indexOf('--') : undefined)
    .filter(affectsMounts)
    .map(masked);
}

/** The values that a command line gives for a key, in order. */
export const valuesFor = (words: readonly string[], key: string): string[] =>
  words.flatMap((word) => (word.startsWith(`${key}=`) ? word.slice(key.length + 1) : []));

/** Whether a switch is on, as systemd and dracut read one. Undefined where it is not given. */
export function isOn(words: readonly string[], key: string): boolean | undefined {
  const last = words.findLast((word) => word === key || word.startsWith(`${key}=`));
  return last === undefined ? undefined : !/=(0|no|off|false)$/.test(last);
}

const CONTAINER_MARKS = ['/run/systemd/container', '/.dockerenv', '/run/.containerenv'];

export const isContainer = (host: Host): boolean =>
  host.running !== undefined &&
  (CONTAINER_MARKS.some((path) => pathExists(host, path)) ||
    /microsoft/i.test(readLines(host, '/proc/sys/kernel/osrelease')?.[0] ?? ''));

/** A container sees the kernel of its host. So does a copy of a machine that has this one's /proc mounted in it. */
export const hasOwnProc = (host: Host): boolean =>
  host.running ? !isContainer(host) : host.stat('/proc/self/mountinfo') === 'unlisted';

export const runningCommandLine = (host: Host): string | undefined =>
  hasOwnProc(host) ? readLines(host, '/proc/cmdline')?.[0] : undefined;
