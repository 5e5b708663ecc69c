import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { inGuest } from './guest.js';

const ALICE = 'credentials=/etc/cifs/alice';

/** Each is given to the real mount.cifs, and to Mountwright through a link of that name. */
const SAME_AS_REAL = {
  'a plain mount': `//nas/data /mnt/a -o ${ALICE},uid=alice,gid=1001,file_mode=0640,vers=3.0,ro,nosuid`,
  'a guest share': '//nas/public /mnt/a -o guest',
  'a password with a comma, from a credentials file': '//nas/data /mnt/a -o credentials=/etc/cifs/bob',
  'a share name with a space, and a subdirectory': `'//nas/my data/sub' /mnt/a -o ${ALICE}`,
};

const FAILURES = {
  'a wrong password': ['//nas/data /mnt/a -o username=alice,password=wr0ngpw', /likely cause: wrong password/],
  'a missing share': [`//nas/absent /mnt/a -o ${ALICE}`, /likely cause: there is no such share/],
  'a missing subdirectory': [`//nas/data/absent /mnt/a -o ${ALICE}`, /likely cause: .* has no directory absent/],
  'no Kerberos ticket': ['//nas/data /mnt/a -o sec=krb5,username=alice', /likely cause: there is no Kerberos ticket/],
  'a forced charset': [`//nas/data /mnt/a -o ${ALICE},iocharset=utf-8 --force`, /likely cause: .* character set utf-8/],
};

const restartSambaWith = (setting) => `
  sed -i '/^\\[global\\]/a ${setting}' /etc/samba/smb.conf
  pkill -x smbd; while pgrep -x smbd > /dev/null; do sleep 0.2; done; smbd -D
  until (: <> /dev/tcp/127.0.0.1/445) 2> /dev/null; do sleep 0.3; done`;

const scenes = {
  link: 'ln -s /usr/bin/mountwright /tmp/mount.cifs',
  ...Object.fromEntries(
    Object.entries(SAME_AS_REAL).flatMap(([name, args]) => [
      [`real: ${name}`, `mount.cifs ${args}`],
      [name, `/tmp/mount.cifs ${args}`],
    ]),
  ),
  remount: `mount.cifs //nas/data /mnt/a -o ${ALICE} && mountwright mount //nas/data /mnt/a -o remount,ro,${ALICE}`,
  // The password is typed once the prompt has shown, as a person would.
  terminal: `(until grep -qs Password /tmp/typescript; do sleep 0.5; done; echo s3cret; sleep 2) |
    script -qefc 'mountwright mount //nas/data /mnt/a -o username=alice' /tmp/typescript`,
  'one entry': `
    ln -s /usr/bin/mountwright /sbin/mount.cifs.mountwright
    echo '//nas/data /mnt/a cifs.mountwright ${ALICE} 0 0' > /etc/fstab
    mount -av && mount -a`,
  'all entries': `
    mv /sbin/mount.cifs /sbin/mount.cifs.distrib; ln -s /usr/bin/mountwright /sbin/mount.cifs
    printf '%s\\n' '//nas/data /mnt/a cifs ${ALICE},_netdev 0 0' '//nas/my\\040data /mnt/b cifs cred=/etc/cifs/bob 0 0' > /etc/fstab
    mount -av`,
  'without koffi': `
    mv /opt-mountwright/node_modules /tmp/
    mountwright mount -v //nas/data /mnt/a -o credentials=/etc/cifs/bob; status=$?
    mv /tmp/node_modules /opt-mountwright/; exit $status`,
  'without cifs-utils': `rm /sbin/mount.cifs.distrib; mountwright mount -t smb3 //nas/data /mnt/a -o ${ALICE}`,
  ...Object.fromEntries(Object.entries(FAILURES).map(([name, [args]]) => [name, `mountwright mount ${args}`])),
  failover: `${restartSambaWith('interfaces = 127.0.0.1/32\\nbind interfaces only = yes\\nserver max protocol = SMB2_10')}
    printf '127.0.0.2 pair\\n127.0.0.1 pair\\n' >> /etc/hosts; echo 'multi on' > /etc/host.conf
    mountwright mount -v //pair/data /mnt/a -o ${ALICE}`,
  dialect: `mountwright mount //nas/data /mnt/a -o ${ALICE},vers=3.1.1`,
  stopped: `pkill -x smbd; while pgrep -x smbd > /dev/null; do sleep 0.2; done
    mountwright mount //nas/data /mnt/a -o ${ALICE}`,
  nofail: `mountwright mount //nas/data /mnt/a -o ${ALICE},nofail`,
};

function assertMounted({ status, output, mounts, read }, count = 1) {
  assert.deepEqual([status, mounts.length, read], [0, count, 'hello\n'.repeat(count)], output);
}

function assertExplained({ status, output, mounts }, cause) {
  assert.deepEqual([status, mounts], [32, []], output);
  assert.match(output, cause);
  assert.match(output, /next step: /);
}

for (const series of ['6.1', '6.12']) {
  const seen = await inGuest(series, scenes);

  describe(`Linux ${series}`, () => {
    for (const name of Object.keys(SAME_AS_REAL)) {
      test(`${name} is mounted just as mount.cifs mounts it`, () => {
        const { status, output, mounts, read, listing } = seen[name];
        const real = seen[`real: ${name}`];
        assert.deepEqual([status, mounts.length], [0, 1], output);
        assert.deepEqual({ mounts, read, listing }, { mounts: real.mounts, read: real.read, listing: real.listing });
        assert.ok(read === 'hello\n' || listing === 'dir\n');
      });
    }

    test('remount changes the mount in place', () => {
      assertMounted(seen.remount);
      assert.match(seen.remount.mounts[0], / cifs ro,/);
    });

    test('a password is asked for on the terminal, without echo', () => {
      assertMounted(seen.terminal);
      assert.match(seen.terminal.output, /Password for alice@\/\/nas\/data/);
    });

    test('mount -a works through the link, for one entry or for all', () => {
      assertMounted(seen['one entry']);
      assertMounted(seen['all entries'], 2);
      for (const name of ['one entry', 'all entries']) assert.match(seen[name].output, /mountwright: mount\(2\)/);
    });

    test('either koffi or cifs-utils is enough', () => {
      assertMounted(seen['without koffi']);
      assert.match(seen['without koffi'].output, /mount.cifs.distrib is run instead/);
      assertMounted(seen['without cifs-utils']);
    });

    test('a closed address is passed over', () => {
      assertMounted(seen.failover);
      assert.match(seen.failover.output, /127\.0\.0\.2: E/);
      assert.match(seen.failover.mounts[0], /addr=127\.0\.0\.1/);
    });

    for (const [name, [, cause]] of Object.entries(FAILURES))
      test(`${name} is explained`, () => assertExplained(seen[name], cause));
    test('a refused dialect is explained', () => assertExplained(seen.dialect, /refused the dialect/));
    test('a stopped server is explained', () => assertExplained(seen.stopped, /likely cause: the server is down/));

    test("the kernel's lines are those of this attempt alone", () => {
      assert.match(seen['a wrong password'].output, /kernel: .*LOGON_FAILURE/);
      assert.doesNotMatch(seen['a missing share'].output, /LOGON_FAILURE/);
    });

    test('nofail forgives a stopped server', () => assert.deepEqual([seen.nofail.status, seen.nofail.mounts], [0, []]));

    test('no password is ever shown', () => {
      for (const { output } of Object.values(seen)) assert.doesNotMatch(output, /s3cret|wr0ngpw|c#d/);
    });
  });
}
