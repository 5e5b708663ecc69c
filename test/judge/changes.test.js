// What `boot` lists under "After the reboot".
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { decodeField, encodeField } from '../../src/base/syntax/fstab.js';
import { boot, lint, memoryHost } from '../../src/index.js';
import { formatAfterReboot } from '../../src/report/after-reboot.js';
import { painter } from '../../src/report/layout.js';
import { errors, ROOT_FILES, rows, serious } from '../support/data.js';
import { recordedMounts } from '../support/kernel-lines.js';

const ROOT = 'LABEL=root / ext4 errors=remount-ro 0 1';
const [A, B] = ['a', 'b'].map((digit) => `${digit.repeat(8)}-1111-4111-8111-111111111111`);
const NFS =
  'rw,vers=4.2,rsize=1048576,wsize=1048576,namlen=255,hard,proto=tcp,timeo=600,retrans=2,sec=sys,addr=10.0.0.2';
const CIFS = 'rw,vers=3.1.1,cache=strict,username=alice,uid=0,noforceuid,gid=0,noforcegid,addr=10.0.0.2,soft,nounix';

const device = (name, number, format, tags, rest) => ({
  name,
  path: `/dev/${name}`,
  number,
  kind: 'part',
  parents: [],
  format,
  tags,
  ...rest,
});
const DEVICES = [
  device('sda1', '8:1', 'ext4', { LABEL: 'root' }),
  device('sdb1', '8:17', 'ext4', { UUID: A, PARTUUID: '1234abcd-01' }),
  device('sdc1', '8:33', 'btrfs', { UUID: B }),
  device('sdd1', '8:49', 'swap', { LABEL: 'swap' }),
];

/** `NUMBER ROOT TARGET FLAGS TYPE SOURCE OPTIONS [UTAB]`, as in mountinfo. */
function mounted(line) {
  const [number, root, target, flags, type, source, options, userOptions] = line.split(' ');
  const paths = { root: decodeField(root), target: decodeField(target), source: decodeField(source) };
  return { number, flags, type, options, userOptions, ...paths };
}
const disk = (target, flags = 'rw,relatime', root = '/') => `8:17 ${root} ${target} ${flags} ext4 /dev/sdb1 rw`;
const subvolume = (target, name, options = '') =>
  `0:40 /${name} ${target} rw,relatime btrfs /dev/sdc1 rw,${options}ssd,space_cache=v2,subvolid=256,subvol=/${name}`;
const nfs = (target, source = 'nas:/a', number = '0:50') => `${number} / ${target} rw,relatime nfs4 ${source} ${NFS}`;
const directory = (...names) => ({ type: 'directory', names, size: names.length });

function reportOn({ lines = [], now = [], files, ...facts }) {
  const mounts = ['8:1 / / rw,relatime ext4 /dev/sda1 rw,errors=remount-ro', ...now];
  const survey = {
    live: true,
    devices: DEVICES,
    mounts: mounts.map((mount) => (typeof mount === 'string' ? mounted(mount) : mount)),
    swaps: [],
    paths: {},
    nodes: {},
    ...facts,
  };
  const host = memoryHost({ files: { ...ROOT_FILES, '/etc/cred': 'username=alice\npassword=x\n', ...files } });
  return boot([ROOT, ...lines, ''].join('\n'), { file: '/etc/fstab', target: 'debian@12', host, look: true, survey });
}

function briefly({ kind, target, keep, command, differences, hidden }) {
  const both = differences.map(({ now, next }) => `${now} > ${next}`).join('; ');
  return `${kind} ${target}: ${keep ?? command ?? hidden?.names.join() ?? both}`;
}

const unit = (where, enabled) => ({
  '/etc/systemd/system/mnt-a.mount': `[Mount]\nWhat=UUID=${A}\nWhere=${where}\nType=ext4\n`,
  ...(enabled && { '/etc/systemd/system/multi-user.target.wants/mnt-a.mount': '' }),
});

for (const [name, machine, ...expected] of [
  ['a disk', { now: [disk('/mnt/a', 'ro,noatime')] }, `lost /mnt/a: UUID=${A} /mnt/a ext4 ro,noatime,nofail 0 2`],
  ['a disk that services write to', { now: [disk('/var')] }, `lost /var: UUID=${A} /var ext4 defaults 0 2`],
  [
    "a runtime's whole data folder",
    { now: [disk('/var/lib/docker')] },
    `lost /var/lib/docker: UUID=${A} /var/lib/docker ext4 nofail 0 2`,
  ],
  [
    'a disk with a copy',
    { now: [disk('/mnt/a')], devices: [...DEVICES, device('sde1', '8:65', 'ext4', { UUID: A })] },
    'lost /mnt/a: PARTUUID=1234abcd-01 /mnt/a ext4 nofail 0 2',
  ],
  [
    'a logical volume over iSCSI',
    {
      now: ['253:0 / /mnt/a rw,relatime xfs /dev/mapper/vg-a rw,attr2,inode64,logbufs=8,logbsize=32k,noquota'],
      devices: [
        ...DEVICES,
        device('sde', '8:64', 'LVM2_member', {}, { kind: 'disk', transport: 'iscsi' }),
        device('dm-0', '253:0', 'xfs', { UUID: 'c' }, { kind: 'lvm', path: '/dev/mapper/vg-a', parents: ['sde'] }),
      ],
    },
    'lost /mnt/a: /dev/mapper/vg-a /mnt/a xfs _netdev,nofail 0 0',
  ],
  [
    'shares, and a bind of one',
    {
      now: [
        nfs('/mnt/a'),
        `0:51 / /mnt/b rw,relatime cifs //nas/my\\040b ${CIFS}`,
        `0:51 /x /srv/x rw,relatime cifs //nas/my\\040b ${CIFS}`,
      ],
    },
    'lost /mnt/a: nas:/a /mnt/a nfs4 nofail 0 0',
    'lost /mnt/b: //nas/my\\040b /mnt/b cifs username=alice,credentials=/etc/cifs-nas-alice.cred,nofail 0 0',
    'lost /srv/x: /mnt/b/x /srv/x none bind,_netdev,nofail 0 0',
  ],
  [
    "root's sshfs",
    { now: ['0:60 / /mnt/a rw,nosuid,nodev,relatime fuse.sshfs me@nas:/a rw,user_id=0,group_id=0,allow_other'] },
    'lost /mnt/a: me@nas:/a /mnt/a fuse.sshfs allow_other,nofail 0 0',
  ],
  [
    'a bind with a mount below it',
    {
      lines: [`UUID=${A} /srv/a ext4 defaults 0 2`],
      now: [disk('/srv/a'), '8:1 /srv /export rw,relatime ext4 /dev/sda1 rw', disk('/export/a')],
    },
    'lost /export: /srv /export none rbind,nofail 0 0',
  ],
  [
    'a mount that has propagated to a bind',
    {
      lines: ['/srv /export none bind 0 0'],
      now: ['8:1 /srv /export rw,relatime ext4 /dev/sda1 rw', disk('/srv/a'), disk('/export/a')],
    },
    `lost /srv/a: UUID=${A} /srv/a ext4 nofail 0 2`,
  ],
  ['a mount point that no line can name', { now: [disk('/mnt/\\033a')] }, 'lost /mnt/\x1ba: '],
  ['a bind whose source is gone', { now: [disk('/mnt/a', 'rw,relatime', '/x')] }, 'lost /mnt/a: '],
  [
    'a subvolume beside the top level',
    { lines: [`UUID=${B} /mnt/top btrfs defaults 0 0`], now: [subvolume('/mnt/top', ''), subvolume('/mnt/a', '@a')] },
    `lost /mnt/a: UUID=${B} /mnt/a btrfs subvol=/@a,nofail 0 0`,
  ],
  [
    'a line with noauto and a password',
    {
      lines: ['//nas/b /mnt/b cifs noauto,username=alice,password=s3cret 0 0'],
      now: [`0:51 / /mnt/b rw,relatime cifs //nas/b ${CIFS}`],
    },
    'lost /mnt/b: //nas/b /mnt/b cifs username=alice,credentials=/etc/cifs-nas-alice.cred,nofail 0 0',
  ],
  [
    "an automount's line that was removed",
    { now: ['0:30 / /mnt/a rw,relatime autofs systemd-1 rw', nfs('/mnt/a')] },
    'lost /mnt/a: nas:/a /mnt/a nfs4 nofail 0 0',
  ],
  ['a unit that is not enabled', { now: [disk('/mnt/a')], files: unit('/mnt/a') }, 'lost /mnt/a: '],
  [
    'a swap partition',
    { swaps: [{ path: '/dev/sdd1', isFile: false, priority: -2 }] },
    'lost /dev/sdd1: LABEL=swap none swap nofail 0 0',
  ],

  [
    'another disk',
    { lines: [`UUID=${B} /mnt/a btrfs defaults 0 0`], now: [disk('/mnt/a')] },
    `changed /mnt/a: UUID=${A} > UUID=${B}`,
  ],
  [
    'another export',
    { lines: ['nas:/b /mnt/a nfs nofail 0 0'], now: [nfs('/mnt/a')] },
    'changed /mnt/a: nas:/a > nas:/b',
  ],
  [
    'another folder to bind',
    {
      lines: ['/opt /mnt/a none bind 0 0'],
      now: ['8:1 /srv /mnt/a rw,relatime ext4 /dev/sda1 rw'],
      paths: { '/opt': directory() },
    },
    'changed /mnt/a: /srv > /opt',
  ],
  [
    'a bind that was made writable',
    {
      lines: ['/srv /mnt/a none bind,ro 0 0'],
      now: ['8:1 /srv /mnt/a rw,relatime ext4 /dev/sda1 rw'],
      paths: { '/srv': directory() },
    },
    'changed /mnt/a: rw > ro',
  ],
  [
    'a remount of /dev/shm',
    { lines: ['tmpfs /dev/shm tmpfs noexec 0 0'], now: ['0:20 / /dev/shm rw,nosuid,nodev tmpfs tmpfs rw,inode64'] },
    'changed /dev/shm: exec > noexec',
  ],
  [
    'an option of a filesystem that every line has changed',
    {
      lines: ['a', 'b'].map((part) => `UUID=${B} /mnt/${part} btrfs subvol=${part},compress=lzo 0 0`),
      now: [subvolume('/mnt/a', 'a'), subvolume('/mnt/b', 'b')],
    },
    'changed /mnt/a: compress=no > compress=lzo',
  ],
  [
    'the priority of swap',
    { lines: ['LABEL=swap none swap pri=5 0 0'], swaps: [{ path: '/dev/sdd1', isFile: false, priority: -2 }] },
    'changed LABEL=swap: null > pri=5',
  ],

  ['new swap', { lines: ['LABEL=swap none swap sw 0 0'] }, 'new LABEL=swap: swapon LABEL=swap'],
  [
    'a new line without its mount point',
    { lines: [`UUID=${A} /mnt/a ext4 defaults 0 2`], paths: { '/mnt/a': { type: 'missing' } } },
    'new /mnt/a: mkdir -p /mnt/a && mount /mnt/a',
  ],
  [
    'a new line over nothing but lost+found and a mount point',
    {
      lines: [`UUID=${A} /srv ext4 defaults 0 2`, 'tmpfs /srv/t tmpfs size=1m 0 0'],
      paths: { '/srv': directory('lost+found', 't'), '/srv/t': directory('x') },
    },
    'new /srv: mount /srv',
    'new /srv/t: mount /srv/t',
  ],
  [
    'a new automount over files',
    { lines: ['nas:/a /mnt/a nfs x-systemd.automount 0 0'], paths: { '/mnt/a': directory('backup') } },
    'hides /mnt/a: backup',
  ],

  ['an enabled unit', { now: [disk('/mnt/a')], files: unit('/mnt/a', true) }],
  [
    'a line with noauto that a service needs',
    {
      lines: [`UUID=${A} /mnt/a ext4 noauto 0 2`],
      now: [disk('/mnt/a')],
      files: { '/etc/systemd/system/x.service.d/a.conf': '[Unit]\nRequires=mnt-a.mount\n' },
    },
  ],
  ["a generator's unit", { now: [disk('/efi')], units: { 'efi.mount': 'generated' } }],
  ['what a service mounts', { now: [disk('/mnt/a')], scripted: ['/mnt/a'] }],
  ['a snap', { now: ['7:1 / /snap/core/1 ro,nodev,relatime squashfs /dev/loop1 ro'] }],
  ["Docker's volume in a moved data root", { now: [nfs('/data/d/volumes/v/_data')] }],
  ["a pod's volume", { now: [disk(`/data/k/pods/${A}/volumes/x/y`)] }],
  ['a folder that is bound on itself', { now: ['8:1 /data /data rw,relatime ext4 /dev/sda1 rw'] }],
  ['autofs', { now: ['0:30 / /net rw,relatime autofs /etc/auto.net rw', nfs('/net/nas')] }],
  ["a service's FUSE mount", { now: ['0:60 / /etc/pve rw,relatime fuse /dev/fuse rw,user_id=0,group_id=0'] }],
  ['ZFS', { now: ['0:31 / /tank rw,relatime zfs tank rw,xattr'] }],
  ['removable media', { now: [disk('/run/media/alice/A'), subvolume('/media/alice/B', '')] }],
  ["a user's FUSE mount", { now: ['0:60 / /home/a/x rw,relatime fuse.sshfs nas:/a rw,user_id=1000,group_id=1000'] }],
  [
    'an export below another',
    { lines: ['nas:/a/ /mnt/a nfs nofail 0 0'], now: [nfs('/mnt/a'), nfs('/mnt/a/b', 'nas:/a/b', '0:51')] },
  ],
  ['zram', { swaps: [{ path: '/dev/zram0', isFile: false, priority: 100 }] }],
  [
    'a swap partition that systemd finds',
    {
      swaps: [{ path: '/dev/sdd1', isFile: false, priority: -2 }],
      units: { 'dev-disk-by\\x2ddiskseq-1.swap': 'generated' },
    },
  ],
  ['a container', { now: [disk('/mnt/a')], lines: ['tmpfs /mnt/b tmpfs size=1m 0 0'], container: true }],
  ['a line that will fail', { lines: [`UUID=${A} /mnt/a ext4 nonsense,nofail 0 2`] }],
  [
    'an automount, and a line with noauto',
    { lines: ['nas:/a /mnt/a nfs x-systemd.automount 0 0', 'nas:/b /mnt/b nfs noauto 0 0'] },
  ],
  [
    'an option that one line of a filesystem explains',
    {
      lines: [`UUID=${B} /mnt/a btrfs subvol=a 0 0`, `UUID=${B} /mnt/b btrfs subvol=b,compress=lzo 0 0`],
      now: [subvolume('/mnt/a', 'a', 'compress=lzo,'), subvolume('/mnt/b', 'b', 'compress=lzo,')],
    },
  ],
  [
    'a bind with the flags of its source',
    {
      lines: [`UUID=${A} /mnt/a ext4 noexec 0 2`, '/mnt/a/x /srv none bind 0 0'],
      now: [disk('/mnt/a', 'rw,noexec,relatime'), disk('/srv', 'rw,noexec,relatime', '/x')],
      paths: { '/mnt/a/x': directory() },
    },
  ],
])
  test(`${expected.length > 0 ? 'listed' : 'left out'}: ${name}`, () =>
    assert.deepEqual(reportOn(machine).changes.map(briefly), expected));

test('changes leave the outcome alone, and kernels under a new /boot are named', () => {
  const { outcome, changes } = reportOn({
    lines: [`UUID=${A} /boot ext4 defaults 0 2`],
    now: [nfs('/mnt/a')],
    paths: { '/boot': { ...directory('System.map-6.1.0-9', 'config-6.1.0-9'), size: 12 } },
  });
  assert.equal(outcome, 'boots');
  const text = formatAfterReboot(changes, painter(false)).replace(/\s+/g, ' ');
  assert.match(
    text,
    /hides \/boot \(line 2\) hides the files that are in that directory now: System.map-6.1.0-9, config-6.1.0-9 and 10 more/,
  );
  assert.match(text, /Kernels were installed while \/boot was not mounted/);
  assert.equal(formatAfterReboot([], painter(false)), '');
});

const names = fc
  .string({ unit: fc.constantFrom(...'ab1 \t\\#\'"$;*é,'), minLength: 1, maxLength: 8 })
  .map((name) => `/mnt/x${name}y`);

test('an offered line passes lint, and leaves nothing to list', () => {
  const sources = { cifs: '//nas/data', nfs: 'nas:/srv/nfs', tmpfs: 'tmpfs' };
  const lines = recordedMounts().filter(
    ({ linux, line }) => linux === '6.1' && !/^(none|overlay|proc|devpts)$/.test(line.type),
  );
  const property = fc.property(fc.constantFrom(...lines), names, ({ line }, target) => {
    const source = sources[line.type];
    const now = [{ ...line, root: '/', target, source: source ?? '/dev/sdb1', number: source ? '0:50' : '8:17' }];
    const format = line.type === 'fuseblk' ? 'ntfs' : line.type;
    const devices = [DEVICES[0], device('sdb1', '8:17', format, { LABEL: 'my disk' })];
    const [{ keep }] = reportOn({ now, devices }).changes;
    assert.deepEqual(errors(lint(`${keep}\n`, { target: 'debian@12' })), [], keep);
    const files = { [/credentials=([^,]+)/.exec(keep)?.[1] ?? '/unused']: 'username=alice\npassword=s3cret\n' };
    assert.deepEqual(reportOn({ now, devices, files, lines: [keep] }).changes, [], keep);
  });
  fc.assert(property, { seed: 22, numRuns: 150 });
});

test('a shell gets the mount point back from the command that tries it', () => {
  const property = fc.property(names, (target) => {
    const field = target.split('\\').map(encodeField).join('\\134');
    const changes = reportOn({ lines: [`tmpfs ${field} tmpfs size=1m 0 0`] }).changes;
    const words = changes[0].command.replace(/^.*&& mount |^mount /, '');
    assert.equal(execFileSync('sh', ['-c', `printf %s ${words}`], { encoding: 'utf8' }), target);
  });
  fc.assert(property, { seed: 22, numRuns: 25 });
});

const [before, after] = rows('changes').map(({ files, survey }) =>
  boot(files['/etc/fstab'], {
    file: '/etc/fstab',
    target: 'debian@12',
    host: memoryHost({ files: { ...ROOT_FILES, ...files } }),
    probe: true,
    survey,
  }),
);

test('a recorded machine with much that was mounted by hand', () => {
  assert.deepEqual(
    before.changes.map((change) => briefly(change).replace(/UUID=\S+/, 'UUID=…')),
    [
      'lost /mnt/my disk: UUID=… /mnt/my\\040disk ext4 noexec,commit=60,nofail 0 2',
      'lost /srv/export: /mnt/my\\040disk/pub /srv/export none bind,ro,nofail 0 0',
      'lost /mnt/logs: UUID=… /mnt/logs btrfs compress=zstd:3,subvol=/@logs,nofail 0 0',
      'lost /mnt/vault: /dev/mapper/vault /mnt/vault ext4 nofail 0 2',
      'lost /mnt/stick: UUID=… /mnt/stick vfat uid=1000,fmask=0077,dmask=0077,nofail 0 2',
      'lost /mnt/data/inner: /opt/image.img /mnt/data/inner ext4 loop,nofail 0 0',
      'lost /mnt/manual: /opt/manual.img /mnt/manual ext4 loop,nofail 0 0',
      'lost /mnt/ram: ram /mnt/ram tmpfs size=8m 0 0',
      'lost /mnt/view: ',
      'lost /swapfile: /swapfile none swap pri=5,nofail 0 0',
      'changed /mnt/scratch: exec > noexec; size=32768k > size=16m',
      'new /opt/cache: mount /opt/cache',
      'hides /opt/cache: index',
    ],
  );
  const offered = before.changes.map(({ keep }) => keep ?? '').join('\n');
  assert.deepEqual(serious(lint(`${offered}\n`, { target: 'debian@12' })), []);
  assert.match(
    before.changes.find(({ target }) => target === '/mnt/vault').advice[0],
    /`vault UUID=\S+ none nofail` to \/etc\/crypttab/,
  );
});

test('that machine lists nothing once it has booted with the offered lines', () => assert.deepEqual(after.changes, []));
