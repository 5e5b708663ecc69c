import { findCauses, row, type Filesystem } from 'mountwright/plugin';
import { hostShareNeeds } from './host-shares.js';
import { directAccess, SERIES } from './native-common.js';

const byValue = (value: string) => [
  `dax=${value}`,
  row.linux('5.17..', value === 'always' ? row.use('dax') : undefined),
];

export const virtiofs: Filesystem = {
  types: ['virtiofs'],
  about: "A directory of a virtual machine's host, which virtiofsd serves.",
  linux: '5.4..',
  vendor: { '4.18': 'yes' },
  series: SERIES,
  genericParser: '..',
  keepsOwners: true,
  needs: (entry) => hostShareNeeds('virtiofs', entry),
  options: () => [
    directAccess({
      help: "Which files are mapped from the host's memory, without a cache of their own. Without a value, it means all files.",
      linux: '5.10..',
      variants: Object.fromEntries(['always', 'never', 'inode'].map(byValue)),
    }),
    row.misplaced('trans version msize posixacl access', '9p', 'remove it', ''),
    row.misplaced('cache', '9p and virtiofsd', "remove it, and set the cache in the host's virtiofsd"),
    row.misplaced(
      'allow_other default_permissions',
      'FUSE programs',
      'remove it: virtiofs always behaves this way',
      '',
    ),
  ],
  logPrefix: /^virtio-?fs: tag/,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /tag <(.*)> not found/,
        (tag) => ({
          kind: 'device',
          message: `the host offers no share with the tag ${tag}`,
          advice: "write the tag from the virtual machine's settings as the source",
        }),
      ],
    ]),
};
