// Runs recorded rows on a whole release of Debian in QEMU.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installDebianPackages } from '../../support/apt.js';
import { PROJECT, scratch } from '../../support/cli.js';
import { prepareDebian, prepareGuest } from '../reboot/guest.js';

const MKFS =
  'e2fsprogs xfsprogs btrfs-progs f2fs-tools dosfstools exfatprogs ntfs-3g udftools genisoimage squashfs-tools';
const real = (path) => join(PROJECT, 'test/real', path);

const execute = (program, args, cwd) =>
  execFileSync(program, args, {
    cwd,
    env: { GUEST_TIMEOUT: '7200', ...process.env },
    stdio: ['ignore', 'pipe', 'inherit'],
    encoding: 'utf8',
  });

/** Installs the release, and returns the versions of the packages that matter. */
export function install(release) {
  prepareDebian();
  const tree = execute(real('kernel/debian-tree'), [release]).trim();
  const packages = ['linux-image-amd64', 'util-linux', 'systemd', 'cifs-utils', 'nfs-common'];
  return execute('dpkg-query', [`--admindir=${tree}/var/lib/dpkg`, '--show', ...packages]);
}

function mounts(release, kind, rows) {
  const directory = scratch({
    'rows.json': JSON.stringify(rows.map((row) => ({ ...row, remounts: !!row.results['6.12']?.remount }))),
    'script.sh': `python3 in-guest.py ${kind}\n`,
  });
  for (const path of ['replay/in-guest.py', 'replay/make-images.sh', 'kernel/guest-nfs', '../data/root'])
    cpSync(real(path), join(directory, path.replace(/.*\//, '')), { recursive: true });
  installDebianPackages('gcc', 'libc6-dev', ...(kind === 'local' ? MKFS.split(' ') : []));
  execute('gcc', ['-shared', '-fPIC', '-o', 'watch-mount.so', real('replay/watch-mount.c')], directory);
  if (kind === 'local') execute(real('kernel/guest-run'), ['6.1', directory, 'make-images.sh']);
  execute(real('kernel/guest-run'), [`debian${release}`, directory, 'script.sh']);
  return readFileSync(join(directory, 'results.jsonl'), 'utf8').trim().split('\n').map(JSON.parse);
}

/** One result for each row, as the recordings of its kind have them. */
export async function runOn(release, kind, rows) {
  if (kind !== 'boots') return mounts(release, kind, rows);
  await prepareGuest();
  return rows.map(({ fstab }) =>
    JSON.parse(execute(real('reboot/guest-boot'), ['fstab', '--debian', release], scratch({ fstab }))),
  );
}
