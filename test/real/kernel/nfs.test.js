import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { installDebianPackages } from '../../support/apt.js';
import { inGuest } from './guest.js';

installDebianPackages('nfs-kernel-server', 'nfs-common', 'rpcbind');

const NFS = 'mountwright mount -t nfs';
const SAME_AS_REAL = 'nas:/srv/nfs /mnt/a -o vers=3,nolock,ro,nosuid,rsize=32768';

const FAILURES = {
  'a path that is not exported': [`${NFS} nas:/srv/absent /mnt/a`, /likely cause: nas does not export \/srv\/absent/],
  'a closed port': [
    `${NFS} nas:/srv/nfs /mnt/a -o vers=4.2,port=2050,retry=0`,
    /likely cause: the server is down.*2050/,
  ],
  'a forced option': [
    `${NFS} nas:/srv/nfs /mnt/a -o vers=4.2,nonsense --force`,
    /likely cause: this kernel does not recognize the option `nonsense`[^]*kernel: nfs: Unknown parameter 'nonsense'/,
  ],
  'a version that the server lacks': [
    `bash guest-nfs -N 4.2; ${NFS} nas:/srv/nfs /mnt/a -o vers=4.2`,
    /likely cause: nas does not offer version 4\.2/,
  ],
};

const scenes = {
  server: 'bash guest-nfs && ln -s /usr/bin/mountwright /sbin/mount.nfs.mountwright',
  real: `mount.nfs ${SAME_AS_REAL}`,
  ours: `${NFS} ${SAME_AS_REAL}`,
  'one entry': `echo 'nas:/srv/nfs /mnt/a nfs.mountwright timeo=0600 0 0' > /etc/fstab; mount -a`,
  refused: `${NFS} nas:/srv/nfs /mnt/a -o no_root_squash`,
  ...Object.fromEntries(Object.entries(FAILURES).map(([name, [command]]) => [name, command])),
};

for (const series of process.env.SERIES?.split(',') ?? ['6.1', '6.12']) {
  const seen = await inGuest(series, scenes, { 'guest-nfs': readFileSync(new URL('guest-nfs', import.meta.url)) });

  describe(`NFS on Linux ${series}`, () => {
    test('an export is mounted just as mount.nfs mounts it', () => {
      const { status, output, mounts, read } = seen.ours;
      assert.deepEqual([status, mounts.length, read], [0, 1, 'hello\n'], seen.server.output + output);
      assert.deepEqual(mounts, seen.real.mounts);
    });

    test('mount -a works through the link, and a warning does not stop it', () => {
      const { status, output, mounts, read } = seen['one entry'];
      assert.deepEqual([status, read], [0, 'hello\n'], output);
      assert.match(output, /warning: .*octal.* 384/);
      assert.match(mounts[0], /timeo=384/);
    });

    test('an option that the kernel will refuse stops before mount.nfs', () => {
      const { status, output, mounts } = seen.refused;
      assert.deepEqual([status, mounts], [32, []], output);
      assert.match(output, /\/etc\/exports[^]*nothing was tried/);
      assert.doesNotMatch(output, /incorrect mount option/);
    });

    for (const [name, [, cause]] of Object.entries(FAILURES)) {
      test(`${name} is explained`, () => {
        const { status, output, mounts } = seen[name];
        assert.deepEqual([status, mounts], [32, []], output);
        assert.match(output, cause);
        assert.match(output, /next step: /);
      });
    }

    test("the kernel's lines are those of this attempt alone", () =>
      assert.doesNotMatch(seen['a version that the server lacks'].output, /nonsense/));
  });
}
