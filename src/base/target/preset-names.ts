// The names that people, and os-release, give to a preset.
import { compareVersions, validate } from 'compare-versions';
import { listOf } from '../text/display.js';
import { Speller } from '../text/spelling.js';
import { brandOf, PRESETS } from './presets.js';

/** Other words for a distribution, without punctuation. A rebuild is listed here if nothing that matters differs. */
const SPELLINGS: Readonly<Record<string, string>> = {
  debian: 'raspbian raspios raspberrypios',
  proxmox: 'proxmoxve pve',
  rhel: 'redhat el rocky rockylinux centos centosstream',
  almalinux: 'alma',
  oracle: 'oraclelinux ol',
  amazonlinux: 'amazon amzn al',
  fedora: 'fc',
  sles: 'suse sle sled slessap opensuse opensuseleap leap',
  alpine: 'alpinelinux',
  arch: 'archlinux archarm manjaro endeavouros',
  tumbleweed: 'opensusetumbleweed',
};

const CODE_NAMES: ReadonlyMap<string, string> = new Map([
  ['jessie', 'debian@8'],
  ['stretch', 'debian@9'],
  ['buster', 'debian@10'],
  ['bullseye', 'debian@11'],
  ['bookworm', 'debian@12'],
  ['trixie', 'debian@13'],
  ['forky', 'debian@14'],
  ['trusty', 'ubuntu@14.04'],
  ['xenial', 'ubuntu@16.04'],
  ['bionic', 'ubuntu@18.04'],
  ['focal', 'ubuntu@20.04'],
  ['jammy', 'ubuntu@22.04'],
  ['noble', 'ubuntu@24.04'],
  ['resolute', 'ubuntu@26.04'],
]);

/** Every release that can be named, oldest first, and its preset. AlmaLinux differs from RHEL from 10.1 on. */
const RELEASES: ReadonlyMap<string, string> = new Map([
  ['almalinux@8', 'rhel@8'],
  ['almalinux@9', 'rhel@9'],
  ['almalinux@10.0', 'rhel@10'],
  ...[...PRESETS.keys()].map((name) => [name, name] as const),
]);

export const spellingsOf = (brand: string): string[] => SPELLINGS[brand]?.split(' ') ?? [];

const BRANDS: ReadonlyMap<string, string> = new Map(
  [...PRESETS.keys()]
    .map(brandOf)
    .flatMap((brand) => [brand, ...spellingsOf(brand)].map((word) => [word, brand] as const)),
);

const lettersOf = (text: string) => text.toLowerCase().replace(/[\s@:/_-]/g, '');
const releasesOf = (brand: string) => [...RELEASES.keys()].filter((name) => brandOf(name) === brand);

/** The distribution as presets name it: `rhel` for `Rocky`. */
export const brandNamed = (word: string): string | undefined => BRANDS.get(lettersOf(word));

/** `SLES 15 SP6` is `sles` and `15.6`, and `ubuntu2204` is `ubuntu` and `22.04`. */
function split(text: string): { word: string; release: string } {
  const letters = lettersOf(text).replace(/lts$/, '');
  const [, word = letters, digits = ''] = /^([a-z]+?)v?(\d.*)$/.exec(letters) ?? [];
  const release = digits.replace(/^(\d+)sp(\d)$/, '$1.$2');
  return { word, release: word === 'ubuntu' ? release.replace(/^(\d\d)(04|10)$/, '$1.$2') : release };
}

function byCodeName(word: string): string | undefined {
  for (const [codeName, preset] of CODE_NAMES) {
    const before = word.endsWith(codeName) ? word.slice(0, -codeName.length) : undefined;
    if (before === '' || (before && BRANDS.get(before) === brandOf(preset))) return preset;
  }
  return undefined;
}

/** A point release gets the preset of its main release. A partial or missing version means the newest released match. */
export function presetNamed(text: string): string | undefined {
  const { word, release } = split(text);
  const brand = BRANDS.get(word);
  if (brand === undefined) return release === '' ? byCodeName(word) : undefined;
  if (!/^(\d+(\.\d+){0,3})?$/.test(release)) return undefined;
  if (PRESETS.has(brand)) return brand;
  const names = releasesOf(brand);
  const wanted = release === '' ? `${brand}@` : `${brand}@${release}.`;
  const isOut = (known: string) => known.startsWith(wanted) && !PRESETS.get(known)?.moving;
  const name = names.find((known) => wanted.startsWith(`${known}.`)) ?? names.findLast(isOut);
  return name && RELEASES.get(name);
}

/** The advice for a name that is neither a preset nor one of `components`, if a known name is similar. */
export function adviseOnName(text: string, components: readonly string[]): string | undefined {
  const [name = '', ...rest] = text.toLowerCase().split('@');
  const { word, release } = split(text);
  const brand = brandNamed(name) ?? BRANDS.get(word);
  const codeName = new Speller(CODE_NAMES.keys()).nearest(rest[0] ?? name);
  const ofCodeName = brandOf(CODE_NAMES.get(codeName ?? '') ?? '');
  if (codeName && (brand ?? ofCodeName) === ofCodeName) return `did you mean \`${ofCodeName}@${codeName}\`?`;
  if (brand !== undefined) {
    const names = releasesOf(brand);
    const isReached = (known: string) => compareVersions(known.slice(brand.length + 1) || '0', release) <= 0;
    const nearest = validate(release) ? (names.findLast(isReached) ?? names[0]) : presetNamed(brand);
    return `the nearest preset is \`${nearest}\`; use ${listOf(names)}, or give the kernel version, such as linux@6.1`;
  }
  const speller = new Speller([...components, ...BRANDS.keys()]);
  const [nearest, version] = rest.length > 0 ? [speller.nearest(name), rest[0]] : [speller.nearest(word), release];
  return nearest && `did you mean \`${nearest}${version && `@${version}`}\`?`;
}

export const codeNameOf = (preset: string): string | undefined =>
  [...CODE_NAMES].find(([, name]) => name === preset)?.[0];
