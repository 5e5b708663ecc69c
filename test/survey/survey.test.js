// The survey against stand-in programs, and against a folder that stands for a machine.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { boot, diskHost, lint, memoryHost } from '../../src/index.js';
import { follow } from '../../src/system/machine/root.js';
import { runningMachine } from '../../src/system/machine/run-program.js';
import { scratch } from '../support/cli.js';
import { serious } from '../support/data.js';

const FSTAB = 'LABEL=d0 / ext4 defaults 0 1\nLABEL=d1 /srv ext4 defaults 0 2\n';
const target = 'debian@12';
const rulesOf = (report) => serious(report).map(({ rule }) => rule);

/** A running machine with `count` disks, whose programs answer as the real ones do unless `answers` says otherwise. */
function machine(count, answers = {}, files = {}) {
  const names = Array.from({ length: count }, (_, index) => `d${index}`);
  const rows = names.map((name, index) => ({
    name,
    kname: name,
    'maj:min': `8:${index}`,
    type: 'disk',
    size: 4096,
    fstype: 'ext4',
    label: name,
  }));
  const programs = {
    lsblk: () => JSON.stringify({ blockdevices: rows }),
    blkid: (args) =>
      args
        .slice(3)
        .map((path) => `DEVNAME=${path}\nLABEL=${path.slice(5)}\nTYPE=ext4\n`)
        .join('\n'),
    dumpe2fs: () => 'Filesystem features: has_journal\nFilesystem state: clean\nBlock count: 1\nBlock size: 4096\n',
    ...answers,
  };
  const commands = [];
  const run = (name, args) => {
    commands.push([name, ...args].join(' '));
    const answer = programs[name]?.(args);
    return typeof answer === 'string' ? { status: 0, output: answer } : answer;
  };
  const links = Object.fromEntries(names.map((name) => [`/dev/disk/by-label/${name}`, '']));
  const host = {
    ...memoryHost({ files: { ...links, '/srv/a': '', '/proc/filesystems': '\text4\n', ...files } }),
    running: { privileged: true, run },
  };
  return { commands, options: { target, host, probe: true } };
}

test('only the devices that the boot needs are opened, however many there are', () => {
  const [few, many] = [machine(3), machine(200)];
  for (const { options } of [few, many])
    assert.deepEqual(
      boot(`${FSTAB}LABEL=d2 /mnt ext4 noauto 0 0\n`, options).unverified.map(({ what }) => what),
      ['how the root is mounted (no boot loader was found whose configuration can be read)'],
    );
  assert.deepEqual(many.commands, few.commands);
  assert.doesNotMatch(many.commands.join(), /d2/);
});

test('a missing, failing or garbled program makes a fact unknown, and raises no alarm', () => {
  for (const program of ['lsblk', 'blkid', 'dumpe2fs'])
    for (const answer of [
      undefined,
      { status: 1, output: '' },
      '',
      'null',
      '{"blockdevices":[1]}',
      '{"blockdevices":[{}]}',
      '\0garbage {',
    ]) {
      const report = boot(FSTAB, machine(2, { [program]: () => answer }).options);
      assert.deepEqual(
        [report.outcome, report.unverified.length, rulesOf(report)],
        ['boots', 2, []],
        `${program} ${JSON.stringify(answer)}`,
      );
      assert.match(report.unverified[1].what, new RegExp(`\\(\`${program}\` `));
    }
});

test('a label is matched whatever bytes it has', () => {
  const lsblk = () =>
    JSON.stringify({
      blockdevices: [{ name: 'a', kname: 'a', 'maj:min': '8:0', type: 'disk', label: 'M\\xc3\\xbcll $1' }],
    });
  const blkid = () => 'DEVNAME=/dev/a\nLABEL=MM-CM-<ll\\ \\$1\nTYPE=xfs\n';
  const report = lint('LABEL=Müll\\040$1 /srv ext4 defaults 0 0\n', machine(1, { lsblk, blkid }).options);
  assert.deepEqual(rulesOf(report), ['wrong-type']);
});

test('mount.cifs is needed only for a name or an option of its own', () => {
  const { options } = machine(1, {}, { '/proc/filesystems': 'nodev\tcifs\n' });
  const isNeeded = (source, login) =>
    rulesOf(lint(`${source} /srv cifs ${login},nofail 0 0\n`, options)).includes('missing-helper');
  assert.deepEqual(
    [
      isNeeded('//192.0.2.1/a', 'username=a,password=b'),
      isNeeded('//nas/a', 'username=a,password=b'),
      isNeeded('//192.0.2.1/a', 'credentials=/etc/cred'),
    ],
    [false, true, true],
  );
});

test('a module that is in use and was not built for the next kernel is missed, helper or not', () => {
  const { options } = machine(
    1,
    {},
    {
      '/proc/sys/kernel/osrelease': '6.1.0-9\n',
      '/proc/filesystems': '\text4\nnodev\tzfs\n',
      '/proc/modules': 'zfs 1 0\n',
      '/boot/vmlinuz-6.1.0-10': '',
      '/lib/modules/6.1.0-10/modules.builtin': 'kernel/fs/ext4/ext4.ko\n',
      '/sbin/mount.zfs': '',
    },
  );
  assert.match(
    boot('LABEL=d0 / ext4 defaults 0 1\ntank/a /srv zfs defaults 0 0\n', options).causes[0].steps[0].text,
    /6\.1\.0-10.*does not have the module zfs/,
  );
});

test("the distribution's own units stay out of the report", () => {
  const [name, units] = ['proc-sys-fs-binfmt_misc', '/usr/lib/systemd/system'];
  const { options } = machine(
    2,
    {},
    {
      [`/etc/systemd/system/sysinit.target.wants/${name}.automount`]: '',
      [`${units}/${name}.mount`]: '[Mount]\nWhat=binfmt_misc\nWhere=/proc/sys/fs/binfmt_misc\nType=binfmt_misc\n',
    },
  );
  assert.deepEqual(
    boot(FSTAB, options).mounts.map((mount) => mount.target),
    ['/', '/srv'],
  );
});

test('under a root nothing is run, an empty /dev says nothing, and a link to /dev/null masks a unit', () => {
  const root = scratch(
    { 'dev/.keep': '', 'srv/a': '', 'etc/systemd/system/a': '', 'usr/bin/lsblk': '#!/bin/sh\ntouch "$0.ran"\n' },
    { 'usr/bin/lsblk': 0o755 },
  );
  const options = { target, host: diskHost({ root }), probe: true };
  const report = boot(FSTAB, options);
  assert.deepEqual([report.outcome, rulesOf(report), report.unverified.length], ['boots', [], 2]);
  assert.ok(!existsSync(join(root, 'usr/bin/lsblk.ran')));
  symlinkSync('/dev/null', join(root, 'etc/systemd/system/srv.mount'));
  assert.deepEqual(rulesOf(lint(FSTAB, options)), ['unmet-need']);
});

test('a path is not followed into a mount that could hang, not even through a link', () => {
  const root = scratch({ 'mnt/share/a': '', 'srv/a': '' });
  symlinkSync('/mnt/share/a', join(root, 'link'));
  const untouchable = new Set([join(root, 'mnt/share')]);
  for (const path of ['/mnt/share', '/mnt/share/a', '/link', '/srv/../mnt/share/b'])
    assert.throws(() => follow(root, path, untouchable), /never accessed/);
  assert.equal(follow(root, '/srv/new/b', untouchable), '/srv/new/b');
});

test('a program gets no shell and a fixed locale, and is given up on even if its children live on', () => {
  const scripts = { echo: '#!/bin/sh\necho "$LC_ALL $1"\n', slow: '#!/bin/sh\nsetsid sleep 3 &\nsleep 3\necho late\n' };
  const { run } = runningMachine([scratch(scripts, { echo: 0o755, slow: 0o755 })], { each: 1500, all: 10_000 });
  assert.deepEqual([run('echo', ['$(id); *']), run('absent', [])], [{ status: 0, output: 'C $(id); *\n' }, undefined]);
  assert.equal(run('slow', []), undefined);
});

test('commands that run side by side keep their arguments, outputs and statuses apart', () => {
  const folder = scratch({ echo: '#!/bin/sh\necho "$1"; echo >> "$0.runs"; exit $2\n' }, { echo: 0o755 });
  const { run, runAhead } = runningMachine([folder]);
  const all = Array.from({ length: 20 }, (_, index) => [`$(id); * '"\${${index}}`, String(index % 3)]);
  runAhead(all.map((args) => ['echo', ...args]));
  const runs = () => readFileSync(join(folder, 'echo.runs')).length;
  assert.equal(runs(), 20);
  for (const args of all) assert.deepEqual(run('echo', args), { status: Number(args[1]), output: `${args[0]}\n` });
  assert.equal(runs(), 20);
});

test("LVM's devices file is never left for lvs to bring up to date, and still decides what is seen", () => {
  const member = (name, uuid) => ({ name, kname: name, 'maj:min': name, type: 'disk', fstype: 'LVM2_member', uuid });
  const lsblk = () => JSON.stringify({ blockdevices: [member('a', 'aa-a'), member('b', 'bb-b')] });
  const { commands, options } = machine(
    1,
    { lsblk },
    { '/etc/lvm/devices/system.devices': 'IDTYPE=devname PVID=bbb\n' },
  );
  boot('/dev/vg/data /srv ext4 defaults 0 2\n', options);
  const asked = commands.filter((command) => command.startsWith('lvs'));
  assert.deepEqual(
    asked.map((command) => /--devices (\S+)/.exec(command)?.[1]),
    ['/dev/b'],
  );
});

test('a kernel without a folder of modules may still have the driver', () => {
  const { options } = machine(2, {}, { '/proc/sys/kernel/osrelease': '6.1.90\n', '/proc/filesystems': '\tbtrfs\n' });
  const report = boot(FSTAB, options);
  assert.deepEqual(
    [report.outcome, report.mounts[1].doubts],
    ['boots', ['whether the next kernel has the filesystem driver']],
  );
});

test("where an installed kernel has lost all its modules, the root's driver still serves other lines", () => {
  const { options } = machine(
    2,
    {},
    {
      '/proc/sys/kernel/osrelease': '6.1.0-9\n',
      '/proc/filesystems': '\text4\n\tvfat\n',
      '/proc/modules': 'ext4 1 0\nvfat 1 0\n',
      '/boot/vmlinuz-6.1.0-9': '',
    },
  );
  assert.equal(boot(FSTAB, options).outcome, 'boots');
  assert.equal(boot(FSTAB.replace(/(srv\S*) ext4/, '$1 vfat'), options).outcome, 'emergency');
});

test('a root whose driver the next kernel lacks is not mounted', () => {
  const { options } = machine(
    1,
    {},
    {
      '/proc/self/mountinfo': '1 0 0:30 / / rw - zfs rpool/ROOT rw\n',
      '/proc/sys/kernel/osrelease': '6.1.0-9\n',
      '/proc/modules': 'zfs 1 0\n',
      '/boot/vmlinuz-6.1.0-10': '',
      '/lib/modules/6.1.0-10/modules.builtin': '',
    },
  );
  const { outcome, stage, causes } = boot('', options);
  assert.deepEqual([outcome, stage], ['emergency', 'initramfs']);
  assert.match(causes[0].steps[0].text, /does not have the module zfs/);
});

test('sysfs tells how an NVMe disk is attached, and whether an iSCSI target is logged in to', () => {
  const attached = (name, tran, files, place) => {
    const row = { name, kname: name, 'maj:min': '8:1', type: 'disk', size: 4096, tran, fstype: 'ext4', label: name };
    const { options } = machine(1, { lsblk: () => JSON.stringify({ blockdevices: [row] }) }, files);
    const host = { ...options.host, resolve: (path) => (path === `/sys/block/${name}` ? place : path) };
    return (extra) => rulesOf(lint(`LABEL=${name} /srv ext4 ${extra} 0 2\n`, { ...options, host }));
  };
  const nvme = (transport) =>
    attached('nvme0n1', 'nvme', { '/sys/block/nvme0n1/device/nvme0/transport': `${transport}\n` });
  assert.deepEqual([nvme('tcp')('rw'), nvme('tcp')('_netdev'), nvme('pcie')('rw')], [['missing-netdev'], [], []]);
  assert.deepEqual(attached('sdb', 'fcoe', {})('rw'), ['missing-netdev']);
  const iscsi = (mode) =>
    attached(
      'sdb',
      'iscsi',
      {
        '/sys/class/iscsi_session/session3/targetname': 'iqn.a\n',
        '/etc/iscsi/nodes/iqn.a/192.0.2.1,3260,1/default': `node.startup = ${mode}\nnode.conn[0].startup = manual\n`,
      },
      '/sys/devices/platform/host2/session3/target2:0:0/block/sdb',
    )('_netdev');
  assert.deepEqual([iscsi('manual'), iscsi('automatic')], [['device-not-at-boot'], []]);
});

test('one path of a multipath disk is busy, and its tag leads to the whole', () => {
  const row = (name, more) => ({
    name,
    kname: name,
    'maj:min': name,
    size: 4096,
    fstype: 'ext4',
    label: 'd0',
    ...more,
  });
  const whole = row('d0', { type: 'mpath' });
  const paths = ['sdb', 'sdc'].map((name) => row(name, { type: 'disk', children: [whole] }));
  const blkid = (args) =>
    args
      .slice(3)
      .map((path) => `DEVNAME=${path}\nLABEL=d0\nTYPE=ext4\n`)
      .join('\n');
  const { options } = machine(1, { lsblk: () => JSON.stringify({ blockdevices: paths }), blkid }, { '/dev/sdb': '' });
  const outcomeOf = (source) => boot(`${source} /srv ext4 defaults 0 2\n`, options).outcome;
  assert.deepEqual([outcomeOf('/dev/sdb'), outcomeOf('LABEL=d0')], ['emergency', 'boots']);
});

test('a key under the /etc that ostree mounts is there at boot, and one on a mount made by hand is not', () => {
  const summaryWith = (key) => {
    const { options } = machine(
      2,
      {},
      {
        '/proc/self/mountinfo': ['/', '/etc', '/keys']
          .map((at, index) => `${index + 1} 1 8:0 ${at} ${at} rw - ext4 /dev/d0 rw\n`)
          .join(''),
        '/etc/crypttab': `vault LABEL=d1 ${key}\n`,
        '/usr/lib/systemd/system-generators/systemd-cryptsetup-generator': '',
        [key]: '',
      },
    );
    return boot('LABEL=d0 / ext4 defaults 0 1\n', options).summary;
  };
  assert.doesNotMatch(summaryWith('/etc/key'), /passphrase/);
  assert.match(summaryWith('/keys/key'), /passphrase/);
});
