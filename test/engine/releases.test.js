// Whole releases of Debian, and what their mount(8) and mount.cifs do otherwise.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, compile, fix, lint, migrateOptions } from '../../src/index.js';
import { cifs, errors, hostOf, rows, serious, text } from '../support/data.js';
import { excuseFor, missesOf, recordedOn } from '../support/releases.js';

const host = hostOf();

for (const [release, kinds] of [
  [11, ['cifs', 'local', 'boots']],
  [14, ['cifs', 'local', 'nfs', 'boots']],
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

test('a release that is not out is meant only where it is named', () => {
  const targetOf = (target) => lint('', { target }).target.split(' ')[0];
  assert.deepEqual(['debian', 'forky', 'debian@14'].map(targetOf), ['debian@13', 'debian@14', 'debian@14']);
  assert.deepEqual(serious(lint('LABEL=root / ext4 defaults 0 1\n', { target: 'forky' })), []);
});
