// The FUSE programs in a whole file, on a machine, and from one release to the next.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { boot, compile, fix, lint, migrate } from '../../src/index.js';
import { globMatches } from '../../src/base/text/glob.js';
import { releasesAt } from '../../src/system/machine/releases.js';
import { hostOf, serious, text } from '../support/data.js';

const ROOT = 'LABEL=root / ext4 defaults 0 1\n';
const DISKS = `${ROOT}LABEL=a /mnt/disk1 ext4 defaults 0 2\nLABEL=b /mnt/disk2 ext4 nofail 0 2\n`;
const ORDERED = 'x-systemd.requires-mounts-for=/mnt/disk1,x-systemd.after=/mnt/disk2';

const pool = (options, branches = '/mnt/disk*') => `${branches} /srv fuse.mergerfs ${options} 0 0\n`;
const remote = (options) => `alice@nas:/srv /mnt/x fuse.sshfs ${options} 0 0\n`;

const found = (fstab, settings) => serious(lint(fstab, { target: 'debian@12', host: hostOf(), ...settings }));
const rulesOf = (fstab, settings) => found(fstab, settings).map(({ rule }) => rule);
const outcomeOf = (fstab, settings) => boot(fstab, { target: 'debian@12', host: hostOf(), ...settings }).outcome;
const probed = (files) => ({ probe: true, host: hostOf({ files }) });
const only = (rule, diagnostics) => diagnostics.filter((diagnostic) => diagnostic.rule === rule);

test('each spelling of a type is checked by the same table', () => {
  for (const start of ['a@nas: /mnt/x fuse.sshfs', 'a@nas: /mnt/x sshfs', 'sshfs#a@nas: /mnt/x fuse']) {
    const line = (option) => `${start} x-systemd.automount,${option} 0 0\n`;
    assert.deepEqual(rulesOf(line('reconnect,PasswordAuthentication=no,passwordauthentication=no,PORT=22')), []);
    assert.equal(text(fix(line('allow-other'), { target: 'debian@12' })), line('allow_other'));
  }
});

test('a misspelt option on a type that systemd takes for local ends in the emergency shell', () => {
  assert.equal(outcomeOf(`${ROOT}/opt /srv fuse.bindfs force-user=alice,perms=0755 0 0\n`), 'boots');
  assert.equal(outcomeOf(`${ROOT}/opt /srv fuse.bindfs force_user=alice 0 0\n`), 'emergency');
  assert.equal(outcomeOf(`${ROOT}share /srv virtiofs uid=1000 0 0\n`), 'emergency');
});

test('an option of a newer release is a warning that names it, and the boot is taken to fail', () => {
  const fstab = DISKS + pool('branches-mount-timeout=30');
  const [{ severity, message }, ...rest] = found(fstab);
  assert.deepEqual([severity, rest], ['warning', []]);
  assert.match(message, /mergerfs 2\.33\.5: it was added in 2\.35/);
  assert.equal(outcomeOf(fstab), 'emergency');
  assert.deepEqual(found(fstab, { target: 'debian@12,mergerfs@2.40.2' }), []);
  assert.match(found(remote('noauto,fmask=0133'))[0].message, /was added in fuse3 3\.17/);
});

test('only mergerfs 2.33 mounts in spite of a bad value, and an upgrade then stops the boot', () => {
  for (const option of ['minfreespace=10%', 'category.create=most']) {
    const fstab = DISKS + pool(`${option},${ORDERED}`);
    assert.deepEqual(rulesOf(fstab), ['bad-value']);
    assert.deepEqual([outcomeOf(fstab), outcomeOf(fstab, { target: 'debian@13' })], ['boots', 'emergency']);
  }
});

test('a name with a dot is not taken for two options', () => {
  assert.deepEqual(rulesOf(pool('cache.statfs=10,cache.negative_entry=1')), []);
});

test('a pool that races its disks is told how to wait, without making an optional disk required', () => {
  for (const branches of ['/mnt/disk*', '/mnt/disk[12]/data', '/mnt/disk1=RW:/mnt/disk2=NC,10G']) {
    const fstab = DISKS + pool('defaults', branches);
    const [race, ...rest] = found(fstab);
    assert.deepEqual([race.rule, rest, outcomeOf(fstab)], ['unordered-layer', [], 'boots']);
    assert.ok(race.message.includes(ORDERED), race.message);
    assert.deepEqual(rulesOf(DISKS + pool(ORDERED, branches)), []);
    assert.deepEqual(rulesOf(DISKS + pool('x-systemd.automount', branches)), []);
  }
});

test('systemd waits for the source of bindfs only where it starts with a slash', () => {
  assert.deepEqual(rulesOf(`${DISKS}/mnt/disk1/www /srv fuse.bindfs defaults 0 0\n`), []);
  assert.deepEqual(rulesOf(`${DISKS}bindfs#/mnt/disk1/www /srv fuse defaults 0 0\n`), ['unordered-layer']);
});

test('a branch is missed in a whole file, and not in a part of one or where the machine has it', () => {
  assert.deepEqual(rulesOf(DISKS + pool('defaults', '/mnt/dsik*')), ['missing-branch']);
  assert.deepEqual(rulesOf(pool('defaults', '/mnt/dsik*')), []);
  const missed = (files) => only('missing-branch', found(ROOT + pool('defaults', '/tank/d*'), probed(files))).length;
  assert.equal(missed({ '/tank/other/file': '' }), 1);
  assert.equal(missed({ '/tank/d1/file': '' }), 0);
  assert.equal(missed({ '/proc/self/mounts': 'tank/d1 /tank/d1 zfs rw 0 0\n' }), 0);
});

test('a pool may not lie among its branches', () => {
  assert.deepEqual(rulesOf('/mnt/* /mnt/pool fuse.mergerfs defaults 0 0\n'), ['bad-source']);
});

test('a glob is read as glob(3) reads it, and never takes long', () => {
  const cases = { '/d*': true, '/d?1': false, '/d?sk1': true, '/disk[0-2]': true, '/disk[!1]': false, '/d\\*': false };
  for (const [pattern, matches] of Object.entries(cases))
    assert.equal(globMatches(pattern, '/disk1'), matches, pattern);
  assert.equal(globMatches('/*', '/a/b') || globMatches('/*', '/.hidden'), false);
  assert.equal(globMatches(`/${'*a'.repeat(100)}b`, `/${'a'.repeat(250)}`), false);
});

test('`nofail` on sshfs works at boot and not by hand, so it is never the advice', () => {
  assert.deepEqual(rulesOf(remote('nofail')), ['refused-by-hand']);
  assert.equal(outcomeOf(ROOT + remote('nofail')), 'boots');
  assert.doesNotMatch(found(remote('defaults'))[0].message, /nofail/);
  assert.deepEqual(rulesOf('sshfs#alice@nas:/srv /mnt/x fuse nofail,_netdev 0 0\n'), []);
  assert.deepEqual(rulesOf(remote('nofail'), { target: 'debian@10' }), []);
  const inside = `${ROOT}//nas/a /mnt cifs guest,nofail 0 0\n${remote('defaults')}`;
  assert.match(only('defeated-nofail', found(inside))[0].message, /only systemd can then mount line 3/);
});

test("at boot sshfs needs root's key and known hosts", () => {
  const [KEY, KNOWN] = [{ '/root/.ssh/id_ed25519': '' }, { '/root/.ssh/known_hosts': 'nas ssh-ed25519 AAAA\n' }];
  const login = (options, files) => only('ssh-login', found(remote(options), probed(files)))[0]?.message ?? 'fine';
  assert.match(login('_netdev', KNOWN), /no key in \/root/);
  assert.match(login('IdentityFile=~/.ssh/nas', { ...KEY, ...KNOWN }), /`~` is \/root/);
  assert.match(login('_netdev', KEY), /host key/);
  assert.equal(login('_netdev', { ...KEY, ...KNOWN }), 'fine');
  assert.equal(login('_netdev', { ...KEY, '/root/.ssh/known_hosts': '|1|c2FsdA==|aGFzaA== ssh-rsa AAAA\n' }), 'fine');
  assert.equal(login('stricthostkeychecking=accept-new', KEY), 'fine');
  assert.equal(login('_netdev', { '/root/.ssh/config': 'Host nas\n  IdentityFile /etc/key\n' }), 'fine');
  assert.equal(login('noauto,user', {}), 'fine');
  assert.deepEqual(rulesOf(remote('x-systemd.automount,password_stdin')), ['ssh-login']);
});

test('migrate drops what went with libfuse 2, and only for a program that has left it', () => {
  const moved = (fstab) => text(migrate(fstab, { from: 'debian@10', to: 'debian@12' }).output);
  assert.equal(moved(remote('nonempty,reconnect,big_writes,_netdev')), remote('reconnect,_netdev'));
  assert.equal(moved('sshfs#a@nas: /mnt/x fuse nonempty,_netdev 0 0\n'), 'sshfs#a@nas: /mnt/x fuse _netdev 0 0\n');
  for (const kept of [pool('nonempty,big_writes'), '/opt /srv fuse.bindfs nonempty 0 0\n'])
    assert.equal(moved(kept), kept);
});

test('migrate leaves a value that the newer mergerfs refuses to the user, and says what it takes', () => {
  const { changes } = migrate(pool('minfreespace=10%'), { from: 'debian@12', to: 'debian@13' });
  assert.deepEqual(
    changes.map(({ action, choices }) => [action, choices[0]]),
    [['manual', 'write a whole size such as 20G']],
  );
});

test("a program's release comes from the machine's packages", (context) => {
  const root = mkdtempSync(join(tmpdir(), 'mountwright-'));
  context.after(() => rmSync(root, { recursive: true }));
  mkdirSync(join(root, 'var/lib/dpkg'), { recursive: true });
  const packages = { mergerfs: '2.40.2~debian-bookworm', sshfs: '3.6.0+repack+really2.10-0ubuntu1' };
  const status = Object.entries(packages).map(([name, version]) => `Package: ${name}\nVersion: ${version}\n\n`);
  writeFileSync(join(root, 'var/lib/dpkg/status'), status.join(''));
  const machine = releasesAt({ root, probeOf: () => undefined });
  assert.deepEqual([machine.release('mergerfs'), machine.release('sshfs')], ['2.40.2', '2.10']);
});

test('a comma inside a list is one mistake', () => {
  for (const [line, advice] of [
    ['/opt /srv fuse.bindfs perms=ug+rw,o-w 0 0\n', /colons/],
    [remote('noauto,Ciphers=aes128-ctr,aes256-ctr'), /backslash/],
  ]) {
    const [{ message }, ...rest] = found(line);
    assert.match(message, advice);
    assert.deepEqual(rest, []);
  }
});

test('what needs the network draws missing-netdev, unless it connects later or has `_netdev`', () => {
  for (const start of [
    'bucket /srv fuse.s3fs',
    's3fs#bucket /srv fuse',
    '/usr/local/bin/goofys#bucket /srv fuse',
    'remote:path /srv rclone',
    'bucket /srv gcsfuse',
    'fs-0123:/ /srv efs',
  ]) {
    assert.deepEqual(rulesOf(`${start} rw 0 0\n`), ['missing-netdev'], start);
    assert.deepEqual(rulesOf(`${start} _netdev 0 0\n`), [], start);
  }
  assert.deepEqual(rulesOf('192.0.2.1 /srv 9p trans=tcp 0 0\n'), ['missing-netdev']);
  assert.deepEqual(rulesOf('share /srv 9p trans=virtio 0 0\n'), []);
  assert.deepEqual(rulesOf('sshfs#alice@nas: /srv fuse delay_connect 0 0\n'), []);
});

test("a placeholder, another system's type or a slip in a program's name is reported, with what to write", () => {
  const advice = {
    fstype: /lsblk/,
    FS_TYPE: /lsblk/,
    filesystem: /lsblk/,
    your_fs_type: /lsblk/,
    msdosfs: /`vfat`/,
    ext2fs: /`ext4`/,
    procfs: /`proc`/,
    nullfs: /`bind`/,
    'fuse.mergefs': /`mergerfs`/,
  };
  for (const [type, pattern] of Object.entries(advice)) {
    const fstab = `${ROOT}LABEL=data /srv ${type} rw 0 0\n`;
    assert.match(only('unknown-type', found(fstab))[0]?.message ?? '', pattern, type);
    assert.equal(outcomeOf(fstab), 'emergency', type);
  }
  for (const type of ['fuse.cephfs', 'fuse.unionfs', 'fuse.encfs', 'fuse.vmhgfs-fuse', 'fuse.mhddfs', 'fuse.bindfs'])
    assert.deepEqual(only('unknown-type', found(`/opt /srv ${type} noauto 0 0\n`)), [], type);
});

test('no password on these types is shown', () => {
  for (const fstab of [
    remote('password=s3cret'),
    remote('ssh_command=sshpass\\040-p\\040s3cret\\040ssh,allow-other'),
    'sshfs#alice:s3cret@nas:/srv /mnt/x fuse allow-other 0 0\n',
    'sshfs#alice@nas:/srv /mnt/x fuse passwd=s3,cret 0 0\n',
    'curlftpfs#alice:s3cret@nas /mnt/x fuse rw 0 0\n',
    'bucket /mnt/x fuse.s3fs secret_access_key=s3cret 0 0\n',
    pool('password=s3cret'),
    'share /mnt/x 9p token=s3cret 0 0\n',
  ]) {
    const settings = { target: 'debian@12', all: true };
    const said = JSON.stringify([lint(fstab, settings), compile(fstab, settings), boot(ROOT + fstab, settings)]);
    assert.doesNotMatch(said, /s3,?cret|`cret/, fstab);
  }
});

test('Linux 6.6 has `lowerdir+` by its stable updates', () => {
  const overlay = 'overlay /srv overlay lowerdir+=/opt/a,lowerdir+=/opt/b 0 0\n';
  assert.deepEqual(rulesOf(overlay, { target: 'debian@13,linux@6.6' }), []);
  assert.ok(rulesOf(overlay).includes('unsupported-option'));
});
