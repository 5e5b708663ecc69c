import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { examplesOf } from '../../src/apps/cli/help.js';
import { createProgram } from '../../src/apps/cli/program.js';
import { PROJECT, run } from '../support/cli.js';

const newProgram = (output) => createProgram(async () => {}, output);
const NAMES = newProgram().commands.map((command) => command.name());
const argumentsOf = (commandLine) => /^(?:sudo )?mountwright ([\w ,./=@-]+)$/.exec(commandLine)[1].split(' ');

/** The command that accepts these arguments. Its action is replaced, so nothing runs. */
function commandFor(args) {
  const program = newProgram({ outputError() {} });
  let reached;
  for (const command of program.commands) command.action(() => void (reached = command.name()));
  program.parse(args, { from: 'user' });
  return reached;
}

test('--help groups the commands as the README does', () => {
  const groups = run(['--help'])
    .stdout.split('\n\n')
    .filter((section) => /^(?!Options)[\w ]+:\n/.test(section))
    .map((section) => [section.split(':')[0], section.match(/(?<=^ {2})\w+/gm)]);
  assert.deepEqual(groups, [
    ['While you edit', ['edit', 'add', 'lint', 'lsp']],
    ['Before a reboot or an upgrade', ['boot', 'check', 'migrate']],
    ['After a failure', ['why']],
    ['Other commands', ['explain', 'parse', 'compile', 'mount', 'help']],
  ]);
  const readme = readFileSync(join(PROJECT, 'README.md'), 'utf8');
  for (const [heading] of groups.slice(0, -1)) assert.ok(readme.includes(`\n## ${heading}\n`), heading);
});

test("each command's help ends with its examples, and the man page has them too", () => {
  const manPage = readFileSync(join(PROJECT, 'dist/man/mountwright.1'), 'utf8').replaceAll('\\-', '-');
  for (const name of NAMES) {
    let help = '';
    const program = newProgram({ writeOut: (text) => (help += text) });
    assert.throws(() => program.parse([name, '--help'], { from: 'user' }), { exitCode: 0 });
    const commandLines = examplesOf(name).map(([, commandLine]) => commandLine);
    assert.ok(commandLines.length > 0, name);
    assert.ok(help.endsWith(`\n  ${commandLines.at(-1)}\n`), name);
    for (const commandLine of commandLines) {
      assert.ok(help.includes(`\n  ${commandLine}\n`), commandLine);
      assert.ok(manPage.includes(`\n.B ${commandLine}\n`), commandLine);
    }
  }
});

test('the separate bundle of lint prints its examples', () => {
  assert.match(run(['lint', '--help']).stdout, /\nExamples:\n {2}# .*\n {2}sudo mountwright lint\n/);
});

test("each example is accepted by its command's parser", () => {
  for (const name of NAMES)
    for (const [, commandLine] of examplesOf(name))
      assert.equal(commandFor(argumentsOf(commandLine)), name, commandLine);
  assert.throws(() => commandFor(['boot', '--fix']), { code: 'commander.unknownOption' });
  assert.throws(() => commandFor(['check', '--format', 'gcc']), { code: 'commander.invalidArgument' });
});
