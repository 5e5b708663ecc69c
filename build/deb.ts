// The Debian package. Installing it runs no script. Removing it stops the timer.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import {
  BUILT_AT,
  commonFiles,
  compressed,
  copied,
  DESCRIPTION,
  fill,
  isSetting,
  program,
  SUMMARY,
  VERSION,
  writeTree,
} from './package-contents.js';

const ARCHITECTURES: Readonly<Record<string, string>> = { x64: 'amd64', ia32: 'i386', arm: 'armhf', ppc64: 'ppc64el' };
const DOC = 'usr/share/doc/mountwright';
const DIRECTORIES = {
  zshCompletions: 'usr/share/zsh/vendor-completions',
  licences: DOC,
  systemdUnits: 'usr/lib/systemd',
};

/** Writes the package into `directory`, and returns its path. `notices` are the licences of what the executable adds. */
export function writeDeb(directory: string, executable: string, notices: string, scratch: string): string {
  const { header } = process.report.getReport() as { header: { glibcVersionCompiler: string } };
  const architecture = ARCHITECTURES[process.arch] ?? process.arch;
  const changelog = fill('changelog', { DATE: BUILT_AT.toUTCString().replace('GMT', '+0000') });
  const files = [
    ...commonFiles(executable, notices, DIRECTORIES),
    program('etc/kernel/postinst.d/zz-mountwright', 'packaging/kernel-hook'),
    copied('usr/share/lintian/overrides/mountwright', 'packaging/lintian-overrides'),
    { path: `${DOC}/changelog.gz`, content: compressed(changelog) },
  ];
  const control = fill('control', {
    ARCHITECTURE: architecture,
    GLIBC: header.glibcVersionCompiler,
    SIZE: String(files.reduce((sum, { content }) => sum + Math.ceil(content.length / 1024), 0)),
    SUMMARY,
    DESCRIPTION: DESCRIPTION.replace(/^$/gm, '.').replace(/^/gm, ' '),
  });
  const conffiles = files.filter(isSetting).map(({ path }) => `/${path}\n`);
  const sums = files
    .filter((file) => !isSetting(file))
    .map(({ path, content }) => `${createHash('md5').update(content).digest('hex')}  ${path}\n`);

  const root = join(scratch, 'deb');
  writeTree(root, [
    ...files,
    { path: 'DEBIAN/control', content: control },
    { path: 'DEBIAN/conffiles', content: conffiles.join('') },
    { path: 'DEBIAN/md5sums', content: sums.join('') },
    program('DEBIAN/prerm', 'packaging/prerm'),
    program('DEBIAN/postrm', 'packaging/postrm'),
  ]);
  const path = join(directory, `mountwright_${VERSION}_${architecture}.deb`);
  // Every dpkg reads gzip, and it packs in seconds where xz takes a minute.
  execFileSync('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z4', '--build', root, path], { stdio: 'pipe' });
  return path;
}
