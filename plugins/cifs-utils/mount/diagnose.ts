// What mount.cifs and the CIFS driver print when a mount fails, and what that means.
import {
  extraModulesAdvice,
  findCauses,
  installAdvice,
  listOf,
  MS,
  refusedOption,
  type Cause,
  type FailedMount,
  type MessageRow,
} from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { splitUnc } from '../helper/unc.js';
import { dialectsOffered, portsTried } from '../plan.js';

export const LOG_PREFIX =
  /^(CIFS|cifs|smb3|Status code returned 0x|mount error(\(| \d+ =|:(?! no mds| ceph ))|mount\.(cifs|smb3)\b|Refer to the mount\.(cifs|smb3)|Unable to find suitable address|error -?\d+ \(.*\) opening credential|Credential formatted|bad option:? \w+id=|bad (user|group) name|Couldn't chdir to|Mounting cifs URL|Password for \S*@|Unable to apply new capability|username specified with no|Error reading password)/;

export const SESSION_REFUSED = /error in SessSetup|failed to create a new SMB session/;

/** The names for messages: from the line where it is known, or else from what was printed. */
function namesOf({ mount, source, kernelLog, output }: FailedMount<CifsMount>) {
  const printed = [...kernelLog, ...output]
    .map((line) => /(?:Attempting to mount|BAD_NETWORK_NAME:) (.*)/.exec(line)?.[1])
    .find(Boolean);
  const unc = mount?.helper.first.shownUnc ?? splitUnc(source ?? printed ?? '');
  const host = unc?.host || 'the server';
  const addresses = mount?.helper.addresses.list.join(', ') || host;
  const ports = mount ? portsTried(mount.driver).map(String) : ['445'];
  return {
    host,
    server: addresses === host ? host : `${host} (${addresses})`,
    share: unc?.share ? `the share ${unc.share}` : 'the share',
    unc,
    user: mount?.helper.first.user.shown || 'this user',
    ports: mount ? `port ${listOf(ports)}` : 'its SMB port',
    listShares: ['smbclient', '-L', unc?.host || 'SERVER', '-U', mount?.helper.first.user.shown || 'USER'],
    tryPort: ['nc', '-vz', unc?.host || 'SERVER', ports[0] ?? ''],
  };
}

/** mount.cifs exited before it called the kernel. */
function helperRows(failure: FailedMount<CifsMount>): MessageRow[] {
  const badSource: Cause = {
    kind: 'syntax',
    message: 'the source does not have the form //server/share',
    advice: 'write it as `//server/share`, with forward slashes',
  };
  return [
    [
      /could not resolve address for (\S+):/,
      (host) => ({
        kind: 'name',
        message: `no address was found for ${failure.mount?.helper.first.shownUnc.host ?? host}`,
        advice: 'check the name and DNS, or add `ip=`',
        check: ['getent', 'hosts', host],
      }),
    ],
    [
      /error -?\d+ \((.*)\) opening credential file (.*)/,
      (reason, path) => ({
        kind: 'file',
        message: `mount.cifs could not read the credentials file ${path} (${reason})`,
        advice: 'create the file, or correct the path after `credentials=`; it must be a full path',
        check: ['ls', '-l', path],
      }),
    ],
    [
      /Credential formatted incorrectly/,
      {
        kind: 'file',
        message: 'the credentials file has a line that mount.cifs does not understand',
        advice: 'run `mountwright lint` on that file',
      },
    ],
    [
      /^bad option:? (\w+id)=/,
      (option) => ({
        kind: 'option',
        option,
        message: `mount.cifs cannot find the user or group in ${option}=`,
        advice: 'write a numeric id',
      }),
    ],
    [
      /^bad (user|group) name/,
      (what) => refusedOption(what === 'user' ? 'backupuid' : 'backupgid', 'value', 'mount.cifs'),
    ],
    [/Option '(.*)' requires a numerical/, (name) => refusedOption(name, 'value', 'mount.cifs')],
    [/username specified with no parameter/, refusedOption('username', 'value', 'mount.cifs')],
    [/bad UNC|Mounting cifs URL|Malformed UNC|UNC: missing share|UNC name too/, badSource],
    [
      /Couldn't chdir to (.*): (.*)/,
      (path, reason) => ({
        kind: 'mount-point',
        message: `mount.cifs could not enter the mount point ${path} (${reason})`,
        advice: 'create that directory',
        check: ['ls', '-ld', path],
      }),
    ],
    [
      /Error reading password/,
      { kind: 'login', message: 'a password is needed, and none was given', advice: 'add `credentials=`, or `guest`' },
    ],
    [
      /capabilit(y|ies)\b|not installed setuid root|permission denied: no match for/,
      {
        kind: 'access',
        message: 'this process is not allowed to mount, which is usual in a container or without root',
        advice: 'mount as root on the host, or grant CAP_SYS_ADMIN and CAP_DAC_READ_SEARCH',
      },
    ],
  ];
}

/** The driver refused the options, before it contacted a server. */
function optionRows({ errno, options, target, type }: FailedMount<CifsMount>): MessageRow[] {
  const missingCharset = (name = 'that it uses by default'): Cause => ({
    kind: 'option',
    option: 'iocharset',
    message: `the kernel does not have the character set ${name}`,
    advice: `${extraModulesAdvice(undefined, target)}, or remove \`iocharset=\``,
  });
  const needsOtherVersion = (message: string): Cause => ({
    kind: 'option',
    option: 'vers',
    message,
    advice: 'remove `vers=`, or write a newer version there',
  });
  return [
    [
      /Unable to determine destination address/,
      {
        kind: 'helper',
        message: `mount.${type} is not installed, and the kernel cannot look up the server's name without it`,
        advice: installAdvice('cifs-utils', target),
        check: ['ls', '-l', `/sbin/mount.${type}`],
      },
    ],
    [/iocharset (.*) not found/, missingCharset],
    [errno === 'ELIBACC', missingCharset(options?.findLast(({ name }) => name === 'iocharset')?.value ?? undefined)],
    [/bad security option|sec=krb5p is not supported/, refusedOption('sec', 'value')],
    [/(?:bad|Unknown) (\w+)= option/, (name) => refusedOption(name, 'value')],
    [/Invalid blocksize/, refusedOption('bsize', 'value')],
    [/echo interval is out of bounds/, refusedOption('echo_interval', 'value')],
    [/Invalid handle cache timeout/, refusedOption('handletimeout', 'value')],
    [/(?:parse_\w+|cifs): Invalid (\w+)/, (name) => refusedOption(name, 'value')],
    [/not permitted when mounting with smb3/, needsOtherVersion('the type smb3 does not allow this value of vers=')],
    [
      /(SMB[\d.]+) or later (?:required )?for (.*)/,
      (version, feature) => needsOtherVersion(`${feature} needs ${version} or later`),
    ],
    [
      /mount with (?:vers=1\.0|legacy dialect) .*disabled|(?:vers=[12]\.0).* not permitted when legacy dialects disabled/,
      needsOtherVersion('this kernel has SMB 1.0 and 2.0 turned off'),
    ],
    [
      /(CONFIG_CIFS_\w+)/,
      (build) => ({
        kind: 'option',
        message: `an option needs ${build}, and this kernel was built without it`,
        advice: 'remove that option',
      }),
    ],
    [
      /No username specified/,
      {
        kind: 'helper',
        message: `the kernel got no user name: mount.${type}, which reads credentials=, is not installed`,
        advice: installAdvice('cifs-utils', target),
      },
    ],
  ];
}

function serverRows(failure: FailedMount<CifsMount>): MessageRow[] {
  const { errno = '', mount, kernelLog, type } = failure;
  const { host, server, share, unc, user, ports, listShares, tryPort } = namesOf(failure);
  const settings = mount?.driver.settings;
  const is = (...names: string[]) => names.includes(errno);
  const isGuest = settings?.get('username') === '';

  const noShare: Cause = {
    kind: 'share',
    message: `there is no such share: ${host} has no share ${unc?.share ? `named ${unc.share}` : 'of that name'}`,
    advice: `list its shares with \`smbclient -L ${unc?.host || 'SERVER'}\`, and correct the name`,
    check: listShares,
  };
  const noDirectory: Cause = {
    kind: 'share',
    message: `${share} has no directory ${unc?.path}`,
    advice: 'correct the path after the name of the share',
  };
  const lockedAccount: Cause = {
    kind: 'login',
    message: `the account ${mount ? `${user} ` : ''}is locked, disabled or expired`,
    advice: 'unlock it or renew its password on the server',
  };
  const noTicket: Cause = {
    kind: 'login',
    message: `there is no Kerberos ticket for ${host}${settings ? ` in the cache of uid ${settings.get('cruid')}` : ''}`,
    advice: `run \`kinit\`, and name the user who ran it in \`cruid=\`; if cifs.upcall is missing, ${installAdvice('cifs-utils keyutils', failure.target)}`,
    check: ['klist'],
  };
  const badLogin: Cause = isGuest
    ? { kind: 'login', message: 'the server does not allow guest logins', advice: 'log in with `credentials=`' }
    : {
        kind: 'login',
        message: `wrong password or user name: the server refused the login of ${user}`,
        advice: 'check the password, the user name and the domain',
        check: listShares,
      };
  const accessDenied: Cause = isGuest
    ? {
        kind: 'access',
        message: `the server does not allow guest access to ${share}`,
        advice: 'log in with `credentials=`',
      }
    : {
        kind: 'access',
        message: `${user} is not allowed to access ${share}`,
        advice: 'check which users and hosts the share allows, and whether it requires `seal`',
        check: ['smbclient', `//${unc?.host || 'SERVER'}/${unc?.share || 'SHARE'}`, ...listShares.slice(3), '-c', 'ls'],
      };
  const noDialect: Cause = {
    kind: 'version',
    message: `the server refused the dialect: ${mount ? `it was offered SMB ${listOf(dialectsOffered(mount.driver))}` : 'it supports none of the SMB versions that were offered'}`,
    advice: is('EOPNOTSUPP')
      ? 'remove `vers=`, or write a version that the server supports'
      : 'turn on SMB 2 or 3 on the server; for a server that has only SMB 1, write `vers=1.0`',
    check: ['nmap', '-p445', '--script', 'smb-protocols', unc?.host || 'SERVER'],
  };
  const noFeature = (what = 'a feature that the options require'): Cause => ({
    kind: 'version',
    message: `the server does not support ${what}`,
    advice: 'remove the option that asks for it, or enable the feature on the server',
  });
  const hostDown: Cause = {
    kind: 'unreachable',
    message: `the host is down or unreachable: ${server} does not answer`,
    advice: 'check the address, the firewall, and that the network is up before the mount',
    check: tryPort,
  };
  const reachedEnd = kernelLog.some((line) => /cifs_mount failed/.test(line));
  const unknownSource = unc ? undefined : { ...noDirectory, message: 'the share has no such directory' };

  return [
    [
      /filesystem not supported by the system/.test(failure.output.join()) || is('ENODEV'),
      {
        kind: 'driver',
        message: `this kernel has no ${type} driver`,
        advice: `reboot if the kernel was just upgraded; otherwise ${extraModulesAdvice(undefined, failure.target)}`,
        check: ['modprobe', '-n', '-v', 'cifs'],
      },
    ],
    // A log may contain lines from other attempts, so a line must match the errno.
    [is('', 'ENOENT', 'ENXIO') && /BAD_NETWORK_NAME/, noShare],
    [/ACCOUNT_(DISABLED|LOCKED_OUT|EXPIRED|RESTRICTION)|PASSWORD_(EXPIRED|MUST_CHANGE)/, lockedAccount],
    [is('EKEYEXPIRED', 'EKEYREVOKED'), lockedAccount],
    [/Verify user has a krb5 ticket/, noTicket],
    [is('ENOKEY') || (settings?.get('sec') === 'krb5' && is('ENOENT', 'EINVAL', 'EACCES')), noTicket],
    [/Dialect not supported/i, noDialect],
    [/Encryption is not supported|doesn't support encryption/, noFeature('a feature that `seal` requires: encryption')],
    [/persistent handles not supported/, noFeature('a feature that the options require: persistent handles')],
    [/does not support mounting (?:with|in) (.*)/, (what) => noFeature(`a feature that the options require: ${what}`)],
    [
      /Unable to select appropriate authentication method|unknown or missing server auth type/,
      { ...noFeature('the login method that `sec=` asks for'), option: 'sec' },
    ],
    [is('', 'EACCES') && /LOGON_FAILURE/, badLogin],
    [is('EACCES') && SESSION_REFUSED, badLogin],
    [is('') && /SessSetup = -13/, badLogin],
    // The kernel logs a refused login, but it drops lines that come too fast.
    [is('EACCES'), reachedEnd || isGuest ? [accessDenied, badLogin] : [badLogin, accessDenied]],
    [is('ENOENT') && SESSION_REFUSED, noTicket],
    [is('ENXIO'), noShare],
    [is('ENOENT') && !!unc?.path, reachedEnd ? noDirectory : [noShare, noDirectory]],
    [is('ENOENT'), unknownSource ? [noShare, unknownSource] : noShare],
    [is('ENOTDIR'), { ...noDirectory, message: `the path in ${share} is a file, not a directory` }],
    [is('EOPNOTSUPP'), reachedEnd ? noDialect : [noDialect, noFeature()]],
    [
      is('EHOSTDOWN', 'ECONNRESET', 'ECONNABORTED'),
      [noDialect, { ...hostDown, message: `${server} or a firewall closed the connection` }],
    ],
    [
      is('ECONNREFUSED', 'EINPROGRESS'),
      {
        ...hostDown,
        message: `the server is down or unreachable: nothing accepted a connection at ${server} on ${ports}`,
        advice: 'check that the server is running, and that no firewall blocks the connection',
      },
    ],
    [is('ENETUNREACH'), { ...hostDown, message: `this machine had no route to ${server}: the network was not up` }],
    [is('EHOSTUNREACH', 'ETIMEDOUT'), hostDown],
    [/Error connecting to socket|Unable to find suitable address/, hostDown],
    [
      is('EBUSY'),
      {
        kind: 'mount-point',
        message: 'the share is already mounted there',
        advice: 'unmount it first, or use `remount`',
      },
    ],
    [
      is('EPERM'),
      {
        kind: 'access',
        message: 'this process is not allowed to mount, which is usual in a container',
        advice: 'mount on the host, or grant CAP_SYS_ADMIN',
      },
    ],
    [
      is('EINVAL'),
      [
        {
          kind: 'option',
          message: `the kernel refused the options${(mount?.helper.state.flags ?? 0) & MS.REMOUNT ? ', or there is nothing to remount' : ''}`,
          advice: 'run `mountwright lint` on them, and read `dmesg`',
          check: ['dmesg'],
        },
        {
          ...noDialect,
          message: 'the server refused the SMB version or the login method',
          advice: 'remove `vers=` and `sec=`, or write values that the server supports',
        },
      ],
    ],
  ];
}

/** The messages are trusted before the errno, which many causes share. */
export const diagnose = (failure: FailedMount<CifsMount>): readonly Cause[] =>
  findCauses(failure, [...helperRows(failure), ...optionRows(failure), ...serverRows(failure)]);

/** A failure of a line that has been compiled. */
export const failureOf = (
  mount: CifsMount,
  evidence: Pick<FailedMount, 'errno' | 'output' | 'kernelLog'>,
): FailedMount<CifsMount> => ({
  ...evidence,
  target: mount.helper.state.context.target,
  type: mount.request.type,
  source: mount.helper.source.shown,
  options: mount.request.options,
  mount,
});

/** The kernel quotes an unknown option, which may be the rest of a password. */
export const quotesNoSecret = ({ request }: CifsMount, line: string): boolean =>
  !/Unknown (parameter|mount option)/.test(line) ||
  request.options.some(({ name, shown }) => shown.startsWith(name) && line.split(/['"=]/)[1] === name);
