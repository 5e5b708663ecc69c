import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { quickFix } from '../../src/apps/editor/actions.js';
import { analyse } from '../../src/apps/editor/analysis.js';
import { lintSettings } from '../../src/apps/library/lint-settings.js';
import { applyEdits } from '../../src/base/text/edits.js';
import { fix, migrate } from '../../src/index.js';
import { formatChanges } from '../../src/report/changes.js';
import { text } from '../support/data.js';
import { check } from '../support/generators.js';

const target = 'debian@12';
const fixed = (content, file = 'fstab') => text(fix(content, { file, target }));
const migrated = (content, file = 'fstab') => migrate(content, { file, from: 'ubuntu@14.04', to: target });

function fixedInEditor(content) {
  const analysis = analyse({ name: 'fstab', text: content, settings: lintSettings({ target }), levels: new Map() });
  return applyEdits(
    content,
    analysis.problems.flatMap((problem) => quickFix(analysis, problem)?.edits ?? []),
  );
}

const table = (options, width = 22) =>
  `LABEL=root  /     ext4  ${'defaults'.padEnd(width)} 0  1 # a  b\n\n# data\nLABEL=café  /srv  xfs   ${options.padEnd(width)} 0  2 # c  d\n`;

test('the fields after a mended one stay in their columns', () => {
  for (const mend of [fixed, fixedInEditor, (content) => text(migrated(content).output)])
    for (const [before, after, width] of [
      ['noatime,nobarrier', 'noatime'],
      ['nobarrier', 'defaults'],
      ['nobootwait', 'nofail'],
      ['noatime,nobarrier', 'noatime', 17],
    ])
      assert.equal(mend(table(before, width)), table(after, width));
});

test('a field that grows takes its room from the gap, down to one blank', () => {
  const swap = (type) => `LABEL=root  /     ext4    defaults      0 1\n//nas/data  /srv  ${type} guest,nofail  0 0\n`;
  assert.equal(fixed(swap('smbfs  ')), swap('cifs   '));
  const wide = (options) => `tmpfs /a tmpfs ro       0 0\ntmpfs /b tmpfs ${options}0 0\n`;
  assert.equal(fixed(wide('default  ')), wide('defaults '));
  const full = (options) => `tmpfs /a tmpfs ro      0 0\ntmpfs /b tmpfs ${options} 0 0\n`;
  assert.equal(fixed(full('default')), full('defaults'));
});

test('a heading gives the columns of a single entry, and a map has columns too', () => {
  const headed = (options) =>
    `# <fs>     <dir> <type> <options>          <dump>\nLABEL=data /srv  xfs    ${options.padEnd(18)} 0\n`;
  assert.equal(fixed(headed('noatime,nobarrier')), headed('noatime'));
  const map = (options) => `a  ${'-fstype=ext4'.padEnd(23)} :/dev/sda\nb  ${options.padEnd(23)} :/dev/sdb\n`;
  assert.equal(fixed(map('-fstype=xfs,nobarrier'), 'auto.data'), map('-fstype=xfs'));
});

test('nothing is padded that spaces had not put in line', () => {
  for (const content of [
    'LABEL=a /a xfs noatime,nobarrier 0 2\nLABEL=b /b xfs noatime,nobarrier 0 2\n',
    'LABEL=a  /a  xfs  noatime,nobarrier  0  2\n',
    'LABEL=a  /a  xfs  noatime,nobarrier  0  2\nLABEL=b  /b  xfs  ro  0  2\n',
    'LABEL=a\t/a\txfs\tnoatime,nobarrier\t0\t2\nLABEL=b\t/b\txfs\tro\t\t\t0\t2\n',
  ])
    assert.equal(fixed(content), content.replaceAll(',nobarrier', ''));
});

test('whatever the blanks, keeping the columns changes nothing but blanks', () => {
  const line = fc.tuple(
    fc.constantFrom('ro', 'nobarrier', 'ro,nobarrier', 'nobootwait', 'default'),
    fc.array(fc.constantFrom(' ', '  ', '   ', '\t', ' \t', '         '), { minLength: 5, maxLength: 5 }),
  );
  const squeezed = (content) => content.replace(/[ \t]+/g, ' ');
  return check(
    fc.property(fc.array(line, { minLength: 2, maxLength: 6 }), (lines) => {
      const content = lines
        .map(([options, gaps], index) =>
          [`/${index}`, 'xfs', options, '0', '2'].reduce((all, field, at) => all + gaps[at] + field, `LABEL=${index}`),
        )
        .join('\n');
      assert.equal(squeezed(fixed(content)), fixed(squeezed(content)));
    }),
    100,
  );
});

test('a change that is about a blank has no label', () => {
  const { changes } = migrated('//nas/my data /mnt/x cifs guest 0 0\n');
  assert.deepEqual(
    changes.map(({ subject }) => subject),
    [' '],
  );
  assert.ok(formatChanges(changes, '', (_, words) => words).includes(`to decide: ${changes[0].reason}\n`));
});

test('a note on a default is left out where a variable sets it', () => {
  const notes = (type, source, options) =>
    migrated(`- mount: { path: /a, state: mounted, src: "${source}", fstype: ${type}, opts: "${options}" }\n`, 'a.yml')
      .changes.map(({ reason }) => reason)
      .join();
  assert.match(notes('cifs', '//nas/a', 'guest,uid={{ a }}'), /default dialect/);
  assert.doesNotMatch(notes('cifs', '//nas/a', 'guest,vers={{ a }}'), /default dialect/);
  assert.match(notes('nfs', 'nas:/a', 'ro,timeo={{ a }}'), /version tried first/);
  assert.doesNotMatch(notes('nfs', 'nas:/a', 'ro,nfsvers={{ a }}'), /version tried first/);
});
