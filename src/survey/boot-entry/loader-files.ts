// The boot loader's own files on a running machine: the program that the firmware starts, and what that program loads.
import type { BootFile, CurrentMount, Loader } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { installedImages } from '../../base/host/kernels.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { bytesAt } from '../../base/host/raw-disk.js';
import { pathExists, namesIn, readLines } from '../../base/host/tables.js';
import { normalPath, parentOf } from '../../base/text/paths.js';
import type { DeviceTree } from '../device-tree.js';
import { nameOfFile } from './entry.js';
import { bootOptions, loaderVariable, PARTITIONS, type BootOption } from './firmware.js';
import { findEfiProgram, findFile } from './images.js';

/** By processor: the suffix of EFI programs, and GRUB's name for the platform. */
const PROCESSORS: Readonly<Record<string, { suffix: string; platform: string }>> = {
  x86_64: { suffix: 'x64', platform: 'x86_64-efi' },
  aarch64: { suffix: 'aa64', platform: 'arm64-efi' },
};
const BIOS = 'i386-pc';
/** An image of GRUB that is larger has its modules built in. */
const LARGEST_CORE = 1024 * 1024;
const BOOT_CODE_BYTES = 440;
/** Where GRUB's boot code keeps the number of the sector that it loads next. */
const NEXT_SECTOR_AT = 0x5c;
const SECTOR = 512;

function processorOf(host: Host) {
  if (readLines(host, '/sys/firmware/efi/fw_platform_size')?.[0] === '32') return undefined;
  // Before Linux 6.1 there is no such file. Only x86 has boot_params.
  const name = readLines(host, '/proc/sys/kernel/arch')?.[0];
  return PROCESSORS[name ?? (pathExists(host, '/sys/kernel/boot_params') ? 'x86_64' : '')];
}

const latin1 = (bytes: Uint8Array) => new TextDecoder('latin1').decode(bytes);

/** The mount of the EFI partition that the machine was started from. */
function efiPartition(host: Host, current: BootOption | undefined, mounts: readonly CurrentMount[], tree: DeviceTree) {
  const candidates = PARTITIONS.flatMap((top) => mounts.findLast(({ target }) => target === top) ?? []).filter(
    ({ type }) => type === 'vfat',
  );
  const wanted = current?.partition ?? loaderVariable(host, 'LoaderDevicePartUUID')?.toLowerCase();
  const [device] = wanted ? tree.named(`/dev/disk/by-partuuid/${wanted}`) : [];
  const partitionsOf = (mount: CurrentMount) => tree.stackOf(...[tree.under(mount) ?? []].flat());
  const mount = candidates.find((it) => !device || partitionsOf(it).includes(device));
  return mount && { top: mount.target, ids: partitionsOf(mount).map(({ tags }) => tags.PARTUUID) };
}

/** When no entry of its menu works, the firmware starts the default program of each disk. */
function efiPrograms(host: Host, suffix: string, mounts: readonly CurrentMount[], tree: DeviceTree): Partial<Loader> {
  const options = bootOptions(host);
  const current = options?.find(({ isCurrent }) => isCurrent);
  if (!options || current?.isNetwork) return {};
  const partition = efiPartition(host, current, mounts, tree);
  if (!partition) return { programs: [] };
  const pathOf = ({ file = `/EFI/BOOT/BOOT${suffix.toUpperCase()}.EFI` }: Partial<BootOption>) =>
    normalPath(`${partition.top}/${file}`);
  const tried = options.filter(
    (it) => it.isTried && it.file && (!it.partition || partition.ids.includes(it.partition)),
  );
  const programs = [...new Set([...tried, {}].map(pathOf))].map((path) => findEfiProgram(host, path));
  return { programs, ...(current?.isTried && { lastStarted: pathOf(current) }) };
}

/** shim starts the GRUB beside it. As the default program it may lack one, and then finds it in another directory. */
function grubAfter(host: Host, program: string, suffix: string): BootFile {
  const folder = parentOf(program);
  const names = namesIn(host, folder);
  const isDefault = /^boot/i.test(nameOfFile(program));
  const isShim = /^shim/i.test(nameOfFile(program)) || (isDefault && names.some((it) => /^(fb|mm)\w+\.efi$/i.test(it)));
  if (!isShim) return findEfiProgram(host, program);
  const others = isDefault ? namesIn(host, parentOf(folder)).map((name) => `${parentOf(folder)}/${name}`) : [];
  const paths = [folder, ...others].flatMap((it) => [`${it}/grub${suffix}.efi`, `${it}/grub.efi`]);
  return findEfiProgram(host, paths.find((path) => pathExists(host, path)) ?? `${folder}/grub${suffix}.efi`);
}

/** Where GRUB's first stage looks for its directory by a UUID, a file beside it or among its modules says which. */
function pointerIn(host: Host, paths: readonly string[]): Pick<Loader, 'pointer'> {
  for (const file of paths) {
    const search = readLines(host, file)?.find((line) => /^search(\.fs_uuid| .*--fs-uuid)/.test(line));
    const filesystem = search?.split(' ').find((word) => /^[\da-f]{4,8}-[\da-f-]+$/i.test(word));
    if (filesystem) return { pointer: { file, filesystem } };
  }
  return {};
}

/** What a GRUB that was installed for this platform reads from /boot. */
function grubFiles(host: Host, config: string | undefined, platform: string, needsModules: boolean) {
  const usual =
    pathExists(host, '/boot/grub2') || pathExists(host, '/usr/sbin/grub2-install') ? '/boot/grub2' : '/boot/grub';
  const folder = config?.startsWith('/boot/grub') ? parentOf(config) : usual;
  // /boot may not be mounted, and GRUB can be installed with its directory on the EFI partition.
  const isElsewhere =
    installedImages(host).length === 0 || ['/efi', '/boot/efi'].some((top) => pathExists(host, `${top}/grub`));
  const modules = needsModules ? ['normal', 'linux'].map((name) => `${folder}/${platform}/${name}.mod`) : [];
  const paths = isElsewhere ? [] : [...modules, ...(config ? [] : [`${folder}/grub.cfg`])];
  return { files: paths.map((path) => findFile(host, path, [path])), embedded: `${folder}/${platform}/load.cfg` };
}

function withUefi(host: Host, loader: Loader, mounts: readonly CurrentMount[], tree: DeviceTree): Loader {
  const processor = processorOf(host);
  const found = { ...loader, ...(processor && efiPrograms(host, processor.suffix, mounts, tree)) };
  const usable = found.programs?.filter(({ state }) => state === 'there') ?? [];
  const started = (usable.find(({ path }) => path === found.lastStarted) ?? usable[0])?.path;
  if (!processor || !started || loader.name !== 'GRUB') return found;
  const grub = grubAfter(host, started, processor.suffix);
  if (!grub.path || grub.state !== 'there') return { ...found, files: [grub] };
  const image = host.readPart?.(grub.path, 0, LARGEST_CORE) ?? new Uint8Array();
  const text = image.length < LARGEST_CORE ? latin1(image) : '';
  const isCore = text.includes('grub rescue') && !text.includes('grub_normal_');
  if (!isCore && !/^grub/i.test(nameOfFile(grub.path))) return found;
  const { files, embedded } = grubFiles(host, loader.config, processor.platform, isCore);
  const beside = `${parentOf(grub.path)}/grub.cfg`;
  return { ...found, files, ...(beside !== loader.config && pointerIn(host, [isCore ? embedded : beside])) };
}

/** GRUB may be on another disk than /boot, and a virtual machine's host may bring its own. Then nothing is known. */
function withBios(host: Host, loader: Loader, mounts: readonly CurrentMount[], tree: DeviceTree): Loader {
  const { running } = host;
  const holder = mountHolding(mounts, '/boot');
  const device = holder && tree.under(holder);
  if (!running?.privileged || !device || processorOf(host)?.suffix !== 'x64') return loader;
  const partitioned = tree.all.filter((disk) => tree.childrenOf(disk).some(({ kind }) => kind === 'part'));
  const disks = tree.stackOf(device).filter((it) => it.kind === 'disk' && partitioned.includes(it));
  const codes = disks.map(({ path }) => {
    const code = bytesAt(path, 0, BOOT_CODE_BYTES, running.run);
    return {
      disk: path,
      next: code?.getUint32(NEXT_SECTOR_AT, true) ?? 0,
      text: code && latin1(new Uint8Array(code.buffer)),
    };
  });
  const withGrub = codes.find(({ text }) => text?.includes('GRUB'));
  if (withGrub) {
    const { files, embedded } = grubFiles(host, loader.config, BIOS, true);
    const next = bytesAt(withGrub.disk, withGrub.next * SECTOR, BOOT_CODE_BYTES, running.run);
    const isWhole = !next || new Uint8Array(next.buffer).some(Boolean);
    return { ...loader, bootCode: { disk: withGrub.disk, isThere: isWhole }, files, ...pointerIn(host, [embedded]) };
  }
  const isErased = disks.length === partitioned.length && codes.every(({ text }) => /^\0+$/.test(text ?? ''));
  const wasInstalled = loader.config && pathExists(host, `${parentOf(loader.config)}/${BIOS}/core.img`);
  return codes[0] && isErased && wasInstalled
    ? { ...loader, bootCode: { disk: codes[0].disk, isThere: false } }
    : loader;
}

export function surveyLoader(host: Host, loader: Loader, mounts: readonly CurrentMount[], tree: DeviceTree): Loader {
  if (!host.running) return loader;
  if (pathExists(host, '/sys/firmware/efi')) return withUefi(host, loader, mounts, tree);
  return loader.name === 'GRUB' ? withBios(host, loader, mounts, tree) : loader;
}
