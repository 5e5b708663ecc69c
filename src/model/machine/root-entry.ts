// `root=`, `rootfstype=` and `rootflags=` of the next boot entry, as an entry like any line of fstab.
import type { BootEntry, Initramfs } from '../../../schemas/survey.js';
import type { Entry } from '../../base/syntax/entry.js';
import { optionsOf, parseOptions } from '../../base/syntax/options.js';
import { placeIn, plainWord, wordAt, type Place, type Written } from '../../base/syntax/words.js';
import { Source } from '../../base/text/source.js';
import { devicePath } from '../boot/devices.js';

export interface RootEntry extends Entry {
  /** Where the root's device is to be found in /dev, if `root=` names one. */
  readonly device: string | undefined;
  /** The value of the last word with a key. */
  valueFor(key: string): Written | undefined;
}

/** The kernel accepts a PARTUUID in upper or lower case, and dracut accepts a redundant `block:` prefix. */
export const deviceNamed = (text: string): string | undefined =>
  text.includes('/PARTNROFF=')
    ? undefined
    : devicePath(text.replace(/^block:/, '').replace(/(?<=^PARTUUID=).*/, (id) => id.toLowerCase()));

/** Of several `rootflags=`, systemd uses all, and initramfs-tools and the kernel only the last. */
export function rootFlagsAmong<Flags>(all: readonly Flags[], initramfs: Initramfs | undefined): readonly Flags[] {
  return initramfs && !initramfs.programs.systemd ? all.slice(-1) : all;
}

/** Its text has only the parameters that affect mounts, on their own line of the loader's file. `usualType` is for `auto`. */
export function rootEntryOf(boot: BootEntry, initramfs: Initramfs | undefined, usualType = 'auto'): RootEntry {
  const hasRoot = boot.words.some((word) => word.startsWith('root='));
  // dracut can store the root in the image, for a command line that names none.
  const words = [...(initramfs?.words ?? []).filter((word) => !hasRoot || !word.startsWith('root')), ...boot.words];
  const source = new Source(boot.file, '\n'.repeat(boot.line - 1) + words.join(' '));
  const place: Place = placeIn(source, boot.line - 1, source.text.length);
  let end = place.start - 1;
  const spans = words.map((word) => ({ word, start: end + 1, end: (end += word.length + 1) }));
  const valuesOf = (key: string) =>
    spans.flatMap((span) =>
      span.word.startsWith(`${key}=`) ? wordAt(source, span.start + key.length + 1, span.end) : [],
    );
  const valueFor = (key: string) => valuesOf(key).at(-1);

  const [root, type] = [valueFor('root'), valueFor('rootfstype')];
  const flags = rootFlagsAmong(valuesOf('rootflags'), initramfs);
  const device = root && deviceNamed(root.text);
  return {
    place,
    device,
    valueFor,
    source: root && device ? { ...root, text: devicePath(root.text) === device ? root.text : device } : null,
    target: null,
    type: type?.text ? type : plainWord(usualType, root?.origin ?? place),
    optionsField: flags.at(-1) ?? null,
    options: flags.flatMap((field) => optionsOf(field, parseOptions(field.text, 'Plain'))),
    unclosed: null,
    freq: null,
    passno: null,
    fstab: 'never',
  };
}
