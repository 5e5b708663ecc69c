// The releases that a machine has: this one, or the one whose files are under a root.
import { ABSENT, type InstalledReleases } from '../../base/target/target.js';
import type { VersionProbe } from '../../engine/plugin-api/helper.js';
import { os } from './builtins.js';
import { diskHost } from './disk.js';
import type { Host } from '../../base/host/host.js';
import { releaseOfNextBoot } from '../../survey/boot-entry/next-entry.js';
import { packageReleases, readOsRelease } from './packages.js';
import { embeddedRelease, installedRelease } from './programs.js';
import { checkedRoot } from './root.js';
import { pathExists, namesIn, once } from '../../base/host/tables.js';

const MOUNT_PROBE = { program: 'mount', embedded: /\0util-linux (\d+\.\d+(?:\.\d+)?)/ };
const SYSTEMD_DIRECTORIES = ['/usr/lib/systemd', '/lib/systemd'];
const SYSTEMD_LIBRARIES = ['/usr/lib/x86_64-linux-gnu/systemd', '/usr/lib64/systemd', ...SYSTEMD_DIRECTORIES];

/** A container, or a root that holds a few files, has no init at all, and so says nothing about the boot. */
const hasOtherInit = (host: Host) =>
  !SYSTEMD_DIRECTORIES.some((directory) => pathExists(host, `${directory}/systemd`)) && pathExists(host, '/sbin/init');

function systemdRelease(host: Host): string | undefined {
  for (const directory of SYSTEMD_LIBRARIES) {
    const library = namesIn(host, directory).findLast((name) => name.startsWith('libsystemd-shared-'));
    if (library) return /\d+/.exec(library)?.[0];
  }
  return undefined;
}

export interface ReleasesOptions {
  /** A directory that stands for `/`. No program under it is ever run. */
  root?: string | undefined;
  probeOf(component: string): VersionProbe | undefined;
  /** If given, the kernel that boots next is used, and this is called if it is not the running one. */
  onNewerKernel?(next: string, running: string): void;
}

/** Nothing is read before it is asked for. */
export function releasesAt({ root, probeOf, onNewerKernel }: ReleasesOptions): InstalledReleases {
  const host = once(() => diskHost({ root }));
  const packaged = once(() => packageReleases(host()));
  const osRelease = once(() => readOsRelease(host()));
  const running = () => (root === undefined && process.platform === 'linux' ? os().release() : undefined);
  return {
    distribution: () => (root === undefined ? undefined : osRelease().distribution),
    vendor: () => osRelease().vendor,
    family: () => osRelease().family,
    runningKernel: running,
    kernelRelease: once(() => {
      const now = running();
      const isAsked = root !== undefined || onNewerKernel;
      const next = isAsked ? releaseOfNextBoot(host(), now) : now;
      if (now !== undefined && next !== undefined && next !== now) onNewerKernel?.(next, now);
      return next;
    }),
    release(component) {
      if (component === 'systemd')
        return hasOtherInit(host()) ? ABSENT : (systemdRelease(host()) ?? packaged()(component));
      const probe = probeOf(component);
      const searched = component === 'util-linux' ? MOUNT_PROBE : probe;
      return (
        (searched && embeddedRelease(searched, root === undefined ? undefined : checkedRoot(root))) ??
        packaged()(component) ??
        (probe && root === undefined ? installedRelease(probe) : undefined)
      );
    },
  };
}
