// `boot --connect` against stand-ins, none of which mounts anything: test/real/kernel does that.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { cifsUtils7 } from '../../plugins/cifs-utils/index.js';
import { askServers } from '../../src/apps/connect/ask-servers.js';
import { probePort } from '../../src/apps/connect/probe-port.js';
import { runInSandbox } from '../../src/apps/connect/sandbox.js';
import { modelBoot, reportBoot } from '../../src/apps/library/boot.js';
import { settingsFor } from '../../src/apps/library/session.js';
import { errnoName } from '../../src/apps/mount-helper/syscall.js';
import { Secret } from '../../src/base/text/secret.js';
import { asUser, run, scratch, TARGET } from '../support/cli.js';
import { CREDENTIALS, hostOf } from '../support/data.js';

const ALICE = 'credentials=/etc/cifs/cred';
const RUNNING = '6.1.0-9-amd64';

const ended = (complaints, ...log) => ({ kind: 'ended', mounted: undefined, live: [], complaints, log });
const MOUNTED = { ...ended(''), mounted: 'ro,vers=4.2,proto=tcp,addr=192.0.2.1' };
const errno = (number, ...log) => ended(`mount error(${number}): text`, ...log);
const badLogin = (host) => [
  'CIFS: Status code returned 0xc000006d STATUS_LOGON_FAILURE',
  `CIFS: VFS: \\\\${host} Send error in SessSetup = -13`,
];

/** `answer` stands for the helper. `widest` is the most calls that were ever under way at once. */
async function connect(
  lines,
  answer = () => MOUNTED,
  { without = [], isOwn = true, files, target, plugins, ...parts } = {},
) {
  const host = hostOf({ files: { ...CREDENTIALS, '/etc/hosts': '192.0.2.1 nas alias\n192.0.2.2 other\n', ...files } });
  const settings = settingsFor('lint', { target: target ?? 'debian@12', host, plugins });
  const modelled = modelBoot(settings, { name: 'fstab', bytes: Buffer.from(`${lines.join('\n')}\n`) }, false, true);
  const calls = [];
  let [running, widest] = [0, 0];
  const system = {
    seconds: 7,
    kernel: { running: RUNNING, next: RUNNING },
    hasDriver: () => true,
    findProgram: (name) => `/sbin/${name}`,
    addressesOf: async (name) => (name === 'alias' ? ['nas'] : nextTurn([name])),
    probePort: async ([address]) => (address === 'other' ? 'answers' : nextTurn('answers')),
    async mount(call) {
      calls.push(call);
      widest = Math.max(widest, ++running);
      await nextTurn();
      running--;
      return answer(call);
    },
    errnoName,
    isRunning: () => true,
    ...parts,
  };
  const notes = await askServers(modelled, system, { without, isOwn, show() {} });
  const report = reportBoot(modelled, without);
  const states = report.mounts.map(({ state, tried }) => (tried ? `${state}, tried` : state));
  return { ...report, notes, calls, widest, states, sources: calls.map(({ source }) => source) };
}

const shares = (count, line) => Array.from({ length: count }, (_, index) => line(index));

test('only the shares that the boot or an automount would mount are tried', async () => {
  const { sources, mounts } = await connect(
    [
      '//nas/boot /mnt/0 cifs guest',
      'nas:/demand /mnt/1 nfs noauto,x-systemd.automount',
      'me@nas:/fuse /mnt/2 fuse.sshfs _netdev',
      '//nas/noauto /mnt/3 cifs guest,noauto',
      '//nas/second /mnt/0 cifs guest',
      '//nas/refused /mnt/4 cifs guest,sec=ntlm',
      '//nas/remount /mnt/5 cifs guest,remount',
      '//nas/bind /mnt/6 cifs bind',
      '//nas/misspelt /mnt/7 cfis guest,nofail',
      '/dev/sdb1 /mnt/8 ext4 _netdev',
      '//other/away /mnt/9 cifs guest,x-systemd.automount',
      '//other/away /mnt/10 cifs guest',
      '//nas/inside /mnt/10/in cifs guest',
    ],
    undefined,
    { without: ['other'] },
  );
  assert.deepEqual(sources.toSorted(), ['//nas/boot', 'nas:/demand']);
  assert.match(mounts[2].doubts.join(), /not asked.*fuse\.sshfs/);
});

test('the mount is read-only and fresh, fails openly, and leaves nothing running', async () => {
  const { calls } = await connect(
    [
      `//nas/a /mnt/a cifs rw,${ALICE},nofail,fsc,shared,X-mount.mkdir,x-systemd.automount,vers=3.0`,
      'nas:/b /mnt/b nfs rw,bg,retry=9,lock,sharecache,vers=3',
    ],
    undefined,
    { files: { '/etc/nfsmount.conf': '[MountPoint "/mnt/b"]\nport=2050\n' } },
  );
  assert.deepEqual(calls.map(({ options }) => options).toSorted(), [
    `ro,${ALICE},vers=3.0,nosharesock`,
    'ro,vers=3,port=2050,fg,retry=0,nosharecache,nolock,nofsc',
  ]);
});

test("a line's password goes by descriptor, and one in a file stays there", async () => {
  const lines = ['//nas/a /mnt/a cifs username=bob,pass=pw1', `//nas/b /mnt/b cifs password=pw2,${ALICE}`];
  const { calls } = await connect(lines);
  assert.deepEqual(
    calls.map(({ options, secrets }) => [options, secrets.PASSWD_FD?.reveal()]),
    [
      ['ro,username=bob,nosharesock', 'pw1'],
      [`ro,${ALICE},nosharesock`, undefined],
    ],
  );
});

test('what the helper or the kernel quotes is not passed on', async () => {
  for (const answer of [ended('Credential formatted incorrectly: s3cret'), errno(22, "Unknown parameter 's3cret'")]) {
    const { mounts } = await connect([`//nas/a /mnt/a cifs ${ALICE}`], () => answer);
    assert.equal(mounts[0].state, 'failed');
    assert.doesNotMatch(JSON.stringify(mounts), /s3cret/);
  }
});

test('a refused login is sent once, under whatever name and to whichever server', async () => {
  const { calls, states, mounts, outcome } = await connect(
    [
      `//nas/a /mnt/a cifs ${ALICE}`,
      '//alias/b /mnt/b cifs username=ALICE,password=s3cret',
      '//other/c /mnt/c cifs username=alice@corp,password=s3cret',
      '//nas/d /mnt/d cifs username=alice,password=newer',
      '/mnt/a/www /mnt/www none bind,_netdev',
    ],
    ({ secrets }) => (secrets.PASSWD_FD?.reveal() === 'newer' ? MOUNTED : errno(13, ...badLogin('nas'))),
  );
  assert.deepEqual([calls.length, outcome], [2, 'degraded']);
  assert.deepEqual(states, ['failed, tried', 'failed', 'mounted', 'mounted, tried', 'failed']);
  assert.match(mounts[1].reason, /wrong password.* line 1/);
  assert.match(mounts[2].doubts.join(), /could lock the account/);
});

test('a plugin may give the details of a login as `manner`', async () => {
  const { helper } = cifsUtils7;
  const trial = (mount) => {
    const { login, ...rest } = helper.mounting.trial(mount);
    return { ...rest, login: { key: login.key, manner: login.details } };
  };
  const plugins = [{ name: 'older', helper: { ...helper, mounting: { ...helper.mounting, trial } } }];
  const lines = ['alice', 'alice', 'alice,domain=corp'].map(
    (user, index) => `//nas/${index} /mnt/${index} cifs password=s3cret,username=${user}`,
  );
  const answer = () => errno(13, ...badLogin('nas'));
  const [older, bundled] = [await connect(lines, answer, { plugins }), await connect(lines, answer)];
  assert.deepEqual(older.states, bundled.states);
  assert.notEqual(older.states[1], older.states[2]);
});

test('a refused login is known by the words of Linux 7 too', async () => {
  const lines = shares(2, (index) => `//nas/${index} /mnt/${index} cifs ${ALICE}`);
  const log = [badLogin('nas')[0], 'CIFS: VFS: \\\\nas failed to create a new SMB session with Unknown: -13'];
  assert.deepEqual((await connect(lines, () => errno(13, ...log))).states, ['failed, tried', 'failed']);
});

test("without the kernel's log a denial may be the login's, so the rest are left open", async () => {
  const lines = shares(3, (index) => `//nas/${index} /mnt/${index} cifs ${ALICE}`);
  assert.deepEqual((await connect(lines, () => errno(13))).states, ['failed, tried', 'mounted', 'mounted']);
  const denied = await connect(lines, () => errno(13, 'CIFS: VFS: cifs_mount failed w/return code = -13'));
  assert.deepEqual([denied.calls.length, denied.widest], [3, 1]);
});

test("another trial's lines in the kernel's log are not taken for this one's", async () => {
  const noise = [...badLogin('nas2'), 'CIFS: VFS:  BAD_NETWORK_NAME: \\\\nas\\b', "nfs: Unknown parameter 'x'"];
  const { mounts } = await connect([`//nas/a /mnt/a cifs ${ALICE}`, 'nas:/c /mnt/c nfs defaults'], ({ name }) =>
    name === 'mount.cifs' ? errno(13, ...noise) : ended('an incorrect mount option was specified', ...noise),
  );
  assert.match(mounts[0].reason, /wrong password.*; or alice is not allowed to access the share a/);
  assert.equal(mounts[1].reason, 'the kernel refused the options');
});

test('NFS is tried side by side, and CIFS, whose mounts wait for each other in the kernel, in turn', async () => {
  const nfs = await connect(shares(12, (index) => `${index % 2 ? 'nas' : 'other'}:/${index} /mnt/${index} nfs rw`));
  assert.ok(nfs.widest > 4 && nfs.widest <= 8, `${nfs.widest}`);
  const lines = ['//nas/a /mnt/a cifs guest', '//other/b /mnt/b cifs guest'];
  const cifs = await connect(lines);
  assert.deepEqual([cifs.widest, cifs.states], [1, ['mounted, tried', 'mounted, tried']]);
  const jammed = await connect(lines, () => ({ kind: 'timed-out', isStuck: true, log: [] }));
  assert.deepEqual(jammed.states.toSorted(), ['failed, tried', 'mounted']);
});

test('a silent server is waited for once, and keeps no other waiting for its login', async () => {
  let [probes, giveUp] = [0];
  const { states, mounts, sources, waitSeconds } = await connect(
    [...shares(20, (index) => `//nas/${index} /mnt/${index} cifs ${ALICE}`), `//other/a /mnt/a cifs ${ALICE}`],
    () => giveUp('silent') ?? MOUNTED,
    { probePort: async ([host]) => (host === 'nas' && ++probes ? new Promise((end) => (giveUp = end)) : 'answers') },
  );
  assert.deepEqual([probes, sources, waitSeconds], [1, ['//other/a'], 90]);
  assert.deepEqual(states, [...shares(20, () => 'failed, tried'), 'mounted, tried']);
  assert.match(mounts[19].reason, /`nas` did not answer within 7 s/);
});

test('a server that cannot be greeted, is closed or hangs later does not cost a deadline a share', async () => {
  const late = () => ({ kind: 'timed-out', log: [] });
  const old = shares(20, (index) => `nas:/${index} /mnt/${index} nfs vers=3`);
  assert.equal((await connect(old, late)).widest, 20);
  const lines = shares(20, (index) => `//nas/${index} /mnt/${index} cifs ${ALICE}`);
  const hanging = await connect(lines, late);
  assert.deepEqual([hanging.calls.length, hanging.states[19]], [2, 'mounted']);
  assert.match(hanging.mounts[19].doubts.join(), /other shares on that server timed out/);
  const closed = await connect(lines, () => errno(113));
  assert.deepEqual([closed.calls.length, closed.states[19]], [1, 'failed, tried']);
});

test('what keeps a line from being tried is named', async () => {
  const line = '//nas/a /mnt/a cifs guest';
  for (const [text, parts, why] of [
    [line, { obstacle: 'only root can mount' }, /only root/],
    [line, { hasDriver: () => false }, /no cifs driver/],
    [line, { findProgram: () => undefined }, /mount\.cifs is not installed/],
    [line, { mount: async () => ({ kind: 'broken', why: 'of this' }) }, /because of this/],
    [
      '//nas/a /mnt/a cifs credentials=cred',
      { files: { '/mnt/a/cred': 'user=a\npass=b\n' } },
      /path of its credentials file is not absolute/,
    ],
    ['-f:/a /mnt/a nfs defaults', { files: { '/etc/hosts': '192.0.2.1 -f\n' } }, /misread/],
  ]) {
    const { calls, mounts } = await connect([text], undefined, parts);
    assert.deepEqual([calls, mounts[0].tried], [[], false], text);
    assert.match(mounts[0].doubts.join(), why);
  }
});

test('a login that would be asked for is reported, and not tried', async () => {
  const { calls, mounts } = await connect(['//nas/a /mnt/a cifs username=bob']);
  assert.deepEqual([calls, mounts[0].tried, mounts[0].state], [[], false, 'failed']);
  assert.match(mounts[0].reason, /no password is given/);
});

test('an answer settles what the tables only suspect, but for the running kernel alone', async () => {
  const lines = ['//nas/a /mnt/a cifs guest,brandnew', '//nas/b /mnt/a/b cifs guest'];
  const on = (running, next = running) => ({ target: 'linux@9.1,systemd@257', kernel: { running, next } });
  const refuse = ({ source }) => (source === '//nas/a' ? errno(22, "cifs: Unknown parameter 'brandnew'") : MOUNTED);
  const taken = await connect(lines, undefined, on('9.1.0'));
  assert.deepEqual([taken.outcome, taken.mounts[0].doubts, taken.notes], ['boots', [], []]);
  assert.match(
    (await connect(lines, refuse, on('9.1.0'))).mounts[0].reason,
    /does not recognize the option `brandnew`/,
  );
  for (const answer of [undefined, refuse]) {
    const { mounts, notes } = await connect(lines, answer, on(RUNNING, '9.1.0'));
    assert.match(mounts[0].doubts.join(), /Linux 9\.1\.0/);
    assert.match(notes.join(), /tried on Linux 6\.1\.0-9-amd64.* 9\.1\.0 boots next/);
  }
});

test("an account that is missing here fails this machine's line, and not another's", async () => {
  const lines = ['//nas/a /mnt/a cifs guest'];
  for (const [said, option] of [
    ['bad option uid="carol"', 'uid'],
    ['bad option: gid="staff"', 'gid'],
    ['bad option: cruid="carol"', 'cruid'],
  ]) {
    const { states, mounts } = await connect(lines, () => ended(said));
    assert.deepEqual(
      [states, mounts[0].reason],
      [['failed'], `mount.cifs cannot find the user or group in ${option}=`],
    );
    assert.deepEqual((await connect(lines, () => ended(said), { isOwn: false })).states, ['mounted']);
  }
});

test('a denial after a good login is blamed on the share alone', async () => {
  const lines = shares(2, (index) => `//nas/${index} /mnt/${index} cifs ${ALICE}`);
  const { mounts } = await connect(lines, ({ source }) => (source === '//nas/0' ? MOUNTED : errno(13)));
  assert.equal(
    mounts[1].reason,
    'the server accepts the login of alice, but alice is not allowed to access the share 1',
  );
});

test('a missing share is told from a missing folder in it', async () => {
  const reason = async (...log) =>
    (await connect([`//nas/absent/folder /mnt/a cifs ${ALICE}`], () => errno(2, ...log))).mounts[0].reason;
  const end = 'CIFS: VFS: cifs_mount failed w/return code = -2';
  assert.equal(
    await reason('CIFS: VFS:  BAD_NETWORK_NAME: \\\\nas\\absent', end),
    'there is no such share: nas has no share named absent',
  );
  assert.equal(await reason(end), 'the share absent has no directory folder');
  assert.match(await reason(), /no such share.*; or .* no directory folder/);
});

test('a port probe tells a server that answers from a closed and a silent one', async (context) => {
  const listen = (onSocket) =>
    new Promise((resolve) => {
      const server = createServer(onSocket).listen(0, '127.0.0.1', () => resolve(server));
      context.after(() => server.close());
    });
  const servers = await Promise.all([listen((socket) => socket.pipe(socket)), listen((it) => it.resume()), listen()]);
  const [echo, silent, closed] = servers.map((server) => server.address().port);
  servers[2].close();
  const at = (limit, ...ports) => probePort(['127.0.0.1'], { ports, greeting: Uint8Array.of(1) }, limit);
  assert.deepEqual(await Promise.all([at(30_000, closed, echo), at(30_000, closed), at(50, silent, closed)]), [
    'answers',
    'closed',
    'silent',
  ]);
});

/** Runs a stand-in helper under stand-ins for unshare and mount, which make no namespace and no mount. */
async function sandboxed(helper, { limit = 30_000, mount = '', ...call } = {}) {
  const scripts = {
    unshare: 'shift 5; exec "$@"',
    mount,
    cat: 'cat "$(dirname "$0")/table" 2> /dev/null',
    helper: `cd "$(dirname "$0")"; ${helper}`,
  };
  const names = Object.keys(scripts);
  const directory = scratch(
    Object.fromEntries(names.map((name) => [name, `#!/bin/sh\n${scripts[name]}\n`])),
    Object.fromEntries(names.map((name) => [name, 0o755])),
  );
  const path = (name) => join(directory, name);
  const tools = { sh: '/bin/sh', ln: '/bin/false', unshare: path('unshare'), mount: path('mount'), cat: path('cat') };
  const usual = { path: path('helper'), name: 'helper', source: '//nas/a', options: 'ro', secrets: {} };
  const ending = await runInSandbox({ ...usual, ...call }, tools, limit, () => {});
  return { ...ending, path, recorded: (name) => readFileSync(path(name), 'latin1') };
}

test('the helper gets its words byte for byte, its password on a descriptor, and nothing of the caller', async () => {
  process.env.PASSWD = 'inherited';
  const { mounted, recorded, path } = await sandboxed(
    `printf '%s|' "$@" > args; env > env; cat <&3 > password; echo "9 1 0:9 / $2 ro - cifs //nas/a ro,vers=3.0" > table`,
    { source: "//nas/'$(touch x)\n\udce9", secrets: { PASSWD_FD: new Secret('s3c,ret') } },
  );
  assert.equal(mounted, 'ro,vers=3.0');
  assert.equal(recorded('args'), "//nas/'$(touch x)\n\xe9|/proc/driver|-n|-o|ro|");
  assert.deepEqual([recorded('password'), existsSync(path('x'))], ['s3c,ret', false]);
  assert.match(recorded('env'), /^PASSWD_FD=3$/m);
  assert.doesNotMatch(recorded('env'), /inherited|s3c|^(HOME|USER)=/m);
});

test('only a mount counts as one, and a failure of the sandbox is not held against the share', async () => {
  const [refused, idle, unmade, late] = await Promise.all([
    sandboxed('echo finished; echo no >&2; exit 32'),
    sandboxed('exit 0'),
    sandboxed('touch ran', { mount: 'echo denied >&2; exit 1' }),
    sandboxed('sleep 0.6', { limit: 1 }),
  ]);
  assert.deepEqual([refused.kind, refused.mounted, refused.complaints], ['ended', undefined, 'finished\nno\n']);
  assert.match(idle.why, /mounted nothing/);
  assert.deepEqual([unmade.why, existsSync(unmade.path('ran'))], ['no private mount can be made here (denied)', false]);
  assert.equal(late.kind, 'timed-out');
});

test('the command refuses --root, and without root says so', () => {
  const cwd = scratch({ fstab: '//127.0.0.1/a /mnt/a cifs guest 0 0\n' });
  const preload = `${asUser(1000)} require('child_process').spawn = () => process.exit(99);`;
  const boot = (...flags) => run(['boot', 'fstab', ...TARGET, '--format', 'json', ...flags], { cwd, preload });
  for (const flags of [['--connect', '--root', cwd], ['--connect', '--timeout', '0'], ['--timeout=5']]) {
    const { status, stderr } = boot(...flags);
    assert.equal(status, 2);
    assert.match(stderr, /--root|--timeout/);
  }
  const { mounts, notes } = boot('--connect').json();
  assert.deepEqual([mounts[0].tried, notes.at(-1)], [false, 'No share was tried, because only root can mount.']);
  assert.match(mounts[0].doubts.join(), /only root/);
});
