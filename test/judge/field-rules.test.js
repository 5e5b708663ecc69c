// Mistakes that real files held, and advice that must do no harm.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, fix, lint } from '../../src/index.js';
import { rows, serious, text } from '../support/data.js';

const fileOf = (lines) => `${[lines].flat().join('\n')}\n`;
const findings = (lines, target = 'debian@12') => lint(fileOf(lines), { target }).diagnostics;
const found = (lines, target) =>
  findings(lines, target).map(({ line, severity, rule }) => `${line} ${severity} ${rule}`);
const fixed = (lines) =>
  text(fix(fileOf(lines), { target: 'debian@12' }))
    .trimEnd()
    .split('\n');

test('boot-stall is said once a server', () => {
  const lines = [
    '//nas/a /mnt/a cifs guest 0 0',
    'other:/b /mnt/b nfs defaults 0 0',
    'NAS:/c /mnt/c nfs',
    '//nas/d /mnt/d cifs guest, 0 0',
  ];
  assert.deepEqual(found(lines), ['1 warning boot-stall', '2 warning boot-stall']);
  assert.match(findings(lines)[0].message, /\(also on lines 3 and 4\)/);
  const many = Array.from({ length: 20 }, (_, index) => `nas:/${index} /mnt/${index} nfs ro 0 0`);
  assert.match(findings(many)[0].message, /lines 2, 3, 4, 5, 6, 7 and 13 more/);
});

test('`nofail` is never added, and the advice says how a service can wait for its mount', () => {
  const kept = [
    'nas:/a /mnt/a nfs _netdev 0 0',
    'nas:/b /var/lib/data nfs defaults 0 0',
    'nas:/c /home nfs defaults 0 0',
    'nas:/d /mnt/d nfs x-systemd.before=backup.service 0 0',
    'nas:/e /mnt/e glusterfs defaults 0 0',
    '# mountwright-disable-next-line boot-stall',
    'nas:/f /mnt/f nfs defaults 0 0',
  ];
  const lines = [...kept, 'nas:/pg /srv/pg nfs defaults', '//other/a /mnt/g cifs guest 0 0'];
  assert.deepEqual(fixed(lines), lines);
  assert.match(findings(lines.at(-2))[0].message, /`nofail`.*`RequiresMountsFor=\/srv\/pg`/);
  assert.deepEqual(found(kept), ['2 warning boot-stall']);
  assert.deepEqual(found([...kept.slice(5), 'nas:/g /mnt/g nfs ro 0 0']), ['3 warning boot-stall']);
});

test("a share on the root's own server cannot stall the boot, wherever the root's line is", () => {
  const share = 'nas:/tftp/pi /boot/firmware nfs vers=3 0 0';
  for (const root of ['nas:/srv/pi / nfs defaults 0 0', '/dev/nfs / nfs defaults 0 0'])
    for (const lines of [
      [root, share],
      [share, root],
    ])
      assert.ok(!findings(lines).some(({ message }) => message.includes('nofail')), lines.join());
  assert.deepEqual(found(['other:/srv/pi / nfs defaults 0 0', share]), ['2 warning boot-stall']);
});

test("Upstart's options on a bind mount are replaced, not moved", () => {
  assert.deepEqual(fixed('/a /b none bind,nobootwait 0 0'), ['/a /b none bind,nofail 0 0']);
  assert.deepEqual(fixed('/a /b none bind,bootwait 0 0'), ['/a /b none bind 0 0']);
  assert.match(findings('/a /b none bind,nobootwiat 0 0')[0].message, /did you mean `nofail`/);
});

test('a placeholder in a source is found', () => {
  const lone = lint('/dev/sdx1 /srv ext4 defaults 0 2\n').diagnostics;
  assert.deepEqual(
    lone.map(({ rule }) => rule),
    ['unstable-name'],
  );
  for (const source of [
    'UUID=YOUR_UUID',
    'UUID=xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx',
    'UUID=XXXX-XXXX',
    'UUID="uuid-here"',
    'UUID=<uuid>',
    'UUID=ROOT_UUID',
    'PARTUUID=CHANGEME',
    'PARTUUID=%PARTUUID%',
    '/dev/disk/by-uuid/your-uuid',
  ])
    for (const type of ['ext4', 'vfat', 'auto'])
      assert.deepEqual(found(`${source} /srv ${type} defaults 0 2`), ['1 error bad-source'], source);
  for (const source of ['LABEL=YOUR_LABEL', 'LABEL=<label>', '/dev/sdX1', '/dev/nvmeXnYpZ'])
    assert.deepEqual(found(`${source} /srv ext4 defaults 0 2`), ['1 warning bad-source'], source);
  for (const source of ['LABEL=yours', 'LABEL=sphere', 'UUID=2024-01-02-03-04-05-00', 'PARTLABEL=my_data'])
    assert.deepEqual(found(`${source} /srv auto defaults 0 2`), [], source);
});

const UUID = 'UUID=2a222222-2222-4222-8222-222222222222';

test('the form of a UUID must suit the type', () => {
  const forms = { ext4: UUID, vfat: 'UUID=1A2B-3C4D', 'ntfs-3g': 'UUID=26E000B4E0008BED' };
  for (const type of Object.keys(forms))
    for (const [owner, source] of Object.entries(forms))
      assert.deepEqual(found(`${source} /srv ${type} defaults 0 0`), owner === type ? [] : ['1 warning bad-source']);
});

test('one device cannot be of two types', () => {
  const lines = [`${UUID} /srv ext4 defaults 0 2`, `/dev/disk/by-uuid/${UUID.slice(5)} /opt xfs defaults 0 0`];
  assert.deepEqual(found(lines), ['2 warning conflicting-types']);
  assert.equal(boot(fileOf(lines), { target: 'debian@12' }).outcome, 'emergency');
  for (const [first, second, source, options] of [
    ['ext3', 'ext4', UUID, 'defaults'],
    ['ntfs', 'ntfs-3g', 'LABEL=win', 'defaults'],
    ['ext4', 'auto', UUID, 'defaults'],
    ['vfat', 'exfat', '/dev/sdb1', 'noauto'],
  ])
    assert.deepEqual(found([`${source} /a ${first} ${options} 0 0`, `${source} /b ${second} ${options} 0 0`]), []);
});

test('`subvolid=` beside `subvol=` is said once a file, and removed from every line', () => {
  const lines = [
    'LABEL=pool / btrfs subvolid=256,subvol=/@ 0 0',
    'LABEL=pool /home btrfs noatime,subvol=/@home,subvolid=258 0 0',
    'LABEL=pool /mnt/top btrfs subvolid=5,subvol=/ 0 0',
    'LABEL=pool /srv btrfs subvolid=300 0 0',
  ];
  assert.deepEqual(found(lines), ['1 warning btrfs/subvolid-beside-subvol']);
  assert.deepEqual(fixed(lines), [
    'LABEL=pool / btrfs subvol=/@ 0 0',
    'LABEL=pool /home btrfs noatime,subvol=/@home 0 0',
    ...lines.slice(2),
  ]);
});

test('the order of lines does not matter for what systemd mounts itself', () => {
  const lines = ['devpts /dev/pts devpts gid=5,mode=620 0 0', 'devtmpfs /dev devtmpfs mode=0755,nosuid 0 0'];
  const ofOrder = (target) => found(lines, target).filter((finding) => finding.endsWith('mount-order'));
  assert.deepEqual([ofOrder('debian@12'), ofOrder('alpine@3.24')], [[], ['1 warning mount-order']]);
});

test('a generic option needs its release of util-linux, and of the kernel', () => {
  for (const [entry, target, severity] of [
    ['LABEL=a /srv ext4 nosymfollow', 'ubuntu@20.04', 'error'],
    ['//nas/a /srv cifs guest,nofail,nosymfollow', 'ubuntu@20.04', 'error'],
    ['LABEL=a /srv ext4 nosymfollow', 'debian@11', undefined],
    ['LABEL=a /srv ext4 nosymfollow', 'debian@11,linux@5.4', 'warning'],
    ['LABEL=a /srv ext4 nosymfollow', 'rhel@8', 'info'],
    ['/a /srv none bind,nosymfollow', 'ubuntu@20.04', 'warning'],
    ['LABEL=a /srv ext4 lazytime', 'debian@8', 'error'],
    ['LABEL=a /srv ext4 lazytime', 'debian@8,linux@4.9', undefined],
    ['LABEL=a /srv ext4 X-mount.mkdir', 'debian@9', 'error'],
    ['LABEL=a /srv ext4 x-mount.mkdir', 'debian@9', undefined],
  ])
    assert.deepEqual(
      found(`${entry} 0 0`, target),
      severity ? [`1 ${severity} too-new-option`] : [],
      `${entry} ${target}`,
    );
});

test("these rules say nothing of real machines' files", () => {
  const rules = /^(bad-source|conflicting-types|too-new-option|btrfs\/subvolid-beside-subvol)$/;
  for (const { id, fstab } of [...rows('machines'), ...rows('working')]) {
    const said = serious(lint(fstab, { target: 'debian@11' })).filter(({ rule }) => rules.test(rule));
    assert.deepEqual(said, [], id);
  }
});
