// Advice to install something, with the package names and the command of the target's family of distributions.
import { listOf, shellCommand } from '../text/display.js';
import { brandOf, vendorOf } from './presets.js';

export type Family = 'debian' | 'redhat' | 'suse';

/** One name for all families, or a name for each family that has the package. Spaces separate several packages. */
export type PackageNames =
  | string
  | (Readonly<Partial<Record<Family, string>>> & {
      /** Fedora has it, but RHEL gets it only from the EPEL repository. */
      readonly needsEpel?: true;
    });

/** The distribution that the advice is for. Pass a `Target`, or any object with a `distribution`. */
export interface Distribution {
  readonly distribution?: string | undefined;
  readonly brand?: string | undefined;
  readonly family?: Family | undefined;
}

const FAMILIES: Readonly<Record<Family, { label: string; install: string; vendors: readonly string[] }>> = {
  debian: { label: 'Debian', install: 'apt install', vendors: ['debian', 'ubuntu', 'proxmox'] },
  redhat: { label: 'Red Hat', install: 'dnf install', vendors: ['rhel', 'fedora', 'amazonlinux'] },
  suse: { label: 'SUSE', install: 'zypper install', vendors: ['suse'] },
};
const ALL_FAMILIES = Object.keys(FAMILIES) as Family[];
const BEFORE_DNF = new Set(['rhel@7', 'oracle@7', 'amazonlinux@2']);

/** The packages of programs that any boot may need. Each plugin lists the packages of its own programs. */
export const SYSTEM_PACKAGES = {
  'mount.fuse': { debian: 'fuse3', redhat: 'fuse', suse: 'fuse' },
  'mount.fuse3': 'fuse3',
  thin_check: {
    debian: 'thin-provisioning-tools',
    redhat: 'device-mapper-persistent-data',
    suse: 'thin-provisioning-tools',
  },
  cryptsetup: { debian: 'cryptsetup systemd-cryptsetup', redhat: 'cryptsetup', suse: 'cryptsetup' },
  'systemd-cryptsetup': { debian: 'systemd-cryptsetup', redhat: 'systemd-udev', suse: 'udev' },
} as const satisfies Record<string, PackageNames>;

export const familyOfBrand = (brand: string | undefined): Family | undefined =>
  ALL_FAMILIES.find((family) => FAMILIES[family].vendors.includes(vendorOf(brand ?? '')));

function identify({ distribution, brand = distribution && brandOf(distribution), family }: Distribution) {
  return { brand, family: family ?? familyOfBrand(brand) };
}

function advise(command: string, { distribution = '' }: Distribution): string {
  return `run \`${BEFORE_DNF.has(distribution) ? command.replace(/^dnf/, 'yum') : command}\``;
}

/** "nfs-common (Debian) or nfs-utils (Red Hat, SUSE)" */
function namesInEachFamily(names: Exclude<PackageNames, string>): string {
  const labels = new Map<string, string[]>();
  for (const family of ALL_FAMILIES) {
    const name = names[family];
    if (name) labels.set(name, [...(labels.get(name) ?? []), FAMILIES[family].label]);
  }
  return labels.size === 1
    ? [...labels.keys()].join()
    : listOf([...labels].map(([name, families]) => `${name} (${families.join(', ')})`));
}

/** Returns advice such as "run `dnf install nfs-utils`". If the distribution is not known, it lists each package name. */
export function installAdvice(names: PackageNames, on: Distribution): string {
  const { brand, family } = identify(on);
  if (!family)
    return `install ${typeof names === 'string' ? listOf(names.split(' '), 'and') : namesInEachFamily(names)}`;
  const name = typeof names === 'string' ? names : names[family];
  if (!name)
    return `install ${namesInEachFamily(names as object)} from the upstream project; this distribution may not have a package for it`;
  const command = advise(`${FAMILIES[family].install} ${name}`, on);
  const isFromEpel = typeof names === 'object' && names.needsEpel && family === 'redhat' && brand !== 'fedora';
  return isFromEpel ? `enable the EPEL repository and ${command}` : command;
}

/** For a program whose package is not known. */
export function findPackageAdvice(program: string, on: Distribution): string {
  const { family } = identify(on);
  const search = {
    debian: ['apt-file', 'search', `bin/${program}`],
    redhat: ['dnf', 'provides', `*bin/${program}`],
    suse: ['cnf', program],
  };
  const advice = 'install the package that provides it';
  // Anything else is a path or a typo, so a search for its package would find nothing.
  const isName = /^\w[\w.+-]*$/.test(program);
  return family && isName ? `${advice}; to find the package, ${advise(shellCommand(search[family]), on)}` : advice;
}

/** For a kernel whose files are missing or damaged. `release` is as `uname -r` prints it. */
export function reinstallKernelAdvice(release: string | undefined, on: Distribution): string {
  const { brand, family } = identify(on);
  const advice = "reinstall that kernel's package";
  if (!release || !family || brand === 'proxmox') return advice;
  const modules = brand === 'ubuntu' ? [`linux-modules-${release}`] : [];
  const command = {
    debian: ['apt', 'install', '--reinstall', `linux-image-${release}`, ...modules],
    redhat: ['dnf', 'reinstall', `kernel*-${release}`],
    suse: ['zypper', 'install', '--force', `kernel-${release.replace(/.*-/, '')}`],
  };
  return `${advice} (${advise(shellCommand(command[family]), on)})`;
}

/** For a missing module. The default `release` is the running kernel. Some distributions package rare modules separately. */
export function extraModulesAdvice(release: string | undefined, on: Distribution): string {
  const { brand, family } = identify(on);
  const advice = 'install the kernel module';
  if (!family || (family === 'debian' && brand !== 'ubuntu')) return advice;
  const name = {
    debian: `linux-modules-extra-${release ? shellCommand([release]) : '$(uname -r)'}`,
    redhat: 'kernel-modules-extra',
    suse: shellCommand([`kernel-${release?.replace(/.*-/, '') ?? 'default'}-extra`]),
  }[family];
  return `${advice} (for the less common modules, ${installAdvice(name, on)})`;
}
