import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratch, TARGET } from '../support/cli.js';
import { runHere, systemError, treeOf } from '../support/in-process.js';

const ROOT = 'LABEL=root / ext4 defaults 0 1\n';
const UUID = '2a222222-2222-4222-8222-222222222222';

function machine(fstab = ROOT) {
  const files = [
    'dev/sdb1',
    'dev/disk/by-label/root',
    'dev/disk/by-uuid/.keep',
    'srv/full/report',
    'swapfile',
    'etc/a',
  ];
  const cwd = scratch(
    { 'etc/fstab': fstab, ...Object.fromEntries(files.map((name) => [name, ''])) },
    { 'etc/fstab': 0o644 },
  );
  symlinkSync('../../sdb1', join(cwd, 'dev/disk/by-uuid', UUID));
  symlinkSync('/srv', join(cwd, 'link'));
  return cwd;
}

const add = (cwd, args, rest) => runHere(['add', '--root', '.', ...TARGET, ...args], { cwd, ...rest });
const fstabIn = (cwd) => readFileSync(join(cwd, 'etc/fstab'), 'utf8');

test('it prints the line, and without --write changes nothing', async () => {
  const cwd = machine();
  const old = treeOf(cwd);
  for (const [args, line] of [
    [['/dev/sdb1', '/link/my data/', '-t', 'ext4'], `UUID=${UUID} /srv/my\\040data ext4 defaults 0 2`],
    [
      ['/dev/sdb1', '/srv/x', '-t', 'xfs', '-o', 'noatime', '-o', 'nofail'],
      `UUID=${UUID} /srv/x xfs noatime,nofail 0 0`,
    ],
    [['/swapfile'], '/swapfile none swap defaults 0 0'],
    [['/srv/full', '/srv/x'], '/srv/full /srv/x none bind 0 0'],
    [['tmpfs', '/srv/x', '-o', 'size=1g'], 'tmpfs /srv/x tmpfs size=1g 0 0'],
    [['nas:/pg', '/srv/x'], 'nas:/pg /srv/x nfs nofail 0 0'],
    [['nas:/pg', '/srv/x', '--required'], 'nas:/pg /srv/x nfs defaults 0 0'],
    [['nas:/pg', '/srv/x', '--target', 'alpine@3.20'], 'nas:/pg /srv/x nfs _netdev,nofail 0 0'],
    [['\\\\nas\\my files', '/srv/x', '-o', 'guest,noauto'], '//nas/my\\040files /srv/x cifs guest,noauto 0 0'],
    [['smb://nas/a', '/srv/x', '-o', 'guest'], '//nas/a /srv/x cifs guest,nofail 0 0'],
    [['bucket', '/srv/x', '-t', 'fuse.s3fs'], 'bucket /srv/x fuse.s3fs _netdev,x-systemd.automount 0 0'],
    [
      ['//nas/a', '/srv/x', '-o', 'user=al,pass=hunter2'],
      '//nas/a /srv/x cifs credentials=/etc/credentials/nas-al.cred,nofail 0 0',
    ],
  ]) {
    const { status, stdout, stderr } = await add(cwd, args);
    assert.deepEqual([stdout, status], [`${line}\n`, 0], stderr);
  }
  assert.deepEqual(treeOf(cwd), old);
});

test('--write makes the mount point and a private credentials file, and a second run changes nothing', async () => {
  const cwd = machine();
  const args = ['//nas/a', '/srv/new/a', '-o', 'username=al,password=hunter 2', '--write'];
  const first = await add(cwd, args);
  const written = treeOf(cwd);
  assert.equal(fstabIn(cwd), `${ROOT}//nas/a /srv/new/a cifs credentials=/etc/credentials/nas-al.cred,nofail 0 0\n`);
  assert.deepEqual(
    [written['etc/credentials'], written['etc/credentials/nas-al.cred'], 'srv/new/a' in written],
    ['700 ', '600 username=al\npassword=hunter 2\n', true],
  );
  const second = await add(cwd, args);
  const otherPassword = await add(cwd, [...args.slice(0, 3), 'username=al,password=hunter3', '--write']);
  assert.deepEqual([first.status, second.status, otherPassword.status, treeOf(cwd)], [0, 0, 1, written]);
  assert.doesNotMatch(first.output + second.output + otherPassword.output, /hunter/);

  await add(cwd, ['//nas/b', '/srv/b', '-o', 'username=al', '--write'], { env: { PASSWD: 'a,b' } });
  assert.equal(treeOf(cwd)['etc/credentials/nas-al-2.cred'], '600 username=al\npassword=a,b\n');
});

test('the line goes after a missing newline, keeps CRLF, and comes before the mounts below it', async () => {
  const line = 'tmpfs /srv/x tmpfs defaults 0 0';
  const below = '# inner\ntmpfs /srv/x/y tmpfs defaults 0 0\n';
  const crlf = ROOT.replace('\n', '\r\n');
  for (const [before, after] of [
    [ROOT.trim(), `${ROOT}${line}\n`],
    [crlf, `${crlf}${line}\r\n`],
    [ROOT + below, `${ROOT}${line}\n${below}`],
  ]) {
    const cwd = machine(before);
    await add(cwd, ['tmpfs', '/srv/x', '--write']);
    assert.equal(fstabIn(cwd), after);
  }
});

test('it warns of the files that the mount will hide', async () =>
  assert.match((await add(machine(), ['tmpfs', '/srv/full'])).stderr, /warning: .* will hide report/));

test('what it refuses, or cannot finish, leaves every file as it was', async () => {
  const cwd = machine(`${ROOT}/dev/sdb1 /srv/old/ ext4 defaults 0 2\n`);
  const old = treeOf(cwd);
  const failRename = (name) => {
    if (name === 'renameSync') throw systemError('ENOSPC', 28);
  };
  for (const [args, status, message, before] of [
    [['/dev/sdc1', '/srv/x', '-t', 'ext4'], 1, /boot would be worse/],
    [['/dev/sdc1', '/srv/x'], 2, /was not found/],
    [['tmpfs', '/srv/old'], 1, /line 2 .* differs/],
    [['//nas/a', '/srv/x', '-o', 'noauto,username=al,password=hun,,ter2'], 1, /could read the password/],
    [['//nas/a', '/srv/x', '-o', 'username=al,password=hunter2'], 1, /no space left/, failRename],
    [['tmpfs', '/srv/x\nLABEL=b'], 2, /line break/],
    [['tmpfs', '/etc/a'], 2, /not a directory/],
    [['/srv/full'], 2, /nothing is mounted/],
    [['nas:/pg'], 2, /needs a directory/],
  ]) {
    const result = await add(cwd, [...args, '--write'], { before });
    assert.deepEqual([result.status, treeOf(cwd)], [status, old], result.stderr);
    assert.match(result.stderr, message);
    assert.doesNotMatch(result.output, /ter2/);
  }
});
