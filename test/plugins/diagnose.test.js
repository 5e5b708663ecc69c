// One message for each diagnosis of each bundled hook. Those that no recording has follow upstream's source.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findCauses } from 'mountwright/plugin';
import { why } from '../../src/index.js';

const REFUSED = 'mount: /x: wrong fs type, bad option, bad superblock on /dev/sdb1, missing codepage or helper program';
const cifs = (errno, ...log) =>
  [`mount error(${errno}): text`, ...log.map((line) => `[ 1.0] CIFS: VFS: ${line}`)].join('\n');
const disk = (line) => `${REFUSED}\n[ 1.0] ${line}`;
const SHARE = '//nas/data/sub /x cifs username=alice,password=pw';
const EXPORT = 'nas:/srv /x nfs ';

/** The log, the causes, words of the first one's message, and the line of fstab. */
const CASES = {
  cifs: [
    ['mount error: could not resolve address for nsa: Unknown error', 'name', 'nsa'],
    ['error 13 (Permission denied) opening credential file /c', 'file', '/c (Permission denied)'],
    ['Credential formatted incorrectly', 'file', 'does not understand'],
    ['bad option: gid="staff"', 'option=gid', 'cannot find the user or group'],
    ['bad group name "staff"', 'option=backupgid', 'value'],
    [
      "mount[1]: Option 'fmask' requires a numerical argument\nmount[1]: mount error(22): text",
      'option=fmask',
      'value',
    ],
    ['username specified with no parameter', 'option=username', 'value'],
    ['mount.cifs: bad UNC (nas:/data)', 'syntax', '//server/share'],
    ["Couldn't chdir to /x: No such file or directory", 'mount-point', '/x'],
    ['Error reading password, exiting', 'login', 'none was given'],
    ['Unable to apply new capability set.', 'access', 'container'],
    ['[ 1.0] CIFS: Unable to determine destination address', 'helper', 'mount.cifs is not installed'],
    [cifs(22, 'No username specified'), 'helper', 'no user name'],
    [cifs(79, 'CIFS mount error: iocharset utf8 not found'), 'option=iocharset', 'utf8'],
    [cifs(79), 'option=iocharset', 'by default'],
    [cifs(22, 'bad security option: ntlm'), 'option=sec', 'value'],
    [cifs(22, 'Unknown vers= option specified: 9'), 'option=vers', 'value'],
    [cifs(22, 'smb3_fs_context_parse_param: Invalid blocksize'), 'option=bsize', 'value'],
    [cifs(22, 'echo interval is out of bounds'), 'option=echo_interval', 'value'],
    [cifs(22, 'Invalid handle cache timeout, longer than 16 minutes'), 'option=handletimeout', 'value'],
    [cifs(22, 'cifs_parse_mount_options: Invalid uid value'), 'option=uid', 'value'],
    [cifs(22, 'vers=2.0 not permitted when mounting with smb3'), 'option=vers', 'smb3'],
    [cifs(95, 'SMB3 or later required for encryption'), 'option=vers', 'encryption needs SMB3'],
    [cifs(22, 'vers=1.0 (cifs) mount not permitted when legacy dialects disabled'), 'option=vers', 'turned off'],
    [cifs(2, 'CONFIG_CIFS_SMB_DIRECT is not enabled'), 'option', 'built without'],
    [`mount error: cifs filesystem not supported by the system\n${cifs(19)}`, 'driver', 'no cifs driver'],
    [cifs(2, 'BAD_NETWORK_NAME: \\\\nas\\data'), 'share', 'no share named data'],
    [cifs(6), 'share', 'no such share'],
    [cifs(2, 'cifs_mount failed w/return code = -2'), 'share', 'has no directory sub', SHARE],
    [cifs(20), 'share', 'is a file'],
    [cifs(13, '0xc0000234 STATUS_ACCOUNT_LOCKED_OUT'), 'login', 'locked'],
    [cifs(127), 'login', 'expired'],
    [cifs(2, 'Verify user has a krb5 ticket and keyutils is installed'), 'login', 'Kerberos'],
    [cifs(2, '\\\\nas Send error in SessSetup = -2'), 'login', 'Kerberos'],
    [cifs(126), 'login', 'Kerberos'],
    [cifs(13, '\\\\nas Send error in SessSetup = -13'), 'login', 'login of alice', SHARE],
    [cifs(13, '\\\\nas Send error in SessSetup = -13'), 'login', 'does not allow guest', '//nas/a /x cifs guest'],
    [cifs(13, 'cifs_mount failed w/return code = -13'), 'access|login', 'alice is not allowed to access', SHARE],
    [cifs(13), 'login|access', 'wrong password'],
    [cifs(95, '\\\\nas Dialect not supported by server'), 'version', '2.1, 3.0', SHARE],
    [cifs(95, 'Encryption is not supported on share'), 'version', 'encryption'],
    [cifs(95, '\\\\nas persistent handles not supported by server'), 'version', 'persistent'],
    [cifs(95, 'Server does not support mounting with posix SMB3.11 extensions'), 'version', 'posix'],
    [cifs(22, 'Unable to select appropriate authentication method!'), 'version=sec', 'login method'],
    [cifs(112), 'version|unreachable', 'dialect'],
    [cifs(115), 'unreachable', 'port 445 or 139', SHARE],
    [cifs(101), 'unreachable', 'network was not up'],
    [cifs(113), 'unreachable', 'host is down'],
    ['Unable to find suitable address.', 'unreachable', 'host is down'],
    [cifs(16), 'mount-point', 'already'],
    [cifs(1), 'access', 'container'],
    [cifs(22), 'option|version', 'refused the options'],
    [cifs(5), 'unknown', 'does not say'],
  ],
  nfs: [
    ["mount: /x: fsconfig() failed: NFS: mount program didn't pass remote address.", 'helper', 'mount.nfs'],
    ["mount.nfs: remote share not in 'host:dir' format", 'syntax', 'server:/path'],
    ['mount.nfs: Failed to resolve server nsa: Name or service not known', 'name', 'nsa'],
    ["mount.nfs: parsing error on 'vers=' option", 'option=vers', 'mount.nfs'],
    ["mount.nfs: Failed to find 'TCP' protocol", 'option=proto', 'value'],
    ['mount.nfs: Address family not supported by protocol', 'option=proto', 'value'],
    ['mount.nfs: multiple version options not permitted', 'option=vers', 'more than one'],
    ['mount.nfs: rpc.statd is not running but is required for remote locking.', 'helper', 'rpc.statd'],
    ['mount.nfs: No such device', 'unreachable=proto', 'RDMA', `${EXPORT}proto=rdma`],
    ['mount.nfs: No such device', 'driver', 'no NFS client'],
    ['mount.nfs: an incorrect mount option was specified', 'option=proto', 'UDP', `${EXPORT}vers=3,proto=udp`],
    ['mount.nfs: No such process', 'helper', 'tlshd'],
    ['mount.nfs: Required key not available', 'login', 'Kerberos'],
    ['mount.nfs: access denied by server while mounting nas:/srv', 'login', 'sec=krb5', `${EXPORT}sec=krb5`],
    ['mount.nfs: access denied by server while mounting nas:/srv', 'access|share', 'nas does not export /srv'],
    [
      'mount.nfs: mounting nas:/srv failed, reason given by server: No such file or directory',
      'share|access',
      '/srv does not exist on nas',
    ],
    ['mount.nfs: requested NFS version or transport protocol is not supported', 'version|unreachable', 'version'],
    ['mount.nfs: Protocol not supported', 'version', 'version 4.1', `${EXPORT}vers=4.1`],
    ['mount.nfs: mount(2): Protocol not supported\nmount.nfs: Connection refused', 'unreachable', 'nothing accepted'],
    ['mount.nfs: Network is unreachable', 'unreachable', 'network was not up'],
    ['mount.nfs: Connection timed out', 'unreachable', 'does not answer'],
    ['mount.nfs: mount spec nas:/f or point /x is not a directory', 'share|mount-point', 'on the server'],
    ['mount.nfs: /x is busy or already mounted', 'mount-point', 'already'],
    ['mount.nfs: Stale file handle', 'share', 'no longer'],
    ['mount.nfs: Operation not permitted', 'access', 'privileged port'],
    ['mount.nfs: an incorrect mount option was specified', 'option', 'remount', `${EXPORT}remount,noauto`],
    ['mount.nfs: an incorrect mount option was specified', 'option|login', 'refused the options'],
  ],
  disks: [
    [disk('EXT4-fs (sdb1): bad geometry: block count 9 exceeds size of device (3 blocks)'), 'damaged', 'made smaller'],
    [disk("EXT4-fs (sdb1): Couldn't mount because of unsupported optional features (2000)"), 'driver', 'feature'],
    [disk("EXT4-fs (sdb1): couldn't mount as ext3 due to feature incompatibilities"), 'type', 'ext3 does not support'],
    [disk('EXT4-fs (sdb1): group descriptors corrupted!'), 'damaged', 'damaged'],
    [disk('EXT4-fs (sdb1): failed to open journal device unknown-block(8,3) -6'), 'device', 'journal'],
    [disk('EXT4-fs (sdb1): unable to read superblock'), 'type|damaged', 'does not contain'],
    [disk('EXT4-fs: Cannot change data mode on remount'), 'option=data', 'rootflags'],
    [disk('XFS (sdb1): Invalid superblock magic number'), 'type', 'XFS'],
    [disk('XFS (sdb1): last sector read failed'), 'damaged', 'made smaller'],
    [disk('XFS (sdb1): Deprecated V4 format (crc=0) not supported by kernel.'), 'driver', 'feature'],
    [disk("XFS (sdb1): Filesystem has duplicate UUID 0a1b - can't mount"), 'device', 'same UUID'],
    [disk('XFS (sdb1): Invalid device [/dev/sdz1], error=-2'), 'device', '/dev/sdz1'],
    [disk('XFS (sdb1): log mount failed'), 'damaged', 'damaged'],
    [disk('BTRFS error (device sdb1): devid 2 uuid 0a1b is missing'), 'device', 'devices'],
    [disk('BTRFS error (device sdb1): device total_bytes should be at most 3 but found 9'), 'damaged', 'made smaller'],
    [disk('BTRFS error (device sdb1): parent transid verify failed on 9'), 'damaged', 'damaged'],
    [disk('BTRFS error (device sdb1): open_ctree failed'), 'option|device|damaged', 'refused'],
    [
      'mount: /x: mount(2) system call failed: No such file or directory.',
      'option=subvol',
      '@home',
      'LABEL=a /x btrfs subvol=@home',
    ],
    [disk('FAT-fs (sdb1): IO charset utf-8 not found'), 'option=iocharset', 'utf-8'],
    [disk('FAT-fs (sdb1): codepage cp437 not found'), 'driver', 'module'],
    [disk('FAT-fs (sdb1): bogus number of reserved sectors'), 'type', 'FAT'],
    [disk('exFAT-fs (sdb1): invalid boot record signature'), 'type', 'exFAT'],
    [disk('exFAT-fs (sdb1): Invalid boot checksum'), 'damaged', 'damaged'],
    [disk('F2FS-fs (sdb1): Magic Mismatch, valid(0xf2f52010) - read(0x0)'), 'type', 'F2FS'],
    [disk('F2FS-fs (sdb1): Failed to get valid F2FS checkpoint'), 'damaged', 'damaged'],
    [disk('ntfs3: sdb1: volume is dirty and "force" flag is not set!'), 'damaged', 'dirty'],
    [disk('ntfs3(sdb1): Primary boot signature is not NTFS.'), 'type', 'NTFS'],
    [disk('ISOFS: Unable to identify CD-ROM format.'), 'type', 'ISO 9660'],
    [disk('UDF-fs: warning (device sdb1): udf_load_vrs: No VRS found'), 'type', 'UDF'],
    [disk("Can't find a SQUASHFS superblock on sdb1"), 'type', 'SquashFS'],
    ['NTFS signature is missing.', 'type', 'NTFS'],
    ['Windows is hibernated, refused to mount.', 'damaged', 'Fast Startup'],
    ['$MFTMirr does not match $MFT (record 0).', 'damaged', 'damaged'],
    ["ntfs-3g: Failed to access volume '/dev/sdz1': No such file or directory", 'device', '/dev/sdz1'],
  ],
  others: [
    [
      "mount: /x: special device overlay does not exist.\n[ 1.0] overlayfs: failed to resolve '/low': -2",
      'file',
      '/low',
    ],
    ['[ 1.0] 9pnet_virtio: no channels available for device share', 'device', 'tag'],
    ['[ 1.0] virtio-fs: tag <share> not found', 'device', 'share'],
    ['/sbin/mount.vboxsf: mounting failed with the error: No such device', 'driver', 'vboxsf'],
    ['/sbin/mount.vboxsf: mounting failed with the error: Protocol error', 'share', 'shared folder'],
    ['ssh: Could not resolve hostname nsa: Name or service not known', 'name', 'nsa'],
    ['Host key verification failed.\nread: Connection reset by peer', 'login', 'host key'],
    ['read: Connection reset by peer', 'login|unreachable|name', 'ssh'],
  ],
  'mount(8)': [
    ["[ 1.0] fuse: Unknown parameter 'IdentityFile'", 'helper', 'mount.fuse'],
    [REFUSED.replace('/dev/sdb1', 'me@nas:/'), 'helper', 'mount.fuse', 'me@nas:/ /x fuse.sshfs defaults'],
    [REFUSED.replace('/dev/sdb1', '//nas/a'), 'helper', 'mount.cifs'],
    ['mount: /x: cannot mount //nas/a read-only.', 'helper', 'mount.cifs'],
    ["fuse: invalid parameter in option `umask=999'", 'option=umask', 'value'],
    ['mount: mounting //nas/a on /x failed: Permission denied', 'login|access', 'wrong password'],
    ['Error mounting /dev/sdb1 at /media/a: wrong fs type, bad option', 'option|type|damaged', 'refused'],
    [
      'fatal: [a]: FAILED! => {"msg": "Error mounting /x: mount error(112): Host is down"}',
      'version|unreachable',
      'dialect',
    ],
    ['mount error 13 = Permission denied', 'login|access', 'wrong password'],
    ['mount.nfs4: Cannot allocate memory', 'unknown', 'does not say'],
    [
      'mount: /x: mount(2) system call failed: Connection refused.',
      'unreachable|helper',
      'nothing accepted',
      '//192.0.2.1/a /x cifs guest',
    ],
    [disk('SELinux: security_context_str_to_sid (web_t) failed with errno=-22'), 'option', 'SELinux'],
    ['[ SKIP ] Ordering cycle found, skipping Local File Systems', 'order', 'a mount is in'],
    ['[FAILED] Failed to start Remount Root and Kernel File Systems.', 'option|device', 'refused'],
    ['[ TIME ] Timed out mounting /x.', 'login|unreachable', 'password', '//nas/a /x cifs username=bob'],
    ['/bin/sh: 1: s3fs: not found', 'helper', 's3fs'],
    ["mount: /x: unknown filesystem type 'crypto_LUKS'.", 'type', 'not a filesystem'],
    ["mount: /x: unknown filesystem type 'ext5'.", 'driver', 'there is no filesystem'],
    ["mount: /x: can't find in /etc/fstab.", 'syntax', 'no line'],
    ["mount: /x: fsconfig system call failed: /dev/sdz1: Can't lookup blockdev.", 'device', '/dev/sdz1'],
    ['mount: /x: special device /srv/a does not exist.', 'file', '/srv/a'],
    ['mount: /x: no medium found on /dev/sr0.', 'device', 'empty'],
    ['mount: /x: failed to set up loop device for /a.img.', 'file|driver', '/a.img'],
    ['mount: /x: must be superuser to use mount.', 'access', 'only root'],
    ['mount: /x: /dev/sdb1 already mounted or mount point busy.', 'device|mount-point', 'in use'],
    ['mount: /x: mount(2) system call failed: Structure needs cleaning.', 'damaged', 'damaged'],
    ["mount: /x: can't read superblock on /dev/sdb1.", 'damaged|device', 'damaged'],
    ['mount: mount point /x does not exist', 'mount-point', '/x'],
    ['swapon: /swap: swapon failed: Invalid argument', 'damaged|type', 'copy-on-write'],
    [
      'systemd[1]: var-run-a.mount: Mount path /var/run/a is not canonical (contains a symlink).',
      'mount-point',
      'symbolic link',
    ],
    ['systemd[1]: x.mount: Mounting timed out. Terminating.', 'unreachable', 'did not answer', `${EXPORT}defaults`],
  ],
};

for (const [name, cases] of Object.entries(CASES))
  test(`each diagnosis of ${name}`, () => {
    const wrong = cases.flatMap(([log, expected, words, fstab]) => {
      const found = why(log, { target: 'debian@12', fstab }).failures.map(({ causes }) => causes);
      const kinds = found.map((causes) =>
        causes.map(({ kind, option }) => (option ? `${kind}=${option}` : kind)).join('|'),
      );
      return kinds.join() === expected && found[0][0].message.includes(words)
        ? []
        : [`${log}: ${kinds}: ${found[0]?.[0].message}`];
    });
    assert.deepEqual(wrong, []);
  });

test("a user's table explains its own messages, and gets the kernel's parser for nothing", () => {
  const cause = { kind: 'damaged', message: 'the index is stale', advice: 'rebuild it' };
  const table = { types: ['acmefs'], about: 'A test.', options: () => [], logPrefix: /^acmefs: / };
  const plugins = [
    { name: 'acme', filesystems: [{ ...table, diagnose: (failure) => findCauses(failure, [[/stale index/, cause]]) }] },
  ];
  const firstCause = (line) => why(`mount: /x: wrong fs type\n[ 1.0] acmefs: ${line}`, { plugins }).failures[0].causes;
  assert.deepEqual(firstCause('stale index'), [{ ...cause, option: null, check: null }]);
  assert.equal(firstCause("Unknown parameter 'x'")[0].option, 'x');
});
