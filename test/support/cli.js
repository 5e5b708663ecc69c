import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(PROJECT, 'dist/mountwright.cjs');
export const TARGET = ['--target', 'debian@12'];

const made = [];
process.on('exit', () => made.forEach((directory) => rmSync(directory, { recursive: true, force: true })));

/** A new directory holding these files, each with mode 0600 unless `modes` says otherwise. */
export function scratch(files = {}, modes = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'mountwright-'));
  made.push(directory);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true, mode: 0o755 });
    writeFileSync(join(directory, name), content);
    chmodSync(join(directory, name), modes[name] ?? 0o600);
  }
  return directory;
}

/** Runs the built command. `preload` is code that runs before it, to stand in for the system. */
export function run(args, { cwd = scratch(), input = '', env, preload, program = CLI, nodeFlags = [] } = {}) {
  const required = preload ? ['--require', join(scratch({ 'preload.cjs': preload }), 'preload.cjs')] : [];
  const environment = { PATH: process.env.PATH, HOME: cwd, USER: 'root', ...env };
  const result = spawnSync(process.execPath, [...nodeFlags, ...required, program, ...args], {
    cwd,
    input,
    env: environment,
    encoding: 'utf8',
    timeout: 60_000,
    maxBuffer: 2 ** 28,
  });
  return { ...result, output: result.stdout + result.stderr, json: () => JSON.parse(result.stdout) };
}

export const asUser = (uid) => `process.geteuid = () => ${uid};`;
