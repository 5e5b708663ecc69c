import assert from 'node:assert/strict';
import { chownSync, existsSync, linkSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { run, scratch, TARGET } from '../support/cli.js';
import { runHere, systemError } from '../support/in-process.js';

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
  ['an editor that fails', `f() { ${append(GOOD)} "$1"; return 3; }; f`, /ended with status 3/, `${OLD}${GOOD}\n`],
  ['an emptied file', ': >', /root filesystem stays read-only/, ''],
  ['a binary file', "printf '\\1\\1\\1' >", /binary/, '\x01\x01\x01'],
  ['a full disk', append(GOOD), /left as it was: no space left/, `${OLD}${GOOD}\n`, fullDisk],
])
  test(`after ${what} the file is whole, and the message names a private copy`, async () => {
    const { status, stderr, read, copy, cwd } = await edit(editor, { before });
    assert.deepEqual([status, read(), read(copy), readdirSync(cwd)], [1, OLD, edited, ['fstab']]);
    assert.match(stderr, message);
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
  assert.match(output, /With and without this change: .* emergency shell/);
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
