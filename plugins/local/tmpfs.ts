import { kernelNumber, row, type BadValue, type Conflict, type Filesystem, type Kernel } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { owners } from './shared.js';
import { TMPFS_SHOWN } from './shown.js';

const { flag, size, mode, text, choice, misplaced } = row;

const PAGE = 4096;
const UNIT_NEEDS_NUMBER = '7.2..';
const QUOTA = { linux: '6.6..', build: 'TMPFS_QUOTA' } as const;
const CASEFOLD = { linux: '6.13..', build: 'UNICODE' } as const;
const COUNT = { value: 'a count such as 4096 or 1m' };
const MAX_FILES_HELP = 'The maximum number of files. 0 means no limit.';
const LIMITS = 'usrquota_block_hardlimit grpquota_block_hardlimit usrquota_inode_hardlimit grpquota_inode_hardlimit';

function readSize(value: string): BadValue | undefined {
  if (value.includes(','))
    return {
      advice:
        'tmpfs treats a comma before a digit as part of the value, so write the size as a whole number, and start the next option with a name',
    };
  if (/^[kmgtpe]?%?$/i.test(value))
    return { advice: 'a value without a number means no limit, so write a size such as 2g', fate: 'misread' };
  const bytes = kernelNumber(value, undefined, '') ?? 0;
  if (bytes === 0 || bytes >= PAGE) return undefined;
  return {
    advice: 'a size without a unit is in bytes, and this one gives only one page, so add k, m, g or %',
    fate: 'misread',
  };
}

const NODE_RANGE = /^(\d+)(?:-(\d+)(?::\d+\/\d+)?)?$/;

const isNodeList = (nodes: string) =>
  nodes.split(',').every((range) => {
    const match = NODE_RANGE.exec(range);
    return match !== null && !(Number(match[1]) > Number(match[2]));
  });

/** How many nodes each memory policy accepts. */
const nodesOf = (kernel: Kernel): Record<string, 'none' | 'one' | 'some' | 'any'> => ({
  default: 'none',
  local: 'none',
  prefer: 'one',
  bind: 'some',
  interleave: 'any',
  ...(kernel.isIn('5.15..') && { 'prefer (many)': 'some' }),
  ...(kernel.isIn('6.9..') && { 'weighted interleave': 'any' }),
});

function readPolicy(value: string, kernel: Kernel): BadValue | undefined {
  const [policy = '', modifier, nodes] = [/^([^=:]*)/, /=([^:]*)/, /:([^=]*)/].map((part) => part.exec(value)?.[1]);
  const policies = nodesOf(kernel);
  if (!Object.hasOwn(policies, policy))
    return { advice: 'write default, local, prefer:NODE, bind:NODES or interleave' };
  const takes = policies[policy];
  if (takes === 'none' && (nodes !== undefined || (modifier !== undefined && policy === 'local')))
    return { advice: `write only \`mpol=${policy}\`` };
  if (policy === 'default') return undefined;
  if (modifier !== undefined && modifier !== 'static' && modifier !== 'relative')
    return { advice: 'after the policy and an `=`, write static or relative' };
  if (nodes === undefined)
    return takes === 'some' || (takes === 'one' && modifier) ? { advice: 'add the nodes, as in `:0`' } : undefined;
  if (takes === 'one' && !/^\d+$/.test(nodes)) return { advice: 'write exactly one node, as in `mpol=prefer:0`' };
  if (!isNodeList(nodes)) return { advice: 'write the nodes as in `:0` or `:0-3`' };
  if (!/[1-9]/.test(nodes.replace(/:[\d/]+/g, ''))) return undefined;
  return { advice: 'most machines have only node 0, so check /sys/devices/system/node/has_memory', fate: 'likely' };
}

const options = () => [
  size('size', 'The maximum memory and swap that the filesystem may use. 0 means no limit.', {
    value: 'a size such as 512m or 2g, or a share of memory such as 25%',
    units: 'kmgtpe%',
    read: readSize,
    default: '50%',
  }),
  size('nr_blocks', 'The same as `size`, in pages.', { ...COUNT, max: 2 ** 63 - 1024, setting: 'size' }),
  size('nr_inodes', MAX_FILES_HELP, { ...COUNT, linux: '..6.6' }),
  size('nr_inodes', MAX_FILES_HELP, { ...COUNT, linux: '6.6..', max: 2 ** 54 - 2 }),
  mode('mode', 'The permissions of the top directory.', { initial: 0o1777 }),
  ...owners('the top directory'),
  flag('noswap', 'Never move its files to swap.', { linux: '6.4..' }),
  choice('huge', 'never always within_size advise', 'When to use huge pages.', {
    linux: '4.8..',
    default: 'set when the kernel is built',
  }),
  text('mpol', 'a policy, with nodes after a colon', 'Which NUMA nodes the memory comes from.', { initial: 'default' }),
  flag('inode64', 'Use inode numbers of 64 bits, which never repeat. `inode32` keeps them within 32.', {
    linux: '5.9..',
    negations: ['inode32'],
    initial: undefined,
  }),
  flag('usrquota', 'Enforce quotas for users.', QUOTA),
  flag('grpquota', 'Enforce quotas for groups.', QUOTA),
  flag('quota', 'Enforce quotas for both.', QUOTA),
  ...LIMITS.split(' ').map((name) =>
    size(
      name,
      `How ${/block/.test(name) ? 'much space' : 'many files'} each ${/usr/.test(name) ? 'user' : 'group'} may have.`,
      {
        ...QUOTA,
        min: 1,
        value: 'a number above 0, such as 512m',
      },
    ),
  ),
  text('casefold', 'a version such as utf8-12.1.0', 'Allow directories that ignore case.', {
    ...CASEFOLD,
    bare: 'latest',
    read: (value) =>
      /^utf8-\d+\.\d+\.\d+$/.test(value)
        ? undefined
        : { advice: 'write `casefold` without a value, to use the latest Unicode version' },
  }),
  flag('strict_encoding', 'In directories that ignore case, refuse names that are not UTF-8.', CASEFOLD),
  misplaced('umask fmask dmask', 'vfat and NTFS', 'write `mode=` for the top directory'),
  misplaced('maxsize', "other systems' memory disks", 'write `size=`', 'size='),
];

const QUOTAS = ['quota', 'usrquota', 'grpquota', ...LIMITS.split(' ').map((name) => `${name}=*`)];

const conflicts = (): Conflict[] => [
  ...QUOTAS.map((when) => ({
    when,
    linux: QUOTA.linux,
    builds: ['debian'],
    spares: ['ubuntu', 'rhel'],
    advice:
      "this option needs a kernel built with TMPFS_QUOTA, and Debian's kernel is not, so remove the option on Debian",
  })),
  { when: 'strict_encoding', without: 'casefold=*', advice: 'add `casefold`, or remove `strict_encoding`' },
  { when: 'noswap|quota|usrquota|grpquota', on: 'remount', advice: 'set this option at the first mount' },
];

export const tmpfs: Filesystem = {
  types: ['tmpfs'],
  about: 'Files in memory and swap, which are lost at the unmount.',
  series: SERIES,
  shown: TMPFS_SHOWN,
  genericParser: '5.4..',
  options,
  conflicts,
  // So that `mpol=bind:0,1` is one option.
  continues: (_previous, next) => /^\d/.test(next),
  readValue({ kind }, { name, value }, kernel, standard) {
    if (kind === 'size' && /^[kmgtpe]%?$/i.test(value ?? '') && kernel.isIn(UNIT_NEEDS_NUMBER))
      return { advice: 'write a number before the unit' };
    return (name === 'mpol' && value ? readPolicy(value, kernel) : undefined) ?? standard();
  },
};

/** There is only one devtmpfs. The kernel has already created it as a tmpfs, so the options act as in a remount. */
export const devtmpfs: Filesystem = {
  ...tmpfs,
  types: ['devtmpfs'],
  about: "The kernel's device files, on /dev.",
  skipsUnknown: '..5.4',
  conflicts: () => conflicts().map((conflict) => ({ ...conflict, on: undefined })),
};

export const ramfs: Filesystem = {
  types: ['ramfs'],
  about: 'Files in memory that is never swapped, with no limit. tmpfs is safer.',
  series: SERIES,
  tokenParser: '..5.4',
  genericParser: '5.4..',
  skipsUnknown: '..',
  // ramfs ignores unknown options, but refuses a bad mode.
  readValue(_spec, _option, _kernel, standard) {
    const value = standard();
    return typeof value === 'object' ? { advice: value.advice } : value;
  },
  options: () => [
    mode('mode', 'The permissions of the top directory.', { initial: 0o755 }),
    misplaced(
      'size maxsize nr_inodes nr_blocks',
      'tmpfs',
      'change the type to `tmpfs`: ramfs grows until memory runs out',
    ),
  ],
};
