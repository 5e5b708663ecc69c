import { findCauses, row, type Filesystem } from 'mountwright/plugin';
import { onErrors, SERIES, withoutEffect } from './native-common.js';
import { applyUmask, fileNameCharset, masks, owners, timeOffset } from './shared.js';
import { EXFAT_SHOWN } from './shown.js';
import { charsetCauses, damaged, otherType } from './causes.js';

const { flag, toggle, number, mode, ignored, misplaced, linux, drop } = row;

const OBSOLETE = 'Left over from an older driver. Has no effect.';
const offByDefault = () => linux('6.18..', drop('the feature is off by default'));

export const exfat: Filesystem = {
  types: ['exfat'],
  about: "FAT's successor for large files, as on SDXC cards and portable disks.",
  linux: '5.7..',
  vendor: { '3.10': 'no', '4.18': 'no' },
  series: SERIES,
  shown: EXFAT_SHOWN,
  genericParser: '..',
  options: () => [
    ...owners('every file'),
    ...masks(),
    mode('allow_utime', "Who besides the owner may set a file's times: 020 for its group, 002 for others."),
    fileNameCharset(),
    onErrors({ initial: 'remount-ro' }),
    toggle('discard', false, 'Tell the device about clusters as they are freed.', {
      variants: { nodiscard: offByDefault() },
    }),
    timeOffset(24),
    flag('sys_tz', "Use the system's time zone for timestamps that have no zone on the disk.", { linux: '5.19..' }),
    flag('keep_last_dots', 'Find files whose names end in dots, instead of stripping the dots.', { linux: '5.18..' }),
    toggle('zero_size_dir', false, 'Give a new directory no cluster until it needs one.', {
      linux: '6.7..',
      variants: { nozero_size_dir: offByDefault() },
    }),
    ignored('utf8 debug', OBSOLETE),
    number('namecase codepage', 'a number', OBSOLETE, { setting: undefined }),

    misplaced(
      'nonempty allow_other default_permissions big_writes blkdev',
      'the FUSE driver, exfat-fuse',
      "remove it: the kernel's driver does not need it",
      '',
    ),
    misplaced('nls', 'ntfs', 'write `iocharset=`', 'iocharset='),
    misplaced('tz', 'vfat', 'write `time_offset=0` for UTC'),
  ],
  conflicts: () => withoutEffect('utf8 debug namecase=* codepage=*', 'exFAT only logs that the option is deprecated'),
  apply: applyUmask,
  logPrefix: /^exFAT-fs/,
  diagnose: (failure) =>
    findCauses(failure, [
      [/IO charset (\S+) not found/, (name) => charsetCauses(failure, name)],
      [/invalid (boot record signature|fs_name)/, otherType(failure, 'exFAT')],
      [/[Ii]nvalid boot (checksum|region)|failed to load (alloc|upcase)|bogus /, damaged('fsck.exfat', failure)],
    ]),
};
