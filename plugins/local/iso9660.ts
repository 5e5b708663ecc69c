import { findCauses, kernelNumber, row, type BadValue, type Filesystem } from 'mountwright/plugin';
import { SERIES, withoutEffect } from './native-common.js';
import { fileNameCharset, modeInAnyBase, numberAmong, owners } from './shared.js';
import { ISO9660_SHOWN } from './shown.js';
import { otherType } from './causes.js';

const { flag, number, text, choice, misplaced } = row;

const OBSOLETE = 'Left over from older drivers. Has no effect.';

const readSession = (written: string): BadValue | undefined =>
  (kernelNumber(written) ?? 0) > 98
    ? { advice: 'a disc has 99 sessions at most, counted from 0', fate: 'likely' }
    : undefined;

export const iso9660: Filesystem = {
  types: ['iso9660'],
  // blkid reports a disc that has both formats as udf.
  disk: { formats: { iso9660: ['iso9660', 'udf'] }, assumedSound: 'ISO 9660 is never written to' },
  about: 'CDs and their images, which are always read-only.',
  series: SERIES,
  shown: ISO9660_SHOWN,
  tokenParser: '..6.10',
  genericParser: '6.10..',
  skipsAtRemount: '..',
  options: () => [
    ...owners('every file', { max: 0xfffffffe }),
    modeInAnyBase('mode', 'The permissions of files that have none from Rock Ridge.'),
    modeInAnyBase('dmode', 'The permissions of directories that have none from Rock Ridge.'),
    flag('overriderockperm', "Let `mode` and `dmode` replace Rock Ridge's permissions too."),
    flag('norock', 'Do not use the Rock Ridge extensions, which store Unix names and modes.'),
    flag('nojoliet', 'Do not use the Joliet extensions, which store Windows names.'),
    fileNameCharset(),
    flag('utf8', 'The same as `iocharset=utf8`.', { setting: 'iocharset', means: 'utf8', initial: undefined }),
    choice('map', 'normal off acorn n o a', 'Whether plain ISO names are lower-cased and lose their ;1.', {
      initial: 'normal',
      synonyms: { n: 'normal', o: 'off', a: 'acorn' },
    }),
    choice('check', 'relaxed strict r s', 'Whether a name must be given in the right case.', {
      synonyms: { r: 'relaxed', s: 'strict' },
    }),
    flag('hide', 'Do not list hidden files.'),
    flag('showassoc unhide', 'List associated files, such as resource forks.'),
    flag('cruft', 'Ignore the top byte of file sizes, which some old discs fill with junk.'),
    flag('nocompress', 'Show compressed files as they are stored.'),
    number('session', 'a number, 0 to 98', 'Which session of a multi-session disc to read.', { read: readSession }),
    number('sbsector', 'a sector', 'Where the session to read begins.'),
    numberAmong('block', [512, 1024, 2048], 'The size of blocks in which the device is read.', {
      initial: 1024,
      also: ['4096'],
    }),
    choice('conv', 'binary text mtext auto b t m a', OBSOLETE, { linux: '..6.10', setting: undefined }),
    text('conv', 'text', OBSOLETE, { linux: '6.10..', setting: undefined }),

    misplaced('blocksize', '/proc/mounts', 'write `block=`', 'block='),
    misplaced('fmode', '/proc/mounts', 'write `mode=`, with a leading 0'),
    misplaced('umask fmask dmask', 'vfat and NTFS', 'write the permissions to grant, as in `mode=0444,dmode=0555`'),
  ],
  conflicts: () => [
    {
      when: 'block=4096',
      fate: 'likely',
      advice: "a disc's sectors have 2048 bytes, so write `block=2048`, or remove the option",
    },
    ...withoutEffect('conv=*', 'the driver has ignored this option for a long time'),
  ],
  logPrefix: /^ISOFS: /,
  diagnose: (failure) => findCauses(failure, [[/Unable to identify CD-ROM format/, otherType(failure, 'ISO 9660')]]),
};
