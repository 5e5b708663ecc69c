// Whole processes, side by side: the commands of a group take turns, and each is reported by its median.
import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { chainOfMounts, cycleOfMounts, manyMounts } from './boots.js';
import { measureEdit } from './editor.js';
import { measureInitramfs } from './initramfs.js';
import { journal } from './logs.js';
import { measureSurvey } from './survey.js';
import { generateEntries, machineFile, mixedEntries } from './entries.js';

const CLI = fileURLToPath(new URL('../dist/mountwright.cjs', import.meta.url));
/** Another checkout, already built. This one may be at most a tenth slower. */
const { against: other } = parseArgs({ options: { against: { type: 'string' } } }).values;
const cwd = mkdtempSync(join(tmpdir(), 'mountwright-bench-'));
// Without the caller's variables: NODE_EXTRA_CA_CERTS alone adds 100 ms to every start of Node.
const env = { PATH: process.env.PATH };

function fileOf(name, content) {
  writeFileSync(join(cwd, name), content);
  return name;
}

const command =
  (name) =>
  (...args) => [process.execPath, CLI, name, '--target', 'debian@12', ...args];
const [lint, boot] = [command('lint'), command('boot')];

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

const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
function heading(...names) {
  console.log();
  row(...names);
  row(...names.map(() => '---'));
}

function goal(figure, most, unit = '') {
  if (figure > most) process.exitCode = 1;
  return most === undefined ? '' : `${most}${unit}${figure > most ? ', **missed**' : ''}`;
}

function compare(what, ours, against, theirs, most) {
  const ratio = ours / theirs;
  row(what, `${ours.toFixed(0)} ms`, against, `${theirs.toFixed(0)} ms`, ratio.toPrecision(3), goal(ratio, most));
}

function compareWithOther(what, rounds, [node, , ...args]) {
  if (other === undefined) return;
  const [ours, theirs] = medians(rounds, [node, CLI, ...args], [node, resolve(other, 'dist/mountwright.cjs'), ...args]);
  compare(what, ours, other, theirs, 1.1);
}

function measureStart() {
  const twenty = fileOf('20.fstab', mixedEntries(20));
  const detecting = [process.execPath, CLI, 'lint', twenty];
  const [bare, given, detected] = medians(41, [process.execPath, '-e', '0'], lint(twenty), detecting);
  compare('20 mixed entries', given, '`node -e 0`', bare, 3.3);
  compare('The same, target detected', detected, '`node -e 0`', bare, 3.3);
  compareWithOther('20 mixed entries', 101, lint(twenty));
}

function measureFleet() {
  const files = Array.from({ length: 2000 }, (_, index) => fileOf(`host-${index}.fstab`, machineFile(index)));
  const loop = ['bash', '-c', 'for file in host-*.fstab; do findmnt --verify -F "$file"; done; true'];
  const [ours, theirs] = medians(3, lint(...files), loop);
  compare('2,000 fstabs', ours, 'a loop of `findmnt --verify`', theirs, 0.28);
  compareWithOther('2,000 fstabs', 21, lint(...files));
}

/** Returns the command for the large file. */
function measureLarge(what, generate) {
  const [large, tenth] = [100_000, 10_000].map((count) => fileOf(`${generate.name}-${count}.fstab`, generate(count)));
  const [ours, smaller] = medians(3, lint(large), lint(tenth));
  compare(`100,000 ${what}`, ours, '10,000 of them', smaller, 11);
  return [`Peak memory, 100,000 ${what}`, lint(large)];
}

function measureBoot(what, generate, count) {
  const [large, tenth] = [count, count / 10].map((size) => fileOf(`${generate.name}-${size}.fstab`, generate(size)));
  const [ours, smaller] = medians(3, boot(large), boot(tenth));
  compare(`\`boot\`, ${what}`, ours, 'a tenth of them', smaller, 11);
}

try {
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
  heading('Work', 'Time', 'Against', 'Time', 'Ratio', 'Goal');
  measureStart();
  measureFleet();
  const large = [
    measureLarge('mixed entries', mixedEntries),
    measureLarge('CIFS entries, all different', generateEntries),
  ];
  measureBoot('100,000 mounts', manyMounts, 100_000);
  measureBoot('a chain of 10,000', chainOfMounts, 10_000);
  measureBoot('a cycle of 10,000', cycleOfMounts, 10_000);

  heading('Figure', 'Measured', 'Goal');
  for (const [what, args] of large) {
    const peak = peakMegabytes(args);
    row(what, `${peak.toFixed(0)} MB`, goal(peak, 400, ' MB'));
  }
  const why = command('why')(fileOf('journal.log', journal(1_000_000)));
  const [[whyTime], whyPeak] = [medians(3, why), peakMegabytes(why)];
  row('`why` on a million lines of a journal', `${whyTime.toFixed(0)} ms`, goal(whyTime, 5000, ' ms'));
  row('Its peak memory', `${whyPeak.toFixed(0)} MB`, goal(whyPeak, 200, ' MB'));
  const [few, many, all] = [
    [20, 10],
    [200, 10],
    [200, 200],
  ].map(([devices, needed]) => measureSurvey(devices, needed));
  row(
    'A survey of 200 devices, 10 of them in fstab',
    `${many.milliseconds.toFixed(0)} ms`,
    goal(many.milliseconds, 500, ' ms'),
  );
  row('The programs that it runs, against those for 20 devices', many.programs, goal(many.programs, few.programs));
  row(
    'A survey of 200 devices, all in fstab',
    `${all.milliseconds.toFixed(0)} ms`,
    goal(all.milliseconds, 1000, ' ms'),
  );
  const image = measureInitramfs(join(cwd, 'initramfs'));
  row(
    `Reading an initramfs of ${image.megabytes.toFixed(0)} MB`,
    `${image.milliseconds.toFixed(0)} ms`,
    goal(image.milliseconds, 2000, ' ms'),
  );
  const { median, slowest, wholePass } = await measureEdit();
  row('An edit to 200 entries, median', `${median.toFixed(1)} ms`, goal(median, 20, ' ms'));
  row('The slowest of those edits', `${slowest.toFixed(1)} ms`, '');
  row('The whole check after a pause, median', `${wholePass.toFixed(1)} ms`, '');
} finally {
  rmSync(cwd, { recursive: true });
}
