import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { bundleFor, BUNDLES } from '../../src/apps/cli/code-cache.js';
import { Check } from 'typebox/value';
import { CLI, PROJECT, run, scratch, TARGET } from '../support/cli.js';
import { cifs, dataPath } from '../support/data.js';

const BAD = cifs('guest,sec=ntlm');
const RISKY = cifs('guest,vers=1.0');
const schema = (name) => JSON.parse(readFileSync(join(PROJECT, `dist/schemas/${name}.json`), 'utf8'));

test('the exit status is 0 without errors, 1 with, and 1 past --max-warnings', () => {
  const status = (input, ...flags) => run(['lint', '-', ...TARGET, ...flags], { input }).status;
  assert.deepEqual([status(cifs('guest')), status(RISKY), status(BAD)], [0, 0, 1]);
  assert.deepEqual([status(RISKY, '--max-warnings', '1'), status(RISKY, '--max-warnings', '0')], [0, 1]);
  assert.deepEqual(
    [status(RISKY, '--rule', 'cifs/smb1=error'), status(BAD, '--rule', 'cifs/unsupported-option=off')],
    [1, 0],
  );
});

test('what cannot be run gets one line that names the cause, and status 2', () => {
  const cwd = scratch({ 'folder/x': '', binary: Buffer.from('\x7fELF\x02\x01\x01\0\0\0\0'), fstab: BAD });
  for (const [args, cause] of [
    [['lint', 'absent'], /absent: no such file/],
    [['parse', 'folder'], /folder: it is a directory/],
    [['compile', 'binary'], /binary: it is a binary file/],
    [['lint', 'fstab', '--target', 'debian@99'], /debian@99.*debian@12/],
    [['lint', 'fstab', '--root', 'absent'], /absent as the root/],
    [['lint', 'fstab', '--kind', 'passwd'], /unknown kind/],
    [['lint', 'fstab', '--format', 'xml'], /xml/],
    [['lint', 'fstab', '--rule', 'smb1=off'], /unknown rule/],
    [['lint', '-o', 'guest'], /-t and -o/],
    [['lint', '-', '--fix'], /standard input/],
    [['compile', '--', 'mount.ceph', 'a', 'b'], /mount\.ceph.*mount\.cifs/],
    [['migrate', 'fstab'], /--to/],
    [['explain', 'mfsynlinks'], /did you mean `mfsymlinks`/],
  ]) {
    const { status, stdout, stderr } = run(args, { cwd });
    assert.deepEqual([status, stdout], [2, ''], args.join(' '));
    assert.match(stderr, /^mountwright: .*\n$/);
    assert.match(stderr, cause);
  }
});

test('many files go in one run, and one that is missing spoils only the status', () => {
  const { status, json, stderr } = run(['lint', 'a', 'absent', 'b', ...TARGET, '--format', 'json'], {
    cwd: scratch({ a: BAD, b: RISKY }),
  });
  assert.deepEqual([status, json().diagnostics.map(({ file }) => file)], [2, ['a', 'b']]);
  assert.match(stderr, /absent/);
});

test('each format gives the place, the severity and the rule', () => {
  const output = (format) =>
    run(['lint', 'a,b', ...TARGET, '--format', format], { cwd: scratch({ 'a,b': BAD }) }).stdout;
  assert.match(output('gcc'), /^a,b:1:30: error: `sec=ntlm`.* \[cifs\/unsupported-option\]\n$/);
  assert.match(output('github'), /^::error file=a%2Cb,line=1,col=30,title=cifs\/unsupported-option::`sec=ntlm`.*\n$/);
  assert.match(output('text'), /\n {3}1 \| \/\/nas.*\n {5}\| {30}\^{8}\n\n1 error .* for debian@12/);
  const { target, diagnostics } = JSON.parse(output('json'));
  assert.match(target, /cifs-utils@7\.0,linux@6\.1/);
  assert.deepEqual(Object.keys(diagnostics[0]), [
    'rule',
    'severity',
    'message',
    'file',
    'line',
    'column',
    'fixable',
    'cost',
  ]);
  const [{ results, tool }] = JSON.parse(output('sarif')).runs;
  assert.deepEqual(
    [results[0].level, tool.driver.rules[results[0].ruleIndex].id],
    ['error', 'cifs/unsupported-option'],
  );
  assert.deepEqual(results[0].locations[0].physicalLocation, {
    artifactLocation: { uri: 'a%2Cb' },
    region: { startLine: 1, startColumn: 30 },
  });
});

test('control characters from the input never reach the output, and colour only a terminal', () => {
  const input = `//nas/\x1b[2J\x07\u009b\u202e /mnt/x cifs guest,a\x1b[2J,\\033]0;x\\012::error,nofail 0 0\n`;
  for (const args of [['lint'], ['lint', '--format', 'github'], ['lint', '--format', 'json'], ['compile'], ['parse']]) {
    const { stdout } = run([...args, '-', ...TARGET], { input });
    assert.match(stdout, /\\(x1b|u001b)/, args.join(' '));
    assert.doesNotMatch(stdout, /[\0-\t\x0b-\x1f\x7f-\x9f\u202e]|\n::error,/);
  }
  const preload =
    "require('fs').fstatSync = ((real) => (fd) => fd === 1 ? { isCharacterDevice: () => true } : real(fd))(require('fs').fstatSync); require('tty').isatty = () => true;";
  assert.match(run(['lint', '-', ...TARGET], { input: BAD, preload }).stdout, /\x1b\[1;31merror:/);
  assert.doesNotMatch(run(['lint', '-', ...TARGET], { input: BAD, preload, env: { NO_COLOR: '1' } }).stdout, /\x1b/);
});

test('a closed pipe ends quietly', () => {
  const cwd = scratch({ fstab: BAD.repeat(3000) });
  const { stdout, stderr } = spawnSync(
    'sh',
    ['-c', '"$0" "$1" lint fstab --target debian@12 | head -n 1', process.execPath, CLI],
    { cwd, encoding: 'utf8' },
  );
  assert.match(stdout, /^fstab:1:30: .*\n$/);
  assert.equal(stderr, '');
});

test('compile: plans fit the published schemas, and --root stands for /', () => {
  const input = `${cifs('guest,uid=alice')}FS1/RICK /mnt/n ncp nopasswd,version=3\nFS1/SYS: /mnt/u nucfs ro\n/dev/sda1 / ext4 defaults 0 1\n`;
  const { plans } = run(['compile', '-', ...TARGET, '--root', dataPath('root'), '--format', 'json'], { input }).json();
  assert.equal(plans[0].mount.data, 'ip=192.0.2.10,unc=\\\\nas\\data,uid=1000,user=,pass=');
  assert.deepEqual(
    plans.map((plan) => Check(schema('plan'), plan)),
    [true, true, true],
  );
  assert.deepEqual(
    ['cifs', 'ncpfs', 'nucfs'].map((name) => plans.map(({ config }) => Check(schema(`${name}-config`), config))),
    [
      [true, false, false],
      [false, true, false],
      [false, false, true],
    ],
  );
  assert.match(run(['compile', '-', ...TARGET], { input }).stdout, /flags +MS_MGC_VAL[^]*16\+17 +volume/);
});

test('compile reads the environment and PASSWD_FD, and lint does neither', () => {
  const descriptor = openSync(join(scratch({ password: 'a,b' }), 'password'), 'r');
  const args = [
    CLI,
    'compile',
    ...TARGET,
    '--format',
    'json',
    '--show-secrets',
    '--',
    'mount.cifs',
    '//192.0.2.1/a',
    '/mnt/x',
  ];
  const { stdout } = spawnSync(process.execPath, args, {
    env: { USER: 'carol', PASSWD_FD: '3' },
    stdio: ['ignore', 'pipe', 'inherit', descriptor],
  });
  closeSync(descriptor);
  assert.match(JSON.parse(stdout).plans[0].mount.data, /,user=carol,pass=a,,b$/);
  assert.match(
    run(['lint', '-', ...TARGET], { input: cifs('username=alice'), env: { PASSWD: 'x' } }).stdout,
    /password-prompt/,
  );
});

test('with --root and no file, the fstab is the one under the root, and --probe looks there', () => {
  const root = scratch({ 'etc/fstab': 'LABEL=z /mnt/x ext4 defaults 0 2\n', 'dev/disk/by-label/a': '' });
  const rules = (...flags) =>
    run(['lint', '--root', root, '--format', 'json', ...flags])
      .json()
      .diagnostics.map(({ rule }) => rule);
  assert.deepEqual([rules(), rules('--probe')], [[], ['missing-device', 'missing-mount-point']]);
});

test('explain describes options and rules', () => {
  assert.match(
    run(['explain', 'sec=ntlm']).stdout,
    /Default +ntlmssp[^]*`sec=ntlm`: linux before 5\.15; otherwise write `sec=ntlmssp`/,
  );
  assert.match(run(['explain', 'directio']).stdout, /Releases +linux before 3\.7\n +Replacement +write `cache=none`/);
  assert.match(run(['explain', 'mode-not-octal']).stdout, /Bad:\n.*file_mode=644[^]*Good:\n.*file_mode=0644/);
  assert.deepEqual(
    run(['explain', 'uid', '--format', 'json'])
      .json()
      .options.map(({ scope }) => scope)
      .slice(0, 4),
    ['cifs, smb3', 'ncp, ncpfs', 'nucfs', 'vfat'],
  );
});

test('the bash completion offers commands, flags and their values', () => {
  const complete = (...words) => {
    const script = `. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _mountwright; echo "\${COMPREPLY[@]}"`;
    return spawnSync(
      'bash',
      ['-c', script, join(PROJECT, 'dist/completions/mountwright.bash'), 'mountwright', ...words],
      { encoding: 'utf8' },
    ).stdout.trim();
  };
  assert.deepEqual(
    [complete('mi'), complete('lint', '--fi'), complete('lint', '--format', 'g')],
    ['migrate', '--fix', 'gcc github'],
  );
});

test('V8 takes the code caches that the build made', () => {
  const check = `const read = require('fs').readFileSync;
    for (const name of ['dist/cli', 'dist/lint']) {
      const script = new (require('vm').Script)(read(name + '.cjs', 'latin1'), { cachedData: read(name + '.cache') });
      console.log(script.cachedDataRejected);
    }`;
  assert.equal(spawnSync(process.execPath, ['-e', check], { cwd: PROJECT, encoding: 'utf8' }).stdout, 'false\nfalse\n');
});

test('only `mountwright lint` runs from the bundle that has no other command', () => {
  const calls = [
    ['/usr/bin/mountwright', 'lint'],
    ['mountwright', 'boot'],
    ['/opt/mountwright/mount.cifs', 'lint'],
  ];
  assert.deepEqual(
    calls.map(([name, ...args]) => bundleFor(name, args)),
    ['lint', 'cli', 'cli'],
  );
  const hasEdit = (bundle) => readFileSync(join(PROJECT, `dist/${bundle}.cjs`), 'latin1').includes('SUDO_EDITOR');
  assert.deepEqual(BUNDLES.map(hasEdit), [true, false]);
});
