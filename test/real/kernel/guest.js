import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PROJECT, scratch } from '../../support/cli.js';

const PRELUDE = `
export PATH=/mnt/host/bin:$PATH
cp -r /mnt/host/package /opt-mountwright
ln -s /opt-mountwright/dist/mountwright.cjs /usr/bin/mountwright -f
mkdir -p /mnt/a /mnt/b /dev/pts
mount -t devpts devpts /dev/pts
install -d -m 700 /etc/cifs
printf 'username=alice\\npassword=s3cret\\n' > /etc/cifs/alice
printf 'username=bob\\npassword=a,b c#d\\n' > /etc/cifs/bob
chmod 600 /etc/cifs/*

observe() {
  timeout 150 bash scenes/$1 > results/$1.output 2>&1
  echo $? > results/$1.status
  grep -E ' (cifs|smb3|nfs4?) ' /proc/mounts > results/$1.mounts
  cat /mnt/[ab]/hello.txt > results/$1.read 2> /dev/null
  ls /mnt/a > results/$1.listing
  umount -a -t cifs,smb3,nfs,nfs4
}
`;

/**
 * Boots a kernel once and runs each scene, a piece of shell, in order. For each it gives the status and output, the
 * CIFS and NFS lines of /proc/mounts, and what could be read under /mnt/a and /mnt/b. Everything is unmounted between scenes.
 */
export async function inGuest(series, scenes, files = {}) {
  const commands = Object.values(scenes);
  const directory = scratch({
    ...files,
    ...Object.fromEntries(commands.map((command, index) => [`scenes/${index}`, command])),
    'script.sh': PRELUDE + commands.map((_, index) => `observe ${index}\n`).join('') + 'true\n',
  });
  for (const part of ['dist', 'package.json', 'node_modules/koffi', 'node_modules/@koromix'])
    if (existsSync(join(PROJECT, part)))
      cpSync(join(PROJECT, part), join(directory, 'package', part), { recursive: true });
  for (const name of ['bin', 'results']) mkdirSync(join(directory, name));
  // Of this machine's programs, the guest sees only those under /usr, and a whole release sees none.
  const isSeen = process.execPath.startsWith('/usr/') && !series.startsWith('debian');
  (isSeen ? symlinkSync : cpSync)(process.execPath, join(directory, 'bin/node'));

  await promisify(execFile)(join(PROJECT, 'test/real/kernel/guest-run'), [series, directory, 'script.sh'], {
    env: { GUEST_TIMEOUT: '1200', ...process.env },
    maxBuffer: 2 ** 26,
  });
  return Object.fromEntries(
    Object.keys(scenes).map((name, index) => {
      const result = (kind) => readFileSync(join(directory, `results/${index}.${kind}`), 'utf8');
      return [
        name,
        {
          status: Number(result('status')),
          output: result('output'),
          mounts: result('mounts').split('\n').filter(Boolean),
          read: result('read'),
          listing: result('listing'),
        },
      ];
    }),
  );
}
