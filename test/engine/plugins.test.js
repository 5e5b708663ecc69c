import assert from 'node:assert/strict';
import { chmodSync, chownSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { compile, lint } from '../../src/index.js';
import { testRule } from '../../src/testing.js';
import acme from '../../examples/plugin/index.js';
import { asUser, PROJECT, run, scratch } from '../support/cli.js';
import { cifs } from '../support/data.js';

const SOFT = 'nas:/a /mnt/a nfs soft,nofail 0 0\n';
const FSTAB = cifs('guest,vers=1.0,nolock');
const SAMPLE = readFileSync(join(PROJECT, 'examples/plugin/index.js'), 'utf8');
const isRoot = process.getuid() === 0;
const found = (cwd, ...flags) =>
  run(['lint', '-', '--format', 'json', ...flags], { cwd, input: FSTAB + SOFT })
    .json()
    .diagnostics.filter(({ severity }) => severity !== 'info')
    .map(({ severity, rule }) => `${severity} ${rule}`);

const CONFIG = { target: 'debian@11', rules: { 'cifs/smb1': 'error' } };
const INI = 'target = debian@11\n\n[rules]\ncifs/smb1 = error\n';
const YAML = 'target: debian@11\nrules:\n  cifs/smb1: error\n';

for (const [name, content] of [
  ['.mountwrightrc', JSON.stringify(CONFIG)],
  ['.mountwrightrc', YAML],
  ['.mountwrightrc', INI],
  ['.mountwrightrc.json', JSON.stringify(CONFIG)],
  ['.mountwrightrc.yaml', YAML],
  ['.mountwrightrc.ini', INI],
  ['.mountwrightrc.cjs', `module.exports = ${JSON.stringify(CONFIG)};`],
  ['mountwright.config.mjs', `export default ${JSON.stringify(CONFIG)};`],
  ['package.json', JSON.stringify({ mountwright: CONFIG })],
]) {
  test(`${name} sets the target and rule levels, from a folder below it: ${content.slice(0, 9)}`, () => {
    assert.deepEqual(found(join(scratch({ [name]: content, 'below/x': '' }), 'below')), ['error cifs/smb1']);
  });
}

test('flags win over the config', () => {
  const cwd = scratch({ '.mountwrightrc': YAML });
  assert.deepEqual(found(cwd, '--target', 'linux@6.1', '--rule', 'cifs/smb1=off'), ['error cifs/unsupported-option']);
  assert.deepEqual(found(cwd, '--no-config', '--target', 'debian@11'), ['warning cifs/smb1']);
});

test('a bad config is refused by file and cause', () => {
  for (const [content, cause] of [
    ['{"traget": "debian@12"}', /unknown key traget/],
    ['{"rules": {"cifs/smb1": "loud"}}', /cifs\/smb1 must be off/],
    ['{"rules": {"cifs/smb2": "off"}}', /did you mean `cifs\/smb1`/],
    ['{"target": 12}', /target must be string/],
    ['{"target": "debian@1"}', /unknown target/],
    ['target: [', /\(\d+:\d+\)/],
  ]) {
    const { status, stderr } = run(['lint', '-'], { cwd: scratch({ '.mountwrightrc': content }) });
    assert.equal(status, 2);
    assert.match(stderr, /^mountwright: .*\.mountwrightrc: .*\n$/);
    assert.match(stderr, cause);
  }
});

/** A project in which the sample plugin is installed, beside Mountwright itself. */
function withPlugin(config) {
  const cwd = scratch({
    '.mountwrightrc': JSON.stringify(config),
    'local.mjs': SAMPLE,
    'node_modules/acme/package.json': '{"type":"module","exports":{"import":"./i.js"}}',
    'node_modules/acme/i.js': SAMPLE,
  });
  symlinkSync(PROJECT, join(cwd, 'node_modules/mountwright'));
  return cwd;
}

test('a plugin loads by name or by path, and its rules take levels', () => {
  const rules = { 'cifs/smb1': 'off' };
  assert.deepEqual(found(withPlugin({ target: 'debian@11', rules, plugins: ['acme'] })), ['warning acme/no-soft-nfs']);
  assert.deepEqual(
    found(
      withPlugin({ target: 'debian@11', rules: { ...rules, 'acme/no-soft-nfs': 'error' }, plugins: ['./local.mjs'] }),
    ),
    ['error acme/no-soft-nfs'],
  );
  assert.match(
    run(['explain', 'acme/no-soft-nfs', '--plugin', 'acme'], { cwd: withPlugin({}) }).stdout,
    /can lose writes/,
  );
  assert.match(
    run(['lint', '-'], { cwd: withPlugin({ plugins: ['absent'] }) }).stderr,
    /cannot find the plugin absent/,
  );
});

test('a misspelt hook is rejected at load, and a rule that throws is named', () => {
  const withRule = (rule) => ({
    plugins: [{ name: 'x', rules: [{ id: 'x/y', severity: 'error', summary: '', ...rule }] }],
  });
  assert.throws(() => lint('', withRule({ entyr() {} })), /plugin x: .*`entyr`; did you mean `entry`/);
  assert.throws(() => lint('', withRule({ id: 'y' })), /needs a prefix/);
  assert.throws(
    () => lint(`\n${SOFT}`, withRule({ entry: () => assert.fail('oops') })),
    /<input>:2: rule x\/y of plugin x failed: oops/,
  );
});

test('a third party can add a filesystem, whose plans are held to the schemas', () => {
  const plan = (request) => ({
    mount: {
      source: request.source.text,
      target: request.target.text,
      type: 'toyfs',
      flags: 0,
      flagNames: [],
      data: request.options.map(({ shown }) => shown).join(),
    },
    refusal: null,
    needsPassword: false,
    config: { size: request.options.length },
    prerequisites: [],
    connection: null,
    settings: {},
    steps: [],
    fallbacks: [],
  });
  const helper = {
    component: { name: 'toy-utils', releases: ['1.0'] },
    releases: '..',
    types: { toyfs: { program: 'mount.toyfs', driver: 'toyfs' } },
    programs: {},
    network: false,
    dialect: 'Plain',
    options: [{ names: ['pin'], value: 'a password', help: '', secret: true }],
    readArguments: () => ({ exitStatus: 1 }),
    compile: (request) => ({ request, refusal: null, plan: () => plan(request) }),
    isValidConfig: ({ size }) => size < 3,
  };
  const options = { target: 'toy-utils@1.0', plugins: [{ name: 'toy', helper }] };
  assert.equal(compile('toy /mnt/t toyfs pin=1234\n', options).plans[0].mount.data, 'rw,pin=***');
  assert.throws(() => compile('toy /mnt/t toyfs a,b\n', options), /plugin toy made a plan that does not match/);
});

const LEAVES_A_MARK = "require('fs').writeFileSync(__dirname + '/ran', ''); module.exports = {};";

test('as root, code that others can write is never run', () => {
  for (const [files, modes, directoryMode] of [
    [{ '.mountwrightrc.cjs': LEAVES_A_MARK }, { '.mountwrightrc.cjs': 0o666 }],
    [{ '.mountwrightrc.cjs': LEAVES_A_MARK }, {}, 0o777],
    [{ '.mountwrightrc': '{"plugins": ["./p.cjs"]}', 'p.cjs': LEAVES_A_MARK }, { 'p.cjs': 0o664 }],
    [{ '.mountwrightrc': '{"plugins": ["./p.cjs"]}', 'p.cjs': LEAVES_A_MARK }, { '.mountwrightrc': 0o666 }],
    [{ '.mountwrightrc': '{"$import": "./p.cjs"}', 'p.cjs': LEAVES_A_MARK }, { 'p.cjs': 0o666 }],
  ]) {
    const cwd = scratch(files, modes);
    if (directoryMode) chmodSync(cwd, directoryMode);
    const { status, stderr } = run(['lint', '-'], { cwd, preload: asUser(0) });
    assert.deepEqual([status, existsSync(join(cwd, 'ran'))], [2, false]);
    assert.match(stderr, /will not run .* as root/);
    run(['lint', '-'], { cwd, preload: asUser(1000) });
    assert.ok(existsSync(join(cwd, 'ran')), 'other users may run what they like');
  }
});

test("as root, another user's code is never run", () => {
  const cwd = scratch({ '.mountwrightrc.cjs': LEAVES_A_MARK });
  if (isRoot) chownSync(join(cwd, '.mountwrightrc.cjs'), 1234, 1234);
  assert.match(run(['lint', '-'], { cwd, preload: asUser(0) }).stderr, /belongs to another user/);
  assert.ok(!existsSync(join(cwd, 'ran')));
});

test("cosmiconfig's own config in the working directory is not run", () => {
  const cwd = scratch({ '.mountwrightrc': '{}', '.config/config.cjs': LEAVES_A_MARK });
  assert.deepEqual([run(['lint', '-'], { cwd }).status, existsSync(join(cwd, '.config/ran'))], [0, false]);
});

test('the rule tester passes a sound rule, and fails each kind of careless case', () => {
  const invalid = { input: SOFT, messages: [/can lose writes/], output: SOFT.replace('soft', 'hard') };
  const valid = [SOFT.replace('soft', 'hard'), cifs('guest,soft')];
  const attempt =
    (cases, plugin = acme) =>
    () =>
      testRule(plugin, 'acme/no-soft-nfs', { valid, invalid: [invalid], ...cases });
  attempt({})();
  assert.throws(attempt({ valid: [SOFT] }), /expected 0 findings/);
  assert.throws(attempt({ valid: [valid[0], valid[0]] }), /duplicate case/);
  assert.throws(attempt({ invalid: [{ ...invalid, output: undefined }] }), /the fix differs/);
  assert.throws(attempt({ invalid: [{ ...invalid, messages: ['other'] }] }), /other/);
  const breaking = ({ own: [{ name, origin }], type }, { report }) =>
    name === 'soft' && type.text === 'nfs' && report({ message: 'can lose writes', fix: [{ ...origin, text: 'a b' }] });
  assert.throws(
    attempt(
      { invalid: [{ ...invalid, output: SOFT.replace('soft', 'a b') }] },
      { ...acme, rules: [{ ...acme.rules[0], entry: breaking }] },
    ),
    /has more errors than the input/,
  );
});
