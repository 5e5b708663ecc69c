// `boot` and `migrate` must heed what `lint` knows, on every recorded line.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, fix, lint, migrate } from '../../src/index.js';
import { ROOT } from '../support/boots.js';
import { errors, hostOf, rows, text } from '../support/data.js';
import { GUEST_HOSTS } from '../support/releases.js';

const host = hostOf({ files: { '/etc/hosts': GUEST_HOSTS } });

const layers = (count) => Array.from({ length: count }, (_, index) => `/var/lib/layers/${index}/diff`);
const overlay = (options) => `overlay /mnt/x overlay ${options},upperdir=/u,workdir=/w 0 0\n`;

/** Each at a mount point of its own, so that one file holds them all. */
const LINES = [
  ...['kernel', 'local', 'nfs'].flatMap(rows).map(({ fstab }) => fstab),
  '//nas/public /mnt/x cifs guest,sloppy 0 0\n',
  overlay(`lowerdir=${layers(20).join(':')}`),
]
  .filter((line) => /^\S+ \/mnt\/x \S+ \S+ 0 0\n$/.test(line))
  .map((line, index) => line.replace('/mnt/x', `/mnt/${index}`));
const FILE = LINES.join('');

const byLine = (items) => items.reduce((lines, item) => ((lines[item.line] ??= []).push(item), lines), []);

/** A remount that fails leaves the filesystem mounted. */
const isRemounted = (path) => path === '/' || path === '/run/lock';

const SAYS_FAILS = /\b(fails|will (probably )?be refused|does not (take|accept)|refuses|is not mounted)\b/;
const HEDGES = /\b(may|either|then|unless|if|when|whenever|where|by hand)\b/;

const isCostly = ({ cost = 'nothing at boot', mayStopBoot }) => mayStopBoot || cost !== 'nothing at boot';
const claimOf = ({ message }) => message.split('; ')[0];
const saysFails = (finding) => isCostly(finding) || SAYS_FAILS.test(claimOf(finding));

/** The lines about which the two say different things. With `eachAlone`, no line's fate rests on another's. */
function disagreements(fstab, target, eachAlone = false) {
  const findings = byLine(lint(fstab, { target, host }).diagnostics);
  const lines = fstab.split('\n');
  return boot(fstab, { target, host }).mounts.flatMap(({ line, state, target: path }) => {
    const said = findings[line] ?? [];
    const contradicts = (finding) =>
      finding.cost === 'nothing at boot'
        ? /\bat boot\b/.test(claimOf(finding))
        : state === 'mounted' && !isRemounted(path) && saysFails(finding) && !HEDGES.test(claimOf(finding));
    const wrong = said.filter(contradicts).map(({ message }) => message);
    if (eachAlone && state === 'failed' && !said.some(saysFails)) wrong.push('lint does not say so');
    return wrong.map((words) => `${lines[line - 1]}: ${state}, but ${words}`);
  });
}

const TARGETS = ['debian@11', 'debian@14', 'rhel@9', 'fedora@41,cifs-utils@7.2,linux@6.13', 'arch,linux@99.0'];

for (const [turn, target] of TARGETS.entries())
  test(`lint and boot agree on the recorded lines, on ${target}`, () => {
    // The targets take turns, but for the lines that some helpers or builds get wrong.
    const isAsked = (line, index) =>
      process.env.FUZZ || index % TARGETS.length === turn || /guest|udp|ntlm|\\/.test(line);
    assert.deepEqual(disagreements(LINES.filter(isAsked).join(''), target, true), []);
  });

test('lint and boot agree on the recorded files with units that are missing', () => {
  const files = ['boots-debian-13', 'boots-units'].flatMap(rows).map(({ fstab }) => fstab);
  for (const target of ['debian@11', 'debian@12', 'debian@14'])
    assert.deepEqual(
      files.flatMap((fstab) => disagreements(fstab, target)),
      [],
      target,
    );
});

test('a `nofail` line that requires a path with no unit fails for certain before systemd 249', () => {
  const fstab = `${ROOT}LABEL=data /srv ext4 defaults 0 2\nLABEL=media /opt xfs nofail,x-systemd.requires=/srv/sub 0 0\n`;
  const outcomeOn = (target) => {
    const { mounts, diagnostics } = boot(fstab, { target, host });
    const { message, cost } = diagnostics.find(({ rule }) => rule === 'unmet-need');
    return [mounts[2].state, message.includes('may fail'), cost];
  };
  assert.deepEqual(outcomeOn('debian@11'), ['failed', false, 'only this mount']);
  assert.deepEqual(outcomeOn('debian@12'), ['mounted', true, undefined]);
});

for (const [from, to] of [
  ['debian@10', 'arch'],
  ['debian@14', 'debian@11'],
])
  test(`from ${from} to ${to}, migrate makes each repair that lint knows, or gives its advice`, () => {
    const [before, after] = [from, to].map((target) => byLine(errors(lint(FILE, { target, host }))));
    const broken = LINES.filter((_, index) => after[index + 1] && !before[index + 1]).join('');
    const { output, changes } = migrate(broken, { from, to, host });
    const left = errors(lint(output, { target: to, host }));
    const told = byLine(changes.filter(({ action }) => action === 'manual'));
    assert.ok(changes.length - left.length > 10 && left.length > 10);
    for (const { line, message, fixable } of left) {
      const words = told[line].flatMap(({ reason, choices }) => [reason, ...choices]).join('\n');
      const advice = message.split('; ').slice(1).join('; ');
      assert.ok(!fixable, message);
      // The helper's own refusals have choices of their own.
      if (!/^remove it|use version 3/.test(advice)) assert.ok(words.includes(advice), `${message}\n${words}`);
    }
  });

test('a `lowerdir=` that is too long for the new mount API becomes one option for each layer', () => {
  const long = layers(20);
  const written = overlay(`metacopy=on,lowerdir=${long.join(':')}:/a\\134:b\\040c::/data`);
  const parts = [...long, '/a:b\\040c'].map((path) => `lowerdir+=${path}`);
  const meant = overlay(`metacopy=on,${parts.join()},datadir+=/data`);
  const { output, changes } = migrate(written, { from: 'debian@12,linux@6.12', to: 'debian@13', host });
  assert.deepEqual([text(output), changes.map(({ action }) => action)], [meant, ['rewritten']]);
  assert.equal(text(fix(written, { target: 'debian@13', host })), meant);
  assert.deepEqual(errors(lint(meant, { target: 'debian@13', host })), []);

  const tooOld = migrate(overlay(`lowerdir=${long.join(':')}`), { from: 'debian@12', to: 'debian@13,linux@6.1', host });
  assert.deepEqual(
    tooOld.changes.map(({ action, choices }) => [action, choices[0]]),
    [['manual', 'shorten it']],
  );
});
