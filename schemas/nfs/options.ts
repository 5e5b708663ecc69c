// The options of the NFS client. mount.nfs reads some of them first, and passes on all but `nfsprog` and `mountprog`.
import { row, type BadValue, type KernelOption } from '../kernel-option.js';
import type { OptionSpec } from '../option.js';

const { choice, flag, ignored, linux, misplaced, number, of, text, toggle } = row;

const INT_MAX = 0x7fffffff;
const FLAVOURS = 'sys krb5 krb5i krb5p none null lkey lkeyi lkeyp spkm3 spkm3i spkm3p'.split(' ');
const IN_RHEL_8 = { vendor: { '4.18': 'yes' } } as const;

function readFlavours(list: string): string | BadValue {
  const flavours = list.split(':').filter(Boolean);
  const unknown = flavours.find((flavour) => !FLAVOURS.includes(flavour));
  if (unknown === undefined) return flavours.join(':') || 'sys';
  const meant = /^(unix|auth_sys|auth_unix)$/i.test(list) ? 'sys' : list.toLowerCase();
  if (FLAVOURS.includes(meant)) return { advice: `write \`sec=${meant}\``, equivalent: `sec=${meant}` };
  const from = unknown.startsWith('ntlm') ? 'NTLM belongs to CIFS, so ' : '';
  return { advice: `${from}write sys, krb5, krb5i, krb5p or none, or several with colons between them` };
}

function readSeconds(value: string): BadValue | undefined {
  const tenths = Number(/^(\d{1,3})s(ec)?$/.exec(value)?.[1] ?? 0) * 10;
  return tenths
    ? { advice: `the value is in tenths of a second, so write \`timeo=${tenths}\``, equivalent: `timeo=${tenths}` }
    : undefined;
}

/** Unlike other drivers, this one accepts an interface's name as the scope of an IPv6 address. */
const address = (name: string, help: string) =>
  of('address', name, help, {
    value: 'an IP address',
    read: (value) => (/^fe80:[\da-f:]+%[\w.-]+$/i.test(value) ? value : undefined),
  });
const seconds = (name: string, initial: number, help: string) => number(name, 'seconds', help, { initial });
const version = (name: string, extra = {}) =>
  flag(`v${name}`, `The same as vers=${name}.`, { setting: 'vers', means: name, initial: undefined, ...extra });
const transport = (name: string, help: string) =>
  flag(name, help, { setting: 'proto', means: name, initial: undefined });
const recovery = (name: string, help: string, extra = {}) =>
  flag(name, help, { setting: 'recovery', means: name, initial: 'hard', ...extra });

let rows: readonly KernelOption[] | undefined;
/** Built on first use, because most runs have no NFS entry. */
export const kernelOptions = (): readonly KernelOption[] => (rows ??= buildRows());

const buildRows = (): KernelOption[] => [
  choice(
    'vers nfsvers',
    '2 3 4 4.0 4.1 4.2',
    'The version of NFS. 4 stands for the newest 4.x that both sides support.',
    {
      default: '4.2, then 4.1, 4.0 and 3',
      read: (value) =>
        /^([234]|4\.[012])$/.test(value) ? undefined : { advice: 'the versions are 3, 4, 4.0, 4.1 and 4.2' },
      variants: { 'vers=4.2': linux('3.11..'), 'nfsvers=4.2': linux('3.11..') },
    },
  ),
  ...['2', '3', '4', '4.0', '4.1'].map((name) => version(name)),
  version('4.2', { linux: '3.11..' }),
  number('minorversion', 'a minor version', 'The x of version 4.x, together with vers=4 or with the type nfs4.', {
    min: 0,
    max: 2,
  }),

  choice('proto', 'tcp tcp6 udp udp6 rdma rdma6', 'The transport, and with it IPv4 or IPv6.', {
    initial: 'tcp',
    variants: { 'proto=rdma6': linux('4.7..') },
  }),
  transport('tcp', 'The same as proto=tcp.'),
  transport(
    'udp',
    'The same as proto=udp. Version 4 never accepts it, and most kernels since 5.6 are built without it.',
  ),
  transport('rdma', 'The same as proto=rdma.'),
  number('port', 'a port', "The server's NFS port. With 0, the port comes from the server's rpcbind.", {
    min: 0,
    max: 65535,
    default: '2049; before version 4, from rpcbind',
  }),
  address('addr', "The server's address. mount.nfs replaces it with the one that the source resolves to."),
  text('clientaddr', 'an IP address', 'The address at which a version 4.0 server calls this machine back.'),
  number('nconnect', 'a count', 'How many connections to open to the server.', {
    min: 1,
    max: 16,
    linux: '5.3..',
    ...IN_RHEL_8,
  }),
  number('max_connect', 'a count', "How many of a version 4.1 server's addresses to connect to.", {
    min: 1,
    max: 16,
    linux: '5.15..',
  }),
  toggle('trunkdiscovery', false, 'Asks a version 4.1 server for its other addresses.', { linux: '5.18..' }),
  toggle('resvport', true, 'Connects from a port below 1024, as most servers require.'),
  toggle('migration', false, 'Follows an export that moves to another server. For version 4.0 only.'),

  text(
    'mounthost',
    'a host name',
    'The server of the MOUNT protocol, if that is not the NFS server. Implies version 3.',
  ),
  address('mountaddr', 'The address of the server of the MOUNT protocol. Implies version 3.'),
  number('mountport', 'a port', "The port of the server's mountd. Rules out version 4.", { min: 0, max: 65535 }),
  choice('mountproto', 'tcp tcp6 udp udp6', 'The transport for the MOUNT protocol. Implies version 3.'),
  number('mountvers', 'a version', 'The version of the MOUNT protocol. Implies version 3.', { min: 1, max: 3 }),

  text('sec', 'sys, krb5, krb5i, krb5p or none, or several with colons', 'How users prove who they are.', {
    initial: 'sys',
    default: 'what the server offers',
    repeats: true,
    read: readFlavours,
  }),
  choice('xprtsec', 'none tls mtls', 'Encrypts the connection with TLS; with mtls the client presents a certificate.', {
    initial: 'none',
    linux: '6.5..',
  }),
  ...['cert_serial', 'privkey_serial'].map((name) =>
    number(name, 'the serial number of a key', "The client's certificate or private key for xprtsec=mtls.", {
      min: -INT_MAX - 1,
      linux: '6.17..',
    }),
  ),

  recovery('hard', 'Repeats a request until the server answers.'),
  recovery('soft', 'Gives up on a request with EIO after retrans= repeats, which can lose writes.'),
  recovery('softerr', 'Like soft, but with ETIMEDOUT. Implies softreval.', { linux: '5.2..', ...IN_RHEL_8 }),
  flag('softreval', 'Serves cached attributes and paths while the server does not answer.', { linux: '5.6..' }),
  number('timeo', 'tenths of a second', 'How long to wait for an answer before repeating a request.', {
    min: 1,
    max: INT_MAX,
    default: '600; over UDP, 11',
    read: readSeconds,
  }),
  number('retrans', 'a count', 'How many times to repeat a request before soft gives up or hard logs it.', {
    min: 0,
    max: INT_MAX,
    default: '2; over UDP, 3',
  }),
  choice(
    'fatal_neterrors',
    'default none ENETDOWN:ENETUNREACH ENETUNREACH:ENETDOWN',
    'Whether a request fails when the network is down or unreachable. In a container it does by default.',
    { linux: '6.15..' },
  ),
  ignored('intr nointr', 'Has had no effect since Linux 2.6.25. Only a fatal signal interrupts a request.'),
  ignored('bg fg', 'With bg, mount.nfs keeps trying in the background when the server does not answer.'),
  of('ignoredText', 'retry', 'How long mount.nfs tries to reach the server.', {
    value: 'minutes',
    default: '2; with bg, 10000',
  }),
  ignored('sloppy', 'Skips unknown options instead of refusing the mount.'),

  number('rsize', 'bytes', 'The most to read in one request, up to 1048576. It is rounded down.', {
    default: "the server's choice",
  }),
  number('wsize', 'bytes', 'The most to write in one request, up to 1048576. It is rounded down.', {
    default: "the server's choice",
  }),
  number('bsize', 'bytes', 'The block size that the mount reports.'),
  number('namlen', 'bytes', 'The longest file name, before version 4.', { default: "the server's" }),
  choice('write', 'lazy eager wait', 'When writes are sent, and whether write(2) waits for them.', {
    initial: 'lazy',
    linux: '5.12..',
  }),
  toggle('alignwrite', true, 'Widens a buffered write to whole pages.', { linux: '6.12..' }),

  toggle('ac', true, 'Caches attributes. noac also makes every write synchronous.'),
  seconds('acregmin', 3, "The minimum time for which a file's attributes are cached."),
  seconds('acregmax', 60, "The maximum time for which a file's attributes are cached."),
  seconds('acdirmin', 30, "The minimum time for which a directory's attributes are cached."),
  seconds('acdirmax', 60, "The maximum time for which a directory's attributes are cached."),
  number('actimeo', 'seconds', 'Sets acregmin, acregmax, acdirmin and acdirmax at once.'),
  toggle('cto', true, 'Checks a file for changes whenever it is opened.'),
  choice('lookupcache', 'all pos positive none', 'Which results of looking up names are cached.', {
    initial: 'all',
    synonyms: { positive: 'pos' },
  }),
  toggle('rdirplus', true, 'Reads attributes along with a directory. From Linux 6.15 it accepts =none and =force too.'),
  toggle('sharecache', true, 'Shares one cache between the mounts of an export.'),
  text('fsc', 'optional; a tag for the cache', 'Caches files on a local disk, through cachefilesd.', {
    bare: true,
    initial: false,
  }),
  flag('nofsc', 'Turns fsc off.', { setting: 'fsc', means: false }),

  toggle('lock', true, 'Takes locks on the server, before version 4. With nolock, locks are local to this machine.'),
  choice('local_lock', 'none flock posix all', 'Which kinds of lock are local to this machine, before version 4.', {
    initial: 'none',
  }),
  toggle('acl', true, 'Uses the NFSACL protocol for POSIX ACLs, before version 4.'),
  toggle('posix', false, 'Is recorded, but has no effect.'),
  text('source', 'server:/path', 'The source. mount(2) always sets it first, so this option cannot.', {
    setting: undefined,
    linux: '5.6..',
    read: () => ({ advice: 'the source is the first field, so remove it' }),
  }),
];

const EXPORTS = "the server's /etc/exports";

const notAnOption = (names: string, advice: string, equivalent?: string): OptionSpec => ({
  names: names.split(' '),
  help: 'Not an option, though it looks like one.',
  replacement: { advice, equivalent },
});

export const otherOptions = (): OptionSpec[] => [
  {
    names: ['nfsprog', 'mountprog'],
    value: 'a program number',
    help: 'Checked and dropped by mount.nfs for version 3, and refused by the kernel for version 4.',
    replacement: { advice: 'mount.nfs accepts it only for version 3, and ignores it there, so remove it' },
  },
  misplaced(
    'no_root_squash root_squash all_squash no_all_squash anonuid anongid subtree_check no_subtree_check secure insecure ' +
      'fsid crossmnt nohide hide wdelay no_wdelay insecure_locks secure_locks no_auth_nlm auth_nlm no_acl pnfs no_pnfs ' +
      'security_label refer replicas',
    EXPORTS,
    'move it there',
  ),
  misplaced('maproot mapall alldirs', "a BSD server's /etc/exports", 'move it there'),
  misplaced(
    'uid gid umask fmask dmask file_mode dir_mode forceuid forcegid noperm',
    'CIFS and other filesystems without owners',
    `remove it; NFS shows the server's owners and modes, so change them there, or map users with anonuid= in ${EXPORTS}`,
  ),
  misplaced('dmode fmode', 'vboxsf', "remove it; NFS shows the server's modes, so run chmod on the files"),
  misplaced('username credentials cred domain workgroup guest multiuser', 'CIFS', 'remove it; NFS has no login'),
  { ...misplaced('password pass', 'CIFS', 'remove it; NFS has no login'), secret: true },
  misplaced('iocharset nounix serverino noserverino mfsymlinks', 'CIFS', 'remove it'),
  misplaced('cache', 'CIFS', 'see `actimeo=`, `lookupcache=` and `fsc` instead'),
  misplaced('nobrl', 'CIFS', 'write `nolock` with version 3, or remove it'),
  misplaced('seal', 'CIFS', 'write `sec=krb5p` or `xprtsec=tls`'),

  misplaced('nolocks', 'macOS', 'write `nolock`', 'nolock'),
  misplaced('locallocks', 'macOS', 'write `local_lock=all`', 'local_lock=all'),
  misplaced('rwsize', 'macOS', 'write `rsize=` and `wsize=`'),
  misplaced('noowners nfc nobrowse deadtimeout mutejukebox', 'macOS', 'remove it'),
  misplaced('readahead', 'macOS and the BSDs', 'remove it, and set read_ahead_kb under /sys/class/bdi'),
  misplaced('nfsv3', 'the BSDs', 'write `vers=3`', 'vers=3'),
  misplaced('nfsv4', 'the BSDs', 'write `vers=4`', 'vers=4'),
  misplaced('nolockd', 'the BSDs', 'write `nolock`', 'nolock'),
  misplaced('retrycnt', 'the BSDs', 'write `retry=`, in minutes'),
  misplaced('late failok', 'FreeBSD', 'write `nofail`'),
  misplaced('llock', 'Solaris', 'write `local_lock=all`', 'local_lock=all'),
  misplaced('forcedirectio noforcedirectio', 'Solaris', 'remove it; on Linux each program asks for O_DIRECT itself'),
  misplaced('anon mtype', "Windows' NFS client", 'remove it'),

  misplaced('errors discard user_xattr nouser_xattr barrier nobarrier data commit', 'local filesystems', 'remove it'),
  misplaced('quota noquota usrquota grpquota', 'local filesystems', 'remove it, and set quotas on the server'),
  misplaced('allow_other reconnect', 'FUSE', 'remove it'),
  misplaced('fstype nobind browse', 'autofs', 'remove it'),
  misplaced('tls iam accesspoint', "Amazon's mount.efs", 'write the type `efs`, or use `xprtsec=tls`'),
  misplaced('debug', 'examples in manuals', 'remove it; rpcdebug turns on logging'),
  misplaced('timeout', 'autofs', 'write `timeo=`, in tenths of a second, or `x-systemd.mount-timeout=`'),
  misplaced('krb5 krb5i krb5p', '`sec=`', 'write it there, with a colon between two flavours'),
  notAnOption('nosoftreval', 'the manual names it, but no kernel accepts it, so remove it'),
  notAnOption('nohard', '`hard` has no `no` form, so write `soft`, or `Soft=True` in nfsmount.conf'),
  notAnOption('nosoft', '`soft` has no `no` form, so write `hard`, or `Hard=True` in nfsmount.conf'),
  notAnOption('nfs3 nfs4', 'write `vers=3` or `vers=4`'),
  notAnOption('tcp6 udp6 rdma6', 'write it after `proto=`'),
  notAnOption('version nfsversion', 'write `vers=`', 'vers='),
];
