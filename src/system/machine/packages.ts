// What a machine's package database and os-release say about it.
import type { Host } from '../../base/host/host.js';
import { namesIn, once, readLines } from '../../base/host/tables.js';
import { familyOfBrand, type Family } from '../../base/target/packages.js';
import { brandNamed, presetNamed } from '../../base/target/preset-names.js';
import { brandOf, PRESETS } from '../../base/target/presets.js';

/** Without the epoch and the distribution's revision: `2:7.0-2` is 7.0, and `3.6.0+really2.10-1` is 2.10. */
const upstreamOf = (version: string | undefined) => version?.match(/^(?:.*really|\d+:)?(\d+(?:\.\d+){0,2})/)?.[1];

/** Databases of paragraphs, and the fields that give a package's name, its source's name and its version. */
const DATABASES = [
  { path: '/var/lib/dpkg/status', names: ['Package: ', 'Source: '], version: /^Version: (.*)/m },
  { path: '/lib/apk/db/installed', names: ['P:', 'o:'], version: /^V:(.*)/m },
];
const REMOVED = /^Status: .* (config-files|not-installed)$/m;

/** The paragraphs with a line that begins with `start`. The database can be megabytes, so it is searched as bytes. */
function* paragraphsWith(database: Buffer, start: string): Generator<string> {
  for (let at = database.indexOf(start); at !== -1; at = database.indexOf(start, at + 1)) {
    const around = database.toString('latin1', Math.max(0, at - 1), at + start.length + 1);
    if ((at > 0 && !around.startsWith('\n')) || !/\s$/.test(around)) continue;
    const end = database.indexOf('\n\n', at);
    yield database.toString('latin1', database.lastIndexOf('\n\n', at) + 1, end === -1 ? undefined : end);
    if (end === -1) return;
    at = end;
  }
}

/** Gives the release of an installed package, by its own name or its source's. */
export function packageReleases(host: Host): (name: string) => string | undefined {
  const databases = once(() =>
    DATABASES.flatMap((format) => {
      const file = host.readFile(format.path);
      if (file.state !== 'read') return [];
      return { ...format, bytes: Buffer.from(file.bytes.buffer, file.bytes.byteOffset, file.bytes.length) };
    }),
  );
  return (name) => {
    for (const { bytes, names, version } of databases()) {
      for (const field of names) {
        for (const paragraph of paragraphsWith(bytes, field + name))
          if (!REMOVED.test(paragraph)) return upstreamOf(version.exec(paragraph)?.[1]);
      }
    }
    return namesIn(host, '/var/lib/pacman/local')
      .map((entry) => (entry.startsWith(`${name}-`) ? upstreamOf(entry.slice(name.length + 1)) : undefined))
      .find(Boolean);
  };
}

/** The distribution as presets name it, and the preset for its release, such as `debian@11`, if there is one. */
export function readOsRelease(host: Host): { vendor?: string; distribution?: string; family?: Family } {
  const lines = readLines(host, '/etc/os-release') ?? readLines(host, '/usr/lib/os-release') ?? [];
  const valueOf = (key: string) => lines.find((line) => line.startsWith(`${key}=`))?.match(/=["']?([\w.-]+)/)?.[1];
  let [id, version] = [valueOf('ID'), valueOf('VERSION_ID')];
  if (id === undefined) return {};
  const ubuntuBase = valueOf('UBUNTU_CODENAME');
  // Mint and similar distributions name the Ubuntu that they are built on. Proxmox leaves Debian's file as it is.
  if (ubuntuBase && !brandNamed(id)) [id, version] = ['ubuntu', ubuntuBase];
  else if (id === 'debian' && typeof host.stat('/usr/bin/pveversion') === 'object')
    [id, version] = ['proxmox', packageReleases(host)('pve-manager')];
  const brand = brandNamed(id) ?? id;
  // Without a version only a rolling release is known: Debian's testing has none, and is not its newest release.
  const distribution = PRESETS.has(brand) ? brand : version && presetNamed(`${brand}@${version}`);
  const relatives = lines.find((line) => line.startsWith('ID_LIKE='))?.match(/[a-z][\w.-]*/g) ?? [];
  const family = relatives.map((name) => familyOfBrand(brandNamed(name))).find(Boolean);
  return { vendor: distribution ? brandOf(distribution) : brand, distribution, ...(family && { family }) };
}
