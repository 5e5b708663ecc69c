// Images made here, read through this machine's own gzip.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { memoryHost } from '../../src/base/host/memory.js';
import { surveyInitramfs } from '../../src/survey/initramfs/contents.js';
import { diskHost } from '../../src/system/machine/disk.js';
import { runningMachine } from '../../src/system/machine/run-program.js';
import { scratch } from '../support/cli.js';
import { archive } from '../support/cpio.js';

const NOISE = createHash('shake256', { outputLength: 600_000 }).update('noise').digest();
const EARLY = archive({ 'usr/lib/modules/6.1.0/kernel/dm-crypt.ko.xz': NOISE });
const MAIN = archive({
  init: '',
  'scripts/local': '',
  'usr/sbin/lvm': NOISE,
  'cryptroot/crypttab': 'a UUID=1 /cryptroot/keyfiles/a.key luks\nb UUID=2 Hunter2 luks\nc UUID=3 /gone luks\n',
  'cryptroot/keyfiles/a.key': 'sesame',
  'conf/conf.d/zz-resume-auto': 'RESUME=UUID=5\n',
  'conf/initramfs.conf': 'RESUME=auto\n',
});
const IMAGE = Buffer.concat([EARLY, gzipSync(MAIN)]);

function read(image, running) {
  const folder = scratch({ image });
  const files = [{ written: '/image', path: join(folder, 'image'), state: 'there' }];
  const host = { ...diskHost(), ...(running && { running }) };
  const found = surveyInitramfs(
    host,
    { initramfs: files, release: '6.1.0', words: [] },
    { byName: ['dm_crypt', 'raid1'], ofDisks: [] },
  );
  assert.deepEqual(readdirSync(folder), ['image']);
  return found;
}

test('an image is read through its plain and compressed parts, and no key is kept', () => {
  const { initramfs } = read(IMAGE);
  const { state, maker, drivers, programs, words, volumes } = initramfs;
  assert.deepEqual(
    [state, maker, drivers, programs.lvm, programs.mdadm, words, volumes.map(({ key }) => key)],
    ['whole', 'initramfs-tools', { dm_crypt: true }, true, false, ['resume=UUID=5'], ['file', 'none', 'lost']],
  );
  assert.doesNotMatch(JSON.stringify(initramfs), /sesame|Hunter2/);
});

test('an image is cut short wherever it is cut', () => {
  for (const length of [0, 50, 300_000, EARLY.length, EARLY.length + 20, EARLY.length + 300_000, IMAGE.length - 200])
    assert.equal(read(IMAGE.subarray(0, length)).initramfs?.state, 'cut-short', String(length));
});

test('what follows a whole archive may hold more, and a has an unknown format is not judged', () => {
  assert.equal(read(Buffer.concat([IMAGE, Buffer.from('more than gzip can read')])).initramfs.state, 'partly-read');
  assert.match(read(Buffer.from("'\x05\x19V a wrapper of U-Boot's")).gap, /has an unknown format/);
});

test('a decompressor that is missing, slow, garbled or silent is named, and raises no alarm', () => {
  const withGzip = (script) =>
    read(
      IMAGE,
      runningMachine([scratch(script ? { gzip: `#!/bin/sh\n${script}\n` } : {}, { gzip: 0o755 })], {
        each: 1500,
        all: 9000,
      }),
    );
  for (const script of [undefined, 'exec sleep 9', 'echo nonsense', 'true']) {
    const { initramfs, gap } = withGzip(script);
    assert.deepEqual([initramfs, gap.startsWith('`gzip` ')], [undefined, true], script);
  }
});

test("a blacklist stops a disk's driver unless the image lists it, and only a replacement stops a filesystem's", () => {
  const denied = (words, settings) => {
    const files = {
      '/image': archive({ init: '', ...settings }),
      '/lib/modules/6.1.0/modules.builtin': '',
      '/lib/modules/6.1.0/modules.dep': 'kernel/ahci.ko:\nkernel/ext4.ko:\n',
      '/lib/modules/6.1.0/modules.alias': 'alias fs-ext4 ext4\n',
      '/lib/modules/6.1.0/kernel/ahci.ko': '',
      '/lib/modules/6.1.0/kernel/ext4.ko': '',
    };
    const entry = { initramfs: [{ written: '/image', path: '/image', state: 'there' }], release: '6.1.0', words };
    const host = { ...memoryHost({ files }), running: {} };
    return Object.keys(surveyInitramfs(host, entry, { byName: ['fs-ext4'], ofDisks: ['ahci'] }).initramfs.denied ?? {});
  };
  const blacklist = { 'etc/modprobe.d/a.conf': 'blacklist ahci\nblacklist ext4\n' };
  assert.deepEqual(denied(['modprobe.blacklist=ahci,ext4'], {}), ['ahci']);
  assert.deepEqual(denied([], blacklist), ['ahci']);
  assert.deepEqual(denied([], { ...blacklist, 'conf/modules': 'ahci\n' }), []);
  assert.deepEqual(denied(['module_blacklist=ext4'], {}), ['fs-ext4']);
});
