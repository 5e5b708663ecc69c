import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { execute } from '../../plugins/nfs-utils/mount/execute.js';
import { compile, compileCommand, fix, lint, migrateOptions, parse } from '../../src/index.js';
import { settingsFor } from '../../src/apps/library/session.js';
import { Run } from '../../src/engine/pipeline/run.js';
import { Pipeline } from '../../src/engine/pipeline/stages.js';
import { asUser, run, scratch, TARGET } from '../support/cli.js';
import { errors, hostOf, serious, text } from '../support/data.js';
import { check } from '../support/generators.js';

const GLOBAL = '[ NFSMount_Global_Options ]\n';
const line = (options, source = 'nas:/srv/nfs') => `${source} /mnt/x nfs ${options},nofail 0 0\n`;
const on = (target = 'debian@12', files = {}) => ({ target, host: hostOf({ files }), all: true });
const summary = (diagnostics) =>
  diagnostics.map(({ severity, rule, message }) => `${severity} ${rule}: ${message}`).join('\n');
const said = (options, ...where) => summary(serious(lint(line(options), on(...where))));
const planOf = (options, ...where) => compile(line(options), on(...where)).plans[0];
const confSays = (conf, target = 'debian@12') =>
  summary(lint(conf, { target, file: '/etc/nfsmount.conf' }).diagnostics);

test('lines from vendors, installers and /proc/mounts draw no warning', () => {
  for (const target of [
    'debian@11',
    'debian@12',
    'debian@13',
    'ubuntu@16.04',
    'ubuntu@26.04',
    'rhel@7',
    'rhel@8',
    'rhel@9',
  ]) {
    for (const options of [
      'defaults',
      'nfsvers=4.1,rsize=1048576,wsize=1048576,hard,timeo=600,retrans=2,noresvport,_netdev',
      'rw,bg,hard,nointr,rsize=32768,wsize=32768,tcp,actimeo=0,vers=3,timeo=600',
      'vers=4,minorversion=1,sec=sys',
      'nolock,actimeo=30,acdirmax=120',
      'rw,relatime,vers=3,rsize=131072,wsize=131072,namlen=255,hard,proto=tcp,timeo=600,retrans=2,sec=sys,mountaddr=192.0.2.10,mountvers=3,mountport=20048,mountproto=udp,local_lock=none,addr=192.0.2.10',
    ])
      assert.equal(said(options, target), '', `${options} on ${target}`);
  }
  assert.deepEqual(serious(lint('/dev/nfs / nfs defaults 0 0\n', on())), []);
  assert.deepEqual(serious(lint(line('vers=4.2', '[fe80::1%eth0]:/srv'), on())), []);
});

for (const [options, expected, target] of [
  ['timeo=0600', /^warning nfs\/octal-number: .* 384; write `timeo=600`$/],
  ['timeo=0600', /^$/, 'ubuntu@20.04'],
  ['timeo=30', /^warning nfs\/timeout-unit: .* after 3 s; for 30 s write `timeo=300`/],
  ['rsize=100000', /^warning nfs\/rounded-size: .* 98304/],
  ['rsize=100000', /^warning nfs\/rounded-size: .* 65536/, 'debian@11'],
  ['intr', /^warning ignored-option: `intr` has no effect/],
  ['hard,soft', /^warning overridden-option: `hard` has no effect, because the later `soft`/],
  ['no_root_squash', /^error unknown-option: .*\/etc\/exports/],
  ['uid=1000', /^error unknown-option: .*CIFS/],
  ['nolocks', /^error unknown-option: .*macOS.*`nolock`$/],
  ['vers=4,proto=udp', /^error conflicting-options: .*never runs over UDP/],
  ['vers=3,udp', /^warning nfs\/depends-on-build: .*fails on this distribution's build of Linux 5.15/, 'ubuntu@22.04'],
  ['vers=3,udp', /^warning nfs\/depends-on-build: .*is likely to be refused/, 'linux@6.6'],
  ['vers=3,udp', /^$/, 'ubuntu@20.04'],
  ['vers=2', /^error nfs\/unsupported-version/],
  ['vers=2', /^warning nfs\/depends-on-build: .*fails on this distribution's build of Linux 4.18/, 'rhel@8'],
  ['vers=2', /^$/, 'debian@11'],
  ['nconnect=4', /^error unsupported-option: .*was added in 5.3/, 'debian@10'],
  ['nconnect=4', /^$/, 'rhel@8'],
  ['rdirplus=force,fatal_neterrors=none', /^$/, 'linux@6.18'],
  ['nonsense,sloppy', /^error unknown-option: .*only to the options after it/, 'debian@11'],
  ['nonsense,sloppy', /^warning unknown-option/, 'debian@10'],
])
  test(`${options} on ${target ?? 'debian@12'}`, () => assert.match(said(options, target), expected));

test('certain repairs are made, and what is left mounts', () => {
  for (const [before, after] of [
    [line('nolocks,rsize=32k,timeo=30s,intr,proto=TCP'), line('nolock,rsize=32768,timeo=300,proto=tcp')],
    [line('vers=3,nfsvers=3'), line('vers=3')],
    [line('ro', 'nfs://nas/srv/my\\040data'), line('ro', 'nas:/srv/my\\040data')],
    [line('ro', '2001:db8::10:/srv'), line('ro', '[2001:db8::10]:/srv')],
  ]) {
    assert.equal(text(fix(before, on())), after);
    assert.deepEqual(serious(lint(after, on())), []);
  }
  for (const doubtful of [
    line('ro', '//nas/share'),
    line('ro', 'nas/srv'),
    line('vers=3,vers=4'),
    line('vers=4.-1'),
    line('timeo=0600'),
  ])
    assert.equal(text(fix(doubtful, on())), doubtful);
});

test('each release of mount.nfs names the versions in its own way', () => {
  const calls = (options, release) => {
    const { mount, fallbacks } = planOf(options, `linux@6.1,nfs-utils@${release}`);
    return [mount, ...fallbacks.flatMap((next) => next.mount ?? [])].map(({ data }) =>
      data.replace(/,?addr=[\d.]+|,(proto|client).*/g, ''),
    );
  };
  assert.deepEqual(calls('ro', '1.2.8'), ['vers=4', ',vers=3']);
  assert.deepEqual(calls('ro', '1.3.4'), ['vers=4.2', 'vers=4.1', 'vers=4.0', ',vers=3']);
  assert.deepEqual(calls('vers=4', '1.3.4'), ['vers=4']);
  assert.deepEqual(calls('vers=4', '2.6.2'), ['vers=4.2', 'vers=4,minorversion=1', 'vers=4']);
  assert.deepEqual(calls('namlen=255,vers=4.1', '2.7.1'), ['vers=4.1']);
});

test('the plan names what is needed, what is tried, and what is not known yet', () => {
  const needs = (options) =>
    planOf(options, 'debian@13')
      .prerequisites.map(({ name }) => name)
      .slice(2);
  assert.deepEqual(needs('vers=3'), ['mountd', 'rpcbind', 'rpc.statd']);
  assert.deepEqual(needs('vers=3,nolock'), ['mountd']);
  assert.deepEqual(needs('vers=4,sec=krb5p,xprtsec=tls'), ['rpc.gssd', 'tlshd']);

  const { mount, config, connection, fallbacks } = compile(line('bg,retry=5,timeo=100', 'cluster:/srv'), on()).plans[0];
  assert.equal(mount.data, 'bg,retry=5,timeo=100,vers=4.2,addr=192.0.2.20,clientaddr=<clientaddr>');
  assert.deepEqual(config.options.timeo, {
    value: 100,
    origin: { kind: 'text', file: '<input>', line: 1, column: 36 },
  });
  assert.deepEqual(
    [connection.addresses, connection.ports, connection.dialects],
    [['192.0.2.20', '192.0.2.21'], [2049], ['4.2', '4.1', '4.0', '3']],
  );
  assert.deepEqual(
    fallbacks.map(({ action }) => action),
    ['next-address', 'next-version', 'next-version', 'next-version', 'background'],
  );
  assert.match(fallbacks[3].mount.data, /,mountproto=<mountproto>,mountport=<mountport>$/);
  assert.match(fallbacks[4].description, /status 0.* 5 minutes/);
  assert.deepEqual(compile(line('ro'), { ...on(), all: false }).plans, []);
});

test("mount.nfs's flags are read as it reads them", () => {
  const plan = (...args) => compileCommand(['mount.nfs4', 'nas:/srv', '/mnt/x', ...args], on()).plans[0];
  const { type, flags, data } = plan('-o', 'hard', '-rs', '-o', 'nosuid,port=2050').mount;
  assert.deepEqual(
    [type, flags, data],
    ['nfs4', 3, 'sloppy,hard,port=2050,vers=4.2,addr=192.0.2.10,clientaddr=<clientaddr>'],
  );
  assert.equal(plan('-o', 'remount,ro,vers=4.1,addr=192.0.2.9').mount.data, 'vers=4.1');
  assert.deepEqual([plan('-t', 'nfs').refusal, plan('-f').mount], [{ by: 'helper', exitStatus: 1 }, null]);
});

test('a password that strays onto an NFS line or into nfsmount.conf is shown nowhere', () => {
  const files = { '/etc/nfsmount.conf': `${GLOBAL}Password=hunter2\n` };
  for (const fstab of [line('username=alice,password=hunter2'), line('ro', 'alice:hunter2@nas:/srv'), line('sloppy')])
    assert.doesNotMatch(
      JSON.stringify([lint(fstab, on('debian@12', files)), compile(fstab, on('debian@12', files))]),
      /hunter2/,
    );
});

test('a setting of nfsmount.conf is blamed at the mounts that it breaks, and at no other', () => {
  const files = { '/etc/nfsmount.conf': '[ Server "cluster" ]\nSoft=yes\n' };
  const [error, ...others] = lint(
    line('ro') + line('ro', 'cluster:/srv').replace('/x', '/y'),
    on('debian@12', files),
  ).diagnostics;
  assert.deepEqual([error.file, error.line, others], ['<input>', 2, []]);
  assert.match(error.message, /`Soft=yes` at \/etc\/nfsmount.conf:2: .* `Soft=True`/);
  assert.match(
    said('hard', 'debian@12', { '/etc/nfsmount.conf': `${GLOBAL}Soft=True\n` }),
    /`hard` has no effect, because `Soft=True` at/,
  );
});

test('releases differ in how they merge nfsmount.conf', () => {
  const files = {
    '/etc/nfsmount.conf': `[ Server "nas" ]\ntimeo=100\n[ Server "other" ]\ntimeo=200\n${GLOBAL}Lock=False\n`,
    '/etc/nfsmount.conf.d/site.conf': `${GLOBAL}retrans=9\n`,
  };
  const data = (release) => planOf('lock', `linux@6.1,nfs-utils@${release}`, files).mount.data.replace(/,vers.*/, '');
  assert.deepEqual(['1.3.4', '2.6.2', '2.8.3'].map(data), [
    'lock,nolock,timeo=100',
    'lock,retrans=9',
    'lock,timeo=100,retrans=9',
  ]);
  const loop = { '/etc/nfsmount.conf': `${GLOBAL}include=nfsmount.conf\ninclude=nfsmount.conf\ntimeo=100\n` };
  assert.match(planOf('ro', 'debian@12', loop).mount.data, /^timeo=100,/);
});

test('nfsmount.conf is checked as a file of its own', () => {
  assert.equal(
    confSays(
      `# site\n${GLOBAL}Defaultvers=4.1\nRsize=32k\nBackground=True\nnoatime=True\nLock=False\n[ MountPoint "/mnt/x" ]\nSec=krb5p\n`,
    ),
    '',
  );
  for (const [conf, expected] of [
    [`${GLOBAL}Hard=False\n`, /^error unknown-option: .*`Soft=True`/],
    [`${GLOBAL}local_lock=flock\n`, /^error bad-value: .*`local_lock=0`.* read as a size/],
    [`${GLOBAL}Sloppy=True\nNonsense=1\n`, /^warning unknown-option/],
    [`${GLOBAL}Defaultvers=four\n`, /^error bad-value/],
    [`${GLOBAL}timeo=100`, /^warning nfs\/conf-syntax: .*no newline/],
    [`${GLOBAL}soft\n`, /^warning nfs\/conf-syntax: .*`soft=True`/],
    ['[ Server ]\ntimeo=100\n', /^error nfs\/conf-syntax: .*crashes/],
    ['[ MountPoint "/mnt/x/" ]\ntimeo=100\n', /^warning nfs\/conf-syntax: .*trailing slash/],
    [
      '[ Server "a" ]\nvers=3\n[ Server "b" ]\nvers=4\n',
      /^warning overridden-option: mount.nfs 2.6.2 discards this `vers`/,
    ],
  ])
    assert.match(confSays(conf), expected);
  assert.equal(text(fix('[ Server nas ]\nSoft=yes', { file: 'nfsmount.conf' })), '[ Server "nas" ]\nSoft=True\n');
  const [{ section, name, key, value }] = parse('[Server "nas"]\n timeo = "7 0" # c\n').entries;
  assert.deepEqual([section, name, key, value], ['server', 'nas', 'timeo', '7 0']);
});

test('any text in nfsmount.conf gives findings and a plan, never a crash', () => {
  const piece = fc.constantFrom(
    ...'[ ] " \' = \n \n \\ # $ , k 0x 9 include false Server vers Defaultvers'.split(' '),
    ' ',
    GLOBAL,
  );
  check(
    fc.property(fc.array(piece, { maxLength: 25 }), (pieces) => {
      const conf = GLOBAL + pieces.join('');
      const report = compile(line('ro'), on('debian@12', { '/etc/nfsmount.conf': conf }));
      assert.equal(report.plans[0].refusal !== null, errors(report).length > 0);
      assert.ok(
        lint(conf, { kind: 'nfsmount' }).diagnostics.every(({ line: number }) => number <= conf.split('\n').length),
      );
    }),
  );
});

for (const [migrating, before, after, actions] of [
  [
    { from: 'ubuntu@20.04', to: 'debian@12' },
    'timeo=0600,vers=3,nfsvers=3',
    'timeo=600,nfsvers=3',
    'dropped rewritten',
  ],
  [{ from: 'ubuntu@20.04', to: 'debian@12' }, 'vers=3,udp', 'vers=3,udp', 'manual'],
  [{ from: 'debian@11', to: 'debian@12' }, 'vers=2', 'vers=2', 'manual'],
  [{ from: 'debian@11', to: 'debian@12' }, 'vers=4.1,mountport=635', 'vers=4.1', 'dropped'],
  [{ from: 'debian@11', to: 'debian@12' }, 'vers=4,rsize=100000', 'vers=4,rsize=100000', 'noted noted'],
  [{ from: 'debian@11', to: 'debian@12', keepDefaults: true }, 'vers=4,ro', 'vers=4.0,ro', 'rewritten'],
  [{ from: 'debian@13', to: 'debian@12' }, 'xprtsec=none,ro', 'ro', 'dropped'],
  [{ from: 'debian@13', to: 'debian@12' }, 'xprtsec=tls', 'xprtsec=tls', 'manual'],
  [{ from: 'linux@6.18', to: 'debian@13' }, 'rdirplus=none', 'nordirplus', 'rewritten'],
  [{ from: 'debian@12', to: 'debian@13' }, 'vers=4.2,hard,nconnect=4', 'vers=4.2,hard,nconnect=4', ''],
]) {
  test(`migrate ${before} from ${migrating.from} to ${migrating.to}`, () => {
    const { output, changes } = migrateOptions('nfs', before, migrating);
    assert.deepEqual([output, changes.map(({ action }) => action).join(' ')], [after, actions]);
  });
}

/** Hands over to a mount.nfs that fails with these words. */
async function failWith(options, complaints, log = []) {
  const settings = settingsFor('mount', on());
  const { outcome } = new Pipeline(new Run(settings)).command(['mount.nfs', 'nas:/srv', '/mnt/x', '-o', options]);
  const lines = [];
  const status = await execute(outcome, {
    findProgram: (name) => `/sbin/${name}`,
    runAndListen: async () => ({ status: 32, complaints }),
    kernelLog: () => log,
    hasDriver: () => true,
    say: (message) => lines.push(message),
    trace() {},
  });
  return `${status} ${lines.join('\n')}`;
}

test('each failure of the real helper gets its likely cause', async () => {
  const incorrect = 'mount.nfs: an incorrect mount option was specified';
  for (const [options, complaints, log, cause] of [
    ['ro', incorrect, ["nfs: Unknown parameter 'nconnect'"], /does not recognize the option `nconnect`[^]*kernel: nfs/],
    ['sec=krb5', incorrect, [], /no Kerberos context/],
    ['vers=3,udp', incorrect, [], /built without NFS over UDP/],
    ['ro', 'mount.nfs: access denied by server while mounting nas:/srv', [], /nas does not export \/srv/],
    ['vers=4', 'mount.nfs: Protocol not supported', [], /does not offer version 4.2, 4.1 or 4.0/],
    ['ro', 'mount.nfs: Failed to resolve server nas: Name or service not known', [], /no address was found/],
    ['ro', 'mount.nfs: Connection timed out', [], /host is down/],
  ])
    assert.match(await failWith(options, complaints, log), new RegExp(`^32 .*\nlikely cause: .*${cause.source}`));
  assert.match(await failWith('sloppy,password=hunter2', ''), /^1 the arguments may contain a password/);
});

test('mount checks the options, and then starts the real helper with them', () => {
  const helper = '#!/bin/sh\nprintf "%s\\n" "$*"; echo "mount.nfs: Connection refused" >&2; exit 32\n';
  const cwd = scratch({ 'bin/mount.nfs': helper }, { 'bin/mount.nfs': 0o755 });
  const mount = (options) =>
    run(['mount', 'nas:/srv', '.', '-n', '-o', options, ...TARGET], {
      cwd,
      preload: asUser(0),
      env: { PATH: `${cwd}/bin` },
    });
  const tried = mount('vers=4.1');
  assert.deepEqual([tried.status, tried.stdout], [32, '-n -o vers=4.1 -- nas:/srv .\n']);
  assert.match(tried.stderr, /Connection refused[^]*likely cause: the server is down/);
  const refused = mount('dmode=777');
  assert.deepEqual([refused.status, refused.stdout], [32, '']);
  assert.match(refused.stderr, /vboxsf[^]*nothing was tried/);
});
