import { removeOption, type Rule } from 'mountwright/plugin';

/** The top of the filesystem keeps its id. */
const TOP = /^[05]$/;

const entryWith = (options: string) => `LABEL=pool /home btrfs ${options} 0 0\n`;

export const subvolidWithSubvol: Rule = {
  id: 'btrfs/subvolid-beside-subvol',
  severity: 'warning',
  role: 'safety',
  types: ['btrfs'],
  summary:
    'With both `subvolid=` and `subvol=`, the two must name the same subvolume. Restoring a snapshot gives the path a new id, and the mount then fails. genfstab has written both for a long time. Reported once per file.',
  example: { bad: entryWith('subvolid=258,subvol=/@home'), good: entryWith('subvol=/@home') },
  entry({ own }, context) {
    const id = own.findLast(({ name }) => name === 'subvolid');
    if (!id?.value || !/^\d+$/.test(id.value) || TOP.test(id.value)) return;
    if (!own.some(({ name, value }) => name === 'subvol' && value)) return;
    context.report({
      at: id.origin,
      message:
        "restoring a snapshot changes the subvolume's id, and with both `subvolid=` and `subvol=` the mount then fails",
      advice: 'remove `subvolid=`',
      fix: removeOption(id),
      group: 'file',
    });
  },
};
