// How to change what boots next: the kernel's command line, and the initramfs.
import type { BootEntry, Device, Survey } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { familyOfBrand, type Family } from '../../base/target/packages.js';
import { brandOf } from '../../base/target/presets.js';
import { quote, shellCommand } from '../../base/text/display.js';
import { GRUB_SETTINGS } from '../../survey/boot-entry/grub-settings.js';
import { likelyMaker } from '../../survey/initramfs/makers.js';
import type { MachineFacts } from './presence.js';

/** The word of the command line to put in, or the one to correct or take out. */
export interface WordChange {
  readonly add?: string | undefined;
  readonly remove?: string | undefined;
}

export const familyOf = ({ distribution }: Survey): Family | undefined =>
  familyOfBrand(distribution && brandOf(distribution));

const keyOf = (word: string) => word.replace(/=.*/s, '');

/** grubby replaces all words with the key that it is given, so the others of a key that repeats are given again. */
function grubbyCommand({ words }: BootEntry, { add, remove }: WordChange): string {
  const others = add?.startsWith('rd.') ? words.filter((word) => keyOf(word) === keyOf(add)) : [];
  const change = add ? `--args=${[...others, add].join(' ')}` : remove ? `--remove-args=${remove}` : '--args=KEY=VALUE';
  return shellCommand(['grubby', '--update-kernel=ALL', change]);
}

/** The file that sets a word, or the word that it replaces. */
function fileOf({ editedIn, setIn = {} }: BootEntry, { add = '', remove }: WordChange): string {
  const isIt = (word: string) => (remove ? word === remove : !add.startsWith('rd.') && keyOf(word) === keyOf(add));
  return Object.entries(setIn).find(([word]) => isIt(word))?.[1] ?? editedIn;
}

/** The end of a piece of advice about a kernel parameter: where and how to change it. */
export function whereToEdit(entry: BootEntry, change: WordChange = {}): string {
  const byHand = `in ${fileOf(entry, change)}${entry.appliedBy ? `, then run \`${entry.appliedBy}\`` : ''}`;
  return entry.hasGrubby ? `with \`${grubbyCommand(entry, change)}\`, or ${byHand}` : byHand;
}

/** The last word with a key, which is the one that counts. */
export const wordWith = ({ words }: BootEntry, key: string): string | undefined =>
  words.findLast((word) => keyOf(word) === key);

export function rebuildAdvice(survey: Survey, entry: BootEntry): string {
  const { release = 'RELEASE', kernel, initramfs: files = [], appliedBy } = entry;
  if (files.some(({ part }) => part)) return `run \`${appliedBy}\``;
  const maker = likelyMaker(survey);
  const family = appliedBy === 'update-grub' ? 'debian' : familyOf(survey);
  const beside = kernel?.path?.replace(
    /(?<=\/)[^/-]*(-[^/]*)?$/,
    (_, suffix = '') => maker?.imageName(suffix, family) ?? '',
  );
  const path = files.findLast(({ written }) => !/ucode|microcode|tuned/.test(written))?.path ?? beside;
  return path && maker ? `run \`${shellCommand(maker.command(path, release))}\`` : 'rebuild the initramfs';
}

/** grub-mkconfig writes such an entry's root and subvolume from what is mounted. */
export const isGenerated = ({ file, editedIn }: BootEntry): boolean =>
  file.endsWith('grub.cfg') && editedIn.startsWith(GRUB_SETTINGS);

/** What is mounted as the root now. */
export function currentRoot({ survey: { mounts = [] }, tree }: MachineFacts) {
  const mount = mounts.findLast(({ target }) => target === '/sysroot') ?? mountHolding(mounts, '/');
  return { mount, device: mount && tree.under(mount) };
}

/** Only an initramfs can find a filesystem by its UUID. Without one, the kernel finds a partition by its PARTUUID. */
export function rootWordFor({ kind, tags, path }: Device, { initramfs }: BootEntry): string {
  const tag = initramfs?.length ? 'UUID' : 'PARTUUID';
  return `root=${kind === 'lvm' || !tags[tag] ? path : `${tag}=${tags[tag]}`}`;
}

/** For a `root=` that is missing or leads nowhere. */
export function rootAdvice(entry: BootEntry, machine: MachineFacts): string {
  const { file, appliedBy } = entry;
  const { mount, device } = currentRoot(machine);
  const old = wordWith(entry, 'root');
  const settings = fileOf(entry, { remove: old });
  if (!device) {
    const form = entry.initramfs?.length ? '' : '; without an initramfs, use `PARTUUID=` and not `UUID=` or `LABEL=`';
    return `correct \`root=\` ${whereToEdit({ ...entry, editedIn: settings })}${form}`;
  }
  const add = rootWordFor(device, entry);
  if (!isGenerated(entry)) return `write ${quote(add)} ${whereToEdit(entry, { add })}`;
  // grub-probe uses the name under which the root was mounted.
  if (mount?.source.startsWith('/dev/mapper/') && mount.source !== device.path)
    return `write ${quote(add)} in ${file} itself, because \`${appliedBy}\` fails until the reboot; run that command after the reboot`;
  const setting = old?.startsWith('root=PARTUUID=') ? '`root=` or GRUB_FORCE_PARTUUID' : '`root=`';
  return `remove any ${setting} from ${settings}, then run \`${appliedBy}\`, which writes ${quote(add)}`;
}
