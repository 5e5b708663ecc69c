// Real reboots, predicted from the survey of each machine as its change left it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Value } from 'typebox/value';
import { Survey } from '../../schemas/survey.js';
import { boot, lint } from '../../src/index.js';
import { rows, serious } from '../support/data.js';
import { recordedMachine } from '../support/surveys.js';

/** systemd meets the missing unit before or after the line's device, by chance. Row 63 of boots.jsonl is the other case. */
const BY_CHANCE = 'needs-a-deleted-line';
/** It has no recorded survey: test/survey/disks.test.js makes its cases with stand-in programs. */
const WITH_STAND_INS = '13-lvm-many-partitions-changed';
/** Which mounts come before the one that hides mount(8) is a race. */
const HIDES_MOUNT = '13-lvm-usr-hidden-by-an-empty-disk';
/** It boots by the initramfs's older copy of LVM's configuration. lvs cannot run, so that is not promised. */
const WITHOUT_LVS = '13-lvm-lvm-conf-broken';
const REBOOTS = ['reboots', 'reboots-more', 'installed', 'disks', 'disks-more', 'uefi']
  .flatMap(rows)
  .filter(({ id }) => id !== BY_CHANCE && id !== WITH_STAND_INS);

/** They boot, and a warning is still due. */
const WORTH_A_WARNING = {
  'mergerfs-works': ['unordered-layer'],
  'mergerfs-bad-policy': ['unordered-layer', 'bad-value'],
  'two-disks-one-label': ['ambiguous-device'],
  '13-lvm-raid-member-gone': ['degraded-array'],
  '13-lvm-boot-uuid-changed': ['bad-boot-entry'],
  '14-bls-harmless-changes': ['bad-boot-entry', 'bad-boot-entry', 'bad-boot-entry'],
  '13-lvm-volume-read-only': ['read-only-volume'],
};

const STAGES = {
  'boot-loader': 'boot-loader',
  initramfs: 'initramfs',
  panic: 'initramfs',
  emergency: 'systemd',
  hang: 'systemd',
};

/** A wait before systemd has a console, and no list of mounts. */
const stageOf = ({ outcome, mounted }) => (outcome === 'hang' && !mounted ? 'initramfs' : (STAGES[outcome] ?? null));

/** A unit of nfs-common mounts this on the installed machines. */
const isOfFstab = (path) => path !== '/run/rpc_pipefs';

/** Each installation of a machine has other UUIDs. */
const swapOf = ({ fstab }) => `/dev/disk/by-uuid/${/^UUID=(\S+) none swap/m.exec(fstab)[1]}`;

const outcomeOf = ({ outcome, failed, rootWritable, cycle }) =>
  cycle
    ? 'unpredictable'
    : outcome !== 'multi-user'
      ? 'emergency'
      : failed.length > 0 || !rootWritable
        ? 'degraded'
        : 'boots';

test('every recorded survey fits the schema', () => {
  for (const { id, survey } of ['surveys', 'uefi-surveys'].flatMap(rows))
    assert.deepEqual([...Value.Errors(Survey, survey)], [], id);
});

test('a unit that was generated from a deleted line is gone after the reboot', () => {
  const { fstab, options } = recordedMachine(BY_CHANCE);
  const { summary, rootWritable } = boot(fstab, options);
  assert.deepEqual(
    [/on some boots; on the others, the root filesystem stays read-only/.test(summary), rootWritable],
    [true, false],
  );
});

for (const row of REBOOTS)
  test(`the reboot after ${row.id} is predicted, and lint gives its cause`, () => {
    const { fstab, options } = recordedMachine(row.id);
    const report = boot(fstab, options);
    const pathOf = ({ type, source, target }) =>
      type === 'swap'
        ? source.replace('LABEL=', '/dev/disk/by-label/').replace(/^UUID=.*/, () => swapOf(row))
        : (options.survey.paths[target]?.real ?? target);
    const inState = (wanted) =>
      report.mounts
        .filter(({ state }) => state === wanted)
        .map(pathOf)
        .toSorted();
    assert.deepEqual([report.outcome, report.stage], [outcomeOf(row), row.cycle ? null : stageOf(row)]);
    // Before systemd there is no list of mounts, and in a cycle it differs from boot to boot.
    if (row.mounted && !row.cycle && row.id !== HIDES_MOUNT)
      assert.deepEqual(
        { rootWritable: report.rootWritable, mounted: inState('mounted'), failed: inState('failed') },
        { rootWritable: row.rootWritable, mounted: row.mounted.filter(isOfFstab), failed: row.failed },
      );
    if (row.id === WITHOUT_LVS) assert.match(report.unverified[0].what, /`lvs` failed/);
    else if (row.machine && report.outcome === 'boots') assert.match(report.summary, /^This machine will boot/);
    assert.equal(report.causes.length > 0, report.outcome !== 'boots');

    // systemd makes the mount points, which `mount -a` would miss.
    const findings = serious(lint(fstab, options)).filter(
      ({ rule, severity }) => rule !== 'missing-mount-point' || severity === 'error',
    );
    if (report.outcome === 'boots')
      assert.deepEqual(
        findings.map(({ rule }) => rule),
        WORTH_A_WARNING[row.id] ?? [],
      );
    else assert.ok(findings.length > 0);
    for (const { line } of report.mounts.filter(({ state }) => state === 'failed'))
      assert.ok(
        findings.some((finding) => finding.line === line || finding.file !== 'fstab'),
        `line ${line}`,
      );
  });
