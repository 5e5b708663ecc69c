// Started as mount.rclone, rclone turns each option into one of its flags: `allow_other` becomes --allow-other.
import { findCauses, quote, refusedOption, refuseGenericOptions, row } from 'mountwright/plugin';
import type { BadValue, Driver, EntryContext, Filesystem, MountEntry } from 'mountwright/plugin';
import { reportWrongType, type Extra } from './libfuse.js';

const { text, misplaced } = row;

const since = (release: string): Extra => ({ releases: { rclone: `${release}..` } });
const inForm = (form: RegExp, advice: string): Extra => ({
  read: (value): BadValue | undefined => (form.test(value) ? undefined : { advice }),
});

const A_TIME = 'a time such as 30s or 1h';

const flag = (name: string, help: string, extra?: Extra) =>
  text(name, 'true or false; true without a value', help, {
    bare: true,
    mayBeEmpty: true,
    ...inForm(/^([01tfTF]|true|false|True|False|TRUE|FALSE)$/, 'write `true` or `false`, or leave the value out'),
    ...extra,
  });
const duration = (name: string, help: string, extra?: Extra) =>
  text(name, A_TIME, help, {
    ...inForm(/^(off|[+-]?([\d.]+(ns|[u\u00b5m]s|[smhdwMy])?)+|\d{4}-.*)$/, 'write a time such as 30s, 5m or 1h'),
    ...extra,
  });
const size = (name: string, help: string, extra?: Extra) =>
  text(name, 'a size such as 64M or 10G', help, {
    ...inForm(/^(off|-1|[\d.]+(b|[kmgtpe](ib?)?)?)$/i, 'write a size such as 64M or 10G, without a B after the unit'),
    ...extra,
  });
const count = (name: string, help: string, extra?: Extra) =>
  text(name, 'a number', help, { ...inForm(/^[+-]?(\d+|0[xo][\da-f]+)$/i, 'write a plain number'), ...extra });
const anyCase = (name: string, choices: string, help: string) =>
  row.choice(name, choices, help, {
    read: (value) => choices.split(' ').find((choice) => choice.toLowerCase() === value.toLowerCase()),
  });
/** Flags whose values are not checked. */
const others = (names: string, help: string, extra?: Extra) =>
  row.of('ignoredText', names, help, { value: 'see `rclone help flags`', bare: '', mayBeEmpty: true, ...extra });

const GENERAL_FLAGS =
  'ask_password auto_confirm backup_dir bind bwlimit bwlimit_file ca_cert check_first checksum client_cert client_key ' +
  'color compare_dest copy_dest cpuprofile cutoff_mode default_time delete_after delete_before delete_during ' +
  'delete_excluded disable disable_http2 disable_http_keep_alives dry_run dscp dump dump_bodies dump_headers ' +
  'error_on_no_transfer exclude exclude_from exclude_if_present expect_continue_timeout files_from fast_list ' +
  'files_from_raw filter filter_from fix_case fs_cache_expire_duration fs_cache_expire_interval hash_filter http_proxy ' +
  'human_readable ignore_case ignore_case_sync ignore_checksum ignore_errors ignore_existing ignore_size ignore_times ' +
  'immutable include include_from inplace interactive kv_lock_time list_cutoff log_file_compress log_file_max_age ' +
  'log_file_max_backups log_file_max_size log_format log_systemd max_age max_backlog max_buffer_memory max_connections ' +
  'max_delete max_delete_size max_depth max_duration max_size max_stats_groups max_transfer memprofile metadata min_age ' +
  'min_size modify_window multi_thread_chunk_size multi_thread_cutoff multi_thread_streams ' +
  'multi_thread_write_buffer_size name_transform no_check_certificate no_check_dest no_console no_gzip_encoding ' +
  'no_traverse no_unicode_normalization no_update_dir_modtime no_update_modtime order_by partial_suffix progress ' +
  'progress_terminal_title quiet rc refresh_times retries_sleep server_side_across_configs size_only skip_links ' +
  'copy_links one_file_system stats streaming_upload_cutoff suffix suffix_keep_extension syslog syslog_facility ' +
  'tpslimit tpslimit_burst track_renames track_renames_strategy update use_cookies use_json_log use_mmap ' +
  'use_server_modtime user_agent';

/** Each backend, and a few features, have flags that start with their name. */
const PREFIXES =
  'alias acd archive azureblob azurefiles b2 box cache chunker cloudinary combine compress crypt doi drime drive dropbox ' +
  'fichier filefabric filelu filen filescom ftp gcs gofile gphotos hasher hdfs hidrive http huaweidrive iclouddrive ' +
  'imagekit internetarchive internxt jottacloud koofr linkbox local mailru mega memory metadata metrics netstorage ' +
  'onedrive oos opendrive pcloud pikpak pixeldrain premiumizeme protondrive putio qingstor quatrix rc s3 seafile sftp ' +
  'shade sharefile sia smb stats storj sugarsync swift ulozto union webdav yandex zoho';
const PREFIXED = 'PREFIX_flag';
const MAKE_THE_LINK = 'run `ln -s /usr/bin/rclone /sbin/mount.rclone`';
const VARIABLE = 'env.NAME';

const options = () => [
  text('config', 'a file', 'The file that defines the remote. At boot rclone has no home directory to look in.', {
    expandsHome: true,
    mayBeEmpty: true,
  }),
  text('cache_dir', 'a directory', 'Where cached files go.'),
  text('temp_dir', 'a directory', 'Where temporary files go.'),
  row.ignored('args2env', 'Hides the options from the list of processes.'),
  text('command', 'a command of rclone', 'What to run in place of `mount`.'),
  others(VARIABLE, 'Sets the environment variable NAME.', { value: 'text' }),
  others('v vv vvv vvvv verbose', 'Logs more.'),
  anyCase('log_level', 'DEBUG INFO NOTICE WARNING ERROR CRITICAL ALERT EMERGENCY OFF', 'How much to log.'),
  text('log_file', 'a file', 'Where to log.'),
  flag('daemon', 'Goes into the background, which mount.rclone does anyway.'),
  duration('daemon_wait', 'How long the mount command waits for the mount.'),
  duration('daemon_timeout', 'How long the kernel waits for rclone.'),

  flag('allow_other', 'Allows access for all users, not only the user who mounts.'),
  flag('allow_root', 'Allows access for root and the user who mounts.'),
  flag('allow_non_empty', 'Mounts over a directory that is not empty.'),
  flag('allow_idmap', 'Allows mounts that map the owners.', since('1.75')),
  flag('default_permissions', 'Lets the kernel check owners and modes.'),
  flag('read_only', 'The same as `ro`.'),
  row.id('uid', 'user', 'Shows every file as belonging to this user.'),
  row.id('gid', 'group', 'Shows every file as belonging to this group.'),
  count('umask', 'Shows every file with all permissions except these.'),
  count('file_perms', 'The mode of files.'),
  count('dir_perms', 'The mode of directories.'),
  count('link_perms', 'The mode of symbolic links.', since('1.69')),
  flag('links', 'Stores symbolic links as files.'),
  flag('vfs_links', 'Like `links`, but in the mount only.', since('1.69')),
  text('devname', 'a name', 'The source that `df` shows.', since('1.58')),

  anyCase('vfs_cache_mode', 'off minimal writes full', 'Which files are cached on the local disk.'),
  size('vfs_cache_max_size', 'The size of the cache on the local disk.'),
  size('vfs_cache_min_free_space', 'How much of the local disk to leave free.', since('1.64')),
  duration('vfs_cache_max_age', 'How long an unused file stays in the cache.'),
  duration('vfs_cache_poll_interval', 'How often the cache is cleaned.'),
  duration('vfs_write_back', 'The delay between closing a file and uploading it.'),
  duration('vfs_read_wait', 'How long to wait for reads that come out of order.'),
  duration('vfs_write_wait', 'How long to wait for writes that come out of order.'),
  duration('vfs_handle_caching', 'How long a closed file is kept open.', since('1.74')),
  size('vfs_read_ahead', 'How far to read ahead into the cache.'),
  size('vfs_read_chunk_size', 'The size of the first chunk that is read.'),
  size('vfs_read_chunk_size_limit', 'How large the chunks may grow.'),
  count('vfs_read_chunk_streams', 'How many chunks to read at once.', since('1.68')),
  size('vfs_disk_space_total_size', 'The size that `df` shows.', since('1.59')),
  flag('vfs_used_is_size', 'Adds up all files for `df`.'),
  flag('vfs_case_insensitive', 'Ignores case when it looks up a name.'),
  flag('vfs_fast_fingerprint', 'Detects changes with less work.', since('1.59')),
  flag('vfs_refresh', 'Reads all directories at the start.', since('1.65')),
  flag('vfs_block_norm_dupes', 'Hides names that differ only in their Unicode form.', since('1.66')),
  text('vfs_metadata_extension', 'an extension', 'Shows metadata as files with this extension.', since('1.70')),
  duration('dir_cache_time', 'How long listings are cached.'),
  duration('poll_interval', 'How often the server is asked for changes.'),
  duration('attr_timeout', "How long the kernel caches a file's size, times and mode."),
  size('buffer_size', 'The memory for each open file.'),
  size('max_read_ahead', 'How far the kernel may read ahead.'),
  flag('async_read', 'Reads ahead in the background.'),
  flag('write_back_cache', 'Lets the kernel collect writes.'),
  flag('direct_io', "Bypasses the kernel's cache.", since('1.67')),
  flag('no_checksum', 'Does not compare checksums.'),
  flag('no_modtime', 'Does not read or write modification times.'),
  flag('no_seek', 'Allows only reading from start to end.'),
  flag('debug_fuse', 'Logs every request of the kernel.'),
  duration('timeout', 'How long to wait for data.'),
  duration('contimeout', 'How long to wait for a connection.'),
  count('transfers', 'How many files to upload at once.'),
  count('checkers', 'How many files to check at once.'),
  count('retries', 'How many times to try an operation.'),
  count('low_level_retries', 'How many times to try a request.'),

  others(
    'option fuse_flag volname network_mode noappledouble noapplexattr mount_case_insensitive',
    'For other systems.',
  ),
  others(GENERAL_FLAGS, 'A general flag of rclone.'),
  others(
    'password_command client_pass header header_download header_upload',
    'A general flag that may contain a password.',
    { secret: true },
  ),
  others(PREFIXED, 'A flag of one backend or feature, such as `s3_region=` or `rc_addr=`. These are not checked.'),
  misplaced('nonempty', 'libfuse', 'write `allow_non_empty`', 'allow_non_empty'),
  misplaced('file_mode', 'cifs', 'write `file_perms=`', 'file_perms='),
  misplaced('dir_mode', 'cifs', 'write `dir_perms=`', 'dir_perms='),
];

function usualName(written: string): string {
  const name = written.toLowerCase().replaceAll('-', '_');
  if (written.startsWith('env.')) return VARIABLE;
  return name !== 'cache_dir' && PREFIXES.split(' ').some((prefix) => name.startsWith(`${prefix}_`)) ? PREFIXED : name;
}

/** Of the options that mount(8) passes on, rclone accepts only `ro`, `rw`, `user`, `nofail`, `_netdev`, and the flags for devices and programs. */
const REFUSED =
  'users sync async dirsync atime noatime diratime nodiratime relatime norelatime strictatime nostrictatime lazytime nolazytime mand nomand iversion noiversion silent loud nosymfollow symfollow';

function checkEntry(entry: MountEntry, driver: Driver, context: EntryContext): void {
  const { source, target } = entry;
  if (entry.type.text !== 'rclone')
    reportWrongType(entry, driver, context, 'rclone mounts only when it is started as mount.rclone', 'rclone');
  refuseGenericOptions(entry, driver, context, REFUSED.split(' '));
  const level = driver.settings.setBy('log_level');
  const verbose = driver.find('v|vv|vvv|vvvv|verbose|verbose=*');
  if (level && verbose)
    driver.reject(verbose, 'refused', 'conflicting-options', ` together with ${quote(level.shown)}`, {
      advice: 'remove one of them',
    });
  const config = driver.settings.setBy('config');
  const isMissing = context.probe && config?.value?.startsWith('/') && context.host.stat(config.value) === 'unlisted';
  // A source that starts with a colon or a slash needs no definition.
  if (config && isMissing && !/^[:/]/.test(source?.text ?? ''))
    driver.report({
      rule: 'missing-file',
      severity: 'warning',
      effect: 'probably-fails',
      at: config.origin,
      message: `the file of ${quote(config.shown)} does not exist, so rclone has no definition of the remote`,
      advice: 'correct the path',
    });
  if (source && target && !/^\/|:/.test(source.text))
    driver.report({
      rule: 'bad-source',
      severity: 'warning',
      effect: 'unknown',
      at: source.origin,
      message: `without a colon, rclone treats ${quote(source.shown)} as a local directory`,
      advice: 'write `REMOTE:` or `REMOTE:path`',
    });
}

export const rclone: Filesystem<'needsExactCase' | 'needsSmallUnits'> = {
  types: ['rclone', 'fuse.rclone'],
  about: 'Cloud storage, through rclone started as mount.rclone. A name may have `-` in place of `_`.',
  programs: [
    {
      name: 'rclone',
      releases: ['1.75.0'],
      plausible: '1.40..3',
      versionProbe: { program: 'rclone', args: ['--version'], pattern: /rclone v(\d+\.\d+\.\d+)/ },
    },
  ],
  quirks: { needsExactCase: '..1.65', needsSmallUnits: '..1.61' },
  whyIncomplete: 'each release adds flags',
  options,
  usualName,
  // A value in quotes may contain commas.
  continues: (previous) => /^[^=]*=("[^"]*|'[^']*)$/.test(previous),
  readValue(spec, option, kernel, standard) {
    const [, , inQuotes] = /^(["'])(.*)\1$/s.exec(option.value ?? '') ?? [];
    const value = inQuotes ?? standard();
    if (inQuotes !== undefined || typeof value === 'object') return value;
    if (spec.choices && kernel.needsExactCase && value !== option.value) {
      const equivalent = `${option.name}=${value}`;
      return {
        advice: `before rclone 1.65 the value is case-sensitive, so write \`${equivalent}\``,
        equivalent,
        fate: 'likely',
      };
    }
    if (
      spec.value === A_TIME &&
      kernel.needsSmallUnits &&
      !/^(0|[+-]?([\d.]+([nu\u00b5m]?s|[mh]))+)$/.test(String(value))
    )
      return { advice: 'before rclone 1.61 a time needs one of the units s, m and h', fate: 'likely' };
    return value;
  },
  checkEntry,
  needs: ({ type }) =>
    type.text !== 'rclone'
      ? []
      : [
          {
            name: 'mount.rclone',
            reason: 'is a link to rclone',
            programs: ['mount.rclone'],
            advice: `install rclone, and ${MAKE_THE_LINK}`,
          },
        ],
  bootNeeds: ({ source }) => ({
    network: !source?.text.startsWith('/'),
    doubt: 'whether rclone has a definition of the remote, and its server accepts the login',
  }),
  logPrefix:
    /^(\d{4}\/\d\d\/\d\d [\d:]{8} (Fatal error: |Failed to (create file system|parse command line)|Can't set -v|CRITICAL: )|Error: (unknown flag: |invalid argument .* flag: |unknown command .* for "rclone"))/,
  diagnose: (failure) =>
    findCauses(failure, [
      [/unknown flag: --([\w-]+)/, (name) => refusedOption(asWritten(name, failure.options), 'name', 'rclone')],
      [
        /(?:invalid argument .* for "(?:-\w, )?|flag needs an argument: )--([\w-]+)/,
        (name) => refusedOption(asWritten(name, failure.options), 'value', 'rclone'),
      ],
      [
        /Can't set -v and --log-level/,
        {
          kind: 'option',
          option: 'log_level',
          message: 'rclone refuses `log_level=` together with `v` or `verbose`',
          advice: 'remove one of them',
        },
      ],
      [
        /Failed to parse command line/,
        {
          kind: 'option',
          message: 'rclone cannot read the options',
          advice: 'write each as `name=value`, without dashes before it',
        },
      ],
      [
        /unknown command .* for "rclone"/,
        {
          kind: 'helper',
          message: 'rclone was not started as mount.rclone',
          advice: `write the type \`rclone\`, and ${MAKE_THE_LINK}`,
        },
      ],
      [
        /didn't find section in config file/,
        {
          kind: 'share',
          message: "rclone's configuration file has no such remote, or the file was not found",
          advice: 'name the file with `config=`, and check the name of the remote',
        },
      ],
      [
        /[Dd]irectory is not empty|is not empty, use --allow-non-empty/,
        { kind: 'mount-point', message: 'the mount point is not empty', advice: 'empty it, or add `allow_non_empty`' },
      ],
    ]),
};

/** rclone prints the name of the flag, which may have been written with underscores. */
function asWritten(flagName: string, written: readonly { name: string }[] = []): string {
  return written.find(({ name }) => name.toLowerCase().replaceAll('_', '-') === flagName)?.name ?? flagName;
}
