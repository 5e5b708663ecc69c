// Every command and flag, once. The man page and the shell completions are generated from this.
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
  if (!isRelease(value)) throw new InvalidArgumentError('It must be a release as `uname -r` prints it.');
  return value;
}

const FLAGS = {
  target: () => new Option('--target <target>', 'programs and releases, such as cifs-utils@7.0,linux@6.1 or debian@12'),
  root: () => new Option('--root <dir>', 'the directory that stands for / in what the input refers to'),
  probe: () => new Option('--probe', 'also check devices, mount points, helpers and modules'),
  noProbe: () => new Option('--no-probe', "do not, even for this machine's own fstab"),
  kind: () =>
    new Option(
      '--kind <kind>',
      'fstab, unit, autofs, compose, kubernetes, ansible, credentials and so on, instead of a guess',
    ),
  type: () => new Option('-t, --type <type>', 'the filesystem type'),
  options: () => new Option('-o, --options <options>', 'an option string to use instead of a file'),
  kernel: () =>
    new Option('--kernel <release>', 'suppose that this installed kernel boots next, such as 6.12.9-amd64').argParser(
      release,
    ),
  connect: () =>
    new Option('--connect', 'ask the servers: mount each CIFS and NFS share read-only and in private, as root'),
  showSecrets: () => new Option('--show-secrets', 'print passwords instead of ***'),
  format: (formats = ['text', 'json']) =>
    new Option('--format <format>', 'the form of the output').choices(formats).default('text'),
  config: () => new Option('--config <file>', 'the project config, instead of the nearest one'),
  noConfig: () => new Option('--no-config', 'use no project config'),
  plugin: () => new Option('--plugin <name>', 'load a plugin, by package name or path').argParser(collect),
};

const PROJECT = [FLAGS.config, FLAGS.noConfig, FLAGS.plugin];
const READING = [FLAGS.root, FLAGS.kind, FLAGS.showSecrets, ...PROJECT];

/** Takes the exit status of a command. */
type Finish = (status: Promise<number>) => Promise<void>;

function define(command: Command, operands: string, description: string, ...flags: (() => Option)[]): Command {
  for (const flag of flags) command.addOption(flag());
  return (operands === '' ? command : command.arguments(operands)).description(description);
}

/** Each action but that of `lint` imports its command, so that a run does not load the code of the others. */
const COMMANDS: Readonly<Record<string, (command: Command, finish: Finish) => void>> = {
  lint: (command, finish) =>
    define(
      command,
      '[files...]',
      'find what will fail or mislead, in files or below directories; with none /etc/fstab, and - is standard input',
      FLAGS.target,
      FLAGS.type,
      FLAGS.options,
      FLAGS.probe,
      FLAGS.noProbe,
      ...READING,
    )
      .addOption(FLAGS.format(Object.keys(FORMATTERS)))
      .option('--fix', 'make the repairs whose intent is certain, keeping a backup')
      .option('--diff', 'show those repairs instead of making them')
      .option('--rule <id=level>', "set a rule's level to off, info, warning or error", collect)
      .option('--max-warnings <count>', 'exit with status 1 on more warnings than this', count)
      .option('--skip-unknown', 'skip named files that hold no mounts, as in a directory')
      .option('-q, --quiet', 'print only errors, and warnings that stop the boot')
      .action((files: string[], flags: LintFlags) => finish(lint(files, flags))),

  edit: (command, finish) =>
    define(
      command,
      '[file]',
      'edit an fstab or crypttab in your editor, and check it before it is saved; without a file /etc/fstab',
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      ...READING,
    )
      .option('--resume <copy>', 'start from the copy that an earlier edit has kept')
      .action((file: string | undefined, flags: EditFlags) =>
        finish(import('./commands/edit.js').then(({ edit }) => edit(file, flags))),
      ),

  add: (command, finish) =>
    define(
      command,
      '<source> [dir]',
      'print the fstab line for a disk, share, folder or swap; with only a directory, for what is mounted there now',
      FLAGS.type,
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.root,
      FLAGS.showSecrets,
      ...PROJECT,
    )
      .usage('[options] [source] <dir>')
      .option('-o, --options <options>', 'mount options; a password among them is moved to a credentials file', collect)
      .option('--fstab <file>', 'the file to add the line to (default: /etc/fstab)')
      .option('--write', 'add the line, keeping a backup, and create the mount point and the credentials file')
      .option('--required', 'let the boot wait for this mount: do not add nofail')
      .option('--credentials-dir <dir>', 'where a credentials file is created (default: /etc/credentials)')
      .action((first: string, second: string | undefined, flags: AddFlags) =>
        finish(import('./commands/add.js').then(({ add }) => add(first, second, flags))),
      ),

  boot: (command, finish) =>
    define(
      command,
      '[files...]',
      'say how the next boot will end; without a file /etc/fstab, and one line each for several files or a directory',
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
        'suppose that this server or disk is away, such as nas or LABEL=backup',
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
      'check the next boot for a monitoring system: one line, and the status OK, WARNING, CRITICAL or UNKNOWN',
      FLAGS.connect,
      () => FLAGS.format(['text', 'json', 'prometheus']),
      FLAGS.target,
      FLAGS.kernel,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.root,
      ...PROJECT,
    )
      .option('--timeout <seconds>', 'the most that the whole check may take', seconds, CHECK_SECONDS)
      .option('--ignore-lost', 'do not warn of mounts that are in use now and that the boot leaves out')
      .option('-v, --verbose', 'after the line, also print the report of boot')
      .action((file: string | undefined, flags: CheckFlags) =>
        finish(import('./commands/check.js').then(({ check }) => check(file, flags))),
      ),

  why: (command, finish) =>
    define(
      command,
      '[log]',
      "explain a mount or a boot that has failed, from a log or a pasted error; with none this boot's journal, and - is standard input",
      FLAGS.target,
      FLAGS.probe,
      FLAGS.noProbe,
      FLAGS.format,
      FLAGS.root,
      FLAGS.showSecrets,
      ...PROJECT,
    )
      .option('--fstab <file>', 'the fstab of the machine that wrote the log (default: /etc/fstab, if no log is given)')
      .option('-b, --boot <boot>', 'read another boot from the journal: -1 is the one before this, as for journalctl')
      .action((log: string | undefined, flags: WhyFlags) =>
        finish(import('./commands/why.js').then(({ why }) => why(log, flags))),
      ),

  compile: (command, finish) =>
    define(
      command,
      '<input...>',
      'show the mount(2) call and plan for each entry of an fstab, or for: -- HELPER ARG...',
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
      .option('--all', 'a plan for every entry, not only for CIFS and NetWare')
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
      'rewrite a file or option string for other releases, or make an entry of: -- ncpmount ARG...',
      FLAGS.type,
      FLAGS.options,
      FLAGS.format,
      ...READING,
    )
      .option('--from <target>', 'where it works now (default: this machine)')
      .option('--to <target>', 'where it is to work')
      .option('--diff', 'show the changes instead of the new file, and create nothing')
      .option('--write', 'replace the file, keeping a backup')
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
      'describe an option, a filesystem, a rule or a preset; with none, list the topics',
      FLAGS.format,
      ...PROJECT,
    ).action((topic: string | undefined, flags: ViewFlags) =>
      finish(import('./commands/views.js').then(({ explain }) => explain(topic, flags))),
    ),

  lsp: (command, finish) =>
    define(
      command,
      '',
      'serve an editor as a language server, over standard input and output',
      FLAGS.target,
      FLAGS.root,
      ...PROJECT,
    )
      .option('--stdio', 'accepted, since editors pass it; there is no other transport')
      .option('--trust-project', "run a project's JavaScript config and the plugins that its config names")
      .action((flags: LspFlags) => finish(import('./commands/lsp.js').then(({ lsp }) => lsp(flags)))),

  mount: (command, finish) =>
    define(command, '<source> <dir>', 'check the arguments, mount, and explain a failure', FLAGS.type, FLAGS.target)
      .option('-o, --options <options>', 'mount options', collect)
      .option('-r, --read-only', 'mount read-only')
      .option('-s, --sloppy', 'ignore unknown options where the kernel can')
      .option('-f, --fake', 'do everything but the mount(2) call')
      .option('-n, --no-mtab', 'do not write /etc/mtab')
      .option('-v, --verbose', 'show the steps')
      .option('--force', 'try even what the kernel is expected to refuse')
      .action((source: string, directory: string, flags: MountFlags) =>
        finish(import('./commands/mount.js').then(({ mount }) => mount(source, directory, flags))),
      ),
};

/** If `wanted` names a command, the others are left out, which makes for a faster start. */
export function createProgram(finish: Finish, output: OutputConfiguration = {}, wanted = ''): Command {
  const program = new Command('mountwright')
    .description('Says what mount(8), its helpers and the kernel will do with an fstab, and repairs it.')
    .version(VERSION)
    .exitOverride()
    .configureOutput(output);
  for (const name of Object.hasOwn(COMMANDS, wanted) ? [wanted] : Object.keys(COMMANDS))
    COMMANDS[name]?.(program.command(name), finish);
  return program;
}
