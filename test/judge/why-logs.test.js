// The forms in which people paste a log. The texts follow upstream's source where no recording has them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { registryWith } from '../../src/apps/library/session.js';
import { memoryHost, why } from '../../src/index.js';

const ROOT = 'LABEL=root / ext4 errors=remount-ro 0 1\n';
const WRONG =
  'wrong fs type, bad option, bad superblock on /dev/sdb1, missing codepage or helper program, or other error.';

const brief = (log, fstab, options) =>
  why(log, { target: 'debian@12', fstab, ...options }).failures.map(
    ({ target, line, causes, follows }) =>
      `${follows === null ? '' : 'then '}${target}${line ? `:${line}` : ''} ${causes.map(({ kind, option }) => (option ? `${kind}=${option}` : kind)).join('|')}`,
  );

const BOOT = [
  ['systemd', 1, 'Mounting srv.mount - /srv...'],
  ['mount', 412, `mount: /srv: ${WRONG}`],
  ['kernel', undefined, "ext4: Unknown parameter 'umask'"],
  ['systemd', 1, 'srv.mount: Mount process exited, code=exited, status=32/n/a'],
  ['systemd', 1, 'Failed to mount srv.mount - /srv.'],
  ['systemd', 1, 'Dependency failed for srv-www.mount - /srv/www.'],
];
const tagged = (head) => BOOT.map(([name, pid, text]) => `${head}${name}${pid ? `[${pid}]` : ''}: ${text}`);
const entries = BOOT.map(([name, pid, text]) => ({ SYSLOG_IDENTIFIER: name, _PID: pid && String(pid), MESSAGE: text }));

test("each of journalctl's formats gives the same failure", () => {
  const heads = [
    'Mar 01 10:00:00 host ',
    'Mar  1 10:00:00.123456 ',
    'févr. 01 10:00:00 host.example.com ',
    '2026-03-01T10:00:00+0100 host ',
    '2026-03-01T10:00:00.123456+01:00 host ',
    'Sun 2026-03-01 10:00:00 CET host ',
    '1772355600.123456 host ',
    '[    4.123456] host ',
    '[    4.123456 <    0.001000 >] ',
    '> 17:Mar 01 10:00:00 host ',
    '',
  ];
  const logs = [
    ...heads.map((head) => tagged(head).join('\n')),
    tagged('').join('\r\n░░ Subject: A start job for unit srv.mount has failed\r\n'),
    BOOT.map(([, , text]) => text).join('\n'),
    entries.map((entry) => JSON.stringify(entry)).join('\n'),
    entries
      .map((entry) => JSON.stringify({ ...entry, MESSAGE: [...Buffer.from(`\x1b[1m${entry.MESSAGE}`)] }))
      .join('\n'),
    entries.map((entry) => JSON.stringify(entry, null, '\t')).join('\n'),
  ];
  for (const log of logs) {
    assert.deepEqual(brief(log), ['/srv option=umask', 'then /srv/www dependency'], log);
    assert.deepEqual(brief(log.match(/[^]{1,7}/g)), brief(log));
  }
});

test("each of dmesg's formats gives the same failure", () => {
  for (const head of [
    '[  4.1] ',
    '[Sun Mar  1 10:00:00 2026] ',
    '[  +0.000012] ',
    '[Mar 1 10:00] ',
    '<3>[  4.1][  T412] ',
    'kern  :err   : [  4.1] ',
    '2026-03-01T10:00:00,123456+01:00 ',
    'Mar  1 10:00:00 host kernel: [  4.1] ',
    '',
  ])
    assert.deepEqual(brief(`${head}EXT4-fs (sdb1): VFS: Can't find ext4 filesystem`), ['null type'], head);
});

test('a console with colours and cut lines is matched with the fstab', () => {
  const log = [
    '[\x1b[0;31m*\x1b[0m     ] Job dev-disk-by\\x2duuid-0a1b\\x2d2c3d.device/start running (5s / 1min 30s)\r\x1b[K',
    '[\x1b[0;1;31m TIME \x1b[0m] Timed out waiting for device \x1b[0;1;39mdev-d…/disk/by-uuid/0a1b-2c3d\x1b[0m.',
    '[\x1b[0;1;38;5;185mDEPEND\x1b[0m] Dependency failed for \x1b[0;1;39msyst…on /dev/disk/by-uuid/0a1b-2c3d\x1b[0m.',
    '[DEPEND] Dependency failed for srv-ve…t - /srv/very/long.',
    '[DEPEND] Dependency failed for srv-…y/long/name/inside.',
    '[DEPEND] Dependency failed for local-fs.target - Local File Systems.',
    'You are in emergency mode. After logging in, type "journalctl -xb" to view',
  ].join('\r\n');
  const fstab = `${ROOT}UUID=0a1b-2c3d /srv/very/long vfat defaults 0 2\ntmpfs /srv/very/long/name/inside tmpfs defaults\n`;
  assert.deepEqual(brief(log), ['/srv/very/long device', 'then null dependency']);
  assert.deepEqual(brief(log, fstab), ['/srv/very/long:2 device', 'then /srv/very/long/name/inside:3 dependency']);
  assert.deepEqual(brief(log.split('\r')[0], fstab), ['/srv/very/long:2 device']);
  assert.deepEqual(brief('[FAILED] Failed to mount /srv.'), ['/srv unknown']);
  assert.deepEqual(brief('[FAILED] Failed to mount /srv.', `${ROOT}LABEL=a /srv xfs nobarrier`), [
    '/srv:2 option=nobarrier',
  ]);
});

test('systemctl status, a shell and the events of a pod each give the command, which is checked', () => {
  const status = `× mnt-nas.mount - Files of the team
     Loaded: loaded (/etc/fstab; generated)
     Active: failed (Result: exit-code) since Sun 2026-03-01 10:00:00 CET; 2min ago
      Where: /mnt/nas
    Process: 700 ExecMount=/bin/mount //nas/data /mnt/nas -t cifs -o guest,umask=022 (code=exited, status=32)

Mar 01 10:00:00 host mount[700]: mount error(22): Invalid argument
Mar 01 10:00:00 host systemd[1]: Failed to mount Files of the team.`;
  assert.deepEqual(brief(status), ['/mnt/nas option=umask']);
  const typed =
    'me@host:~$ sudo mount -t cifs "//nas/my data" /mnt/a -o guest,sec=ntlm\nmount error(22): Invalid argument';
  assert.deepEqual(brief(typed), ['/mnt/a option=sec']);
  const event = [
    '  Warning  FailedMount  5s (x8 over 69s)  kubelet  MountVolume.SetUp failed for volume "pv" : mount failed: exit status 32',
    'Mounting command: mount',
    'Mounting arguments: -t nfs -o hard,nconect=4 nas:/srv /var/lib/kubelet/pods/1/volumes/pv',
    'Output: mount.nfs: an incorrect mount option was specified',
  ];
  for (const separator of ['\n', ' ', '\\n'])
    assert.deepEqual(brief(event.join(separator)), ['/var/lib/kubelet/pods/1/volumes/pv option=nconect']);
});

test("Red Hat's older wording, and dracut's prompt", () => {
  const rhel7 = `systemd[1]: Job dev-mapper-rhel\\x2ddata.device/start timed out.
systemd[1]: Timed out waiting for device dev-mapper-rhel\\x2ddata.device.
systemd[1]: Dependency failed for /data.
systemd[1]: Job data.mount/start failed with result 'dependency'.
kernel: XFS (sdb1): unknown mount option [noatme].
mount[600]: mount: wrong fs type, bad option, bad superblock on /dev/sdb1,
mount[600]: missing codepage or helper program, or other error
systemd[1]: opt.mount mount process exited, code=exited status=32
systemd[1]: Failed to mount /opt.`;
  assert.deepEqual(brief(rhel7), ['/data device', '/opt option=noatme']);
  const dracut = `[  190.1] dracut-initqueue[420]: Warning: dracut-initqueue timeout - starting timeout scripts
[  190.2] dracut-initqueue[420]: Warning: Could not boot.
Warning: /dev/mapper/rhel-root does not exist
Entering emergency mode. Exit the shell to continue.
dracut:/# `;
  assert.deepEqual([brief(dracut), why(dracut).shell], [['/ device|driver'], 'dracut']);
  const sysroot = `[  2.1] XFS (dm-0): Metadata CRC error detected at xfs_agi_read_verify+0xd0/0xf0 [xfs]
[FAILED] Failed to mount /sysroot.
[DEPEND] Dependency failed for Initrd Root File System.
Entering emergency mode. Exit the shell to continue.`;
  assert.deepEqual(brief(sysroot), ['/ damaged']);
  assert.ok(why(sysroot).commands.includes('xfs_repair /dev/dm-0'));
});

test("initramfs-tools' prompt after fsck ends with the repair", () => {
  const log = `/dev/sda1: UNEXPECTED INCONSISTENCY; RUN fsck MANUALLY.
fsck exited with status code 4
The root filesystem on /dev/sda1 requires a manual fsck
(initramfs) `;
  assert.deepEqual([brief(log), why(log).commands.slice(-2)], [['/ damaged'], ['fsck /dev/sda1', 'reboot -f']]);
});

test('shares that fail side by side each get their own cause', () => {
  const log = `kernel: CIFS: Attempting to mount \\\\nas\\a
kernel: CIFS: Attempting to mount \\\\nas\\b
kernel: CIFS: VFS: BAD_NETWORK_NAME: \\\\nas\\b
kernel: CIFS: VFS: cifs_mount failed w/return code = -2
mount[2]: mount error(2): No such file or directory
systemd[1]: Failed to mount mnt-b.mount - /mnt/b.
kernel: CIFS: VFS: \\\\nas Send error in SessSetup = -13
kernel: CIFS: VFS: cifs_mount failed w/return code = -13
mount[1]: mount error(13): Permission denied
mount[3]: mount.nfs: Connection refused
systemd[1]: Failed to mount mnt-c.mount - /mnt/c.
systemd[1]: Failed to mount mnt-a.mount - /mnt/a.`;
  const fstab = '//nas/a /mnt/a cifs guest\n//nas/b /mnt/b cifs guest\nnas:/c /mnt/c nfs defaults\n';
  assert.deepEqual(brief(log, fstab), ['/mnt/b:2 share', '/mnt/c:3 unreachable', '/mnt/a:1 login']);
  // Without the fstab, nothing tells which of the two printed what.
  assert.deepEqual(brief(log), ['/mnt/b share', '/mnt/c login|unreachable', '/mnt/a unreachable|login|access']);
});

test("a healthy machine's log draws nothing, from its boot to its shutdown", () => {
  const lines = `kernel: EXT4-fs (sda1): couldn't mount as ext3 due to feature incompatibilities
kernel: cgroup2: Unknown parameter 'memory_recursiveprot'
kernel: tmpfs: Unknown parameter 'noswap'
kernel: proc: Bad value for 'hidepid'
kernel: FAT-fs (sda2): Volume was not properly unmounted. Some data may be corrupt. Please run fsck.
systemd[1]: Failed to mount tmpfs at /run/x: Operation not permitted
systemd-fsck[300]: data contains a file system with errors, check forced.
systemd-fsck[300]: fsck failed with exit status 8.
systemd-fsck[300]: Ignoring error.
systemd-cryptsetup[310]: Failed to activate with specified passphrase. (Passphrase incorrect?)
systemd[1]: Finished systemd-cryptsetup@vault.service - Cryptography Setup for vault.
[ *** ] A start job is running for /dev/disk/by-label/slow (5s / 1min 30s)
mount[320]: mount: (hint) your fstab has been modified, but systemd still uses
mount[321]: mount: /media/cd: WARNING: source write-protected, mounted read-only.
kernel: CIFS: Attempting to mount //nas/data
kernel: nfs: Deprecated parameter 'intr'
systemd[1]: Timed out waiting for device dev-ttyS0.device - /dev/ttyS0.
systemd[1]: Dependency failed for serial-getty@ttyS0.service - Serial Getty on ttyS0.
systemd[1]: Failed to start nginx.service - A web server.
systemd[1]: Reached target multi-user.target - Multi-User System.
kernel: overlayfs: unrecognized mount option "volatile" or missing value
kernel: EXT4-fs (sdb2): VFS: Can't find ext4 filesystem
kernel: EXT4-fs (sdb3): unable to read superblock
kernel: nfs: server nas not responding, timed out
sshd[900]: mount error(13): Permission denied
systemd[1]: Unmounting var.mount - /var...
umount[990]: umount: /var: target is busy.
systemd[1]: var.mount: Mount process exited, code=exited, status=32/n/a
systemd[1]: Failed unmounting var.mount - /var.`;
  assert.deepEqual(brief(lines), []);
  assert.deepEqual(brief(lines, `${ROOT}LABEL=var /var ext4 defaults 0 2\n`), []);
  assert.deepEqual(brief(`${ROOT}# mount error(13): Permission denied\n`), []);
});

test('twenty skipped mounts follow from one failure', () => {
  const skipped = Array.from({ length: 20 }, (_, index) => `systemd[1]: Dependency failed for /srv/${index}.`);
  const log = [
    'systemd[1]: Timed out waiting for device /dev/sdb1.',
    ...skipped,
    'systemd[1]: Dependency failed for /srv.',
  ];
  const { failures } = why(log.join('\n'));
  assert.deepEqual(
    failures.map(({ follows }) => follows),
    [null, ...skipped.map(() => 0)],
  );
  assert.equal(failures[0].target, '/srv');
});

test('it says when the file has changed, and when `boot` would have passed the line', () => {
  const notes = (log, line) => why(log, { target: 'debian@12', fstab: ROOT + line }).failures[0].notes.join(' ');
  const log = tagged('').join('\n');
  assert.equal(notes(log, 'LABEL=a /srv ext4 umask=022'), '');
  assert.match(notes(log, 'LABEL=a /srv ext4 noatime'), /does not have `umask`: fstab has changed/);
  assert.match(notes(log, ''), /no line for \/srv/);
  const timeout =
    'systemd[1]: Timed out waiting for device /dev/disk/by-label/a.\nsystemd[1]: Dependency failed for /srv.';
  assert.match(
    notes(timeout, 'LABEL=a /srv ext4 noatime'),
    /^`mountwright boot` would not have found a problem in the text of this line\. Next time, .* on the machine itself/,
  );
  assert.match(notes(timeout, 'LABEL=b /srv ext4 noatime'), /has changed since/);
  assert.match(notes(timeout, 'LABEL=a /srv ext4 umask=022'), /another problem: `umask=022`/);
});

test('the survey chooses among the causes', () => {
  const log = `mount: /srv: ${WRONG}`;
  const { survey } = registryWith().rules.get('wrong-type').example;
  const options = { host: memoryHost({}), probe: true, survey };
  assert.deepEqual(brief(log, 'LABEL=data /srv xfs defaults'), ['/srv:1 type|damaged']);
  assert.deepEqual(brief(log, 'LABEL=data /srv xfs defaults', options), ['/srv:1 type']);
});

test('passwords are masked, and no escape gets through', () => {
  const fstab = '//nas/a /mnt/a cifs username=bob,password=Zq7,Jv9tail\n';
  const logs = [
    ["mount error(22): Invalid argument\n[ 1.0] cifs: Unknown parameter 'Jv9tail'", fstab],
    [
      "$ mount -t cifs //nas/a /mnt/a -o username=bob,password=Zq7,Jv9tail\nmount error(22): Invalid argument\ncifs: Unknown parameter 'Jv9tail'",
    ],
    ['mount: /mnt/a: special device //bob:Zq7@nas/a does not exist.\nmount error(13): Permission denied'],
    ['Password for bob@//nas/a:  Zq7\nmount error(13): Permission denied'],
    ['Credential formatted incorrectly: Zq7'],
    ["mount: /mnt/\x1b]0;x\x07\x1b[2Ja\x9b\u202e: unknown filesystem type 'b\x1bc\x07'."],
  ];
  for (const [log, given] of logs) {
    const report = why(log, { fstab: given });
    assert.equal(report.failures.length, 1, log);
    assert.doesNotMatch(JSON.stringify(report), /Zq7|Jv9|(?<!\\)\\u00[01]|[\x7f-\x9f\u202e]/, log);
  }
  assert.match(why(logs[0][0], { fstab }).failures[0].causes[0].message, /comma/);
  assert.match(JSON.stringify(why(logs[3][0], { showSecrets: true })), /Zq7/);
});

test('the rest of a password is masked wherever the log has the whole of it, and the advice is a credentials file', () => {
  const options = 'username=bob,password=Zq7,Jv9tail,vers=3.0';
  const refusal = "cifs: Unknown parameter 'Jv9tail'";
  const sudo = `bob : TTY=pts/0 ; PWD=/ ; USER=root ; COMMAND=/usr/bin/mount -t cifs //nas/a /mnt/a -o ${options}`;
  const kernel = `Mar 01 10:00:01 host kernel: ${refusal}`;
  const entry = (program, message) => JSON.stringify({ SYSLOG_IDENTIFIER: program, MESSAGE: message });
  for (const lines of [
    [`Mar 01 10:00:00 host sudo[5]: ${sudo}`, kernel],
    [kernel, `Mar 01 10:00:02 host sudo: ${sudo}`],
    [`Mar 01 10:00:00 host python3[6]: ansible-mount Invoked with src=//nas/a opts=${options} state=mounted`, kernel],
    [entry('sudo', sudo), entry('kernel', refusal)],
    ["$ mount -t cifs //nas/a /mnt/a -o username=bob,password='Zq7,Jv9tail'", '$ dmesg', `[ 1.0] ${refusal}`],
    [`$ mount -t cifs //nas/a /mnt/a -o ${options}`, 'mount error(22): Invalid argument', refusal],
  ]) {
    const report = why(lines.join('\n'));
    assert.doesNotMatch(JSON.stringify(report), /Zq7|Jv9/, lines[0]);
    assert.match(report.failures[0].causes[0].advice, /credentials file/, lines[0]);
  }
  const typo = why(`Mar 01 10:00:00 host sudo[5]: ${sudo},noatim\n${kernel.replace('Jv9tail', 'noatim')}`);
  assert.equal(typo.failures[0].causes[0].option, 'noatim');
});

test('any mixture of whole and broken lines is read without an error, and a flood is cut off', () => {
  const lines = [
    ...tagged(''),
    ...entries.map((entry) => JSON.stringify(entry)),
    '{',
    '}',
    '(initramfs) ',
    '$ mount -t',
    'Dependency failed for …',
    'Reached target Emergency Mode.',
  ];
  const piece = fc.tuple(fc.constantFrom(...lines), fc.nat(90), fc.string({ unit: 'binary', maxLength: 3 }));
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      const log = pieces.map(([line, length, rest]) => (length > 60 ? line : line.slice(0, length) + rest)).join('\n');
      for (const { causes } of why(log, { fstab: `${ROOT}LABEL=a /srv ext4 defaults` }).failures)
        assert.ok(causes.length > 0);
    }),
    { seed: 1, numRuns: 60 * Number(process.env.FUZZ ?? 1) },
  );
  const flood = why(Array.from({ length: 400 }, (_, index) => `systemd[1]: Failed to mount /m/${index}.\n`));
  assert.deepEqual([flood.failures.length, flood.isTruncated], [300, true]);
});

test('a command that needs a name which the log does not give has a placeholder in capitals', () => {
  const checks = (log) => why(log).failures[0].causes.map(({ check }) => check);
  assert.ok(checks('mount: /srv: mount(2) system call failed: No such file or directory.').includes('ls -ld SOURCE'));
});
