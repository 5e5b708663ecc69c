import { row, type Filesystem } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { owners } from './shared.js';

export const devpts: Filesystem = {
  types: ['devpts'],
  about: 'Pseudo-terminals, on /dev/pts.',
  series: SERIES,
  tokenParser: '..6.15',
  genericParser: '6.15..',
  options: () => [
    ...owners('each new terminal', { default: 'that of the process that creates it' }),
    row.mode('mode', 'The permissions of each new terminal.', { initial: 0o600 }),
    row.mode('ptmxmode', 'The permissions of its ptmx file.', { initial: 0 }),
    row.number('max', 'a count', 'The maximum number of terminals.', { min: 0, max: 2 ** 20 }),
    row.flag(
      'newinstance',
      "Keep this mount's terminals separate from those of other mounts. From Linux 4.7, every mount does this.",
    ),
  ],
};
