import { kernelNumber, row, type Filesystem } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { PROC_SHOWN } from './shown.js';

const { choice, text, linux, use } = row;

export const proc: Filesystem = {
  types: ['proc'],
  about: "Processes and the kernel's settings, on /proc.",
  series: SERIES,
  shown: PROC_SHOWN,
  tokenParser: '..5.1',
  genericParser: '5.1..',
  options: () => [
    choice('hidepid', 'off noaccess invisible ptraceable 0 1 2 4', "How much of other users' processes is hidden.", {
      initial: '0',
      synonyms: { off: '0', noaccess: '1', invisible: '2', ptraceable: '4' },
      variants: {
        'hidepid=off': linux('5.8..', use('hidepid=0')),
        'hidepid=noaccess': linux('5.8..', use('hidepid=1')),
        'hidepid=invisible': linux('5.8..', use('hidepid=2')),
        'hidepid=ptraceable': linux('5.8..', { advice: 'write `hidepid=2`, which is the closest setting' }),
        'hidepid=4': linux('5.8..', { advice: 'write `hidepid=2`, which is the closest setting' }),
      },
      // A level may be written in any base.
      read: (value) => /^[0124]$/.exec(String(kernelNumber(value)))?.[0],
    }),
    row.id('gid', 'group', 'The group that is exempt from `hidepid`.'),
    choice('subset', 'pid', 'Show only the processes, and nothing else of the kernel.', { linux: '5.8..' }),
    text('pidns', "a namespace's file", "Show that PID namespace's processes.", { linux: '6.18..' }),
  ],
};
