// mount.davfs asks for a login unless it has one stored or is told not to ask, and nobody can answer at boot.
import { decodeBytes, isUnattended, type MountEntry, type Need } from 'mountwright/plugin';

const SECRETS = '/etc/davfs2/secrets';
const CONFIG = '/etc/davfs2/davfs2.conf';

type Host = Parameters<Required<Need>['isMet']>[0];

/** Undefined where the file exists but cannot be read. */
function linesOf(host: Host, path: string): string[] | undefined {
  const file = host.readFile(path);
  return file.state === 'read' ? decodeBytes(file.bytes).split('\n') : file.state === 'missing' ? [] : undefined;
}

/** A line of the secrets starts with a mount point or an address, quoted or with backslashes. The rest is ignored. */
const subjectOf = (line: string) => /^\s*("[^"]*"|(\\.|[^\s#])*)/.exec(line)?.[1]?.replace(/"|\\(.)/g, '$1') ?? '';
const plain = (name: string) => name.replace(/^https?:\/\/|:(80|443)(?=\/|$)|\/+$/g, '').toLowerCase();

export function davfsLogin(entry: MountEntry): Need[] {
  const { source, target, own } = entry;
  // With `conf=`, mount.davfs may read other files.
  if (!source || !target || !isUnattended(entry) || own.some(({ name }) => name === 'conf')) return [];
  const isMet = (host: Host) => {
    const [secrets, config] = [linesOf(host, SECRETS), linesOf(host, CONFIG)];
    if (secrets?.some((line) => [source.text, target.text].map(plain).includes(plain(subjectOf(line))))) return true;
    if (config?.some((line) => /^\s*(ask_auth\s+0|secrets\s)/.test(line))) return true;
    return secrets && config ? false : undefined;
  };
  const advice = `add a line for this mount to ${SECRETS}, or add \`ask_auth 0\` to ${CONFIG} if the server needs no login`;
  return [{ name: `a stored login for ${target.shown}`, reason: 'nobody can type a login at boot', isMet, advice }];
}
