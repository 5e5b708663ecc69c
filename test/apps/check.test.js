// `check`: its statuses, its three formats, and that it answers whatever hangs.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { resultOf } from '../../src/apps/cli/commands/check.js';
import { boot } from '../../src/index.js';
import { checkResultOf, unknownResult } from '../../src/judge/boot/check-status.js';
import { CHECK_FORMATTERS, checkLine } from '../../src/report/check.js';
import { CLI, run, scratch, TARGET } from '../support/cli.js';
import { recordedMachine } from '../support/surveys.js';

const ROOT = 'LABEL=root / ext4 defaults 0 1\n';
const ofText = (lines) => checkResultOf(boot(ROOT + lines, { target: 'debian@12' }), undefined, false);

function ofMachine(id, change) {
  const { fstab, options } = recordedMachine(id, change);
  return checkResultOf(boot(fstab, options), options.survey, false);
}

test('the status follows what the boot does', () => {
  for (const [line, expected] of Object.entries({
    'tmpfs /a tmpfs size=1G': /^OK - Nothing in this file stops the boot\. /,
    'tmpfs /a tmpfs sise=1G,noauto': /^OK /,
    'tmpfs /a tmpfs sise=1G,nofail': /^WARNING - .*without `\/a`\. .*:2: .*`sise/,
    'tmpfs /a tmpfs sise=1G,x-systemd.automount': /^WARNING - .*Will fail when first used: \/a\./,
    'tmpfs /a tmpfs sise=1G': /^CRITICAL - This machine will stop in the emergency shell\. .*:2: .*`sise/,
    'tmpfs /a tmpfs x-systemd.after=local-fs.target': /^CRITICAL - .*ordering cycle/,
  }))
    assert.match(checkLine(ofText(`${line} 0 0\n`)), expected, line);
});

test('a mount that is there now and will be lost is a warning', () => {
  const byHand = {
    source: 'nas:/a',
    target: '/srv/a',
    type: 'nfs4',
    root: '/',
    number: '0:99',
    flags: 'rw',
    options: 'rw',
  };
  assert.equal(ofMachine('lvm-works').status, 'OK');
  const result = ofMachine('lvm-works', (survey) => survey.mounts.push(byHand));
  assert.deepEqual([result.status, result.lost], ['WARNING', ['/srv/a']]);
  assert.match(checkLine(result), /In use now, but not after a reboot: \/srv\/a/);
});

test('OK says what was not seen', () => {
  assert.match(checkLine(ofText('')), /^OK - .* Not verified: .*\. Not checked: the disks, drivers and programs/);
  assert.match(checkLine(ofText('nas:/a /a nfs nofail 0 0\n')), /^OK - .*1 network share \(add --connect\)$/);
  const withConnect = (text) => checkLine(checkResultOf(boot(text, { target: 'debian@12' }), undefined, true));
  assert.match(withConnect('nas:/a /a nfs nofail 0 0\n'), /1 network share that could not be tried$/);
  assert.match(withConnect(''), /^OK - .*The file has no entries/);
  assert.ok(ofText('LABEL=a /a ext4 nofail 0 0\n').unverified.some(({ line }) => line === 2));
  for (const [change, expected] of [
    [{ privileged: false }, /run the check as root/],
    [{ container: true }, /this is a container/],
    [{ devices: undefined, gaps: { devices: '`lsblk` was too slow' } }, /Not verified: .*`lsblk` was too slow/],
  ])
    assert.match(checkLine(ofMachine('lvm-works', (survey) => Object.assign(survey, change))), expected);
});

test('where the servers do not all answer in time, a known fault stays and OK does not', () => {
  const late = (result) => resultOf({ answer: { result }, failure: 'did not finish within 30 s' });
  assert.match(checkLine(late(ofText(''))), /^UNKNOWN - Asking the servers did not finish within 30 s/);
  assert.match(checkLine(late(ofText('tmpfs /a tmpfs sise=1G 0 0\n'))), /^CRITICAL - .*Asking the servers did not/);
});

test("the line is one short line of plain text, whatever the file's names hold", () => {
  const name = `/a|b\\012\x1b"${'é'.repeat(100)}`;
  const result = ofText(`tmpfs ${name} tmpfs sise=1,nofail 0 0\nLABEL=${'x'.repeat(200)} /b ext4 defaults 0 0\n`);
  const line = checkLine({ ...result, reasons: [...result.reasons, 'é'.repeat(2000)] });
  assert.doesNotMatch(line, /[|\0-\x1f]/);
  assert.ok(Buffer.byteLength(line) < 1023, line);
  assert.match(line, /Not verified: .*Not checked: /);
  assert.match(
    CHECK_FORMATTERS.prometheus(result),
    /^mountwright_check_mount_problem\{mountpoint="\/a\|b\\\\n\\\\x1b\\"é+",problem="fails"\} 1$/m,
  );
});

test('a check that could not run has no counts among its metrics', () => {
  const samples = CHECK_FORMATTERS.prometheus(unknownResult('broken')).replace(/^#.*\n/gm, '');
  assert.match(samples, /^mountwright_check_status 3\nmountwright_check_timestamp_seconds \d+\n$/);
});

test('the command exits with the status, shows no password, and reads a pipe', () => {
  const cwd = scratch({ fstab: `${ROOT}//nas/a /a cifs username=a,password=s3cret,sec=ntlm,nofail 0 0\n` });
  const command = `"$0" "$1" check <(cat fstab) --format json ${TARGET.join(' ')}`;
  const { status, stdout, stderr } = spawnSync('bash', ['-c', command, process.execPath, CLI], {
    cwd,
    encoding: 'utf8',
  });
  const { message, unverified: _, notChecked: __, ...rest } = JSON.parse(stdout);
  assert.deepEqual(
    [status, stderr, rest],
    [1, '', { status: 'WARNING', code: 1, outcome: 'degraded', failing: ['/a'], lost: [] }],
  );
  assert.match(message, /^WARNING - .*sec=ntlm/);
  assert.doesNotMatch(stdout, /s3cret/);
});

test('whatever goes wrong is UNKNOWN, in the format that was asked for', () => {
  const cwd = scratch({ 'exits.cjs': 'console.log("noise"); process.exit(0);' });
  execFileSync('mkfifo', [join(cwd, 'never-written')]);
  for (const [args, status, expected] of [
    [['--wrong'], 3, /^UNKNOWN - unknown option '--wrong'\n$/],
    [['a', 'b', '--format=prometheus'], 0, /^# UNKNOWN - too many arguments[^]*^mountwright_check_status 3$/m],
    [['absent'], 3, /^UNKNOWN - cannot read absent: no such file or directory\n$/],
    [['/dev/fd/77'], 3, /^UNKNOWN - cannot read \/dev\/fd\/77: /],
    [['--plugin', './exits.cjs'], 3, /^UNKNOWN - The check ended early, with exit status 0\n$/],
    [['never-written', '--timeout', '0.8'], 3, /^UNKNOWN - The check did not finish within 0\.8 s\n$/],
  ]) {
    const result = run(['check', ...args], { cwd });
    assert.match(result.stdout, expected);
    assert.deepEqual([result.status, result.stderr], [status, ''], args.join(' '));
  }
});
