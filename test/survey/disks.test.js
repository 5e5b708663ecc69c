// Disks that no longer say what the running kernel remembers, with stand-ins for the programs that read them.
// The cases named `/mnt/…` are those of a real reboot, whose result they must match.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, lint, memoryHost } from '../../src/index.js';
import { rows, serious } from '../support/data.js';

const MIB = 1024 * 1024;
const SECTORS = (24 * MIB) / 512;
const REAL = rows('disks-more').find(({ id }) => id === '13-lvm-many-partitions-changed');

const ext4 = (LABEL, mebibytes = 24) => ({ TYPE: 'ext4', LABEL, UUID: `uuid-${LABEL}`, bytes: mebibytes * MIB });
const [PV, MEMBER, LUKS] = ['LVM2_member', 'linux_raid_member', 'crypto_LUKS'].map((TYPE) => ({ TYPE, UUID: TYPE }));
const entry = (number, changes) => ({
  number,
  start: number * SECTORS,
  sectors: SECTORS,
  uuid: `0a-0${number}`,
  ...changes,
});
const UNCHANGED = [entry(1), entry(2)];

/**
 * A disk with two partitions, which hold `contents`, and perhaps one device `above` them. `table` is what the disk says
 * now, and `atOffset` what lies where the kernel has no partition.
 */
function machine({ contents, table = UNCHANGED, above, atOffset, scheme = 'dos', files = {}, answers = {}, survey }) {
  const upper = above && { kname: 'dm-0', 'maj:min': '253:0', size: above.holds.bytes, ...above };
  const upperPath = upper && (upper.kname === 'dm-0' ? `/dev/mapper/${upper.name}` : `/dev/${upper.kname}`);
  const held = { '/dev/sda1': contents[0], '/dev/sda2': contents[1], [upperPath]: above?.holds };
  const remembered = ({ TYPE, LABEL, UUID } = {}) => ({ fstype: TYPE, label: LABEL, uuid: UUID });
  const partitions = [1, 2].map((number) => ({
    ...{ name: `sda${number}`, kname: `sda${number}`, 'maj:min': `8:${number}`, type: 'part', size: 24 * MIB },
    ...{ partuuid: `0a-0${number}`, ...remembered(contents[number - 1]) },
    children: upper?.on.includes(number) ? [{ ...upper, ...remembered(upper.holds) }] : [],
  }));
  const exported = (path, { TYPE, LABEL, UUID } = {}) =>
    [
      `DEVNAME=${path}`,
      ...Object.entries({ TYPE, LABEL, UUID }).flatMap((pair) => (pair[1] ? pair.join('=') : [])),
      '',
    ].join('\n');
  const programs = {
    lsblk: () =>
      JSON.stringify({ blockdevices: [{ kname: 'sda', 'maj:min': '8:0', type: 'disk', children: partitions }] }),
    partx: () =>
      table
        .map(
          (it) =>
            `NR="${it.number}" START="${it.start}" SECTORS="${it.sectors}" UUID="${it.uuid}" NAME="" SCHEME="${scheme}"\n`,
        )
        .join(''),
    blkid(args) {
      if (args.includes('-O')) return atOffset ? exported('/dev/sda', atOffset) : { status: 2, output: '' };
      return args
        .filter((path) => path in held)
        .map((path) => exported(path, held[path]))
        .join('\n');
    },
    od: (args) => (args.includes('512') ? '45 46 49 20 50 41 52 54' : '00 '.repeat(66)),
    dumpe2fs: (args) =>
      `Filesystem features: extent\nFilesystem state: clean\nBlock count: ${held[args.at(-1)].bytes}\nBlock size: 1\n`,
    lvmconfig: () => '',
    lvs(args) {
      const missing = contents.filter((it, index) => it === PV && !args.join().includes(`sda${index + 1}`)).length;
      return JSON.stringify({ report: [{ lv: [{ vg_name: 'vg', lv_name: 'lv', vg_missing_pv_count: missing }] }] });
    },
    dmsetup: (args) => (args.includes('linear') ? `vg-lv: 0 16384 linear 8:1 ${above.offset ?? 2048}\n` : ''),
    cryptsetup: ([action]) => (action === 'luksDump' ? 'Keyslots:\n  0: luks2\nTokens:\nDigests:\n' : ''),
    ...answers,
  };
  const commands = [];
  const run = (name, args) => {
    commands.push([name, ...args].join(' '));
    const answer = programs[name]?.(args);
    return typeof answer === 'string' ? { status: 0, output: answer } : answer;
  };
  const ofPartitions = [1, 2].flatMap((number) => [
    [`/dev/sda${number}`, ''],
    [`/sys/class/block/sda${number}/start`, `${number * SECTORS}\n`],
    [`/sys/class/block/sda${number}/partition`, `${number}\n`],
    [`/sys/class/block/md0/md/dev-sda${number}/offset`, '2048\n'],
    [`/sys/class/block/md0/md/dev-sda${number}/size`, '23552\n'],
  ]);
  const host = memoryHost({
    files: {
      ...Object.fromEntries(ofPartitions),
      ...{ '/dev/disk/by-label/other': '', '/srv/a': '', '/proc/filesystems': '\text4\n', '/etc/disk.key': 'secret' },
      '/proc/self/mountinfo': '1 0 0:1 / / rw - ext4 /dev/root rw\n',
      '/sys/block/dm-0/dm/uuid': 'CRYPT-LUKS2-a-vault\n',
      '/usr/lib/systemd/system-generators/systemd-cryptsetup-generator': '',
      ...files,
    },
  });
  const modules = ['fs-ext4', 'dm_mod', 'dm_crypt', 'raid0', 'raid1'].map((name) => [name, { state: 'built-in' }]);
  const options = { target: 'debian@13', probe: true, survey: { drivers: Object.fromEntries(modules), ...survey } };
  return { commands, options: { ...options, host: { ...host, running: { privileged: true, run } } } };
}

function predict(source, disk) {
  const { options, commands } = machine(disk);
  const fstab = `${source} /srv ext4 nofail 0 0\n`;
  const [{ state, doubts, reason }] = boot(fstab, options).mounts;
  const findings = serious(lint(fstab, options)).map(({ message }) => message);
  return {
    state: state === 'mounted' && doubts.length > 0 ? 'in doubt' : state,
    findings,
    commands,
    told: `${reason} ${doubts}`,
  };
}

const plain = (changes) => ({ contents: [ext4('a'), ext4('b')], ...changes });
const array = (type, changes) => ({
  contents: [MEMBER, MEMBER],
  above: { kname: 'md0', name: 'md0', type, on: [1, 2], holds: ext4('a', 20) },
  survey: { initramfs: { state: 'whole', drivers: {}, programs: { mdadm: true, systemd: false } } },
  ...changes,
});
const volume = (offset, changes) => ({
  contents: [PV, PV],
  above: { name: 'vg-lv', type: 'lvm', on: [1], offset, holds: ext4('a', 8) },
  ...changes,
});
const vault = (changes, options = '') => ({
  contents: [LUKS],
  above: { name: 'vault', type: 'crypt', on: [1], holds: ext4('a', 8) },
  ...changes,
  files: { '/etc/crypttab': `vault /dev/sda1 /etc/disk.key headless,nofail${options}\n`, ...changes?.files },
});
const shrunk = (mebibytes) => ({ table: [entry(1, { sectors: mebibytes * 2048 }), entry(2)] });
const moved = [entry(1, { start: 3 * SECTORS }), entry(2)];
const renumbered = [entry(1, { number: 3 }), entry(2)];
const withHeader = (dump, status = 0) => ({
  answers: { cryptsetup: ([action]) => (action === 'luksDump' ? dump : { status, output: '' }) },
});

for (const [name, source, disk, expected, told] of [
  ['untouched', 'LABEL=a', plain(), 'mounted'],
  ['untouched GPT', '/dev/sda1', plain({ scheme: 'gpt' }), 'mounted'],
  ['grown', 'LABEL=a', plain(shrunk(30)), 'mounted'],
  ['/mnt/mbr3', 'LABEL=a', plain({ table: [entry(1)] }), 'mounted'],
  ['/mnt/mbr1', 'LABEL=a', plain({ table: [entry(2)] }), 'failed', /no longer in the partition table/],
  ['/mnt/mbr2', 'LABEL=a', plain(shrunk(10)), 'failed', /larger than its device/],
  ['/mnt/moved', 'LABEL=a', plain({ table: moved }), 'failed', /no longer in the partition table/],
  ['moved, by its number', '/dev/sda1', plain({ table: moved }), 'failed', /contains no filesystem/],
  ['moved with its data', 'LABEL=a', plain({ table: moved, atOffset: ext4('a') }), 'in doubt'],
  ['added', 'LABEL=c', plain({ table: [...UNCHANGED, entry(3)], atOffset: ext4('c') }), 'in doubt'],
  ['/mnt/by-label', 'LABEL=a', plain({ table: renumbered }), 'mounted'],
  ['/mnt/by-number', '/dev/sda1', plain({ table: renumbered }), 'failed', /has the number 3/],
  ['/mnt/new-id', 'PARTUUID=0a-01', plain({ table: [entry(1, { uuid: '0b-01' })] }), 'failed', /not found/],
  ['by its new id', 'PARTUUID=0b-01', plain({ table: [entry(1, { uuid: '0b-01' })] }), 'mounted'],
  ['table wiped', 'LABEL=a', plain({ answers: { partx: () => ({ status: 1, output: '' }) } }), 'failed'],
  ['first GPT wiped', 'LABEL=a', plain({ scheme: 'gpt', answers: { od: () => '00 '.repeat(8) } }), 'failed'],
  ['without partx', 'LABEL=a', plain({ answers: { partx: () => undefined } }), 'in doubt', /`partx` is not installed/],
  ['garbled partx', 'LABEL=a', plain({ answers: { partx: () => 'NR=' } }), 'in doubt', /`partx`/],
  ['whole mirror', 'LABEL=a', array('raid1'), 'mounted'],
  ['/mnt/mirror-deleted', 'LABEL=a', array('raid1', { table: [entry(2)] }), 'failed', /waits for that member/],
  ['/mnt/mirror-wiped', 'LABEL=a', array('raid1', { contents: [] }), 'in doubt', /superblock/],
  ['/mnt/stripe-deleted', 'LABEL=a', array('raid0', { table: [entry(2)] }), 'failed'],
  ['/mnt/stripe-wiped', 'LABEL=a', array('raid0', { contents: [undefined, MEMBER] }), 'failed', /RAID superblock/],
  ['stripe shrunk', 'LABEL=a', array('raid0', shrunk(20)), 'failed', /needs the first/],
  [
    'spare deleted',
    'LABEL=a',
    array('raid1', { table: [entry(1)], files: { '/sys/block/md0/md/dev-sda2/state': 'spare\n' } }),
    'mounted',
  ],
  ['/mnt/inside', 'LABEL=a', volume(2048, shrunk(12)), 'mounted'],
  ['/mnt/beyond', 'LABEL=a', volume(18432, shrunk(12)), 'failed', /needs the first/],
  [
    '/mnt/other-pv-deleted',
    'LABEL=a',
    volume(2048, { table: [entry(1)] }),
    'failed',
    /a device of its volume group is missing/,
  ],
  ['/mnt/second-key', 'LABEL=a', vault(), 'mounted'],
  ['/mnt/erased', 'LABEL=a', vault(withHeader('Keyslots:\nTokens:\n', 1)), 'failed', /no key left/],
  ['/mnt/no-header', 'LABEL=a', vault({ contents: [] }), 'failed', /lost its LUKS header/],
  ['/mnt/wrong-slot', 'LABEL=a', vault({}, ',key-slot=3'), 'failed', /does not unlock the volume/],
  ['/mnt/cut-vault', 'LABEL=a', vault(shrunk(20)), 'failed', /larger than its device/],
  [
    'wrong key for LUKS1',
    'LABEL=a',
    vault(withHeader('Key Slot 0: ENABLED\n', 2)),
    'failed',
    /does not unlock the volume/,
  ],
  ['key not tried', 'LABEL=a', vault(withHeader('Key Slot 0: ENABLED\n', 1)), 'in doubt', /`cryptsetup` failed/],
  [
    'too little memory',
    'LABEL=a',
    vault(withHeader('Keyslots:\n  0: luks2\n\tMemory: 1048576\nTokens:\n')),
    'in doubt',
    /memory/,
  ],
])
  test(`a partition table, label or key is read from the disk: ${name}`, () => {
    const found = predict(source, disk);
    assert.equal(found.state, expected, found.told);
    if (name.startsWith('/')) assert.ok(REAL[expected === 'failed' ? 'failed' : 'mounted'].includes(name));
    if (told) assert.match(`${found.told} ${found.findings}`, told);
    // A name like /dev/sda1 has a warning of its own.
    if (expected !== 'failed' && !source.startsWith('/')) assert.deepEqual(found.findings, []);
  });

test('a key is handed to cryptsetup by its path, and nothing is opened', () => {
  const { options, commands } = machine(vault({}, ',keyfile-size=4'));
  const { readFile } = options.host;
  options.host.readFile = (path) => (path === '/etc/disk.key' ? assert.fail('the key was read') : readFile(path));
  boot('LABEL=a /srv ext4 defaults 0 0\n', options);
  assert.deepEqual(
    commands.filter((command) => command.startsWith('cryptsetup open')),
    ['cryptsetup open --test-passphrase --disable-locks --key-file /etc/disk.key --keyfile-size=4 /dev/sda1'],
  );
});
