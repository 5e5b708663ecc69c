// The options of mount.ceph, and those that it passes on to the kernel's client.
import { row, type BadValue } from 'mountwright/plugin';

const { flag, toggle, number, text, choice, ignored, misplaced } = row;

const PAGE = 4096;
const LARGEST_REQUEST = 64 * 1024 * 1024;
/** The kernel keeps these times in milliseconds, in 31 bits. */
const MAX_SECONDS = 2_147_483;

const inForm = (form: RegExp, advice: string) => ({
  read: (value: string): BadValue | undefined => (form.test(value) ? undefined : { advice }),
});

/** The kernel skips any punctuation between the bytes. */
export const FSID = /^(\W*[\da-f]{2}){16}/i;

/** A key has a header of 12 bytes and at least 16 more, in base64. */
const isKey = (value: string): boolean =>
  value.length >= 40 && value.length % 4 === 0 && /^[A-Za-z\d+/]+={0,2}$/.test(value);

export const PRINT_THE_KEY = 'the key that `ceph auth get-key client.NAME` prints';

export const cephOptions = () => [
  text('name', 'a Ceph user, without `client.`', 'The user to log in as.', { initial: 'guest' }),
  text('secret', 'a key in base64', "The user's key.", {
    secret: true,
    read: (value) => (isKey(value) ? undefined : { advice: `write ${PRINT_THE_KEY}`, fate: 'likely' }),
  }),
  text('secretfile', 'a file', "A file that contains only the user's key. mount.ceph reads it."),
  // A common mistake is to write the key itself here, so the value is hidden.
  text('key', "the name of a key in the kernel's keyring", 'Set by mount.ceph.', {
    secret: true,
    read: (value) =>
      isKey(value)
        ? { advice: 'this option is for the name of a key, so write the key itself after `secret=`' }
        : undefined,
  }),
  text('conf', 'a file', 'Where mount.ceph looks for monitors and keys.', { default: '/etc/ceph/ceph.conf' }),
  text('mds_namespace fs', 'a name', 'Which filesystem to mount, where the cluster has several.', { linux: '4.7..' }),
  text('mon_addr', 'addresses, with slashes between them', 'The monitors, for a source such as `app@.cephfs=/`.', {
    read: (value) =>
      value.includes(',') ? { advice: 'a comma ends the option, so put slashes between the monitors' } : undefined,
  }),
  text('fsid', 'a UUID', 'The id that the cluster must have.', inForm(FSID, 'write the UUID that `ceph fsid` prints')),
  row.of('address', 'ip', "The client's own address.", { value: 'an IP address' }),
  flag('nofallback', 'Stops mount.ceph 17 and later from trying the older form of the source.'),
  ignored('mandlock nobrl nolock', 'Accepted by mount.ceph, but has no effect.'),

  choice('ms_mode', 'legacy crc secure prefer-crc prefer-secure', 'The protocol, and whether it is encrypted.', {
    initial: 'legacy',
    linux: '5.11..',
  }),
  toggle('crc', true, 'Checks data with a checksum.'),
  toggle('cephx_sign_messages', true, 'Signs messages.', { linux: '4.4..' }),
  ignored('cephx_require_signatures nocephx_require_signatures', 'Ignored by current kernels.', { linux: '3.19..' }),
  toggle('tcp_nodelay', true, 'Sends small packets at once.', { linux: '4.0..' }),
  toggle('share', true, 'Shares one client with other mounts of the same cluster.'),
  flag('rxbounce', 'Receives data through a second buffer.', { linux: '5.17..' }),
  number('mount_timeout', 'seconds', 'How long the mount waits for the cluster.', {
    initial: 60,
    min: 0,
    max: MAX_SECONDS,
  }),
  number('osdkeepalive', 'seconds', 'How often the client sends a keepalive to an OSD that does not answer.', {
    min: 1,
    max: MAX_SECONDS,
  }),
  number('osd_idle_ttl', 'seconds', 'How long an unused connection is kept.', { min: 1, max: MAX_SECONDS }),
  number('osd_request_timeout', 'seconds', 'How long to wait before a request fails.', {
    min: 0,
    max: MAX_SECONDS,
    linux: '4.11..',
  }),
  row.of('ignoredText', 'osdtimeout', 'Had no effect.', {
    value: 'seconds',
    linux: '..6.1',
    unsure: { osdtimeout: '5.11..6.1' },
    replacement: row.drop('it had no effect'),
  }),
  flag('abort_on_full', 'Fails writes when the cluster is full, instead of waiting.', { linux: '5.0..' }),
  choice('read_from_replica', 'no balance localize', 'Which copy of the data is read.', { linux: '5.8..' }),
  text('crush_location', 'TYPE:NAME, with | between several', 'Where this client is, for `localize`.', {
    linux: '5.8..',
    ...inForm(/^[^:|]+:[^|]+(\|[^:|]+:[^|]+)*$/, 'write it as in `crush_location=host:web1|rack:a`'),
  }),
  choice('recover_session', 'no clean', 'Whether to connect again after the cluster has blocked this client.', {
    initial: 'no',
    linux: '5.4..',
  }),
  toggle('require_active_mds', true, 'Fails the mount if no metadata server is up.', { linux: '4.9..' }),

  number('rsize', 'bytes', 'The largest read.', { min: PAGE, max: LARGEST_REQUEST }),
  number('wsize', 'bytes', 'The largest write.', { min: PAGE, max: LARGEST_REQUEST }),
  number('rasize', 'bytes', 'How far to read ahead.'),
  number('write_congestion_kb', 'KiB', 'How much data may be queued for writing.', { min: 1024 }),
  number('readdir_max_entries', 'entries', 'How many names to fetch at once.', { min: 1 }),
  number('readdir_max_bytes', 'bytes', 'How many bytes of names to fetch at once.', { min: PAGE, also: ['0'] }),
  number('caps_max', 'capabilities', 'How many capabilities the client keeps.', { min: 0, linux: '5.1..' }),
  number('caps_wanted_delay_min', 'seconds', 'The shortest time that the client keeps an unused capability.', {
    min: 1,
  }),
  number('caps_wanted_delay_max', 'seconds', 'The longest time that the client keeps an unused capability.', {
    min: 1,
  }),
  row.of('ignoredText', 'cap_release_safety', 'Had no effect.', {
    value: 'a number',
    linux: '..4.14',
    replacement: row.drop('it had no effect'),
  }),
  text('snapdirname', 'a name', 'The hidden directory that contains the snapshots.', {
    initial: '.snap',
    longest: 255,
  }),
  toggle('acl', true, 'Uses POSIX ACLs.', { linux: '3.14..', build: 'CONFIG_CEPH_FS_POSIX_ACL' }),
  text('fsc', 'a name for the cache', 'Caches files on a local disk.', { bare: true, linux: '3.12..' }),
  flag('nofsc', 'Turns `fsc` off.', { setting: 'fsc', means: false, linux: '3.12..' }),
  toggle('dcache', true, 'Answers look-ups and listings from the cache.'),
  toggle('asyncreaddir', true, 'Answers listings from the cache.'),
  toggle('dirstat', false, 'Shows statistics when a directory is read like a file.'),
  toggle('rbytes', false, "Reports the total size of a directory's contents as the size of the directory."),
  toggle('ino32', false, 'Shows inode numbers of 32 bits.'),
  toggle('poolperm', true, 'Checks the permission to access the data pool first.', { linux: '4.2..' }),
  toggle('quotadf', true, 'Shows the quota in `df`.', { linux: '4.17..' }),
  toggle('copyfrom', false, 'Lets the cluster copy files by itself.', { linux: '4.20..' }),
  toggle('wsync', false, 'Waits for the server when a file is created or removed.', { linux: '5.7..' }),
  toggle('pagecache', true, "Uses the kernel's cache for the contents of files.", { linux: '5.17..' }),
  toggle('sparseread', false, 'Does not transfer the holes of a file.', { linux: '6.6..' }),
  text('test_dummy_encryption', 'v1 or v2', 'For tests of the kernel.', { bare: true, linux: '6.6..' }),

  misplaced('id ceph.id ceph.name', 'ceph-fuse', 'write `name=`, or change the type to `fuse.ceph`'),
  misplaced('username', 'cifs', 'write `name=`', 'name='),
  misplaced('client_fs ceph.client_fs client_mds_namespace', 'ceph-fuse', 'write `mds_namespace=`', 'mds_namespace='),
  misplaced('ceph.conf', 'ceph-fuse', 'write `conf=`', 'conf='),
  misplaced('keyring ceph.keyring', 'ceph-fuse', 'remove it; mount.ceph finds the keyring in /etc/ceph by itself'),
];
