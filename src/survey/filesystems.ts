// Asks what the superblocks of the filesystems and swap areas say, and the headers of the LUKS volumes.
import type { CurrentMount, Device, Superblock } from '../../schemas/survey.js';
import type { RunProgram } from '../base/host/host.js';
import { bytesAt } from '../base/host/raw-disk.js';
import type { Registry } from '../engine/pipeline/registry.js';
import type { FactCollector } from './fact-collector.js';
import { isNewPartition, type DeviceTree } from './device-tree.js';
import { readHeader } from './luks.js';
import type { AskedDevice } from './questions.js';

const SWAP_HEADER = 1024;
/** With larger pages the size comes out too small, which causes no false finding. */
const SMALLEST_PAGE = 4096;

/** The header has a version, which is 1 and so shows the byte order, and then the number of the last page. */
function readSwap(path: string, run: RunProgram): Superblock | undefined {
  const header = bytesAt(path, SWAP_HEADER, 8, run);
  return header && { bytes: (header.getUint32(4, header.getUint8(0) === 1) + 1) * SMALLEST_PAGE };
}

/** Skips covered mounts, whose path leads to another filesystem, and those under an automount, which can block. */
export const reachableAmong = (mounts: readonly CurrentMount[]): CurrentMount[] =>
  mounts.filter(
    (mount, index) =>
      mount.source.startsWith('/dev/') &&
      !mounts.some(
        ({ target, type }, other) =>
          (other > index || type === 'autofs') && `${mount.target}/`.startsWith(`${target}/`),
      ),
  );

export function examineFilesystems(
  tree: DeviceTree,
  needed: readonly AskedDevice[],
  mounts: readonly CurrentMount[],
  registry: Registry,
  asking: FactCollector,
): void {
  const checked = new Set(needed.flatMap(({ path, isChecked }) => (isChecked ? tree.named(path) : [])));
  const reachable = reachableAmong(mounts).map((mount) => ({ mount, device: tree.under(mount) }));
  const named = new Set(needed.flatMap(({ path }) => tree.named(path)));

  const questionFor = (device: Device): ((run: RunProgram) => Partial<Device> | undefined) | undefined => {
    const { path, format = '', probed } = device;
    if (format === 'crypto_LUKS') return (run) => readHeader(path, run);
    if (!named.has(device) || !probed) return undefined;
    const asFact = (superblock: Superblock | undefined) => superblock && { superblock };
    if (format === 'swap') return (run) => asFact(readSwap(path, run));
    const traits = registry.tableFor(format)?.disk;
    if (!traits?.examine) return undefined;
    const members = new Set([device, ...tree.sharingUuid(device)]);
    const mounted = reachable.find((it) => it.device && members.has(it.device))?.mount;
    const filesystem = { devices: [...members].map((it) => it.path), isChecked: checked.has(device), mounted };
    return (run) => asFact(traits.examine?.(filesystem, run));
  };
  const tasks = tree.stackOf(...named).flatMap((device) => {
    const question = isNewPartition(device) ? undefined : questionFor(device);
    return question ? { device, question } : [];
  });
  asking.prepare(tasks.map(({ question }) => question));
  for (const { device, question } of tasks) Object.assign(device, asking.ask(device.name, question));
}
