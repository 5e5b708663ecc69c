import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { referencePages } from '../../build/reference.js';
import { PRESETS } from '../../src/base/target/presets.js';
import { LIMITS } from '../../src/base/text/limits.js';
import { CLI, PROJECT, run, scratch } from '../support/cli.js';

const read = (path) => readFileSync(join(PROJECT, path), 'utf8');
const PAGES = [
  'README.md',
  ...readdirSync(join(PROJECT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** A user's directory: the package installed, and its examples at hand. */
function workplace() {
  const cwd = scratch({ 'package.json': '{ "type": "module" }' });
  cpSync(join(PROJECT, 'examples'), join(cwd, 'examples'), { recursive: true });
  spawnSync('chmod', ['-R', 'go-w', cwd]);
  for (const name of ['bin', 'node_modules']) mkdirSync(join(cwd, name));
  symlinkSync(PROJECT, join(cwd, 'node_modules/mountwright'));
  symlinkSync(CLI, join(cwd, 'bin/mountwright'));
  return cwd;
}

function assertConfigApplies(name, content) {
  const cwd = workplace();
  writeFileSync(join(cwd, name), content, { mode: 0o600 });
  const input = '//nas/a /a cifs guest,noauto,file_mode=644\nnas:/b /b nfs soft,noauto\n';
  const { stdout } = run(['lint', '-'], { cwd, input });
  assert.match(stdout, /error: .*cifs\/mode-not-octal[^]*acme\/no-soft-nfs[^]*for debian@12/);
}

/** By the language of a code block. Blocks of `sh` install things or need root, and are covered by the other suites. */
const RUNNERS = {
  console(block) {
    const prompt = /^\$ (.*\n)/gm;
    const [command, expected] = [
      [...block.matchAll(prompt)].map(([, line]) => line).join(''),
      block.replace(prompt, ''),
    ];
    const cwd = workplace();
    const env = { PATH: `${cwd}/bin:${dirname(process.execPath)}:${process.env.PATH}`, HOME: cwd, USER: 'root' };
    assert.equal(spawnSync('sh', ['-c', `exec 2>&1; ${command}`], { cwd, env, encoding: 'utf8' }).stdout, expected);
  },
  js(block) {
    const cwd = workplace();
    writeFileSync(join(cwd, 'example.js'), block);
    const { status, stderr } = run([], { cwd, program: 'example.js' });
    assert.equal(status, 0, stderr);
  },
  yaml: (block) => assertConfigApplies('.mountwrightrc.yaml', block),
  ini: (block) => assertConfigApplies('.mountwrightrc.ini', block),
};

for (const page of PAGES) {
  for (const [, language, block] of read(page).matchAll(/^```(\w+)\n([^]*?)^```$/gm))
    if (RUNNERS[language]) test(`${page}: ${block.split('\n')[0].slice(0, 80)}`, () => RUNNERS[language](block));
}

test('the reference pages are what `npm run docs` writes', () => {
  for (const [path, page] of Object.entries(referencePages())) assert.equal(read(path), page, path);
});

test('the plugins in the docs are those in examples/', () => {
  for (const name of ['plugin', 'filesystem'])
    assert.ok(read('docs/plugins.md').includes(read(`examples/${name}/index.js`)), name);
});

test('the README lists every page, and every link leads somewhere', () => {
  for (const page of PAGES.slice(1)) assert.ok(read('README.md').includes(`(${page})`), page);
  for (const page of PAGES)
    for (const [, path] of read(page).matchAll(/\]\((?!https?:)([^)#]+)/g))
      assert.ok(existsSync(join(PROJECT, dirname(page), path)), `${page}: ${path}`);
});

test('the presets and limits in the docs are those in the code', () => {
  const targets = read('docs/targets.md');
  for (const [name, release = 'Rolling'] of [...PRESETS.keys()].map((preset) => preset.split('@')))
    assert.match(targets, new RegExp(`^\\| \`${name}\`.* ${release}[, ]`, 'm'));
  for (const [name, limit] of Object.entries(LIMITS))
    assert.ok(
      read('docs/limits.md').includes(name.endsWith('Bytes') ? ` ${limit / 2 ** 20} MiB` : limit.toLocaleString('en')),
      name,
    );
});
