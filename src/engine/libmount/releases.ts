// How the releases of mount(8) differ.
import type { Target } from '../../base/target/target.js';
import { bounds, inRange, quirksOf, type Range } from '../../base/target/versions.js';
import { CAPITAL_PREFIX, GENERIC_OPTIONS } from './generic-options.js';

const QUIRKS = {
  /** `nofail=1` and `noatime=0` are treated as the flag itself, instead of being passed to the driver. */
  takesFlagsByName: '2.39..',
  /**
   * A helper is handed the options in the order written, without repeats. So it gets options such as `atime` and `nouser`,
   * although they only turn a flag off.
   */
  keepsOneList: '2.39..',
  /** `uid=` and `gid=` must be digits or an account. */
  wantsDecimalIds: '2.39..',
  /** Options go to the kernel one by one through fsconfig(2), and not as one string through mount(2). */
  usesNewApi: '2.39..',
} satisfies Record<string, Range>;

export interface Libmount extends Readonly<Record<keyof typeof QUIRKS, boolean>> {
  /** The release that added a generic option, if this one is older and so passes it to the filesystem. */
  needsFor(name: string): string | undefined;
  /** Red Hat backports to util-linux too, so the version number does not prove that an option is missing. */
  readonly backports: boolean;
}

/** On older kernels, mount(8) falls back to mount(2) for most lines. */
const NEW_API_KERNELS: Range = '5.14..';

function laterOptions(target: Target): Libmount['needsFor'] {
  const unmet = (range: Range | undefined) =>
    range && !inRange(target.release('util-linux'), range) ? bounds(range).since : undefined;
  const later = new Map(
    GENERIC_OPTIONS.filter(({ alsoData }) => !alsoData || !inRange(target.linux, alsoData)).flatMap((spec) =>
      spec.names.map((name) => [name, unmet((spec.variants?.[name] ?? spec).releases?.['util-linux'])] as const),
    ),
  );
  const capitals = unmet(CAPITAL_PREFIX);
  return (name) => (capitals && name.startsWith('X-') ? capitals : later.get(name));
}

const known = new WeakMap<Target, Libmount>();

export function libmountOf(target: Target): Libmount {
  let libmount = known.get(target);
  if (!libmount) {
    const quirks = quirksOf(QUIRKS, target.release('util-linux'));
    // Ubuntu builds libmount without the new mount API.
    quirks.usesNewApi &&= target.vendor !== 'ubuntu' && inRange(target.linux, NEW_API_KERNELS);
    known.set(target, (libmount = { ...quirks, needsFor: laterOptions(target), backports: target.vendor === 'rhel' }));
  }
  return libmount;
}
