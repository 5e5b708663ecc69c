// Reported while a file is decoded and split into lines and fields.
import type { Rule } from '../../engine/plugin-api/rule.js';
import { disk, pair } from './examples.js';

const GOOD = disk('defaults');

export const TEXT_RULES: readonly Rule[] = [
  {
    id: 'file-encoding',
    severity: 'error',
    role: 'cause',
    summary:
      'mount(8) and systemd read the file as bytes. A byte-order mark breaks the first line, UTF-16 breaks every line, and a name in Latin-1 does not match the same name in UTF-8. Ignore this finding for a name that really is in another character set.',
    example: pair(`\ufeff${GOOD}`, GOOD),
  },
  {
    id: 'line-endings',
    severity: 'warning',
    role: 'cause',
    summary:
      'Only LF ends a line. A carriage return before it becomes part of a password or of the last field, and a file with only carriage returns is read as one long line.',
    example: pair(`${GOOD}\r`, GOOD),
  },
  {
    id: 'lookalike-character',
    severity: 'error',
    role: 'cause',
    summary:
      'Text copied from a web page can contain non-breaking and zero-width spaces, curly quotes and long dashes. They are not read as the ASCII characters that they look like.',
    example: pair(disk('x\u2013systemd.automount'), disk('x-systemd.automount')),
  },
  {
    id: 'final-newline',
    severity: 'off',
    summary:
      'A last line without a newline is read correctly, but the next `echo … >> /etc/fstab` adds its text to that same line.',
    example: { bad: GOOD, good: `${GOOD}\n` },
  },
  {
    id: 'unescaped-space',
    severity: 'error',
    summary:
      'A space or tab always ends a field, even inside quotes or after a backslash. Write a space in a name as `\\040`.',
    example: pair('/dev/sdb1 /mnt/my data ext4 defaults 0 2', '/dev/sdb1 /mnt/my\\040data ext4 defaults 0 2'),
  },
  {
    id: 'space-in-options',
    severity: 'error',
    summary:
      'A space or tab ends the options. `mount -a` expects a number next, and ignores the line; systemd before 259 mounts the entry without the options after the space.',
    example: pair(disk('noatime, nofail'), disk('noatime,nofail')),
  },
  {
    id: 'missing-field',
    severity: 'error',
    summary: 'Fields are identified only by their position, so a missing field shifts all the fields after it.',
    example: pair('/dev/sdb1 /mnt/data defaults 0 2', GOOD),
  },
  {
    id: 'joined-fields',
    severity: 'error',
    summary: 'Two fields without a space between them, or two entries without a newline, are read as one.',
    example: pair('/dev/sdb1 /mnt/data ext4defaults 0 2', GOOD),
  },
  {
    id: 'field-order',
    severity: 'error',
    summary: 'The fields are source, mount point, type, options, dump and pass, in that order.',
    example: pair('/dev/sdb1 /mnt/data defaults ext4 0 2', GOOD),
  },
  {
    id: 'wrapped-line',
    severity: 'error',
    summary: 'An entry must be on one line. A backslash does not continue a line.',
    example: pair('/dev/sdb1 /mnt/data ext4 defaults\n0 2', GOOD),
  },
  {
    id: 'pasted-command',
    severity: 'error',
    summary: 'A mount command is not an entry.',
    example: pair('mount -t ext4 /dev/sdb1 /mnt/data', GOOD),
  },
  {
    id: 'misplaced-comment',
    severity: 'error',
    summary: 'A comment starts with # and goes on its own line or after the sixth field.',
    example: pair('/dev/sdb1 /mnt/data ext4 defaults # backups', `${GOOD} # backups`),
  },
  {
    id: 'trailing-text',
    severity: 'warning',
    summary: 'Text after the sixth field is silently ignored.',
    example: pair(`${GOOD} nofail`, disk('defaults,nofail')),
  },
  {
    id: 'malformed-line',
    severity: 'error',
    summary: 'The line cannot be read as an entry, and no other rule explains why.',
    example: pair(`${GOOD}.`, GOOD),
  },
];
