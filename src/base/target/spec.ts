// Reads what --target says.
import { compareVersions } from 'compare-versions';
import { listOf, quote } from '../text/display.js';
import { InputError } from '../text/errors.js';
import { adviseOnName, presetNamed } from './preset-names.js';
import { PRESETS, COMPONENTS_IN_NAME } from './presets.js';
import { inRange, seriesOf, type Range } from './versions.js';

/** A program whose release can be named in a target, such as cifs-utils. */
export interface Component {
  name: string;
  /** Oldest first. Empty if the program's release makes no difference. */
  releases: readonly string[];
  /** Releases after the newest known that are assumed to behave like it. */
  later?: Range;
  /** Any release in this range is accepted as written, whether or not `releases` lists it. */
  plausible?: Range;
  /** Older releases and predecessor programs that are valid only for `migrate --from`. The key is the program's name. */
  legacy?: Readonly<Record<string, Range>>;
}

/** The release of a program that is not installed: `systemd@none`. */
export const ABSENT = 'none';

export interface Choices {
  versions: Map<string, string>;
  /** The preset's other components, which the target's name leaves out. */
  implied: Map<string, string>;
  named: Set<string>;
  legacy: Map<string, string>;
  backports: boolean;
  distribution?: string;
}

const VERSION = /^\d{1,4}(\.\d{1,4}){0,2}$/;

const declares = (components: readonly Component[], name: string) =>
  components.some((known) => known.name === name || Object.hasOwn(known.legacy ?? {}, name));

export function applySpec(spec: string, components: readonly Component[], choices: Choices): void {
  const rest: string[] = [];
  // Presets go first, so that `ubuntu@22.04,linux@6.8` means the same in either order.
  for (const item of spec.split(',').map((part) => part.trim())) {
    const isDeclared = declares(components, item.split('@')[0] ?? '');
    const preset = isDeclared ? undefined : presetNamed(item);
    if (preset === undefined) rest.push(item);
    else applyPreset(preset, components, choices);
  }
  for (const item of rest) choices.named.add(choose(item, components, choices));
}

function applyPreset(preset: string, components: readonly Component[], choices: Choices): void {
  const { releases = [], backports = false } = PRESETS.get(preset) ?? {};
  // Nothing is left of an earlier preset, such as the project config's.
  for (const name of choices.versions.keys()) if (!choices.named.has(name)) choices.versions.delete(name);
  choices.implied.clear();
  for (const [name, release] of releases) {
    choices.named.delete(name);
    if (name === 'linux' || COMPONENTS_IN_NAME.includes(name)) {
      choose(`${name}@${release}`, components, choices);
      continue;
    }
    choices.versions.delete(name);
    // A user's plugin may declare a component of this name, with releases of its own.
    const declared = components.find((known) => known.name === name);
    if (!declared || release === ABSENT || matchRelease(declared, release)) choices.implied.set(name, release);
  }
  choices.backports = backports;
  choices.distribution = preset;
}

/** As `choose` reads it: `Kernel-6.1` is `linux@6.1`. A component that is declared in capitals keeps them. */
function respell(item: string, components: readonly Component[]): string {
  if (declares(components, item.split('@')[0] ?? '')) return item;
  const spelt = item.toLowerCase().replace(/^([a-z][a-z-]*?)[ =:-]?v?(?=\d)/, '$1@');
  return spelt.replace(/^kernel@/, 'linux@');
}

/** Records one `name@version`, and returns the name of the component that it sets. */
function choose(written: string, components: readonly Component[], choices: Choices): string {
  const item = respell(written, components);
  const [name = '', version = '', ...extra] = item.split('@');
  const refuse = (reason: string) => new InputError(`unknown target ${quote(written)}: ${reason}`);
  const wellFormed = VERSION.test(version) && extra.length === 0;
  if (name === 'linux') {
    if (!wellFormed || !version.includes('.') || !inRange(version, '2.0..'))
      throw refuse('write the kernel version in the form linux@6.1');
    choices.versions.set(name, version);
    choices.backports = false;
    return name;
  }
  if (item === `systemd@${ABSENT}`) {
    choices.versions.set(name, ABSENT);
    return name;
  }
  for (const component of components) {
    const legacyRange = component.legacy && Object.hasOwn(component.legacy, name) ? component.legacy[name] : undefined;
    if (legacyRange && (wellFormed ? inRange(version, legacyRange) : item === name && name !== component.name)) {
      choices.legacy.set(component.name, item);
      choices.versions.set(component.name, component.releases[0] ?? '');
      return component.name;
    }
    if (component.name !== name) continue;
    const release =
      item === name ? (component.releases.at(-1) ?? '') : wellFormed ? matchRelease(component, version) : undefined;
    if (release === undefined) {
      throw refuse(
        component.plausible
          ? `write the version in the form ${name}@${component.releases.at(-1)}`
          : component.releases.length > 0
            ? `known releases of ${name} are ${component.releases.join(', ')}`
            : `write ${name} without a version`,
      );
    }
    choices.legacy.delete(name);
    choices.versions.set(name, release);
    return name;
  }
  const names = ['linux', ...components.map((known) => known.name)];
  throw refuse(
    adviseOnName(written, names) ??
      `write ${listOf(names)} with a version, or a preset such as debian@12; \`mountwright explain targets\` lists them`,
  );
}

/** The start of a release, such as `6` or `2.6`, means the newest release with that prefix. */
export function matchRelease({ releases, later, plausible }: Component, version: string): string | undefined {
  if (!VERSION.test(version)) return undefined;
  const listed =
    releases.findLast((release) => release.startsWith(`${version}.`)) ??
    releases.find((release) => compareVersions(release, version) === 0);
  if (listed !== undefined) return listed;
  if (plausible && inRange(version, plausible)) return version;
  if (!version.includes('.')) return undefined;
  const series = seriesOf(version);
  return (
    releases.find((release) => compareVersions(release, series) === 0) ??
    (later && inRange(series, later) ? series : undefined)
  );
}
