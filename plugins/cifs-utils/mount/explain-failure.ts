import { listOf, MS, quote } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { dialectsOffered, portsTried } from '../plan.js';

export interface Explanation {
  cause: string;
  next: string;
}

interface Evidence {
  errno: string;
  /** The kernel's messages from this attempt. */
  log: string;
  mount: CifsMount;
  hasDriver: boolean;
}

/** The likeliest reason for a failed mount(2). The log is trusted before the errno, which many causes share. */
export function explainFailure({ errno, log, mount: { helper, driver, request }, hasDriver }: Evidence): Explanation {
  const { settings } = driver;
  const { user, shownUnc } = helper.first;
  const { host, share, path } = shownUnc;
  const server = helper.addresses.list.join(', ') === host ? host : `${host} (${helper.addresses.list.join(', ')})`;
  const ports = `port ${listOf(portsTried(driver).map(String))}`;

  if (errno === 'ENODEV' && !hasDriver)
    return {
      cause: `this kernel has no ${request.type} driver`,
      next: 'install its modules, or reboot if the kernel was just upgraded',
    };
  if (errno === 'ELIBACC' || /iocharset .* not found/.test(log)) {
    const charset = request.options.findLast(({ name }) => name === 'iocharset');
    return {
      cause: `the kernel lacks the character set ${charset?.value ?? 'that it defaults to'}`,
      next: 'install the package with its nls module, or leave out iocharset=',
    };
  }
  if (/BAD_NETWORK_NAME/.test(log) || errno === 'ENXIO')
    return {
      cause: `there is no such share: ${host} has none named ${share}`,
      next: `list its shares with smbclient -L ${host}`,
    };
  if (
    /ACCOUNT_(DISABLED|LOCKED_OUT|EXPIRED)|PASSWORD_(EXPIRED|MUST_CHANGE)/.test(log) ||
    errno === 'EKEYEXPIRED' ||
    errno === 'EKEYREVOKED'
  ) {
    return { cause: `the account ${user.shown} is locked, disabled or expired`, next: 'renew it on the server' };
  }
  if (
    /Dialect not supported/i.test(log) ||
    errno === 'EHOSTDOWN' ||
    (errno === 'EOPNOTSUPP' && !/encrypt|persistent|posix|unix|witness|snapshot/i.test(log))
  ) {
    const cause = `${errno === 'EHOSTDOWN' ? 'the host is down, or ' : ''}the server refused the dialect: it was offered SMB ${listOf(dialectsOffered(driver))}`;
    return { cause, next: 'find the dialects that the server has, and write one after vers=' };
  }
  if (errno === 'ENOKEY' || (settings.get('sec') === 'krb5' && /^(ENOENT|EINVAL|EACCES)$/.test(errno))) {
    return {
      cause: `there is no Kerberos ticket for ${host} in the cache of uid ${settings.get('cruid')}`,
      next: 'run kinit, name its user with cruid=, and check that cifs.upcall and keyutils are installed',
    };
  }
  switch (errno) {
    case 'EACCES':
      if (settings.get('username') === '')
        return { cause: `the server admits no guests to ${share}`, next: 'log in with credentials=' };
      if (/LOGON_FAILURE|SessSetup/.test(log))
        return {
          cause: `wrong password or user name: the server refused the login of ${user.shown}`,
          next: 'check the password, the user name and the domain',
        };
      return {
        cause: `the server refused ${user.shown}: a wrong password or user name, or no right to the share ${share}`,
        next: 'check the password and domain, and whether the share requires seal',
      };
    case 'ECONNREFUSED':
    case 'EINPROGRESS':
      return {
        cause: `the server is down or unreachable: nothing accepted a connection at ${server} on ${ports}`,
        next: 'check that the server is running, and that no firewall is in the way',
      };
    case 'EHOSTUNREACH':
    case 'ENETUNREACH':
    case 'ETIMEDOUT':
      return {
        cause: `the host is down or unreachable: ${server} does not answer`,
        next: 'check the address, and that the network is up',
      };
    case 'ENOENT':
      return {
        cause: path
          ? `the share ${share} has no directory ${path}`
          : `there is no such share: ${host} has none named ${share}`,
        next: 'check the source',
      };
    case 'EOPNOTSUPP':
      return {
        cause: 'the server lacks a feature that the options require',
        next: "remove the option that the kernel's message names",
      };
    case 'EBUSY':
      return { cause: 'it is mounted there already', next: 'unmount it first, or use remount' };
    case 'EPERM':
      return {
        cause: 'this process may not mount, as is usual in a container',
        next: 'mount on the host, or grant CAP_SYS_ADMIN',
      };
    case 'EINVAL': {
      const unknown = request.options.find(({ name }) => log.includes(`Unknown parameter '${name}'`));
      if (unknown) return { cause: `this kernel does not know the option ${quote(unknown.shown)}`, next: 'remove it' };
      return {
        cause: `the kernel refused the options${helper.state.flags & MS.REMOUNT ? ', or there is nothing to remount' : ''}`,
        next: 'run mountwright lint on them, and read dmesg',
      };
    }
    default:
      return { cause: 'it is not known', next: 'read dmesg' };
  }
}
