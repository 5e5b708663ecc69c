import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse as parseYaml } from 'yaml';
import { everyKind, task, unit, volume } from '../support/sources.js';
import { PROJECT, run, scratch, TARGET } from '../support/cli.js';

const BAD = task('xfs', '/dev/sdb1', 'nobarrier');
const BAD_FILES = {
  ...Object.fromEntries(
    everyKind('xfs', '/dev/sdb1').map(([name, write]) => [`a/${name}`, write('noatime,nobarrier')]),
  ),
  'etc/fstab': 'LABEL=a /mnt/a xfs noatime,nobarrier 0 0\n',
};
const QUIET_FILES = {
  'README.md': '/dev/sdb1 /mnt/a xfs nobarrier 0 0\n',
  'ci.yml': 'on: [push\n',
  'auto.py': 'print(1)\n',
  'Kconfig.mount': 'config MOUNT\n',
  'templates/fstab': '{{ device }} /a xfs nobarrier 0 0\n',
  'android/fstab.qcom': '/dev/block/a /data ext4 noatime wait,check\n',
  'blob.yaml': '\0\x01\x02\x03\0\0\0',
};
const places = (args, cwd) =>
  run(['lint', ...args, '--format', 'json'], { cwd })
    .json()
    .diagnostics.map(({ file, line, rule }) => `${file}:${line} ${rule}`);
const filesIn = (args, cwd) => places([...args, ...TARGET], cwd).map((place) => place.split(':')[0]);

test('a directory is searched for every kind, in silence about the rest, and --fix mends them', () => {
  const cwd = scratch({ ...BAD_FILES, ...QUIET_FILES });
  symlinkSync('.', join(cwd, 'loop'));
  assert.deepEqual(filesIn(['.'], cwd), Object.keys(BAD_FILES).toSorted());
  assert.equal(run(['lint', '.', '--fix', ...TARGET], { cwd }).status, 0);
  for (const [name, text] of Object.entries(BAD_FILES))
    assert.equal(readFileSync(join(cwd, name), 'utf8'), text.replace(',nobarrier', ''));
  // The backups are not taken for inputs.
  const { status, stderr } = run(['lint', '.', ...TARGET], { cwd });
  assert.deepEqual([status, stderr], [0, '']);
});

test('ignore files count from the top of the repository down, and the nearest decides', () => {
  const names = [
    'a/build/x.yml',
    'a/old.yml',
    'a/b/old.yml',
    'a/b/top.yml',
    'a/top.yml',
    'a/private.yml',
    'a/Build/x.yml',
  ];
  const cwd = scratch({
    ...Object.fromEntries(names.map((name) => [name, BAD])),
    '.git/info/exclude': 'private.yml\n',
    '.gitignore': 'build/\r\nold.yml\r\n/a/top.yml\r\n',
    'a/b/.gitignore': '!old.yml\n',
  });
  assert.deepEqual(filesIn(['a'], cwd), ['a/Build/x.yml', 'a/b/old.yml', 'a/b/top.yml']);
  assert.deepEqual(filesIn(['a/build'], cwd), ['a/build/x.yml']);
});

test('a long search shows progress on a terminal, and only there', () => {
  const cwd = scratch({ 'a.yml': BAD });
  const slow = 'let now = 0; Date.now = () => (now += 2000);';
  const terminal = `const fs = require('node:fs'), { fstatSync } = fs;
    fs.fstatSync = (fd) => fd === 2 ? { isCharacterDevice: () => true } : fstatSync(fd);
    require('node:tty').isatty = () => true;`;
  assert.equal(run(['lint', '.'], { cwd, preload: slow + terminal }).stderr, '\r\x1b[K1 files seen: a.yml\r\x1b[K');
  assert.equal(run(['lint', '.'], { cwd, preload: slow }).stderr, '');
});

test('the pre-commit hook takes every kind, and passes over other files of such names', () => {
  const [{ entry, files }] = parseYaml(readFileSync(join(PROJECT, '.pre-commit-hooks.yaml'), 'utf8'));
  const cwd = scratch({ ...BAD_FILES, ...QUIET_FILES });
  const chosen = Object.keys({ ...BAD_FILES, ...QUIET_FILES }).filter((name) => new RegExp(files).test(name));
  assert.deepEqual(filesIn([...entry.split(' ').slice(2), ...chosen], cwd), Object.keys(BAD_FILES));
  const { status, output } = run(['lint', 'ci.yml'], { cwd });
  assert.equal(status, 2);
  assert.match(output, /^mountwright: ci\.yml: Mountwright does not recognize this kind of file[^\n]*\n$/);
});

test("another machine's file is not judged by this one's files and accounts, unless it is meant for it", () => {
  const cwd = scratch({ cred: 'username = alice\n' }, { cred: 0o644 });
  const input = unit('cifs', '//192.0.2.10/a', `credentials=${cwd}/cred,uid=nobody-here`);
  const check = (...flags) => run(['lint', '-', '--format', 'json', ...flags], { cwd, input }).json();
  const { target, diagnostics } = check();
  assert.match(target, /^all current presets/);
  assert.deepEqual(
    diagnostics.map(({ rule }) => rule),
    ['unchecked', 'unchecked'],
  );
  assert.ok(check('--root', cwd, ...TARGET).diagnostics.some(({ rule }) => rule === 'missing-file'));
});

test('drop-ins and master maps take part, and each finding is given once, in its own file', () => {
  const cwd = scratch({
    'u/mnt-a.mount': unit('xfs', '/dev/sdb1', 'bogus'),
    'u/mnt-a.mount.d/10.conf': '[Mount]\nOptions=wrong\n',
    'u/mnt-.mount.d/20.conf': '[Mount]\nOptions=nobarrier\n',
    'm/auto.master': '/a /etc/auto.a -fstype=xfs,nobarrier --timeout 60\n/z /etc/disks --ghost\n/b\n',
    'm/auto.a': 'one :/dev/sdb1\ntwo -bogus :/dev/sdb2\n',
    'm/disks': 'one -fstype=ext4,bogus :/dev/sdb1\n',
  });
  const check = (...paths) => places([...paths, ...TARGET], cwd).toSorted();
  for (const path of ['u', 'u/mnt-a.mount'])
    assert.deepEqual(check(path), ['u/mnt-.mount.d/20.conf:2 unsupported-option']);
  const ofMap = ['m/auto.a:2 unknown-option', 'm/auto.master:1 unsupported-option'];
  assert.deepEqual(check('m/auto.a'), ofMap);
  for (const path of ['m', 'm/auto.master'])
    assert.deepEqual(check(path), [...ofMap, 'm/auto.master:3 autofs/syntax', 'm/disks:1 unknown-option']);
});

test('no view shows a password, in a mount or around it', () => {
  const files = Object.fromEntries(
    everyKind('cifs', '//192.0.2.10/data').map(([name, write]) => [
      name,
      `${write('sec=ntlm,username=alice,password=Xy1zzy,Xy2zzy')}# was username=bob,password=Xy3zzy\n`,
    ]),
  );
  files['folded.yml'] = task(
    'cifs',
    '//nas/a',
    '>-\n      sec=ntlm,password=Xy4zzy\n      Xy5zzy\n    token: |\n      Xy6zzy',
  );
  files['env.yaml'] =
    `${volume('cifs', '//192.0.2.10/a', 'sec=ntlm,password=${P:-Xy7zzy}')}x: { "DB_PASSWORD": Xy8zzy }\ny: [DB_PASS=Xy9zzy]\n`;
  files['b.mount'] =
    '[Mount]\nWhat=//n/a\nType=cifs\nOptions=password=Xy0zzy%z\nOptions=sec=ntlm,password=Xy1zzy\nXy2zzy\n';
  files['auto.b'] =
    'a -fstype=cifs,sec=ntlm,password=Xy1zzy Xy2zzy ://n/a\nb -fstype=cifs,password=Xy3zzy"Xy4zzy ://n/a\n';
  files['cloud-init.yaml'] = '#cloud-config\nmounts:\n- [//n/a, /a, cifs, password=Xy1zzy,Xy2zzy]\n';
  const cwd = scratch(files);
  const views = [
    ['lint', '.', ...TARGET],
    ['lint', '.', '--diff', ...TARGET],
  ];
  for (const name of ['mnt-a.mount', 'env.yaml', 'folded.yml'])
    views.push(['migrate', name, '--from', 'ubuntu@14.04', '--to', 'debian@12', '--format', 'json']);
  for (const args of views) {
    const { output } = run(args, { cwd });
    assert.match(output, /\*\*\*/);
    assert.doesNotMatch(output, /zzy/, args.join(' '));
  }
  assert.match(run(['lint', 'compose.yaml', '--show-secrets', ...TARGET], { cwd }).output, /Xy1zzy,Xy2zzy/);
});
