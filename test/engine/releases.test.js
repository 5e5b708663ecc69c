// Whole releases of Debian, and what their mount(8) and mount.cifs do otherwise.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, compile, fix, lint, migrateOptions } from '../../src/index.js';
import { cifs, errors, hostOf, rows, serious, text } from '../support/data.js';
import { excuseFor, missesOf, recordedOn } from '../support/releases.js';

const host = hostOf();

for (const [release, kinds] of [
  [11, ['helper', 'cifs', 'local', 'boots']],
  [14, ['helper', 'cifs', 'local', 'nfs', 'boots']],
])
  for (const kind of kinds)
    test(`Debian ${release}: the recorded ${kind} rows are predicted`, () => {
      // Neither kernel has ntfs3.
      const recorded = recordedOn(release, kind).filter(({ fstab }) => !fstab?.includes(' ntfs3 '));
      const misses = recorded
        .filter((row) => !excuseFor(kind, row))
        .flatMap((row) => missesOf(kind, row, `debian@${release}`));
      assert.deepEqual(misses, []);
    });

test('mount(8) 2.41 and 2.42 hand a helper the options as written, less repeats', () => {
  for (const { options, handed } of rows('helper-options')) {
    const [plan] = compile(`//nas/data /mnt/x cifs ${options} 0 0\n`, {
      target: 'debian@14',
      host,
      showSecrets: true,
    }).plans;
    assert.equal(plan.helper.args.at(-1), handed, options);
  }
});

test('an option that only turns a flag off reaches the cifs driver from util-linux 2.39', () => {
  const options = 'rw,suid,dev,exec,auto,nouser,async,guest';
  assert.deepEqual(errors(lint(cifs(options), { target: 'debian@12', host })), []);
  for (const target of ['ubuntu@24.04', 'debian@13'])
    assert.match(errors(lint(cifs(options), { target, host }))[0].message, /`nouser` will be refused/);
  const migrated = (written) => migrateOptions('cifs', written, { from: 'debian@12', to: 'debian@13', host }).output;
  assert.equal(migrated(options), 'rw,suid,dev,exec,auto,async,guest');
  assert.equal(migrated('guest,users,nousers'), 'guest');
  assert.equal(text(fix(cifs('guest,users,nousers'), { target: 'debian@13', host })), cifs('guest,users,nousers'));
});

test("it is mount(8) that drops the second `vers=3`, whatever mount.nfs's release", () => {
  const count = (target) => errors(lint('nas:/srv /mnt/x nfs vers=3,vers=3 0 0\n', { target, host })).length;
  assert.deepEqual(['debian@12', 'debian@12,nfs-utils@3.1', 'debian@13'].map(count), [1, 1, 0]);
});

for (const content of ['username=alice\r\npassword=s3cret\r\n', 'username=alice password=s3cret\n'])
  test(`only Debian's mount.cifs refuses the credentials ${JSON.stringify(content)}`, () => {
    const options = (target) => ({ target, host: hostOf({ files: { '/c': content } }) });
    const line = cifs('credentials=/c');
    for (const target of ['debian@12', 'debian@13', 'debian@14', 'proxmox@9']) {
      assert.deepEqual(compile(line, options(target)).plans[0].refusal, { by: 'helper', exitStatus: 1 }, target);
      assert.equal(boot(line, options(target)).mounts[0].state, 'failed', target);
    }
    for (const target of ['debian@11', 'ubuntu@24.04', 'cifs-utils@7.4,linux@6.12'])
      assert.notEqual(compile(line, options(target)).plans[0].refusal?.by, 'helper', target);
  });

test('Debian has ntfs3 only from Linux 6.12 until 7.2', () => {
  const stateOn = (target) => boot('LABEL=win /mnt/x ntfs3 nofail 0 0\n', { target }).mounts[0].state;
  assert.deepEqual(['debian@12', 'debian@13', 'debian@14', 'arch'].map(stateOn), [
    'failed',
    'mounted',
    'failed',
    'mounted',
  ]);
});

test('migrate tells of a driver that the new release leaves out', () => {
  const { changes } = migrateOptions('ntfs3', 'uid=1000', { from: 'debian@13', to: 'debian@14', host });
  assert.deepEqual(
    changes.map(({ action }) => action),
    ['manual'],
  );
  assert.match(changes[0].reason, /change the type to `ntfs`/);
});

test('a release that is not out is meant only where it is named', () => {
  const targetOf = (target) => lint('', { target }).target.split(' ')[0];
  assert.deepEqual(['debian', 'forky', 'debian@14'].map(targetOf), ['debian@13', 'debian@14', 'debian@14']);
  assert.deepEqual(serious(lint('LABEL=root / ext4 defaults 0 1\n', { target: 'forky' })), []);
});

test("from Linux 7.1 the type ntfs is the kernel's, where the options are meant for that", () => {
  const said = (options, target) => lint(`LABEL=win /mnt/x ntfs ${options},nofail 0 0\n`, { target, host });
  const rulesOf = (...args) => said(...args).diagnostics.map(({ severity, rule }) => `${severity} ${rule}`);
  assert.deepEqual(rulesOf('uid=1000,nocase,errors=remount-ro', 'debian@14'), ['info unchecked']);
  assert.deepEqual(rulesOf('errors=recover', 'debian@14'), ['info unchecked', 'error bad-value']);
  assert.deepEqual(rulesOf('uid=1000,big_writes', 'debian@14'), []);
  assert.deepEqual(rulesOf('nocase,big_writes', 'debian@14'), ['warning unknown-option']);
  assert.deepEqual(rulesOf('nocase', 'debian@13'), ['warning unknown-option']);
});

test("the kernel's ntfs driver takes what it did on Debian 14, mounted with `mount -i`", () => {
  const isRefused = (options) =>
    errors(lint(`LABEL=win /mnt/x ntfs showmeta,${options} 0 0\n`, { target: 'debian@14', host })).length > 0;
  const mounted =
    'uid=alice gid=1000,umask=022 fmask=0133,dmask=0022 nls=utf8 iocharset=utf8 errors=remount-ro show_sys_files ' +
    'case_sensitive nocase sparse disable_sparse preallocated_size=65536 discard native_symlink=rel symlink=native ' +
    'sys_immutable,nohidden,hide_dot_files,windows_names';
  const refused =
    'umask=999 umask=77777 iocharset=UTF-8 errors=recover disable_sparse=1 mft_zone_multiplier=2 ' +
    'mft_zone_multiplier=x preallocated_size=64k symlink=nfs prealloc';
  assert.deepEqual(mounted.split(' ').filter(isRefused), []);
  assert.deepEqual(refused.split(' ').filter(isRefused), refused.split(' '));
});
