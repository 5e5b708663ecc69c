import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, lint } from '../../src/index.js';
import { ROOT } from '../support/boots.js';

const target = 'debian@12';
const messagesOf = (text) => lint(text, { target }).diagnostics.map(({ message }) => message);

test('what holds only of a repaired line says so', () => {
  const about = (option) => messagesOf(`${ROOT}LABEL=a /a ext4 ${option} 0 2\n/a/x /b none bind 0 0\n`).at(-1);
  assert.match(about('nofail'), /^`\/b` has its source on .* despite `nofail` on line 2/);
  for (const option of ['nobootwait', 'optional'])
    assert.equal(about(option), `once line 2 is fixed, ${about('nofail')}`);
});

test('systemd waits for a device that no disk can have, whatever else is wrong with the line', () => {
  for (const [line, outcome, waitSeconds] of [
    ['UUID=$X /a ext4 defaults 0 2', 'emergency', 90],
    ['UUID=$X /a ext4 umask=022 0 2', 'emergency', 90],
    ['UUID=$X /a ext5 x-systemd.device-timeout=5 0 2', 'emergency', 5],
    ['UUID=4a4b-4c4d /a vfat defaults 0 2', 'emergency', 90],
    ['/dev/sdb1: /a ext4 defaults 0 2', 'emergency', 90],
    ['UUID=$X none swap sw 0 0', 'degraded', 90],
    ['UUID=$X /a ext4 nofail 0 2', 'degraded', 0],
    // These are no devices to systemd, or may well be there.
    ['uuid=4A4B-4C4D /a vfat defaults 0 2', 'emergency', 0],
    ['LABEL=a /a ext4 umask=022 0 2', 'emergency', 0],
  ]) {
    const report = boot(`${ROOT}${line}\n`, { target });
    assert.deepEqual([report.outcome, report.waitSeconds], [outcome, waitSeconds], line);
  }
  const { mounts } = boot(`${ROOT}UUID=$X /a ext4 umask=022 0 2\n`, { target });
  assert.match(mounts[1].reason, /^no device will match .*; systemd waits 90 s$/);
});

test('of two lines for what is remounted, the second is not used', () => {
  const { mounts } = boot(`${ROOT}LABEL=b / ext4 ro 0 1\n${'tmpfs /dev/shm tmpfs size=1g 0 0\n'.repeat(2)}`, {
    target,
  });
  assert.deepEqual(
    mounts.map(({ state, reason }) => [state, reason]),
    [
      ['mounted', null],
      ['not-started', 'line 1 comes first'],
      ['mounted', null],
      ['not-started', 'line 3 comes first'],
    ],
  );
});

test('a root is said to stay read-only only against its line', () => {
  for (const option of ['nonsense', 'data=writeback']) {
    const says = (mode) => {
      const text = `LABEL=root / ext4 ${mode},${option} 0 1\n`;
      return [boot(text, { target }), lint(text, { target })].map((report) => /read-only/.test(JSON.stringify(report)));
    };
    assert.deepEqual(
      ['rw', 'ro'].map(says),
      [
        [true, true],
        [false, false],
      ],
      option,
    );
  }
});

test("`nofail` is not advised for a share on the root's own server", () => {
  const repairWith = (root) =>
    boot(`${root} 0 0\nnas:/boot /boot nfs defaults 0 0\n`, { target: 'debian@12', without: ['nas'] }).causes.map(
      ({ repair }) => repair,
    );
  assert.deepEqual(
    [repairWith('nas:/root / nfs defaults'), repairWith('LABEL=root / xfs defaults')],
    [[null], ['add `nofail` to line 2']],
  );
});
