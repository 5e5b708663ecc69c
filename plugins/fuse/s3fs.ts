// s3fs reads its own options, and passes the rest to libfuse 2, or from 1.96 to libfuse 3.
import { findCauses, quote, refusedOption, row } from 'mountwright/plugin';
import type { BadValue, Conflict, Driver, EntryContext, Filesystem, MountEntry, Range } from 'mountwright/plugin';
import { checkFile, checkMountFuse, escapesComma, libraryConflicts, libraryOptions, sourceOf } from './libfuse.js';
import { reportWrongType, WHOLE_NUMBER, type Extra } from './libfuse.js';

const { flag, text, choice, misplaced } = row;

const inReleases = (s3fs: Range) => ({ releases: { s3fs } });
const since = (release: string) => inReleases(`${release}..`);

/** s3fs reads a value that is not a number as 0, and then checks only that it is not below the minimum. */
const number = (names: string, unit: string, help: string, extra: Extra = {}) =>
  row.number(names, unit, help, {
    base: 10,
    read: (value): BadValue | number | undefined =>
      /^[+-]?\d+$/.test(value)
        ? extra.min === undefined
          ? Number(value)
          : undefined
        : { advice: `write a plain number (${unit})`, fate: extra.min ? undefined : 'misread' },
    ...extra,
  });

const anyCase = (names: string, choices: string, help: string, extra?: Extra) =>
  choice(names, choices, help, {
    read: (value) => choices.split(' ').find((name) => name === value.toLowerCase()),
    ...extra,
  });

const WITH_SCHEME: Extra = {
  read: (value) => (/^https?:\/\//.test(value) ? undefined : { advice: 'start it with `https://` or `http://`' }),
};
const USE_A_FILE = 'put `KEY_ID:SECRET_KEY` in a file with mode 0600, and name that file with `passwd_file=`';
const ACLS =
  'private public-read public-read-write authenticated-read aws-exec-read bucket-owner-read bucket-owner-full-control log-delivery-write';

const loginOptions = () => [
  text('passwd_file', 'a file', 'The file that contains `KEY_ID:SECRET_KEY`.', {
    default: '/etc/passwd-s3fs',
    mayBeEmpty: true,
  }),
  text('profile', 'a name', "The profile in root's ~/.aws/credentials.", since('1.85')),
  text('iam_role', 'a role, or auto', "Gets the keys from the instance's metadata service.", { bare: 'auto' }),
  flag('imdsv1only', "Uses the older protocol of the instance's metadata service.", since('1.88')),
  flag('ecs', "Gets the keys from the container's metadata service."),
  flag('use_session_token', 'Expects a session token together with the keys.', since('1.86')),
  flag('ibm_iam_auth', "Logs in with IBM's IAM."),
  text('ibm_iam_endpoint', 'a URL', "The server of IBM's IAM.", WITH_SCHEME),
  text('credlib', 'a library', 'Gets the keys from this library.', since('1.92')),
  text('credlib_opts', 'text', 'Passed to the library of `credlib`.', { ...since('1.92'), secret: true }),
  number('public_bucket', '0 or 1', 'With 1, does not log in.', { min: 0, max: 1 }),
  flag('requester_pays', 'Accepts the charges for a Requester Pays bucket.', since('1.86')),
  flag('sigv2', 'Signs requests with version 2 only.'),
  flag('sigv4', 'Signs requests with version 4 only.', since('1.88')),
  flag('enable_unsigned_payload', 'Does not sign the data itself.', since('1.91')),
  { ...misplaced('accessKeyId secretAccessKey', 'early releases of s3fs', USE_A_FILE), secret: true as const },
  misplaced('credentials', 'cifs', 'write `passwd_file=`', 'passwd_file='),
];

const serverOptions = () => [
  text('url', 'a URL', 'The server.', { ...WITH_SCHEME, default: 'https://s3.amazonaws.com' }),
  text('host', 'a URL', 'An older name for `url=`.'),
  text('endpoint region', 'a region', 'The region to sign requests for.', {
    variants: { region: { ...since('1.96'), replacement: row.use('endpoint=') } },
  }),
  text('bucket', 'BUCKET or BUCKET:/path', 'The bucket, if the source is `s3fs` and the type `fuse`.'),
  text('servicepath', 'a path', 'The path of the service on the server.'),
  flag('use_path_request_style', "Puts the bucket's name in the path, not in the server's name."),
  flag('no_check_certificate', "Does not check the server's certificate."),
  number('ssl_verify_hostname', '0 or 1', "With 0, does not check the name in the server's certificate.", {
    min: 0,
    max: 1,
  }),
  text('ssl_client_cert', 'CERT:TYPE:KEY:TYPE:PASSWORD', "The client's certificate.", {
    ...since('1.95'),
    secret: true,
  }),
  text('cipher_suites', 'names, with colons between them', 'The ciphers to offer.'),
  text('proxy', 'a URL', 'The proxy to use.', since('1.92')),
  text('proxy_cred_file', 'a file', "The file that contains the proxy's login.", since('1.92')),
  text('ipresolve', 'whatever, IPv4 or IPv6', 'Which addresses of the server to use.', since('1.95')),
  number('connect_timeout', 'seconds', 'How long to wait for a connection.'),
  number('readwrite_timeout', 'seconds', 'How long to wait for data.'),
  number('retries', 'attempts', 'How many times to try a request.', { min: 1, also: ['-1'] }),
  flag('nodnscache', 'Does not cache addresses.'),
  flag('nosscache', 'Does not cache TLS sessions.'),
  flag('noua', 'Sends no User-Agent.'),
  flag('noxmlns', 'For servers whose answers have no XML namespace.'),
  flag('nocopyapi', 'For servers that cannot copy an object.'),
  flag('norenameapi', 'Like `nocopyapi`, but for renaming only.'),
  flag('listobjectsv2', 'Lists objects with the newer request.', since('1.89')),
  number('list_object_max_keys', 'objects', 'How many to list at once.', { min: 1000, ...since('1.85') }),
  flag('createbucket', 'Creates the bucket.', inReleases('..1.91')),
];

const objectOptions = () => [
  choice('default_acl', ACLS, 'The ACL of new objects.', { initial: 'private' }),
  text('storage_class', 'a class', 'The storage class of new objects.'),
  number('use_rrs', '0 or 1', 'An older way to ask for reduced redundancy.', { min: 0, max: 1, bare: 1 }),
  text('use_sse', '1, kmsid, kmsid:ID, custom or custom:FILE', 'Makes the server encrypt new objects.', {
    bare: '1',
    read: (value) =>
      /^(1|(k|kmsid|c|custom)(:.+)?|\/.*)$/.test(value)
        ? undefined
        : { advice: 'write `use_sse`, or `use_sse=kmsid:ID`' },
  }),
  text('load_sse_c', 'a file', 'The file that contains the keys of encrypted objects.'),
  text('ahbe_conf', 'a file', 'The file that lists headers to add, by the suffix of a name.'),
  text('mime', 'a file', 'The file that lists the MIME types.', since('1.87')),
  flag('enable_content_md5', 'Sends a checksum with each upload.'),
  flag('nomultipart', 'Uploads each file in one piece.'),
  flag('nomixupload', 'Never copies unchanged parts on the server.', since('1.86')),
  flag('streamupload', 'Uploads while the file is still being written.', since('1.92')),
  number('multipart_size', 'MB', 'The size of one part of an upload.', { min: 5 }),
  number('multipart_copy_size', 'MB', 'The size of one part of a copy.', { min: 5, ...since('1.89') }),
  number('multipart_threshold', 'MB', 'The size from which a file is uploaded in parts.', { min: 6, ...since('1.89') }),
  number('singlepart_copy_limit', 'MB', 'The size from which a file is copied in parts.'),
  number('max_dirty_data', 'MB', 'How much is written before an upload starts.', {
    min: 50,
    also: ['-1'],
    ...since('1.88'),
  }),
  number('parallel_count parallel_upload', 'requests', 'How many parts to send at once.', { min: 1 }),
  number('multireq_max', 'requests', 'How many objects to ask about at once.'),
  number('max_thread_count', 'threads', 'How many threads send parallel requests.', { min: 1, ...since('1.92') }),
  row.of('ignoredText', 'fd_page_size', 'Has no effect.', { value: 'bytes' }),
  choice('use_xattr', '0 1', 'Stores extended attributes.', { bare: '1' }),
  flag('use_wtf8', 'Allows names that are not UTF-8.', since('1.85')),
  flag('complement_stat', 'Supplies a mode for objects that other programs wrote.'),
  flag('compat_dir', "Recognises other programs' ways to mark a directory.", since('1.92')),
  flag('notsup_compat_dir', "Does not recognise other programs' ways to mark a directory."),
  flag('update_parent_dir_stat', "Updates a directory's times when its files change.", since('1.92')),
  text('bucket_size', 'a size', 'The size that `df` shows.', since('1.92')),
  row.mode('mp_umask', 'Like `umask`, for the mount point itself.', {
    read: (value) =>
      /^[0-7]+$/.test(value) ? undefined : { advice: 'write an octal mask such as 022', fate: 'misread' },
  }),
];

const localOptions = () => [
  text('use_cache', 'a directory', 'Caches files in this directory.', { mayBeEmpty: true }),
  flag('check_cache_dir_exist', 'Fails if the cache directory is missing, instead of creating it.'),
  flag('del_cache', 'Empties the cache directory at the mount and at the unmount.'),
  text('tmpdir', 'a directory', 'Where temporary files go.', since('1.90')),
  number('ensure_diskfree', 'MB', 'How much of the local disk to leave free.'),
  number('free_space_ratio', 'percent', 'Like `ensure_diskfree`, as a percentage of the disk.', {
    min: 0,
    max: 100,
    ...since('1.94'),
  }),
  number('fake_diskfree', 'MB', 'For tests of s3fs.', since('1.90')),
  number('max_stat_cache_size', 'entries', 'For how many objects the attributes are cached.'),
  number('stat_cache_expire', 'seconds', 'How long attributes are cached.'),
  number('stat_cache_interval_expire', 'seconds', 'How long attributes are cached, counted from their last use.'),
  flag('enable_noobj_cache enable_negative_cache', 'Caches failed name lookups.', {
    variants: { enable_negative_cache: { ...since('1.96'), replacement: row.use('enable_noobj_cache') } },
  }),
  flag('disable_noobj_cache disable_negative_cache', 'Does not cache failed name lookups.', {
    ...since('1.92'),
    variants: { disable_negative_cache: since('1.96') },
  }),
  anyCase(
    'dbglevel',
    'crit err warn info debug silent critical error wan warning inf information dbg',
    'How much to log.',
  ),
  anyCase('curldbg', 'normal body', 'Logs the requests.', { bare: 'normal' }),
  text('logfile', 'a file', 'Logs to this file instead of to syslog.', since('1.88')),
  flag('no_time_stamp_msg', 'Logs without the time.', since('1.89')),
  text('instance_name', 'a name', 'Marks the messages of this mount.'),
  flag('f2', 'Logs more in the foreground.'),
  text('set_check_cache_sigusr1', 'a file', 'Checks the cache at SIGUSR1.', { bare: '', ...since('1.87') }),
];

const options = () => [
  ...loginOptions(),
  ...serverOptions(),
  ...objectOptions(),
  ...localOptions(),
  misplaced('file_mode dir_mode', 'cifs', 'write the permissions to remove, as in `umask=022`'),
  flag('direct_io', "Bypass the kernel's cache."),
  row.number('max_write', 'bytes', 'The largest write that the kernel sends.', WHOLE_NUMBER),
  // Distributions build the newest releases with either libfuse, so those get the options of both.
  ...libraryOptions('s3fs', { only2: () => ({}), only3: () => since('1.96') }).filter(
    ({ names }) => !names.includes('atime'),
  ),
];

const conflicts = (): Conflict[] => [
  { when: 'allow_root', with: 'allow_other', advice: 'remove one of them' },
  {
    when: 'use_sse|use_sse=*',
    with: 'use_rrs|use_rrs=1|storage_class=reduced_redundancy',
    advice: 'remove one of them',
  },
  { when: 'iam_role|iam_role=*', with: 'ecs|ibm_iam_auth', fate: 'likely', advice: 'remove one of them' },
  { when: 'credlib=*', with: 'passwd_file=*|profile=*|iam_role|iam_role=*|ecs', advice: 'remove one of them' },
  ...libraryConflicts(),
];

const SHARED_FILE = '/etc/passwd-s3fs';
/** s3fs reads these before the shared file. */
const ROOTS_FILES = ['/root/.aws/credentials', '/root/.passwd-s3fs'];

function checkPasswordFile({ optionsField }: MountEntry, driver: Driver, context: EntryContext): void {
  if (driver.find('public_bucket=1|iam_role|iam_role=auto|ecs|credlib=*')) return;
  const { host } = context;
  const option = driver.find('passwd_file=*');
  checkFile(option, driver, context);
  const readsShared = () =>
    !driver.find('profile=*|iam_role=*') && ROOTS_FILES.every((path) => host.stat(path) === 'unlisted');
  const path = option?.value || (readsShared() ? SHARED_FILE : '');
  const status = path.startsWith('/') ? host.stat(path) : undefined;
  // Only the shared file may be read by its group.
  if (typeof status !== 'object' || !(status.mode & (path === SHARED_FILE ? 0o137 : 0o177))) return;
  driver.refuse({
    rule: 'exposed-file',
    severity: 'error',
    at: (option ?? optionsField)?.origin,
    message: `s3fs refuses its password file ${quote(path)}, which has the mode ${status.mode.toString(8).padStart(4, '0')}`,
    advice: 'set its mode to 0600 with chmod',
  });
}

function problemOf(source: string, driver: Driver): [problem: string, advice: string] | undefined {
  const [, bucket = '', path] = /^([^:]*)(?::(.+))?/s.exec(source) ?? [];
  if (source.includes('://')) return ['is a URL', 'write only the name of the bucket, and the server as `url=`'];
  if (path?.startsWith('/') === false || bucket.includes('/'))
    return ['is not the name of a bucket', 'write `BUCKET`, or `BUCKET:/path` for a directory in it'];
  if (/[\\;!@#$%^&*?|+=]/.test(bucket)) return ['has a character that no bucket can have', 'correct the name'];
  if (driver.find('use_path_request_style')) return undefined;
  const isSecure = !driver.find('url=*|host=*')?.value?.startsWith('http://');
  if (/[A-Z]/.test(bucket) || (isSecure && bucket.includes('.')))
    return [
      `has ${bucket.includes('.') ? 'a dot' : 'a capital letter'} in the bucket's name`,
      'add `use_path_request_style`',
    ];
  return undefined;
}

function checkEntry(entry: MountEntry, driver: Driver, context: EntryContext): void {
  if (entry.type.text === 's3fs') reportWrongType(entry, driver, context, 's3fs installs no mount.s3fs', 'fuse.s3fs');
  checkPasswordFile(entry, driver, context);
  checkFile(driver.find('tmpdir=*'), driver, context);
  if (driver.find('check_cache_dir_exist')) checkFile(driver.find('use_cache=*'), driver, context);
  const source = sourceOf(entry);
  if (!checkMountFuse('s3fs', entry, driver, context) || !source) return;
  const second = driver.find('bucket=*');
  if (second && source.text !== '' && source.text !== 's3fs')
    driver.reject(second, 'refused', 'conflicting-options', ', because the source names a bucket too', {
      advice: 'remove it',
    });
  const [problem, advice] = problemOf(source.text, driver) ?? [];
  if (problem)
    driver.refuse({
      rule: 'bad-source',
      at: entry.source?.origin,
      message: `s3fs refuses ${quote(source.shown)}, which ${problem}`,
      advice,
    });
}

export const s3fs: Filesystem = {
  types: ['fuse.s3fs', 's3fs'],
  about: 'A bucket of Amazon S3 or a compatible service, through FUSE.',
  programs: [
    {
      name: 's3fs',
      releases: ['1.97'],
      plausible: '1.60..3',
      versionProbe: { program: 's3fs', args: ['--version'], pattern: /File System V(\d+\.\d+)/ },
    },
  ],
  options,
  conflicts,
  continues: escapesComma,
  checkEntry,
  bootNeeds: () => ({ network: true, doubt: 'whether the S3 server accepts the login and has that bucket' }),
  logPrefix: /^s3fs(\[\d+\])?: /,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /credentials file (.*) should not have/,
        (path) => ({
          kind: 'file',
          option: 'passwd_file',
          message: `s3fs refuses the mode of its password file ${quote(path)}`,
          advice: 'set its mode to 0600 with chmod',
          check: ['ls', '-l', path],
        }),
      ],
      [
        /passwd_file is not readable|could not (determine how to )?establish security credentials/,
        { kind: 'file', option: 'passwd_file', message: 's3fs cannot read a password file', advice: USE_A_FILE },
      ],
      [
        /temporary directory doesn't exist|could not allow cache directory/,
        { kind: 'file', message: 'the directory of `tmpdir=` or `use_cache=` cannot be used', advice: 'create it' },
      ],
      [
        /s3fs: (BUCKET |bucket name and path|path\(.*\) must be)/,
        {
          kind: 'syntax',
          message: "s3fs refuses the bucket's name",
          advice:
            'write `BUCKET` or `BUCKET:/path`, and add `use_path_request_style` if the name has a dot or a capital letter',
        },
      ],
      [
        /unable to access MOUNTPOINT/,
        {
          kind: 'mount-point',
          message: 's3fs cannot use the mount point',
          advice: 'create it, or unmount what is still mounted there',
        },
      ],
      [
        /MOUNTPOINT directory .* is not empty/,
        { kind: 'mount-point', message: 'the mount point is not empty', advice: 'empty it, or add `nonempty`' },
      ],
      [
        /s3fs: (?:poorly formed argument to option: |argument should be over \d+: |unknown value for |something wrong |option |(?=\w+ (?:option )?(?:must|could not) be))(\w+)/,
        (name) => refusedOption(name, 'either', 's3fs'),
      ],
      [
        /invalid credentials|InvalidAccessKeyId|SignatureDoesNotMatch/i,
        { kind: 'login', message: 'the server refuses the keys', advice: 'correct the keys in the password file' },
      ],
      [
        /bucket( or directory)? not found|NoSuchBucket/i,
        { kind: 'share', message: 'the server has no such bucket', advice: 'correct the source, or `url=`' },
      ],
    ]),
};
