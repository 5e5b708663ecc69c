import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { generateEntries } from '../../bench/entries.js';
import { run, scratch, TARGET } from '../support/cli.js';
import { startServer } from '../support/lsp-client.js';

const server = await startServer(['--stdio', ...TARGET]);
after(async () => assert.equal(await server.stop(), 0));

let opened = 0;
const open = (text, name = 'fstab') => server.open(`${opened++}/${name}`, text);
const share = (options, name = 'a') => `//nas/${name} /mnt/${name} cifs ${options} 0 0\n`;
const titles = (actions) => actions.map(({ title }) => title);
const labels = (items) => (items ?? []).map(({ label }) => label);

test('diagnostics are those of lint, follow edits, and go when the file is closed', async () => {
  const text = share('guest,noauto,file_mode=644') + share('guest,noauto,sec=ntlm', 'b');
  const file = await open(text);
  const linted = run(['lint', '-', '--format', 'json', ...TARGET], { input: text }).json().diagnostics;
  assert.equal(linted.length, 2);
  assert.deepEqual(
    file.diagnostics.map(({ code, severity, range: { start } }) => [
      code,
      severity,
      start.line + 1,
      start.character + 1,
    ]),
    linted.map(({ rule, severity, line, column }) => [rule, severity === 'error' ? 1 : 2, line, column]),
  );
  linted.forEach(({ message }, index) => assert.ok(file.diagnostics[index].message.startsWith(message)));
  const position = file.after('file_mode=');
  await file.change({ range: { start: position, end: position }, text: '0' });
  assert.deepEqual(file.marked(), [[linted[1].rule, 'sec=ntlm']]);
  assert.deepEqual(await file.close(), []);
});

test('ranges count UTF-16 units of the text as it stands, encoding faults and all', async () => {
  const file = await open(`\ufeff# é\r\n//nas/😀 /mnt/😀\\040x\u200b cifs guest,noauto,file_mode=644 0 0\r\n`);
  assert.deepEqual(
    file.marked().filter(([rule]) => rule !== 'line-endings'),
    [
      ['file-encoding', '\ufeff'],
      ['lookalike-character', '\u200b'],
      ['cifs/mode-not-octal', 'file_mode=644'],
    ],
  );
  const [fix] = await file.actions(file.after('file_m'));
  assert.equal(fix.title, 'Change `file_mode=644` to `file_mode=0644`');
  await file.apply(fix);
  assert.match(file.document.getText(), /x\u200b cifs guest,noauto,file_mode=0644 0 0\r\n$/);
  await file.apply((await file.actions(file.after(''), ['source.fixAll']))[0]);
  assert.equal(file.document.getText(), '# é\r\n//nas/😀 /mnt/😀\\040x cifs guest,noauto,file_mode=0644 0 0\r\n');
});

test('fix-all makes the repairs that others uncover, and is offered only where there is one', async () => {
  const file = await open(
    `${share('guest, noauto,file_mode=644')}# nothing\n${share('guest,noauto,dir_mode=755', 'b')}`,
  );
  assert.deepEqual(await file.actions(file.after('# noth')), []);
  const actions = await file.actions(file.after('# noth'), ['source.fixAll']);
  assert.deepEqual(
    actions.map(({ kind }) => kind),
    ['source.fixAll.mountwright'],
  );
  await file.apply(actions[0]);
  assert.equal(
    file.document.getText(),
    `${share('guest,noauto,file_mode=0644')}# nothing\n${share('guest,noauto,dir_mode=0755', 'b')}`,
  );
  assert.deepEqual(await file.actions(file.after(''), ['source']), []);
});

test('a rule can be suppressed on a line, and a second joins the same comment', async () => {
  const entry = `  ${share('guest,noauto,file_mode=644,sec=ntlm')}`;
  const file = await open(entry);
  const rules = file.diagnostics.map(({ code }) => code);
  assert.equal(rules.length, 2);
  for (const rule of rules)
    await file.apply(
      (await file.actions(file.after('cifs g'))).find(({ title }) => title === `Suppress ${rule} on this line`),
    );
  assert.equal(file.document.getText(), `  # mountwright-disable-next-line ${rules.join(', ')}\n${entry}`);
  assert.deepEqual(file.diagnostics, []);
});

async function completions(typed, name) {
  const file = await open(typed.replace('|', ''), name);
  return file.complete(file.document.positionAt(typed.indexOf('|')));
}

test('types, options and values are completed on a half-typed line', async () => {
  assert.ok(labels(await completions('//nas/a /a |')).includes('cifs'));
  assert.ok(labels(await completions('/dev/sda1 /a ex| defaults 0 2')).includes('ext4'));
  const options = await completions('//nas/😀 /a cifs guest,fi|le,ro');
  assert.deepEqual(options.find(({ label }) => label === 'file_mode=').textEdit, {
    newText: 'file_mode=',
    range: { start: { line: 0, character: 23 }, end: { line: 0, character: 27 } },
  });
  assert.ok(labels(options).includes('nofail'));
  assert.ok(labels(await completions('//nas/a /a cifs guest,vers=|')).includes('3.1.1'));
  for (const typed of ['//nas/a /m|', '# a b c|', '//nas/a /a cifs guest |', '//nas/a /a cifs password=a,b|'])
    assert.deepEqual(labels(await completions(typed)), [], typed);
});

test('hover explains an option, and gives the boot and plan of a source or mount point', async () => {
  const file = await open(share('guest,vers=3.0,nofail'));
  const explained = run(['explain', 'nofail']).stdout.trimEnd();
  assert.equal(await file.hover(file.after('nofa')), `\`\`\`text\n${explained}\n\`\`\``);
  for (const lead of ['//na', '/mnt/'])
    assert.match(
      await file.hover(file.after(lead)),
      /State +should mount[^]*without nas, the boot continues[^]*mount\(2\)[^]*source +\/\/nas\/a/,
    );
  assert.equal(await file.hover(file.after(' 0 0')), undefined);
});

test('no text can end the fence of a hover', async () => {
  const file = await open('//nas/a /mnt/```\\012[x](y) cifs guest,noauto\n');
  assert.match(await file.hover(file.after('//n')), /^````text\n[^]*\n````$/);
});

test('no half-typed line crashes the server, and nothing that it says holds the password', async () => {
  const typed = '//nas/a /mnt/a cifs user=al,password=Zq7xK,ro,Jv9wP,file_mode=644, sec="nt\\04 0 0 😀\0';
  const file = await open('');
  for (const { index: length } of typed.matchAll(/\b|$/g)) {
    await file.change({ text: typed.slice(0, length) });
    const end = file.document.positionAt(length);
    await Promise.all([file.complete(end), file.actions(end), file.hover(end), file.hover(file.after(''))]);
  }
  await file.change({ text: share('user=al,password=Zq7xK,ro,Jv9wP,noauto') });
  assert.equal(await file.hover(file.after('Zq7xK,r')), undefined);
  await file.change({ text: share('file_mode=644,user=al,password=Zq7xK,dir_mode=755,noauto') });
  assert.ok(titles(await file.actions(file.after('file'))).includes('Make all repairs that are certain'));
  const credentials = await open('username=al\npassword = Zq7xK\n', 'smbcredentials');
  assert.equal(credentials.diagnostics.length, 1);
  await credentials.actions(credentials.after('password'));
  assert.doesNotMatch(server.said(), /Zq7|Jv9|internal error/);
});

test('an edit to a long file is answered from the lines that bear on it, and then from all', async () => {
  const file = await open(`LABEL=root / ext4 defaults 0 1\n${generateEntries(60)}LABEL=a /srv ext4 defaults 0 2\n`);
  const insert = (lead, text) => file.change({ range: { start: file.after(lead), end: file.after(lead) }, text });
  for (const [lead, text] of [
    ['share30 cifs ', 'sec=ntlm,'],
    ['0 1\n', '# new\nLABEL=b /b xfs nobarrier 0 0\n'],
    ['# new\n', '# mountwright-disable-next-line\n# 😀'],
  ]) {
    const earlier = file.diagnostics;
    await insert(lead, text);
    assert.notDeepEqual(file.diagnostics, earlier);
    assert.deepEqual(file.diagnostics, await file.settled(), text);
  }
  // Here the finding is on another line, which only the whole pass looks at.
  await insert('0 1\n', 'LABEL=c /srv ext4 defaults 0 2\n');
  assert.equal((await file.settled()).length, file.diagnostics.length + 1);
});

test('a file past a limit gets one diagnostic, on its line', async () => {
  const file = await open(`# fine\n${'x'.repeat(70_000)}\n`);
  assert.deepEqual(
    file.diagnostics.map(({ range, message }) => [range.start.line, message]),
    [[1, 'the line has 70000 characters; the limit is 65536']],
  );
});

const COMPOSE = `volumes:
  music: # 😀
    driver_opts:
      type: cifs
      device: //192.0.2.7/music
      o: "username=al,password=Zq7xK,\\
        vers=3.0,file_mode=644"
`;

test('a compose file has ranges, hovers, repairs and suppressions in its own syntax', async () => {
  const file = await open(COMPOSE, 'compose.yaml');
  const modes = () => file.marked().filter(([rule]) => rule === 'cifs/mode-not-octal');
  assert.deepEqual(modes(), [['cifs/mode-not-octal', 'file_mode=644']]);
  assert.match(await file.hover(file.after('  vers')), /vers.* \(cifs\)/);
  assert.match(await file.hover(file.after('//192')), /data +username=al,password=\*\*\*/);
  const actions = await file.actions(file.after('file_m'));
  await file.apply(actions[0]);
  assert.equal(file.document.getText(), COMPOSE.replace('=644', '=0644'));
  await file.change({ text: COMPOSE });
  await file.apply(actions.find(({ title }) => title.startsWith('Suppress cifs/mode')));
  assert.match(file.document.getText(), /\n {6}# mountwright-disable-next-line cifs\/mode-not-octal\n {6}o: "/);
  assert.deepEqual(modes(), []);
  assert.doesNotMatch(server.said(), /Zq7/);
});

test('units, maps and YAML are completed, also where nothing is typed yet', async () => {
  const unit = '[Mount]\nWhat=/dev/sdb1\nWhere=/srv\n';
  const volume = 'kind: PersistentVolume\napiVersion: v1\nspec:\n  nfs: {server: nas, path: /a}\n  mountOptions:\n';
  for (const [name, typed, label] of [
    ['srv.mount', `${unit}Type=|\n`, 'xfs'],
    ['srv.mount', `${unit}Type=ext4\nOptions=|\n`, 'commit='],
    ['srv.mount', `${unit}Type=ext4\nOptions=ro,data=|\n`, 'journal'],
    ['auto.misc', 'music -fstype=cifs,| ://nas/music\n', 'guest'],
    ['compose.yaml', COMPOSE.replace('3.0', '|'), '3.1.1'],
    ['pv.yaml', `${volume}    - hard\n    - |\n`, 'nconnect='],
  ])
    assert.ok(labels(await completions(typed, name)).includes(label), typed);
});

test('only options that the type takes on the target are offered', async () => {
  const offered = labels(await completions('LABEL=a /a xfs |'));
  assert.deepEqual(
    ['logbsize=', 'nobarrier', 'commit='].map((label) => offered.includes(label)),
    [true, false, false],
  );
  assert.ok(!labels(await completions('//nas/a /a cifs sec=|')).includes('ntlm'));
});

test('a file that holds no mounts draws nothing', async () => {
  for (const [name, text] of [
    ['values.yaml', 'username: al\npassword: x\n'],
    ['ci.yml', 'jobs: [\n'],
    ['web.service', '[Service]\nUser=al\nExecStart=/usr/bin/web /srv\n'],
  ])
    assert.deepEqual((await open(text, name)).diagnostics, [], name);
});

test('a buffer without a file is checked too', async () => {
  const file = await server.open('untitled:1', share('guest,noauto,file_mode=644'), 'fstab');
  assert.deepEqual(file.marked(), [['cifs/mode-not-octal', 'file_mode=644']]);
});

const RUNS = "require('fs').writeFileSync(`${__dirname}/ran`, ''); console.log('noise');";
const STRICT = { target: 'debian@12', rules: { 'cifs/mode-not-octal': 'error' } };
const PROJECTS = {
  'code/.mountwrightrc.cjs': `${RUNS} module.exports = ${JSON.stringify(STRICT)};`,
  'import/.mountwrightrc.yaml': '$import: ./other.cjs\n',
  'import/other.cjs': `${RUNS} module.exports = ${JSON.stringify(STRICT)};`,
  'plugin/.mountwrightrc.json': JSON.stringify({ ...STRICT, plugins: ['./plugin.cjs'] }),
  'plugin/plugin.cjs': `${RUNS} module.exports = { name: 'acme' };`,
};

async function openProjects(context, flags) {
  const cwd = scratch(PROJECTS);
  const own = await startServer(flags, cwd);
  context.after(own.stop);
  const seen = {};
  for (const name of ['code', 'import', 'plugin']) {
    const { diagnostics } = await own.open(`${name}/fstab`, share('guest,noauto,file_mode=644'));
    seen[name] = { ran: existsSync(join(cwd, name, 'ran')), isStrict: diagnostics[0].severity === 1 };
  }
  return { seen, notices: own.notices };
}

test("a project's code is not run, and the user is told", async (context) => {
  const { seen, notices } = await openProjects(context, []);
  const ignored = { ran: false, isStrict: false };
  assert.deepEqual(seen, { code: ignored, import: ignored, plugin: { ran: false, isStrict: true } });
  assert.equal(notices.filter((notice) => notice.includes('--trust-project')).length, 3, notices.join('\n'));
});

test('--trust-project runs it', async (context) => {
  const { seen, notices } = await openProjects(context, ['--trust-project']);
  const obeyed = { ran: true, isStrict: true };
  assert.deepEqual({ seen, notices }, { seen: { code: obeyed, import: obeyed, plugin: obeyed }, notices: [] });
});

test('the nearest config applies, and is read again when it changes', async (context) => {
  const cwd = scratch({ 'site/.mountwrightrc': 'target: debian@10\n' });
  const own = await startServer([], cwd);
  context.after(own.stop);
  const text = share('guest,noauto,vers=1.0,sec=ntlm');
  const file = await own.open('site/etc/fstab', text);
  const isRefused = () => file.diagnostics.some(({ severity }) => severity === 1);
  assert.ok(!isRefused());
  writeFileSync(join(cwd, 'site/.mountwrightrc'), 'target: "debian@12"\n');
  await file.change({ text });
  assert.ok(isRefused());
  writeFileSync(join(cwd, 'site/.mountwrightrc'), 'tagret: x\n');
  await file.change({ text });
  await file.change({ text });
  assert.equal(own.notices.length, 1);
  assert.match(own.notices[0], /unknown key tagret.*checking without that config/);
});

test('a finding in a file that an entry names is shown on that name', async (context) => {
  const root = scratch({ 'etc/cred': 'username = al\npassword=Zq7xK\n' });
  const own = await startServer(['--root', root, ...TARGET]);
  context.after(own.stop);
  const file = await own.open('fstab', share('credentials=/etc/cred,noauto'));
  assert.deepEqual(
    file.marked().map(([, text]) => text),
    ['/etc/cred'],
  );
  assert.match(file.diagnostics[0].message, /^\/etc\/cred:1: /);
  assert.deepEqual(await file.actions(file.after('/etc/c')), []);
});

test('a wrong flag ends the server at once', () => {
  const { status, stderr, stdout } = run(['lsp', '--target', 'debian@1']);
  assert.deepEqual([status, stdout], [2, '']);
  assert.match(stderr, /unknown target `debian@1`/);
});
