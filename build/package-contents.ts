// The description and the files that the .deb and the rpm share.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import manifest from '../package.json' with { type: 'json' };

export interface PackagedFile {
  /** Without the leading slash. */
  path: string;
  content: string | Buffer;
  isProgram?: boolean;
}

/** Where the two formats' distributions differ. */
export interface Directories {
  zshCompletions: string;
  licences: string;
  systemdUnits: string;
}

export const SUMMARY = 'check an fstab before the reboot';
export const DESCRIPTION = `Mountwright predicts what mount(8), its helpers, the kernel and systemd will
do with an fstab, explains why, and says what to write instead. It predicts
whether the machine will boot, and makes the repairs that are certain.

The program includes its own Node.js. Installing it changes no mount. Its
timer, its molly-guard script and its kernel hooks are disabled by default.`;

const { DEBFULLNAME = 'Mountwright maintainers', DEBEMAIL = 'mountwright@example.org' } = process.env;
export const BUILT_AT = new Date(Number(process.env.SOURCE_DATE_EPOCH) * 1000 || Date.now());
/** Both formats sort a version with `~` before the release. */
export const VERSION = manifest.version.replace('-', '~');

export const compressed = (content: string | Buffer): Buffer => gzipSync(content, { level: 9 });

/** A file of packaging/, with each `@NAME@` replaced. */
export function fill(template: string, own: Readonly<Record<string, string>> = {}): string {
  const values = { VERSION, MAINTAINER: `${DEBFULLNAME} <${DEBEMAIL}>`, NODE: process.version, ...own };
  return readFileSync(`packaging/${template}`, 'utf8').replace(/@([A-Z]+)@/g, (_, name: keyof typeof values) => {
    if (!Object.hasOwn(values, name)) throw new Error(`packaging/${template}: @${name}@ has no value`);
    return values[name];
  });
}

function nodeLicence(): Buffer {
  const places = ['../LICENSE', '../share/doc/nodejs/LICENSE', '../share/doc/node/LICENSE'];
  const path = places.map((place) => join(dirname(process.execPath), place)).find(existsSync);
  if (!path) throw new Error(`the package must include Node's licence, which was not found near ${process.execPath}`);
  return readFileSync(path);
}

export const copied = (path: string, from: string): PackagedFile => ({ path, content: readFileSync(from) });
export const program = (path: string, from: string): PackagedFile => ({ ...copied(path, from), isProgram: true });

/** An upgrade keeps the admin's changes to these. */
export const isSetting = ({ path }: PackagedFile): boolean => path.startsWith('etc/');

/** `notices` are the licences of what the executable adds. */
export function commonFiles(executable: string, notices: string, directories: Directories): PackagedFile[] {
  const { zshCompletions, licences, systemdUnits } = directories;
  const allNotices = `${readFileSync('dist/THIRD-PARTY-NOTICES.txt')}\n\n${notices}`;
  return [
    program('usr/bin/mountwright', executable),
    { path: 'usr/share/man/man1/mountwright.1.gz', content: compressed(readFileSync('dist/man/mountwright.1')) },
    copied('usr/share/bash-completion/completions/mountwright', 'dist/completions/mountwright.bash'),
    copied(`${zshCompletions}/_mountwright`, 'dist/completions/_mountwright'),
    copied('usr/share/fish/vendor_completions.d/mountwright.fish', 'dist/completions/mountwright.fish'),
    { path: `${licences}/copyright`, content: fill('copyright') },
    { path: `${licences}/NOTICES.node.gz`, content: compressed(nodeLicence()) },
    { path: `${licences}/NOTICES.packages.gz`, content: compressed(allNotices) },
    copied('etc/default/mountwright', 'packaging/default'),
    // After the plugins that make the initramfs and the boot entry.
    program('usr/lib/kernel/install.d/99-mountwright.install', 'packaging/kernel-hook'),
    // Before molly-guard's own question for the host name.
    program('etc/molly-guard/run.d/20-mountwright', 'packaging/molly-guard'),
    // Under SELinux, a service that is started from here is not confined, and so may read the disks.
    program('usr/libexec/mountwright/periodic-check', 'packaging/periodic-check'),
    copied(`${systemdUnits}/system/mountwright-check.service`, 'packaging/mountwright-check.service'),
    copied(`${systemdUnits}/system/mountwright-check.timer`, 'packaging/mountwright-check.timer'),
    copied(`${systemdUnits}/system-preset/90-mountwright.preset`, 'packaging/systemd-preset'),
  ];
}

export function writeTree(root: string, files: readonly PackagedFile[]): void {
  process.umask(0o022);
  for (const { path, content, isProgram } of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content, { mode: isProgram ? 0o755 : 0o644 });
  }
}
