// At boot sshfs runs as root, with root's keys and known hosts, and nobody can answer a prompt.
import { decodeBytes, quote, valueOf, type Driver, type Finding, type EntryContext } from 'mountwright/plugin';

type Host = EntryContext['host'];

const HOME = '/root';
const USUAL_KEYS = 'rsa ecdsa ecdsa_sk ed25519 ed25519_sk dsa'.split(' ').map((kind) => `${HOME}/.ssh/id_${kind}`);
const atHome = (path: string) => path.replace(/^~(?=\/)/, HOME);

/** Undefined if the file cannot be read, and empty if it does not exist. */
function textOf(path: string, host: Host): string | undefined {
  const file = host.readFile(path);
  if (file.state === 'read') return decodeBytes(file.bytes);
  return file.state === 'missing' ? '' : undefined;
}

/** Whether ssh's own configuration may supply a key, or say which hosts to trust. */
function isConfigured(host: Host): boolean {
  const parts = host.list?.('/etc/ssh/ssh_config.d');
  const included = typeof parts === 'object' ? parts.map((name) => `/etc/ssh/ssh_config.d/${name}`) : [];
  return [`${HOME}/.ssh/config`, '/etc/ssh/ssh_config', ...included].some((path) => {
    const text = textOf(path, host);
    // systemd's own drop-in applies only to hosts with special names.
    if (path.includes('systemd-ssh-proxy')) return false;
    return text === undefined || /^[ \t]*(Identity|HostName|HostKeyAlias|Strict|\w*KnownHosts|PKCS11)/im.test(text);
  });
}

function missingKey({ settings, accepted }: Driver, host: Host): Finding | undefined {
  const named = accepted.filter(({ name }) => name.toLowerCase() === 'identityfile');
  const paths = named.length > 0 ? named.map(({ value }) => atHome(value ?? '')) : USUAL_KEYS;
  if (settings.setBy('IdentityAgent') || settings.setBy('PKCS11Provider')) return undefined;
  const isAbsent = (path: string) => /^\/[^%$\\"]*$/.test(path) && host.stat(path) === 'unlisted';
  if (!paths.every(isAbsent)) return undefined;
  const [first] = named;
  if (!first)
    return {
      message: 'at boot sshfs runs as root, which has no key in /root/.ssh, and nobody can type a password',
      advice: 'add `IdentityFile=` with a key that has no passphrase',
    };
  return {
    at: first.origin,
    message: `the key ${quote(valueOf(first).shown)} does not exist${first.value?.startsWith('~') ? ', because at boot `~` is /root' : ''}, and nobody can type a password`,
    advice: 'write the full path of a key that has no passphrase',
  };
}

function unknownHost(server: string, { settings }: Driver, host: Host): Finding | undefined {
  const setting = (name: string) => settings.get(name)?.toString();
  if (/^(no|off|false|accept-new)$/i.test(setting('StrictHostKeyChecking') ?? '')) return undefined;
  if (setting('VerifyHostKeyDNS') || setting('NoHostAuthenticationForLocalhost')) return undefined;
  const name = (setting('HostKeyAlias') ?? setting('HostName') ?? server).toLowerCase();
  const lists = [
    setting('UserKnownHostsFile') ?? `${HOME}/.ssh/known_hosts`,
    setting('GlobalKnownHostsFile') ?? '/etc/ssh/ssh_known_hosts',
  ].map((path) => (/^[~/][^%$\\" ]*$/.test(path) ? textOf(atHome(path), host) : undefined));
  // A hashed name or a pattern may be this server's.
  if (lists.some((text) => text === undefined || text.toLowerCase().includes(name) || /^\||[*?]/m.test(text)))
    return undefined;
  return {
    message:
      'at boot sshfs runs as root, whose known hosts do not list this server, and nobody can accept its host key',
    advice: 'connect once with ssh as root',
  };
}

/** For an entry that is mounted with nobody at the keyboard. */
export function checkLogin(server: string, driver: Driver, { probe, host }: EntryContext): void {
  const effect = driver.find('delay_connect') ? 'mounts' : 'probably-fails';
  const stdin = driver.find('password_stdin');
  if (stdin)
    return driver.report({
      rule: 'ssh-login',
      effect,
      at: stdin.origin,
      message: 'at boot nothing supplies the password that `password_stdin` reads',
      advice: 'log in with a key, and name it with `IdentityFile=`',
    });
  if (driver.find('ssh_command=*|directport=*|vsock=*|setuid=*|passive')) return;
  const canCheck = probe && !isConfigured(host);
  const fault = canCheck ? (missingKey(driver, host) ?? unknownHost(server, driver, host)) : undefined;
  if (fault)
    return driver.report({
      ...fault,
      rule: 'ssh-login',
      effect,
    });
  const key = driver.settings.setBy('IdentityFile');
  if (!canCheck && key?.value?.startsWith('~/'))
    driver.report({
      rule: 'ssh-login',
      at: key.origin,
      message: 'at boot `~` is /root',
      advice: 'write the full path',
    });
  else if (!canCheck)
    driver.report({
      rule: 'unchecked',
      message:
        "the login was not checked: at boot sshfs runs as root, and needs a key without a passphrase, and the server in root's known hosts",
    });
}
