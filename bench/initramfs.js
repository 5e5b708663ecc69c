// What reading an initramfs adds to `boot`. The image is larger than Debian's usual one, and gzip is slower than its zstd.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { surveyInitramfs } from '../src/survey/initramfs/contents.js';
import { diskHost } from '../src/system/machine/disk.js';
import { archive } from '../test/support/cpio.js';

const ROUNDS = 5;
const FILES = 3000;
const FILE_BYTES = 40_000;

/** Noise in hex compresses to about half, as programs do. */
function contentOf(name) {
  const noise = createHash('shake256', { outputLength: FILE_BYTES / 2 });
  return noise.update(name).digest('hex');
}

export function measureInitramfs(path) {
  const names = ['init', ...Array.from({ length: FILES }, (_, index) => `usr/lib/${index}`)];
  const image = gzipSync(archive(Object.fromEntries(names.map((name) => [name, contentOf(name)]))), { level: 1 });
  writeFileSync(path, image);
  const times = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    const { initramfs, gap } = surveyInitramfs(
      diskHost(),
      { initramfs: [{ written: path, path, state: 'there' }], words: [] },
      { byName: [], ofDisks: [] },
    );
    if (initramfs?.state !== 'whole') throw new Error(`the initramfs was not read: ${gap}`);
    return performance.now() - start;
  });
  return { milliseconds: times.toSorted((a, b) => a - b)[ROUNDS >> 1], megabytes: image.length / 2 ** 20 };
}
