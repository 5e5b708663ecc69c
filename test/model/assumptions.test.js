// What is only assumed is listed as assumed, and what can be looked at is looked at.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot } from '../../src/index.js';
import { formatBoot } from '../../src/report/boot.js';
import { recordedMachine } from '../support/surveys.js';

const VIRTIO = '/sys/bus/virtio/devices/virtio0';

/** The untouched machine with one more line. `sys` are files of /sys and /proc, for the needs that look for themselves. */
function withLine(line, sys = {}, change = () => {}) {
  const { fstab, options } = recordedMachine('13-lvm-untouched', (survey, files) => {
    Object.assign(files, { '/sys/bus/pci/devices/a/vendor': '0x8086\n', ...sys });
    delete survey.needs;
    const type = line.split(' ')[2];
    survey.drivers[`fs-${type}`] = { state: 'module' };
    survey.paths['/srv'] = { type: 'directory', names: [], size: 0 };
    survey.units['srv.mount'] = 'missing';
    change(survey);
  });
  const report = boot(`${fstab}${line}\n`, options);
  return { ...report, last: report.mounts.at(-1) };
}
const verdictOf = ({ outcome, summary }) =>
  outcome !== 'boots' ? outcome : summary === 'This machine will boot' ? 'promised' : 'in doubt';

test('the tag of a share is looked for among those that the host offers', () => {
  const ninep = { [`${VIRTIO}/device`]: '0x0009\n' };
  const virtiofs = { [`${VIRTIO}/device`]: '0x001a\n' };
  for (const [type, sys, expected] of [
    ['9p', {}, 'emergency'],
    ['9p', ninep, 'in doubt'],
    ['9p', { ...ninep, [`${VIRTIO}/mount_tag`]: 'share\0' }, 'promised'],
    ['9p', { ...ninep, [`${VIRTIO}/mount_tag`]: 'other\0' }, 'emergency'],
    ['virtiofs', ninep, 'emergency'],
    ['virtiofs', virtiofs, 'in doubt'],
    ['virtiofs', { ...virtiofs, '/proc/self/mounts': 'share /srv virtiofs rw 0 0\n' }, 'promised'],
    ['virtiofs', { ...virtiofs, '/sys/fs/virtiofs/0/tag': 'share\n' }, 'promised'],
    ['virtiofs', { ...virtiofs, '/sys/fs/virtiofs/0/tag': 'other\n' }, 'emergency'],
    ['vboxsf', {}, 'emergency'],
    ['vboxsf', { '/sys/bus/pci/devices/b/vendor': '0x80ee\n' }, 'in doubt'],
  ])
    assert.equal(
      verdictOf(withLine(`share /srv ${type} defaults 0 0`, sys)),
      expected,
      `${type} ${JSON.stringify(sys)}`,
    );
});

test('a filesystem that was not examined is in doubt', () => {
  for (const format of ['f2fs', 'exfat', 'jfs']) {
    const report = withLine(`PARTLABEL=a /srv ${format} defaults 0 0`, {}, ({ devices }) =>
      Object.assign(
        devices.find(({ tags }) => tags.PARTLABEL === 'a'),
        { format, probed: true },
      ),
    );
    assert.deepEqual([verdictOf(report), report.last.doubts], ['in doubt', ["the filesystem's state and features"]]);
  }
  const image = withLine('/opt/a.img /srv ext4 loop 0 0', {}, ({ paths, drivers }) => {
    paths['/opt/a.img'] = { type: 'file', format: 'ext4' };
    drivers.loop = { state: 'module' };
  });
  assert.deepEqual([verdictOf(image), image.last.doubts], ['in doubt', ["the filesystem's state and features"]]);
});

test('an assumption comes with its reason, in the report and under --verbose', () => {
  const report = withLine('tmpfs /srv tmpfs defaults 0 0');
  assert.deepEqual([verdictOf(report), report.last.assumptions], ['promised', []]);
  assert.match(report.mounts.find(({ type }) => type === 'vfat').assumptions.join(), /not damaged, because FAT/);
  const view = { report, file: '<input>', target: 'debian@13', without: [], findings: 0, paint: (_, text) => text };
  assert.match([...formatBoot({ ...view, verbose: true })].join(''), /^Assumed, and not checked:\n[^]*FAT/m);
  assert.doesNotMatch([...formatBoot(view)].join(''), /FAT/);
  const [share] = boot('nas:/a /srv nfs defaults 0 0\n', { target: 'debian@12' }).mounts;
  assert.match(share.assumptions.join(), /the server answers/);
});
