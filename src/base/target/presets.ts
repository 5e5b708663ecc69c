// What each release of a distribution ships. docs/targets.md names the sources.

export interface Preset {
  /** By component. A component that is not listed has no fixed release. */
  releases: ReadonlyMap<string, string>;
  /** The vendor backports drivers so heavily that the kernel's number says little. */
  backports: boolean;
  /** It is not released yet, so its versions may still change. */
  moving: boolean;
}

/** `like` names an earlier row, which gives the releases that this one does not. */
type Row = [name: string, releases: string, more?: { backports?: true; moving?: true; like?: string }];

const backports = true;

/** Oldest first within a distribution. A name without a release is a rolling one. */
const ROWS: readonly Row[] = [
  ['debian@8', 'linux@3.16 util-linux@2.25.2 systemd@215 cifs-utils@6.4 nfs-utils@1.2.8'],
  ['debian@9', 'linux@4.9 util-linux@2.29.2 systemd@232 cifs-utils@6.7 nfs-utils@1.3.4'],
  ['debian@10', 'linux@4.19 util-linux@2.33.1 systemd@241 cifs-utils@6.8 nfs-utils@1.3.4'],
  ['debian@11', 'linux@5.10 util-linux@2.36.1 systemd@247 cifs-utils@6.11 nfs-utils@1.3.4'],
  ['debian@12', 'linux@6.1 util-linux@2.38.1 systemd@252 cifs-utils@7.0 nfs-utils@2.6.2'],
  ['debian@13', 'linux@6.12 util-linux@2.41 systemd@257 cifs-utils@7.4 nfs-utils@2.8.3'],
  ['debian@14', 'linux@7.2 util-linux@2.42.4 systemd@262 cifs-utils@7.9 nfs-utils@3.1.1', { moving: true }],

  ['ubuntu@14.04', 'linux@3.13 util-linux@2.20.1 systemd@none cifs-utils@6.0 nfs-utils@1.2.8'],
  ['ubuntu@16.04', 'linux@4.4 util-linux@2.27.1 systemd@229 cifs-utils@6.4 nfs-utils@1.2.8'],
  ['ubuntu@18.04', 'linux@4.15 util-linux@2.31.1 systemd@237 cifs-utils@6.8 nfs-utils@1.3.4'],
  ['ubuntu@20.04', 'linux@5.4 util-linux@2.34 systemd@245 cifs-utils@6.9 nfs-utils@1.3.4'],
  ['ubuntu@22.04', 'linux@5.15 util-linux@2.37.2 systemd@249 cifs-utils@6.14 nfs-utils@2.6.1'],
  ['ubuntu@24.04', 'linux@6.8 util-linux@2.39.3 systemd@255 cifs-utils@7.0 nfs-utils@2.6.4'],
  ['ubuntu@26.04', 'linux@7.0 util-linux@2.41 systemd@259'],

  ['proxmox@8.0', 'linux@6.2', { like: 'debian@12' }],
  ['proxmox@8.1', 'linux@6.5', { like: 'debian@12' }],
  ['proxmox@8', 'linux@6.8', { like: 'debian@12' }],
  ['proxmox@9.0', 'linux@6.14', { like: 'debian@13' }],
  ['proxmox@9.1', 'linux@6.17', { like: 'debian@13' }],
  ['proxmox@9', 'linux@7.0', { like: 'debian@13' }],

  ['rhel@7', 'linux@3.10 util-linux@2.23.2 systemd@219 cifs-utils@6.2 nfs-utils@1.3.0', { backports }],
  ['rhel@8', 'linux@4.18 util-linux@2.32.1 systemd@239 cifs-utils@7.0 nfs-utils@2.3.3', { backports }],
  ['rhel@9', 'linux@5.14 util-linux@2.37.4 systemd@252 cifs-utils@7.0 nfs-utils@2.5.4', { backports }],
  ['rhel@10', 'linux@6.12 util-linux@2.40.2 systemd@257 nfs-utils@2.8.2', { backports }],
  ['almalinux@10', 'linux@6.12', { like: 'rhel@10', backports }],
  // Oracle's own kernel, UEK, follows a long-term series.
  ['oracle@7', 'linux@5.4', { like: 'rhel@7' }],
  ['oracle@8', 'linux@5.4', { like: 'rhel@8' }],
  ['oracle@9', 'linux@5.15', { like: 'rhel@9' }],
  ['oracle@10', 'linux@6.12', { like: 'rhel@10' }],
  ['amazonlinux@2', 'linux@4.14 util-linux@2.30.2 systemd@219 nfs-utils@1.3.0'],
  ['amazonlinux@2023', 'linux@6.1 util-linux@2.37.4 systemd@252 nfs-utils@2.5.4'],

  ['fedora@41', 'linux@6.11 util-linux@2.40.2 systemd@256 cifs-utils@7.1 nfs-utils@2.7.1'],
  ['fedora@42', 'linux@6.14 util-linux@2.40.4 systemd@257'],
  ['fedora@43', 'linux@6.17 util-linux@2.41.1 systemd@258'],
  ['fedora@44', 'linux@6.19 util-linux@2.41.3 systemd@259'],
  ['fedora@45', 'linux@7.2 util-linux@2.42.2 systemd@262'],

  ['sles@15.6', 'linux@6.4 util-linux@2.39.3 systemd@254', { backports }],
  ['sles@15.7', 'linux@6.4 systemd@254', { backports }],
  ['sles@16.0', 'linux@6.12 util-linux@2.41.1 systemd@257 cifs-utils@7.4 nfs-utils@2.8.2', { backports }],

  // Its mount is BusyBox's unless util-linux is added.
  ['alpine@3.20', 'linux@6.6 systemd@none'],
  ['alpine@3.21', 'linux@6.12 systemd@none'],
  ['alpine@3.22', 'linux@6.12 systemd@none'],
  ['alpine@3.23', 'linux@6.18 systemd@none'],
  ['alpine@3.24', 'linux@6.18 systemd@none'],

  // A component that is not listed defaults to the newest known release. util-linux does not, so it is listed.
  ['arch', 'util-linux@2.42.4'],
  ['tumbleweed', '', { like: 'arch' }],
];

/** The FUSE programs, which few machines have. A row that is `like` one of these has them too. */
const FUSE_PROGRAMS: Readonly<Record<string, string>> = {
  'debian@8': 'sshfs@2.5',
  'debian@9': 'sshfs@2.8',
  'debian@10': 'sshfs@2.10 mergerfs@2.24.2 bindfs@1.13.10',
  'debian@11': 'sshfs@3.7.1 mergerfs@2.31.0 bindfs@1.14.7 fuse3@3.10.3',
  'debian@12': 'sshfs@3.7.3 mergerfs@2.33.5 bindfs@1.14.7 fuse3@3.14.0 s3fs@1.90 rclone@1.60.1 glusterfs@10.3',
  'debian@13': 'sshfs@3.7.3 mergerfs@2.40.2 bindfs@1.14.7 fuse3@3.17.2 s3fs@1.95 rclone@1.60.1 glusterfs@11.1',
  'debian@14': 'sshfs@3.7.3 mergerfs@2.40.2 bindfs@1.18.4 fuse3@3.18.3',
  'ubuntu@14.04': 'sshfs@2.5',
  'ubuntu@16.04': 'sshfs@2.5',
  'ubuntu@18.04': 'sshfs@2.8 mergerfs@2.21.0 bindfs@1.13.7',
  'ubuntu@20.04': 'sshfs@2.10 mergerfs@2.28.1 bindfs@1.14.1',
  'ubuntu@22.04': 'sshfs@3.7.1 mergerfs@2.33.3 bindfs@1.14.7 fuse3@3.10.5',
  'ubuntu@24.04': 'sshfs@3.7.3 mergerfs@2.33.5 bindfs@1.14.7 fuse3@3.14.0',
  'rhel@7': 'sshfs@2.10',
  'rhel@8': 'sshfs@2.8',
  'amazonlinux@2': 'sshfs@2.10',
};

function presetsOf(rows: readonly Row[]): Map<string, Preset> {
  const presets = new Map<string, Preset>();
  for (const [name, list, { like = '', ...more } = {}] of rows) {
    const own = () =>
      (`${list} ${FUSE_PROGRAMS[name] ?? ''}`.match(/\S+/g) ?? []).map((part) => part.split('@') as [string, string]);
    let releases: Preset['releases'] | undefined;
    presets.set(name, {
      get releases() {
        return (releases ??= new Map([...(presets.get(like)?.releases ?? []), ...own()]));
      },
      backports: more.backports ?? false,
      moving: more.moving ?? false,
    });
  }
  return presets;
}

export const PRESETS: ReadonlyMap<string, Preset> = presetsOf(ROWS);

/** The components that a preset's full name spells out, besides the kernel. */
export const COMPONENTS_IN_NAME: readonly string[] = ['cifs-utils'];

/**
 * The targets for a file that may be for any machine. Each costs a pass over the file, and a finding must apply to
 * all of them, so these are only the supported releases of the three commonest families.
 */
export const CURRENT_PRESETS: readonly string[] = [
  'debian@12',
  'debian@13',
  'ubuntu@22.04',
  'ubuntu@24.04',
  'ubuntu@26.04',
  'rhel@8',
  'rhel@9',
  'rhel@10',
];

const VENDORS: ReadonlyMap<string, string> = new Map([
  ['almalinux', 'rhel'],
  ['oracle', 'rhel'],
  ['sles', 'suse'],
  ['tumbleweed', 'suse'],
]);

/** Whose packages a distribution ships, or rebuilds. */
export const vendorOf = (brand: string): string => VENDORS.get(brand) ?? brand;

/** `debian` for `debian@12`. */
export const brandOf = (preset: string): string => preset.split('@')[0] ?? preset;

/** The brands whose usual spelling differs by more than a capital first letter. */
const BRAND_LABELS: ReadonlyMap<string, string> = new Map([
  ['rhel', 'RHEL'],
  ['almalinux', 'AlmaLinux'],
  ['oracle', 'Oracle Linux'],
  ['amazonlinux', 'Amazon Linux'],
  ['sles', 'SLES'],
]);

/** A distribution's name in a sentence: `RHEL 9`, or `RHEL` if the release is not known. */
export function distributionLabel({
  brand,
  distribution,
}: Record<'brand' | 'distribution', string | undefined>): string | undefined {
  if (!brand) return undefined;
  const label = BRAND_LABELS.get(brand) ?? brand.charAt(0).toUpperCase() + brand.slice(1);
  const release = distribution?.split('@')[1];
  return release ? `${label} ${release}` : label;
}
