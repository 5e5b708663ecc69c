// Advice names the packages and the command of the machine's family.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { extraModulesAdvice, findPackageAdvice, reinstallKernelAdvice } from '../../src/base/target/packages.js';
import { resolveTarget } from '../../src/base/target/target.js';
import { lint, memoryHost } from '../../src/index.js';
import { releasesAt } from '../../src/system/machine/releases.js';
import { scratch } from '../support/cli.js';

const FILES = { '/mnt/a/.keep': '', '/sbin/mount': '', '/proc/filesystems': 'nodev\tnfs\nnodev\tfuse\n' };

function adviceFor(line, target, files) {
  const host = memoryHost({ files: { ...FILES, ...files } });
  const { diagnostics } = lint(`${line} 0 0\n`, { target, host, probe: true });
  return diagnostics.find(({ rule }) => rule === 'missing-helper').message.replace(/^.*? fails; /, '');
}

test('a missing helper names its package and the command that installs it', () => {
  for (const [target, advice] of Object.entries({
    'debian@12': 'run `apt install nfs-common`',
    'proxmox@9': 'run `apt install nfs-common`',
    'rhel@7': 'run `yum install nfs-utils`',
    'almalinux@10': 'run `dnf install nfs-utils`',
    'fedora@43': 'run `dnf install nfs-utils`',
    tumbleweed: 'run `zypper install nfs-client`',
    arch: 'install nfs-common (Debian), nfs-utils (Red Hat) or nfs-client (SUSE)',
  }))
    assert.equal(adviceFor('nas:/a /mnt/a nfs nofail', target), advice, target);
});

test('a FUSE program may come from EPEL, from the upstream project, or from a package that must be looked for', () => {
  const adviceOn = (type, target) => adviceFor(`a:/b /mnt/a fuse.${type} nofail`, target, { '/sbin/mount.fuse': '' });
  assert.equal(adviceOn('sshfs', 'rhel@9'), 'enable the EPEL repository and run `dnf install fuse-sshfs`');
  assert.equal(adviceOn('sshfs', 'fedora@43'), 'run `dnf install fuse-sshfs`');
  assert.match(adviceOn('mergerfs', 'rhel@9'), /^install mergerfs from the upstream project/);
  assert.match(adviceOn('acmefs', 'rhel@9'), /run `dnf provides '\*bin\/acmefs'`$/);
  assert.equal(findPackageAdvice('a$(b)', { distribution: 'rhel@9' }), 'install the package that provides it');
});

test('a distribution without a preset has the family that its os-release names', () => {
  for (const [osRelease, family] of Object.entries({
    'ID=kali\nID_LIKE=debian\n': 'debian',
    'ID="cloudlinux"\nID_LIKE="rhel fedora centos"\n': 'redhat',
    'ID=fedora\nVERSION_ID=99\n': 'redhat',
    'ID="opensuse-microos"\nID_LIKE="suse opensuse"\n': 'suse',
    'ID=gentoo\n': undefined,
  })) {
    const machine = releasesAt({ root: scratch({ 'etc/os-release': osRelease }), probeOf: () => undefined });
    assert.equal(resolveTarget([], [], machine).family, family, osRelease);
  }
});

test("a kernel's packages are named by its release", () => {
  for (const [distribution, release, again, extra] of [
    [
      'debian@12',
      '6.1.0-9-amd64',
      /`apt install --reinstall linux-image-6.1.0-9-amd64`/,
      /^install the kernel module$/,
    ],
    ['ubuntu@24.04', '6.8.0-3-aws', / linux-modules-6.8.0-3-aws`/, /`apt install linux-modules-extra-6.8.0-3-aws`/],
    ['rhel@9', '5.14.0-7.el9.x86_64', /`dnf reinstall 'kernel\*-5.14.0-7.el9.x86_64'`/, / kernel-modules-extra`/],
    ['sles@15.6', '6.4.0-150600.2-default', /`zypper install --force kernel-default`/, / kernel-default-extra`/],
  ]) {
    assert.match(reinstallKernelAdvice(release, { distribution }), again);
    assert.match(extraModulesAdvice(release, { distribution }), extra);
  }
  assert.match(extraModulesAdvice(undefined, { brand: 'ubuntu' }), /`apt install linux-modules-extra-\$\(uname -r\)`/);
});
