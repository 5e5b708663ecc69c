// Defines every command and flag. The man page and the shell completions are generated from these definitions.
import { Command, InvalidArgumentError, Option, type OutputConfiguration } from 'commander';
import { FORMATTERS } from '../../report/findings.js';
import { isRelease } from '../../base/host/kernels.js';
import type { AddFlags } from './commands/add.js';
import type { BootFlags } from './commands/boot.js';
import type { CheckFlags } from './commands/check.js';
import type { EditFlags } from './commands/edit.js';
import { lint, type LintFlags } from './commands/lint.js';
import type { LspFlags } from './commands/lsp.js';
import type { MigrateFlags } from './commands/migrate.js';
import type { MountFlags } from './commands/mount.js';
import type { ViewFlags } from './commands/views.js';
import type { WhyFlags } from './commands/why.js';
import { CHECK_SECONDS, DEFAULT_SECONDS } from './defaults.js';
import { COMMAND_GROUPS, formatExamples, type CommandName } from './help.js';
import { VERSION } from './version.js';

const collect = (value: string, earlier: string[] = []) => [...earlier, value];

function count(value: string): number {
  if (!/^\d+$/.test(value)) throw new InvalidArgumentError('It must be a number.');
  return Number(value);
}

function seconds(value: string): number {
  if (!/^\d{1,5}(\.\d+)?s?$/.test(value) || parseFloat(value) === 0)
    throw new InvalidArgumentError('It must be a number of seconds, above 0 and below 100000.');
  return parseFloat(value);
}

function release(value: string): string {
  if (!isRelease(value)) throw new InvalidArgumentError('It must be a kernel release, as `uname -r` prints it.');
  return value;
}

const FLAGS = {
  target: () =>
    new Option('--target <target>', 'the releases to check against, such as debian@12 or cifs-utils@7.0,linux@6.1'),
  root: () => new Option('--root <dir>', 'treat this directory as / for the paths that the input refers to'),
  probe: () => new Option('--probe', 'also check devices, mount points, helpers and modules'),
  noProbe: () => new Option('--no-probe', "skip the checks of --probe, even for this machine's own fstab"),
  kind: () =>
    new Option(
      '--kind <kind>',
      'the kind of file: fstab, unit, autofs, compose, kubernetes, ansible, credentials and so on (default: guessed)',
    ),
  type: () => new Option('-t, --type <type>', 'the filesystem type'),
  options: () => new Option('-o, --options <options>', 'an option string to use instead of a file'),
  kernel: () =>
    new Option('--kernel <release>', 'assume that this installed kernel boots next, such as 6.12.9-amd64').argParser(
      release,
    ),
  connect: () =>
    new Option('--connect', 'test each CIFS and NFS share: mount it read-only in a private namespace (needs root)'),
  showSecrets: () => new Option('--show-secrets', 'print passwords instead of ***'),
  format: (formats = ['text', 'json']) =>
    new Option('--format <format>', 'the output format').choices(formats).default('text'),
  config: () => new Option('--config <file>', 'use this project config instead of the nearest one'),
  noConfig: () => new Option('--no-config', 'do not use a project config'),
  plugin: () => new Option('--plugin <name>', 'load a plugin, by package name or path').argParser(collect),
};

const PROJECT = [FLAGS.config, FLAGS.noConfig, FLAGS.plugin];
const READING = [FLAGS.root, FLAGS.kind, FLAGS.showSecrets, ...PROJECT];

/** Receives the exit status of a command. */
type Finish = (status: Promise<number>) => Promise<void>;

/** The list of commands shows `description` only up to its first semicolon. */
function define(command: Command, operands: string, description: string, ...flags: (() => Option)[]): Command {
  for (const flag of flags) command.addOption(flag());
  if (operands !== '') command.arguments(operands);
  return command
    .description(description)
    .summary(description.split(';')[0] ?? '')
    .addHelpText('after', () => formatExamples(command.name()));
}

/** Each action except `lint` imports its command on demand, so that a run does not load the other commands. */
const COMMANDS: Readonly<Record<CommandName, (command: Command, finish: Finish) => void>> = {
  lint: (command, finish) =>
    define(
      command,
      '[files...]',
      'find mounts that will fail or not work as written; reads files, directories, or - for standard input (default: /etc/fstab)',
      FLAGS.target,
      FLAGS.type,
      FLAGS.options,
      FLAGS.probe,
      FLAGS.noProbe,
      ...READING,
    )
      .addOption(FLAGS.format(Object.keys(FORMATTERS)))
      .option('--fix', 'make the repairs that are certain, and keep a backup')
      .option('--diff', 'show the repairs of --fix instead of making them')
      .option('--rule <id=level>', "set a rule's level to off, info, warning or error", collect)
      .option('--max-warnings <count>', 'exit with status 1 if there are more warnings than this', count)
      .option('--skip-unknown', 'skip files that contain no mounts, even if they are named as arguments')
      .option('-q, --quiet', 'print only errors, and warnings that stop the boot')
      .action((files: string[], flags: LintFlags) => finish(lint(files, flags))),

  edit: (command, finish) =>
    define(
      command,
      '[file]',
      'edit an fstab or crypttab, and check it before it is saved; opens the file in your editor (default: /etc/fstab)',
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      ...READING,
    )
      .option('--resume <copy>', 'continue with the copy that an earlier edit kept')
      .action((file: string | undefined, flags: EditFlags) =>
        finish(import('./commands/edit.js').then(({ edit }) => edit(file, flags))),
      ),

  add: (command, finish) =>
    define(
      command,
      '<source> [dir]',
      'print or add the fstab line for a disk, share, directory or swap; without a source, uses what is mounted on <dir> now',
      FLAGS.type,
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.root,
      FLAGS.showSecrets,
      ...PROJECT,
    )
      .usage('[options] [source] <dir>')
      .option('-o, --options <options>', 'mount options; a password in them is moved to a credentials file', collect)
      .option('--fstab <file>', 'the file to add the line to (default: /etc/fstab)')
      .option('--write', 'add the line, keep a backup, and create the mount point and the credentials file')
      .option('--required', 'make the boot wait for this mount: do not add nofail')
      .option('--credentials-dir <dir>', 'where a credentials file is created (default: /etc/credentials)')
      .action((first: string, second: string | undefined, flags: AddFlags) =>
        finish(import('./commands/add.js').then(({ add }) => add(first, second, flags))),
      ),

  boot: (command, finish) =>
    define(
      command,
      '[files...]',
      'predict whether the next boot will finish or fail; reads /etc/fstab by default, and prints one line per fstab for several files or a directory',
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.format,
      FLAGS.root,
      FLAGS.showSecrets,
      ...PROJECT,
    )
      .option(
        '--without <host|source>',
        'assume that this server or disk is unavailable, such as nas or LABEL=backup',
        collect,
      )
      .addOption(FLAGS.kernel())
      .addOption(FLAGS.connect())
      .option('--timeout <seconds>', `how long --connect waits for each share (default: ${DEFAULT_SECONDS})`, seconds)
      .option('-v, --verbose', 'also show what needs no action, such as every disk that the boot relies on')
      .option('-q, --quiet', 'print only one line for each file that has a problem')
      .action((files: string[], flags: BootFlags) =>
        finish(import('./commands/boot.js').then(({ boot }) => boot(files, flags))),
      ),

  check: (command, finish) =>
    define(
      command,
      '[fstab]',
      'check the next boot, for a monitoring system; prints one line with the status OK, WARNING, CRITICAL or UNKNOWN',
      FLAGS.connect,
      () => FLAGS.format(['text', 'json', 'prometheus']),
      FLAGS.target,
      FLAGS.kernel,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.root,
      ...PROJECT,
    )
      .option('--timeout <seconds>', 'the time limit for the whole check', seconds, CHECK_SECONDS)
      .option('--ignore-lost', 'do not warn about mounts that exist now and will be missing after the reboot')
      .option('-v, --verbose', 'after the status line, also print the report of the boot command')
      .action((file: string | undefined, flags: CheckFlags) =>
        finish(import('./commands/check.js').then(({ check }) => check(file, flags))),
      ),

  why: (command, finish) =>
    define(
      command,
      '[log]',
      "explain why a mount or a boot failed; reads a log, a pasted error, or - for standard input (default: this boot's journal)",
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.format,
      FLAGS.root,
      FLAGS.showSecrets,
      ...PROJECT,
    )
      .option('--fstab <file>', 'the fstab of the machine that wrote the log (default: /etc/fstab, if no log is given)')
      .option('-b, --boot <boot>', 'read another boot from the journal: -1 is the previous boot, as in journalctl')
      .action((log: string | undefined, flags: WhyFlags) =>
        finish(import('./commands/why.js').then(({ why }) => why(log, flags))),
      ),

  compile: (command, finish) =>
    define(
      command,
      '<input...>',
      "show the mount(2) call and the plan for each entry; reads an fstab, or a helper's command line: -- HELPER ARG...",
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.format,
      ...READING,
    )
      .addOption(
        new Option('--arch <arch>', 'the ABI of binary mount data')
          .choices(['x64', 'ia32'])
          .default(process.arch === 'ia32' ? 'ia32' : 'x64'),
      )
      .option('--all', 'show a plan for every entry, not only for CIFS and NetWare')
      .option('--runtime <name=value>', 'values that exist only while mounting, such as ncpfd=20,wdogpid=4242', collect)
      .action((operands: string[], flags: ViewFlags) =>
        finish(import('./commands/views.js').then(({ compile }) => compile(operands, flags))),
      ),

  parse: (command, finish) =>
    define(
      command,
      '<file>',
      'show the entries of a file as the real programs read them',
      FLAGS.target,
      FLAGS.format,
      ...READING,
    ).action((file: string, flags: ViewFlags) =>
      finish(import('./commands/views.js').then(({ parse }) => parse(file, flags))),
    ),

  migrate: (command, finish) =>
    define(
      command,
      '[input...]',
      'rewrite a file or an option string for another release; also converts a command line to an entry: -- ncpmount ARG...',
      FLAGS.type,
      FLAGS.options,
      FLAGS.format,
      ...READING,
    )
      .option('--from <target>', 'the releases on which the input works now (default: this machine)')
      .option('--to <target>', 'the releases on which the result must work')
      .option('--diff', 'show the changes instead of the new file, and create nothing')
      .option('--write', 'replace the file, and keep a backup')
      .option('--keep-defaults', 'add options that keep the old defaults, even SMB1')
      .option('--extract-credentials <dir>', 'move inline passwords into new files in this directory')
      .option('--convert <component>', 'rewrite ncpfs entries for cifs-utils, or nucfs entries for ncpfs')
      .option('--as-commands', 'print each ncpfs entry as an ncpmount command')
      .action((operands: string[], flags: MigrateFlags) =>
        finish(import('./commands/migrate.js').then(({ migrate }) => migrate(operands, flags))),
      ),

  explain: (command, finish) =>
    define(
      command,
      '[topic]',
      'describe an option, a filesystem, a rule or a preset; without a topic, lists the topics',
      FLAGS.format,
      ...PROJECT,
    ).action((topic: string | undefined, flags: ViewFlags) =>
      finish(import('./commands/views.js').then(({ explain }) => explain(topic, flags))),
    ),

  lsp: (command, finish) =>
    define(
      command,
      '',
      'run a language server for an editor; uses standard input and output',
      FLAGS.target,
      FLAGS.root,
      ...PROJECT,
    )
      .option('--stdio', 'has no effect, and is accepted because editors pass it')
      .option('--trust-project', "run a project's JavaScript config and the plugins that its config names")
      .action((flags: LspFlags) => finish(import('./commands/lsp.js').then(({ lsp }) => lsp(flags)))),

  mount: (command, finish) =>
    define(command, '<source> <dir>', 'check the arguments, mount, and explain a failure', FLAGS.type, FLAGS.target)
      .option('-o, --options <options>', 'mount options', collect)
      .option('-r, --read-only', 'mount read-only')
      .option('-s, --sloppy', 'ignore unknown options where the kernel can')
      .option('-f, --fake', 'do everything except the mount(2) call')
      .option('-n, --no-mtab', 'do not write /etc/mtab')
      .option('-v, --verbose', 'show the steps')
      .option('--force', 'try the mount even if the kernel is expected to refuse it')
      .action((source: string, directory: string, flags: MountFlags) =>
        finish(import('./commands/mount.js').then(({ mount }) => mount(source, directory, flags))),
      ),
};

/** If `wanted` names a command, only that command is defined, so that it starts faster. */
export function createProgram(finish: Finish, output: OutputConfiguration = {}, wanted = ''): Command {
  const program = new Command('mountwright')
    .description(
      'Predicts what mount(8), its helpers, the kernel and systemd will do with an fstab, and repairs the file.',
    )
    .version(VERSION)
    .exitOverride()
    .configureOutput(output);
  if (Object.hasOwn(COMMANDS, wanted)) {
    COMMANDS[wanted as CommandName](program.command(wanted), finish);
    return program;
  }
  for (const [heading, names] of Object.entries(COMMAND_GROUPS)) {
    program.commandsGroup(`${heading}:`);
    for (const name of names) COMMANDS[name](program.command(name), finish);
  }
  // Without this call, commander lists `help` in a group of its own.
  program.helpCommand(true);
  return program.addHelpText('after', '\nFor the options and examples of a command, run: mountwright COMMAND --help');
}
