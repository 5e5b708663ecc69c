import { InputError } from '../text/errors.js';
import { KERNELS, NEWEST_LINUX } from './kernels.js';
import { familyOfBrand, type Family } from './packages.js';
import { brandOf, PRESETS, COMPONENTS_IN_NAME, vendorOf } from './presets.js';
import { ABSENT, applySpec, matchRelease, type Choices, type Component } from './spec.js';

/** The kernels of RHEL and SUSE. Those of ELRepo and Oracle's UEK also have `.el` in their names, but follow an upstream series. */
const ENTERPRISE_KERNEL = /\.el\d(?!.*(elrepo|uek))|-1[56]0\d00\./;

export { ABSENT, type Component };

/** The programs that read every fstab. They need no plugin, and a target's name shows them only where it names them. */
const CORE_COMPONENTS: readonly Component[] = [
  // If the release is not known, the default is the one that the recordings verify.
  { name: 'util-linux', releases: ['2.38.1'], plausible: '2.13..4' },
  { name: 'systemd', releases: ['262'], plausible: '183..1000' },
];

/** What this machine runs, where that can be found out. It is used only for what the target does not specify. */
export interface InstalledReleases {
  /** The kernel that boots next. */
  kernelRelease(): string | undefined;
  runningKernel?(): string | undefined;
  /** The name of a preset, which supplies the releases that cannot be read from the machine. */
  distribution?(): string | undefined;
  /** Its distribution without the release, whether or not that has a preset. */
  vendor?(): string | undefined;
  /** The family that its os-release names, for a distribution that has no preset. */
  family?(): Family | undefined;
  release(component: string): string | undefined;
}

/** The kernel and the releases of the programs that the input is checked against, as given by --target. */
export interface Target {
  /** The kernel's version. `6.1` means the latest 6.1.y. */
  readonly linux: string;
  /** The vendor adds features of later kernels to this one, as Red Hat does. */
  readonly backports: boolean;
  /** The preset, such as `debian@12`, if one was named or was detected under --root. */
  readonly distribution: string | undefined;
  /** The distribution without its release, from the preset or from the machine's os-release. */
  readonly brand: string | undefined;
  /** The distribution that its packages come from: `rhel` for `almalinux`. For most, it is the same as `brand`. */
  readonly vendor: string | undefined;
  /** The family of distributions, which decides the package names and the package manager. */
  readonly family?: Family | undefined;
  /** A program's release. It returns the oldest supported release for a legacy program, and the newest known for a missing one. */
  release(component: string): string;
  /** False if the target is known not to have the program. For example, ubuntu@14.04 has no systemd. */
  has(component: string): boolean;
  /** Whether the user named the program's release, so that it does not come from a preset or from this machine. */
  names(component: string): boolean;
  isLegacy(component: string): boolean;
  /** The kernel, each component that was given, and each helper that was asked for. */
  toString(): string;
  /** For people: the kernel, and of the other programs those that the input has used so far. */
  describe(): string;
}

/**
 * `specs` are in order of precedence: the command line, then the project config. `allowLegacy` marks where a migration
 * starts, which is the kernel that runs now rather than the one that boots next.
 */
export function resolveTarget(
  specs: readonly (string | undefined)[],
  declared: readonly Component[],
  machine?: InstalledReleases,
  { allowLegacy = false } = {},
): Target {
  const components = [...declared, ...CORE_COMPONENTS];
  const choices: Choices = {
    versions: new Map(),
    implied: new Map(),
    named: new Set(),
    legacy: new Map(),
    backports: false,
  };
  for (const spec of specs.toReversed()) if (spec !== undefined) applySpec(spec, components, choices);
  const { versions, implied, named, legacy } = choices;
  const [legacyName] = legacy.values();
  if (legacyName !== undefined && !allowLegacy) {
    throw new InputError(`target ${legacyName} is too old to compile for; it can be used only with \`migrate --from\``);
  }

  // A preset describes another machine, so what it does not specify is not filled in from this one.
  const asked = choices.distribution === undefined ? machine : undefined;
  const found = asked?.distribution?.();
  const fallback = PRESETS.get(found ?? '');
  const shipped = fallback?.releases ?? new Map<string, string>();

  const isKernelUnspecified = !versions.has('linux') && legacy.size === 0;
  const kernel = isKernelUnspecified
    ? ((allowLegacy ? asked?.runningKernel?.() : undefined) ?? asked?.kernelRelease())
    : undefined;
  // If a legacy program is named without a kernel, the oldest known kernel is assumed, not this machine's.
  const linux =
    versions.get('linux') ??
    (isKernelUnspecified
      ? (kernel?.match(/^\d+\.\d+/)?.[0] ?? shipped.get('linux') ?? NEWEST_LINUX)
      : (KERNELS[0] as string));
  const hasBackports =
    kernel === undefined ? isKernelUnspecified && fallback?.backports === true : ENTERPRISE_KERNEL.test(kernel);
  const distribution = choices.distribution ?? (fallback && found);
  versions.delete('linux');

  const componentOf = (name: string) => components.find((known) => known.name === name);
  const newest = (name: string) => componentOf(name)?.releases.at(-1) ?? '';
  const releaseOf = (name: string) => {
    const known = versions.get(name) ?? implied.get(name);
    if (known !== undefined) return known;
    const component = componentOf(name);
    const installed = asked?.release(name);
    const matched = installed === ABSENT ? installed : component && installed && matchRelease(component, installed);
    const release = matched || (shipped.get(name) ?? newest(name));
    (component && CORE_COMPONENTS.includes(component) ? implied : versions).set(name, release);
    return release;
  };
  for (const name of COMPONENTS_IN_NAME) if (shipped.has(name) && componentOf(name)) releaseOf(name);
  const used = new Set(legacy.keys());
  const brand = () => (distribution === undefined ? asked?.vendor?.() : brandOf(distribution));
  const nameWith = (shown: Iterable<string>, caveat = '') => {
    const parts = [...shown].map((name) => legacy.get(name) ?? (releaseOf(name) ? `${name}@${releaseOf(name)}` : name));
    const described = [...parts, `linux@${linux}`].join(',');
    return distribution ? `${distribution} (${described}${caveat})` : described;
  };
  return {
    linux,
    backports: choices.backports || hasBackports,
    distribution,
    get brand() {
      return brand();
    },
    get vendor() {
      const name = brand();
      return name && vendorOf(name);
    },
    get family() {
      return familyOfBrand(brand()) ?? asked?.family?.();
    },
    release(name) {
      used.add(name);
      const release = releaseOf(name);
      return release === ABSENT ? newest(name) : release;
    },
    has: (name) => releaseOf(name) !== ABSENT,
    names: (name) => named.has(name),
    isLegacy: (name) => legacy.has(name),
    toString: () => nameWith(versions.keys()),
    describe() {
      // Every line goes through the core programs, so they are shown only where the target names them.
      const isShown = (name: string) => (CORE_COMPONENTS.some((core) => core.name === name) ? named : used).has(name);
      const caveat = PRESETS.get(distribution ?? '')?.moving ? '; not released yet, so these versions may change' : '';
      return nameWith(new Set(components.map(({ name }) => name).filter(isShown)), caveat);
    },
  };
}
