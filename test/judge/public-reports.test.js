// Mistakes from public reports that need more than one line of an fstab to show.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { boot, diskHost, fix, lint, memoryHost } from '../../src/index.js';
import { scratch } from '../support/cli.js';
import { serious, text } from '../support/data.js';

const ROOT = 'LABEL=root / ext4 defaults 0 1\n';
const target = 'debian@12';
const messages = (input, rule, options) =>
  lint(input, { target, ...options })
    .diagnostics.filter((finding) => finding.rule === rule)
    .map(({ message }) => message);
const unit = (where) => `[Mount]\nWhat=tmpfs\nWhere=${where}\nType=tmpfs\n`;

test('a mount unit is refused below /var/run and /var/lock, and a line of fstab is not', () => {
  const about = (where) => messages(unit(where), 'bad-mount-point', { kind: 'unit' });
  assert.match(about('/var/run/data')[0], /symbolic link.*`Where=\/run\/data`.*`run-data\.mount`/);
  assert.match(about('/var/lock/a')[0], /`Where=\/run\/lock\/a`/);
  assert.deepEqual([about('/var/runner'), about('/run/data')], [[], []]);
  assert.deepEqual(serious(lint(`${ROOT}tmpfs /var/run/data tmpfs defaults 0 0\n`, { target })), []);
});

test('on a machine, so is a unit whose mount point passes through any other link', () => {
  const root = scratch({
    'etc/systemd/system/data-a.mount': unit('/data/a'),
    'etc/systemd/system/local-fs.target.requires/data-a.mount': '',
    'srv/a/keep': '',
    'dev/disk/by-label/root': '',
  });
  const outcome = () => boot(ROOT, { target, host: diskHost({ root }), probe: true }).outcome;
  assert.equal(outcome(), 'boots');
  symlinkSync('/srv', join(root, 'data'));
  assert.equal(outcome(), 'emergency');
});

test('a character set whose module is not installed fails the mount, on any type that loads it', () => {
  const modules = ['vfat', 'exfat', 'cifs', 'nls_cp437', 'nls_ascii'].map((name) => `kernel/${name}.ko`);
  const files = {
    ...Object.fromEntries(modules.map((path) => [`/lib/modules/6.1.0/${path}`, ''])),
    '/lib/modules/6.1.0/modules.dep': modules.map((path) => `${path}:\n`).join(''),
    '/lib/modules/6.1.0/modules.builtin': 'kernel/ext4.ko\nkernel/nls_cp850.ko\n',
    '/boot/vmlinuz-6.1.0': '',
    '/boot/config-6.1.0': '#\nCONFIG_NLS_UTF8=m\nCONFIG_NLS_ISO8859_2=m\n',
    '/sbin/mount.cifs': '',
    '/dev/disk/by-label/root': '',
    '/dev/disk/by-label/data': '',
  };
  const stateOf = (line) =>
    boot(`${ROOT}${line} 0 0\n`, { target, host: memoryHost({ files }), probe: true }).mounts[1].state;
  for (const [line, state] of [
    ['//192.0.2.1/a /srv cifs guest,iocharset=utf8', 'failed'],
    ['//192.0.2.1/a /srv cifs guest,iocharset=ascii', 'mounted'],
    ['LABEL=data /srv vfat iocharset=iso8859-2', 'failed'],
    ['LABEL=data /srv vfat codepage=850', 'mounted'],
    ['LABEL=data /srv exfat iocharset=iso8859-2', 'failed'],
    ['LABEL=data /srv exfat iocharset=utf8', 'mounted'],
  ])
    assert.equal(stateOf(line), state, line);
});

test("the advice on a root's journal mode stores the mode that was asked for", () => {
  const advice = (mode) => messages(`LABEL=root / ext4 data=${mode} 0 1\n`, 'refused-at-remount')[0];
  assert.match(advice('journal'), /`tune2fs -o journal_data`/);
  assert.doesNotMatch(advice('journal'), /writeback/);
  assert.match(advice('writeback'), /`tune2fs -o journal_data_writeback`/);
});

test('each type whose options were not checked is named, once', () => {
  const fstab = ['jfs', 'nilfs2', 'jfs'].map((type, n) => `LABEL=d${n} /mnt/${n} ${type} discard 0 0\n`).join('');
  assert.deepEqual(
    messages(fstab, 'unchecked-options').map((message) => /`(\w+)`/.exec(message)[1]),
    ['jfs', 'nilfs2'],
  );
});

test("a source with findmnt's brackets is explained for a subvolume, a bind and a share", () => {
  const about = (line) => messages(`${line} 0 0\n`, 'bad-source').join();
  assert.match(about('/dev/sda3[/@home] /home btrfs defaults'), /`\/dev\/sda3` as the source.*`subvol=\/@home`/);
  assert.match(about('/dev/sda3[/www] /srv ext4 defaults'), /bind its directory `\/www`/);
  assert.match(about('nas:/a[/www] /srv nfs nofail'), /findmnt/);
  assert.equal(about('[2001:db8::1]:/a /srv nfs nofail'), '');
});

test('a device that only the network brings needs _netdev, unless the root is on one too', () => {
  const count = (fstab) => messages(fstab, 'missing-netdev').length;
  for (const device of ['rbd/pool/a', 'rbd0', 'nbd0p1', 'disk/by-path/ip-192.0.2.1:3260-iscsi-iqn.2020-01.a:b-lun-0']) {
    const line = (options) => `/dev/${device} /srv xfs ${options} 0 0\n`;
    assert.deepEqual(
      ['defaults', '_netdev', 'noauto'].map((options) => count(ROOT + line(options))),
      [1, 0, 0],
    );
    assert.equal(count(`/dev/nbd1 / ext4 defaults 0 1\n${line('defaults')}`), 0);
  }
});

test('the kubelet sorts the options of a volume, and a CSI driver does not', () => {
  const volume = (kind, options) =>
    `apiVersion: v1\nkind: PersistentVolume\nspec:\n  ${kind}\n  mountOptions: [${options}]\n`;
  const annotated = (options) =>
    `apiVersion: v1\nkind: PersistentVolume\nmetadata:\n  annotations:\n    volume.beta.kubernetes.io/mount-options: ${options}\nspec:\n  nfs: {}\n`;
  const undone = (yaml) => /`(.*?)`/.exec(messages(yaml, 'overridden-option', { kind: 'kubernetes' })[0])[1];
  for (const options of ['soft,hard', 'hard,soft']) {
    assert.equal(undone(volume('nfs: {}', options)), 'hard');
    assert.equal(undone(annotated(options)), 'hard');
    assert.equal(undone(volume('csi: { driver: nfs.csi.k8s.io }', options)), options.slice(0, 4));
  }
  assert.equal(undone(volume('nfs: {}', 'rsize=8192,rsize=65536')), 'rsize=65536');
  const repaired = fix(annotated('timeo=600,intr,hard,ac'), { target, kind: 'kubernetes' });
  assert.equal(text(repaired), annotated('timeo=600,hard,ac'));
});
