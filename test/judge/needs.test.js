// What a mount needs beside its line, and what crypttab and drop-ins do to it, on small machines made of files.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, compile, lint, memoryHost } from '../../src/index.js';
import { ROOT_FILES, serious } from '../support/data.js';

const MODULES = ['cifs', 'nfs', 'fuse', 'nls_utf8'].map((name) => `kernel/${name}.ko`);
const MACHINE = {
  ...ROOT_FILES,
  ...Object.fromEntries(MODULES.map((path) => [`/lib/modules/6.1.0/${path}`, ''])),
  '/lib/modules/6.1.0/modules.dep': MODULES.map((path) => `${path}:\n`).join(''),
  '/lib/modules/6.1.0/modules.builtin': 'kernel/ext4.ko\n',
  '/boot/vmlinuz-6.1.0': '',
  '/sbin/mount.cifs': '',
  '/sbin/mount.nfs': '',
  '/sbin/mount.davfs': '',
  '/dev/disk/by-label/root': '',
  '/dev/disk/by-label/data': '',
  '/dev/disk/by-uuid/aaaaaaaa-1111-4111-8111-111111111111': '',
  '/srv/a': '',
  '/etc/key': '',
  '/etc/cred': 'username=alice\npassword=s3cret\n',
};

function on(line, files = {}, target = 'debian@12') {
  const options = { target, host: memoryHost({ files: { ...MACHINE, ...files } }), probe: true };
  const fstab = `LABEL=root / ext4 defaults 0 1\n${line}\n`;
  const report = boot(fstab, options);
  const rules = serious(lint(fstab, options)).map(({ rule }) => rule);
  return { ...report, ...report.mounts[1], rules };
}

test('a share fails for what the machine lacks beside its helper', () => {
  const config = (name) => ({ '/boot/config-6.1.0': `#\n# CONFIG_${name} is not set\n` });
  const cifs = (options) => `//nas/a /srv cifs credentials=/etc/cred,${options}`;
  for (const [line, lacking, having] of [
    [cifs('sec=krb5'), { '/sbin/cifs.upcall': '' }, { '/sbin/cifs.upcall': '', '/sbin/request-key': '' }],
    ['nas:/a /srv nfs sec=krb5p', {}, { '/sbin/rpc.gssd': '' }],
    [cifs('rw'), { '/proc/cmdline': 'ro fips=1' }, { '/proc/cmdline': 'ro fips=0' }],
    [cifs('vers=1.0'), config('CIFS_ALLOW_INSECURE_LEGACY'), {}],
    [cifs('iocharset=cp850'), config('NLS_CODEPAGE_850'), config('NLS_CODEPAGE_852')],
    [cifs('fsc'), config('CIFS_FSCACHE'), { '/boot/config-6.1.0': '#\nCONFIG_CIFS_FSCACHE=y\n' }],
    ['https://dav.example.com/a /srv davfs _netdev', {}, { '/etc/davfs2/secrets': '"/srv/" alice s3cret\n' }],
    [
      'https://dav.example.com/a /srv davfs _netdev',
      { '/etc/davfs2/secrets': '/mnt a b\n' },
      { '/etc/davfs2/davfs2.conf': 'ask_auth 0\n' },
    ],
    ['nas:/a /srv glusterfs _netdev', {}, { '/sbin/mount.glusterfs': '' }],
  ])
    assert.deepEqual([on(line, lacking).state, on(line, having).state], ['failed', 'mounted'], line);
});

test('the plan lists the same needs', () => {
  const names = (line) =>
    compile(line, { target: 'debian@12', all: true }).plans[0].prerequisites.map(({ name }) => name);
  assert.deepEqual(names('//192.0.2.1/a /srv cifs guest,vers=1.0,fsc'), [
    'cifs.ko',
    'CONFIG_CIFS_ALLOW_INSECURE_LEGACY',
    'cachefilesd',
    'CONFIG_CIFS_FSCACHE',
  ]);
  assert.deepEqual(names('https://dav.example.com/a /srv davfs rw'), ['mount.davfs', 'a stored login for /srv']);
});

test('a line that the boot does not require has its doubts too, with or without a survey', () => {
  const doubts = (line) => boot(`${line}\n`, { target: 'debian@12' }).mounts[0].doubts.join();
  assert.match(doubts('//nas/a /srv cifs sec=krb5'), /Kerberos ticket/);
  assert.match(doubts('tank/a /srv zfs nofail'), /`tank\/a` exists/);
  assert.match(doubts('nas:/a /srv glusterfs _netdev'), /its server/);
  assert.match(
    boot('//nas/a /srv cifs guest,nosparse\n', { target: 'rhel@9' }).mounts[0].doubts.join(),
    /accept the entry as written/,
  );
  assert.deepEqual(
    ['nas:/a /srv nfs rw', 'tmpfs /srv tmpfs size=1g', 'none /srv debugfs rw', '/a /srv none bind'].map(doubts),
    ['', '', '', ''],
  );
});

test('crypttab is read as the target reads it', () => {
  const UUID = 'aaaaaaaa-1111-4111-8111-111111111111';
  const opened = (rest, files, target, source = '/dev/mapper/vault') =>
    on(`${source} /srv ext4 defaults 0 2`, { '/etc/crypttab': `vault UUID=${UUID} ${rest}\n`, ...files }, target)
      .summary;
  const [OPENS, ASKS, STOPS] = [/^Nothing/, /passphrase/, /emergency shell/];
  const words = (text) => ({ '/proc/cmdline': text });
  const inFolder = { '/etc/cryptsetup-keys.d/vault.key': '' };
  for (const [ending, ...machine] of [
    [OPENS, '/etc/key luks'],
    [ASKS, '/etc/key luks,keyscript=/etc/getkey'],
    [OPENS, '/etc/key luks,keyscript=/etc/getkey,initramfs'],
    [STOPS, 'none luks,headless'],
    [ASKS, 'none luks,headless', {}, 'debian@11'],
    [OPENS, 'none luks', inFolder],
    [ASKS, 'none luks', inFolder, 'ubuntu@20.04'],
    [STOPS, '/etc/key luks', words('luks=no')],
    [STOPS, '/etc/key luks', words('luks.crypttab=0')],
    [STOPS, '/etc/key luks', words('luks.uuid=bbbb')],
    [OPENS, '/etc/key luks', words(`luks.uuid=${UUID} rd.luks=0`)],
    [OPENS, 'none luks', words(`rd.luks.uuid=luks-${UUID}`)],
    [OPENS, 'none luks', { '/etc/initramfs-tools/conf.d/resume': 'RESUME=/dev/mapper/vault\n' }],
    [STOPS, '/srv/a luks'],
    [ASKS, 'none luks', { '/usr/bin/clevis': '' }],
    [OPENS, 'none luks', { '/usr/lib/systemd/system/clevis-luks-askpass.path': '' }],
  ])
    assert.match(opened(...machine), ending, JSON.stringify(machine));
});

test("a drop-in changes a line's unit, and a service has an order of its own", () => {
  const UNITS = '/etc/systemd/system';
  const withDropIn = (folder, text, options = 'defaults') =>
    on(`LABEL=data /srv ext4 ${options} 0 2`, { [`${UNITS}/${folder}/a.conf`]: text });
  assert.equal(withDropIn('srv.mount.d', '[Mount]\nOptions=umask=022\n').state, 'failed');
  assert.equal(withDropIn('mount.d', '[Mount]\nWhat=/dev/disk/by-label/gone\n').state, 'failed');
  assert.equal(withDropIn('srv.mount.d', '[Mount]\nOptions=noatime\n', 'bogus').state, 'mounted');
  assert.deepEqual(withDropIn('srv.mount.d', '[Mount]\nTimeoutSec=5\n', 'bogus').rules, ['unknown-option']);
  assert.equal(withDropIn('opt.mount.d', '[Mount]\nOptions=umask=022\n').state, 'mounted');
  assert.equal(
    withDropIn('srv.mount.d', '[Unit]\nAfter=network-online.target\nWants=network-online.target\n').cycle,
    true,
  );
  assert.match(withDropIn('srv.mount.d', '[Unit]\nConditionPathExists=/a\n').doubts.join(), /conditions/);

  const hasCycle = (relation, unit, more) =>
    on(`LABEL=data /srv ext4 x-systemd.${relation}=a.service 0 2`, {
      [`${UNITS}/a.service`]: `[Unit]\n${unit}\n`,
      ...more,
    }).cycle;
  const EARLY = 'DefaultDependencies=no';
  assert.deepEqual(
    [
      hasCycle('requires', EARLY),
      hasCycle('requires', '', { [`${UNITS}/a.service.d/b.conf`]: `[Unit]\n${EARLY}\n` }),
      hasCycle('after', ''),
      hasCycle('requires', `${EARLY}\nAfter=local-fs.target`),
      hasCycle('requires', `${EARLY}\nRequiresMountsFor=/srv/keys`),
      hasCycle('requires', `${EARLY}\nWants=b.service\nAfter=b.service`, { [`${UNITS}/b.service`]: '[Unit]\n' }),
      hasCycle('after', '', { [`${UNITS}/multi-user.target.wants/a.service`]: '' }),
    ],
    [false, false, false, true, true, true, true],
  );
});
