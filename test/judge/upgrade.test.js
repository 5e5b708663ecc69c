// Today's machine, held against the release that it is to be upgraded to.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, lint } from '../../src/index.js';
import { run, scratch } from '../support/cli.js';
import { serious } from '../support/data.js';
import { recordedMachine } from '../support/surveys.js';

function upgraded(id, target, change) {
  const { fstab, options } = recordedMachine(id, change);
  const findings = serious(lint(fstab, { ...options, target }));
  const told = findings.map(({ message }) => message).join('\n');
  return { ...boot(fstab, { ...options, target }), rules: findings.map(({ rule }) => rule), told };
}
const varOf = ({ devices }) => devices.find(({ path }) => path.endsWith('-var'));
const retype = (files, type) => (files['/etc/fstab'] = files['/etc/fstab'].replace('/var ext4', `/var ${type}`));

test('a release that is not installed yet earns no promise, and draws no alarm', () => {
  const { outcome, summary, upgrade, rules } = upgraded('13-lvm-untouched', 'debian@14');
  assert.deepEqual([outcome, upgrade, rules], ['boots', 'debian@14', []]);
  assert.match(summary, /^Nothing that can be checked before the upgrade stops the boot on debian@14/);
  assert.equal(upgraded('13-lvm-untouched', 'debian@13').upgrade, null);
});

test('a format or a driver that the new kernel has dropped must be copied first', () => {
  const holding =
    (format, features, type = format) =>
    (survey, files) => {
      Object.assign(varOf(survey), { format, superblock: { features, bytes: 1 } });
      survey.drivers[`fs-${format}`] = { state: 'built-in' };
      survey.kernel.builds = { ...survey.kernel.builds, XFS_SUPPORT_V4: true };
      retype(files, type);
    };
  for (const change of [holding('xfs', ['v4']), holding('reiserfs', []), holding('reiserfs', [], 'auto')]) {
    assert.equal(upgraded('13-lvm-untouched', 'debian@13', change).outcome, 'boots');
    const { outcome, told } = upgraded('13-lvm-untouched', 'debian@14', change);
    assert.equal(outcome, 'emergency');
    assert.match(told, /copy the data to another filesystem before the upgrade|first copy the data/);
  }
  assert.equal(upgraded('13-lvm-untouched', 'debian@14', holding('xfs', ['bigtime'])).outcome, 'boots');
});

test('crypttab needs a package from Debian 13, but not for a volume that the initramfs opens', () => {
  const { cautions, rules } = upgraded('luks-works', 'debian@13');
  assert.deepEqual(rules, ['upgrade-hazard']);
  assert.match(cautions[0].repair, /apt install systemd-cryptsetup/);
  assert.deepEqual(upgraded('luks-works', 'debian@12').rules, []);
  const onDebian12 = (survey) => (survey.distribution = 'debian@12');
  assert.deepEqual(upgraded('13-luks-untouched', 'debian@13', onDebian12).rules, []);
});

test('`rootflags=` is held to the new kernel', () => {
  const withFlag = ({ entry }) => entry.words.push('rootflags=noacl');
  assert.equal(upgraded('11-raid-untouched', 'debian@11', withFlag).outcome, 'boots');
  const { stage, told } = upgraded('11-raid-untouched', 'debian@12', withFlag);
  assert.equal(stage, 'initramfs');
  assert.match(told, /command line, `noacl`.* \/etc\/default\/grub/);
});

test("a line for / fails where an ostree machine's root becomes an overlay", () => {
  const atomic = (survey) => {
    survey.distribution = 'fedora@41';
    survey.commandLine = [...survey.commandLine, 'ostree=/ostree/boot.1'];
  };
  assert.match(upgraded('14-btrfs-untouched', 'fedora@42', atomic).told, /the root is an overlay/);
  assert.doesNotMatch(upgraded('14-btrfs-untouched', 'fedora@41', atomic).told, /overlay/);
  const optedOut = (survey) => {
    atomic(survey);
    survey.commandLine.push('ostree.prepare-root.composefs=0');
  };
  assert.doesNotMatch(upgraded('14-btrfs-untouched', 'fedora@42', optedOut).told, /overlay/);
});

test('migrate leaves what lies around fstab to the user, and rewrites none of it', () => {
  const root = scratch({
    'etc/os-release': 'ID=debian\nVERSION_ID="12"\n',
    'etc/fstab': '/dev/mapper/vault /srv ext4 defaults 0 2\n',
    'etc/crypttab': 'vault /dev/sdb1 /etc/key luks\n',
    'etc/key': '',
    'srv/.keep': '',
  });
  const args = ['migrate', `${root}/etc/fstab`, '--root', root, '--from', 'debian@12', '--to', 'debian@13'];
  const { status, stdout } = run([...args, '--format', 'json']);
  const { changes, output } = JSON.parse(stdout);
  assert.deepEqual(
    [status, output, changes.map(({ action, file }) => [action, file])],
    [1, '/dev/mapper/vault /srv ext4 defaults 0 2\n', [['manual', '/etc/crypttab']]],
  );
});
