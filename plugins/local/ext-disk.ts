// What dumpe2fs and a trial of e2fsck tell of an ext2, ext3 or ext4 filesystem.
import type { DiskTraits } from 'mountwright/plugin';

/** Counts and bitmaps, which the fsck at boot corrects without asking. At anything else it stops. */
const ROUTINE_REPAIR =
  /^(Free (blocks|inodes) count wrong|Directories count wrong|(Block|Inode) bitmap differences|Inode \d+(,| ref count is) (i_blocks is|i_size is|\d)|Deleted inode \d+ has zero dtime|Entry .* has (deleted\/unused inode|an incorrect filetype)|\/lost\+found not found|Padding at end of|Inode \d+ extent tree .* could be)/;
/** A question stands after its problem, on the same line or the next. */
const QUESTION = /^(.+?)(?:\n| {2})[A-Z][\w +/]*\? no$/gm;

function judgeTrial(trial: { status: number; output: string } | undefined) {
  if (trial?.status === 0) return 'harmless';
  // 4 says that errors are left; 8, that e2fsck gave up.
  if (!trial || (trial.status !== 4 && trial.status !== 12)) return 'untried';
  const problems = [...trial.output.matchAll(QUESTION)].map(([, problem = '']) => problem);
  return trial.status === 4 && problems.every((problem) => ROUTINE_REPAIR.test(problem)) ? 'harmless' : 'grave';
}

export const extDisk: DiskTraits = {
  // An older type refuses the features of a newer one, and ext3 needs a journal.
  formats: { ext4: ['ext4', 'ext3', 'ext2', 'ext4dev'], ext3: ['ext3'], ext2: ['ext2', 'ext3'] },
  tells: ['features', 'bytes', 'damage'],
  features: [
    // dumpe2fs has no name for what the e2fsck of its own package does not know.
    { name: /^feature_/, refusedBy: 'fsck', advice: 'install a newer e2fsprogs, or write 0 in the last field' },
    { name: /^metadata_csum_seed$/, linux: '4.4..' },
    { name: /^(ea_inode|large_dir)$/, linux: '4.13..' },
    { name: /^casefold$/, linux: '5.2..', build: 'UNICODE' },
    { name: /^project$/, linux: '4.5..', sparedBy: ['ro'] },
    { name: /^verity$/, linux: '5.4..', sparedBy: ['ro'] },
  ],
  examine({ devices: [device = ''], isChecked }, run) {
    // With -f it goes on at a feature that it does not know.
    const listing = run('dumpe2fs', ['-h', '-f', device])?.output ?? '';
    const field = (name: string) => new RegExp(`^${name}: +(.*)`, 'm').exec(listing)?.[1];
    const [features, state] = [field('Filesystem features'), field('Filesystem state')];
    const bytes = Number(field('Block count')) * Number(field('Block size'));
    if (features === undefined || state === undefined || !(bytes > 0)) return undefined;
    const mode = /\bjournal_data(?:_(\w+))?/.exec(field('Default mount options') ?? '');
    const defaults = [...(mode ? [`data=${mode[1] ?? 'journal'}`] : []), ...(field('Mount options')?.split(',') ?? [])];
    const found = { features: features.trim().toLowerCase().split(' '), bytes, defaults };
    if (!state.includes('errors')) return { ...found, damage: 'none' };
    // With -n it opens the device read-only, and answers no to every question.
    return { ...found, damage: isChecked ? judgeTrial(run('e2fsck', ['-n', device])) : 'untried' };
  },
};
