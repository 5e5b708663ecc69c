// What the ext4 driver logs when it refuses a mount.
import { findCauses, refusedOption, type Cause, type FailedMount } from 'mountwright/plugin';
import { damaged, largerThanDevice, newerThanKernel, otherType, refusedBecause } from './causes.js';

export function diagnose(failure: FailedMount): readonly Cause[] {
  const hasFailed = failure.output.length > 0 || /^ext[23]$/.test(failure.type);
  return findCauses(failure, [
    [/Can't find (?:an )?ext\d filesystem/, otherType(failure, 'ext2, ext3 or ext4')],
    [/bad geometry: block count/, largerThanDevice()],
    [/unsupported optional features|cannot be mounted without CONFIG|without CONFIG_\w+/, newerThanKernel()],
    [
      /Mount option "(\w+)\S*" incompatible with (ext\d)/,
      (name, type) => refusedBecause(`${type} does not have this option`, name),
    ],
    [
      /Cannot change data mode on remount/,
      refusedBecause('a remount cannot change the data mode; for the root filesystem, set it in rootflags=', 'data'),
    ],
    [/(can't mount with (?:both )?(\w+).*)/, refusedBecause],
    [/(DAX unsupported.*|can't change dax.*)/, (words) => refusedBecause(words, 'dax')],
    [/Invalid (commit|sb) /, (name) => refusedOption(name, 'value')],
    [
      /Lookup failure for|could not find journal device path/,
      refusedBecause('the journal device does not exist', 'journal_path'),
    ],
    [
      /failed to open journal device/,
      { kind: 'device', message: 'the device with the external journal is missing', advice: 'connect that device' },
    ],
    [
      /: ((?:Invalid (?:journal IO|want)|Mount option\(s\) incompatible|Project quota feature not|journaled quota format|old and new quota|quotafile must|\w+ (?:should|must) be|\w+ requires|\w+ quota file already).*)/,
      (words) => refusedBecause(words),
    ],
    [
      /invalid superblock checksum|group descriptors corrupted|corrupt root inode|get root inode failed|error loading journal|bad geometry|no journal found|journal has bad superblock|both journal inode|Remounting filesystem read-only|mount failed|Invalid (log )?block size|unsupported inode size/,
      damaged('fsck', failure),
    ],
    // The kernel also logs this when it probes an extended partition for a type.
    [hasFailed && /unable to read superblock/, [otherType(failure, 'a filesystem'), damaged('fsck', failure)]],
    // The kernel tries ext3 and ext2 first where no type is given, and logs this on a healthy boot.
    [
      hasFailed && /couldn't mount as (ext\d) due to feature/,
      (type) => ({
        kind: 'type',
        message: `the filesystem has features that ${type} does not support`,
        advice: 'change the type to `ext4`',
      }),
    ],
  ]);
}
