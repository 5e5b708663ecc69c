// A file that could not be read is never taken as empty or sound.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { defaultFile } from '../../src/apps/cli/commands/lint.js';
import { boot, diskHost, memoryHost } from '../../src/index.js';
import { scratch } from '../support/cli.js';

const FSTAB = 'LABEL=root / ext4 defaults 0 1\n/dev/mapper/vault /srv ext4 defaults 0 2\n';
const CRYPTTAB = 'vault LABEL=locked /etc/vault.key luks\n';
const FILES = {
  '/dev/disk/by-label/root': '',
  '/dev/disk/by-label/locked': '',
  '/dev/sda1': '',
  '/etc/vault.key': 'k',
  '/etc/crypttab': CRYPTTAB,
  '/usr/lib/systemd/system/basic.target': '',
};
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const bootWith = (host, fstab = FSTAB) => boot(fstab, { target: 'debian@12', host, look: true });
const filesNamed = ({ unverified }) => unverified.map(({ file }) => file).filter((file) => file !== '<input>');

function denying(denied, files = {}) {
  const host = memoryHost({ files: { ...FILES, ...files } });
  return {
    ...host,
    readFile: (path) => (path === denied ? { state: 'unknown', reason: 'permission denied' } : host.readFile(path)),
    list: (path) => (path === denied ? 'unknown' : host.list(path)),
  };
}

test('a crypttab that may not be read is named, and its volumes are not taken as missing', () => {
  assert.deepEqual([bootWith(denying()).outcome, filesNamed(bootWith(denying()))], ['boots', []]);
  const report = bootWith(denying('/etc/crypttab'));
  assert.deepEqual([report.outcome, filesNamed(report)], ['boots', ['/etc/crypttab']]);
  assert.match(report.mounts[1].doubts.join(), /\/etc\/crypttab/);
  assert.match(report.unverified.at(-1).what, /permission denied/);
  assert.equal(bootWith(denying('/etc/crypttab'), `${FSTAB}/dev/sdz1 /opt ext4 defaults\n`).outcome, 'emergency');
});

test('systemd reads crypttab as it is saved', () => {
  for (const [content, cause] of [
    [utf16(CRYPTTAB), /UTF-16/],
    [`\ufeff${CRYPTTAB}`, /byte-order mark/],
    [CRYPTTAB.replace(' ', '\u00a0'), /looks like/],
  ]) {
    const report = bootWith(denying(undefined, { '/etc/crypttab': content }));
    assert.equal(report.outcome, 'emergency');
    assert.match(JSON.stringify(report.causes), cause);
  }
  const afterComment = bootWith(denying(undefined, { '/etc/crypttab': `\ufeff#\n${CRYPTTAB}` }));
  assert.deepEqual([afterComment.outcome, filesNamed(afterComment)], ['boots', ['/etc/crypttab']]);
  assert.equal(bootWith(denying(undefined, { '/etc/crypttab': CRYPTTAB.replace('\n', '\r\n') })).outcome, 'boots');
});

const CONFIGURATION = [
  '/etc/mdadm/mdadm.conf',
  '/etc/modprobe.d/local.conf',
  '/etc/modules-load.d/local.conf',
  '/etc/sysctl.d/local.conf',
  '/etc/systemd/system/srv.mount',
  '/etc/systemd/system/srv.mount.d/local.conf',
  '/etc/systemd/system/local.service',
];

test('any other file of the boot that cannot be read is named', () => {
  for (const path of CONFIGURATION) {
    assert.deepEqual(filesNamed(bootWith(denying(path, { [path]: '# a\n' }))), [path]);
    assert.deepEqual(filesNamed(bootWith(denying(undefined, { [path]: utf16('# a\n') }))), [path]);
    assert.deepEqual(filesNamed(bootWith(denying(undefined, { [path]: '# a\n' }))), []);
  }
});

test('what a directory that cannot be listed may hold is not taken as missing', () => {
  const fstab = FSTAB.replace('defaults 0 2', 'x-systemd.requires=local.service 0 2');
  assert.notEqual(bootWith(denying(), fstab).outcome, 'boots');
  const report = bootWith(denying('/etc/systemd/system'), fstab);
  assert.deepEqual([report.outcome, filesNamed(report)], ['boots', ['/etc/systemd/system']]);
  assert.equal(bootWith(denying('/dev/disk/by-label')).outcome, 'boots');
});

test('a FIFO is never opened, and a link to /dev/null is an empty file', () => {
  const root = scratch();
  const pipes = ['/etc/crypttab', '/etc/fstab', ...CONFIGURATION.slice(0, 2)];
  for (const path of pipes) mkdirSync(dirname(join(root, path)), { recursive: true });
  execFileSync(
    'mkfifo',
    pipes.map((path) => join(root, path)),
  );
  mkdirSync(join(root, 'dev/null'), { recursive: true });
  symlinkSync('/dev/null', join(root, 'etc/modprobe.d/off.conf'));
  assert.throws(() => defaultFile(root), /etc\/fstab: it is not a regular file/);
  assert.deepEqual(filesNamed(bootWith(diskHost({ root }))).toSorted(), pipes.toSpliced(1, 1));
});
