// Which boot loader starts the machine, and which of its entries comes next. Its files are read, and none is run.
import type { BootEntry, BootFile } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { nextKernel } from '../../base/host/kernels.js';
import { pathExists, namesIn, readLines } from '../../base/host/tables.js';
import { readTextFile } from '../../base/host/text-files.js';
import { isContainer, runningCommandLine } from './command-line.js';
import { tryReadBootEntry, UnknownBootEntry, type BootEntryResult } from './entry.js';
import { loaderVariable, PARTITIONS } from './firmware.js';
import { GRUB_SETTINGS } from './grub-settings.js';
import { grubEntry } from './grub.js';
import { findFile, readKernel } from './images.js';
import { raspberryPiEntry } from './raspberry-pi.js';
import { systemdBootEntry } from './systemd-boot.js';

/** Older releases of RHEL keep the whole script on the EFI partition, where others have only a pointer to /boot. */
function grubConfigs(host: Host): string[] {
  const inBoot = ['/boot/grub/grub.cfg', '/boot/grub2/grub.cfg'].filter((path) => host.stat(path) !== 'unlisted');
  if (host.running && !pathExists(host, '/sys/firmware/efi')) return inBoot;
  const onPartition = namesIn(host, '/boot/efi/EFI')
    .map((vendor) => `/boot/efi/EFI/${vendor}/grub.cfg`)
    .filter((path) => {
      const file = readTextFile(host, path);
      // One that cannot be read may be the whole script, if /boot has none.
      if (file.state !== 'read') return file.state === 'unreadable' && inBoot.length === 0;
      return file.lines.some((line) => line.startsWith('### BEGIN /etc/grub.d/'));
    });
  return host.running && onPartition.length > 0 ? onPartition : [...inBoot, ...onPartition];
}

/** proxmox-boot-tool lists the EFI partitions here. It mounts them only to update them, and /boot/grub is not used. */
const PROXMOX_PARTITIONS = '/etc/kernel/proxmox-boot-uuids';

function proxmoxEntry(): never {
  throw new UnknownBootEntry('proxmox-boot-tool keeps the boot entries on EFI partitions that are not mounted');
}

/** A running machine shows what started it, so that the files of a loader that is not in use are ignored. */
function candidates(host: Host): BootEntryResult[] {
  if (readLines(host, PROXMOX_PARTITIONS)?.some((line) => line.trim()))
    return [tryReadBootEntry({ name: 'other' }, proxmoxEntry)];
  const grub = () =>
    grubConfigs(host).map((config) => tryReadBootEntry({ name: 'GRUB', config }, () => grubEntry(host, config)));
  const systemdBoot = (hasMenu: boolean) =>
    tryReadBootEntry({ name: hasMenu ? 'systemd-boot' : 'other' }, () => systemdBootEntry(host, hasMenu));
  const pi = () =>
    ['/boot/firmware', '/boot']
      .filter((folder) => pathExists(host, `${folder}/cmdline.txt`) || pathExists(host, `${folder}/config.txt`))
      .slice(0, 1)
      .map((folder) => tryReadBootEntry({ name: 'other' }, () => raspberryPiEntry(host, folder)));
  if (host.running) {
    const [commandLine = '', loader] = [runningCommandLine(host), loaderVariable(host, 'LoaderInfo')];
    if (loader?.startsWith('systemd-boot')) return [systemdBoot(true)];
    if (/(^|\s)BOOT_IMAGE=/.test(commandLine)) {
      const found = grub();
      // syslinux writes that word too.
      const isInstalled =
        pathExists(host, GRUB_SETTINGS) || loader?.startsWith('GRUB') || pathExists(host, '/etc/grub.d');
      return found.length === 0 && isInstalled ? [{ loader: { name: 'GRUB' }, gap: 'no grub.cfg was found' }] : found;
    }
    if (loader === undefined && loaderVariable(host, 'StubInfo')) return [systemdBoot(false)];
    return readLines(host, '/proc/device-tree/model')?.[0]?.startsWith('Raspberry Pi') ? pi() : [];
  }
  const found = [...grub(), ...pi()];
  const has = (path: string) => PARTITIONS.some((top) => pathExists(host, `${top}/${path}`));
  // GRUB reads the same entries, so only a file of systemd-boot's own shows that it may be in use beside another.
  const hasOwn = has('loader/loader.conf') || (found.length === 0 && (has('loader/entries') || has('EFI/Linux')));
  return hasOwn ? [...found, systemdBoot(true)] : found;
}

const comparisonKey = ({ entry }: BootEntryResult) =>
  JSON.stringify([entry?.words, entry?.release, entry?.initramfs?.map(({ path }) => path)]);

export function nextEntry(host: Host): BootEntryResult {
  const [first, ...others] = isContainer(host) ? [] : candidates(host);
  if (!first) return { gap: 'no boot loader was found whose configuration can be read' };
  if (others.every((other) => comparisonKey(other) === comparisonKey(first))) return first;
  const gaps = [first, ...others].flatMap(({ gap }) => gap ?? []);
  return {
    loader: { name: 'other' },
    gap: ['several boot loaders are configured, and their default entries differ', ...gaps].join('; '),
  };
}

export const releaseOfNextBoot = (host: Host, running: string | undefined): string | undefined =>
  nextEntry(host).entry?.release ?? nextKernel(host, running);

/** The entry that the loader's tools will write for a kernel that has just been installed: the present one, with its files. */
export function entryForKernel(host: Host, entry: BootEntry, release: string): BootEntry {
  const { release: old, kernel, initramfs } = entry;
  if (old === release) return entry;
  const renamed = ({ written, path }: BootFile) =>
    findFile(host, written.replaceAll(old ?? '', release), path ? [path.replaceAll(old ?? '', release)] : []);
  const image = old && kernel?.path?.includes(old) ? renamed(kernel) : undefined;
  if (image?.state !== 'there') return { ...entry, release, kernel: undefined, initramfs: undefined };
  // An entry gets an initramfs only where there is one.
  const images = initramfs?.map(renamed).filter(({ state }) => state !== 'missing');
  return { ...entry, ...readKernel(host, image), initramfs: images };
}
