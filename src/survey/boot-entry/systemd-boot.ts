// The entry that systemd-boot starts next, which may be a unified kernel image.
import type { BootEntry } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { pathExists } from '../../base/host/tables.js';
import { quote } from '../../base/text/display.js';
import { globMatches } from '../../base/text/glob.js';
import { wordsOf } from './command-line.js';
import { compareNames, EmptyMenu, loaderNames, nameOfFile, UnknownBootEntry, unreadable } from './entry.js';
import { loaderVariable, PARTITIONS } from './firmware.js';
import { findFile, readKernel, readUnified, type UnifiedImage } from './images.js';
import { entriesIn, readKeys, type KeyValueFile } from './specification.js';

/** A name may end in the tries that are left, and those that were made. */
const TRIES = /\+(\d+)(-\d+)?(?=\.\w+$)/;

interface Item {
  readonly path: string;
  /** Its sort key, its machine's id and its version. */
  readonly order: readonly (string | undefined)[];
  readonly hasKernel: boolean;
  read(): BootEntry | undefined;
}

function entryOfUnified({ commandLine, hasProfiles, release, kernel, initramfs }: UnifiedImage, file: string) {
  if (hasProfiles || (commandLine === undefined && kernel?.state === 'there')) return undefined;
  const appliedBy = `kernel-install add ${release ?? 'RELEASE'} /lib/modules/${release ?? 'RELEASE'}/vmlinuz`;
  const remedy = { editedIn: '/etc/kernel/cmdline', appliedBy };
  return { file, line: 1, words: wordsOf(commandLine ?? ''), ...remedy, release, kernel, initramfs };
}

function itemOfKeys(host: Host, top: string, keys: KeyValueFile): Item[] {
  const find = (written: string) => findFile(host, written, [`${top}/${written.replace(/^\//, '')}`]);
  const linux = keys.last('linux');
  const program = linux ?? keys.last('uki') ?? keys.last('efi');
  if (program === undefined) return [];
  const { path, state } = find(program);
  const read = (): BootEntry | undefined => {
    const options = keys.all('options').join(' ');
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
  const order = ['sort-key', 'machine-id', 'version'].map(keys.last);
  return [{ path: keys.path, order, hasKernel: state !== 'missing', read }];
}

function unifiedUnder(host: Host, top: string): Item[] {
  return loaderNames(host, `${top}/EFI/Linux`).flatMap((name) => {
    const path = `${top}/EFI/Linux/${name}`;
    if (!/^[^.].*\.efi$/i.test(name)) return [];
    if (!host.readPart?.(path, 0, 1)) throw unreadable(path, 'it is not a regular file, or permission is denied');
    const image = readUnified(host, path);
    const first = (...keys: string[]) =>
      keys.map((key) => new RegExp(`^${key}=["']?([^"'\n]+)`, 'm').exec(image?.osRelease ?? '')?.[1]).find(Boolean);
    const order = [first('IMAGE_ID', 'ID'), undefined, first('IMAGE_VERSION', 'VERSION', 'VERSION_ID', 'BUILD_ID')];
    return image ? { path, order, hasKernel: true, read: () => entryOfUnified(image, path) } : [];
  });
}

const idOf = ({ path }: Item) => nameOfFile(path).replace(TRIES, '').toLowerCase();

function compareItems(first: Item, second: Item): number {
  const hasNoTriesLeft = ({ path }: Item) => Number(TRIES.exec(path)?.[1] === '0');
  const [[key, machine = '', version = ''], [otherKey, otherMachine = '', otherVersion = '']] = [
    first.order,
    second.order,
  ];
  const byText = (one: string, other: string) => Number(one > other) - Number(one < other);
  return (
    hasNoTriesLeft(first) - hasNoTriesLeft(second) ||
    Number(key === undefined) - Number(otherKey === undefined) ||
    (key &&
      otherKey &&
      (byText(key, otherKey) || byText(machine, otherMachine) || compareNames(otherVersion, version))) ||
    compareNames(idOf(second).replace(/\.\w+$/, ''), idOf(first).replace(/\.\w+$/, ''))
  );
}

/** The first of the patterns that matches an entry counts. Without one, the top of the menu does. */
function choose(menu: readonly Item[], patterns: readonly string[]): Item | undefined {
  const matching = (pattern: string) =>
    menu.find((item) => [pattern, `${pattern}.conf`].some((glob) => globMatches(glob, idOf(item))));
  for (const pattern of patterns) {
    if (pattern === '@saved' || pattern.startsWith('auto-'))
      throw new UnknownBootEntry(`the default of the boot menu is ${quote(pattern)}`);
    const found = matching(pattern);
    if (found) return found;
  }
  return menu[0];
}

/** Where an entry should be, if the partition that has the loader is mounted. */
function folderOfEntries(host: Host): string | undefined {
  const top = PARTITIONS.find((it) => pathExists(host, `${it}/loader`) || pathExists(host, `${it}/EFI`));
  return top && `${top}/${loaderVariable(host, 'StubInfo') ? 'EFI/Linux' : 'loader/entries'}`;
}

/** `hasMenu` is false where the firmware starts an image by itself, so that only a single one can be followed. */
export function systemdBootEntry(host: Host, hasMenu: boolean): BootEntry {
  const items = PARTITIONS.flatMap((top) => [
    ...(hasMenu ? entriesIn(host, `${top}/loader/entries`) : []).flatMap((keys) => itemOfKeys(host, top, keys)),
    ...unifiedUnder(host, top),
  ]).toSorted(compareItems);
  if (!hasMenu && items.length !== 1) throw new UnknownBootEntry('the firmware decides which kernel image is started');
  const settings = hasMenu
    ? PARTITIONS.map((top) => readKeys(host, `${top}/loader/loader.conf`)).find(Boolean)
    : undefined;
  const variable = (name: string) => (hasMenu ? loaderVariable(host, name) : undefined);
  const patterns = [variable('LoaderEntryOneShot'), variable('LoaderEntryDefault'), settings?.last('default')]
    .map((pattern) => (pattern === '@saved' ? (variable('LoaderEntryLastBooted') ?? pattern) : pattern))
    .flatMap((pattern) => (pattern ? pattern.toLowerCase() : []));

  // An entry whose kernel is missing is left out of the menu. If all are, the report names the one that was meant.
  const meant = choose(items, patterns);
  const chosen =
    choose(
      items.filter(({ hasKernel }) => hasKernel),
      patterns,
    ) ?? meant;
  if (!chosen) {
    const folder = folderOfEntries(host);
    throw folder ? new EmptyMenu(folder) : new UnknownBootEntry('the partition with the boot entries is not mounted');
  }
  const entry = chosen.read();
  if (!entry) throw new UnknownBootEntry(`${chosen.path} does not say which command line is used`);
  const timeout = variable('LoaderConfigTimeout') ?? settings?.last('timeout');
  return {
    ...entry,
    ...(meant && meant !== chosen && { skipped: [{ file: meant.path, line: 1, why: 'no-kernel' }] }),
    ...(timeout === 'menu-force' &&
      !variable('LoaderEntryOneShot') && { prompts: [{ kind: 'choice', isCertain: true }] }),
  };
}
