// The entry that systemd-boot starts next, which may be a unified kernel image.
import type { BootEntry } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { namesIn } from '../../base/host/tables.js';
import { globMatches } from '../../base/text/glob.js';
import { wordsOf } from './command-line.js';
import { compareNames, type Followed } from './entry.js';
import { findFile, readKernel, readUnified, type UnifiedImage } from './images.js';
import { entriesUnder, nameOfFile, readKeys, type Keys } from './specification.js';

/** Where the EFI partition and the extended boot partition are mounted. */
export const PARTITIONS = ['/efi', '/boot/efi', '/boot'];
const VENDOR = '4a67b082-0a4c-41cf-b6c7-440b29bb8c4f';
/** A name may end in the tries that are left, and those that were made. */
const TRIES = /\+(\d+)(-\d+)?(?=\.\w+$)/;

/** One of the EFI variables by which systemd-boot and the system talk. After four bytes of attributes, it is UTF-16. */
export function loaderVariable(host: Host, name: string): string | undefined {
  const file = host.running && host.readFile(`/sys/firmware/efi/efivars/${name}-${VENDOR}`);
  if (file?.state !== 'read') return undefined;
  return String.fromCharCode(...file.bytes.subarray(4, 1024).filter((_, index) => index % 2 === 0)).replace(
    /\0.*/s,
    '',
  );
}

interface Item {
  readonly path: string;
  /** Its sort key, its machine's id and its version. */
  readonly order: readonly (string | undefined)[];
  read(): BootEntry | undefined;
}

function entryOfUnified({ commandLine, hasProfiles, release, kernel, initramfs }: UnifiedImage, file: string) {
  if (hasProfiles || (commandLine === undefined && kernel?.state === 'there')) return undefined;
  const appliedBy = `kernel-install add ${release ?? 'RELEASE'} /lib/modules/${release ?? 'RELEASE'}/vmlinuz`;
  const remedy = { editedIn: '/etc/kernel/cmdline', appliedBy };
  return { file, line: 1, words: wordsOf(commandLine ?? ''), ...remedy, release, kernel, initramfs };
}

function itemOfKeys(host: Host, top: string, keys: Keys): Item {
  const find = (written: string) => findFile(host, written, [`${top}/${written.replace(/^\//, '')}`]);
  const read = (): BootEntry | undefined => {
    const [linux, program] = [keys.last('linux'), keys.last('uki') ?? keys.last('efi')];
    const options = keys.all('options').join(' ');
    const { path } = find(linux ?? program ?? '');
    const unified = path === undefined ? undefined : readUnified(host, path);
    // Whether options take the place of an image's own command line depends on Secure Boot.
    if (unified && path) return options === '' ? entryOfUnified(unified, path) : undefined;
    if (linux === undefined) return undefined;
    const inOptions = [...options.matchAll(/(?:^|\s)initrd=(\S+)/g)].map(([, name = '']) => name.replaceAll('\\', '/'));
    return {
      file: keys.path,
      line: keys.lineOf('options'),
      words: wordsOf(options),
      editedIn: keys.path,
      ...readKernel(host, find(linux), keys.last('version')),
      initramfs: [...keys.all('initrd').flatMap((names) => names.split(/\s+/)), ...inOptions].map(find),
    };
  };
  return { path: keys.path, order: ['sort-key', 'machine-id', 'version'].map(keys.last), read };
}

function unifiedUnder(host: Host, top: string): Item[] {
  return namesIn(host, `${top}/EFI/Linux`).flatMap((name) => {
    const path = `${top}/EFI/Linux/${name}`;
    const image = /\.efi$/i.test(name) ? readUnified(host, path) : undefined;
    const first = (...keys: string[]) =>
      keys.map((key) => new RegExp(`^${key}=["']?([^"'\n]+)`, 'm').exec(image?.osRelease ?? '')?.[1]).find(Boolean);
    const order = [first('IMAGE_ID', 'ID'), undefined, first('IMAGE_VERSION', 'VERSION', 'VERSION_ID', 'BUILD_ID')];
    return image ? { path, order, read: () => entryOfUnified(image, path) } : [];
  });
}

const idOf = ({ path }: Item) => nameOfFile(path).replace(TRIES, '').toLowerCase();

function compareItems(first: Item, second: Item): number {
  const isSpent = ({ path }: Item) => Number(TRIES.exec(path)?.[1] === '0');
  const [[key, machine = '', version = ''], [otherKey, otherMachine = '', otherVersion = '']] = [
    first.order,
    second.order,
  ];
  const byText = (one: string, other: string) => Number(one > other) - Number(one < other);
  return (
    isSpent(first) - isSpent(second) ||
    Number(key === undefined) - Number(otherKey === undefined) ||
    (key &&
      otherKey &&
      (byText(key, otherKey) || byText(machine, otherMachine) || compareNames(otherVersion, version))) ||
    compareNames(idOf(second).replace(/\.\w+$/, ''), idOf(first).replace(/\.\w+$/, ''))
  );
}

/** `hasMenu` is false where the firmware starts an image by itself, so that only a single one can be followed. */
export function systemdBootEntry(host: Host, hasMenu: boolean): Followed {
  const items: Item[] = [];
  for (const top of PARTITIONS) {
    const entries = hasMenu ? entriesUnder(host, top) : [];
    if (!entries) return { gap: `the entries in ${top} could not be read` };
    items.push(...entries.map((keys) => itemOfKeys(host, top, keys)), ...unifiedUnder(host, top));
  }
  const configured = PARTITIONS.map((top) => readKeys(host, `${top}/loader/loader.conf`))
    .find(Boolean)
    ?.last('default');
  const wishes = [loaderVariable(host, 'LoaderEntryOneShot'), loaderVariable(host, 'LoaderEntryDefault'), configured];
  const menu = items.toSorted(compareItems);
  const unclear = { gap: 'the default of the boot menu could not be followed' };
  if (!hasMenu && menu.length > 1) return unclear;
  let chosen = menu[0];
  for (const wish of hasMenu ? wishes.filter(Boolean) : []) {
    const pattern = (wish === '@saved' ? loaderVariable(host, 'LoaderEntryLastBooted') : wish)?.toLowerCase();
    if (pattern === undefined || pattern.startsWith('auto-')) return unclear;
    const found = menu.find((item) => [pattern, `${pattern}.conf`].some((glob) => globMatches(glob, idOf(item))));
    chosen = found ?? chosen;
    if (found) break;
  }
  const entry = chosen?.read();
  return entry ? { entry } : unclear;
}
