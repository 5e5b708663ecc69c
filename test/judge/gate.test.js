// `lint` passes no file that stops the boot, and `--fix` makes no boot worse.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { boot, fix, lint } from '../../src/index.js';
import { stopsBoot } from '../../src/judge/lint/diagnostics.js';
import { isWorseBoot } from '../../src/judge/boot/worse.js';
import { ROOT } from '../support/boots.js';
import { run, scratch, TARGET } from '../support/cli.js';
import { hostOf, rows, serious, text } from '../support/data.js';
import { check } from '../support/generators.js';
import { recordedMachine } from '../support/surveys.js';

const OPTIONS = { target: 'debian@12', file: 'fstab' };
const fileOf = (...lines) => `${ROOT}${lines.join('\n')}\n`;
const found = (fstab, options) =>
  serious(lint(fstab, { ...OPTIONS, ...options })).map((it) => `${it.line} ${it.rule}${stopsBoot(it) ? ' stops' : ''}`);

/** These are reported once, for all the lines that they spoil. */
const OF_MANY_LINES = new Set(['file-encoding', 'line-endings', 'lookalike-character', 'wrapped-line']);

function assertProperties(fstab, given) {
  const options = { ...OPTIONS, ...given };
  const before = boot(fstab, options);
  const report = lint(fstab, options);
  const findings = serious(report);
  const isSaid = (line) => findings.some((it) => it.file !== 'fstab' || it.line === line || OF_MANY_LINES.has(it.rule));
  const blamed = before.causes.flatMap(({ steps: [{ file, line }] }) =>
    file === 'fstab' && !before.cycle ? line : [],
  );
  const failed = before.mounts.flatMap(({ file, line, state }) => (file === 'fstab' && state === 'failed' ? line : []));
  assert.deepEqual(
    [...failed, ...blamed].filter((line) => !isSaid(line)),
    [],
    `lint is silent:\n${fstab}`,
  );
  const mayStop = before.outcome === 'emergency' || before.outcome === 'unpredictable';
  assert.equal(findings.some(stopsBoot), mayStop, `${before.outcome}:\n${fstab}`);
  if (findings.some(({ cost }) => cost === 'stops the boot')) assert.equal(before.outcome, 'emergency', fstab);

  const fixed = text(fix(fstab, options));
  const isFixable = report.diagnostics.some(({ file, fixable }) => fixable && file === 'fstab');
  assert.equal(fixed !== fstab, isFixable, `what is fixable is not what --fix repairs:\n${fstab}`);
  if (isFixable) assert.ok(!isWorseBoot(before, boot(fixed, options)), `worse after --fix:\n${fstab}`);
}

/** With FUZZ set, it takes them all. */
const everyNth = (items, step) => items.filter((_, index) => process.env.FUZZ || index % step === 0);

const FILES = ['boots', 'boots-debian-13', 'boots-more', 'boots-units', 'broken', 'fstab-parse', 'machines', 'working'];
const LINES = ['kernel', 'local', 'nfs', 'fuse', 'fstab-mount'];

test('the properties hold for the recorded files and the public ones', () => {
  // agreement.test.js has all the single lines.
  for (const [index, row] of [...everyNth(FILES.flatMap(rows), 3), ...everyNth(LINES.flatMap(rows), 80)].entries())
    assertProperties(row.fstab, { host: hostOf(row), target: index % 2 ? 'debian@12' : 'debian@13' });
  for (const row of ['faults', 'reports'].flatMap(rows))
    if (row.name === 'fstab') assertProperties(row.text, { target: row.target });
});

test('the properties hold on the recorded machines', () => {
  for (const { id } of everyNth(rows('surveys'), 3)) {
    const { fstab, options } = recordedMachine(id);
    assertProperties(fstab, options);
  }
});

test('a /usr that fails stops the boot in the initramfs, even with `nofail`', () => {
  const { fstab, options } = recordedMachine('13-lvm-drop-in-changes-options', (survey, files) => {
    for (const path of Object.keys(files)) if (path.endsWith('override.conf')) delete files[path];
  });
  const broken = `${fstab}tmpfs /usr tmpfs umask=022,nofail 0 0\n`;
  // From 256, systemd itself ignores `nofail` on /usr.
  options.target += ',systemd@252';
  assert.equal(boot(broken, options).stage, 'initramfs');
  assertProperties(broken, options);
});

const oneOf = (choices) => fc.constantFrom(...choices.split('|'));
const option = oneOf(
  'defaults|noatime|noatim|nofail|nofial|noauto|ro|_netdev|umask=022|bind|x-systemd.automount|x-systemd.requires=/srv|nobarrier|"rw"',
);
const line = fc
  .tuple(
    oneOf('LABEL=d|LABEL=e|LABEL=my disk|nas:/a|//nas/my share|/srv/b|/swapfile|label=d'),
    oneOf('/srv|/srv|/srv/a|/opt|/mnt/my data|/|/usr|swap|mnt/x'),
    oneOf('ext4|ext4|ext4|xfs|ext5|nfs|cifs|none|swap|ignore|"ext4"'),
    fc.array(fc.tuple(oneOf(',|,|, | |;'), option), { minLength: 1, maxLength: 3 }),
    oneOf(' 0 2| 0 0| 0 0|| # disk| 0 2#a| 0 0 ro| 0 O|\n 0 0| 0 0 LABEL=f /var ext4 noatim 0 2'),
    oneOf(' | | | |\t|\u00a0'),
  )
  .map(
    ([source, target, type, options, end, blank]) =>
      `${source} ${target}${blank}${type} ${options.flat().slice(1).join('')}${end}`,
  );

test('the properties hold for generated files', () =>
  check(
    fc.property(
      fc.array(line, { minLength: 1, maxLength: 3 }),
      oneOf('\n|\n|\n|\n|\r\n|\r'),
      oneOf('debian@11|debian@12|debian@13|rhel@9'),
      (lines, end, target) => assertProperties(fileOf(...lines).replaceAll('\n', end), { target }),
    ),
    50,
  ));

test('a repair that would make the boot worse becomes advice, and the others are made', () => {
  const unsafe = 'LABEL=d /srv ext4 defaults, noatim 0 2';
  const fstab = fileOf(unsafe, 'LABEL=e /opt ext4 defaults, noatime 0 2');
  assert.equal(text(fix(fstab, OPTIONS)), fileOf(unsafe, 'LABEL=e /opt ext4 defaults,noatime 0 2'));
  const said = serious(lint(fstab, OPTIONS)).map(({ line: at, rule, fixable, cost }) => [at, rule, fixable, cost]);
  assert.deepEqual(said, [
    [2, 'space-in-options', false, 'nothing at boot'],
    [2, 'unknown-option', false, undefined],
    [3, 'space-in-options', true, 'nothing at boot'],
  ]);
});

test('a repair that would harm another line is left out too', () => {
  const lines = ['LABEL=d /srv ext4 defaults, _netdev 0 2', '/srv/www /var/www none bind 0 0'];
  assert.equal(boot(fileOf(...lines).replace(', ', ','), OPTIONS).outcome, 'unpredictable');
  assert.equal(
    text(fix(fileOf(...lines, 'LABEL=e /opt ext4 ro, noatime 0 2'), OPTIONS)),
    fileOf(...lines, 'LABEL=e /opt ext4 ro,noatime 0 2'),
  );
});

test('a line is left alone where the repair is a guess', () => {
  for (const written of [
    'LABEL=d /mnt/my data ext5 defaults 0 0',
    'LABEL=d /srv btrfs subvol= 0 0',
    '/srv/b /mnt/my data - bind 0 0',
    '//nas/a /mnt/a cifs guest,gid=site2 users,nofail 0 0',
  ]) {
    const options = { ...OPTIONS, target: 'debian@12,linux@6.12' };
    assert.equal(text(fix(fileOf(written), options)), fileOf(written));
    const findings = serious(lint(fileOf(written), options));
    assert.ok(findings.length > 0 && !findings.some(({ fixable }) => fixable), written);
  }
});

test('`none` before the options of a bind is its type', () =>
  assert.equal(text(fix('/srv/b /mnt/x none bind, ro 0 0\n', OPTIONS)), '/srv/b /mnt/x none bind,ro 0 0\n'));

test('the blank of a bind is in its mount point', () =>
  assert.equal(
    text(fix('/srv/b /mnt/my data none rbind,nofail 0 0\n', OPTIONS)),
    '/srv/b /mnt/my\\040data none rbind,nofail 0 0\n',
  ));

test('each line that fails has a finding, and those that follow from a suppressed one go with it', () => {
  const lines = ['LABEL=d /srv ext5 defaults 0 2', 'LABEL=e /srv/a ext4 defaults 0 2', '/srv/a/x /opt none bind 0 0'];
  assert.deepEqual(found(fileOf(...lines)), ['2 unknown-type stops', '3 fails-at-boot', '4 fails-at-boot']);
  assert.deepEqual(found(fileOf('# mountwright-disable-next-line unknown-type', ...lines)), []);
  assert.deepEqual(found(fileOf(...lines), { rules: { 'unknown-type': 'off' } }), []);
  assert.deepEqual(found(fileOf('/swapfile swap ext4 defaults 0 0')), ['2 bad-mount-point']);
});

// Both were seen to fail in a boot of systemd 252.
test('`remount` on the only line for a mount point, and a share with backslashes, fail at boot', () => {
  assert.deepEqual(found(fileOf('LABEL=d /opt xfs remount,ro 0 0')), ['2 remount-at-boot stops']);
  assert.deepEqual(
    found(fileOf('tmpfs /dev/shm tmpfs remount,noexec 0 0', '/a /b none bind', '/a /b none remount,bind,ro')),
    [],
  );
  assert.deepEqual(found(fileOf('\\\\nas\\data /mnt/a cifs guest,nofail 0 0')), ['2 bad-escape']);
});

const FLEET = {
  'a/etc/fstab': fileOf('LABEL=d /srv ext4 defaults 0 2'),
  'b/etc/fstab': fileOf('LABEL=d /srv ext5 defaults 0 2'),
  'b/notes.txt': 'Nothing about mounts.\n',
  exports: '/srv/a web1(rw) web2(ro)\n',
};

test('lint says that -q hides findings, and that --fix has left an error', () => {
  const cwd = scratch({ warns: 'nas:/a /a nfs rw 0 0\n', typo: 'LABEL=a /a ext4 noatme 0 2\n' });
  assert.match(run(['lint', '-q', 'warns', ...TARGET], { cwd }).stdout, /^No errors \(1 finding not shown\) for /);
  assert.match(run(['lint', '--fix', 'typo', ...TARGET], { cwd }).stderr, /correct the remaining errors/);
});

test('lint exits with 1 for a warning that stops the boot, and says why', () => {
  const cwd = scratch(FLEET);
  const { status, stdout, stderr } = run(['lint', '-q', 'b', ...TARGET], { cwd });
  assert.equal(status, 1);
  assert.match(stdout, /warning: `ext5`.*\[unknown-type\]/);
  assert.match(stderr, /b\/etc\/fstab:2.*unknown-type/);
  assert.equal(run(['lint', 'b', '--rule', 'unknown-type=off', ...TARGET], { cwd }).status, 0);
});

test('boot takes many files and directories, and refuses what is no fstab', () => {
  const cwd = scratch(FLEET);
  const verdicts = (...args) => {
    const { status, stdout, stderr } = run(['boot', ...args, ...TARGET], { cwd });
    return [status, stdout.match(/^.*?: \w+(?=: )/gm) ?? stdout, stderr.match(/(?<=^mountwright: )[^:]+/gm) ?? []];
  };
  assert.deepEqual(verdicts('.'), [1, ['a/etc/fstab: boots', 'b/etc/fstab: emergency'], []]);
  assert.deepEqual(verdicts('-q', 'exports', 'b/notes.txt', 'a', 'b'), [
    2,
    ['b/etc/fstab: emergency'],
    ['exports', 'b/notes.txt'],
  ]);
  assert.deepEqual(verdicts('-q', 'a/etc/fstab'), [0, '', []]);
  assert.deepEqual(verdicts('exports'), [2, '', ['exports']]);
  const { files } = run(['boot', 'a', 'b', '--format', 'json', ...TARGET], { cwd }).json();
  assert.deepEqual(
    files.map(({ file, outcome }) => `${file} ${outcome}`),
    ['a/etc/fstab boots', 'b/etc/fstab emergency'],
  );
});
