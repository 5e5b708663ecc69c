import {
  findCauses,
  inRange,
  isUnattended,
  quote,
  row,
  type Conflict,
  type Driver,
  type EntryContext,
  type Filesystem,
  type MountEntry,
  type Range,
  type Target,
  type Cause,
} from 'mountwright/plugin';
import {
  checkFile,
  checkMountFuse,
  checkUnescapedComma,
  escapesComma,
  FUSE3,
  hasPrefix,
  libraryConflicts,
  libraryOptions,
  reportNofail,
  sourceOf,
  WHOLE_NUMBER,
} from './libfuse.js';
import { checkLogin } from './ssh-login.js';
import { checkSshValues, sshOption, sshOptions } from './ssh-options.js';

const { flag, number, text, choice, misplaced } = row;

const inReleases = (sshfs: Range) => ({ releases: { sshfs } });
const since = (release: string) => inReleases(`${release}..`);

const CACHE = {
  timeout: ['seconds', 'How long listings, attributes and links are cached.'],
  stat_timeout: ['seconds', 'How long attributes are cached.'],
  dir_timeout: ['seconds', 'How long listings are cached.'],
  link_timeout: ['seconds', 'How long links are cached.'],
  max_size: ['entries', 'The size of the cache of listings, attributes and links.'],
  clean_interval: ['seconds', 'How often the cache is cleaned.'],
  min_clean_interval: ['seconds', 'The shortest time between two cleanings of a full cache.'],
} as const;

const USE_A_KEY = 'log in with a key, and name it with `IdentityFile=`';

const options = () => [
  flag('reconnect', 'Connect again when the connection is lost.'),
  flag('delay_connect', 'Connect at the first access, instead of at the mount.'),
  choice('idmap', 'none user file', 'How remote owners become local ones.', { initial: 'none' }),
  text('uidfile', 'a file', 'For `idmap=file`: local names and their remote user ids.'),
  text('gidfile', 'a file', 'For `idmap=file`: local names and their remote group ids.'),
  choice('nomap', 'error ignore', 'What happens to an id that is not in `uidfile` or `gidfile`.', { initial: 'error' }),
  flag('follow_symlinks', 'Show links as their targets.'),
  flag('transform_symlinks', 'Make absolute links relative.'),
  // Added in 3.7.6, and Debian has it in 3.7.3.
  flag('contain_symlinks', 'Refuse links that lead out of the mount.', {
    ...since('3.7.3'),
    negations: ['no_contain_symlinks'],
    initial: undefined,
  }),
  flag('disable_hardlink', 'Make link(2) fail, for servers that do not support hard links.'),
  flag('no_check_root', 'Do not check that the remote directory exists.'),
  text('workaround', 'names, with colons between them', 'Work around bugs of some servers.'),

  choice('cache dir_cache', 'yes no', 'Cache listings, attributes and links.', {
    initial: 'yes',
    variants: { dir_cache: { ...since('3.0'), replacement: row.use('cache=') } },
  }),
  ...Object.entries(CACHE).map(([name, [unit, help]]) =>
    number(`cache_${name} dcache_${name}`, unit, help, {
      ...WHOLE_NUMBER,
      variants: { [`dcache_${name}`]: { ...since('3.0'), replacement: row.use(`cache_${name}=`) } },
    }),
  ),
  flag('direct_io', "Bypass the kernel's cache.", inReleases('..3.0')),
  flag('direct_io', "Bypass the kernel's cache.", since('3.6')),
  flag('sshfs_sync', 'Write synchronously.'),
  flag('no_readahead', 'Read only what is asked for.'),
  flag('sync_readdir', 'List directories synchronously.'),
  number('max_read', 'bytes', 'The largest read that is asked for.', WHOLE_NUMBER),
  number('max_write', 'bytes', 'The largest write that is sent.', WHOLE_NUMBER),
  number('max_conns', 'connections', 'How many connections to open.', { ...WHOLE_NUMBER, min: 1, ...since('3.7') }),
  choice('writeback_cache', 'no', 'Has no effect. Left over from sshfs 3.0.', since('3.0')),
  row.ignored('unreliable_append', 'Has no effect. Left over from sshfs 3.2.', since('3.2')),

  text('ssh_command', 'a command', 'What to run in place of ssh.'),
  text('sftp_server', 'a subsystem or a command', 'What to start on the server.'),
  number('ssh_protocol', 'a version', 'Only 2 still exists.', WHOLE_NUMBER),
  text('directport', 'a port', 'Speak SFTP to this port, without ssh.'),
  text('vsock', 'CID:PORT', 'Speak SFTP over vsock, without ssh.', since('3.7.5')),
  flag('passive', 'Speak SFTP over standard input and output.', since('3.7.1')),
  flag('password_stdin', 'Read the password from standard input.'),
  flag('sshfs_debug', 'Log what sshfs does.'),
  flag('sshfs_verbose verbose', "Show ssh's messages.", inReleases('3.6..3.7.6')),

  ...sshOptions(),
  misplaced('User username', 'ssh and other types', 'write the name before the server, as in `alice@nas:`'),
  { ...misplaced('password passwd pass', 'other types', USE_A_KEY), secret: true as const },
  misplaced('nobootwait optional', 'Upstart', 'write `x-systemd.automount`'),
  misplaced('credentials', 'cifs', USE_A_KEY),
  misplaced(
    'ForwardAgent PubkeyAcceptedAlgorithms HostbasedAcceptedAlgorithms AddKeysToAgent HashKnownHosts Protocol',
    'ssh, to which sshfs does not pass it',
    'move it to /root/.ssh/config',
  ),
  misplaced('file_mode dir_mode', 'cifs', 'write the permissions to remove, as in `umask=022`'),
  ...libraryOptions('sshfs', {
    only2: () => inReleases('..3.0'),
    only3: (_names, fuse3) => ({ releases: { sshfs: '3.0..', fuse3 } }),
  }).filter(({ names }) => !names.includes('max_read')),
];

const conflicts = (): Conflict[] => [
  { when: 'idmap=file', without: 'uidfile=*|gidfile=*', advice: 'add one of them, or write `idmap=user`' },
  { when: 'allow_root', with: 'allow_other', linux: '..3.0', advice: 'remove one of them' },
  { when: 'passive', with: 'password_stdin', advice: 'remove one of them' },
  ...libraryConflicts(),
];

/** From 3.3, mount(8) starts sshfs itself for these types, so mount.fuse does not filter the options. */
const isStartedDirectly = (entry: MountEntry, target: Target) =>
  !hasPrefix(entry) && inRange(target.release('sshfs'), '3.3..');

const WITH_PREFIX = 'change the type to `fuse`, put `sshfs#` before the source, and add `_netdev`';

function checkDirectStart(entry: MountEntry, driver: Driver): void {
  const type = quote(entry.type.shown);
  const forMountFuse = driver.find('setuid=*|drop_privileges');
  if (forMountFuse)
    driver.reject(
      forMountFuse,
      'refused',
      'conflicting-options',
      `, because mount.fuse is not run for the type ${type}`,
      {
        advice: WITH_PREFIX,
      },
    );
  const isNeedless = entry.generic.has('noauto') || entry.generic.has('x-systemd.automount');
  const instead = isNeedless ? 'remove it' : 'write `x-systemd.automount` in its place';
  reportNofail('sshfs', entry, driver, `${instead}, or ${WITH_PREFIX}`);
}

const WORKAROUND = /^(none|(no)?(rename|renamexdev|truncate|buflimit|fstat|createmode))$/;
const OLD_WORKAROUND = /^(all|(no)?nodelay(srv)?)$/;

const TAKES_A_LIST = /^(workaround|ciphers|macs|\w+algorithms|\w+keytypes|preferredauthentications)=/i;
const IN_A_LIST =
  /^((aes|chacha|hmac|umac|curve|ecd|diffie|ssh-|rsa-|keyboard-)[^=]*|publickey|(no)?(rename|truncate|buflimit|fstat))$/;

function check(driver: Driver): void {
  const { kernel, settings } = driver;
  checkSshValues(driver);
  const workaround = driver.find('workaround=*');
  const workarounds = workaround?.value?.replace(/:$/, '').split(':') ?? [];
  const isKnown = (name: string) => WORKAROUND.test(name) || (OLD_WORKAROUND.test(name) && kernel.isIn('..2.10'));
  if (workaround && !workarounds.every(isKnown))
    driver.reject(workaround, 'refused', 'bad-value', '', {
      advice: 'write rename, renamexdev, truncate, buflimit, fstat or createmode, with colons between them',
    });
  const single = workarounds.includes('buflimit') ? workaround : driver.find('password_stdin|passive');
  if (single && Number(settings.get('max_conns')) > 1)
    driver.reject(single, 'refused', 'conflicting-options', ' with `max_conns=` above 1', {
      advice: 'remove one of them',
    });
  const protocol = settings.setBy('ssh_protocol');
  if (protocol && settings.get('ssh_protocol') !== 2)
    driver.report({
      rule: 'likely-refused',
      effect: 'probably-fails',
      at: protocol.origin,
      message: `ssh refuses ${quote(protocol.shown)}, because it supports only protocol version 2`,
      advice: 'remove it',
    });
}

/** The advice for a source that sshfs accepts, but does not read as it was meant. */
function misreadSource(source: string): string | undefined {
  if (/^(s?ftp|ssh):\/\//.test(source)) return 'sshfs does not accept a URL, so write `user@server:/path`';
  if (/^[^@/:[]*:[^/@]*@[^/:]*:/.test(source))
    return 'sshfs does not accept a password in the source, so write `user@server:/path`, and use a key';
  return /^[^:[]*:\d+:?\//.test(source) ? 'write `server:/path`, and the port as `port=`' : undefined;
}

function checkEntry(entry: MountEntry, driver: Driver, context: EntryContext): void {
  if (isStartedDirectly(entry, context.target)) checkDirectStart(entry, driver);
  if (driver.find('idmap=file'))
    for (const name of ['uid', 'gid']) checkFile(driver.find(`${name}file=*`), driver, context);
  const source = sourceOf(entry);
  if (!checkMountFuse('sshfs', entry, driver, context) || !source) return;
  const about = { rule: 'bad-source', at: entry.source?.origin };
  const shown = quote(source.shown);
  if (!source.text.includes(':'))
    return driver.refuse({
      ...about,
      message: `sshfs finds no server in ${shown}`,
      advice: 'write `user@server:/path`',
    });
  const advice = misreadSource(source.text);
  if (advice) {
    const message = `in ${shown}, sshfs reads everything after the first colon as the remote directory`;
    return driver.report({ ...about, severity: 'warning', effect: 'probably-fails', message, advice });
  }
  const [, bracketed, plain = ''] = /^(?:[^:[]*@)?(?:\[([^\]]*)|([^:]*))/.exec(source.text) ?? [];
  if (isUnattended(entry) && !driver.refuses) checkLogin(bracketed ?? plain, driver, context);
}

const NO_LOGIN: Cause = {
  kind: 'login',
  message: 'ssh could not log in: root has no key for the server, or has not accepted its host key',
  advice: 'log in once with `sudo ssh`, and name the key with `IdentityFile=`',
  check: ['sudo', 'ssh', '-o', 'BatchMode=yes', 'USER@SERVER', 'true'],
};
const NO_ANSWER: Cause = {
  kind: 'unreachable',
  message: 'the server does not answer',
  advice: 'check the address and the port; at boot the line needs `_netdev`',
  check: ['nc', '-vz', 'SERVER', '22'],
};

export const sshfs: Filesystem = {
  types: ['fuse.sshfs', 'sshfs'],
  about: "A server's directory over SSH, through FUSE.",
  programs: [
    {
      name: 'sshfs',
      releases: ['3.7.6'],
      plausible: '2..5',
      versionProbe: { program: 'sshfs', args: ['-V'], pattern: /SSHFS version (\d+\.\d+(?:\.\d+)?)/ },
    },
    FUSE3,
  ],
  options,
  conflicts,
  usualName: (name) => sshOption(name)?.name,
  continues: (previous, next) => escapesComma(previous) || (TAKES_A_LIST.test(previous) && IN_A_LIST.test(next)),
  readValue: (_spec, { name, value }, _program, standard) =>
    checkUnescapedComma(
      value ?? '',
      name === 'workaround' ? 'write colons instead' : 'put a backslash before each comma',
    ) ?? standard(),
  check,
  checkEntry,
  bootNeeds: (entry, target) => ({
    network: !entry.own.some(({ name }) => name === 'delay_connect' || name === 'vsock'),
    refusesNofail: isStartedDirectly(entry, target),
  }),
  logPrefix:
    /^(read: Connection reset|ssh: |remote host has disconnected|Host key verification|Permission denied \(publickey)/,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /Could not resolve hostname (\S+):/,
        (host) => ({ kind: 'name', message: `no address was found for ${host}`, advice: 'check the name and DNS' }),
      ],
      [/ssh: connect to host/, NO_ANSWER],
      [/Host key verification|Permission denied \(/, NO_LOGIN],
      [
        /^\S+:\S*: No such file or directory/,
        { kind: 'share', message: 'the server has no such directory', advice: 'correct the path after the colon' },
      ],
      // sshfs prints this whenever ssh exits, for any reason.
      [
        /Connection reset by peer|remote host has disconnected/,
        [
          NO_LOGIN,
          NO_ANSWER,
          {
            kind: 'name',
            message: "the server's name does not resolve",
            advice: 'check the name and DNS',
            check: ['getent', 'hosts', 'SERVER'],
          },
        ],
      ],
    ]),
};
