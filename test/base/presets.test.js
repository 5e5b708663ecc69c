import assert from 'node:assert/strict';
import { test } from 'node:test';
import { thisMachine } from '../../src/apps/cli/project.js';
import { registryWith, settingsFor } from '../../src/apps/library/session.js';
import { PRESETS } from '../../src/base/target/presets.js';
import { lint } from '../../src/index.js';
import { run, scratch } from '../support/cli.js';

const resolve = (target, surroundings) => settingsFor('lint', { target }, surroundings).target;
const machineWith = (files) => thisMachine(registryWith(), { root: scratch(files) });
const osRelease = (id, version, more = '') => ({
  'etc/os-release': `ID="${id}"\n${version ? `VERSION_ID="${version}"\n` : ''}${more}`,
});

test('a preset answers to the names that people give it', () => {
  const names = {
    'debian@12': ['debian@bookworm', 'Debian12', 'Debian 12.5', 'debian-bookworm', 'bookworm', 'raspbian@bookworm'],
    'debian@13': ['raspbian', 'debian', 'debian:13'],
    'ubuntu@24.04': ['ubuntu@noble', 'Ubuntu 24.04.1 LTS', 'ubuntu2404', 'ubuntu@24'],
    'rhel@9': ['rhel@9.4', 'rocky@9', 'almalinux@9', 'Alma 9.6', 'el9', 'centos-stream@9'],
    'rhel@10': ['almalinux@10.0', 'rocky@10.1'],
    'almalinux@10': ['almalinux@10', 'almalinux@10.1', 'almalinux'],
    'oracle@9': ['ol9', 'Oracle Linux 9.5'],
    'fedora@41': ['fedora@41', 'fc41'],
    arch: ['arch', 'ArchLinux'],
    'alpine@3.20': ['alpine@3.20', 'alpine@3.20.3', 'alpine@v3.20'],
    'sles@15.7': ['sles@15'],
    'sles@15.6': ['SLES 15 SP6', 'sles@15-sp6', 'opensuse-leap@15.6'],
    'amazonlinux@2023': ['amazonlinux@2023', 'al2023', 'amazonlinux'],
    'amazonlinux@2': ['amzn2'],
    'proxmox@8': ['proxmox@8', 'pve8.4', 'Proxmox VE 8.2'],
    'proxmox@8.0': ['proxmox@8.0.3'],
  };
  for (const [preset, spellings] of Object.entries(names))
    for (const spelling of spellings) assert.equal(resolve(spelling).distribution, preset, spelling);
  for (const preset of PRESETS.keys()) assert.equal(resolve(preset).distribution, preset);
  assert.equal(String(resolve('Kernel-6.1,CIFS-utils@7.0')), 'cifs-utils@7.0,linux@6.1');
});

test('a refusal suggests the nearest name', () => {
  for (const [name, advice] of Object.entries({
    'debain@12': 'did you mean `debian@12`?',
    Ubunto22: 'did you mean `ubuntu@22`?',
    'debian@bookwrom': 'did you mean `debian@bookworm`?',
    'cifs-util@7.0': 'did you mean `cifs-utils@7.0`?',
    'ubuntu@24.10': 'the nearest preset is `ubuntu@24.04`',
    'alpine@3.2': 'the nearest preset is `alpine@3.20`',
    'debian@noble': 'the nearest preset is `debian@13`',
    'rocky@6': 'the nearest preset is `rhel@7`',
    'windows@11': '`mountwright explain targets`',
  }))
    assert.throws(
      () => resolve(name),
      ({ message }) => message.includes(advice),
      name,
    );
});

test('a rolling release is the newest known, whatever this machine or the config has', () => {
  const machine = { kernelRelease: () => '5.10.0', release: () => '6.4' };
  const [arch, newest] = [resolve('arch', { machine, configuredTarget: 'debian@11' }), resolve()];
  for (const name of ['cifs-utils', 'nfs-utils', 'systemd']) assert.equal(arch.release(name), newest.release(name));
  assert.equal(arch.linux, newest.linux);
});

test('os-release is read by the same names', () => {
  const proxmox = { 'usr/bin/pveversion': '', 'var/lib/dpkg/status': 'Package: pve-manager\nVersion: 9.0.3\n\n' };
  for (const [files, preset, vendor] of [
    [osRelease('amzn', '2023'), 'amazonlinux@2023', 'amazonlinux'],
    [osRelease('alpine', '3.23.2'), 'alpine@3.23', 'alpine'],
    [osRelease('sles_sap', '15.6'), 'sles@15.6', 'suse'],
    [osRelease('opensuse-tumbleweed', '20240823'), 'tumbleweed', 'suse'],
    [osRelease('arch'), 'arch', 'arch'],
    [osRelease('ol', '9.5'), 'oracle@9', 'rhel'],
    [osRelease('almalinux', '9.4'), 'rhel@9', 'rhel'],
    [osRelease('linuxmint', '22', 'UBUNTU_CODENAME=noble\n'), 'ubuntu@24.04', 'ubuntu'],
    [{ ...osRelease('debian', '13'), ...proxmox }, 'proxmox@9.0', 'proxmox'],
    [osRelease('debian'), undefined, 'debian'],
    [osRelease('fedora', '30'), undefined, 'fedora'],
  ]) {
    const target = resolve(undefined, { machine: machineWith(files) });
    assert.deepEqual([target.distribution, target.vendor], [preset, vendor]);
  }
});

test('a rebuild has the drivers that it adds', () => {
  const fstab = 'LABEL=pool /srv btrfs defaults 0 0\n';
  const lacking = ['rhel@9', 'rocky@10', 'almalinux@9', 'almalinux@10.0'];
  for (const target of [...lacking, 'almalinux@10.1', 'oracle@8', 'oracle@9', 'oracle@10', 'sles@16'])
    assert.equal(lint(fstab, { target }).diagnostics.length, Number(lacking.includes(target)), target);

  for (const [id, version, kernel, isLeftOut] of [
    ['ol', '10.0', '6.12.0-100.28.2.el10uek.x86_64', false],
    ['ol', '10.0', '6.12.0-55.9.1.0.1.el10_0.x86_64', true],
    ['almalinux', '10.1', '6.12.0-124.8.1.el10_1.x86_64', false],
    ['sles', '15.5', '5.14.21-150500.55.7-default', false],
  ]) {
    const root = scratch({ ...osRelease(id, version), [`boot/vmlinuz-${kernel}`]: '' });
    const { stdout } = run(['lint', '-', '--root', root], { input: fstab });
    assert.equal(/'s kernel has no \S+ driver, so on Linux/.test(stdout), isLeftOut, kernel);
  }
});

test('text names the components that the entries used, and JSON the whole preset', () => {
  const lintFor = (input, target, ...flags) => run(['lint', '-', '--target', target, ...flags], { input });
  const disk = 'LABEL=data /srv ext4 defaults 0 2\n';
  for (const [input, target, ending] of [
    [disk, 'debian@12', 'debian@12 (linux@6.1)'],
    [disk, 'debian@12,systemd@257', 'debian@12 (systemd@257,linux@6.1)'],
    ['nas:/a /a nfs nofail 0 0\n', 'debian@12', 'debian@12 (nfs-utils@2.6.2,linux@6.1)'],
    ['//nas/a /a cifs guest,nofail 0 0\n', 'debian@12', 'debian@12 (cifs-utils@7.0,linux@6.1)'],
  ])
    assert.equal(lintFor(input, target).stdout, `No findings for ${ending}\n`);
  assert.equal(lintFor(disk, 'bookworm', '--format', 'json').json().target, 'debian@12 (cifs-utils@7.0,linux@6.1)');
});

test('explain lists the presets with their versions', () => {
  assert.match(run(['explain']).stdout, /^ +debian@12 \(bookworm\) +6\.1 +2\.38\.1 +252 +7\.0 +2\.6\.2/m);
  assert.match(run(['explain', 'targets']).stdout, /^ +rhel@9 +5\.14\+ [^]*^ +rhel +.*rocky/m);
  const { presets } = run(['explain', 'noble', '--format', 'json']).json();
  assert.deepEqual(
    presets.map(({ name, releases }) => [name, releases.linux]),
    [['ubuntu@24.04', '6.8']],
  );
});
