// Whole processes, side by side: the commands of a group take turns, and each is reported by its median.
import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { generateEntries } from './entries.js';

const CLI = fileURLToPath(new URL('../dist/mountwright.cjs', import.meta.url));
const cwd = mkdtempSync(join(tmpdir(), 'mountwright-bench-'));
// Without the caller's variables: NODE_EXTRA_CA_CERTS alone adds 100 ms to every start of Node.
const env = { PATH: process.env.PATH };

function fileOf(name, content) {
  writeFileSync(join(cwd, name), content);
  return name;
}

const lint = (...args) => [process.execPath, CLI, 'lint', '--target', 'debian@12', ...args];

function milliseconds([program, ...args]) {
  const output = openSync(join(cwd, 'output'), 'w');
  const start = performance.now();
  const { status, error } = spawnSync(program, args, { cwd, env, stdio: ['ignore', output, output] });
  const elapsed = performance.now() - start;
  closeSync(output);
  if (error || status > 1 || status === null)
    throw new Error(`${program} failed: ${error?.message ?? readFileSync(join(cwd, 'output'), 'utf8').slice(0, 300)}`);
  return elapsed;
}

function medians(rounds, ...commands) {
  const times = Array.from({ length: rounds }, () => commands.map(milliseconds));
  return commands.map((_, index) => times.map((round) => round[index]).toSorted((a, b) => a - b)[rounds >> 1]);
}

function peakMegabytes([program, ...args]) {
  fileOf(
    'peak.cjs',
    "process.on('exit', () => require('fs').writeFileSync('peak', String(process.resourceUsage().maxRSS)));",
  );
  milliseconds([program, '--require', './peak.cjs', ...args]);
  return Number(readFileSync(join(cwd, 'peak'), 'utf8')) / 1024;
}

let missed = 0;
function report(what, ours, against, theirs, most) {
  const ratio = ours / theirs;
  if (ratio > most) missed++;
  console.log(
    `| ${what} | ${ours.toFixed(0)} ms | ${against} | ${theirs.toFixed(0)} ms | ${ratio.toFixed(2)} | ${most ?? ''}${ratio > most ? ' MISSED' : ''} |`,
  );
}

try {
  const [twenty, fiveHundred, tenThousand, hundredThousand] = [20, 500, 10_000, 100_000].map((count) =>
    fileOf(`${count}.fstab`, generateEntries(count)),
  );
  const small = Array.from({ length: 1000 }, (_, index) => generateEntries(20, index * 20));
  const smallFiles = small.map((content, index) => fileOf(`small-${index}.fstab`, content));

  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`);
  console.log('| Lint of | Time | Against | Time | Ratio | At most |\n| --- | --- | --- | --- | --- | --- |');
  const [bare, given, detected] = medians(41, [process.execPath, '-e', '0'], lint(twenty), [
    process.execPath,
    CLI,
    'lint',
    twenty,
  ]);
  report('20 entries', given, '`node -e 0`', bare, 2);
  report('20 entries, target detected', detected, '`node -e 0`', bare, 2);
  const [listing, text, json, tenth] = medians(
    5,
    ['findmnt', '--fstab', '-r', '-F', hundredThousand],
    lint(hundredThousand),
    lint(hundredThousand, '--format', 'json'),
    lint(tenThousand),
  );
  report('100,000 entries', text, '`findmnt --fstab -r`', listing, 3);
  report('100,000 entries, as JSON', json, '`findmnt --fstab -r`', listing, 3);
  report('100,000 entries', text, '10,000 entries', tenth, 11);
  const [many, one] = medians(5, lint(...smallFiles), lint(fileOf('joined.fstab', small.join(''))));
  report('1,000 files of 20 entries', many, 'one file of 20,000', one, 1.5);
  const [ours, verify] = medians(3, lint(fiveHundred), ['findmnt', '--verify', '-F', fiveHundred]);
  report('500 entries', ours, '`findmnt --verify`', verify);

  const peak = peakMegabytes(lint(hundredThousand));
  if (peak > 600) missed++;
  console.log(`\nPeak memory for 100,000 entries: ${peak.toFixed(0)} MB (at most 600${peak > 600 ? ', MISSED' : ''})`);
  process.exitCode = missed > 0 ? 1 : 0;
} finally {
  rmSync(cwd, { recursive: true });
}
