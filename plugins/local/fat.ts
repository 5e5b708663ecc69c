import { findCauses, row, type Conflict, type DiskTraits, type Driver, type Filesystem } from 'mountwright/plugin';
import { onErrors, SERIES, withoutEffect } from './native-common.js';
import { applyUmask, boolean, discard, fileNameCharset, masks, owners, timeOffset } from './shared.js';
import { FAT_SHOWN } from './shown.js';
import { charsetCauses, otherType } from './causes.js';

const { flag, number, mode, text, choice, ignored, misplaced, linux } = row;

const CODE_PAGES = '437 737 775 850 852 855 857 860 861 862 863 864 865 866 869 874 932 936 949 950 1250 1251 1255';
const OBSOLETE = 'Left over from older drivers. Has no effect.';

const common = () => [
  ...owners('every file'),
  ...masks(),
  mode('allow_utime', "Who besides the owner may set a file's times: 020 for its group, 002 for others."),
  number('codepage', 'a code page such as 437 or 850', 'The DOS code page of short names.', {
    default: 'set when the kernel is built',
  }),
  choice('check', 'normal relaxed strict n r s', 'How strictly names are matched and checked.', {
    initial: 'normal',
    synonyms: { n: 'normal', r: 'relaxed', s: 'strict' },
  }),
  flag('nocase', 'On vfat, the same as `shortname=win95`. On msdos, do not change the case of names.'),
  choice('tz', 'UTC', 'Treat the times on the disk as UTC, not as local time.'),
  timeOffset(12, { linux: '..4.5' }),
  timeOffset(24, { linux: '4.5..' }),
  onErrors({ initial: 'remount-ro' }),
  flag('flush', 'Write data out early, for disks that are unplugged without warning.'),
  discard(),
  flag('quiet', 'Let chown and chmod seem to succeed, although FAT cannot store the result.'),
  flag('showexec', 'Make only .EXE, .COM and .BAT files executable.'),
  flag('sys_immutable', 'Keep files with the System attribute from being changed.'),
  flag('usefree', 'Trust the stored count of free clusters, instead of counting them.'),
  flag('dos1xfloppy', 'Mount a DOS 1.x floppy, which has no parameter block.', { linux: '3.16..' }),
  choice('nfs', 'stale_rw nostale_ro', 'Prepare for export over NFS. `nostale_ro` makes the mount read-only.', {
    bare: 'stale_rw',
  }),
  ignored('debug posix', OBSOLETE),
  choice('conv', 'binary text auto b t a', OBSOLETE, { setting: undefined }),
  number('fat blocksize', 'a number', OBSOLETE, { setting: undefined }),
  text('cvf_format cvf_options', 'text', OBSOLETE, { setting: undefined }),
];

const obsolete = () =>
  withoutEffect(
    'debug posix conv=* fat=* blocksize=* cvf_format=* cvf_options=*',
    'the driver has ignored this option for a long time',
  );

/** The driver loads only the last code page and the last character set that are given. */
const disk: DiskTraits = {
  formats: { vfat: ['vfat'], msdos: ['vfat'] },
  assumedSound: 'FAT has no optional features, and mounts even if it was not unmounted cleanly',
  modules(options) {
    const last = (wanted: string) => options.findLast(({ name }) => name === wanted)?.value;
    return [`cp${last('codepage') ?? 437}`, last('iocharset')].flatMap((charset) => (charset ? `nls_${charset}` : []));
  },
};

function checkCodePage(driver: Driver): void {
  const option = driver.settings.setBy('codepage');
  if (option && !CODE_PAGES.split(' ').includes(String(driver.settings.get('codepage'))))
    driver.reject(option, 'refused', 'bad-value', '', {
      advice: 'the kernel has no code page with that number, so write a DOS code page such as 437 or 850',
    });
}

const FAT = {
  series: SERIES,
  shown: FAT_SHOWN,
  tokenParser: '..6.12',
  genericParser: '6.12..',
  skipsAtRemount: '..',
  apply: applyUmask,
  check: checkCodePage,
} as const;

export const vfat: Filesystem = {
  ...FAT,
  types: ['vfat'],
  disk,
  about: 'FAT12, FAT16 and FAT32 with long names, as on EFI system partitions and memory cards.',
  options: () => [
    ...common(),
    boolean('utf8', 'Show long names in UTF-8. Unlike `iocharset=utf8`, this keeps names case-insensitive.'),
    fileNameCharset(),
    boolean('uni_xlate', 'Show a character that is not in the character set as a colon and four hex digits.'),
    choice('shortname', 'mixed lower win95 winnt', 'How names that fit 8.3 are shown and stored.', {
      initial: 'mixed',
    }),
    boolean('nonumtail', 'Omit ~1 from a short name if the name is not in use.'),
    flag('rodir', 'Honour the Read-only attribute of directories too.'),
    misplaced('nls', 'ntfs', 'write `iocharset=`', 'iocharset='),
  ],
  conflicts: (): Conflict[] => [
    ...obsolete(),
    {
      when: 'utf8|utf8=1|utf8=yes|utf8=true',
      with: 'uni_xlate|uni_xlate=1|uni_xlate=yes|uni_xlate=true',
      fate: 'ignored',
      advice: 'remove one of them',
    },
  ],
  logPrefix: /^FAT-fs/,
  diagnose: (failure) =>
    findCauses(failure, [
      [/IO charset (\S+) not found/, (name) => charsetCauses(failure, name)],
      [/codepage (\S+) not found/, (name) => charsetCauses(failure, name, 'codepage')],
      [/Can't find a valid FAT|bogus (number|logical|sectors)|invalid media value/, otherType(failure, 'FAT')],
    ]),
};

export const msdos: Filesystem = {
  logPrefix: /^FAT-fs/,
  diagnose: (failure) => vfat.diagnose?.(failure) ?? [],
  ...FAT,
  types: ['msdos'],
  disk,
  about: 'FAT with names of 8.3 characters only. Most disks are better mounted as vfat.',
  options: () => [
    ...common(),
    row.toggle('dots', false, 'Show a dot before the name of each hidden file.'),
    boolean('dotsOK', 'The same as `dots` or `nodots`.', {
      bare: undefined,
      value: 'yes or no',
      variants: Object.fromEntries(['1', '0', 'true', 'false'].map((value) => [`dotsOK=${value}`, linux('6.12..')])),
    }),
    misplaced('utf8 iocharset shortname', 'vfat', 'change the type to `vfat`'),
  ],
  conflicts: obsolete,
};
