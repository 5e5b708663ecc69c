// Runs the command line in this process, which is far cheaper than starting it, and can make its system calls fail.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { main } from '../../src/apps/cli/main.js';

const CALLS = Object.keys(fs).filter((name) => name.endsWith('Sync') && name !== 'existsSync');

/**
 * `before(name, args)` runs ahead of each call to node:fs, and may throw in its place. Output counts as `writeSync`.
 * The working directory and `env` hold for the run only.
 */
export async function runHere(args, { cwd, env = {}, before = () => {} }) {
  const [real, oldDirectory, oldEnvironment] = [{ ...fs }, process.cwd(), { ...process.env }];
  const printed = { 1: '', 2: '' };
  let isInside = false;
  for (const name of CALLS) {
    const replacement = (...given) => {
      if (isInside) return real[name](...given);
      isInside = true;
      try {
        before(name, given);
        if (name !== 'writeSync' || !(given[0] in printed)) return real[name](...given);
        printed[given[0]] += Buffer.from(given[1]).toString();
        return given[1].length;
      } finally {
        isInside = false;
      }
    };
    fs[name] = Object.assign(replacement, real[name]);
  }
  syncBuiltinESMExports();
  process.chdir(cwd);
  Object.assign(process.env, env);
  try {
    const status = await main('mountwright', args);
    return { status, stdout: printed[1], stderr: printed[2], output: printed[1] + printed[2] };
  } finally {
    for (const name of CALLS) fs[name] = real[name];
    syncBuiltinESMExports();
    process.chdir(oldDirectory);
    for (const name of Object.keys(env))
      if (name in oldEnvironment) process.env[name] = oldEnvironment[name];
      else delete process.env[name];
  }
}

export const systemError = (code, errno) => Object.assign(new Error(code), { code, errno: -errno });

/** Everything below a directory, by path: its mode, and its text unless it is a directory. */
export const treeOf = (directory) =>
  Object.fromEntries(
    fs.readdirSync(directory, { recursive: true }).map((name) => {
      const stats = fs.lstatSync(join(directory, name));
      const content = stats.isFile() ? fs.readFileSync(join(directory, name), 'utf8') : '';
      return [name, `${(stats.mode & 0o7777).toString(8)} ${content}`];
    }),
  );
