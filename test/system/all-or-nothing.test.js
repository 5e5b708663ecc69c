import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { run, scratch, TARGET } from '../support/cli.js';
import { cifs } from '../support/data.js';
import { runHere, systemError, treeOf } from '../support/in-process.js';

const LOGIN = cifs('username=alice,password=hunter2,nofail');
const TYPO = cifs('guest,nolock,nofail');
const EXTRACT = [
  'migrate',
  'fstab',
  '--from',
  'debian@11',
  '--to',
  'debian@12',
  '--root',
  '.',
  '--extract-credentials',
  'a/cred',
];
const FIX = ['lint', '--fix', 'fstab', ...TARGET];

/** The calls before the first change can only read, so only the last of them is made to fail. */
const isFirstChange = (name, [, flags]) => name === 'mkdirSync' || (name === 'openSync' && flags === 'wx');

for (const [title, args] of [
  ['migrate --write', [...EXTRACT, '--write', '--format', 'json']],
  ['migrate', EXTRACT],
])
  test(`${title}: whichever call fails, the files are all old or all new`, async () => {
    const attempt = async (failing) => {
      const cwd = scratch({ fstab: LOGIN });
      const calls = [];
      const before = (name, given) => {
        if (calls.push({ name, given }) - 1 === failing) throw systemError('EIO', 5);
      };
      return { ...(await runHere(args, { cwd, before })), calls, tree: treeOf(cwd) };
    };
    const old = treeOf(scratch({ fstab: LOGIN }));
    const { tree: written } = await attempt();
    const { calls } = await attempt();
    assert.notDeepEqual(written, old);
    const seen = new Set();
    const first = calls.findIndex(({ name, given }) => isFirstChange(name, given));
    for (let failing = first - 1; failing < calls.length; failing++) {
      const { name, given } = calls[failing];
      // Finding cp and reading the machine are the same few calls, many times over.
      if (/^(lstat|readlink|read)Sync$/.test(name) && !String(given[0]).includes('mountwright-')) continue;
      const { status, tree, stderr } = await attempt(failing);
      const isBeforeVersion4 = isDeepStrictEqual(tree, old);
      if (isBeforeVersion4) assert.equal(status, 2, `${name}: ${stderr}`);
      else assert.deepEqual(tree, written, `${name}: ${stderr}`);
      seen.add(isBeforeVersion4);
    }
    assert.equal(seen.size, 2);
  });

test('a backup that another run makes at the same moment is kept', async () => {
  const cwd = scratch({ fstab: TYPO });
  const before = (name) => {
    if (name !== 'linkSync') return;
    writeFileSync('fstab.bak', 'their backup');
    writeFileSync('fstab', 'theirs');
  };
  assert.equal((await runHere(FIX, { cwd, before })).status, 2);
  assert.deepEqual(Object.keys(treeOf(cwd)), ['fstab', 'fstab.bak']);
  assert.equal(readFileSync(join(cwd, 'fstab.bak'), 'utf8'), 'their backup');
});

test('a filesystem without hard links gets its backup too, and what a killed run left is removed', async () => {
  const cwd = scratch({ fstab: TYPO, '.fstab.mountwright-77': 'half' });
  const before = (name) => {
    if (name === 'linkSync') throw systemError('EPERM', 1);
  };
  assert.equal((await runHere(FIX, { cwd, before })).status, 0);
  assert.deepEqual(treeOf(cwd), { fstab: `600 ${TYPO.replace('nolock', 'nobrl')}`, 'fstab.bak': `600 ${TYPO}` });
});

test('a run waits for another that is writing, and then sees its change', async () => {
  const cwd = scratch({ fstab: TYPO });
  const hasRead = join(scratch(), 'has-read');
  const script = `echo; until [ -e ${hasRead} ]; do sleep 0.05; done; sleep 0.2; echo theirs > fstab`;
  await once(spawn('flock', ['.', 'sh', '-c', script], { cwd }).stdout, 'data');
  const before = (name, [path]) => name === 'realpathSync' && path === 'fstab' && writeFileSync(hasRead, '');
  const { status, stderr } = await runHere(FIX, { cwd, before });
  assert.deepEqual([status, treeOf(cwd)], [2, { fstab: '600 theirs\n' }], stderr);
});

test('Ctrl-C in the middle of a write ends the run after it, and leaves no temporary file', () => {
  const cwd = scratch({ fstab: TYPO });
  const preload =
    "const fs = require('fs'), sync = fs.fsyncSync; fs.fsyncSync = (fd) => { process.kill(process.pid, 'SIGINT'); sync(fd); };";
  assert.equal(run(FIX, { cwd, preload }).signal, 'SIGINT');
  assert.deepEqual(Object.keys(treeOf(cwd)), ['fstab', 'fstab.bak']);
});

test('extraction tells of passwords in comments, and of a file that the users of a `user` mount cannot read', async () => {
  const fstab = `# the login is alice, hunter2\n#${cifs('username=bob,password=older')}# no secret here\n${cifs('username=alice,password=hunter2,user,noauto')}`;
  const { status, stderr } = await runHere(EXTRACT, { cwd: scratch({ fstab }) });
  assert.equal(status, 1);
  assert.deepEqual(stderr.match(/^fstab:\d(?=: note: a comment)/gm), ['fstab:1', 'fstab:2']);
  assert.match(stderr, /fstab:4: to decide: `user` lets other users mount .* cannot read \/a\/cred\//);
  assert.doesNotMatch(stderr, /hunter2|older/);
});
