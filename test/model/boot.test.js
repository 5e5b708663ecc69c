import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { chainOfMounts, cycleOfMounts, manyMounts } from '../../bench/boots.js';
import { boot, lint } from '../../src/index.js';
import { bootInGuest, GUEST_FILES, ROOT } from '../support/boots.js';
import { run, scratch, TARGET } from '../support/cli.js';
import { rows, serious } from '../support/data.js';
import { check } from '../support/generators.js';

const target = 'debian@12';
const fstab = (...lines) => ROOT + lines.map((line) => `${line}\n`).join('');
const states = ({ mounts }) => mounts.slice(1).map(({ state }) => state);
const rulesOf = (text, options) => serious(lint(text, { target, ...options })).map(({ rule }) => rule);
const costsOf = (text, options) => lint(text, { target, ...options }).diagnostics.flatMap(({ cost }) => cost ?? []);

test('an error says what it costs', () => {
  for (const [text, cost] of [
    [fstab('LABEL=data /srv ext4 umask=022 0 2'), 'stops the boot'],
    [fstab('LABEL=data /mnt/my data ext4 defaults 0 2'), 'stops the boot'],
    [fstab('LABEL=data /srv ext4 umask=022,nofail 0 2', '/srv/a /opt none bind 0 0'), 'stops the boot'],
    [
      fstab('LABEL=data /srv ext4 umask=022,nofail 0 2', '/srv/a /opt none bind,nofail 0 0'),
      'this mount and those that need it',
    ],
    [fstab('LABEL=data /srv ext4 umask=022,nofail 0 2'), 'only this mount'],
    [fstab('LABEL=data /srv ext4 umask=022,noauto 0 2'), 'only this mount'],
    [fstab('//nas/data /mnt/x cifs guest,sec=ntlm 0 0'), 'only this mount'],
    [fstab('tmpfs /dev/shm tmpfs size=2GB 0 0'), 'only this mount'],
    [fstab('LABEL=data /srv ext4 defaults, noatime 0 2'), 'nothing at boot'],
    [fstab('//nas/data /mnt/x cifs username=bob,password=se cret 0 0'), 'only this mount'],
    [fstab('//nas/data /mnt/x cifs username=bob,password=secret vers=3 0 0'), 'nothing at boot'],
    ['LABEL=root / ext4 errors=remount_ro 0 1\n', 'leaves / read-only'],
    ['LABEL=root / ext4 defaults, noatime 0 1\n', 'leaves / read-only'],
    [Buffer.from(`\ufeff${ROOT}`, 'utf16le'), 'leaves / read-only'],
  ])
    assert.deepEqual(costsOf(text), [cost], String(text));
  assert.deepEqual(costsOf(fstab('LABEL=data /srv btrfs subvol=my data 0 0')), []);
  assert.deepEqual(costsOf(fstab('LABEL=data /srv ext4 umask=022 0 2'), { target: 'debian@12,systemd@none' }), []);
});

test("a rule's level or a suppression changes no verdict", () => {
  const refused = fstab('LABEL=data /srv ext4 umask=022 0 2 # mountwright-disable-line');
  assert.equal(boot(refused, { target, rules: { 'unknown-option': 'off' } }).outcome, 'emergency');
  const working = fstab('LABEL=data /srv ext4 exec,user 0 2');
  assert.equal(boot(working, { target, rules: { 'overridden-option': 'error' } }).outcome, 'boots');
});

test('RHEL has options and network types from later releases of systemd', () => {
  const rules = (line, on) => lint(fstab(line), { target: on }).diagnostics.map(({ rule }) => rule);
  const ordered = 'LABEL=data /srv ext4 x-systemd.requires-mounts-for=/opt 0 2';
  assert.deepEqual(rules(ordered, 'rhel@7'), []);
  assert.deepEqual(rules(ordered, 'debian@9,systemd@219'), ['systemd-option']);
  assert.deepEqual(rules('LABEL=data /srv ext4 x-systemd.makefs 0 2', 'rhel@7'), ['systemd-option']);
  const cluster = '192.0.2.1:/ /srv ceph nofail 0 0';
  assert.deepEqual(rules(cluster, 'rhel@8'), []);
  assert.deepEqual(rules(cluster, 'debian@10,systemd@239'), ['missing-netdev']);
});

test('each release of systemd reads the file in its own way', () => {
  const on = (release, line, without) => boot(fstab(line), { target: `debian@12,systemd@${release}`, without });
  const spaced = 'LABEL=data /mnt/my data ext4 defaults 0 2';
  assert.equal(on(258, spaced).outcome, 'emergency');
  assert.equal(on(259, spaced).summary, 'Nothing in this file stops the boot, but the boot finishes without line 2');
  const wanted = 'LABEL=data /srv ext4 x-systemd.wanted-by=multi-user.target 0 2';
  assert.deepEqual(
    [241, 252].map((release) => on(release, wanted, ['LABEL=data']).outcome),
    ['emergency', 'degraded'],
  );
  assert.deepEqual(rulesOf(fstab(wanted), { target: 'debian@10' }), ['systemd-option']);
  const late =
    'LABEL=data /srv ext4 x-systemd.wanted-by=multi-user.target,x-systemd.requires=network-online.target 0 2';
  assert.deepEqual(
    [255, 256].map((release) => on(release, late).cycle),
    [true, false],
  );
  const dav = 'https://nas/dav /mnt/dav davfs defaults 0 0';
  assert.deepEqual(
    [241, 252].map((release) => on(release, dav).outcome),
    ['emergency', 'boots'],
  );
  assert.throws(() => boot(ROOT, { target: 'ubuntu@14.04' }), /has no systemd/);
});

test('a disk or server is taken away by any of its names, and the wait is its timeout', () => {
  const text = fstab(
    'LABEL="my\\040disk" /srv ext4 x-systemd.device-timeout=1min30s 0 2',
    'UUID=4A4B-4C4D /media/usb vfat nofail 0 0',
    'LABEL=swap none swap x-systemd.device-timeout=10 0 0',
    '[fd00::1]:/a /mnt/a nfs x-systemd.mount-timeout=30 0 0',
    '//NAS/b /mnt/b cifs guest,nofail 0 0',
  );
  for (const [name, outcome, waitSeconds] of [
    ['LABEL=my disk', 'emergency', 90],
    ['/dev/disk/by-uuid/4A4B-4C4D', 'degraded', 0],
    ['LABEL=swap', 'degraded', 10],
    ['fd00::1', 'degraded', 30],
    ['nas', 'degraded', 0],
    ['//NAS/b', 'degraded', 0],
    ['elsewhere', 'boots', 0],
  ]) {
    const report = boot(text, { target, without: [name] });
    assert.deepEqual([report.outcome, report.waitSeconds], [outcome, waitSeconds], name);
  }
  const endless = boot(fstab('LABEL=a /a ext4 x-systemd.device-timeout=0 0 2'), { target, without: ['LABEL=a'] });
  assert.deepEqual([endless.outcome, endless.waitSeconds], ['emergency', null]);
});

const PLACES = ['/srv', '/srv/a', '/opt', '/mnt/n', '/mnt/n/b', '/var'];
const someFile = fc
  .uniqueArray(
    fc.tuple(
      fc.constantFrom(...PLACES),
      fc.constantFrom(
        'LABEL=a § ext4 rw',
        'LABEL=b § xfs rw',
        'nas:/x § nfs rw',
        '//files/x § cifs guest',
        ...PLACES.map((path) => `${path}/d § none bind`),
      ),
      fc.subarray(
        [
          'nofail',
          'noauto',
          '_netdev',
          'x-systemd.automount',
          'x-systemd.requires-mounts-for=/opt',
          'x-systemd.after=/srv',
        ],
        { maxLength: 2 },
      ),
    ),
    { selector: ([path]) => path, minLength: 1 },
  )
  .map((lines) => lines.map(([path, line, options]) => `${[line.replace('§', path), ...options]} 0 0`));
const withOption = (lines, numbers, option) =>
  lines.map((line, index) => (numbers.includes(index + 2) ? line.replace(' 0 0', `,${option} 0 0`) : line));

test('the disks and servers that are named as weak points are those whose absence stops or stalls the boot', () => {
  check(
    fc.property(someFile, (lines) => {
      const { cycle, resources } = boot(fstab(...lines), { target });
      for (const { name, effect } of cycle ? [] : resources) {
        const { outcome, waitSeconds } = boot(fstab(...lines), { target, without: [name] });
        assert.equal(effect, outcome === 'emergency' ? 'stops' : waitSeconds > 0 ? 'stalls' : 'none', name);
      }
    }),
  );
});

test('the repair for an absent disk lets the boot go on, and that for a cycle breaks it', () => {
  check(
    fc.property(someFile, (lines) => {
      const { outcome, causes } = boot(fstab(...lines), { target, without: ['LABEL=a'] });
      const [, option, numbers] = /^add `(\w+)` to lines? ([\d, and]+)/.exec(causes[0]?.repair) ?? [];
      if (outcome === 'emergency') assert.equal(option, 'nofail');
      if (!option || outcome === 'degraded') return;
      const repaired = withOption(lines, numbers.match(/\d+/g).map(Number), option);
      const after = boot(fstab(...repaired), { target, without: ['LABEL=a'] });
      assert.ok(after.causes.every(({ repair }) => repair !== causes[0].repair));
    }),
  );
});

test('lint names what the lines do to each other, and is quiet about an ordinary disk', () => {
  const { text, fixed } = rows('reports').find(({ id }) => id === 'bind-from-nfs');
  const cycle = lint(text, { target }).diagnostics.find(({ rule }) => rule === 'ordering-cycle');
  assert.deepEqual([cycle.line, cycle.message.split('; ').at(-1)], [3, 'add `_netdev` to line 3']);
  assert.deepEqual(rulesOf(fixed), ['boot-stall']);
  for (const [lines, rules] of [
    [['LABEL=data /srv ext4 defaults 0 2', '/srv/a /opt none bind 0 0'], []],
    [['LABEL=data /srv ext4 nofail 0 2', 'LABEL=media /srv/a xfs defaults 0 0'], ['defeated-nofail']],
    [
      ['nas:/a /srv nfs nofail 0 0', '/srv/a /opt none bind 0 0', '/srv/b /home none bind 0 0'],
      ['ordering-cycle', 'ordering-cycle'],
    ],
    [['LABEL=data /srv ext4 defaults 0 2', 'LABEL=media /opt xfs x-systemd.requires=/srv/a 0 0'], ['unmet-need']],
    [['LABEL=data /srv ext4 x-systemd.requires=zfs-mount.service 0 2'], []],
    [['nas:/a /srv nfs nofail,x-systemd.device-timeout=10 0 0'], ['systemd-option']],
    [['LABEL=lun /srv ext4 _netdev,x-systemd.device-timeout=10 0 0'], []],
    [['nas:/a /srv nfs defaults 0 0', '//nas/a /opt cifs guest 0 0'], ['boot-stall']],
    [['nas:/a /srv nfs _netdev 0 0', '//nas/a /opt cifs guest,_netdev 0 0'], []],
  ])
    assert.deepEqual(rulesOf(fstab(...lines)), rules, lines.join('\n'));
});

test('machines from the field boot', () => {
  for (const { id, fstab: text } of rows('machines')) assert.equal(boot(text, { target }).outcome, 'boots', id);
});

const UNITS = '/etc/systemd/system';

test("a look at the machine finds its network service, its root's flag and its services", () => {
  const bind = fstab('//nas/data /mnt/nas cifs guest 0 0', '/mnt/nas/sub /opt none bind 0 0');
  const networkd = { [`${UNITS}/network-online.target.wants/systemd-networkd-wait-online.service`]: '' };
  assert.equal(bootInGuest(bind, { files: networkd }).outcome, 'boots');
  assert.equal(bootInGuest('', { files: { '/proc/cmdline': 'root=/dev/sda1 rw quiet\n' } }).rootWritable, true);
  const needing = fstab('LABEL=data /srv ext4 x-systemd.requires=vpn.service 0 2');
  const withService = (text) => bootInGuest(needing, { files: { [`${UNITS}/vpn.service`]: text } }).outcome;
  assert.equal(withService('[Service]\n'), 'unpredictable');
  assert.equal(withService('[Unit]\nDefaultDependencies=no\n'), 'boots');
});

test("the machine's units take part", () => {
  const unit = (what, more = '') => `[Unit]\n${more}\n[Mount]\nWhat=${what}\nType=ext4\n`;
  const files = { [`${UNITS}/srv.mount`]: unit('/dev/disk/by-label/absent') };
  const enabledIn = (folder, name = 'srv.mount') => ({ ...files, [`${UNITS}/${folder}/${name}`]: '' });
  const outcomeOf = (text, given) => {
    const report = bootInGuest(text, { files: given });
    return [report.outcome, ...states(report)];
  };
  assert.deepEqual(outcomeOf(ROOT, files), ['boots', 'not-started']);
  assert.deepEqual(outcomeOf(ROOT, enabledIn('multi-user.target.wants')), ['degraded', 'failed']);
  assert.deepEqual(outcomeOf(ROOT, enabledIn('local-fs.target.requires')), ['emergency', 'failed']);
  assert.deepEqual(outcomeOf(ROOT, enabledIn('local-fs.target.wants', 'srv.automount')), ['boots', 'on-demand']);
  assert.deepEqual(outcomeOf(fstab('/srv/a /opt none bind 0 0'), files), ['emergency', 'failed', 'failed']);
  assert.deepEqual(outcomeOf(fstab('LABEL=data /srv ext4 defaults 0 2'), files), [
    'emergency',
    'not-started',
    'failed',
  ]);
  const late = {
    ...enabledIn('multi-user.target.wants'),
    [`${UNITS}/srv.mount`]: unit('/dev/disk/by-label/data', 'Wants=network-online.target\nAfter=network-online.target'),
  };
  assert.equal(outcomeOf(ROOT, late)[0], 'unpredictable');
  const refused = {
    ...enabledIn('local-fs.target.requires'),
    [`${UNITS}/srv.mount`]: `${unit('/dev/disk/by-label/data')}Options=umask=022\n`,
  };
  const { outcome, causes } = bootInGuest(ROOT, { files: refused });
  assert.deepEqual([outcome, causes[0].steps[0].file], ['emergency', `${UNITS}/srv.mount`]);
});

test('long chains and cycles are followed to their end, and told briefly', () => {
  const chain = boot(chainOfMounts(10_000), { target, without: ['LABEL=first'] });
  assert.equal(chain.outcome, 'emergency');
  assert.ok(states(chain).every((state) => state === 'failed'));
  assert.equal(chain.causes[0].repair, 'add `nofail` to line 10001');
  const cycle = boot(cycleOfMounts(10_000), { target });
  assert.deepEqual([cycle.outcome, cycle.causes.length, cycle.diagnostics.length], ['unpredictable', 1, 1]);
  assert.ok(chain.causes[0].steps.length < 20 && cycle.causes[0].steps.length < 20);
  assert.equal(boot(manyMounts(400), { target }).outcome, 'boots');
});

test('no password reaches a report', () => {
  for (const line of [
    '//alice:s3cret@nas/data /mnt/x cifs guest 0 0',
    'https://alice:s3cret@nas/dav /mnt/x davfs defaults 0 0',
    'curlftpfs#alice:s3cret@nas /mnt/x fuse defaults 0 0',
    '//nas/data /mnt/x username=alice,password=s3cret cifs 0 0',
    '//nas/data /mnt/x cifs username=alice,password=a,s3cret x 0 0',
    '//nas/data /mnt/x cifs username=alice,password=a\ns3cret/x /s3 0 0',
  ])
    assert.doesNotMatch(JSON.stringify(boot(fstab(line), { target, without: ['nas'] })), /s3cret/, line);
});

test('the command fits 80 columns, looks under --root, and exits with 1 unless the machine boots', () => {
  const text = fstab(
    `LABEL=absent /srv/${'long-name/'.repeat(5)}x ext4 nofail 0 2`,
    'LABEL=data /opt ext4 defaults 0 2',
  );
  const inRoot = Object.entries({ ...GUEST_FILES, '/etc/fstab': text }).map(([path, content]) => [
    `root${path}`,
    content,
  ]);
  const cwd = scratch({ ...Object.fromEntries(inRoot), fstab: text });
  assert.equal(run(['boot', 'fstab', ...TARGET], { cwd }).status, 0);
  const { status, stdout } = run(['boot', '--root', 'root', ...TARGET], { cwd });
  assert.equal(status, 1);
  assert.ok(
    stdout.split('\n').every((line) => line.length <= 80),
    stdout,
  );
  assert.match(stdout, /LABEL=data +the boot stops after 90 s\n/);
  assert.match(stdout, /\/opt +should mount +LABEL=data\n/);
  const json = run(['boot', 'fstab', '--without', 'LABEL=data', '--format', 'json', ...TARGET], { cwd }).json();
  assert.deepEqual([json.outcome, states(json), json.diagnostics], ['emergency', ['mounted', 'failed'], []]);
});

test('migrate ends with how the old file and the new one boot', () => {
  const cwd = scratch({ fstab: fstab('LABEL=media /srv xfs nobarrier 0 0') });
  const args = ['migrate', 'fstab', '--from', 'debian@9', '--to', 'debian@12'];
  assert.match(
    run(args, { cwd }).stderr,
    /old file, the machine would stop in the emergency shell\.\n.*new file, no line will stop the boot\.\n$/,
  );
  const { before, after } = run([...args, '--format', 'json'], { cwd }).json().boot;
  assert.deepEqual([before.outcome, after.outcome], ['emergency', 'boots']);
});

test('the tree says `mounted` only if the mount, its server and the mounts that it needs are verified', () => {
  const input = 'tmpfs /a tmpfs rw\nLABEL=b /b ext4 rw\n/b/www /c none bind\nnas:/d /d nfs rw\n';
  const { stdout } = run(['boot', '-', ...TARGET], { input });
  const labels = Object.fromEntries([...stdout.matchAll(/(\/\w) +(mounted|should mount)/g)].map(([, ...pair]) => pair));
  assert.deepEqual(labels, { '/a': 'mounted', '/b': 'should mount', '/c': 'should mount', '/d': 'should mount' });
});

test('the wait for a missing server is said not to delay the boot only where it does not', () => {
  const told = (options) =>
    boot(`nas:/a /a nfs ${options} 0 0\n`, { target: 'debian@12', without: ['nas'] }).causes[0].steps[0].text;
  assert.match(told('nofail'), /waits up to 90 s in the background, which does not delay the boot$/);
  assert.match(told('rw'), /waits up to 90 s$/);
});

test('an overlay fails where its layer comes late or never, and otherwise runs a race', () => {
  const outcomeWith = (holder, layer = '/srv/sub') => {
    const { outcome, summary } = bootInGuest(`${ROOT}${holder}\noverlay /opt overlay lowerdir=${layer}:/home 0 0\n`);
    return `${outcome}${summary.includes('before its layers') ? ', racing' : ''}`;
  };
  assert.equal(outcomeWith('LABEL=data /srv ext4 defaults 0 2'), 'boots, racing');
  assert.equal(outcomeWith('LABEL=data /srv ext4 noauto 0 2'), 'emergency');
  assert.equal(outcomeWith('LABEL=absent /srv ext4 nofail 0 2'), 'emergency');
  assert.equal(outcomeWith('//nas/data /srv cifs guest 0 0'), 'emergency');
  assert.equal(outcomeWith('//nas/data /srv cifs guest 0 0', '/srv'), 'boots, racing');
});

test('the server is the name after a login', () => {
  const line = 'curlftpfs#alice:s3cret@nas /mnt/x fuse _netdev 0 0';
  const outcomeWithout = (name) => boot(fstab(line), { target, without: [name] }).outcome;
  assert.deepEqual(['nas', 'alice'].map(outcomeWithout), ['degraded', 'boots']);
});

test("a unit's name needs its suffix", () => {
  const rules = (option) =>
    lint(fstab(`LABEL=data /srv ext4 nofail,x-systemd.${option} 0 2`), { target }).diagnostics.map(({ rule }) => rule);
  for (const option of ['after=docker', 'requires=network-online', 'wanted-by=multi-user', 'after=docker.servce'])
    assert.deepEqual(rules(option), ['systemd-option'], option);
  for (const option of ['after=docker.service', 'after=/mnt/a', 'after=mnt-a', 'wanted-by=multi-user.target'])
    assert.deepEqual(rules(option), [], option);
});

test('a device node is missed only in a /dev that holds more than the links', () => {
  const outcomeWith = (more) => {
    const root = scratch({ 'dev/disk/by-label/root': '', 'etc/fstab': fstab('/dev/sdb1 /srv ext4 ro 0 2'), ...more });
    return JSON.parse(run(['boot', '--root', root, ...TARGET, '--format', 'json']).stdout).outcome;
  };
  assert.deepEqual([{}, { 'dev/sda': '' }, { 'dev/sdb1': '' }].map(outcomeWith), ['boots', 'emergency', 'boots']);
});

test('a mount with several servers fails only when all of them are away', () => {
  const bootNeeds = () => ({ network: true, servers: ['One', '[2001:db8::2]'] });
  const filesystems = [{ types: ['clusterfs'], about: 'A cluster.', options: () => [], bootNeeds }];
  const text = fstab('one:/ /srv clusterfs _netdev 0 0');
  const without = (...names) => boot(text, { target, without: names, plugins: [{ name: 'cluster', filesystems }] });
  const one = without('ONE');
  assert.deepEqual([one.outcome, one.mounts[1].resource], ['boots', 'one']);
  assert.deepEqual(
    one.resources.map(({ name, away, effect }) => [name, away, effect]),
    [
      ['one', true, 'none'],
      ['2001:db8::2', false, 'none'],
    ],
  );
  const both = without('one', '[2001:db8::2]');
  assert.deepEqual([both.outcome, states(both)], ['degraded', ['failed']]);
  assert.match(both.mounts[1].reason, /^`one` and `2001:db8::2` do not answer/);
  assert.doesNotMatch(both.notes.join(), /No line has/);
});
