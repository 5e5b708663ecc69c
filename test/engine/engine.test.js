// The kernel engine, on tables of its own, and what a user's plugin may take over.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import jfs from '../../examples/filesystem/index.js';
import { compile, fix, lint, migrate } from '../../src/index.js';
import { EMPTY_PLAN, row } from '../../src/plugin.js';
import { run } from '../support/cli.js';
import { cifs, hostOf, text } from '../support/data.js';

const toy = {
  types: ['toyfs'],
  about: 'A toy.',
  series: ['3.10', '4.4', '4.19', '5.10', '6.1'],
  genericParser: '5.10..',
  tokenParser: '..5.10',
  keepsOwners: true,
  options: () => [
    row.flag('old', '', { linux: '..4.4', replacement: row.drop('it is always on') }),
    row.flag('middle', '', { linux: '..5.10', replacement: row.use('new') }),
    row.flag('new', '', { linux: '5.10..' }),
    row.flag('cut', '', { vendor: { 4.18: 'no' } }),
    row.flag('frozen', ''),
    row.flag('norecovery', ''),
    row.number('count', 'things', '', { min: 1 }),
    row.size('size', '', { units: 'kmg%' }),
    row.choice('speed', 'slow steady', '', { linux: '..5.10' }),
    row.choice('speed', 'slow steady fast', '', { linux: '5.10..' }),
  ],
  conflicts: () => [
    { when: 'norecovery', without: 'ro', advice: 'add `ro`' },
    { when: 'speed=fast', with: 'count=*', advice: 'remove one' },
    { when: 'frozen', on: 'remount', advice: 'remove it' },
    { when: 'speed=slow', linux: '6.1..', fate: 'ignored', advice: 'it is never slow now' },
  ],
};
const plugins = [{ name: 'toy', filesystems: [toy] }];
const line = (options, directory = '/mnt/x') => `/dev/vg/a ${directory} toyfs ${options} 0 1\n`;
const found = (input, target = 'linux@6.1', more = { plugins }) =>
  lint(input, { target, ...more }).diagnostics.map(({ severity, rule }) => `${severity} ${rule}`);

for (const [options, target, ...expected] of [
  ['new,count=+5,size=50%,speed=steady', 'linux@6.1'],
  ['count=+5', 'linux@4.19', 'error bad-value'],
  ['count=+5', 'linux@5.4', 'warning uncertain-target'],
  ['count=0', 'linux@5.4', 'error bad-value'],
  ['count=4294967296', 'linux@6.1', 'error bad-value'],
  ['speed=fast', 'linux@4.19', 'error bad-value'],
  ['speed=fast', 'rhel@8', 'warning uncertain-target'],
  ['speed=fats', 'rhel@8', 'error bad-value'],
  ['old', 'linux@6.1', 'error unsupported-option'],
  ['old', 'rhel@7'],
  ['old', 'rhel@8', 'error unsupported-option'],
  ['new', 'rhel@8', 'info uncertain-target'],
  ['cut', 'rhel@8', 'error unsupported-option'],
  ['cut', 'linux@4.18'],
  ['nonsense', 'linux@7.0', 'warning unknown-option'],
  ['norecovery', 'linux@6.1', 'error conflicting-options'],
  ['norecovery,ro', 'linux@6.1'],
  ['speed=fast,count=1', 'linux@6.1', 'error conflicting-options'],
  ['speed=fast,count=1,speed=steady', 'linux@6.1', 'warning overridden-option'],
  ['frozen', 'linux@6.1'],
  ['frozen,remount', 'linux@6.1', 'warning refused-at-remount', 'warning remount-at-boot'],
  ['bind,nonsense', 'linux@6.1', 'warning ignored-option'],
]) {
  test(`a table decides ${options} on ${target}`, () => assert.deepEqual(found(line(options), target), expected));
}

test('the root gets its options by a remount', () =>
  assert.deepEqual(found(line('frozen', '/')), ['warning refused-at-remount']));

test('sizes and choices are repaired only where one value can be meant', () => {
  const fixed = (options) => text(fix(line(options), { target: 'linux@6.1', plugins })).split(' ')[3];
  assert.deepEqual(['size=2GB', 'size=1.5G', 'size=2TB', 'speed=Fast', 'speed=fats', 'middle'].map(fixed), [
    'size=2G',
    'size=1536M',
    'size=2048G',
    'speed=fast',
    'speed=fats',
    'new',
  ]);
});

test('a stray option is shown whole, and traced to where it belongs', () => {
  const [{ message }] = lint(line('file_mode=0644'), { target: 'linux@6.1', plugins }).diagnostics;
  assert.match(message, /^`file_mode=0644` will be refused .*is an option of cifs.*chown and chmod/);
});

test('migration drops, replaces and notes by the table', () => {
  const { output, changes } = migrate(line('old,middle,speed=slow'), { from: 'linux@3.10', to: 'linux@6.1', plugins });
  assert.equal(text(output), line('new,speed=slow'));
  assert.deepEqual(
    changes.map(({ action, subject }) => `${action} ${subject}`),
    ['dropped old', 'rewritten middle', 'noted speed=slow'],
  );
});

test("compile plans CIFS and a user's tables, and with `all` every entry", () => {
  const fstab = `tmpfs /tmp tmpfs nosuid,uid=alice,nofail\n${cifs('guest')}${line('ro,count=2')}/a /b none rbind\n/swap none swap sw\n`;
  const calls = (all) =>
    compile(fstab, { target: 'debian@12', host: hostOf(), plugins, all }).plans.map(
      ({ mount }) => mount && `${mount.type} ${mount.flagNames} ${mount.type === 'cifs' ? '' : mount.data}`.trim(),
    );
  assert.deepEqual(calls(false), ['cifs', 'toyfs MS_RDONLY count=2']);
  assert.deepEqual(calls(true), ['tmpfs MS_NOSUID uid=1000', ...calls(false), 'none MS_BIND,MS_REC', null]);
});

test("a user's plugin wins over a bundled one, for a type and for a rule id", () => {
  const helper = (type, component) => ({
    component: { name: component, releases: ['0.1'] },
    releases: '..',
    types: { [type]: { program: `mount.${type}`, driver: type } },
    programs: {},
    network: false,
    dialect: 'Plain',
    options: [],
    readArguments: () => ({ exitStatus: 1 }),
    compile: (request) => ({ request, refusal: null, plan: () => ({ ...EMPTY_PLAN, steps: ['mine'] }) }),
    isValidConfig: () => true,
  });
  for (const [type, component] of [
    ['ext4', 'e2fsprogs'],
    ['nfs', 'nfs-utils'],
  ]) {
    const mine = { target: 'debian@12', plugins: [{ name: 'mine', helper: helper(type, component) }] };
    const { plans, diagnostics } = compile(`nas:/a /mnt/x ${type} nonsense,nofail 0 0\n`, mine);
    assert.deepEqual([plans.map(({ steps }) => steps), diagnostics], [[['mine']], []], type);
  }
  const asTable = { plugins: [{ name: 'mine', filesystems: [{ ...toy, types: ['cifs'] }] }] };
  assert.deepEqual(found(cifs('new'), 'linux@6.1', asTable), []);

  const rule = { id: 'cifs/smb1', severity: 'info', summary: '', entry: (_, { report }) => report({ message: 'x' }) };
  const withRule = (name) => ({ name, rules: [{ ...rule }] });
  assert.deepEqual(found(cifs('guest,vers=1.0'), 'debian@12', { plugins: [withRule('a')] }), ['info cifs/smb1']);
  assert.throws(() => lint('', { plugins: [withRule('a'), withRule('b')] }), /already defined by a/);
});

test('the example filesystem is checked like a bundled one', () => {
  const entry = (options) => found(`/dev/vg/a /mnt/x jfs ${options} 0 2\n`, 'debian@12', { plugins: [jfs] });
  assert.deepEqual(['nointegrity,discard', 'errors=stop', 'resize', 'resize,remount'].map(entry), [
    [],
    ['error bad-value'],
    ['error conflicting-options'],
    ['warning remount-at-boot'],
  ]);
});

test('a type that nobody can have installed is an error, and any other near miss a warning', () => {
  const typed = (type) => found(`/dev/vg/a /mnt/x ${type} defaults 0 2\n`, 'debian@12', {});
  for (const type of ['fat32', 'fat', 'ntfs3g', 'etx4', 'EXT4', 'ext', 'xsf', 'LVM2_member', 'linux_raid_member'])
    assert.deepEqual(typed(type), ['error unknown-type'], type);
  for (const type of ['ext5', 'btfs', 'ex4', 'swp', 'xvfs', 'crypto_LUKS'])
    assert.deepEqual(typed(type), ['warning unknown-type'], type);
  for (const type of ['tntfs', 'cxfs', 'mvfs', 'acfs', 'romfs', 'rootfs', 'mfs', 'zfs'])
    assert.deepEqual(typed(type), [], type);
});

test('swapon refuses no option, so a slip there is only ignored', () => {
  const swap = (options) => lint(`/dev/vg/a none swap ${options} 0 0\n`, { target: 'debian@12' }).diagnostics;
  assert.deepEqual(
    [...swap('default'), ...swap('nofial')].map(({ severity, message }) => `${severity}: ${message}`),
    [
      'info: `default` is ignored by swapon; write `defaults`',
      'warning: `nofial` is ignored by swapon; did you mean `nofail`?',
    ],
  );
});

test('explain answers for each filesystem, and with no topic lists them', () => {
  assert.match(run(['explain']).stdout, /Filesystems[^]* xfs[^]*nofail[^]*cifs\/smb1/);
  assert.match(run(['explain', 'x-systemd.makefs']).stdout, /Releases +systemd .*236/);
  assert.match(run(['explain', 'xfs']).stdout, /^xfs \(filesystem\)[^]*logbufs/);
  assert.match(run(['explain', 'nobarrier']).stdout, /nobarrier.* \(ext4[^]*nobarrier.* \(xfs\)/);
});
