import { findCauses, row, type Filesystem } from 'mountwright/plugin';
import { SERIES, withoutEffect } from './native-common.js';
import { fileNameCharset, modeInAnyBase, numberAmong, owners } from './shared.js';
import { UDF_SHOWN } from './shown.js';
import { charsetCauses, otherType } from './causes.js';

const { flag, toggle, number, mode, text } = row;

/** From Linux 6.10, these are octal only with a leading 0. */
const permissions = (name: string, help: string) => [
  mode(name, help, { linux: '..6.10' }),
  modeInAnyBase(name, help, { linux: '6.10..' }),
];

const unfinished = (extra: Parameters<typeof number>[3]) =>
  number('volume partition fileset rootdir', 'a number', 'Never implemented. Has no effect.', {
    setting: undefined,
    ...extra,
  });

export const udf: Filesystem = {
  types: ['udf'],
  about: 'DVDs, Blu-ray discs and their images.',
  series: SERIES,
  shown: UDF_SHOWN,
  tokenParser: '..6.10',
  genericParser: '6.10..',
  options: () => [
    // `uid=1000,uid=forget` means both.
    ...owners('every file. With `forget`, new files are stored without one', {
      also: ['forget', 'ignore'],
      repeats: true,
      base: 10,
      max: 0xfffffffe,
    }),
    ...permissions('umask', 'The permissions to remove from every file and directory.'),
    ...permissions('mode', 'The permissions of every file.'),
    ...permissions('dmode', 'The permissions of every directory.'),
    text('iocharset', 'a kernel character set', 'The character set of names. An unknown name selects the default.', {
      linux: '..5.4',
      setting: 'nls',
    }),
    fileNameCharset({ linux: '5.4..', default: 'utf8' }),
    flag('utf8', 'The same as `iocharset=utf8`.', { setting: 'iocharset', means: 'utf8', initial: undefined }),
    flag('unhide', 'List hidden files.'),
    flag('undelete', 'List deleted files.'),
    flag('nostrict', 'Read a disc that breaks the standard, where possible.'),
    toggle('adinicb', true, "Store a small file's contents in its inode."),
    flag('shortad', 'Write short addresses of blocks. `longad` writes long ones.', { negations: ['longad'] }),
    numberAmong('bs', [512, 1024, 2048, 4096], "The disc's block size.", { default: 'detected automatically' }),
    number('session', 'a sector', 'Where the session to read begins.', { default: 'the last session' }),
    number('anchor', 'a block', 'Where to look for the anchor first.'),
    number('lastblock', 'a block', 'Where the filesystem ends.'),
    flag('novrs', 'Do not check that the disc identifies itself as UDF.'),
    unfinished({ linux: '..6.10', read: (digits) => (/^\d+$/.test(digits) ? digits : undefined) }),
    unfinished({ linux: '6.10..' }),
  ],
  conflicts: () => [
    { when: 'utf8', with: 'iocharset=*', linux: '..5.4', advice: 'remove one of them' },
    ...withoutEffect('volume=* partition=* fileset=* rootdir=*', 'the driver ignores it'),
  ],
  logPrefix: /^UDF-fs: /,
  diagnose: (failure) =>
    findCauses(failure, [
      [/iocharset (\S+) not found/, (name) => charsetCauses(failure, name)],
      [/No (VRS|partition|anchor) found/, otherType(failure, 'UDF')],
    ]),
};
