import { quirksOf, type Range, type Target } from 'mountwright/plugin';

export const COMPONENT = {
  name: 'nfs-utils',
  releases: ['1.2.8', '1.3.4', '2.3.3', '2.5.4', '2.6.1', '2.6.2', '2.6.4', '2.7.1', '2.8.3', '2.9.1', '3.1.1'],
  plausible: '1.2..4',
} as const;

/** Every way in which one release of mount.nfs differs from another. */
const QUIRKS = {
  /** Starts at 4.2 and works down. Before, the one version 4 that is tried is the kernel's default. */
  negotiatesMinor: '1.3.2..',
  /** The next version is tried after EINVAL too, not only when the server lacks one. */
  goesOnAfterInvalid: '1.3.4..',
  readsIncludes: '2.1.1..',
  /** `vers=4` means any 4.x, and not 4.0; the type nfs4 never falls back to version 3. */
  negotiatesVers4: '2.2.1..',
  checksClientAddress: '2.3.3..',
  keepsMountportFromV4: '2.5.2..',
  refusesTwoVersions: '2.5.3..',
  /** nfsmount.conf.d is read, a later setting replaces an earlier, and the line's own options come first. */
  rewrittenConf: '2.5.3..',
  /** A setting removes the one before it under any [Server] or [MountPoint], not only under its own. */
  mixesSections: '2.5.3..2.8.3',
  putsSloppyFlagFirst: '2.5.4..',
  movesSloppyOption: '2.6.1..',
  refusesVersion2: '2.6.1..',
  dropsNamlenFromV4: '2.7.1..',
  readsUsrEtc: '2.7.1..',
} satisfies Record<string, Range>;

export interface Release extends Readonly<Record<keyof typeof QUIRKS, boolean>> {
  /** As messages name it. */
  readonly label: string;
}

const releases = new Map<string, Release>();

export function releaseOf(target: Target): Release {
  const version = target.release(COMPONENT.name);
  let release = releases.get(version);
  if (!release) releases.set(version, (release = { ...quirksOf(QUIRKS, version), label: `mount.nfs ${version}` }));
  return release;
}
