// Compiles and runs TypeScript as a user would: outside the checkout, against the packed tarball.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { NcpfsConfig } from '../../schemas/ncpfs/config.js';
import { ncpOptions } from '../../schemas/ncpfs/options.js';
import { PROJECT, run, scratch } from '../support/cli.js';

const readJson = (path) => JSON.parse(readFileSync(join(PROJECT, path), 'utf8'));
const cwd = scratch({ 'package.json': '{ "type": "module" }' });
const installed = join(cwd, 'node_modules/mountwright');

/** Without the registry: the dependencies are links to those of the checkout. */
function install() {
  // `npm pack` runs the `prepare` script even with --ignore-scripts, and that would delete dist/ under the other tests.
  const manifest = { ...readJson('package.json'), scripts: {} };
  const copy = scratch({ 'package.json': JSON.stringify(manifest) });
  for (const name of [...manifest.files, 'README.md'])
    cpSync(join(PROJECT, name), join(copy, name), { recursive: true });
  const packArgs = ['pack', '--offline', '--no-update-notifier', '--loglevel=error'];
  const tarball = execFileSync('npm', packArgs, { cwd: copy, encoding: 'utf8' }).trim();
  mkdirSync(installed, { recursive: true });
  execFileSync('tar', ['-xzf', join(copy, tarball), '-C', installed, '--strip-components=1']);
  for (const name of [...Object.keys(manifest.dependencies), '@types'])
    symlinkSync(join(PROJECT, 'node_modules', name), join(cwd, 'node_modules', name));
}

const page = (name) => readFileSync(join(installed, 'docs', name), 'utf8');
const exampleIn = (name) => /^```ts\n([^]*?)^```$/m.exec(page(name))[1];

const CONFIGS = `
import assert from 'node:assert/strict';
import { compile, compileCommand, configOf, type Plan } from 'mountwright';
import type { CifsConfig, NcpfsConfig, NfsConfig, NucfsConfig } from 'mountwright';

const fstab = \`//192.0.2.7/data /a cifs guest,vers=3.0 0 0
192.0.2.7:/home /b nfs proto=udp,vers=3 0 0
FS1/ALICE /c ncpfs nopasswd,timeo=70,hard 0 0
FS1/SYS: /d nucfs ro 0 0
tmpfs /e tmpfs defaults 0 0
\`;
const { plans } = compile(fstab, { target: 'ubuntu@16.04', all: true });
const cifs: CifsConfig = configOf(plans[0], 'cifs')!;
const nfs: NfsConfig = configOf(plans[1], 'nfs')!;
const ncpfs: NcpfsConfig = configOf(plans[2], 'ncpfs')!;
const nucfs: NucfsConfig = configOf(plans[3], 'nucfs')!;
const values: [string, string | null, 'tcp' | 'udp' | 'rdma', number, boolean, boolean] = [
  cifs.share.value, cifs.passed.vers!.value, nfs.transport.value, ncpfs.timeo!.value, ncpfs.soft!.value, nucfs.readOnly.value,
];
assert.deepEqual(values, ['data', '3.0', 'udp', 70, false, true]);

// @ts-expect-error
cifs.shrae;
// @ts-expect-error
cifs.passed.vers?.valeu;
// @ts-expect-error
nfs.transprot;
// @ts-expect-error
nfs.options.vers?.valeu;
// @ts-expect-error
ncpfs.timoe;
// @ts-expect-error
ncpfs.timeo?.value satisfies string | undefined;
// @ts-expect-error
nucfs.readonly;
// @ts-expect-error
configOf(plans[0], 'cfis');
// @ts-expect-error It may be null.
configOf(plans[0], 'cifs').share;
plans[0].config satisfies Record<string, unknown> | null;

const kindsOf = (plan: Plan) => (['cifs', 'nfs', 'ncpfs', 'nucfs'] as const).filter((kind) => configOf(plan, kind));
const expected = [['cifs'], ['nfs'], ['ncpfs'], ['nucfs'], []];
assert.deepEqual(plans.map(kindsOf), expected);
const savedByLastRelease = plans.map(({ configKind, ...plan }) => JSON.parse(JSON.stringify(plan)));
assert.deepEqual(savedByLastRelease.map(kindsOf), expected);
assert.deepEqual(kindsOf({ ...plans[0], config: { share: 1 } }), []);
assert.deepEqual(compileCommand(['mount.cifs', 'no-share', '/mnt']).plans.map(kindsOf), [[]]);
`;

/** Imports each name that the last release exported, and checks that the values are still values. */
const RELEASED = Object.entries(readJson('test/project/released-exports.json'))
  .map(([entry, { values, types }], index) => {
    const aliases = (names) => names.split(' ').map((name) => `${name} as ${name}${index}`);
    return `export { ${aliases(values)} } from '${entry}';\nexport type { ${aliases(types)} } from '${entry}';\n`;
  })
  .join('');

/** The manual's helper, with the optional hooks that only the page on the API describes. */
const HELPER_IN_USE = `
import assert from 'node:assert/strict';
import { compile, compileCommand, configOf, lint, memoryHost, migrate } from 'mountwright';
import { removeOption, type Compilation, type Helper, type Mounting, type Trial } from 'mountwright/plugin';
import plugin, { helper } from './helper.js';

const trial = (): Trial => ({
  programs: ['mount.acmefs'],
  options: 'ro',
  server: { host: '127.0.0.1', ports: [7000] },
  read: ({ mounted, complaints }) => (mounted ? { doubt: undefined } : { cause: complaints, next: 'read the log' }),
});
const mounting: Mounting<Compilation> = { exitStatuses: { notRoot: 1, badMountPoint: 1 }, execute: async () => 0, trial };
const fuller: Helper = {
  ...helper,
  mounting,
  migrate(migration) {
    const { entry } = migration.trial('to');
    const port = entry.own.find(({ text }) => text === 'port=7000');
    if (port) migration.change({ action: 'dropped', reason: 'it is the default', at: port.origin, edits: removeOption(port) });
  },
};

const host = memoryHost({ files: { '/etc/hosts': '192.0.2.7 vault\\n' } });
const options = { plugins: [plugin], host, target: 'debian@12,acme-utils@1.0' };
const line = (text: string) => \`vault:/data /srv acmefs \${text},nofail 0 0\\n\`;
const [plan] = compile(line('port=7100,token=s3cret'), options).plans;
assert.match(plan.mount!.data!, /port=7100,token=\\*\\*\\*,.*addr=192.0.2.7$/);
assert.deepEqual(configOf(plan, 'acmefs'), { address: '192.0.2.7', port: 7100 });
assert.equal(configOf(plan, 'cifs'), null);
// @ts-expect-error
configOf(plan, 'acmefs')?.prot;

const [byHand] = compileCommand(['mount.acmefs', 'vault:/data', '/srv', '-o', 'port=9'], options).plans;
assert.equal(configOf(byHand, 'acmefs')?.port, 9);
const errorsIn = (text: string) =>
  lint(line(text), options).diagnostics.filter(({ severity }) => severity === 'error').map(({ rule }) => rule);
assert.deepEqual(['port=7100', 'port=0', 'prot=7100'].map(errorsIn), [[], ['bad-value'], ['unknown-option']]);

const sides = { from: 'debian@11', to: 'debian@12', plugins: [{ name: 'acme', helper: fuller }] };
assert.equal(Buffer.from(migrate(line('token=a,port=7000'), sides).output).toString(), line('token=a'));
`;

let errors;
before(() => {
  install();
  const files = {
    configs: CONFIGS,
    released: RELEASED,
    library: exampleIn('library.md'),
    readme: exampleIn('../README.md'),
    helper: exampleIn('plugins.md'),
    'helper-in-use': HELPER_IN_USE,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, `${name}.ts`), text);
  const flags = '--strict --module nodenext --target es2023 --types node --skipLibCheck'.split(' ');
  const names = Object.keys(files).map((name) => `${name}.ts`);
  const { stdout, stderr } = spawnSync(join(PROJECT, 'node_modules/.bin/tsc'), [...flags, ...names], { cwd });
  errors = `${stdout}${stderr}`;
});

function assertRuns(name) {
  const { status, stderr } = run([], { cwd, program: `${name}.js` });
  assert.equal(status, 0, stderr);
}

test('all of it compiles, and each misspelt key is a type error', () => assert.equal(errors, ''));
test('configOf gives the config of its own kind of plan, and null for any other', () => assertRuns('configs'));
test('every name that the last release exported is still exported', () => assertRuns('released'));
test("the manual's example of a typed config runs", () => assertRuns('library'));

test("the manual's helper plugin compiles, lints and migrates", () => assertRuns('helper-in-use'));

test('the command loads that plugin', () => {
  const args = ['lint', '-t', 'acmefs', '-o', 'prot=7100', '--plugin', './helper.js', '--format', 'gcc'];
  const { status, output } = run(args, { cwd, program: join(installed, 'dist/mountwright.cjs') });
  assert.match(output, /error: .*`prot.* will be refused by mount\.acmefs.*`port/);
  assert.equal(status, 1);
});

test('the page on the API has each name that this plugin imports, and none of the internal ones', async () => {
  const listed = new Set([...page('plugin-api.md').matchAll(/^### (\w+)$/gm)].map(([, name]) => name));
  const imports = [...(exampleIn('plugins.md') + HELPER_IN_USE).matchAll(/\{([^{}]*)\} from 'mountwright\/plugin'/g)];
  const imported = imports.flatMap(([, names]) => names.match(/\b(?!type\b)\w+/g));
  assert.ok(imported.includes('Trial') && imported.includes('Host'));
  assert.deepEqual(
    imported.filter((name) => !listed.has(name)),
    [],
  );
  const [all, internal] = await Promise.all([import('../../src/plugin.js'), import('../../src/plugin-internal.js')]);
  assert.deepEqual(
    Object.keys(all).filter((name) => !listed.has(name)),
    Object.keys(internal),
  );
});

test("ncpmount's config has a key for each setting", () => {
  const settings = new Set(ncpOptions().flatMap(({ setting }) => setting ?? []));
  assert.deepEqual(new Set(Object.keys(NcpfsConfig.properties)), settings);
});
