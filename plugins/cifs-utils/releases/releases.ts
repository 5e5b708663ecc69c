import { inRange, quirksOf, type Range, type Target } from 'mountwright/plugin';

const series = (major: number, lastMinor: number) =>
  Array.from({ length: lastMinor + 1 }, (_, minor) => `${major}.${minor}`);

export const COMPONENT = {
  name: 'cifs-utils',
  releases: [...series(6, 15), ...series(7, 9)],
  later: '7.0..8.0',
  legacy: { 'cifs-utils': '4..6', samba: '2..4', smbfs: '..' },
} as const;

/** Every way in which one release of mount.cifs differs from another. */
const QUIRKS = {
  /** User names of 32 bytes, domains of 64 and passwords of 128, instead of 256, 256 and 512. */
  shortBuffers: '..6.2',
  upperCasesSource: '6.4..',
  dropsExtensions: '6.5..',
  /** An option only has to start like a known one. */
  matchesPrefixes: '..6.7',
  doublesCommaBeforeDomain: '..6.7',
  allowsEmptyDomain: '6.7..',
  convertsSnapshots: '6.9..',
  hasMountSmb3: '6.10..',
  /** What is appended after gid= or backupgid= is written over it. */
  overwritesGroupIds: '..6.12',
  dropsComment: '6.12..',
  retriesAsSudoUser: '6.12..',
  hasSecondPassword: '7.2..',
  omitsUnusedPassword: '7.2..',
  remountsWithoutPassword: '7.2..',
  omitsGuestPassword: '7.3..',
  failsOverInProgress: '7.4..',
  checksPasswordLengthFirst: '7.6..',
} satisfies Record<string, Range>;

/** Builds that refuse a name which could inject options, from a credentials file or $USER. */
const CHECKED_NAMES = { vendors: ['debian', 'proxmox'], releases: '7.0..' } as const;

export interface Release extends Readonly<Record<keyof typeof QUIRKS, boolean>> {
  /** As messages name it. */
  readonly label: string;
  readonly checksNames: boolean;
  /** In bytes. A password's commas count twice. */
  readonly longest: { user: number; domain: number; password: number };
}

const releases = new Map<string, Release>();

export function releaseOf(target: Target): Release {
  const version = target.release(COMPONENT.name);
  // A release that is named without a preset is upstream's, whatever this machine runs.
  const isPackaged = target.distribution !== undefined || !target.names(COMPONENT.name);
  const checksNames =
    isPackaged &&
    inRange(version, CHECKED_NAMES.releases) &&
    CHECKED_NAMES.vendors.some((name) => name === target.vendor);
  const key = checksNames ? `${version}+` : version;
  let release = releases.get(key);
  if (!release) {
    const quirks = quirksOf(QUIRKS, version);
    const longest = quirks.shortBuffers
      ? { user: 32, domain: 64, password: 128 }
      : {
          user: 256,
          domain: 256,
          password: quirks.checksPasswordLengthFirst ? 511 : quirks.hasSecondPassword ? 513 : 512,
        };
    release = { ...quirks, checksNames, longest, label: `mount.cifs ${version}` };
    releases.set(key, release);
  }
  return release;
}
