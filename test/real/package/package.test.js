// What `npm run package` makes: run with no Node in reach, checked by lintian and rpmlint, installed, and used in guests.
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { createMessageConnection } from 'vscode-languageserver/node';
import { installDebianPackages, unpackDebianPackage } from '../../support/apt.js';
import { PROJECT, run, scratch, TARGET } from '../../support/cli.js';
import { prepareGuest, reboot } from '../reboot/guest.js';

const RELEASE = join(PROJECT, 'release');
/** Far from the checkout and its node_modules. */
const EXECUTABLE = join(scratch(), 'mountwright');
const NO_NODE = { PATH: scratch() };
const released = (ending) =>
  join(
    RELEASE,
    readdirSync(RELEASE).find((name) => name.endsWith(ending)),
  );
const beside = (name) => join(PROJECT, 'test/real/package', name);

const SHARE = '//nas/data /mnt/x cifs guest,sec=ntlm,nofail 0 0\n';
const FSTAB = `LABEL=root / ext4 defaults 0 1\nUUID=4ec7-dbba /boot vfat umask=0077 0 2\n${SHARE}`;
const FILES = {
  fstab: FSTAB,
  'compose.yaml': 'volumes:\n  a:\n    driver_opts:\n      type: tmpfs\n      o: size=2GB\n      device: tmpfs\n',
  'yaml/.mountwrightrc.yaml': 'target: debian@11\n',
  'ini/.mountwrightrc': 'target = debian@10\n',
  'json/.mountwrightrc.json': '{ "target": "debian@9" }',
  'esm/mountwright.config.mjs': 'export default { target: await Promise.resolve("debian@13") };',
  'cjs/mountwright.config.cjs': 'module.exports = { target: "ubuntu@24.04" };',
  'wrong/.mountwrightrc.yaml': 'traget: debian@11\n',
};

const runAlone = (args, cwd, { input = '', program = EXECUTABLE } = {}) =>
  spawnSync(program, args, { cwd, input, env: { ...NO_NODE, HOME: cwd, USER: 'root' }, encoding: 'utf8' });
const outcomeOf = ({ status, stdout, stderr }) => ({ status, stdout, stderr });

/** A guest's script prints `== NAME`, the output and `status N` for each step. Each is matched as `N OUTPUT`. */
function assertSteps(printed, expectations) {
  const found = [...printed.matchAll(/^== (.*)\n([^]*?)^status (\d+)$/gm)];
  const steps = new Map(found.map(([, name, output, status]) => [name, `${status} ${output}`.trim()]));
  for (const [name, expected] of Object.entries(expectations))
    assert.match(steps.get(name) ?? printed, expected, `${name}: ${steps.get(name) ?? printed}`);
}

before(() => {
  installDebianPackages('lintian', 'rpm', 'rpmlint', 'busybox-static', 'systemd');
  execFileSync('npm', ['run', 'package'], { cwd: PROJECT, stdio: 'pipe' });
  cpSync(join(RELEASE, 'mountwright'), EXECUTABLE);
});

test('without Node, every command does what it does with Node', () => {
  const cwd = scratch(FILES);
  const configs = Object.keys(FILES).filter((name) => name.includes('/'));
  for (const [status, ...args] of [
    [0, '--version'],
    [0, '--help'],
    [2, '--eval', '1'],
    [1, 'lint', 'fstab'],
    [1, 'lint', 'fstab', '--diff', ...TARGET],
    [1, 'lint', 'compose.yaml', '--format', 'sarif', ...TARGET],
    [1, 'lint', '-t', 'xfs', '-o', 'nobarrier', ...TARGET],
    [1, 'boot', 'fstab', ...TARGET],
    [2, 'check', 'fstab', ...TARGET],
    [3, 'check', '--wrong'],
    [1, 'compile', 'fstab', '--all', '--format', 'json', ...TARGET],
    [0, 'parse', 'fstab', '--format', 'json'],
    [0, 'migrate', '-', '--from', 'debian@11', '--to', 'debian@12'],
    [0, 'explain', 'sec'],
    [1, 'mount', '//nas/data', 'absent', '-f'],
    ...configs.map((config) => [config.startsWith('wrong') ? 2 : 1, 'lint', 'fstab', '--config', config]),
  ]) {
    const alone = runAlone(args, cwd, { input: SHARE });
    assert.deepEqual(outcomeOf(alone), outcomeOf(run(args, { cwd, input: SHARE })), args.join(' '));
    assert.equal(alone.status, status, args.join(' '));
  }
  assert.equal(runAlone(['lint', '--fix', 'fstab', ...TARGET], cwd).status, 0);
  assert.match(readFileSync(join(cwd, 'fstab'), 'utf8'), /4EC7-DBBA[^]*sec=ntlmssp/);
});

test("a user's plugin gets the plugin API from the executable, as a file or as a package", () => {
  const plugin = `import { quote } from 'mountwright/plugin';
    const entry = ({ type }, { report }) => report({ message: quote(type.shown) });
    export default { name: 'acme', rules: [{ id: 'acme/type', severity: 'error', summary: 'Any.', entry }] };`;
  const cwd = scratch({
    'plugin.mjs': plugin,
    'node_modules/acme/package.json': '{ "name": "acme", "type": "module", "exports": "./main.js" }',
    'node_modules/acme/main.js': plugin,
  });
  for (const name of ['./plugin.mjs', 'acme']) {
    const { stdout, stderr } = runAlone(['lint', '-', '--plugin', name], cwd, { input: 'tmpfs /a tmpfs ro 0 0\n' });
    assert.match(stdout, /error: `tmpfs`.* \[acme\/type\]/, stderr);
  }
});

test('the language server answers, and runs a trusted config', { timeout: 120_000 }, async () => {
  const cwd = scratch({ 'mountwright.config.mjs': 'export default { target: "debian@12" };' });
  const child = spawn(EXECUTABLE, ['lsp', '--stdio', '--trust-project'], { cwd, env: NO_NODE });
  const connection = createMessageConnection(child.stdout, child.stdin);
  const exited = once(child, 'exit').finally(() => connection.dispose());
  const published = new Promise((resolve) => connection.onNotification('textDocument/publishDiagnostics', resolve));
  connection.listen();
  try {
    await connection.sendRequest('initialize', { processId: null, rootUri: null, capabilities: {} });
    await connection.sendNotification('initialized', {});
    const textDocument = { uri: `file://${cwd}/fstab`, languageId: 'fstab', version: 1, text: SHARE };
    await connection.sendNotification('textDocument/didOpen', { textDocument });
    assert.match((await published).diagnostics[0].message, /`sec=ntlm` will be refused by Linux 6\.1\b/);
  } finally {
    child.kill();
    await exited;
  }
});

test('through a link it stands in for a helper', () => {
  const cwd = scratch();
  const program = join(scratch(), 'mount.cifs');
  symlinkSync(EXECUTABLE, program);
  assert.match(runAlone(['-V'], cwd, { program }).stderr, /this is Mountwright, in place of mount\.cifs/);
});

test('lintian finds no error and no warning', () => {
  const args = ['--allow-root', '--fail-on', 'error,warning', released('.deb')];
  const { status, stdout, stderr } = spawnSync('lintian', args, { encoding: 'utf8' });
  assert.deepEqual([status, stdout], [0, ''], stderr);
});

test('rpmlint finds no error and no warning', () => {
  const args = ['--strict', '--config', join(PROJECT, 'packaging/rpmlint.toml'), released('.rpm')];
  const { status, stdout, stderr } = spawnSync('rpmlint', args, { encoding: 'utf8' });
  assert.match(stdout, /1 packages .* 0 errors, 0 warnings/, stdout + stderr);
  assert.equal(status, 0);
});

test('the rpm asks for nothing that RHEL 8 lacks', () => {
  const query = (format) => execFileSync('rpm', ['-qp', '--qf', format, released('.rpm')], { encoding: 'utf8' });
  assert.equal(query('%{PAYLOADCOMPRESSOR} %{FILEDIGESTALGO}'), 'gzip 8');
  const newest = { GLIBC: '2.28', GLIBCXX: '3.4.25', CXXABI: '1.3.11', GCC: '7.0.0' };
  const names = query('[%{REQUIRENAME}\n]').trim().split('\n');
  assert.ok(names.includes('libc.so.6()(64bit)'), names.join());
  for (const name of names) {
    assert.match(
      name,
      /^(\/bin\/sh$|coreutils$|sed$|config\(|rpmlib\((?!PayloadIs)|ld-linux|lib(c|dl|m|pthread|gcc_s|stdc\+\+)\.so)/,
    );
    const [, library, version] = /\(([A-Z]+)_([\d.]+)\)/.exec(name) ?? [];
    if (library) assert.ok(version.localeCompare(newest[library], 'en', { numeric: true }) <= 0, name);
  }
});

test('the rpm installs in a scratch root, runs, keeps a changed setting, and is removed', () => {
  const root = scratch(
    { 'dev/null': '', 'bin/systemctl': '#!/bin/sh\necho "$@" >> /calls\n' },
    { 'bin/systemctl': 0o755 },
  );
  cpSync('/bin/busybox', join(root, 'bin/sh'));
  // The root has no other package, so the test above stands in for the check of dependencies.
  const rpm = (...args) =>
    execFileSync('rpm', ['--root', root, '--dbpath', '/rpmdb', ...args], {
      encoding: 'utf8',
      stdio: 'pipe',
    });
  rpm('--install', '--nodeps', released('.rpm'));
  assert.equal(rpm('--verify', '--nodeps', '--nouser', '--nogroup', 'mountwright'), '');
  const files = rpm('--query', '--list', 'mountwright').trim().split('\n');
  assert.ok(files.includes('/usr/share/man/man1/mountwright.1.gz'));
  const { stdout } = runAlone(['check', 'fstab', ...TARGET], scratch(FILES), {
    program: join(root, 'usr/bin/mountwright'),
  });
  assert.match(stdout, /^CRITICAL - /);

  const settings = join(root, 'etc/default/mountwright');
  writeFileSync(settings, 'CHECK_NEW_KERNELS=yes\n');
  rpm('--upgrade', '--nodeps', '--replacepkgs', released('.rpm'));
  assert.equal(readFileSync(settings, 'utf8'), 'CHECK_NEW_KERNELS=yes\n');
  assert.ok(!existsSync(join(root, 'calls')), 'installing switches nothing on or off');

  rpm('--erase', '--nodeps', 'mountwright');
  assert.equal(readFileSync(join(root, 'calls'), 'utf8'), '--quiet disable mountwright-check.timer\n');
  assert.deepEqual(
    files.filter((path) => existsSync(join(root, path))),
    [],
  );
});

test('promtool accepts the metrics of each status, and the alerts fire on them', () => {
  const promtool = (args, input) => {
    const { status, stdout, stderr } = spawnSync(join(prometheus, 'usr/bin/promtool'), args, {
      input,
      encoding: 'utf8',
    });
    assert.equal(status, 0, `${stdout}${stderr}${input ?? ''}`);
  };
  const prometheus = unpackDebianPackage('prometheus');
  const root = 'LABEL=root / ext4 defaults 0 1\n';
  const oddNames = ['/a"b\\134c', '/caf\\351', '/new\\012line'].map((name) => `tmpfs ${name} tmpfs wrong,nofail 0 0\n`);
  for (const [status, input] of [root, root + oddNames.join(''), FSTAB, '\0'.repeat(99)].entries()) {
    const { stdout } = runAlone(['check', '-', '--format', 'prometheus', ...TARGET], scratch(), { input });
    assert.match(stdout, new RegExp(`^mountwright_check_status ${status}$`, 'm'));
    promtool(['check', 'metrics'], stdout);
  }
  promtool(['test', 'rules', beside('alerts.yml')]);
});

test('in a guest without Node, the package installs, mounts, warns of a kernel, and purges', () => {
  const dependencies = ['libc6', 'libgcc-s1', 'libstdc++6', 'gcc-12-base'];
  const directory = scratch({ status: execFileSync('dpkg-query', ['--status', ...dependencies]) });
  cpSync(released('.deb'), join(directory, 'mountwright.deb'));
  cpSync(beside('in-guest.sh'), join(directory, 'script.sh'));
  const guestRun = join(PROJECT, 'test/real/kernel/guest-run');
  const { stdout, stderr } = spawnSync(guestRun, ['6.1', directory, 'script.sh'], { encoding: 'utf8' });
  assertSteps(stdout + stderr, {
    'no node': /^1$/,
    install: /^0 [^]*Setting up mountwright/,
    unchanged: /^0$/,
    lint: /^0 [^]*for cifs-utils@7\.0,linux@6\.1$/,
    manual: /^0 \.TH MOUNTWRIGHT/,
    survey: /^1 .*contains ext4.*\[wrong-type\]/,
    'hook off': /^0$/,
    'hook, good kernel': /^0$/,
    'hook, bad kernel': /^0 mountwright: WARNING: .* Linux 6\.12\.9-amd64\n[^]*sec=ntlm/,
    'kernel-install': /^0 mountwright: WARNING: .* Linux 6\.12\.9-amd64\nWARNING - [^]*sec=ntlm/,
    'kernel-install, from a kernel package': /^0$/,
    'kernel-install remove': /^0$/,
    'frozen disk': /^3 UNKNOWN - The check did not finish within 30 s\nstuck: 1$/,
    'hook, broken setting': /^0 /,
    connect: /^0 \{"status":"WARNING".*"failing":\["\/mnt\/b"\]/,
    mount: /^0 hello$/,
    'as the helper': /^0 hello$/,
    'as the only helper': /^2 .*mount\.cifs/,
    purge: /^0 [^]*Purging configuration files/,
    'left behind': /^2 (ls: .* No such file or directory\n?){7}$/,
  });
});

test('the molly-guard script cancels only where a person or a setting says so', () => {
  const directory = scratch({ good: 'tmpfs / tmpfs defaults 0 0\n', bad: FSTAB });
  const [script, settings, command] = ['script', 'settings', 'command'].map((name) => join(directory, name));
  // The same script, reading this directory in place of this machine, and with a shorter wait.
  const text = readFileSync(join(PROJECT, 'packaging/molly-guard'), 'utf8')
    .replaceAll('/etc/default/mountwright', settings)
    .replaceAll('/usr/bin/mountwright', command)
    .replace('LIMIT_SECONDS=29', 'LIMIT_SECONDS=8');
  writeFileSync(script, text, { mode: 0o755 });
  writeFileSync(command, `#!/bin/sh\nexec ${EXECUTABLE} "$@" "$FSTAB" ${TARGET.join(' ')}\n`, { mode: 0o755 });
  const terminal = `script -qec ${script} /dev/null`;
  const refusing = 'REFUSE_UNATTENDED_REBOOT=yes';
  for (const [fstab, action, setting, line, status, expected] of [
    ['good', 'reboot', '', terminal, 0, /^mountwright: OK - .*\s*$/],
    ['absent', 'reboot', refusing, terminal, 0, /could not check[^]*UNKNOWN - /],
    ['bad', 'reboot', '', `echo yes | ${terminal}`, 0, /CRITICAL - [^]*Type yes/],
    ['bad', 'reboot', '', `mkfifo silence; ${terminal} <> silence`, 1, /Type yes[^]*cancelled/],
    ['bad', 'reboot', '', script, 0, /CRITICAL - [^]*no terminal/],
    ['bad', 'reboot', refusing, script, 1, /CRITICAL - [^]*cancelled/],
    ['bad', 'poweroff', refusing, script, 0, /CRITICAL - [^]*no terminal/],
    ['bad', 'reboot', 'exit 3 "', script, 0, /Syntax error/],
  ]) {
    writeFileSync(settings, `CHECK_BEFORE_REBOOT=yes\n${setting}\n`);
    const env = { PATH: process.env.PATH, FSTAB: fstab, MOLLYGUARD_CMD: action };
    const result = spawnSync('sh', ['-c', `exec 2>&1; ${line}`], { cwd: directory, env, encoding: 'utf8' });
    assert.match(result.stdout, expected);
    assert.equal(result.status, status, result.stdout);
  }
});

test('under systemd, the timer writes metrics, and molly-guard holds back a reboot that then does fail', async () => {
  await prepareGuest();
  // The guest has Node and no dpkg, and takes only a project's dist/. So the packages' other files travel in there.
  const project = scratch();
  for (const part of ['dist', 'package.json']) cpSync(join(PROJECT, part), join(project, part), { recursive: true });
  const files = join(project, 'dist/files');
  execFileSync('dpkg-deb', ['--extract', released('.deb'), files]);
  cpSync(unpackDebianPackage('molly-guard'), join(project, 'dist/molly-guard'), {
    recursive: true,
    filter: (path) => !path.endsWith('/sbin'),
  });
  rmSync(join(files, 'usr/bin/mountwright'));
  cpSync('/usr/bin/script', join(files, 'usr/bin/script'));
  const { look, outcome } = await reboot({ project, change: 'true', look: readFileSync(beside('with-systemd.sh')) });
  assertSteps(look, {
    'timer off': /^1 disabled$/,
    'timer on': /^0 active$/,
    'molly-guard off': /^0 [^]*would run/,
    'service, bad boot': /^0 failed\n644\nmountwright_check_status 2\nmountwright.prom$/,
    'answer no': /^1 [^]*CRITICAL - [^]*Type yes[^]*aborting reboot due to 20-mountwright/,
  });
  assert.equal(outcome, 'emergency');
});
