import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { cyclesIn } from '../../../src/judge/boot/cycles.js';
import { readTimeout } from '../../../src/model/boot/releases.js';
import { settingsFor } from '../../../src/apps/library/session.js';
import { checkInput } from '../../../src/judge/check-input.js';
import { Run } from '../../../src/engine/pipeline/run.js';
import { Pipeline } from '../../../src/engine/pipeline/stages.js';
import { escapeUnitPath, unescapeUnitPath } from '../../../src/base/syntax/unit-name.js';
import { withUnitKinds } from '../../support/boots.js';
import { check } from '../../support/generators.js';
import { planBoot } from './real.js';
import { SYSTEMDS } from './releases.js';

const oneOf = (text) => fc.constantFrom(...text.split(' '));
// None of these is on the machine that runs the test. The generator leaves swap out in a container, so there is none.
const PATHS = '/zz /zz/a /zz/a/b /zz/c /yy /yy/my-disk /xx /ww';
const path = oneOf(PATHS);
const mountPoint = fc.oneof(
  { weight: 6, arbitrary: path },
  oneOf('/zz/ //yy /zz/./c zz/a /ww\\040x /ww\\050 /w\\\\w ww none'),
);
const named = (names, value) => fc.tuple(oneOf(names), value).map(([name, text]) => `x-systemd.${name}=${text}`);
const option = fc.oneof(
  {
    weight: 8,
    arbitrary: oneOf(
      'defaults nofail nofail fail noauto auto _netdev bg fg ro x-systemd.automount comment=systemd.automount x-initrd.mount',
    ),
  },
  named(
    'after before',
    oneOf(`${PATHS} zz-a.mount network-online.target local-fs.target remote-fs.target multi-user.target`),
  ),
  named('requires', oneOf('network-online.target /dev/sdq local-fs.target')),
  named(
    'requires-mounts-for',
    path.map((parent) => `${parent}/sub`),
  ),
  named('wanted-by required-by', oneOf('multi-user.target local-fs.target remote-fs.target zz.mount')),
  named('device-timeout mount-timeout', oneOf('5 2min 1h 0 infinity 1m30s soon')),
);
const what = fc.oneof(
  oneOf(
    'LABEL=a|ext4 LABEL="b"|xfs UUID=12-34|vfat /dev/sdq|auto LABEL=a/b\\040c|ext4 tmpfs|tmpfs //nas/a|cifs nas:/b|nfs a@nas:/c|fuse.sshfs sshfs#nas:/d|fuse x|autofs',
  ).map((pair) => pair.split('|')),
  path.chain((parent) => oneOf('none|bind none|rbind ext4|loop').map((pair) => [`${parent}/file`, ...pair.split('|')])),
);
const ending = fc.constantFrom(
  ' 0 0',
  ' 0 0',
  ' 0 0',
  ' 0 0',
  '',
  ',nofail\r',
  ',_netdev\r',
  ' 0 0\r',
  ', nofail 0 0',
  ' # note',
  ' x y z',
);
const line = fc
  .tuple(what, mountPoint, fc.array(option, { minLength: 1, maxLength: 3 }), ending)
  .map(
    ([[source, type, ...own], target, options, end]) => `${source} ${target} ${type} ${[...own, ...options]}${end}\n`,
  );
const fstab = fc.array(line, { minLength: 1, maxLength: 6 }).map((lines) => lines.join(''));

function modelOf({ target }, text) {
  const run = new Run(settingsFor('lint', { target }));
  return checkInput(new Pipeline(run), { name: 'fstab', bytes: Buffer.from(text) }).bootModel;
}

const unitName = ({ kind, name }) => (/mount$/.test(kind) ? `${escapeUnitPath(name)}.${kind}` : name);

/** All that one unit leads to, among the given ones. */
function closure(start, next, among) {
  const found = new Set(next(start));
  for (const name of found) for (const other of next(name)) found.add(other);
  return [...found].filter((name) => name !== start && among.includes(name)).toSorted();
}

for (const systemd of SYSTEMDS)
  test(`units, dependencies, timeouts, jobs and cycles are those of systemd ${systemd.release}`, () => {
    const seen = { cycles: 0, units: 0 };
    check(
      fc.property(fstab, (text) => {
        const real = planBoot(systemd, text);
        const model = modelOf(systemd, text);
        assert.equal(model.cycleGroups.length > 0, real.cycle);
        assert.equal(cyclesIn(model).length > 0, real.cycle);
        seen.cycles += Number(real.cycle);
        // To break a cycle systemd drops jobs, and then forgets their units.
        if (real.cycle) return;

        const ours = new Map(model.graph.units.map((unit) => [unitName(unit), unit]));
        const jobs = model.sequence.filter(({ mount }) => mount).map(unitName);
        const realJobs = [...real.units].filter(([name, unit]) => /mount$/.test(name) && unit.Action);
        assert.deepEqual(jobs.toSorted(), realJobs.map(([name]) => name).toSorted());

        const among = [...jobs, 'local-fs.target', 'remote-fs.target', 'network-online.target'];
        const hasJob = (name) => real.units.get(name)?.Action;
        const ourNext = (wanted) => (name) =>
          ours
            .get(name)
            .edges.filter((edge) => wanted(edge) && model.started[edge.to.id])
            .map(({ to }) => unitName(to));
        const realNext = (key) => (name) => (real.units.get(name)[key] ?? []).filter(hasJob);
        for (const name of among.filter(hasJob))
          for (const [key, wanted] of [
            ['After', ({ after }) => after],
            ['Requires', ({ pull }) => pull === 'requires'],
          ])
            assert.deepEqual(
              closure(name, ourNext(wanted), among),
              closure(name, realNext(key), among),
              `${name} ${key}`,
            );

        for (const name of jobs.filter((job) => job.endsWith('.mount'))) {
          const { mount } = ours.get(name);
          const unit = real.units.get(name);
          seen.units++;
          assert.equal(mount.where, unit.Where[0]);
          if (!mount.background) assert.equal(mount.mountTimeout, readTimeout(unit.TimeoutSec[0]), name);
          if (mount.device) assert.ok(unit.Requires.includes(`${escapeUnitPath(mount.device)}.device`), name);
        }
      }),
      300,
    );
    assert.ok(seen.cycles > 10 && seen.units > 200, JSON.stringify(seen));
  });

/** A mount point, a source, options, and which of the line's units is masked. */
const needyLine = fc.tuple(
  oneOf('/zz /zz/a /yy /xx /ww'),
  oneOf('LABEL=a|ext4 LABEL=b|xfs tmpfs|tmpfs'),
  fc.subarray(['nofail', 'noauto', 'x-systemd.automount'], { maxLength: 1 }),
  oneOf(
    'rw rw rw x-systemd.requires=absent.service x-systemd.requires=/vv x-systemd.after=/vv x-systemd.wanted-by=multi-user.target x-systemd.required-by=multi-user.target',
  ),
  oneOf('no no no no mount automount'),
);

for (const systemd of SYSTEMDS)
  test(`systemd ${systemd.release} leaves out the jobs that the model does, at a missing or masked unit`, () => {
    const seen = { skipped: 0, byChance: 0, frozen: 0 };
    const lines = fc.uniqueArray(needyLine, { selector: ([where]) => where, minLength: 1 });
    check(
      fc.property(lines, fc.boolean(), (chosen, isRemote) => {
        const text = chosen
          .map(([where, source, flags, need]) =>
            [source.replace('|', ` ${where} `), [...flags, need, ...(isRemote ? ['_netdev'] : [])], '0 0\n'].join(' '),
          )
          .join('');
        const masked = chosen.flatMap(([where, , , , kind]) =>
          kind === 'no' ? [] : `${escapeUnitPath(where)}.${kind}`,
        );
        const real = planBoot(systemd, text, masked);
        const model = withUnitKinds(modelOf(systemd, text), (name) => (masked.includes(name) ? 'masked' : 'missing'));
        if (real.cycle) return;
        // Before 254 only the first way to a unit meets its fault, so with a second way the model gives the worst case.
        const isExact = model.systemd.dropsUnmetJobs || !text.includes('-by=');
        if (model.unmet.has(model.graph.standard['graphical.target'])) {
          seen.frozen++;
          return assert.ok(real.units.size === 0 || !isExact);
        }
        assert.notEqual(real.units.size, 0);
        for (const unit of model.graph.units) {
          if (!unit.mount && !/^(local-fs.target|remote-fs.target|systemd-remount-fs.service)$/.test(unit.name))
            continue;
          const name = unitName(unit);
          if (model.byChance.has(unit)) seen.byChance++;
          else if (isExact || !model.skipped.has(unit))
            assert.equal(model.started[unit.id] === 1, real.units.get(name)?.Action !== undefined, name);
          seen.skipped += Number(model.skipped.has(unit));
        }
      }),
      150,
    );
    assert.ok(
      Object.values(seen).every((count) => count > 3),
      JSON.stringify(seen),
    );
  });

test('unit names are those of systemd-escape', () => {
  const paths = ['/', '/mnt/my-disk', '/.hidden/.x', '/a b/é/😀', '/a\\b:c_d@e', '//a//./b/'];
  const names = execFileSync('systemd-escape', ['--path', ...paths], { encoding: 'utf8' })
    .trim()
    .split(' ');
  assert.deepEqual(paths.map(escapeUnitPath), names);
  assert.deepEqual(names.map(unescapeUnitPath), [...paths.slice(0, -1), '/a/b']);
});
