// What dumpe2fs and a read-only run of e2fsck report about an ext2, ext3 or ext4 filesystem.
import type { DiskTraits } from 'mountwright/plugin';

/** Counts and bitmaps, which the fsck at boot corrects without asking. It stops at any other problem. */
const ROUTINE_REPAIR =
  /^(Free (blocks|inodes) count wrong|Directories count wrong|(Block|Inode) bitmap differences|Inode \d+(,| ref count is) (i_blocks is|i_size is|\d)|Deleted inode \d+ has zero dtime|Entry .* has (deleted\/unused inode|an incorrect filetype)|\/lost\+found not found|Padding at end of|Inode \d+ extent tree .* could be)/;
/** e2fsck prints each question after its problem, on the same line or the next. */
const QUESTION = /^(.+?)(?:\n| {2})[A-Z][\w +/]*\? no$/gm;

function damageFromFsck(fsck: { status: number; output: string } | undefined) {
  if (fsck?.status === 0) return 'harmless';
  // Status 4 means that errors remain, and 8 means that e2fsck could not finish.
  if (!fsck || (fsck.status !== 4 && fsck.status !== 12)) return 'untried';
  const problems = [...fsck.output.matchAll(QUESTION)].map(([, problem = '']) => problem);
  return fsck.status === 4 && problems.every((problem) => ROUTINE_REPAIR.test(problem)) ? 'harmless' : 'grave';
}

type Field = (name: string) => string | undefined;

function journalOf(field: Field) {
  const uuid = field('Journal UUID');
  if (!uuid || field('Journal inode') || !field('Filesystem features')?.includes('has_journal')) return [];
  const device = Number(field('Journal device') ?? 0);
  return [
    { part: 'journal', uuid, number: `${(device >> 8) & 0xfff}:${(device & 0xff) | ((device >> 12) & 0xfff00)}` },
  ];
}

function filesOf(field: Field): number | undefined {
  const own = Number(field('First inode')) + (field('Orphan file inode') ? 1 : 0);
  const files = Number(field('Inode count')) - Number(field('Free inodes')) - own;
  return files >= 0 && !field('Filesystem features')?.includes('needs_recovery') ? files : undefined;
}

export const extDisk: DiskTraits = {
  // An older type refuses the features of a newer one, and ext3 needs a journal.
  formats: { ext4: ['ext4', 'ext3', 'ext2', 'ext4dev'], ext3: ['ext3'], ext2: ['ext2', 'ext3'] },
  tells: ['features', 'bytes', 'damage', 'external'],
  externalParts: [
    {
      name: 'journal',
      option: 'journal_path',
      format: 'jbd',
      isRefusedIfInternal: true,
      skippedBy: ['noload', 'norecovery'],
      advice:
        'reconnect that device, or unmount the filesystem and run `tune2fs -f -O ^has_journal` and `e2fsck -f` on it',
    },
  ],
  features: [
    // If dumpe2fs has no name for a feature, the e2fsck from the same package does not support it.
    { name: /^feature_/, refusedBy: 'fsck', advice: 'install a newer e2fsprogs, or write 0 in the last field' },
    // A kernel that does not support an `i` feature cannot mount. One that does not support an `r` feature cannot write.
    { name: /^(feature_i\d+|compression|dirdata)$/, refusedBy: 'driver' },
    { name: /^(feature_r\d+|replica|shared_blocks)$/, refusedBy: 'driver', sparedBy: ['ro'] },
    { name: /^metadata_csum_seed$/, linux: '4.4..' },
    { name: /^(ea_inode|large_dir)$/, linux: '4.13..' },
    { name: /^casefold$/, linux: '5.2..', build: 'UNICODE' },
    { name: /^project$/, linux: '4.5..', sparedBy: ['ro'] },
    { name: /^verity$/, linux: '5.4..', sparedBy: ['ro'] },
  ],
  examine({ devices: [device = ''], isChecked, mounted }, run) {
    // With -f, dumpe2fs continues after an unknown feature.
    const listing = run('dumpe2fs', ['-h', '-f', device])?.output ?? '';
    const field = (name: string) => new RegExp(`^${name}:[ \\t]+(.*)`, 'm').exec(listing)?.[1];
    const [features, state] = [field('Filesystem features'), field('Filesystem state')];
    const bytes = Number(field('Block count')) * Number(field('Block size'));
    if (features === undefined || state === undefined || !(bytes > 0)) return undefined;
    const mode = /\bjournal_data(?:_(\w+))?/.exec(field('Default mount options') ?? '');
    const defaults = [...(mode ? [`data=${mode[1] ?? 'journal'}`] : []), ...(field('Mount options')?.split(',') ?? [])];
    const found = {
      features: features.trim().toLowerCase().split(' '),
      bytes,
      defaults,
      external: journalOf(field),
      files: mounted ? undefined : filesOf(field),
    };
    if (!state.includes('errors')) return { ...found, damage: 'none' };
    // With -n, e2fsck opens the device read-only, and answers no to every question.
    return { ...found, damage: isChecked ? damageFromFsck(run('e2fsck', ['-n', device])) : 'untried' };
  },
};
