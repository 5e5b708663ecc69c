import { findCauses, kernelNumber, row, type Filesystem } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { SQUASHFS_SHOWN } from './shown.js';
import { newerThanKernel, otherType } from './causes.js';

export const squashfs: Filesystem = {
  types: ['squashfs'],
  about: 'Compressed read-only images, as used by live systems and snaps.',
  series: SERIES,
  disk: { assumedSound: 'squashfs is never written to' },
  shown: SQUASHFS_SHOWN,
  genericParser: '5.4..',
  skipsUnknown: '..5.4',
  options: () => [
    row.choice('errors', 'continue panic', 'What to do when a block cannot be read.', {
      linux: '5.14..',
      initial: 'continue',
    }),
    row.choice(
      'threads',
      'single multi percpu',
      'From Linux 6.2: how many blocks to decompress at once. A number is also accepted.',
      {
        build: 'SQUASHFS_CHOICE_DECOMP_BY_MOUNT',
        read: (text) => kernelNumber(text) || undefined,
      },
    ),
  ],
  conflicts: () => [
    {
      when: 'threads=*',
      fate: 'likely',
      spares: ['ubuntu'],
      linux: '5.4..',
      advice:
        "this option needs Linux 6.2 or later, built with a choice of decompressors, and Debian's kernel is not, so remove the option on Debian",
    },
  ],
  logPrefix: /^(SQUASHFS error|Can't find a SQUASHFS|squashfs: (?:SQUASHFS|Filesystem uses))/,
  diagnose: (failure) =>
    findCauses(failure, [
      [/Can't find a SQUASHFS superblock/, otherType(failure, 'SquashFS')],
      [/Filesystem uses ".*" compression/, newerThanKernel()],
      [
        /unable to read|Failed to read block/i,
        { kind: 'damaged', message: 'the image is damaged or truncated', advice: 'copy the image again' },
      ],
    ]),
};
