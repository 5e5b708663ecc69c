// One rpm for RHEL 8 and later, Fedora and SUSE. It uses no macro of any distribution, so any rpmbuild can make it.
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import {
  BUILT_AT,
  commonFiles,
  DESCRIPTION,
  fill,
  isSetting,
  SUMMARY,
  writeTree,
  type PackagedFile,
} from './package-contents.js';

const LICENCES = 'usr/share/licenses/mountwright';
const DIRECTORIES = {
  zshCompletions: 'usr/share/zsh/site-functions',
  licences: LICENCES,
  systemdUnits: 'usr/lib/systemd',
};
/** Those that a machine may not have otherwise. rpm removes only the directories that a package lists. */
const OWN_DIRECTORIES = [
  LICENCES,
  'usr/libexec/mountwright',
  'etc/molly-guard',
  'etc/molly-guard/run.d',
  'usr/share/fish',
  'usr/share/fish/vendor_completions.d',
  'usr/share/zsh',
  DIRECTORIES.zshCompletions,
];

function lineFor(file: PackagedFile): string {
  // By rpm's custom, an upgrade replaces a script even in /etc.
  const kind =
    isSetting(file) && !file.isProgram ? '%config(noreplace) ' : file.path.startsWith(LICENCES) ? '%license ' : '';
  return `${kind}/${file.path}`;
}

/** Writes the package into `directory`, and returns its path. `notices` are the licences of what the executable adds. */
export function writeRpm(directory: string, executable: string, notices: string, scratch: string): string {
  const files = commonFiles(executable, notices, DIRECTORIES);
  const [top, tree, spec] = [join(scratch, 'rpm'), join(scratch, 'rpm-tree'), join(scratch, 'mountwright.spec')];
  const [weekday, day, month, year] = BUILT_AT.toUTCString().split(/,? /);
  writeTree(tree, files);
  writeFileSync(
    spec,
    fill('rpm-spec', {
      SUMMARY: SUMMARY.replace(/^./, (first) => first.toUpperCase()),
      DESCRIPTION,
      DATE: `${weekday} ${month} ${day} ${year}`,
      FILES: [...OWN_DIRECTORIES.map((path) => `%dir /${path}`), ...files.map(lineFor)].join('\n'),
    }),
  );
  const macros = {
    _topdir: top,
    _tmppath: scratch,
    _rpmdir: resolve(directory),
    _build_name_fmt: '%%{NAME}-%%{VERSION}-%%{RELEASE}.%%{ARCH}.rpm',
    _buildhost: 'localhost',
    tree,
  };
  const definitions = Object.entries(macros).flatMap(([name, value]) => ['--define', `${name} ${value}`]);
  execFileSync('rpmbuild', ['-bb', '--nodeps', ...definitions, spec], { stdio: 'pipe' });
  return join(directory, readdirSync(directory).find((name) => name.endsWith('.rpm')) ?? '');
}
