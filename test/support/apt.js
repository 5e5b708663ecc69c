import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { scratch } from './cli.js';

/** Installs those that are missing. Only the slower suites may ask for this. */
export function installDebianPackages(...names) {
  const missing = names.filter((name) => spawnSync('dpkg', ['--status', name]).status !== 0);
  if (missing.length === 0) return;
  const settings = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }, stdio: 'pipe' };
  execFileSync('apt-get', ['update', '-qq'], settings);
  execFileSync('apt-get', ['install', '-qq', '-y', '--no-install-recommends', ...missing], settings);
}

/** Gives a directory with a package's files, for one whose installation would start a server or take over `reboot`. */
export function unpackDebianPackage(name) {
  const settings = { cwd: scratch(), stdio: 'pipe' };
  const download = ['download', '-qq', name];
  if (spawnSync('apt-get', download, settings).status !== 0) {
    execFileSync('apt-get', ['update', '-qq'], settings);
    execFileSync('apt-get', download, settings);
  }
  const directory = scratch();
  execFileSync('dpkg-deb', ['--extract', ...readdirSync(settings.cwd), directory], settings);
  return directory;
}
