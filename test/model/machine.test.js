// Machines that no recording shows, made by changing one that was recorded.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, fix, lint } from '../../src/index.js';
import { serious, text } from '../support/data.js';
import { recordedMachine } from '../support/surveys.js';

const ROOT = 'LABEL=root / ext4 errors=remount-ro 0 1\n';
const dataDisk = ({ devices }) => devices.find(({ tags }) => tags.LABEL === 'data');

function look(id, change, lines) {
  const { fstab, options } = recordedMachine(id, change);
  const file = lines ? `${ROOT}${lines}\n` : fstab;
  const rules = serious(lint(file, options)).map(({ rule }) => rule);
  return { ...boot(file, options), rules, fixed: text(fix(file, options)) };
}
/** These machines were handed their kernel, so the root's own mount is never verified. */
const linesOf = ({ unverified }) =>
  unverified.flatMap(({ line, what }) => (what.startsWith('how the root is mounted') ? [] : line));

test('"will boot" is for a surveyed machine whose root and required lines were all verified', () => {
  assert.equal(look('13-lvm-untouched').summary, 'This machine will boot');
  assert.deepEqual([look('plain').summary, linesOf(look('plain'))], ['Nothing in this file stops the boot', []]);
  const unsurveyed = boot(`${ROOT}tmpfs /tmp tmpfs size=1g\nLABEL=a /a ext4 nofail\nx /b zfs zfsutil\n`, {
    target: 'debian@12',
  });
  assert.deepEqual([unsurveyed.summary, linesOf(unsurveyed)], ['Nothing in this file stops the boot', [1, 4]]);
  for (const change of [
    (survey) => delete dataDisk(survey).probed,
    (survey) => delete dataDisk(survey).superblock,
    (survey) => (dataDisk(survey).superblock.damage = 'untried'),
    (survey) => (survey.drivers = {}),
    (survey) => (dataDisk(survey).kind = 'stratis'),
  ]) {
    const report = look('plain', change);
    assert.deepEqual([report.outcome, linesOf(report)], ['boots', [2]], String(change));
    assert.match(report.summary, /^Nothing in this file stops the boot/);
  }
});

test("without blkid's word, udev's only makes a failure probable", () => {
  const unprobed = ({ devices }) => devices.forEach((device) => delete device.probed);
  for (const lines of ['LABEL=data /srv xfs defaults 0 0', 'LABEL=gone /srv ext4 defaults 0 0']) {
    const change = (survey) => void (survey.nodes['/dev/disk/by-label/gone'] = false);
    assert.match(look('plain', change, lines).summary, /will stop/);
    assert.match(look('plain', (survey) => (change(survey), unprobed(survey)), lines).summary, /will probably stop/);
  }
});

test('a disk that comes over the network needs _netdev', () => {
  const iscsi = (survey) =>
    (survey.devices.find(({ name }) => name === dataDisk(survey).parents[0]).transport = 'iscsi');
  assert.deepEqual([look('plain', iscsi).outcome, look('plain', iscsi).rules], ['emergency', ['missing-netdev']]);
  assert.deepEqual(look('plain', iscsi, 'LABEL=data /srv ext4 _netdev 0 2').rules, []);
});

test('a name that moves is a warning once a file, and --fix writes the UUID of what is mounted there', () => {
  const { survey } = recordedMachine('plain').options;
  const { path, number, tags } = dataDisk(survey);
  // The line names the wrong disk already.
  const lines = '/dev/pmem9 /srv ext4 noatime 0 2\n/dev/pmem8 /opt ext4 noatime 0 2';
  const mounted = ({ mounts }) =>
    mounts.push({ source: path, number, target: '/srv', type: 'ext4', root: '/', flags: 'rw', options: 'rw' });
  const { rules, fixed } = look('plain', mounted, lines);
  assert.deepEqual(rules, ['unstable-name']);
  assert.equal(fixed, `${ROOT}${lines.replace('/dev/pmem9', `UUID=${tags.UUID}`)}\n`);

  const severities = (fstab) => lint(fstab, { target: 'debian@12' }).diagnostics.map(({ severity }) => severity);
  assert.deepEqual(severities('/dev/sda1 / ext4 defaults 0 1\n/dev/sda2 none swap sw 0 0\n'), ['info']);
  assert.deepEqual(
    severities('/dev/nvme0n1p1 / ext4 defaults 0 1\n/dev/nvme1n1 /a xfs defaults\n/dev/nvme2n1 /b xfs defaults\n'),
    ['warning'],
  );
  assert.deepEqual(severities(`${ROOT}/dev/sdb1 /media/usb auto noauto 0 0\n/dev/vg/a /a xfs defaults\n`), []);
});

test("a driver that the machine has outranks its vendor's preset", () => {
  const { fstab, options } = recordedMachine('subvol-present');
  const rules = (more) => serious(lint(fstab, { ...options, target: 'rhel@10', ...more })).map(({ rule }) => rule);
  options.survey.kernel.next = '6.12.0-55.el10uek.x86_64';
  assert.deepEqual([rules(), rules({ probe: false })], [[], ['likely-refused']]);
});

test("in a container, the kernel's command line says nothing of the root", () => {
  const { options } = recordedMachine('plain', (survey) => (survey.container = true));
  const report = boot('', options);
  assert.deepEqual([report.rootWritable, report.summary], [true, 'Nothing in this file stops the boot']);
});

test("the passphrase of the root's own volume is left to an initramfs that was not read", () => {
  const report = look(
    'luks-asks-for-passphrase',
    ({ devices, mounts }) =>
      (mounts.find(({ target }) => target === '/').number = devices.find(({ kind }) => kind === 'crypt').number),
  );
  assert.deepEqual([report.outcome, report.rules, report.unverified.map(({ line }) => line)], ['boots', [], [1]]);
});

test('a volume stays closed where nothing reads crypttab, and may be opened by a service', () => {
  const generator = (top) => `${top}/systemd/system-generators/systemd-cryptsetup-generator`;
  const without = look('luks-works', ({ programs }) =>
    ['/usr/lib', '/lib'].forEach((top) => (programs[generator(top)] = false)),
  );
  assert.deepEqual([without.outcome, without.causes[0].repair], ['emergency', 'run `apt install systemd-cryptsetup`']);
  const scripted = look('luks-opened-by-hand', (survey) => survey.scripted.push('vault'));
  assert.deepEqual([scripted.outcome, linesOf(scripted)], ['boots', [2]]);
});

test('with `AUTO -all`, an array that mdadm.conf lists by its devices is still assembled', () => {
  const outcomeWith = (...arrays) => {
    const { fstab, options } = recordedMachine('raid-by-label', (survey) => {
      survey.raidConfig = [['AUTO', '-all'], ...arrays];
    });
    return boot(fstab, options).outcome;
  };
  assert.deepEqual([outcomeWith(), outcomeWith(['ARRAY', '/dev/md0', 'devices=/dev/*'])], ['emergency', 'boots']);
});

test('a volume with `_netdev` opens only if remote-cryptsetup.target is enabled, or a line names it', () => {
  const stateWith = (wantedBy, source) => {
    const { fstab, options } = recordedMachine('luks-works', (survey, files) => {
      files['/etc/crypttab'] = files['/etc/crypttab'].replace(/\n/, ',_netdev\n');
      const { tags } = survey.devices.find(({ kind }) => kind === 'crypt');
      const name = source ?? `UUID=${tags.UUID}`;
      files['/etc/fstab'] = `${name} /srv ext4 _netdev 0 2\n`;
      survey.orders['remote-cryptsetup.target'] = { after: [], before: [], starts: [], mountsFor: [], wantedBy };
    });
    return boot(fstab, options).mounts[0].state;
  };
  assert.deepEqual(
    [stateWith([]), stateWith(['multi-user.target']), stateWith([], '/dev/mapper/vault')],
    ['failed', 'mounted', 'mounted'],
  );
});

test('a volume that was renamed while mounted is no change', () => {
  const { fstab, options } = recordedMachine('13-lvm-untouched', ({ mounts }) => {
    mounts.find(({ target }) => target === '/var').source = '/dev/mapper/old--vg-var';
  });
  assert.deepEqual(boot(fstab, options).changes, []);
  const renamed = recordedMachine('13-lvm-root-group-renamed');
  assert.deepEqual(boot(renamed.fstab, renamed.options).changes, []);
});
