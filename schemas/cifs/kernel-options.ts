// The options of Linux's cifs driver. A range starts at the first mainline release where that is known, and
// otherwise at the first series that was read; test/data/cifs-kernel-options.tsv holds the evidence.
import { row, type KernelOption } from '../kernel-option.js';
import { intendedDialect } from './dialects.js';

const { of: option, flag, toggle, number, text, choice, id, linux, use, drop } = row;
const mode = (names: string, help: string) =>
  row.mode(names, help, { value: 'an octal mode with a leading 0', base: undefined, initial: 0o755 });

const MiB = 1024 * 1024;
/** 2^30 timer ticks, at the slowest tick that x86 distributions use (250 Hz). */
const SECONDS = { min: 0, max: 4_294_967, initial: 1 };
const FROM_SOURCE = { advice: 'the share and subdirectory come only from the source, so write them there' };

const loginOptions = (): KernelOption[] => [
  text(
    'username user',
    'a name',
    'The account on the server. mount.cifs does not split a domain or password from it.',
    {
      default: '$USER',
      mayBeEmpty: true,
      longest: 255,
    },
  ),
  text('password pass', 'a password', 'The password. In the options, it cannot contain a comma.', {
    secret: true,
    mayBeEmpty: true,
  }),
  text(
    'password2 pass2',
    'a password',
    'A second password, tried when the first is refused. From cifs-utils 7.2, a credentials file can contain it.',
    {
      secret: true,
      mayBeEmpty: true,
      linux: '6.9..',
      variants: { pass2: linux('6.12..', use('password2=')) },
      unsure: { password2: '6.6..6.9', pass2: '6.6..6.12' },
    },
  ),
  text('domain dom workgroup', 'a name', "The account's domain or workgroup.", {
    longest: 255,
    variants: { workgroup: linux('..5.11', use('domain=')) },
  }),
  flag('domainauto', 'Takes the domain from the server.', { linux: '4.10..' }),
  choice(
    'sec',
    'ntlmssp ntlmsspi krb5 krb5i ntlmv2 ntlmv2i nontlm none ntlm ntlmi lanman krb5p',
    'How to log in. An `i` at the end adds signing; any sec= overrides an earlier `sign`.',
    {
      default: 'ntlmssp; ntlm before Linux 3.8',
      synonyms: { nontlm: 'ntlmv2' },
      variants: {
        'sec=ntlm': linux('..5.15', {
          advice: 'write `sec=ntlmssp`, or leave it out',
          equivalent: 'sec=ntlmssp',
          because: 'its successor is `sec=ntlmssp`, or leave it out',
        }),
        'sec=ntlmi': linux('..5.15', {
          advice: 'write `sec=ntlmsspi`, which keeps signing',
          equivalent: 'sec=ntlmsspi',
          because: 'its successor is `sec=ntlmsspi`, which keeps signing',
        }),
        'sec=lanman': linux('..5.15', {
          advice: 'write `sec=ntlmssp`; a server that supports only LANMAN can no longer be mounted',
        }),
        'sec=krb5p': linux('..0', use('sec=krb5,seal')),
      },
    },
  ),
  flag('sign', 'Requires signed packets.'),
  flag('signloosely ignore_signature', "Signs, but does not check the server's signatures.", {
    linux: '5.4..',
    variants: { ignore_signature: linux('5.15..') },
  }),
  flag('seal', 'Requires encryption. Needs SMB 3, and does nothing before Linux 4.11.'),
  flag('multiuser', "Opens a session for each local user, with that user's own credentials. Implies noperm."),
  id('cruid', 'user', 'The user whose Kerberos tickets are used.', { initial: 0 }),
  choice(
    'upcall_target',
    'app mount',
    'The namespaces in which cifs.upcall looks for tickets: those of the application or of the mount.',
    {
      linux: '6.12..',
      initial: 'app',
    },
  ),
  id('backupuid', 'user', 'Opens files with backup intent for this user.'),
  id('backupgid', 'group', 'Opens files with backup intent for this group.'),
];

const connectionOptions = (): KernelOption[] => [
  choice(
    'vers',
    '1.0 2.0 2.1 3 3.0 3.02 3.0.2 3.1.1 3.11 default',
    'The SMB dialect. `3` offers 3.0 and later, `default` 2.1 and later.',
    {
      default: 'default; 1.0 before Linux 4.13',
      synonyms: { '3.0.2': '3.02', '3.11': '3.1.1' },
      variants: {
        'vers=2.0': linux('3.8..'),
        'vers=3.0': linux('3.7..'),
        'vers=3.02': linux('3.11..'),
        'vers=3.0.2': linux('5.4..', use('vers=3.02')),
        'vers=3.1.1': linux('4.2..'),
        'vers=3.11': linux('4.2..'),
        'vers=3': linux('4.14..'),
        'vers=default': linux('4.14..'),
      },
    },
  ),
  option('ignoredText', 'ver', "The helper's version. It never chose a dialect; vers= does that.", { value: '1' }),
  option('ignored', 'version', "The helper's version.", {
    linux: '..3.5',
    replacement: drop('it never chose a dialect (`vers=` does that)'),
    // The helpers that sent their version in this option were all 1.x, so a higher number is meant for the dialect.
    replacementFor(value) {
      const dialect = intendedDialect(value);
      return dialect === undefined || dialect === '1.0' ? undefined : use(`vers=${dialect}`);
    },
  }),
  option('address', 'ip addr', "The server's address, instead of looking up its name.", {
    value: 'an IP address',
    setting: 'addr',
  }),
  option('address', 'srcaddr', 'The local address to connect from.', { value: 'an IP address' }),
  number('port', 'a TCP port', "The server's port.", { default: '445, then 139', initial: 0 }),
  text('netbiosname', 'up to 15 characters', "This machine's NetBIOS name, on port 139."),
  text('servern', 'up to 15 characters', "The server's NetBIOS name, on port 139."),
  toggle('nbsessinit', false, 'Opens a NetBIOS session first.', {
    linux: '6.15..',
    initial: undefined,
    default: 'on port 139 only',
  }),
  option('flag', 'hard nosoft', 'Makes programs wait while the server is unreachable, instead of returning an error.', {
    initial: false,
    negations: ['soft', 'nohard'],
  }),
  option('ignored', 'intr nointr', 'Does nothing.', {}),
  number('echo_interval', 'seconds', 'How often the client checks that an idle server still answers.', {
    linux: '4.5..',
    min: 1,
    max: 600,
    initial: 60,
  }),
  number('retrans', 'a count', 'How many times a request is sent again.', {
    linux: '6.8..',
    unsure: { retrans: '6.6..6.7' },
  }),
  number('max_credits', 'requests', 'How many requests may be in progress at once.', {
    linux: '4.9..',
    min: 20,
    max: 60_000,
  }),
  toggle('multichannel', false, 'Uses several connections. Needs SMB 3.', { linux: '5.5..' }),
  number('max_channels', 'connections', 'How many connections to use. More than one implies multichannel.', {
    linux: '5.5..',
    min: 1,
    max: 16,
    initial: 1,
  }),
  flag('nosharesock', 'Does not share a connection with other mounts.', { linux: '3.11..' }),
  flag('rdma', 'Uses SMB Direct. Needs SMB 3.', { linux: '4.19..', build: 'CONFIG_CIFS_SMB_DIRECT' }),
  flag('witness', 'Follows a clustered server. Needs SMB 3.', { linux: '5.11..', build: 'CONFIG_CIFS_SWN_UPCALL' }),
  flag('compress', 'Asks for compression. Needed a value before Linux 5.11.', {
    linux: '5.4..',
    build: 'CONFIG_CIFS_COMPRESSION',
  }),
  flag('rootfs', 'Marks the mount as the root filesystem.', { linux: '5.4..', build: 'CONFIG_CIFS_ROOT' }),
  toggle('tcpnodelay', false, "Turns off Nagle's algorithm.", { linux: '5.16..' }),
  text('sockopt', 'TCP_NODELAY', 'Set a socket option.', {
    linux: '..3.9',
    setting: 'tcpnodelay',
    means: true,
    replacement: drop('the driver tunes its socket itself'),
  }),
  flag('noblocksend', 'Sends without blocking.'),
  flag('noautotune', 'Does not let TCP size its buffers.'),
  flag('nodfs', 'Does not follow DFS referrals.'),
  toggle('unicode', true, 'Uses Unicode names on SMB1.', {
    linux: '6.15..',
    variants: { unicode: linux('6.15..', drop('it was an smbfs flag, and cifs uses Unicode by itself')) },
  }),
];

const ownershipOptions = (): KernelOption[] => [
  id('uid', 'user', 'The owner of files for which the server gives none.', { initial: 0 }),
  id('gid', 'group', 'The group of files for which the server gives none.', { initial: 0 }),
  toggle('forceuid', false, 'Uses uid= even where the server gives an owner.', { default: 'on once uid= is given' }),
  toggle('forcegid', false, 'Uses gid= even where the server gives a group.', { default: 'on once gid= is given' }),
  mode('file_mode', 'The mode of files for which the server gives none.'),
  mode('dir_mode dirmode', 'The mode of directories for which the server gives none.'),
  toggle('perm', true, 'Checks permissions on the client as well.'),
  toggle('dynperm', false, 'Keeps changes of mode and owner in memory only.'),
  toggle(
    'setuids',
    false,
    'Gives new files to the local user who creates them. From Linux 5.11 the two forms are swapped.',
  ),
  toggle('acl', true, 'Allows POSIX ACLs.'),
  toggle('cifsacl', false, "Maps the server's ACLs to modes and owners. Needs cifs.idmap.", {
    variants: { nocifsacl: linux('..5.11', drop('it is the default')) },
  }),
  flag('idsfromsid setuidfromacl', 'Takes owners from special SIDs.', {
    linux: '4.9..',
    variants: { setuidfromacl: linux('5.15..') },
  }),
  flag('modefromsid modesid', 'Takes modes from a special SID.', {
    linux: '5.4..',
    variants: { modesid: linux('5.15..') },
  }),
  toggle('user_xattr', true, 'Allows extended attributes.'),
  flag('nodelete', 'Forbids deleting files.', { linux: '5.8..' }),
];

const cachingOptions = (): KernelOption[] => [
  choice(
    'cache',
    'strict loose none ro singleclient',
    'How file data is cached. `loose` risks corruption with several writers.',
    {
      linux: '3.5..',
      default: 'strict; loose before Linux 3.7',
      variants: { 'cache=ro': linux('5.4..'), 'cache=singleclient': linux('5.4..') },
    },
  ),
  option('flag', 'directio direct forcedirectio', 'Turned the data cache off.', {
    linux: '..3.7',
    setting: 'cache',
    means: 'none',
    replacement: use('cache=none'),
  }),
  option('flag', 'strictcache', 'Cached only under an oplock.', {
    linux: '..3.7',
    setting: 'cache',
    means: 'strict',
    replacement: use('cache=strict'),
  }),
  number('actimeo', 'seconds', 'How long attributes are cached. Ignored after acregmax= or acdirmax=.', {
    ...SECONDS,
    initial: undefined,
    default: '1',
  }),
  number('acregmax', 'seconds', 'How long the attributes of files are cached.', { linux: '5.12..', ...SECONDS }),
  number('acdirmax', 'seconds', 'How long the attributes of directories are cached.', { linux: '5.12..', ...SECONDS }),
  number('closetimeo', 'seconds', 'How long the closing of a file is delayed.', {
    linux: '5.15..',
    unsure: { closetimeo: '5.16..6.0' },
    ...SECONDS,
  }),
  option('ignored', 'noac', 'Only logs a warning.', {
    replacement: { advice: 'write `actimeo=0` to turn the attribute cache off' },
  }),
  number('rsize', 'bytes', 'The largest read. The server can lower it.', { default: 'negotiated' }),
  number('wsize', 'bytes', 'The largest write. The server can lower it.', { default: 'negotiated' }),
  number('bsize', 'bytes', 'The block size that is reported to programs.', {
    linux: '5.1..',
    min: 16 * 1024,
    max: 16 * MiB,
    initial: MiB,
  }),
  number('rasize', 'bytes', 'How far to read ahead.', { linux: '5.13..', min: MiB, max: 32 * MiB }),
  number('esize min_enc_offload', 'bytes', 'The size from which decryption is done in parallel.', {
    linux: '5.4..',
    variants: { min_enc_offload: linux('5.15..') },
  }),
  number('max_cached_dirs', 'directories', 'How many directories are kept open.', {
    linux: '6.6..',
    min: 1,
    initial: 16,
  }),
  toggle('handlecache', true, "Keeps the share's root open.", { linux: '4.19..' }),
  flag('fsc', 'Caches on local disk. Needs cachefilesd.', { build: 'CONFIG_CIFS_FSCACHE' }),
  toggle('strictsync', true, 'Passes fsync on to the server.'),
  flag('nolease', 'Asks for no leases. Needs SMB 2.', { linux: '4.19..', unsure: { nolease: '4.20..5.4' } }),
  flag('locallease', 'Grants leases without asking the server.'),
  option('flag', 'brl', 'Sends byte-range locks to the server.', {
    initial: true,
    negations: ['nobrl', 'nolock'],
    variants: { nolock: linux('..5.11', use('nobrl')) },
  }),
  flag('forcemand forcemandatorylock', 'Uses mandatory locks even with Unix extensions.'),
  flag('rwpidforward', 'Sends the id of the process that opened a file.'),
  flag('persistenthandles', 'Keeps files open across a failover. Needs SMB 3.', { linux: '4.4..' }),
  option('ignored', 'nopersistenthandles', 'Does not use persistent handles, even if the share offers them.', {
    linux: '4.4..',
  }),
  toggle('resilienthandles', false, 'Keeps files open across a short outage. Needs SMB 2.', { linux: '4.4..' }),
  number('handletimeout', 'milliseconds', 'How long the server keeps persistent or resilient handles open.', {
    linux: '5.1..',
    min: 0,
    max: 960_000,
    initial: 0,
  }),
  option('flag', 'lease', 'Asks for leases.', {
    linux: '7.1..',
    setting: 'nolease',
    means: false,
    unsure: { lease: '7.0..7.2' },
    replacement: drop('leases are the default'),
  }),
];

const nameOptions = (): KernelOption[] => [
  row.charset('iocharset', 'The character set of local file names.', {
    longest: 64,
    read: (name) => (/^default/i.test(name) ? name : undefined),
    default: "the kernel's own",
  }),
  toggle('unix linux posix', false, 'Uses the Unix extensions: automatic on SMB1, and on request with SMB 3.1.1.', {
    default: 'automatic on SMB1, else off',
    variants: {
      unix: linux('4.19..'),
      linux: linux('4.19..'),
      posix: linux('4.19..'),
      noposix: linux('4.19..', use('nounix')),
    },
  }),
  toggle('posixpaths', true, 'Allows POSIX path names under the Unix extensions.'),
  toggle('mapposix', true, 'Maps the characters that Windows forbids, in the same way as macOS.', { linux: '3.18..' }),
  toggle(
    'mapchars',
    false,
    'Maps the characters that Windows forbids, in the same way as Services for Unix. Turns mapposix off.',
  ),
  flag('nocase ignorecase', 'Ignores upper and lower case in names.'),
  toggle('serverino', true, "Uses the server's inode numbers."),
  toggle('sfu', false, 'Stores special files as Services for Unix does.'),
  flag('mfsymlinks', 'Stores symbolic links as specially formed files.'),
  flag('nosparse', 'Does not use sparse files.', { linux: '5.19..' }),
  choice('reparse', 'default nfs wsl none', 'How special files are stored as reparse points.', {
    linux: '6.9..',
    initial: 'nfs',
    synonyms: { default: 'nfs' },
    unsure: { reparse: '6.6..6.7' },
    variants: { 'reparse=none': linux('6.14..') },
  }),
  choice('symlink', 'default none native unix mfsymlinks sfu nfs wsl', 'How symbolic links are stored.', {
    linux: '6.14..',
    initial: 'default',
  }),
  text('symlinkroot', 'an absolute path', "Where the server's drive letters are mounted.", {
    linux: '6.14..',
    read: (path) => (path.startsWith('/') ? path : { advice: 'write an absolute path' }),
  }),
  toggle('nativesocket', true, 'Stores sockets as Windows does.', { linux: '6.14..' }),
  number(
    'snapshot',
    'an NT time, or @GMT-YYYY.MM.DD-hh.mm.ss from cifs-utils 6.9',
    'Mounts an earlier state of the share, read-only. Needs SMB 2.',
    { linux: '4.10..' },
  ),
  text('unc target path', '//server/share', 'Chose the share before Linux 3.10.', {
    replacement: FROM_SOURCE,
    variants: { target: linux('..5.11'), path: linux('..5.11') },
  }),
  text('prefixpath', 'a path', 'Chose a subdirectory before Linux 3.10.', { replacement: FROM_SOURCE }),
  text('source', '//server/share', 'Replaces the source.', {
    linux: '5.15..',
    replacement: FROM_SOURCE,
    read: (unc) => (/^[/\\]{2}[^/\\]+[/\\]/.test(unc) ? unc : { advice: 'remove it', onlyRemoves: true }),
  }),
];

const parsingOptions = (): KernelOption[] => [
  flag('sloppy', 'Ignores unknown options; from Linux 5.11, only those after it.', { linux: '3.4..' }),
  option('ignoredText', 'sep', 'Changed the separator, as the very first option.', {
    value: 'a character',
    linux: '..5.11',
    unsure: { sep: '4.16..5.11' },
    replacement: { advice: 'use commas, and a credentials file for a password that contains a comma' },
  }),
];

/** Generic options that reach the driver when a helper passes them on. mount(8) explains them. */
export const toleratedOptions = (): readonly KernelOption[] => [
  option('ignored', '_netdev noauto ro rw dev nodev exec noexec suid nosuid mand nomand guest', '', {}),
  option('ignoredText', 'cred credentials', '', {}),
  option('ignored', 'auto noatime', '', { linux: '5.15..', replacement: drop('cifs ignores it') }),
  option('ignored', 'relatime', '', { linux: '5.4..', replacement: drop('cifs ignores it') }),
  option('ignored', 'sync async dirsync lazytime nolazytime', '', {
    linux: '5.11..',
    replacement: { advice: 'remove it; `cache=none` is the most similar cifs option' },
  }),
  option('ignored', 'nodiratime strictatime iversion silent', '', {
    linux: '..0',
    replacement: drop('mount.cifs passes it to the driver instead of setting a flag'),
  }),
  option(
    'ignored',
    'atime diratime norelatime nostrictatime noiversion loud symfollow nouser nousers noowner nogroup',
    '',
    {
      linux: '..0',
      replacement: drop(
        'from util-linux 2.39, mount(8) passes it to mount.cifs, and the option only asks for the default',
      ),
    },
  ),
  option('ignored', 'nosymfollow', '', {
    linux: '..0',
    replacement: {
      advice: 'mount.cifs passes it to the driver instead of setting a flag, so set it afterwards with a bind remount',
    },
  }),
];

let rows: readonly KernelOption[] | undefined;

export const kernelOptions = (): readonly KernelOption[] =>
  (rows ??= [loginOptions, connectionOptions, ownershipOptions, cachingOptions, nameOptions, parsingOptions].flatMap(
    (group) => group(),
  ));
