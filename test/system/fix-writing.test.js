import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chownSync, linkSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { CLI, run, scratch, TARGET } from '../support/cli.js';
import { cifs } from '../support/data.js';

const OLD = `${'# padding\n'.repeat(300)}${cifs('guest,nolock')}`;
const NEW = OLD.replace('nolock', 'nobrl');
const FIX = ['lint', '--fix', 'fstab', ...TARGET];
const read = (cwd, name = 'fstab') => readFileSync(join(cwd, name), 'utf8');

test('--fix keeps the link, mode and owner, and leaves a private backup', () => {
  const cwd = scratch({ real: OLD, 'real.bak': 'older' }, { real: 0o644 });
  symlinkSync('real', join(cwd, 'fstab'));
  if (process.getuid() === 0) chownSync(join(cwd, 'real'), 1234, 5678);
  const before = statSync(join(cwd, 'real'));

  assert.equal(run(FIX, { cwd }).status, 0);
  const [after, backup] = ['real', 'real.bak.2'].map((name) => statSync(join(cwd, name)));
  assert.ok(lstatSync(join(cwd, 'fstab')).isSymbolicLink());
  assert.deepEqual([read(cwd), read(cwd, 'real.bak'), read(cwd, 'real.bak.2')], [NEW, 'older', OLD]);
  assert.deepEqual(
    [after.mode, after.uid, after.gid, backup.mode & 0o777, backup.uid],
    [before.mode, before.uid, before.gid, 0o600, before.uid],
  );

  run(FIX, { cwd });
  assert.equal(readdirSync(cwd).length, 4, 'a second run has nothing to write');
});

const tool = (cwd, program, ...args) => spawnSync(program, args, { cwd, encoding: 'utf8' });

test('--fix keeps extended attributes and the ACL, and gains none from the directory', (t) => {
  const cwd = scratch({ fstab: OLD, plain: OLD }, { fstab: 0o640, plain: 0o640 });
  const prepared = [
    tool(cwd, 'setfattr', '-n', 'user.origin', '-v', 'installer', 'fstab'),
    tool(cwd, 'setfacl', '-m', 'u:1234:r', 'fstab'),
    tool(cwd, 'setfacl', '-d', '-m', 'u:4321:rw', '.'),
  ];
  if (prepared.some(({ status }) => status !== 0)) return t.skip('needs attr, acl and a filesystem that has both');
  const attributes = () => tool(cwd, 'getfattr', '-d', '-m', '-', 'fstab', 'plain').stdout;
  const before = attributes();
  assert.match(before, /posix_acl_access[^]*user\.origin/);
  assert.equal(run([...FIX, 'plain'], { cwd }).status, 0);
  assert.deepEqual([read(cwd), read(cwd, 'plain'), attributes()], [NEW, NEW, before]);
});

test('a file is left alone where its attributes cannot be copied, or it has another name', () => {
  const cwd = scratch({ fstab: OLD });
  const preload = `require('child_process').spawnSync = () => ({ status: 1, stderr: 'cp: unrecognized option: attributes-only' });`;
  const withoutCoreutils = run(FIX, { cwd, preload });
  assert.deepEqual([withoutCoreutils.status, read(cwd), readdirSync(cwd)], [2, OLD, ['fstab']]);
  assert.match(withoutCoreutils.stderr, /is unchanged: its extended attributes could be lost: .* GNU coreutils/);

  linkSync(join(cwd, 'fstab'), join(cwd, 'other'));
  const linked = run(FIX, { cwd });
  assert.deepEqual([linked.status, read(cwd), readdirSync(cwd)], [2, OLD, ['fstab', 'other']]);
  assert.match(linked.stderr, /is unchanged: it has 2 hard links/);
});

test('--diff writes nothing, and its output is a patch', () => {
  const cwd = scratch({ fstab: OLD });
  const { stdout, status } = run([...FIX, '--diff'], { cwd });
  assert.deepEqual([status, read(cwd), readdirSync(cwd)], [1, OLD, ['fstab']]);
  assert.equal(
    stdout,
    `--- fstab\n+++ fstab\n@@ -298,4 +298,4 @@\n${' # padding\n'.repeat(3)}-${cifs('guest,nolock')}+${cifs('guest,nobrl')}`,
  );
});

test('a file that an entry names is never rewritten', () => {
  const credentials = 'username = alice\r\npassword=x\r\n';
  const cwd = scratch({ fstab: cifs('credentials=/cred,nolock'), cred: credentials });
  run([...FIX, '--root', '.'], { cwd });
  assert.deepEqual([read(cwd), read(cwd, 'cred')], [cifs('credentials=/cred,nobrl'), credentials]);
});

test('a file that changes meanwhile is left as its other writer made it', () => {
  const cwd = scratch({ fstab: OLD });
  const preload =
    "const fs = require('fs'), sync = fs.fsyncSync; fs.fsyncSync = (fd) => { fs.writeFileSync('fstab', 'theirs'); sync(fd); };";
  const { status, stderr } = run(FIX, { cwd, preload });
  assert.deepEqual([status, read(cwd), readdirSync(cwd)], [2, 'theirs', ['fstab']]);
  assert.match(stderr, /changed since it was read/);
});

test('a write that runs out of room leaves the old file whole, and nothing else', () => {
  const cwd = scratch({ fstab: OLD });
  const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 1; exec "$@"', 'sh', process.execPath, CLI, ...FIX], {
    cwd,
    encoding: 'utf8',
  });
  assert.deepEqual([status, read(cwd), readdirSync(cwd)], [2, OLD, ['fstab']]);
  assert.match(stderr, /^mountwright: cannot write fstab, which is unchanged: .*\n$/);
});

test('a kill before any step of the write leaves one file or the other, whole', () => {
  const seen = [];
  for (let step = 1, killed = true; killed; step++) {
    const cwd = scratch({ fstab: OLD });
    const preload = `const fs = require('fs'); let steps = 0;
      for (const name of ['writeFileSync', 'fchmodSync', 'fsyncSync', 'renameSync']) {
        const real = fs[name];
        fs[name] = (...args) => { if (++steps === ${step}) process.kill(process.pid, 'SIGKILL'); return real(...args); };
      }`;
    killed = run(FIX, { cwd, preload }).signal === 'SIGKILL';
    seen.push({ [OLD]: 'old', [NEW]: 'new' }[read(cwd)]);
  }
  assert.match(seen.join(' '), /^(old ){6,}new new$/);
});
