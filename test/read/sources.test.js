// What holds for every kind of file that is not an fstab.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { compile, InputError, lint, parse } from '../../dist/index.js';
import { everyKind, fixed, found, migrated, report, storageClass, task, unit, volume } from '../support/sources.js';

const DISKS = everyKind('xfs', '/dev/sdb1');
const SHARES = everyKind('cifs', '//192.0.2.10/data');
const errors = (...args) => found(...args).filter((finding) => finding.startsWith('error'));

test('every kind gets the checks of a filesystem, at the place in its own file', () => {
  for (const [file, write] of DISKS) {
    assert.deepEqual(found(file, write('noatime,inode64')), [], file);
    assert.deepEqual(found(file, write('noatime,nobarrier')), ['error unsupported-option nobarrier'], file);
  }
});

test('a fix and a migration keep every other byte, whatever the line ends and the mark', () => {
  for (const [file, write] of DISKS) {
    const saves = [(text) => text, (text) => `${text}# é ’\n`, (text) => text.trimEnd()];
    // cloud-init stumbles on the mark, and autofs on both.
    const mark = file === 'user-data' ? '' : '\ufeff';
    if (file !== 'auto.data') saves.push((text) => mark + text.replaceAll('\n', '\r\n'));
    for (const save of saves) {
      const [before, after] = [save(write('noatime,nobarrier,inode64')), save(write('noatime,inode64'))];
      assert.equal(fixed(file, before), after, file);
      assert.equal(migrated(file, before).output, after, file);
    }
  }
});

test('text without a name is told by its content', () => {
  for (const [file, write] of DISKS)
    assert.deepEqual(found(undefined, write('nobarrier')), ['error unsupported-option nobarrier'], file);
});

test('a suppression comment above a value covers all its lines', () => {
  const comment = '# mountwright-disable-next-line unsupported-option\n';
  for (const [file, write] of DISKS)
    assert.deepEqual(found(file, write('nobarrier').replace(/^.*nobarrier/m, `${comment}$&`)), [], file);
  const folded = task('xfs', '/dev/sdb1', '"noatime,\\\n      nobarrier"');
  assert.equal(found('a.yml', folded).length, 1);
  assert.deepEqual(found('a.yml', folded.replace('    opts', `${comment}$&`)), []);
});

test('a value with a variable is never wrong, and the options beside it are checked', () => {
  for (const [file, write] of SHARES)
    for (const variable of file === 'main.yml' ? ['{{ x }}', '{{ x | default(1, true) }}'] : ['${X}', '{{ x }}']) {
      const unknown = ['vers', 'uid', 'sec', 'username', 'password', 'rsize']
        .map((name) => `${name}=${variable}`)
        .join(',');
      assert.deepEqual(
        found(file, write(`${unknown},seal`)).filter((one) => !one.includes('boot-stall')),
        [],
        file,
      );
      assert.deepEqual(errors(file, write(`${unknown},mfsynlinks`)), ['error unknown-option mfsynlinks'], file);
      assert.deepEqual(found(file, write(`ro,${variable}`)), [], file);
    }
});

test('what depends on an unknown value is not judged, but a misspelt name is', () => {
  const overlay = (options) => errors('a.yml', task('overlay', 'overlay', `"${options}"`));
  assert.equal(overlay('lowerdir=/a,upperdir=/b').length, 1);
  assert.deepEqual(overlay('lowerdir=/a,upperdir=/b,workdir={{ w }}'), []);
  assert.deepEqual(overlay('lowerdir=/a,upperdir=/b,{{ more }}'), []);
  assert.deepEqual(errors('compose.yaml', volume('tmpfs', 'tmpfs', 'mdoe=${M}')), ['error unknown-option mdoe=${M']);
  assert.deepEqual(found('a.yml', task('"{{ type }}"', '"{{ device }}"', 'anything=1')), []);
});

test('a migration leaves alone what a variable may set', () => {
  const text = task('cifs', '//nas/a', '"guest,vers={{ v }},sec=ntlm"');
  assert.equal(migrated('a.yml', text).output, text.replace('ntlm', 'ntlmssp'));
  const open = task('cifs', '//nas/a', '"guest,{{ more }}"');
  const { output, changes } = migrated('a.yml', open, { keepDefaults: true });
  assert.equal(output, open);
  assert.ok(changes.length > 0 && changes.every(({ action }) => action === 'manual'));
});

test('a migration gives options to a mount that has none', () => {
  const keep = (file, text) => migrated(file, text, { from: 'ubuntu@16.04', keepDefaults: true }).output;
  assert.match(keep('a.mount', '[Mount]\nWhat=//n/a\nType=cifs\n'), /^\[Mount\]\nOptions=vers=1\.0\S*\nWhat=/);
  assert.match(keep('a.yml', '- mount:\n    fstype: cifs\n    src: //n/a\n'), /:\n {4}opts: vers=1\.0\S*\n {4}fstype/);
  assert.match(keep('a.yml', '- mount: src=//n/a fstype=cifs\n'), /fstype=cifs opts=vers=1\.0\S*\n$/);
  assert.match(keep('c.yaml', storageClass('smb.csi.k8s.io', '[]')), /mountOptions: \["?vers=1\.0\S*\]\n$/);
});

test('passwords move to a file only where a helper would read it', () => {
  for (const [file, write] of SHARES) {
    const { output } = migrated(file, write('username=alice,password=s3cret'), {
      from: 'debian@12',
      extractCredentials: '/etc/cifs',
    });
    assert.equal(output.includes('s3cret'), /^(compose|class)/.test(file), file);
    assert.equal(output.includes('credentials=/etc/cifs/'), !/^(compose|class)/.test(file), file);
  }
});

test('without a target, only what is wrong on all current presets is reported', () => {
  const open = { target: undefined };
  // Linux 5.15 dropped sec=ntlm, and RHEL 8 is older.
  const ntlm = storageClass('smb.csi.k8s.io', '[vers=1.0, sec=ntlm]');
  assert.equal(errors('c.yaml', ntlm).length, 1);
  assert.deepEqual(errors('c.yaml', ntlm, open), []);
  const newer = unit('tmpfs', 'tmpfs', 'noswap');
  assert.equal(errors('mnt-a.mount', newer).length, 1);
  assert.deepEqual(found('mnt-a.mount', newer, open), []);
  assert.deepEqual(found('mnt-a.mount', unit('tmpfs', 'tmpfs', 'size=2GB'), open), ['error bad-value size=2GB']);
  assert.match(report('c.yaml', ntlm, open).target, /^all current presets \(debian@12, /);
});

test('parse lists the mounts of any kind, and compile plans those that are fully known', () => {
  const text = task('cifs', '//192.0.2.10/a', 'username=a,password=s3cret') + task('cifs', '"{{ s }}"', 'guest');
  const options = { file: 'a.yml', target: 'debian@12' };
  assert.deepEqual(parse(text, options).entries, [
    { line: 1, source: '//192.0.2.10/a', target: '/mnt/a', type: 'cifs', options: 'username=a,password=***' },
    { line: 7, source: '{{ s }}', target: '/mnt/a', type: 'cifs', options: 'guest' },
  ]);
  assert.deepEqual(
    compile(text, options).plans.map(({ mount }) => mount.source),
    ['//192.0.2.10/a'],
  );
});

test('a named file of no known kind gets one message, and a broken fstab stays one', () => {
  for (const [file, text] of [
    ['ci.yml', 'on: push\njobs: {}\n'],
    ['notes', 'Buy milk\nand eggs\n'],
    ['passwd', 'root:x:0:0::/root:/bin/sh\npg:x:9:9:Database administrator,,,:/var/lib/pg:/bin/sh\n'],
    ['README.md', '# x\n/dev/sda1 / ext4 defaults 0 1\nText.\n'],
  ])
    assert.throws(
      () => lint(text, { file }),
      (error) => error instanceof InputError && /does not recognize this kind of file.*--kind/.test(error.message),
      file,
    );
  assert.match(found('new', '/dev/sda1 /mnt\n')[0], /^error/);
  assert.deepEqual(found('tasks/fstab.yml', task('xfs', '/dev/sdb1', 'noatime')), []);
});

test('the public reports about these kinds are caught, and their repairs are clean', () => {
  const rows = readFileSync(new URL('../data/reports.jsonl', import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const ours = rows.filter(({ name }) => name !== 'fstab');
  assert.equal(ours.length, 3);
  for (const { id, name, text, target, fixed: repaired } of ours)
    for (const options of [{ target }, { target: undefined }]) {
      assert.equal(found(name, text, options).length, 1, id);
      assert.deepEqual(found(name, repaired, options), [], id);
    }
});
