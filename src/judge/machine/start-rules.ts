// The rules about the boot before systemd, which check-start.ts reports.
import type { Survey } from '../../../schemas/survey.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import { pair } from '../rules/examples.js';
import { withDisks } from './surveyed.js';

const FILE = '/boot/loader/entries/linux.conf';

/** For the examples: a machine that starts from the disk `root`, with an initramfs that knows ext4 and no more. */
const STARTING: Partial<Survey> = {
  entry: { file: FILE, line: 1, words: ['root=LABEL=root'], editedIn: FILE },
  initramfs: { state: 'whole', maker: 'initramfs-tools', drivers: { 'fs-ext4': true, 'fs-xfs': 'xfs' }, programs: {} },
};

export const START_RULES: readonly Rule[] = [
  {
    id: 'bad-boot-entry',
    severity: 'error',
    summary:
      'The machine does not get as far as mounting / or /usr: a file of the boot loader, the kernel or the initramfs is gone or cut short; the initramfs lacks a driver, a tool or a crypttab line, or waits for a device that is gone; or the root is the wrong subvolume. It is only a warning where the loader skips an entry or a line, or searches for a filesystem that is gone, and boots all the same. `root=`, `rootfstype=` and `rootflags=` are checked by the rules for a line of fstab.',
    example: pair(
      'LABEL=new /usr xfs defaults 0 0 # the initramfs was made before the move to XFS',
      'LABEL=old /usr ext4 defaults 0 2',
      withDisks({ root: {}, old: {}, new: { format: 'xfs' } }, STARTING),
    ),
  },
  {
    id: 'other-root-device',
    severity: 'warning',
    summary: "The line for / names another device than the next entry's `root=`, which is the one that gets mounted.",
    example: pair(
      'LABEL=old / ext4 defaults 0 1 # with root=LABEL=root',
      'LABEL=root / ext4 defaults 0 1',
      withDisks({ root: {}, old: {} }, STARTING),
    ),
  },
];
