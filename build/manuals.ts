// The man page and the shell completions, from the definitions that the command itself uses.
import { mkdirSync, writeFileSync } from 'node:fs';
import type { Command, Option } from 'commander';
import { COMMAND_GROUPS, examplesOf, type Example } from '../src/apps/cli/help.js';
import { createProgram } from '../src/apps/cli/program.js';
import { PRESETS } from '../src/base/target/presets.js';

const roff = (text: string) => text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/, '\\&$&');
const flagsOf = ({ short, long }: Option) => [short, long].filter((flag) => flag !== undefined);
const choicesOf = (option: Option) =>
  option.argChoices ?? (option.flags.includes('<target>') ? [...PRESETS.keys()] : undefined);

const describeExample = ([purpose, commandLine]: Example) =>
  `.TP\n.B ${roff(commandLine)}\n${roff(purpose.replace(/[^?]$/, '$&.'))}\n`;

function manPage(program: Command): string {
  const describeFlag = (option: Option) =>
    `.TP\n.B ${roff(option.flags)}\n${roff(option.description + (option.argChoices ? `: ${option.argChoices.join(', ')}` : ''))}\n`;
  const describeCommand = (command: Command) =>
    `.SS ${roff(`${command.name()} ${command.usage()}`)}\n${roff(command.description())}\n${command.options.map(describeFlag).join('')}`;
  const describeGroup = ([heading, names]: [string, readonly string[]]) =>
    `.SS ${roff(heading)}\n${names.flatMap(examplesOf).map(describeExample).join('')}`;
  return `.TH MOUNTWRIGHT 1 "" "mountwright ${program.version()}"
.SH NAME
mountwright \\- check an fstab before the reboot
.SH SYNOPSIS
.B mountwright
.I command
[options]
.SH DESCRIPTION
.B mountwright
predicts what
.BR mount (8),
its helpers, the kernel and systemd will do with an fstab, explains why, and says what to write instead.
It checks local filesystems, NFS and CIFS, and also reads mount units, autofs maps, and the mounts in container and
provisioning files. Only the
.B mount
command and the
.B \\-\\-connect
option mount anything or contact a server.
.PP
Each result is for a target, which is a set of releases. The default is this machine, with the kernel that boots next.
.B \\-\\-target
names another target, such as
.B debian@13
(see
.BR "mountwright explain targets" ),
and
.B \\-\\-root
reads the target from another machine's files.
An error means that the line is ignored or the mount is refused. A warning means that the entry mounts, but not as
written, or that it is unsafe, or that it may delay or stop the boot.
.SH EXAMPLES
${Object.entries(COMMAND_GROUPS).map(describeGroup).join('')}.SH COMMANDS
${program.commands.map(describeCommand).join('')}.SH EXIT STATUS
0 if no error was found, 1 if one was, and 2 if the command could not run.
.B boot
returns 1 unless the machine boots with every mount.
.B check
returns 0 for OK, 1 for WARNING, 2 for CRITICAL and 3 for UNKNOWN; with
.B \\-\\-format prometheus
it returns 0.
.B mount
returns the same statuses as the helper that it replaces.
.SH FILES
.TP
.I /etc/default/mountwright
In the .deb and the rpm, this file enables the kernel hooks and the molly\\-guard script, and contains the settings of
.BR mountwright\\-check.timer .
.SH SEE ALSO
.BR fstab (5),
.BR mount (8),
.BR mount.cifs (8),
.BR nfs (5),
.BR systemd.mount (5)
`;
}

function bashCompletion({ commands }: Command): string {
  const valueCases = commands.flatMap((command) =>
    command.options
      .filter(choicesOf)
      .map((option) => `    '${command.name()} ${option.long}') words='${choicesOf(option)?.join(' ')}' ;;`),
  );
  const flagCases = commands.map(
    (command) =>
      `    '${command.name()} '*) [[ $current == -* ]] && words='${command.options.flatMap(flagsOf).join(' ')}' ;;`,
  );
  return `_mountwright() {
  local current=\${COMP_WORDS[COMP_CWORD]} words=
  case "\${COMP_WORDS[1]} \${COMP_WORDS[COMP_CWORD-1]}" in
${[...valueCases, ...flagCases].join('\n')}
  esac
  ((COMP_CWORD == 1)) && words='${commands.map((command) => command.name()).join(' ')}'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _mountwright mountwright
`;
}

const singleQuoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

function zshCompletion({ commands }: Command): string {
  const specs = (option: Option) => {
    const value = option.required ? `:value:${choicesOf(option) ? `(${choicesOf(option)?.join(' ')})` : '_files'}` : '';
    return flagsOf(option).map((flag) =>
      singleQuoted(`${flag}[${option.description.replace(/[[\]:]/g, '\\$&')}]${value}`),
    );
  };
  return `#compdef mountwright
if ((CURRENT == 2)); then
  compadd ${commands.map((command) => command.name()).join(' ')}
  return
fi
shift words
((CURRENT--))
case $words[1] in
${commands.map((command) => `  ${command.name()}) _arguments ${command.options.flatMap(specs).join(' ')} '*:file:_files' ;;`).join('\n')}
esac
`;
}

function fishCompletion({ commands }: Command): string {
  const lines = commands.flatMap((command) => [
    `-f -n __fish_use_subcommand -a ${command.name()} -d ${singleQuoted(command.summary())}`,
    ...command.options.map((option) => {
      const value = choicesOf(option) ? ` -x -a '${choicesOf(option)?.join(' ')}'` : option.required ? ' -r' : '';
      const short = option.short ? ` -s ${option.short.slice(1)}` : '';
      return `-n '__fish_seen_subcommand_from ${command.name()}'${short} -l ${option.long?.slice(2)}${value} -d ${singleQuoted(option.description)}`;
    }),
  ]);
  return lines.map((line) => `complete -c mountwright ${line}\n`).join('');
}

export function writeManuals(): void {
  const program = createProgram(async () => {});
  for (const directory of ['dist/man', 'dist/completions']) mkdirSync(directory);
  writeFileSync('dist/man/mountwright.1', manPage(program));
  writeFileSync('dist/completions/mountwright.bash', bashCompletion(program));
  writeFileSync('dist/completions/_mountwright', zshCompletion(program));
  writeFileSync('dist/completions/mountwright.fish', fishCompletion(program));
}
