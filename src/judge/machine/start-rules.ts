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
      'The boot stops before / or /usr is mounted: a file of the boot loader, the kernel or the initramfs is missing or truncated; the initramfs does not contain a driver, a tool or a crypttab line, or waits for a missing device; or the root is the wrong subvolume. This is only a warning if the boot loader skips an entry or a line, or searches for a missing filesystem, and still boots. `root=`, `rootfstype=` and `rootflags=` are checked by the rules for a line of fstab.',
    example: pair(
      'LABEL=new /usr xfs defaults 0 0 # the initramfs was made before the move to XFS',
      'LABEL=old /usr ext4 defaults 0 2',
      withDisks({ root: {}, old: {}, new: { format: 'xfs' } }, STARTING),
    ),
  },
  {
    id: 'other-root-device',
    severity: 'warning',
    summary:
      'The line for / and `root=` in the next boot entry name different devices. The device in `root=` is mounted.',
    example: pair(
      'LABEL=old / ext4 defaults 0 1 # with root=LABEL=root',
      'LABEL=root / ext4 defaults 0 1',
      withDisks({ root: {}, old: {} }, STARTING),
    ),
  },
];
