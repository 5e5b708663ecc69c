// The devices that the boot loader and the initramfs look for by name, as paths in /dev.
import { valuesFor } from './command-line.js';

/** GRUB ignores case. udev writes the short serial of FAT in capitals. Other forms, such as ZFS's, differ from udev's. */
export function searchedPath(uuid: string | undefined): string | undefined {
  if (/^[\da-f]{4}-[\da-f]{4}$/i.test(uuid ?? '')) return `/dev/disk/by-uuid/${uuid?.toUpperCase()}`;
  return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(uuid ?? '')
    ? `/dev/disk/by-uuid/${uuid?.toLowerCase()}`
    : undefined;
}

/** The link of the array or container that `rd.md.uuid=` names. */
export const arrayPath = (uuid: string): string =>
  `/dev/disk/by-id/md-uuid-${uuid.replaceAll(/[-:]/g, '').replace(/.{8}(?!$)/g, '$&:')}`;

export const luksPath = (value: string): string | undefined => searchedPath(value.replace(/^luks-|=.*/g, ''));

export const pathsOfRdWords = (words: readonly string[]): string[] => [
  ...valuesFor(words, 'rd.md.uuid').map(arrayPath),
  ...['rd.luks.uuid', 'rd.luks.name'].flatMap((key) => valuesFor(words, key)).flatMap((value) => luksPath(value) ?? []),
];
