import assert from 'node:assert/strict';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { thisMachine } from '../../src/apps/cli/project.js';
import { hasDriver } from '../../src/survey/drivers.js';
import { nextKernel } from '../../src/base/host/kernels.js';
import { installedRelease } from '../../src/system/machine/programs.js';
import { kernelSpec, supportFor } from '../../plugins/cifs-utils/kernel/catalogue.js';
import { NEWEST_LINUX } from '../../src/base/target/kernels.js';
import { HISTORY, kernelOf } from '../../plugins/cifs-utils/kernel/series.js';
import { compile, InputError, lint, memoryHost } from '../../src/index.js';
import { registryWith, settingsFor } from '../../src/apps/library/session.js';
import { CURRENT_PRESETS, PRESETS } from '../../src/base/target/presets.js';
import { run, scratch } from '../support/cli.js';
import { cifs, dataPath, hostOf } from '../support/data.js';

const findings = (options, target) =>
  lint(cifs(`guest,${options}`), { target })
    .diagnostics.filter(({ rule }) => !/smb1|weak/.test(rule))
    .map(({ severity, rule }) => `${severity} ${rule}`);
const planOn = (options, target, env) =>
  compile(cifs(options, '//cluster/data'), { target, host: hostOf({ env }) }).plans[0];

test('the declared releases agree with the table that was read from source', () => {
  const [[, ...series], ...table] = readFileSync(dataPath('cifs-kernel-options.tsv'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  assert.deepEqual(series, HISTORY.series.slice(0, series.length));
  // The notes say that later updates of these series added the option.
  const addedLater = /^(6\.6 (retrans|reparse)|6\.[68] pass(word)?2)/;
  for (const [spelling, ...cells] of table) {
    const [name] = spelling.split('=');
    const spec = kernelSpec(name);
    assert.ok(spec, spelling);
    for (const [index, cell] of cells.entries()) {
      const kernel = kernelOf(settingsFor('lint', { target: `linux@${series[index]}` }).target);
      if (name === 'vers' && !kernel.honoursVers) continue;
      const verdicts = [name, ...(spec.variants?.[spelling] ? [spelling] : [])].map(
        (item) => supportFor(kernel, spec, item).verdict,
      );
      const verdict = ['no', 'unknown'].find((answer) => verdicts.includes(answer)) ?? 'yes';
      const mayBeUnknown = addedLater.test(`${series[index]} ${spelling}`) && spelling !== 'reparse=none';
      assert.equal(
        verdict,
        cell === '?' || mayBeUnknown ? 'unknown' : cell === '-' ? 'no' : 'yes',
        `${spelling} on ${series[index]}`,
      );
    }
  }
});

test('what is not known is never an error', () => {
  assert.deepEqual(findings('max_cached_dirs=4', 'linux@6.1'), ['error cifs/unsupported-option']);
  assert.deepEqual(findings('max_cached_dirs=4', 'linux@6.4'), ['warning uncertain-target']);
  assert.deepEqual(findings('nonsense', 'linux@6.4'), ['error unknown-option']);
  assert.deepEqual(findings('nonsense', 'linux@99.0'), ['warning unknown-option']);
  assert.deepEqual(findings('sec=ntlm', 'linux@99.0'), ['warning cifs/unsupported-option']);
  assert.deepEqual(findings('vers=3.1.1', 'linux@3.10'), ['error cifs/unsupported-option']);
  assert.deepEqual(findings('vers=3.1.1', 'rhel@7'), ['info uncertain-target']);
  assert.deepEqual(findings('sec=ntlm,vers=1.0', 'rhel@8').slice(0, 1), ['warning uncertain-target']);
});

test('the old and the new parser differ as the notes say', () => {
  assert.deepEqual(findings('nonsense,sloppy', 'linux@5.10'), ['warning unknown-option']);
  assert.deepEqual(findings('nonsense,sloppy', 'linux@5.15'), ['error unknown-option']);
  assert.deepEqual(findings('sloppy,rsize=1M', 'linux@5.10'), ['error bad-value']);
  assert.deepEqual(findings('sloppy,rsize=1M', 'linux@5.15'), ['warning bad-value']);
  assert.deepEqual(findings('nonsense', 'linux@3.2'), ['warning unknown-option']);
  assert.deepEqual(findings('echo_interval=601', 'linux@5.15'), ['warning bad-value']);
  assert.deepEqual(findings('port=70000', 'linux@4.14'), ['error bad-value']);
  assert.deepEqual(findings('seal', 'linux@4.4'), ['warning ignored-option']);
  assert.deepEqual(findings('resilienthandles', 'linux@4.4'), ['error conflicting-options']);
  assert.deepEqual(findings('multichannel,max_channels=1', 'linux@6.19'), ['error conflicting-options']);
});

test('defaults follow the kernel', () => {
  const defaults = (target) =>
    ['vers', 'sec', 'cache', 'mapposix', 'forceuid'].map(
      (name) => planOn('username=a,password=b,uid=5', target).settings[name].value,
    );
  assert.deepEqual(defaults('linux@3.2'), ['1.0', 'ntlm', 'loose', false, true]);
  assert.deepEqual(defaults('linux@4.4'), ['1.0', 'ntlmssp', 'strict', true, true]);
  assert.deepEqual(defaults('linux@6.8'), ['default', 'ntlmssp', 'strict', true, false]);
});

test('a plan gives the addresses, ports, dialects, sessions, needs and fallbacks', () => {
  const plan = planOn('sec=krb5i,multiuser,cruid=alice,vers=3,seal,cifsacl', 'debian@12', { SUDO_UID: '1001' });
  assert.deepEqual(plan.connection, {
    transport: 'tcp',
    host: 'cluster',
    addresses: ['192.0.2.20', '192.0.2.21'],
    ports: [445, 139],
    dialects: ['3.0', '3.02', '3.1.1'],
    authentication: 'krb5',
    signing: 'required',
    encryption: 'required',
    sessions: "one for each local user, from that user's Kerberos tickets",
  });
  assert.deepEqual(
    plan.prerequisites.map(({ name }) => name),
    ['cifs.ko', 'name resolution', 'cifs.upcall', 'Kerberos ticket', 'cifs.idmap'],
  );
  assert.deepEqual(
    plan.fallbacks.map(({ action }) => action),
    ['next-address', 'upper-case', 'sudo-uid'],
  );
  assert.deepEqual(plan.config.username, { value: 'root', origin: { kind: 'environment', detail: 'USER' } });
  assert.deepEqual(plan.config.cruid, { value: 1000, origin: { kind: 'text', file: '<input>', line: 1, column: 48 } });
});

test('a target is filled from the config, then the machine, then the newest known', () => {
  const machine = {
    kernelRelease: () => '5.14.0-427.el9.x86_64',
    release: (name) => (name === 'cifs-utils' ? '6.14' : undefined),
  };
  const resolve = (target, surroundings) => {
    const { target: resolved } = settingsFor('lint', { target }, surroundings);
    return [resolved.linux, resolved.release('cifs-utils'), resolved.backports];
  };
  assert.deepEqual(resolve(undefined, { machine }), ['5.14', '6.14', true]);
  assert.deepEqual(resolve('linux@6.1', { machine, configuredTarget: 'debian@11' }), ['6.1', '6.11', false]);
  assert.deepEqual(resolve('linux@6.8,ubuntu@22.04'), ['6.8', '6.14', false]);
  assert.deepEqual(resolve(), [NEWEST_LINUX, '7.9', false]);
  for (const preset of PRESETS.keys()) assert.ok(lint(cifs('guest'), { target: preset }).target.startsWith(preset));
});

test('util-linux and systemd are components, which the name of a target shows only where it names them', () => {
  const resolve = (target, configuredTarget) => settingsFor('lint', { target }, { configuredTarget }).target;
  const debian = resolve('debian@12');
  assert.deepEqual(
    ['util-linux', 'systemd', 'nfs-utils'].map((name) => debian.release(name)),
    ['2.38.1', '252', '2.6.2'],
  );
  assert.equal(String(debian), 'debian@12 (cifs-utils@7.0,linux@6.1)');
  assert.equal(String(resolve('systemd@257,debian@12')), 'debian@12 (cifs-utils@7.0,systemd@257,linux@6.1)');
  assert.equal(resolve('debian@11', 'systemd@257').release('systemd'), '247');
  assert.equal(resolve('util-linux@2.39.3').release('util-linux'), '2.39.3');
  assert.deepEqual(
    ['ubuntu@14.04', 'debian@12,systemd@none', 'ubuntu@14.04,systemd@229', 'linux@6.1'].map((target) =>
      resolve(target).has('systemd'),
    ),
    [false, false, true, true],
  );
  assert.throws(() => resolve('systemd@2.52'), /write the version in the form systemd@\d+/);
  for (const preset of CURRENT_PRESETS) assert.ok(PRESETS.has(preset), preset);
});

test("the installed helper's release is read from its bytes, or else by running it", () => {
  const { versionProbe } = registryWith().helpers[0].helper;
  const releaseOf = (content) => {
    const directory = scratch({ 'mount.cifs': content });
    chmodSync(join(directory, 'mount.cifs'), 0o755);
    return installedRelease(versionProbe, [directory]);
  };
  assert.equal(releaseOf('\x7fELF\x003.0\x00vers\x006.11\x00%s version: %s\n'), '6.11');
  assert.equal(releaseOf('#!/bin/sh\necho mount.cifs version: 6.4\n'), '6.4');
  assert.equal(releaseOf('#!/bin/sh\n# Mountwright launcher\necho mount.cifs version: 6.4\n'), undefined);
});

const DEBIAN_11 = { 'etc/os-release': 'NAME="Debian GNU/Linux"\nID=debian\nVERSION_ID="11"\n' };
const dpkg = (name, version, status = 'install ok installed') =>
  `Package: ${name}\nStatus: ${status}\nVersion: ${version}\nDescription: Package: cifs-utils\n\n`;

function targetUnder(files, target) {
  const root = scratch(files, { 'sbin/mount.cifs': 0o755 });
  const machine = thisMachine(registryWith(), { root });
  return Object.assign(settingsFor('lint', { target }, { machine }).target, { root });
}

test('under --root, the target is that machine: its files, else its packages, else its distribution', () => {
  assert.equal(String(targetUnder(DEBIAN_11)), 'debian@11 (cifs-utils@6.11,linux@5.10)');
  assert.equal(String(targetUnder(DEBIAN_11, 'linux@6.1')), 'debian@11 (cifs-utils@6.11,linux@6.1)');
  assert.equal(String(targetUnder(DEBIAN_11, 'debian@13')), 'debian@13 (cifs-utils@7.4,linux@6.12)');
  assert.equal(String(targetUnder({})), `linux@${NEWEST_LINUX}`);

  const status = [
    dpkg('cifs-utils-doc', '1.0'),
    dpkg('cifs-utils', '2:6.14-1'),
    dpkg('libmount1\nSource: util-linux (2.37.2-4)', '2.37.2-4+b1'),
    dpkg('systemd', '241-7', 'deinstall ok config-files'),
  ].join('');
  const packaged = targetUnder({ ...DEBIAN_11, 'var/lib/dpkg/status': status });
  assert.deepEqual(
    ['cifs-utils', 'util-linux', 'systemd'].map((name) => packaged.release(name)),
    ['6.14', '2.37.2', '247'],
  );
  for (const [files, release] of [
    [{ 'var/lib/dpkg/status': status, 'sbin/mount.cifs': '\x7fELF\x006.9\x00%s version: %s' }, '6.9'],
    [{ 'lib/apk/db/installed': 'C:x\nP:cifs-utils\nV:7.1-r0\n\n' }, '7.1'],
    [{ 'var/lib/pacman/local/cifs-utils-7.3-1/desc': '' }, '7.3'],
  ]) {
    assert.equal(targetUnder(files).release('cifs-utils'), release);
  }
  const rocky = targetUnder({ 'usr/lib/os-release': 'ID="rocky"\nVERSION_ID="9.4"\n' });
  assert.deepEqual([rocky.linux, rocky.backports, rocky.vendor], ['5.14', true, 'rhel']);
  assert.equal(targetUnder({ 'etc/os-release': 'ID=ubuntu\nVERSION_ID="25.10"\n' }).vendor, 'ubuntu');
});

test('no program under --root is run', () => {
  const target = targetUnder({ ...DEBIAN_11, 'sbin/mount.cifs': '#!/bin/sh\n: > "$0.ran"\necho version: 6.4\n' });
  assert.equal(target.release('cifs-utils'), '6.11');
  assert.deepEqual(readdirSync(join(target.root, 'sbin')), ['mount.cifs']);
});

test('only a machine that has another init is taken to be without systemd', () => {
  const systemd = { 'sbin/init': '', 'lib/systemd/systemd': '', 'lib/systemd/libsystemd-shared-249.so': '' };
  assert.deepEqual(
    [{}, { 'sbin/init': '' }, systemd].map((files) => targetUnder(files).has('systemd')),
    [true, false, true],
  );
  assert.equal(targetUnder(systemd).release('systemd'), '249');
});

test('the kernel that boots next is the newest that is really installed', () => {
  const next = (paths, running) =>
    nextKernel(memoryHost({ files: Object.fromEntries(paths.map((path) => [path, ''])) }), running);
  const installed = ['/boot/vmlinuz-6.1.0-9-amd64', '/boot/vmlinuz-6.1.0-28-amd64', '/boot/vmlinuz-0-rescue-1'];
  assert.equal(next(installed, '6.1.0-9-amd64'), '6.1.0-28-amd64');
  assert.equal(next([...installed, '/boot/vmlinuz-6.1.0-28-rt-amd64'], '6.1.0-28-rt-amd64'), '6.1.0-28-rt-amd64');
  assert.equal(next(installed, '6.1.0-28-rt-amd64'), '6.1.0-28-amd64');
  assert.equal(next(installed, '6.12.3'), '6.12.3');
  assert.equal(next([...installed, '/lib/modules/6.12.9-amd64/modules.dep']), '6.1.0-28-amd64');
  assert.equal(next(['/usr/lib/modules/6.9.1/kernel/x', '/usr/lib/modules/6.10.2/kernel/x']), '6.10.2');
  assert.equal(next(['/lib/modules/6.12.9/build/x'], '6.1.0'), '6.1.0');
  assert.equal(targetUnder({ ...DEBIAN_11, 'lib/modules/6.1.0-0.deb11.21-amd64/modules.dep': '' }).linux, '6.1');
});

test('a newer installed kernel is checked for and announced, and a migration starts from the running one', () => {
  const preload = `const fs = require('fs'), list = fs.readdirSync;
    require('os').release = () => '5.10.0-30-amd64';
    fs.readdirSync = (path, ...rest) => (String(path) === '/boot' ? ['vmlinuz-6.1.0-28-amd64'] : list(path, ...rest));`;
  const input = cifs('guest,sec=ntlm');
  const { status, stderr, json } = run(['lint', '-', '--format', 'json'], { preload, input });
  assert.deepEqual([status, json().target.split(',').at(-1)], [1, 'linux@6.1']);
  assert.match(stderr, /^mountwright: checking for Linux 6\.1\.0-28-amd64, .* 5\.10\.0-30-amd64 is running\n$/);
  assert.match(run(['migrate', '-', '--to', 'cifs-utils@7.0'], { preload, input }).stdout, /sec=ntlmssp/);
  assert.equal(run(['lint', '-', '--target', 'linux@5.10'], { preload, input }).stderr, '');
});

test('a driver is looked for in the kernel that boots next', () => {
  const host = memoryHost({
    files: {
      '/proc/sys/kernel/osrelease': '6.1.0\n',
      '/proc/filesystems': '\text4\n\treiserfs\nnodev\tproc\n',
      '/lib/modules/6.13.0/vmlinuz': '',
      '/lib/modules/6.13.0/modules.builtin': 'kernel/fs/ext4/ext4.ko\n',
      '/lib/modules/6.13.0/modules.alias': 'alias fs-ntfs3 ntfs3\n',
    },
  });
  const isMissed = (type) =>
    lint(
      `LABEL=a /mnt ${type} defaults 0 0
`,
      { host, probe: true, target: 'linux@6.13' },
    ).diagnostics.some(({ rule }) => rule === 'unsupported-type');
  assert.deepEqual(['ext4', 'ntfs3', 'reiserfs', 'proc'].map(isMissed), [false, false, true, false]);
  assert.deepEqual([hasDriver(host, 'ntfs3'), hasDriver(host, 'reiserfs')], [false, true], 'a mount is made now');
});

test('an unknown target is refused by name', () => {
  for (const target of [
    'debian@99',
    'cifs-utils@6.16',
    'cifs-utils@9.0',
    'cifs-utils@5.5',
    'linux@new',
    'linux',
    'windows@11',
    '__proto__',
    '',
  ]) {
    assert.throws(
      () => lint('', { target }),
      (error) => error instanceof InputError && error.message.includes(target),
      target,
    );
  }
});
