// What mount.nfs and the NFS client print when a mount fails, and what that means.
import {
  extraModulesAdvice,
  findCauses,
  installAdvice,
  listOf,
  refusedOption,
  type Cause,
  type FailedMount,
  type MessageRow,
} from 'mountwright/plugin';
import { portOf } from '../plan.js';
import type { NfsMount } from '../stages.js';

export const LOG_PREFIX = /^(mount\.nfs4?:|nfs4?:|NFS4?:|NFSv4:|lockd:|RPC:|mount_nfs:)/;

export const CLIENT_PACKAGES = { debian: 'nfs-common', redhat: 'nfs-utils', suse: 'nfs-client' };

const INVALID = /incorrect mount option|mount\.nfs4?: Invalid argument/;

/** The names for messages: from the line where it is known, or else from what was printed. */
function namesOf({ mount, source, output }: FailedMount<NfsMount>) {
  const printed = output.map((line) => /(?:mounting|for|server) '?(\S+:\/[^\s']*)/.exec(line)?.[1]).find(Boolean);
  const [, host, path] = /^(\[.*\]|[^:]+):(.*)/.exec(source ?? printed ?? '') ?? [];
  const device = mount?.setup.device;
  const name = device?.host.shown ?? host;
  return {
    host: name ?? 'the server',
    hostWord: name ?? 'SERVER',
    path: device ? device.path.shown || '/' : (path ?? 'that path'),
  };
}

/** The client refused the line, without contacting a server. */
function clientRows(failure: FailedMount<NfsMount>): MessageRow[] {
  const { mount, type, output } = failure;
  const { host, hostWord } = namesOf(failure);
  const proto = mount?.driver.settings.get('proto');
  const said = (pattern: RegExp) => output.some((line) => pattern.test(line));
  return [
    [
      /mount program didn't pass remote address|you might need a \/sbin\/mount/,
      {
        kind: 'helper',
        message: `mount.${type} is not installed, and the kernel cannot find the server without it`,
        advice: installAdvice(CLIENT_PACKAGES, failure.target),
        check: ['ls', '-l', `/sbin/mount.${type}`],
      },
    ],
    [
      /not in 'host:dir' format|URLs are not supported|closing bracket missing|pathname is too long|resolve server (\/\/|:\s)/,
      {
        kind: 'syntax',
        message: 'the source does not have the form server:/path',
        advice: 'write it as `server:/path`',
      },
    ],
    [
      /(?:Failed to resolve server|DNS resolution failed for) (\S+):/,
      (name) => ({
        kind: 'name',
        message: `no address was found for ${mount ? host : name}`,
        advice: 'check the name and DNS, or write the address',
        check: ['getent', 'hosts', mount ? hostWord : name],
      }),
    ],
    [/(?:parsing error on|invalid value for) '(\w+)=' option/, (name) => refusedOption(name, 'value', 'mount.nfs')],
    [/Failed to find '.*' protocol/, refusedOption('proto', 'value', 'mount.nfs')],
    [
      /multiple version options/,
      {
        kind: 'option',
        option: 'vers',
        message: 'the options name more than one version',
        advice: 'keep only one `vers=`',
      },
    ],
    [
      /rpc\.statd is not running/,
      {
        kind: 'helper',
        message: 'version 3 needs rpc.statd for locking, and rpc.statd did not start',
        advice: `${installAdvice('rpcbind', failure.target)} and start rpcbind and rpc-statd, or add \`nolock\``,
        check: ['systemctl', 'status', 'rpcbind', 'rpc-statd'],
      },
    ],
    [
      /mount point (.*) (does not exist|is not a directory)/,
      (path, problem) => ({
        kind: 'mount-point',
        message: `the mount point ${path} ${problem}`,
        advice: 'create that directory',
      }),
    ],
    [
      proto === 'rdma' && /No such device|Protocol error|routing/,
      {
        kind: 'unreachable',
        option: 'proto',
        message: 'no RDMA device can reach the server',
        advice: 'check the RDMA link, or write `proto=tcp`',
      },
    ],
    [
      /No such device/,
      {
        kind: 'driver',
        message: 'this kernel has no NFS client',
        advice: `reboot if the kernel was just upgraded; otherwise ${extraModulesAdvice(undefined, failure.target)}`,
        check: ['modprobe', '-n', '-v', 'nfs'],
      },
    ],
    [
      proto === 'udp' && said(INVALID),
      {
        kind: 'option',
        option: 'proto',
        message: 'this kernel is built without NFS over UDP',
        advice: 'write `proto=tcp`',
      },
    ],
  ];
}

function serverRows(failure: FailedMount<NfsMount>): MessageRow[] {
  const { mount } = failure;
  const { host, hostWord, path } = namesOf(failure);
  const settings = mount?.driver.settings;
  const versions = mount?.attempts().flatMap(({ isCalled, version }) => (isCalled ? [version] : []));
  const port = mount && (mount.outcome.version.startsWith('4') ? portOf(mount) : `111 or ${portOf(mount)}`);
  const listExports = `list the exports with \`showmount -e ${hostWord}\`, or with \`exportfs -v\` on the server`;
  const showExports = ['showmount', '-e', hostWord];
  const showServices = ['rpcinfo', '-s', hostWord];

  const noKerberos: Cause = {
    kind: 'login',
    message: `no Kerberos context could be created, or ${path} is not exported with sec=${settings?.get('sec') ?? 'krb5'}`,
    advice: 'check that rpc.gssd runs and that /etc/krb5.keytab contains a key for this machine',
    check: ['systemctl', 'status', 'rpc-gssd'],
  };
  const noTls: Cause = {
    kind: 'helper',
    message: 'the TLS handshake failed, or tlshd is not running',
    advice: 'start tlshd (ktls-utils) on both sides, and read its log',
  };
  const noPath: Cause = {
    kind: 'share',
    message: `${path} does not exist on ${host}`,
    advice: `${listExports}; with version 4, paths start at the export that has fsid=0`,
    check: showExports,
  };
  const notExported: Cause = {
    kind: 'access',
    message: `${host} does not export ${path} to this machine${settings?.get('resvport') === false ? ', or not to an unprivileged port (noresvport)' : ''}`,
    advice: listExports,
    check: ['exportfs', '-v'],
  };
  const hostDown: Cause = {
    kind: 'unreachable',
    message: `the host is down or unreachable: ${host} does not answer`,
    advice: 'check the address, the firewall, and that the network is up before the mount',
    check: ['nc', '-vz', hostWord, String(mount ? portOf(mount) : 2049)],
  };
  const noVersion: Cause = {
    kind: 'version',
    message: mount
      ? `${host} does not offer version ${listOf(versions ?? [])} over ${String(settings?.get('proto')).toUpperCase()}${settings?.setBy('port') ? ` on port ${portOf(mount)}` : ''}`
      : `${host} does not offer the version of NFS or the transport that was asked for`,
    advice: `see what it offers with \`rpcinfo -s ${hostWord}\`, and write one of those versions after \`vers=\``,
    check: showServices,
  };
  const badOptions: Cause = {
    kind: 'option',
    message: 'the kernel refused the options',
    advice: 'check them with `mountwright lint`',
    check: ['dmesg'],
  };
  const notRunning: Cause = {
    ...hostDown,
    message: `the server is down: nothing accepted a connection at ${host}${port ? ` on port ${port}` : ''}`,
    advice: 'check that the NFS server is running, and that no firewall blocks it',
  };

  return [
    [/No such process/, noTls],
    [settings && settings.get('xprtsec') !== 'none' && /access denied|Broken pipe/, noTls],
    [/Required key not available/, noKerberos],
    [String(settings?.get('sec')).includes('krb5') && /incorrect mount option|access denied|not permitted/, noKerberos],
    // Version 4 hides an export from a client without access, and version 3 denies a path that is not exported.
    [/reason given by server: No such file/, [noPath, notExported]],
    [/access denied by server|reason given by server: Permission denied/, [notExported, noPath]],
    [/Address family not supported/, refusedOption('proto', 'value', 'mount.nfs')],
    [
      /requested NFS version or transport protocol/,
      [noVersion, { ...notRunning, message: `rpcbind answers on ${host}, but its NFS server is not running` }],
    ],
    [/not supported|Program\/version mismatch/, noVersion],
    [/Connection refused|Program not registered/, notRunning],
    [
      /Network is unreachable/,
      { ...hostDown, message: `this machine had no route to ${host}: the network was not up` },
    ],
    [/timed out|No route to host|unreachable|not responding|Unable to receive/i, hostDown],
    [
      /not a directory/,
      [
        {
          kind: 'share',
          message: `${path} on the server is not a directory`,
          advice: 'mount the directory that contains it',
        },
        { kind: 'mount-point', message: 'the mount point is not a directory', advice: 'make it a directory' },
      ],
    ],
    [
      /busy or already mounted/,
      {
        kind: 'mount-point',
        message: 'the export is already mounted there, or elsewhere with other options',
        advice: 'unmount it first, or add `nosharecache`',
      },
    ],
    [
      /Stale (NFS )?file handle/,
      {
        kind: 'share',
        message: `${host} no longer has what it exported as ${path}`,
        advice: 'run `exportfs -r` on the server',
      },
    ],
    [
      /not permitted|failed to apply fstab options/,
      [
        {
          kind: 'access',
          message: 'the server requires a different `sec=` or a privileged port',
          advice: "compare the export's options with the line",
          check: ['exportfs', '-v'],
        },
        {
          kind: 'access',
          message: 'this process is not allowed to mount, which is usual in a container or without root',
          advice: 'mount as root on the host',
          check: ['systemd-detect-virt', '--container'],
        },
      ],
    ],
    [
      mount?.driver.remount && INVALID,
      {
        kind: 'option',
        message: 'a remount cannot change the options of NFS itself, or nothing is mounted there',
        advice: 'unmount it, and mount it again',
      },
    ],
    [INVALID, mount ? badOptions : [badOptions, noKerberos]],
  ];
}

export function diagnose(given: FailedMount<NfsMount>): readonly Cause[] {
  // With -v, mount.nfs also prints the failure of each version that it tries on the way.
  const final = given.output.filter((line) => !/: (mount\(2\):|trying|timeout set|prog \d|portmap query)/.test(line));
  const isStillTrying = final.length === 0 && given.output.some((line) => /timed out|refused|No route/.test(line));
  const failure = isStillTrying ? given : { ...given, output: final };
  // mount.nfs has its own words for EINVAL. After any other error, an option that the kernel logged did no harm.
  const isInvalid = failure.output.length === 0 || failure.output.some((line) => INVALID.test(line));
  const errno = isInvalid ? 'EINVAL' : (failure.errno ?? 'EIO');
  return findCauses({ ...failure, errno }, [...clientRows(failure), ...serverRows(failure)]);
}

/** A failure of a line that has been compiled. */
export const failureOf = (
  mount: NfsMount,
  complaints: string,
  kernelLog: readonly string[],
): FailedMount<NfsMount> => ({
  errno: undefined,
  output: complaints.split('\n'),
  kernelLog,
  target: mount.target,
  type: mount.request.type,
  source: mount.request.source?.shown,
  options: mount.request.options,
  mount,
});
