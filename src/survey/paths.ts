// The files, directories and programs that the boot needs.
import type { CurrentMount, Survey, SurveyedPath } from '../../schemas/survey.js';
import { HELPER_DIRECTORIES, type Host } from '../base/host/host.js';
import { mountHolding } from '../base/host/mount-table.js';
import { readLines } from '../base/host/tables.js';
import type { Registry } from '../engine/pipeline/registry.js';
import { probe } from './blkid.js';
import { reachableAmong } from './filesystems.js';
import type { Questions } from './questions.js';

const MOST_NAMES = 8;
/** Where a file takes up less than its length without having holes. */
const COMPRESSING = /^(btrfs|zfs|f2fs|bcachefs)$/;

function surveyPath(host: Host, path: string, mounts: readonly CurrentMount[]): SurveyedPath | undefined {
  const mounted = mounts.findLast(({ target }) => target === path);
  const status = host.stat(path);
  // The top of a share or an automount is never accessed, but the kernel's list shows that it is there.
  if (status === 'unknown') return mounted?.root === '/' ? { type: 'directory' } : undefined;
  const resolved = host.resolve?.(path);
  const real = resolved === path ? undefined : resolved;
  if (status === 'unlisted') return { type: 'missing', real };
  if (status.type !== 'directory' || (mounted && host.running)) return { type: status.type, real };
  const names = host.list?.(path);
  return {
    type: 'directory',
    real,
    ...(typeof names === 'object' && { names: names.slice(0, MOST_NAMES), size: names.length }),
  };
}

function mountOfImage(host: Host, path: string, mounts: readonly CurrentMount[]): CurrentMount | undefined {
  const isOfImage = ({ source }: CurrentMount) =>
    source.startsWith('/dev/loop') &&
    readLines(host, `/sys/block/${source.slice('/dev/'.length)}/loop/backing_file`)?.[0] === path;
  return reachableAmong(mounts).find(isOfImage);
}

function examineImages(
  host: Host,
  images: readonly string[],
  paths: Survey['paths'],
  mounts: readonly CurrentMount[],
  registry: Registry,
): void {
  const run = host.running?.privileged ? host.running.run : undefined;
  const files = images.filter((path) => paths[path]?.type === 'file');
  const contents = run && probe(files, run, () => true);
  for (const path of files) {
    const facts = paths[path] as SurveyedPath;
    const status = host.stat(path);
    const holder = mountHolding(mounts, facts.real ?? path)?.type;
    facts.format = contents?.get(path)?.format;
    if (typeof status === 'object') facts.bytes = status.size;
    const traits = registry.tableFor(facts.format ?? '')?.disk;
    if (run && traits?.examine) {
      const mounted = mountOfImage(host, facts.real ?? path, mounts);
      // systemd runs fsck only on devices.
      facts.superblock = traits.examine({ devices: [path], isChecked: false, mounted }, run);
    }
    if (typeof status === 'object' && holder && !COMPRESSING.test(holder))
      facts.hasHoles = (status.allocated ?? Infinity) < (status.size ?? 0);
    const attributes =
      holder === 'btrfs' && facts.format === 'swap'
        ? run?.('lsattr', [path])?.output.match(/^[\w-]+(?= \/)/)?.[0]
        : undefined;
    if (attributes) facts.copyOnWrite = !attributes.includes('C');
  }
}

export function surveyPaths(
  host: Host,
  { paths, images }: Questions,
  mounts: readonly CurrentMount[],
  registry: Registry,
): Survey['paths'] {
  const found: Survey['paths'] = {};
  for (const path of new Set([...paths, ...images])) {
    const facts = path.startsWith('/') ? surveyPath(host, path, mounts) : undefined;
    if (facts) found[path] = facts;
  }
  examineImages(host, [...new Set(images)], found, mounts, registry);
  return found;
}

export function surveyPrograms(host: Host, { programs, isWhole }: Questions): Survey['programs'] {
  const statusesOf = (name: string) =>
    (name.startsWith('/') ? [name] : HELPER_DIRECTORIES.map((folder) => `${folder}/${name}`)).map((path) =>
      host.stat(path),
    );
  const isInstalled = (name: string) => statusesOf(name).some((status) => typeof status === 'object');
  // In a copy of a few files, a missing program proves nothing.
  const isComplete = isWhole || isInstalled('mount');
  const found: Survey['programs'] = {};
  for (const name of new Set(programs)) {
    if (isInstalled(name)) found[name] = true;
    else if (isComplete && !statusesOf(name).includes('unknown')) found[name] = false;
  }
  return found;
}
