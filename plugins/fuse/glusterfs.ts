// mount.glusterfs is a script. It turns each known option into a flag of the client, and refuses any other.
import {
  decodeBytes,
  findCauses,
  isUnattended,
  quote,
  refusedOption,
  refuseGenericOptions,
  row,
} from 'mountwright/plugin';
import type { BadValue, Driver, EntryContext, Filesystem, MountEntry } from 'mountwright/plugin';
import { reportWrongType, type Extra } from './libfuse.js';

const { flag, number, misplaced } = row;

/** The script ignores an option whose value is empty. */
const text = (names: string, value: string, help: string, extra?: Extra) =>
  row.text(names, value, help, { mayBeEmpty: true, ...extra });
const count = (names: string, unit: string, help: string, extra?: Extra) =>
  number(names, unit, help, { mayBeEmpty: true, ...extra });
const inForm = (form: RegExp, advice: string, fate?: BadValue['fate']): Extra => ({
  read: (value) => (form.test(value) ? value : { advice, fate }),
});

const YES_OR_NO = inForm(/^(1|0|on|off|yes|no|true|false|enable|disable)$/i, 'write `yes` or `no`');
const toggle = (name: string, help: string, extra?: Extra) => text(name, 'yes or no', help, { ...YES_OR_NO, ...extra });
const seconds = (name: string, help: string) =>
  text(name, 'seconds', help, {
    read: (value): BadValue | undefined =>
      /^[\d.]+$/.test(value)
        ? undefined
        : { advice: 'write a plain number of seconds', fate: value.startsWith('-') ? undefined : 'misread' },
  });

const BACKUPS = 'backup-volfile-servers';

const options = () => [
  text(BACKUPS, 'servers, with colons between them', 'The servers to ask if the first does not answer.', {
    read: (value) =>
      value.includes(',')
        ? {
            advice: 'a comma ends the option, so write colons instead',
            equivalent: `${BACKUPS}=${value.replaceAll(',', ':')}`,
          }
        : /\[[^\]]*$|\[[^:]*\]/.test(value)
          ? { advice: 'put brackets only around an IPv6 address' }
          : undefined,
  }),
  text('backupvolfile-server', 'one server', `An older form of \`${BACKUPS}=\`.`, {
    read: (value) =>
      /,|^[^:]+:[^:]+$|\..*:/.test(value)
        ? {
            advice: `this option accepts only one server, so write \`${BACKUPS}=\`, with colons between the servers`,
            fate: value.includes(',') ? undefined : 'misread',
          }
        : undefined,
  }),
  count('fetch-attempts', 'attempts', "How many times to ask for the volume's description."),
  count('server-port', 'a port', "glusterd's port.", { initial: 24007 }),
  text(
    'transport',
    'tcp or rdma',
    'How to reach the servers.',
    inForm(/^(tcp|rdma|socket|unix)$/, 'write `tcp`', 'likely'),
  ),
  text('volume-name', 'a name', 'The translator to mount, in a volume file.'),
  text('volume-id', 'a name', 'The volume. The volume in the source overrides this option.'),
  text('subdir-mount', 'a directory', 'Mounts only this directory of the volume.'),
  text('volfile-check', 'any value', 'Checks the volume file strictly.'),
  text('log-level', 'CRITICAL, ERROR, WARNING, INFO, DEBUG, TRACE or NONE', 'How much to log.', {
    ...inForm(
      /^(critical|error|warning|info|debug|trace|none)$/i,
      'GlusterFS uses INFO instead, so write a level such as `WARNING`',
      'misread',
    ),
  }),
  text('log-file', 'a file', 'Where to log.'),
  flag('localtime-logging', 'Logs in local time instead of UTC.'),
  text('process-name', 'a name', 'The name that the servers show for this client.'),
  text('dump-fuse', 'a file', 'Records the traffic with the kernel in this file.'),
  toggle('event-history', 'Keeps a history of requests.'),
  flag('mem-accounting', 'Keeps statistics of memory use.'),

  flag('acl', 'Uses POSIX ACLs.'),
  flag('selinux', 'Stores SELinux labels.'),
  flag('worm', 'Lets files be written only once.'),
  flag('enable-ino32', 'Shows 32-bit inode numbers.'),
  flag('aux-gfid-mount', 'Lets files be opened by their GFID.'),
  flag('resolve-gids', "Looks up all of a user's groups."),
  flag('thin-client', 'Connects through gfproxyd.'),
  flag('global-threading', 'Uses one pool of threads.'),
  flag('auto_unmount', 'Unmounts when the client exits.'),
  text('root-squash', 'no', 'With `no`, this client is not subject to root squashing.'),
  text('no-root-squash', 'yes', 'With `yes`, this client is not subject to root squashing.'),

  toggle('direct-io-mode', "Bypasses the kernel's cache.", { also: ['auto'] }),
  toggle('use-readdirp', 'Fetches attributes with each listing.'),
  toggle('kernel-writeback-cache', 'Lets the kernel collect writes.'),
  toggle('auto-invalidation', "Drops a file's cached contents when its attributes change."),
  toggle('fuse-flush-handle-interrupt', 'Lets a signal interrupt a flush.'),
  toggle('fopen-keep-cache', "Keeps a file's cached contents when it is opened again.", {
    bare: true,
  }),
  seconds('attribute-timeout', "How long the kernel caches a file's size, times and mode."),
  seconds('entry-timeout', 'How long the kernel caches a name lookup.'),
  seconds('negative-timeout', 'How long the kernel caches a failed name lookup.'),
  count('gid-timeout', 'seconds', "How long a user's groups are cached.", { also: ['-1'] }),
  count('lru-limit', 'inodes', 'How many unused inodes to keep.', { also: ['-1'] }),
  count('invalidate-limit', 'requests', 'How many invalidations may be pending.'),
  count('inode-table-size', 'entries', 'The size of the inode table.', { releases: { glusterfs: '11..' } }),
  count('background-qlen', 'requests', 'How many requests may be pending in the background.'),
  count('congestion-threshold', 'requests', 'How many pending background requests count as congestion.'),
  count('reader-thread-count', 'threads', "How many threads read the kernel's requests.", { min: 1, max: 64 }),
  count('attr-times-granularity', 'nanoseconds', 'The precision of file times.', { min: 0, max: 1e9 }),
  count('fuse-dev-eperm-ratelimit-ns', 'nanoseconds', 'The pause after the kernel refuses a read.', {
    min: 0,
    max: 1e9,
  }),
  count('oom-score-adj', 'a score', 'How likely the client is to be killed when memory runs out.', {
    min: -1000,
    max: 1000,
  }),
  ...['max-latency', 'max-replicas', 'min-replicas'].map((name) =>
    text(`halo-${name}`, 'a number', 'For halo replication.'),
  ),
  text('io-engine', 'a name', 'How the client does its input and output.'),
  text('fuse-mountopts', 'options', 'Passed to FUSE.'),
  text('xlator-option', 'TRANSLATOR.OPTION=VALUE', 'Sets an option of one translator.', {
    repeats: true,
    ...inForm(/^[^.]+\.[^=]+=./, 'write it as in `xlator-option=*dht.use-readdirp=no`'),
  }),

  {
    names: ['backupvolfile-servers', 'backup-volfile-server'],
    help: 'Not an option, although many guides show it.',
    replacement: row.use(`${BACKUPS}=`),
  },
  misplaced('volfile-max-fetch-attempts', "the client's command line", 'write `fetch-attempts=`', 'fetch-attempts='),
  misplaced('allow_other default_permissions', 'other FUSE programs', 'remove it; GlusterFS sets it automatically', ''),
  misplaced('vers nfsvers mountproto nolock', 'NFS', 'remove it, or change the type to `nfs`'),
];

const LOOPBACK = /^(localhost(\.localdomain)?|127(\.\d+){3}|::1)$/;

function isThisMachine(server: string, { probe, host }: EntryContext): boolean {
  const file = probe ? host.readFile('/etc/hostname') : undefined;
  const [ownName] = file?.state === 'read' ? decodeBytes(file.bytes).trim().toLowerCase().split('.') : [];
  return LOOPBACK.test(server) || (!/^\d+\./.test(server) && server.toLowerCase().split('.')[0] === ownName);
}

/** The servers in the source, and then the backup servers. */
function serversOf({ source, own }: MountEntry): string[] {
  const valueOf = (wanted: string) => own.findLast(({ name }) => name === wanted)?.shown.slice(wanted.length + 1);
  const backups = valueOf(BACKUPS)?.match(/\[.*?\]|[^:]+/g) ?? [valueOf('backupvolfile-server')];
  return [...(/^(.+):/.exec(source?.shown ?? '')?.[1]?.split(',') ?? []), ...backups].flatMap((name) => name || []);
}

function checkLocalServer(entry: MountEntry, driver: Driver, context: EntryContext): void {
  const isOrdered = entry.options.some(({ name }) => /^x-systemd\.(automount|after|requires|wants)$/.test(name));
  if (!isUnattended(entry) || entry.fstab === 'never' || isOrdered) return;
  if (serversOf(entry).every((server) => isThisMachine(server, context)))
    driver.report({
      rule: 'glusterfs/local-server',
      at: entry.source?.origin,
      message: 'the server is this machine, and at boot the mount can run before glusterd has started the volume',
      advice: 'add `x-systemd.automount,x-systemd.requires=glusterd.service`',
    });
}

/** The script prints that it does not handle these, and continues. */
const IGNORED_FLAGS = ['sync', 'dirsync', 'mand', 'iversion'];
/** The script accepts these, but the client does not turn them into flags of mount(2). */
const LOST_FLAGS = ['relatime', 'nodiratime', 'strictatime'];

function checkEntry(entry: MountEntry, driver: Driver, context: EntryContext): void {
  const { source, type, generic } = entry;
  if (type.text !== 'glusterfs')
    reportWrongType(entry, driver, context, 'only mount.glusterfs can start the client', 'glusterfs');
  refuseGenericOptions(entry, driver, context, [
    'user',
    'users',
    'nouser',
    'lazytime',
    'nolazytime',
    'nosymfollow',
    'symfollow',
  ]);
  for (const option of IGNORED_FLAGS.flatMap((name) => generic.get(name) ?? []))
    driver.report({
      rule: 'ignored-option',
      at: option.origin,
      message: `mount.glusterfs ignores ${quote(option.shown)}`,
      advice: 'remove it',
    });
  for (const option of LOST_FLAGS.flatMap((name) => generic.get(name) ?? []))
    driver.report({
      rule: 'likely-refused',
      effect: 'probably-fails',
      at: option.origin,
      message: `GlusterFS passes ${quote(option.shown)} to FUSE, which refuses it, so the mount command succeeds and nothing is mounted`,
      advice: 'remove it; `noatime` works',
    });
  // A path names a volume file.
  if (!source || (source.text.startsWith('/') && !source.text.startsWith('//'))) return;
  if (/^[^:]+:\d+:/.test(source.text) && !/^[\da-f]{1,4}:[\da-f:]*:[\da-f]*:/i.test(source.text))
    return driver.report({
      rule: 'bad-source',
      severity: 'warning',
      at: source.origin,
      message: `in ${quote(source.shown)}, the port is read as part of the server's name`,
      advice: 'write `SERVER:/VOLUME`, and the port as `server-port=`',
    });
  if (/^.+:\/?[^:/][^:]*$/.test(source.text)) return checkLocalServer(entry, driver, context);
  driver.refuse({
    rule: 'bad-source',
    at: source.origin,
    message: `mount.glusterfs does not find a server and a volume in ${quote(source.shown)}`,
    advice: 'write `SERVER:/VOLUME`',
  });
}

export const glusterfs: Filesystem = {
  types: ['glusterfs', 'fuse.glusterfs'],
  formerTypes: { gluster: 'glusterfs' },
  about: 'A GlusterFS volume, through mount.glusterfs and FUSE.',
  readBy: 'mount.glusterfs',
  programs: [
    {
      name: 'glusterfs',
      releases: ['11.1'],
      plausible: '3..20',
      versionProbe: { program: 'glusterfs', args: ['--version'], pattern: /glusterfs (\d+\.\d+)/ },
    },
  ],
  keepsOwners: true,
  options,
  conflicts: () => [
    {
      when: 'fopen-keep-cache=*',
      onlyIf: ({ value }) => Boolean(value),
      linux: '10..11',
      fate: 'likely',
      advice: 'GlusterFS 10 refuses any value, so write `fopen-keep-cache` without a value, or remove it',
    },
    {
      when: 'backupvolfile-server=*',
      with: `${BACKUPS}=*`,
      fate: 'ignored',
      advice: `add its server to \`${BACKUPS}=\``,
    },
  ],
  // A list that was written with commas is kept together, so that the advice can name the right separator.
  continues: (previous, next) =>
    /^backup-?volfile-servers?=/.test(previous) &&
    /^[\w.-]+$/.test(next) &&
    !/^(acl|selinux|worm|nobootwait)$|^[a-z]+[-_][a-z_-]+(32)?$/.test(next),
  checkEntry,
  bootNeeds: (entry) => ({
    network: true,
    servers: serversOf(entry),
    doubt: 'whether its server answers, and has started that volume',
  }),
  logPrefix:
    /^(Mounting glusterfs on|glusterfs:|Mount failed\. (Please check|Check) the log file|ERROR: (Server name\/volume name|Invalid backup)|Invalid option:? [\w.-]+$)/,
  diagnose: (failure) =>
    findCauses(failure, [
      [/^Invalid option:? (\S+)/, (name) => refusedOption(name, 'name', 'mount.glusterfs')],
      [/Invalid backup-volfile-servers specified/, refusedOption(BACKUPS, 'value', 'mount.glusterfs')],
      [
        /^glusterfs: ((?:unknown|[Ii]nvalid) [^"]*?)(?: "|\s+\S+$|\.)/,
        (what) => ({
          kind: 'option',
          message: `the client refuses the value of an option: ${quote(what)}`,
          advice: 'correct that value',
        }),
      ],
      [
        /Server name\/volume name unspecified/,
        { kind: 'syntax', message: 'the source does not name a server and a volume', advice: 'write `SERVER:/VOLUME`' },
      ],
      [
        /ERROR: Mount point does not exist/,
        { kind: 'mount-point', message: 'the mount point does not exist', advice: 'create it' },
      ],
      [
        /^Mounting glusterfs on .* failed|^Mount failed\. /,
        [
          {
            kind: 'unreachable',
            message: "glusterd does not answer, or has not started the volume's bricks yet",
            advice:
              "read the client's log in /var/log/glusterfs; if this happens only at boot, add `x-systemd.automount`",
            check: ['gluster', 'volume', 'status'],
          },
          {
            kind: 'share',
            message: 'the server has no volume of that name',
            advice: "write the volume's name, not the path of a brick",
            check: ['gluster', 'volume', 'list'],
          },
        ],
      ],
    ]),
};
