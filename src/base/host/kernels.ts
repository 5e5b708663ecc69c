// The kernels that a machine has installed, by their full releases, such as `6.1.0-28-amd64`.
import type { Host } from './host.js';
import { pathExists, namesIn } from './tables.js';

type Files = Pick<Host, 'list' | 'stat'>;

const MODULE_DIRECTORIES = ['/lib/modules', '/usr/lib/modules'];
const RELEASE = /^\d{1,4}\.\d{1,4}(?![^.+_-])[\w.+~-]*$/;

export const isRelease = (text: string): boolean => RELEASE.test(text);

/** The release in the name of a kernel's image, or of its signature or a copy of it. */
export const releaseInName = (name: string): string | undefined =>
  /^(?:vmlinu[xz]|z?Image|kernel)-(\d.*?)(?:\.(?:gz|xz|zst|sig|hmac|efi|signed|old|bak|dpkg-\w+))*$/.exec(name)?.[1];

export const installedImages = (files: Files): string[] =>
  namesIn(files, '/boot').flatMap((name) => releaseInName(name) ?? []);

/** The numbers before the flavour, so that `-amd64` and `-rt-amd64` of one build are equal. */
const numbersOf = (release: string) => (/^[\d.-]*/.exec(release)?.[0].match(/\d+/g) ?? []).map(Number);

function compareKernels(first: string, second: string): number {
  const [left, right] = [numbersOf(first), numbersOf(second)];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const difference = (left[index] ?? 0) - (right[index] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}

/** Where a kernel's modules are, if it has any. */
export const modulesOf = (files: Files, release: string): string | undefined =>
  MODULE_DIRECTORIES.map((directory) => `${directory}/${release}`).find((path) => pathExists(files, path));

/** The newest installed kernel, which is the one that boot loaders start unless they are told otherwise. */
function newestKernel(files: Files): string | undefined {
  const images = installedImages(files);
  const releases = [...new Set([...images, ...MODULE_DIRECTORIES.flatMap((directory) => namesIn(files, directory))])]
    .filter(isRelease)
    .toSorted(compareKernels);
  const holds = (release: string, name: string) =>
    MODULE_DIRECTORIES.some((directory) => pathExists(files, `${directory}/${release}/${name}`));
  // A removed kernel, or a package of headers, leaves a directory of modules without a kernel to boot.
  return (
    releases.findLast((release) => images.includes(release) || holds(release, 'vmlinuz')) ??
    releases.findLast((release) => holds(release, 'kernel')) ??
    releases.findLast((release) => !holds(release, 'build'))
  );
}

/** Where no boot entry names the next kernel: the running one, unless a newer one is installed, or has replaced it. */
export function nextKernel(files: Files, running: string | undefined): string | undefined {
  const newest = newestKernel(files);
  if (newest === undefined || running === undefined) return newest ?? running;
  const isReplaced = !modulesOf(files, running) && !installedImages(files).includes(running);
  return compareKernels(newest, running) > (isReplaced ? -1 : 0) ? newest : running;
}
