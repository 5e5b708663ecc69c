// What the XFS driver logs when it refuses a mount.
import { findCauses, refusedOption, type Cause, type FailedMount } from 'mountwright/plugin';
import { damaged, deviceOf, largerThanDevice, newerThanKernel, otherType, refusedBecause } from './causes.js';

export const diagnose = (failure: FailedMount): readonly Cause[] =>
  findCauses(failure, [
    [/unknown mount option \[(.*?)\]/, (name) => refusedOption(name, 'name')],
    [/Invalid superblock magic number|bad magic number/, otherType(failure, 'XFS')],
    [/last sector read failed|size check \d failed/, largerThanDevice()],
    [
      /unknown (?:read-only compatible|incompatible|incompatible log) features|V4 format.* not supported/i,
      newerThanKernel(),
    ],
    [
      /duplicate UUID/,
      {
        kind: 'device',
        message: 'a filesystem with the same UUID is already mounted: this one is a copy or a snapshot of it',
        advice: `add \`nouuid\`, or give the copy a new UUID with \`xfs_admin -U generate ${deviceOf(failure)}\``,
      },
    ],
    [
      /Invalid device \[(.*)\]/,
      (path) => ({
        kind: 'device',
        message: `the log or realtime device ${path} does not exist`,
        advice: 'correct logdev= or rtdev=',
      }),
    ],
    [/no-recovery mounts must be read-only/, refusedBecause('the option needs `ro`', 'norecovery')],
    [/invalid logbufs value/, refusedOption('logbufs', 'value')],
    [/invalid logbufsize|logbuf size/, refusedOption('logbsize', 'value')],
    [/invalid log iosize/, refusedOption('allocsize', 'value')],
    [
      /(Cannot mount a V5 filesystem as noattr2|attr2 and noattr2 cannot both be specified)/,
      (words) => refusedBecause(words, 'noattr2'),
    ],
    [/(DAX and reflink cannot.*)/, (words) => refusedBecause(words, 'dax')],
    [
      /: ((?:alignment check|cannot change alignment|stripe width|sunit and swidth|\w+ mount option only|filesystem is marked as having an external).*)/,
      (words) => refusedBecause(words),
    ],
    [
      /Metadata (CRC error|corruption)|Corruption|SB validate failed|log mount(\/recovery)? failed|Failed to read root inode|Unmount and run xfs_repair|failed to find log head|Log inconsistent/,
      damaged('xfs_repair', failure),
    ],
  ]);
