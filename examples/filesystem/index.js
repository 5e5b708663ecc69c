import { row } from 'mountwright/plugin';

/** @type {import('mountwright/plugin').Filesystem} */
const jfs = {
  types: ['jfs'],
  about: "IBM's journalling filesystem.",
  options: () => [
    row.toggle('integrity', true, 'Writes the journal.'),
    row.choice('errors', 'continue remount-ro panic', 'What to do when the kernel finds an error.'),
    row.charset('iocharset', 'The character set of file names.'),
    row.number('resize', 'blocks', 'Grows the filesystem.', { bare: 0 }),
    row.number('discard', 'blocks', 'Trims freed ranges of at least this length.', { bare: 64, linux: '3.7..' }),
    row.flag('usrquota quota', 'Counts the disk space that each user uses.'),
    row.id('uid', 'user', 'Shows every file as belonging to this user.'),
    row.mode('umask', 'Removes these bits from every mode.'),
  ],
  conflicts: () => [{ when: 'resize|resize=*', on: 'mount', advice: 'it works only with `remount`' }],
};

export default { name: 'jfs', filesystems: [jfs] };
