// `edit` and `add` on a real terminal, which script(1) makes, with Vim and ed.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI, scratch } from '../../support/cli.js';
import { program } from './support.js';

const OLD = 'LABEL=root / ext4 defaults 0 1\n';
const VIM = `${program('vim', 'vim')} -u NONE -N -i NONE --cmd 'autocmd VimEnter * echo "STARTED"'`;
const QUESTION = /What now: .*\? /;
const PATIENCE_MS = 120_000;

/** Runs the command on a terminal of its own, for a machine under --root. */
function onTerminal(t, args, { editor = VIM, cwd = scratch({ 'etc/fstab': OLD, 'tmp/.keep': '' }) } = {}) {
  const command = `echo "PID $$"; exec '${process.execPath}' '${CLI}' ${args} --root . --target debian@12`;
  const env = {
    PATH: process.env.PATH,
    HOME: cwd,
    TMPDIR: join(cwd, 'tmp'),
    TERM: 'vt100',
    NO_COLOR: '1',
    EDITOR: editor,
  };
  const child = spawn(program('script', 'bsdutils'), ['-qefc', command, '/dev/null'], { cwd, env });
  t.after(() => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  let [screen, seen] = ['', 0];
  child.stdout.on('data', (bytes) => (screen += bytes));
  return {
    cwd,
    screen: () => screen,
    read: (path = 'etc/fstab') => readFileSync(path.startsWith('/') ? path : join(cwd, path), 'utf8'),
    copies: () => readdirSync(join(cwd, 'tmp')).filter((name) => name !== '.keep'),
    kill: (signal) => process.kill(Number(/PID (\d+)/.exec(screen)[1]), signal),
    /** Waits for new output that matches, and then types. */
    async answer(pattern, keys = '') {
      for (const start = Date.now(); !pattern.test(screen.slice(seen)); await sleep(20))
        assert.ok(Date.now() - start < PATIENCE_MS, `no ${pattern} in: ${screen}`);
      seen = screen.length;
      child.stdin.write(keys);
    },
    status: async () => (await closed)[0],
  };
}

const append = (line, command = 'wq') => `Go${line}\x1b:${command}\r`;
const BAD = 'tmpfs /srv/t tmpfs sise=1g 0 0';
const copyIn = (screen) => /your edited copy is ([^;]+);/.exec(screen)[1];

test('a bad edit is shown, edited again, and then saved', async (t) => {
  const terminal = onTerminal(t, 'edit');
  await terminal.answer(/STARTED/, append(BAD));
  await terminal.answer(QUESTION, 'what\r');
  assert.match(terminal.screen(), /\+tmpfs \/srv\/t[^]*error: `sise=1g`[^]*emergency shell/);
  assert.equal(terminal.read(), OLD);
  await terminal.answer(QUESTION, 'e\r');
  await terminal.answer(/STARTED/, ':%s/sise/size/\r:wq\r');
  assert.equal(await terminal.status(), 0);
  assert.deepEqual([terminal.read(), terminal.copies()], [`${OLD}tmpfs /srv/t tmpfs size=1g 0 0\n`, []]);
  assert.match(terminal.screen(), /systemctl daemon-reload/);
});

test('a repair is shown first, and touches only the lines of the edit', async (t) => {
  const old = `${OLD}//nas/a /srv/a cifs guest,noauto,file_mode=644 0 0\n`;
  const terminal = onTerminal(t, 'edit', { cwd: scratch({ 'etc/fstab': old, 'tmp/.keep': '' }) });
  await terminal.answer(/STARTED/, append('//nas/b /srv/b cifs guest,nofail,sec=ntlm 0 0'));
  await terminal.answer(/A repair would[^]*sec=ntlmssp[^]*\(r\)epair.*\? /, 'r\r');
  assert.equal(await terminal.status(), 0);
  assert.equal(terminal.read(), `${old}//nas/b /srv/b cifs guest,nofail,sec=ntlmssp 0 0\n`);
});

test('"save anyway" saves', async (t) => {
  const terminal = onTerminal(t, 'edit');
  await terminal.answer(/STARTED/, append(BAD));
  await terminal.answer(QUESTION, 's\r');
  assert.deepEqual([await terminal.status(), terminal.read()], [0, `${OLD}${BAD}\n`]);
});

for (const [name, keys] of Object.entries({ discard: 'd\r', 'Ctrl-C': '\x03', 'Ctrl-D': '\x04' }))
  test(`${name} at the question leaves the file, and keeps the copy`, async (t) => {
    const terminal = onTerminal(t, 'edit');
    await terminal.answer(/STARTED/, append(BAD));
    await terminal.answer(QUESTION, keys);
    assert.deepEqual([await terminal.status(), terminal.read()], [1, OLD]);
    assert.equal(terminal.read(copyIn(terminal.screen())), `${OLD}${BAD}\n`);
  });

test('Ctrl-C inside the editor ends neither the editor nor the edit', async (t) => {
  const terminal = onTerminal(t, 'edit', { editor: `${program('ed', 'ed')} -p READY` });
  await terminal.answer(/READY/, '\x03');
  await terminal.answer(/READY/, 'a\r# a comment\r.\rwq\r');
  assert.deepEqual([await terminal.status(), terminal.read()], [0, `${OLD}# a comment\n`]);
});

test('a kill ends the editor too, and says where the copy is', async (t) => {
  const terminal = onTerminal(t, 'edit');
  await terminal.answer(/STARTED/, append('# half done', 'w'));
  await terminal.answer(/written/);
  terminal.kill('SIGTERM');
  assert.deepEqual([await terminal.status(), terminal.read()], [1, OLD]);
  assert.match(terminal.screen(), /Caught deadly signal TERM/);
  assert.equal(terminal.read(copyIn(terminal.screen())), `${OLD}# half done\n`);
});

test('after SIGKILL, the next run says where the copy is', async (t) => {
  const killed = onTerminal(t, 'edit');
  await killed.answer(/STARTED/, append('# half done', 'w'));
  await killed.answer(/written/);
  killed.kill('SIGKILL');
  await killed.status();
  const next = onTerminal(t, 'edit', { cwd: killed.cwd, editor: 'true' });
  assert.deepEqual([await next.status(), next.read()], [0, OLD]);
  assert.equal(next.read(/was killed\. Its copy is ([^;]+);/.exec(next.screen())[1]), `${OLD}# half done\n`);
});

test('add asks for a password without showing it, and a comma in it is safe', async (t) => {
  const terminal = onTerminal(t, 'add //nas/data /srv/data -o username=alice --write');
  await terminal.answer(/Password for alice at \/\/nas\/data: /, 'hun,ter $&2\r');
  assert.equal(await terminal.status(), 0);
  assert.equal(terminal.read('etc/credentials/nas-alice.cred'), 'username=alice\npassword=hun,ter $&2\n');
  assert.doesNotMatch(terminal.screen() + terminal.read(), /hun,ter/);
});

test('add asks before it saves a line that makes the boot worse', async (t) => {
  const terminal = onTerminal(t, 'add tmpfs /srv/t -o sise=1g --write');
  await terminal.answer(/What now: \(d\)iscard or \(s\)ave anyway\? /, 's\r');
  assert.deepEqual([await terminal.status(), terminal.read()], [0, `${OLD}${BAD}\n`]);
});
