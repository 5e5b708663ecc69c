import type { OptionSpec } from '../option.js';

export const NUCFS_OPTIONS: readonly OptionSpec[] = [
  { names: ['nosetuid'], help: "The manual's other spelling of nosuid." },
  {
    names: ['bindery'],
    default: 'on',
    help: 'The source is SERVER/VOLUME: in the bindery. Cannot be combined with nds.',
  },
  { names: ['nds'], help: 'The source is the NDS name of a volume, typed or untyped, or an alias.' },
  { names: ['notrunc'], help: 'Refuses over-long file names instead of shortening them.' },
  { names: ['grpid'], help: 'Gives new files the group of their directory.' },
  {
    names: ['uid'],
    value: 'a local user or its number',
    help: 'Whose authenticated connection makes the mount. It does not set the owner of files.',
  },
  {
    names: ['gid'],
    value: 'a local group or its number',
    help: 'The group of that connection. It does not set the group of files.',
  },
];
