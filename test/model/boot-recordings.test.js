import assert from 'node:assert/strict';
import { posix } from 'node:path';
import { test } from 'node:test';
import { escapeUnitPath } from '../../src/base/syntax/unit-name.js';
import { bootInGuest, bootWithMasked } from '../support/boots.js';
import { rows } from '../support/data.js';

/** Rows that what is on a disk decides, with what a look at the mounted disk would show, if that is enough. */
const DISK_DECIDES = { 17: null, 55: { '/srv/sub/dir/.keep': '' } };

/** With the release of Debian that booted, unless a row gives its own. */
const RECORDINGS = [
  ['boots', 12, DISK_DECIDES],
  ['boots-more', 12],
  ['boots-debian-13', 13],
  ['boots-replayed-13', 13, DISK_DECIDES],
  ['boots-units'],
];

/** These have no unit made from fstab, so a recording does not list them. */
const isRemounted = (path, { units }) =>
  /^\/(|dev\/(shm|pts)|proc|sys|run)$/.test(path) || (path === '/run/lock' && !units['run-lock.mount']);
const recordedName = ({ type, source, target }) =>
  type === 'swap' ? source.replace('LABEL=', '/dev/disk/by-label/') : posix.resolve('/', target);

/** Whether systemd made no attempt at a line that asks to be mounted at boot. */
function leavesOut({ fstab, units = {} }) {
  const lines = fstab.split('\n').map((line) => line.split(' '));
  return Object.entries(units).some(([name, state]) => {
    const first = lines.find(([, where = '']) => `${escapeUnitPath(where)}.mount` === name);
    return state === 'masked' || (first && state === 'not-started' && !/noauto|automount/.test(first[3]));
  });
}

for (const [name, release, exceptions = {}] of RECORDINGS)
  test(`every boot in ${name}.jsonl ends as it did`, () => {
    for (const row of rows(name)) {
      const files = exceptions[row.id];
      if (files === null) continue;
      const options = { files, target: `debian@${row.debian ?? release},linux@6.1` };
      const report = row.masked ? bootWithMasked(row.fstab, row.masked, options) : bootInGuest(row.fstab, options);
      const about = `${row.id}: ${row.fstab}`;
      assert.equal(report.cycle, row.cycle, about);
      assert.equal(report.outcome === 'unpredictable', row.cycle, about);
      if (row.cycle) continue;

      // The order of a hash table decides between the two ends that the verdict names, and some mounts' jobs.
      if (
        /on some boots; on the others, the root filesystem stays read-only/.test(report.summary) &&
        row.outcome === 'multi-user'
      ) {
        assert.equal(row.rootWritable, false, about);
        continue;
      }
      const byChance = report.mounts
        .filter(({ reason }) => reason?.startsWith('may be skipped, because'))
        .map(recordedName);

      const inState = (wanted) =>
        report.mounts
          .filter(({ state }) => state === wanted)
          .map(recordedName)
          .filter((path) => !isRemounted(path, row) && !byChance.includes(path))
          .toSorted();
      const isStuck = !row.rootWritable && /^\S+ \/ (?!\S+ ro )/m.test(row.fstab);
      const isStopped =
        row.outcome === 'emergency' || (row.outcome === 'hang' && Object.values(row.units).includes('waiting'));
      // systemd makes no unit of a line whose mount point has no slash.
      const dropsLine = /^[^#\s]+ [\w-]+( (?!swap)|$)/m.test(row.fstab);
      // Other services fail for what the small guest lacks.
      const failsRemount = row.failedServices.includes('systemd-remount-fs.service');
      const isFlawed = row.failed.length > 0 || failsRemount || isStuck || leavesOut(row) || dropsLine;
      assert.deepEqual(
        {
          outcome: report.outcome,
          rootWritable: report.rootWritable,
          failed: inState('failed'),
          mounted: inState('mounted'),
        },
        {
          outcome: isStopped ? 'emergency' : isFlawed ? 'degraded' : 'boots',
          rootWritable: row.rootWritable,
          failed: row.failed,
          mounted: row.mounted.filter((path) => path !== '/' && !byChance.includes(path)),
        },
        about,
      );
      assert.equal(report.causes.length > 0, report.outcome !== 'boots', about);
    }
  });
