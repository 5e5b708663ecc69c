// The front end, short of any real mount: test/real/kernel does those. The caller's identity is stood in for.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { execute } from '../../plugins/cifs-utils/mount/execute.js';
import { settingsFor } from '../../src/apps/library/session.js';
import { Run } from '../../src/engine/pipeline/run.js';
import { Pipeline } from '../../src/engine/pipeline/stages.js';
import { Secret } from '../../src/base/text/secret.js';
import { asUser, CLI, run, scratch, TARGET } from '../support/cli.js';
import { hostOf } from '../support/data.js';

/** Carries out a plan against a system whose mount(2) gives these errnos in turn. */
async function carryOut(options, { errnos = [], log = [], source = '//cluster/data', ...overrides } = {}) {
  const settings = settingsFor('mount', { target: 'debian@12', host: hostOf() });
  const { outcome } = new Pipeline(new Run(settings)).command(['mount.cifs', source, '/mnt/x', '-o', options]);
  const [calls, said] = [[], []];
  const system = {
    canCallMount: true,
    mount: (call) => errnos[calls.push(call) - 1] ?? null,
    kernelLog: () => log,
    hasDriver: () => false,
    askPassword: async () => new Secret('ty,ped'),
    say: (message) => said.push(message),
    trace: (message) => said.push(message),
    ...overrides,
  };
  return { status: await execute(outcome, system), calls, said: said.join('\n') };
}

test('each failure gets its likely cause', async () => {
  for (const [options, errno, log, cause] of [
    ['username=a,password=b', 'EACCES', 'CIFS: Status code returned 0xc000006d STATUS_LOGON_FAILURE', /wrong password/],
    ['guest', 'EACCES', '', /does not allow guest/],
    ['guest', 'ENOENT', 'CIFS: VFS:  BAD_NETWORK_NAME: \\\\nas\\data', /no such share/],
    ['guest,vers=2.1', 'EOPNOTSUPP', 'CIFS: VFS: Dialect not supported by server.', /refused the dialect.*2\.1/],
    ['guest,seal', 'EOPNOTSUPP', 'CIFS: VFS: Encryption is not supported on share', /does not support a feature/],
    ['sec=krb5,cruid=alice', 'ENOKEY', '', /no Kerberos ticket.*uid 1000/],
    ['guest,iocharset=utf8', 'ELIBACC', '', /does not have the character set utf8/],
    ['guest', 'ETIMEDOUT', '', /host is down/],
    ['guest', 'ENODEV', '', /no cifs driver/],
  ]) {
    const { status, said } = await carryOut(options, { errnos: [errno], log: [log] });
    assert.equal(status, 32);
    assert.match(said, new RegExp(`likely cause: .*${cause.source}.*\nnext step: `));
  }
});

test('the typed password goes into every attempt, and into no message', async () => {
  const { status, calls, said } = await carryOut('username=alice', { errnos: ['ECONNREFUSED', 'ENXIO'] });
  assert.deepEqual(
    [status, calls.map(({ address, source }) => `${address} ${source}`)],
    [0, ['192.0.2.20 //cluster/data', '192.0.2.21 //cluster/data', '192.0.2.21 //CLUSTER/DATA']],
  );
  assert.ok(calls.every(({ data }) => data.reveal().endsWith(',pass=ty,,ped')));
  assert.doesNotMatch(said, /ty,|ped/);
});

test('nofail forgives an absent server but not a wrong password, and a remount asks for none', async () => {
  assert.equal((await carryOut('guest,nofail', { errnos: ['ECONNREFUSED', 'EHOSTUNREACH'] })).status, 0);
  assert.equal((await carryOut('guest,nofail', { errnos: ['EACCES'] })).status, 32);
  assert.equal((await carryOut('remount,ro', { askPassword: assert.fail })).calls[0].flags, 33);
});

test("without koffi the system's helper takes over, and gets the password by descriptor", async () => {
  let started;
  const handOver = {
    canCallMount: false,
    findProgram: (name) => `/sbin/${name}`,
    run: async (...args) => (started = args) && 7,
  };
  assert.equal((await carryOut('username=alice,password=s3cret,ro', handOver)).status, 7);
  const [path, args, env, secrets] = started;
  assert.deepEqual(
    [path, args, env, secrets.map((secret) => secret.reveal())],
    ['/sbin/mount.cifs', ['-o', 'username=alice,ro', '--', '//cluster/data', '/mnt/x'], { PASSWD_FD: '3' }, ['s3cret']],
  );
  assert.match(
    (await carryOut('guest', { ...handOver, findProgram: () => undefined })).said,
    /install koffi or cifs-utils/,
  );
});

/** Every call here is either faked with -f or refused beforehand. */
const fake = (options, settings = {}, ...flags) =>
  run(['mount', '//127.0.0.1/data', '.', '-f', '-o', options, ...TARGET, ...flags], {
    preload: asUser(0),
    ...settings,
  });

test('-f does all but the call, and -v shows the steps without the password', () => {
  const { status, stderr } = fake('username=alice,password=s3cret,file_mode=644', {}, '-v');
  assert.equal(status, 0);
  assert.match(stderr, /warning: `file_mode=644`[^]*step 1: [^]*user=alice,pass=\*\*\*\n.*skipped/);
  assert.doesNotMatch(stderr, /s3cret/);
});

test('what is certain to be refused stops first, unless forced', () => {
  const refused = fake('guest,sec=ntlm');
  assert.equal(refused.status, 32);
  assert.match(refused.stderr, /`sec=ntlm` will be refused by Linux 6\.1[^]*nothing was tried/);
  assert.deepEqual(
    [fake('guest,sec=ntlm', {}, '--force').status, fake('guest,sec=ntlm', { env: { MOUNTWRIGHT_FORCE: '1' } }).status],
    [0, 0],
  );
  assert.deepEqual([fake('credentials=/absent', {}, '--force').status, fake('username=').status], [2, 1]);
});

test('a caller who is not root, a missing mount point and bad usage each get a message and status 1', () => {
  for (const [result, message] of [
    [fake('guest', { preload: asUser(1000) }), /only root can mount/],
    [
      run(['mount', '//127.0.0.1/data', 'absent', '-f', '-o', 'guest'], { preload: asUser(0) }),
      /cannot enter the mount point absent/,
    ],
    [run(['mount', '//127.0.0.1/data']), /missing required argument/],
    [run(['mount', '-t', 'ceph', 'a:/b', '.']), /cannot mount the type `ceph`/],
  ]) {
    assert.equal(result.status, 1);
    assert.match(result.stderr, message);
  }
});

test('no config is loaded from the working directory', () => {
  const cwd = scratch({ '.mountwrightrc.cjs': "require('fs').writeFileSync('ran', '')" });
  assert.deepEqual([fake('guest', { cwd }).status, existsSync(join(cwd, 'ran'))], [0, false]);
});

/** A folder for PATH with a stand-in program, which records how it was started. */
function standIn(name, body) {
  const directory = scratch(
    { [name]: `#!/bin/sh\nprintf '%s\\n' "$@" > "$0.args"\nenv > "$0.env"\n${body}\n` },
    { [name]: 0o755 },
  );
  return {
    directory,
    PATH: `${directory}:${process.env.PATH}`,
    recorded: (what) => readFileSync(join(directory, `${name}.${what}`), 'utf8'),
  };
}

test('without a terminal the password comes from a pipe, else from systemd, and a closed input ends the run', () => {
  const [answers, declines] = [
    standIn('systemd-ask-password', 'echo typed'),
    standIn('systemd-ask-password', 'exit 1'),
  ];
  assert.equal(fake('username=alice', { env: { PATH: answers.PATH, PASSWD2: 'other' } }).status, 0);
  assert.match(answers.recorded('args'), /Password for alice@/);
  assert.doesNotMatch(answers.recorded('env'), /other/);
  assert.equal(fake('username=alice', { env: { PATH: declines.PATH }, input: 'typed\n' }).status, 0);
  const { status, stderr } = fake('username=alice', { env: { PATH: declines.PATH } });
  assert.equal(status, 2);
  assert.match(stderr, /a password is needed/);
});

function linked(name) {
  const directory = scratch();
  symlinkSync(CLI, join(directory, name));
  return { directory, program: join(directory, name) };
}

test("through a link it takes that helper's own flags, and returns its statuses", () => {
  const status = (name, ...args) => run(args, { program: linked(name).program, preload: asUser(0) }).status;
  assert.equal(status('mount.cifs', '//127.0.0.1/data', '.', '-sfn', '-o', 'rw,guest'), 0);
  assert.equal(status('mount.cifs.mountwright', '//127.0.0.1/data', '.', '-f', '-o', 'guest,uid=$UID'), 1);
  assert.equal(status('ncpmount', '-S', 'fs1', '-U', 'rick', '-n', '-t', '901', '.'), 8);
  assert.equal(status('mount.ncp', 'FS1/RICK', '.', '-o', 'nopasswd,tcp'), 40);
});

test('NetWare is handed to ncpmount, past any link to Mountwright, with the password on a descriptor', () => {
  const real = standIn('ncpmount', 'cat <&3 > "$0.password"; exit 55');
  const [own, other] = [linked('ncpmount'), linked('ncpmount')];
  const env = { PATH: `${own.directory}:${other.directory}:${real.PATH}`, PASSWD: 's3c,ret' };
  const { status } = run(['-S', 'fs1', '-U', 'rick', '-P', 's3c,ret', '-V', 'SYS:a,b', '-m', '.'], {
    program: own.program,
    env,
    preload: asUser(0),
  });
  assert.equal(status, 55);
  assert.deepEqual(real.recorded('args').trim().split('\n'), [
    '-S',
    'fs1',
    '-U',
    'rick',
    '-V',
    'SYS:a,b',
    '-m',
    '-o',
    'pass-fd=3',
    '.',
  ]);
  assert.equal(real.recorded('password'), 's3c,ret\n');
  assert.doesNotMatch(real.recorded('env'), /s3c/);
});

test('a missing ncpmount is named, and so is a missing driver', async () => {
  const { outcome } = new Pipeline(new Run(settingsFor('mount', { host: hostOf() }))).command([
    'mount.ncp',
    'FS1/RICK',
    '/mnt/x',
    '-o',
    'nopasswd',
  ]);
  const { execute: handOver } = await import('../../plugins/ncpfs/execute.js');
  const said = [];
  const system = {
    findProgram: () => undefined,
    hasDriver: () => false,
    say: (message) => said.push(message),
    trace() {},
    run: async () => 51,
  };
  assert.deepEqual(
    [await handOver(outcome, system), await handOver(outcome, { ...system, findProgram: () => '/bin/ncpmount' })],
    [32, 51],
  );
  assert.match(said.join('\n'), /^ncpmount is not installed.*\n.*no ncpfs driver/);
});
