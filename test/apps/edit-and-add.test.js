import assert from 'node:assert/strict';
import { chownSync, existsSync, linkSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { run, scratch, TARGET } from '../support/cli.js';
import { runHere, systemError, treeOf } from '../support/in-process.js';

const OLD = 'LABEL=root / ext4 defaults 0 1\n//nas/a /srv/a cifs username=al,password=hunter2,noauto 0 0\n';
const GOOD = 'tmpfs /srv/t tmpfs size=1g 0 0';
const BAD = 'tmpfs /srv/t tmpfs sise=1g 0 0';
const append = (line) => `echo '${line}' >>`;

async function edit(editor, { cwd = scratch({ fstab: OLD }), args = ['fstab'], before } = {}) {
  const env = { SUDO_EDITOR: editor, TMPDIR: scratch() };
  const result = await runHere(['edit', ...args, ...TARGET], { cwd, env, before });
  const read = (path = 'fstab') => readFileSync(path.startsWith('/') ? path : join(cwd, path), 'utf8');
  const copy = /your edited copy is ([^;]+);/.exec(result.stderr)?.[1];
  return { ...result, cwd, read, copy, leftOver: readdirSync(env.TMPDIR) };
}

test('a good edit is shown with only its new findings, and saved with the link, mode and owner', async () => {
  const cwd = scratch({ 'my table': OLD }, { 'my table': 0o644 });
  symlinkSync('my table', join(cwd, 'fstab'));
  if (process.getuid() === 0) chownSync(join(cwd, 'my table'), 1234, 5678);
  const old = statSync(join(cwd, 'fstab'));
  const line = '//nas/b /srv/b cifs guest,nofail,file_mode=644 0 0';
  const { status, output, read, leftOver } = await edit(`sed -i '1a ${line}'`, { cwd });
  assert.deepEqual([status, read(), read('my table.bak'), leftOver], [0, OLD.replace('\n', `\n${line}\n`), OLD, []]);
  assert.deepEqual(output.match(/\[[\w/-]+\]$/gm), ['[cifs/mode-not-octal]']);
  assert.match(output, /^\+\/\/nas\/b [^]*systemctl daemon-reload[^]*mount \/srv\/b/m);
  assert.doesNotMatch(output, /hunter2/);
  const now = statSync(join(cwd, 'fstab'));
  assert.deepEqual([now.mode, now.uid, now.gid], [old.mode, old.uid, old.gid]);
  assert.ok(lstatSync(join(cwd, 'fstab')).isSymbolicLink());
});

const fullDisk = (name, [path]) => {
  if (name === 'openSync' && String(path).includes('.fstab.mountwright-')) throw systemError('ENOSPC', 28);
};

for (const [what, editor, message, edited, before] of [
  ['a worse boot', append(BAD), /boot would be worse, and there is no terminal/, `${OLD}${BAD}\n`],
  ['an editor that fails', `f() { ${append(GOOD)} "$1"; return 3; }; f`, /exited with status 3/, `${OLD}${GOOD}\n`],
  ['an emptied file', ': >', /root filesystem stays read-only/, ''],
  ['a binary file', "printf '\\1\\1\\1' >", /binary/, '\x01\x01\x01'],
  ['a full disk', append(GOOD), /is unchanged: no space left/, `${OLD}${GOOD}\n`, fullDisk],
])
  test(`after ${what} the file is whole, and the message names a private copy`, async () => {
    const { status, stderr, read, copy, cwd } = await edit(editor, { before });
    assert.deepEqual([status, read(), read(copy), readdirSync(cwd)], [1, OLD, edited, ['fstab']]);
    assert.match(stderr, message);
    assert.match(stderr, /run: mountwright edit fstab --target debian@12 (--no-config )?--resume /);
    assert.deepEqual([statSync(copy).mode & 0o777, statSync(dirname(copy)).mode & 0o777], [0o600, 0o700]);
  });

test("somebody else's change is kept, and --resume joins the two", async () => {
  const first = await edit(`sed -i '1i # theirs' fstab; ${append(GOOD)}`);
  assert.deepEqual([first.status, first.read()], [1, `# theirs\n${OLD}`]);
  const second = await edit('true', { cwd: first.cwd, args: ['fstab', '--resume', first.copy] });
  assert.deepEqual([second.status, second.read(), existsSync(first.copy)], [0, `# theirs\n${OLD}${GOOD}\n`, false]);

  const third = await edit('sed -i s/1g/2g/ fstab; sed -i s/1g/3g/', { cwd: first.cwd });
  const fourth = await edit('true', { cwd: first.cwd, args: ['fstab', '--resume', third.copy] });
  assert.deepEqual([fourth.status, /size=(\w+)/.exec(fourth.read())[1], existsSync(third.copy)], [2, '2g', true]);
});

test('a boot that was bad already does not keep an unrelated edit from being saved', async () => {
  const { status, output } = await edit(append('# a note'), { cwd: scratch({ fstab: `${OLD}${BAD}\n` }) });
  assert.equal(status, 0);
  assert.doesNotMatch(output, /error/);
  assert.match(
    output,
    /With and without this change: .* emergency shell\.\nThe cause is not this change: .*\(fstab:\d\)/,
  );
});

test('no change writes nothing, and a file that cannot be replaced is refused before the editor starts', async () => {
  const { status, cwd, leftOver } = await edit('true');
  assert.deepEqual([status, readdirSync(cwd), leftOver], [0, ['fstab'], []]);
  linkSync(join(cwd, 'fstab'), join(cwd, 'other'));
  const linked = await edit('touch started', { cwd });
  assert.deepEqual([linked.status, readdirSync(cwd)], [2, ['fstab', 'other']]);
  assert.match(linked.stderr, /2 hard links/);
});

test("a crypttab is judged by the boot of the machine's fstab, and may be new", async () => {
  const cwd = scratch({ 'etc/fstab': OLD, 'etc/key': 'x', 'dev/disk/by-label/root': '', 'dev/disk/by-label/v': '' });
  const args = ['etc/crypttab', '--root', '.'];
  const asking = await edit(append('v LABEL=v /etc/kye luks'), { cwd, args });
  assert.deepEqual([asking.status, existsSync(join(cwd, 'etc/crypttab'))], [1, false]);
  assert.match(asking.stderr, /passphrase/);
  const opening = await edit(append('v LABEL=v /etc/key luks'), { cwd, args });
  assert.deepEqual([opening.status, opening.read('etc/crypttab')], [0, 'v LABEL=v /etc/key luks\n']);
});

test('the command takes $VISUAL before $EDITOR, and survives a kill with its copy', () => {
  const cwd = scratch({ fstab: OLD });
  const VISUAL = `f() { ${append(GOOD)} "$1"; kill $PPID; exec sleep 30; }; f`;
  const { status, stderr } = run(['edit', 'fstab', ...TARGET], {
    cwd,
    env: { VISUAL, EDITOR: 'false', TMPDIR: scratch() },
  });
  assert.deepEqual([status, readFileSync(join(cwd, 'fstab'), 'utf8')], [1, OLD]);
  assert.equal(readFileSync(/received SIGTERM\n.*copy is ([^;]+);/.exec(stderr)[1], 'utf8'), `${OLD}${GOOD}\n`);
});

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

test('add prints the line, and without --write changes nothing', async () => {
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

test('add --write makes the mount point and a private credentials file, and a second run changes nothing', async () => {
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

test('the added line goes after a missing newline, keeps CRLF, and comes before the mounts below it', async () => {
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

test('a mount below a share of the file waits for the network', async () => {
  const { stdout, status } = await add(machine(`${ROOT}nas:/a /srv/a nfs nofail 0 0\n`), ['tmpfs', '/srv/a/cache']);
  assert.deepEqual([stdout, status], ['tmpfs /srv/a/cache tmpfs _netdev 0 0\n', 0]);
});

test('add warns of the files that the mount will hide', async () =>
  assert.match((await add(machine(), ['tmpfs', '/srv/full'])).stderr, /warning: .* will hide report/));

test('what add refuses, or cannot finish, leaves every file as it was', async () => {
  const cwd = machine(`${ROOT}/dev/sdb1 /srv/old/ ext4 defaults 0 2\n`);
  const old = treeOf(cwd);
  const failRename = (name) => {
    if (name === 'renameSync') throw systemError('ENOSPC', 28);
  };
  for (const [args, status, message, before] of [
    [['/dev/sdc1', '/srv/x', '-t', 'ext4'], 1, /boot would be worse/],
    [['/dev/sdc1', '/srv/x'], 2, /was not found/],
    [['tmpfs', '/srv/old'], 1, /line 2 .* already has a different entry for \/srv\/old/],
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
