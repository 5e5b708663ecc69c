// What a survey adds to `boot`, on a machine of many ext4 disks. Its programs are stand-ins that really start, under the
// real runner, and print what the real ones would; so the time that a disk takes to answer is left out.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { boot, memoryHost } from '../src/index.js';
import { runningMachine } from '../src/system/machine/run-program.js';

const uuidOf = (index) => `00000000-0000-4000-8000-${String(index).padStart(12, '0')}`;
const ROUNDS = 5;

function writePrograms(folder, count) {
  const blockdevices = Array.from({ length: count }, (_, index) => ({
    name: `disk${index}`,
    kname: `disk${index}`,
    'maj:min': `259:${index}`,
    type: 'disk',
    size: 2 ** 30,
    fstype: 'ext4',
    uuid: uuidOf(index),
  }));
  const programs = {
    lsblk: `echo '${JSON.stringify({ blockdevices })}'`,
    blkid: `shift 3; for path; do printf 'DEVNAME=%s\\nUUID=${uuidOf('').slice(0, -12)}%012d\\nTYPE=ext4\\n\\n' "$path" "\${path#/dev/disk}"; done`,
    dumpe2fs:
      "printf 'Filesystem features: has_journal\\nFilesystem state: clean\\nBlock count: 1000\\nBlock size: 4096\\n'",
  };
  for (const [name, script] of Object.entries(programs))
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
}

export function measureSurvey(count, needed) {
  const folder = mkdtempSync(join(tmpdir(), 'mountwright-bench-'));
  writePrograms(folder, count);
  const fstab = Array.from(
    { length: needed },
    (_, index) => `UUID=${uuidOf(index)} /${index ? `srv/${index}` : ''} ext4 defaults 0 1\n`,
  ).join('');
  const links = Array.from({ length: count }, (_, index) => [`/dev/disk/by-uuid/${uuidOf(index)}`, '']);
  const files = memoryHost({ files: { ...Object.fromEntries(links), '/proc/filesystems': '\text4\n' } });
  const commands = new Set();
  const time = (probe) => {
    const { runAhead, run: runner } = runningMachine([folder]);
    const run = (name, args) => (commands.add([name, ...args].join(' ')), runner(name, args));
    const start = performance.now();
    const { unverified } = boot(fstab, {
      target: 'debian@12',
      probe,
      host: { ...files, running: { privileged: true, run, runAhead } },
    });
    // There is no boot loader, so the root's own mount stays unverified.
    if (probe && unverified.length > 1) throw new Error(`the survey did not verify ${JSON.stringify(unverified[1])}`);
    return performance.now() - start;
  };
  try {
    const added = Array.from({ length: ROUNDS }, () => time(true) - time(false));
    return { milliseconds: added.toSorted((a, b) => a - b)[ROUNDS >> 1], programs: commands.size };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
