import { decodeBytes } from '../text/bytes.js';
import type { Host } from './host.js';

type Files = Pick<Host, 'readFile'>;
type Lookups = Pick<Host, 'userId' | 'groupId' | 'addresses'>;

export function readLines(files: Files, path: string): string[] | undefined {
  const file = files.readFile(path);
  return file.state === 'read' ? decodeBytes(file.bytes).split('\n') : undefined;
}

export function namesIn(files: Pick<Host, 'list'>, directory: string): readonly string[] {
  const names = files.list?.(directory);
  return typeof names === 'object' ? names : [];
}

export const pathExists = (files: Pick<Host, 'stat'>, path: string): boolean => typeof files.stat(path) === 'object';

export function once<Value>(compute: () => Value): () => Value {
  let result: { value: Value } | undefined;
  return () => (result ??= { value: compute() }).value;
}

/** If two rows have the same name, the first is used. */
function parseAccounts(lines: readonly string[]): Map<string, number> {
  const rows = lines.map((line) => line.split(':')).filter(([, , id]) => /^\d+$/.test(id ?? ''));
  return new Map(rows.toReversed().map(([name = '', , id]) => [name, Number(id)]));
}

function parseHosts(lines: readonly string[]): Map<string, string[]> {
  const hosts = new Map<string, string[]>();
  for (const line of lines) {
    const [address = '', ...names] = line.replace(/#.*/, '').trim().toLowerCase().split(/\s+/);
    for (const name of new Set(names)) hosts.set(name, [...(hosts.get(name) ?? []), address]);
  }
  return hosts;
}

/**
 * Answers from /etc/passwd, /etc/group and /etc/hosts, never from the network.
 * `final` says for which of them a missing name counts as not existing.
 */
export function tableLookups(files: Files, final: { accounts: boolean; hosts: boolean }): Lookups {
  const accounts = (database: 'passwd' | 'group') => {
    const table = once(() => {
      const lines = readLines(files, `/etc/${database}`);
      return lines && parseAccounts(lines);
    });
    const hasDirectory = once(() => {
      const sources = readLines(files, '/etc/nsswitch.conf')?.find((line) => line.startsWith(`${database}:`));
      return /\b(sss|ldap|winbind|nis|extrausers|altfiles|db)\b/.test(sources ?? '');
    });
    return (name: string) =>
      table()?.get(name) ?? (final.accounts && table() && !hasDirectory() ? 'unlisted' : 'unknown');
  };
  const hosts = once(() => {
    const lines = readLines(files, '/etc/hosts');
    return lines && parseHosts(lines);
  });
  return {
    userId: accounts('passwd'),
    groupId: accounts('group'),
    addresses: (name) => hosts()?.get(name.toLowerCase()) ?? (final.hosts && hosts() ? 'unlisted' : 'unknown'),
  };
}
