// What a release removes or changes, compared with the one before it, other than the versions of its programs.
import { compareVersions } from 'compare-versions';
import { Memo } from '../text/memo.js';
import { brandOf } from './presets.js';
import type { Target } from './target.js';
import { seriesOf } from './versions.js';

export interface ReleaseChange {
  /** The first release: a preset, which also covers its rebuilds, or `linux@` and a series. */
  readonly since: string;
  /** The types whose driver is left out. */
  readonly drivers?: readonly string[];
  /** The kernel's build options that are off. */
  readonly builds?: readonly string[];
  /** The package that now contains the crypttab generator, and that an upgrade installs only as a recommendation. */
  readonly crypttabPackage?: string;
  /** cryptsetup has other defaults for the cipher and hash of a volume without a header. */
  readonly changesPlainMode?: true;
  /** On a machine that ostree deploys, the root is composefs, which is an overlay. */
  readonly overlaysOstreeRoot?: true;
  readonly source: string;
}

const RELEASE_CHANGES: readonly ReleaseChange[] = [
  { since: 'linux@6.13', drivers: ['reiserfs'], source: "the kernel's fs/Kconfig" },
  { since: 'linux@6.15', drivers: ['sysv', 'v7'], source: "the kernel's fs/Kconfig" },
  {
    since: 'debian@13',
    crypttabPackage: 'systemd-cryptsetup',
    source: "Debian 13's release notes, and a test reboot without the package",
  },
  { since: 'debian@13', changesPlainMode: true, source: "Debian 13's release notes" },
  {
    since: 'debian@14',
    builds: ['XFS_SUPPORT_V4', 'XFS_SUPPORT_ASCII_CI'],
    source: "the config of Debian 14's kernel, and a test reboot",
  },
  {
    since: 'ubuntu@26.04',
    crypttabPackage: 'systemd-cryptsetup',
    source: "Debian's packaging of systemd, which Ubuntu follows",
  },
  {
    since: 'rhel@10',
    builds: ['XFS_SUPPORT_V4'],
    source: "the upgrade's check for XFS V4 in Red Hat's leapp-repository",
  },
  {
    since: 'fedora@42',
    overlaysOstreeRoot: true,
    source: "Fedora's change that enables composefs for Atomic Desktops",
  },
];

function hasReached(
  { since }: ReleaseChange,
  distribution: string | undefined,
  vendor: string | undefined,
  linux?: string,
) {
  const [name, first = ''] = since.split('@');
  const [, release] = distribution?.split('@') ?? [];
  const isFamily = name === brandOf(distribution ?? '') || name === vendor;
  const reached = name === 'linux' ? linux && seriesOf(linux) : isFamily && release;
  return !!reached && compareVersions(reached, first) >= 0;
}

const byTarget = new Memo<readonly ReleaseChange[]>(100);

export function releaseChangesIn({ distribution, vendor, linux }: Target): readonly ReleaseChange[] {
  const key = `${distribution} ${vendor} ${linux}`;
  return (
    byTarget.get(key) ??
    byTarget.keep(
      key,
      RELEASE_CHANGES.filter((row) => hasReached(row, distribution, vendor, linux)),
    )
  );
}

/** The changes of the distribution that take effect during an upgrade from the machine's release to the target. */
export const releaseChangesInUpgrade = (from: string | undefined, target: Target): ReleaseChange[] =>
  from === undefined ? [] : releaseChangesIn(target).filter((row) => !hasReached(row, from, target.vendor));
