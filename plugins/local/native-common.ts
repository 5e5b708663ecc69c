// What ext4, XFS, btrfs and F2FS have in common.
import { kernelsRead, row, type Conflict, type KernelOption, type OptionSpec } from 'mountwright/plugin';

export const SERIES = kernelsRead({ from: '3.10', except: ['5.11'] });

type Extra = Parameters<typeof row.flag>[2];

export const groupInheritance = (): KernelOption =>
  row.flag('grpid bsdgroups', "Give a new file its directory's group, rather than its creator's.", {
    negations: ['nogrpid', 'sysvgroups'],
  });

export const directAccess = (extra: Extra): KernelOption =>
  row.choice(
    'dax',
    'always never inode',
    'Which files on persistent memory bypass the page cache. Without a value, it means all files.',
    {
      bare: 'always',
      initial: 'inode',
      variants: {
        'dax=always': row.linux('5.8..', row.use('dax')),
        'dax=never': row.linux('5.8..'),
        'dax=inode': row.linux('5.8..'),
      },
      ...extra,
    },
  );

export const onErrors = (extra?: Extra): KernelOption =>
  row.choice(
    'errors',
    'continue remount-ro panic',
    'What to do when the driver finds an error in the filesystem.',
    extra,
  );

/** Options that are accepted only so that old fstabs still work. Each is reported separately. */
export const withoutEffect = (terms: string, why: string, extra?: Partial<Conflict>): Conflict[] =>
  terms.split(' ').map((when) => ({ when, fate: 'harmless', ...row.drop(why), ...extra }));

/** ext4 options that often stay on a line after the disk is reformatted. */
export const fromExt4 = (type: string): OptionSpec[] => [
  row.misplaced('errors', 'ext4', `remove it: ${type} stops writing by itself when it finds damage`, ''),
  row.misplaced('user_xattr', 'ext4', `remove it: ${type} always has extended attributes`, ''),
  row.misplaced('data', 'ext4', `remove it: ${type} has no journal modes`),
];
