// Which drivers, programs and settings for the root the next initramfs contains. Only a few configuration files are read.
import type { BootEntry, EarlyVolume, Initramfs } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { memoryHost } from '../../base/host/memory.js';
import { wordsOf } from '../boot-entry/command-line.js';
import { stateOfModules } from '../drivers.js';
import { moduleConfig, type ModuleConfig } from '../module-config.js';
import { moduleLists, nameOfModule, typeIn } from '../module-lists.js';
import { raidLines } from '../raid-config.js';
import { readImage, type Listing, type ImageReadResult } from './archive.js';
import { makerOf, recognizeMaker, wordsReadBy, type InitramfsMaker } from './makers.js';

const CRYPTTAB = /^(cryptroot|etc)\/crypttab$/;
const RAID_CONFIG = /^etc\/(mdadm\/)?mdadm\.conf$/;
const COMMAND_LINE = /^etc\/cmdline(\.d\/.*\.conf)?$/;
const SETTINGS = /^conf\/(initramfs\.conf|conf\.d\/(zz-)?resume(-auto)?)$/;
const MODULE_SETTINGS = /^(conf\/modules|(etc|(usr\/)?lib)\/(modprobe|modules-load)\.d\/[^/]+\.conf)$/;
const isWanted = (name: string) =>
  [CRYPTTAB, RAID_CONFIG, COMMAND_LINE, SETTINGS, MODULE_SETTINGS].some((kind) => kind.test(name));

/** Any file with the name counts. `lvm2` is the script with which initramfs-tools once activated the root by its name. */
const PROGRAMS = [
  'lvm',
  'lvm2',
  'mdadm',
  'cryptsetup',
  'systemd-cryptsetup',
  'systemd',
  'systemd-hibernate-resume',
  'fips.sh',
  'multipath',
  'clevis',
  'thin_check',
  'cache_check',
];
const IN_PROGRAM_FOLDER = /^(?:(?:usr\/)?(?:s?bin|lib\/systemd)|scripts\/local-top)\/([^/]+)$/;
const BY_OTHER_MEANS = /(^|,)(keyscript|tpm2-device|fido2-device|pkcs11-uri|try-empty-password)\b/;

function volumeOf(line: string, listing: Listing): EarlyVolume[] {
  const [name = '#', source, file = 'none', options = ''] = line.trim().split(/\s+/);
  if (name.startsWith('#') || source === undefined) return [];
  const isNamed = file.startsWith('/');
  const isElsewhere = BY_OTHER_MEANS.test(options) || /^\/(dev|FIXME[\w-]*)\/|:/.test(file);
  const isThere = listing.has(isNamed ? file.slice(1) : `etc/cryptsetup-keys.d/${name}.key`);
  return [{ name, source, key: isElsewhere ? 'other' : isThere ? 'file' : isNamed ? 'lost' : 'none' }];
}

/** Among the settings of initramfs-tools. */
export const resumeIn = (lines: readonly string[]): string | undefined =>
  lines.flatMap((line) => /^RESUME=["']?([^"'\s]+)/.exec(line)?.[1] ?? []).at(-1);

function settingsOf(listing: Listing): Pick<Initramfs, 'words' | 'volumes' | 'raidConfig'> {
  const linesOf = (kind: RegExp) =>
    [...listing]
      .filter(([name]) => kind.test(name))
      // The main file is read before its drop-in directory.
      .toSorted(([a], [b]) => a.split('/').length - b.split('/').length || (a < b ? -1 : 1))
      .flatMap(([, text = '']) => text.split('\n'));
  const resume = resumeIn(linesOf(SETTINGS));
  const stored = linesOf(COMMAND_LINE).filter((line) => !line.startsWith('#'));
  return {
    words: wordsOf([...stored, resume ? `resume=${resume}` : ''].join(' ')),
    volumes: linesOf(CRYPTTAB).flatMap((line) => volumeOf(line, listing)),
    raidConfig: raidLines(linesOf(RAID_CONFIG)),
  };
}

/** The drivers to look for. */
interface Requests {
  readonly byName: readonly string[];
  readonly ofDisks: readonly string[];
}

/** The image has its own copy of modprobe.d, and its own list of modules to load. */
function moduleConfigIn(listing: Listing, words: readonly string[]): ModuleConfig {
  const files = [...listing].flatMap(([name, text = '']) =>
    MODULE_SETTINGS.test(name) ? [[name === 'conf/modules' ? '/etc/modules' : `/${name}`, text]] : [],
  );
  return moduleConfig(memoryHost({ files: Object.fromEntries(files) }), words);
}

function driversIn(
  host: Host,
  { release, words }: BootEntry,
  { byName, ofDisks }: Requests,
  listing: Listing,
  maker: InitramfsMaker | undefined,
): Pick<Initramfs, 'drivers' | 'denied'> {
  const lookUp = moduleLists(host, release);
  const config = moduleConfigIn(listing, wordsReadBy(maker, words));
  const held = new Set(
    [...listing.keys()].filter((name) => name.includes(`lib/modules/${release}/`)).map(nameOfModule),
  );
  const found: Pick<Initramfs, 'drivers' | 'denied'> = { drivers: {} };
  for (const request of new Set([...byName, ...ofDisks])) {
    const modules = lookUp?.(request);
    if (!Array.isArray(modules)) {
      if (held.has(nameOfModule(typeIn(request)))) found.drivers[request] = true;
      continue;
    }
    found.drivers[request] = modules.find(({ name }) => !held.has(name))?.name ?? true;
    // udev asks for a disk's driver by an alias, and the kernel for a filesystem's, unless a list names it first.
    const isAskedFor =
      ofDisks.includes(request) || (request.startsWith('fs-') && maker?.loadsRootDriverByName === false);
    const isByAlias = isAskedFor && !config.loadedAtStart.has(modules[0]?.name ?? request);
    const driver = stateOfModules(modules, isByAlias, config, host);
    if (driver.state === 'denied') (found.denied ??= {})[request] = driver;
  }
  return found;
}

/** Only a running machine has a decompressor that may be run. */
export function surveyInitramfs(
  host: Host,
  entry: BootEntry,
  requests: Requests,
): { initramfs?: Initramfs; gap?: string } {
  const { initramfs: files } = entry;
  if (!files?.every(({ state }) => state === 'there') || (files.length > 0 && !host.running)) return {};
  const listing: Listing = new Map();
  const readings = files.map((file) => readImage(host, file, listing, isWanted));
  const inState = (wanted: ImageReadResult['state']) => readings.find(({ state }) => state === wanted);
  const unclear = inState('unread') ?? inState('partly-read');
  const gap = unclear && 'gap' in unclear ? unclear.gap : undefined;
  if (inState('unread') && !inState('cut-short')) return { gap };

  const names = [...listing.keys()];
  const programs = new Set(names.flatMap((name) => IN_PROGRAM_FOLDER.exec(name)?.[1] ?? []));
  const maker = recognizeMaker(names);
  const settings = settingsOf(listing);
  // dracut can pack all but its start into a filesystem of its own.
  const isPacked = names.some((name) => /^(squash|squashfs|erofs)[-/]root\.img$/.test(name));
  // An image with only microcode is not an initramfs, and the kernel continues without one.
  const isOnlyMicrocode = names.length > 0 && names.every((name) => /^(kernel\b|early_cpio|TRAILER|\.?$)/.test(name));
  const isNone =
    files.length === 0 || (isOnlyMicrocode && files.every(({ written }) => /ucode|microcode/.test(written)));
  const isCut = inState('cut-short') || (!gap && !listing.has('init'));
  const initramfs: Initramfs = {
    state: isNone ? 'none' : isCut ? 'cut-short' : gap || isPacked ? 'partly-read' : 'whole',
    maker,
    ...driversIn(
      host,
      { ...entry, words: [...(settings.words ?? []), ...entry.words] },
      requests,
      listing,
      makerOf({ maker }),
    ),
    programs: Object.fromEntries(PROGRAMS.map((name) => [name, programs.has(name)])),
    ...settings,
  };
  return { initramfs, gap };
}
