// Kernels that came out after this copy did.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KERNELS, kernelsRead, NEWEST_LINUX } from '../../src/base/target/kernels.js';
import { PRESETS } from '../../src/base/target/presets.js';
import { inRange } from '../../src/base/target/versions.js';
import { boot, compile, lint, migrateOptions } from '../../src/index.js';
import { errors, hostOf, rows } from '../support/data.js';

const FUTURE = 'linux@99.0';
const host = hostOf({ files: { '/etc/hosts': '127.0.0.1 nas nas.example.com\n::1 nas6\n' } });
const mountOn = (line, target) => boot(line, { target, host }).mounts[0];

test('what the newest known kernel refuses fails on a later one too, unless its name may be new', () => {
  const counts = { failed: 0, open: 0 };
  for (const { fstab } of ['kernel', 'nfs', 'local'].flatMap(rows).filter(({ id }) => id % 5 === 0)) {
    const [now, later] = [`linux@${NEWEST_LINUX}`, FUTURE].map((target) => mountOn(fstab, target));
    if (now?.state === later?.state) {
      counts.failed += now?.state === 'failed';
      continue;
    }
    assert.deepEqual([now.state, later.state], ['failed', 'mounted'], fstab);
    assert.ok(
      lint(fstab, { target: FUTURE, host }).diagnostics.some(({ message }) => message.includes('not certain')),
      fstab,
    );
    assert.doesNotMatch(now.reason, /did you mean|belongs to|is an option of|was removed|write /, fstab);
    counts.open++;
  }
  assert.ok(counts.failed > 4 * counts.open && counts.open > 0, JSON.stringify(counts));
});

for (const [line, state] of [
  ['LABEL=data /srv ext4 noatmie', 'failed'],
  ['LABEL=data /srv ext4 umask=022', 'failed'],
  ['LABEL=data /srv ext4 data=orderd', 'failed'],
  ['LABEL=data /srv xfs nobarrier', 'failed'],
  ['LABEL=data /srv ext4 hyperdrive=on', 'mounted'],
  ['//nas/data /srv cifs guest,sec=ntlm', 'failed'],
  ['//nas/data /srv cifs guest,seal,vers=2.1', 'failed'],
  ['nas:/srv /srv nfs hrad', 'failed'],
  ['nas:/srv /srv nfs migration', 'mounted'],
])
  test(`on a later kernel, ${line} is ${state}, with no error and no refusal to try`, () => {
    const fstab = `${line} 0 0\n`;
    assert.equal(mountOn(fstab, FUTURE).state, state);
    assert.deepEqual(errors(lint(fstab, { target: FUTURE, host })), []);
    assert.equal(compile(fstab, { target: FUTURE, host, all: true }).plans[0].refusal, null);
  });

test('migrate repairs for a later kernel what it does for the newest known', () => {
  const sides = { from: 'debian@12', to: FUTURE, host };
  assert.equal(migrateOptions('btrfs', 'usebackuproot', sides).output, 'rescue=usebackuproot');
  assert.deepEqual(
    migrateOptions('ext4', 'noatmie', sides).changes.map(({ action }) => action),
    ['manual'],
  );
});

test('no preset is ahead of the list of kernels, which is in order', () => {
  for (const [name, { releases }] of PRESETS)
    assert.ok(inRange(NEWEST_LINUX, `${releases.get('linux') ?? ''}..`), name);
  assert.ok(KERNELS.slice(1).every((series, index) => inRange(KERNELS[index], `..${series}`)));
});

test('a table says how far it was read', () => {
  assert.deepEqual(kernelsRead({ from: '6.1', to: '6.12', except: ['6.6'] }), ['6.1', '6.8', '6.12']);
  assert.equal(kernelsRead().at(-1), NEWEST_LINUX);
  assert.throws(() => kernelsRead({ to: '6.2' }), /6\.2 is not one of the known series/);
});
