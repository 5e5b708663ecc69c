import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, lint } from '../../src/index.js';
import { bootInGuest, bootWithMasked, ROOT } from '../support/boots.js';
import { serious } from '../support/data.js';

const fstab = (...lines) => ROOT + lines.map((line) => `${line}\n`).join('');
const on = (release) => ({ target: `debian@12,systemd@${release}` });
const states = ({ mounts }) => mounts.slice(1).map(({ state }) => state);
const stepsOf = ({ causes }) => causes.flatMap(({ steps }) => steps.map(({ text }) => text));
const findings = (text, options) => serious(lint(text, options)).filter(({ rule }) => rule !== 'boot-stall');

test('from 256 a share that a unit wants does not wait for the network', () => {
  const share = (options) => fstab(`//nas/a /mnt/a cifs guest,_netdev,${options} 0 0`);
  for (const option of ['x-systemd.wanted-by=multi-user.target', 'x-systemd.required-by=remote-fs.target']) {
    assert.deepEqual(
      [255, 256].map((release) => boot(share(option), on(release)).outcome),
      ['boots', 'degraded'],
    );
    const [{ rule, message }] = findings(share(option), on(256));
    assert.equal(rule, 'missing-netdev');
    const [, advised] = /add `(.*)` to line 2$/.exec(message);
    for (const more of [advised, 'x-systemd.automount'])
      assert.equal(boot(share(`${option},${more}`), on(256)).outcome, 'boots');
    assert.equal(boot(share(`${option},x-systemd.after=local-fs.target`), on(256)).outcome, 'degraded');
  }
  const inside = fstab(
    'nas:/a /mnt/a nfs defaults 0 0',
    'nas:/b /mnt/a/b nfs x-systemd.wanted-by=multi-user.target 0 0',
  );
  assert.equal(boot(inside, on(256)).outcome, 'boots');
});

test('from 254 a mount that requires a missing unit gets no job, nor does what requires it', () => {
  const text = (options) =>
    fstab(
      'LABEL=data /data ext4 defaults 0 2',
      `LABEL=e /srv/e ext4 ${options},x-systemd.requires=/data/sub 0 2`,
      'LABEL=f /opt ext4 nofail 0 2',
    );
  const seen = (options, release) => {
    const report = boot(text(options), on(release));
    return [report.outcome, report.rootWritable, ...states(report), findings(text(options), on(release))[0].cost];
  };
  assert.deepEqual(seen('nofail', 253).slice(0, -1), ['boots', true, 'mounted', 'mounted', 'mounted']);
  assert.deepEqual(seen('nofail', 254), ['degraded', true, 'mounted', 'not-started', 'mounted', 'only this mount']);
  assert.deepEqual(seen('rw', 253), ['emergency', false, 'mounted', 'failed', 'not-started', 'stops the boot']);
  assert.deepEqual(seen('rw', 254), ['degraded', false, 'mounted', 'not-started', 'not-started', 'leaves / read-only']);
  assert.match(
    boot(text('rw'), on(253)).summary,
    /emergency shell on some boots; on the others, the root filesystem stays read-only/,
  );
  assert.deepEqual(stepsOf(boot(text('rw'), on(254))), [
    '`/srv/e` is not started: it requires `/data/sub`, for which there is no unit',
    'systemd then also skips the remount of `/` and line 4, and may skip line 2',
  ]);
});

test('nothing starts if the default target needs what cannot be loaded', () => {
  for (const text of [
    fstab('LABEL=data /var ext4 x-systemd.requires=absent.service 0 2'),
    fstab('LABEL=data /srv ext4 x-systemd.requires=absent.service,x-systemd.required-by=multi-user.target 0 2'),
  ]) {
    const report = bootInGuest(text, { target: 'debian@13' });
    assert.deepEqual([report.outcome, report.waitSeconds], ['emergency', null]);
    assert.equal(stepsOf(report).at(-1), 'the default target requires this unit, so systemd starts nothing');
  }
});

test('a masked unit is named, with the way to unmask it', () => {
  const { causes, mounts } = bootWithMasked(fstab('LABEL=data /srv/my-disk ext4 defaults 0 2'), [
    'srv-my\\x2ddisk.mount',
  ]);
  assert.equal(mounts[1].reason, 'its unit is masked');
  assert.equal(causes[0].repair, 'unmask `srv-my\\x2ddisk.mount` with systemctl, or remove line 2');
  const waiting = fstab('//nas/data /mnt cifs guest,x-systemd.requires=NetworkManager-wait-online.service 0 0');
  const stateWith = (masked) => states(bootWithMasked(waiting, masked, { target: 'debian@13' }));
  assert.deepEqual([[], ['NetworkManager-wait-online.service']].map(stateWith), [['mounted'], ['not-started']]);
});

test('before 246 the dependencies of an automount are its own, and that of a share is not local', () => {
  const sshfs = (more) =>
    fstab(`sshfs#u@nas:/ /mnt/s fuse x-systemd.automount,x-systemd.requires=network-online.target${more} 0 0`);
  assert.deepEqual(
    [245, 246].map((release) => boot(sshfs(''), on(release)).outcome),
    ['unpredictable', 'boots'],
  );
  assert.equal(boot(sshfs(''), { target: 'rhel@8' }).causes[0].repair, 'add `_netdev` to line 2');
  assert.equal(boot(sshfs(',_netdev'), { target: 'rhel@8' }).outcome, 'boots');
  const nested = fstab('nas:/a /mnt/a nfs defaults 0 0', 'nas:/b /mnt/a/b nfs x-systemd.automount 0 0');
  assert.deepEqual(
    [245, 246].map((release) => boot(nested, on(release)).cycle),
    [false, true],
  );
});

test('before 234 the boot waits for a share with `bg` as for any other', () => {
  const waitOn = (release) => boot(fstab('nas:/a /mnt/a nfs bg 0 0'), { ...on(release), without: ['nas'] }).waitSeconds;
  assert.deepEqual([233, 234].map(waitOn), [90, 0]);
});

test("/run/lock is only remounted by Debian's builds before 256", () => {
  const outcomeOn = (target) => boot(fstab('tmpfs /run/lock tmpfs size=2GB 0 0'), { target }).outcome;
  assert.deepEqual(['debian@12', 'ubuntu@24.04', 'debian@13', 'amazonlinux@2023'].map(outcomeOn), [
    'degraded',
    'degraded',
    'emergency',
    'emergency',
  ]);
});

test('from 256 the boot does not wait for a share that a unit wants, unless the line says so', () => {
  const stalls = (options, release) =>
    lint(fstab(`nas:/a /mnt/a nfs x-systemd.wanted-by=multi-user.target${options} 0 0`), on(release)).diagnostics.some(
      ({ rule }) => rule === 'boot-stall',
    );
  assert.deepEqual(
    [stalls('', 255), stalls('', 256), stalls(',x-systemd.before=multi-user.target', 256)],
    [true, false, true],
  );
});
