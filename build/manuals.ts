// The man page and the shell completions, from the definitions that the command itself uses.
import { mkdirSync, writeFileSync } from 'node:fs';
import type { Command, Option } from 'commander';
import { createProgram } from '../src/apps/cli/program.js';
import { PRESETS } from '../src/base/target/presets.js';

const roff = (text: string) => text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/, '\\&$&');
const flagsOf = ({ short, long }: Option) => [short, long].filter((flag) => flag !== undefined);
const choicesOf = (option: Option) =>
  option.argChoices ?? (option.flags.includes('<target>') ? [...PRESETS.keys()] : undefined);

const EXAMPLES = [
  ['mountwright boot', 'Will this machine come back up?'],
  ['mountwright lint --fix', 'Check /etc/fstab, and repair what is certain.'],
  ['mountwright migrate /etc/fstab --to debian@13 --diff', 'What must change before the upgrade?'],
] as const;

function manPage(program: Command): string {
  const describeFlag = (option: Option) =>
    `.TP\n.B ${roff(option.flags)}\n${roff(option.description + (option.argChoices ? `: ${option.argChoices.join(', ')}` : ''))}\n`;
  const describeCommand = (command: Command) =>
    `.SS ${roff(`${command.name()} ${command.usage()}`)}\n${roff(command.description())}\n${command.options.map(describeFlag).join('')}`;
  return `.TH MOUNTWRIGHT 1 "" "mountwright ${program.version()}"
.SH NAME
mountwright \\- check an fstab before the reboot
.SH SYNOPSIS
.B mountwright
.I command
[options]
.SH DESCRIPTION
.B mountwright
says what
.BR mount (8),
its helpers, the kernel and systemd will do with an fstab, why, and what to write instead.
It knows local filesystems, NFS and CIFS, and also reads mount units, autofs maps, and the mounts in container and
provisioning files. Only the
.B mount
command mounts anything or uses the network.
.PP
The answer is for a target: by default this machine, with the kernel that boots next.
.B \\-\\-target
names another, such as
.B debian@13
(see
.BR "mountwright explain targets" ),
and
.B \\-\\-root
takes it from another machine's files.
An error means that the line is dropped or the mount refused. A warning means that it mounts, but not as written, or
unsafely, or may stall the boot.
.SH EXAMPLES
${EXAMPLES.map(([command, effect]) => `.TP\n.B ${roff(command)}\n${effect}\n`).join('')}.SH COMMANDS
${program.commands.map(describeCommand).join('')}.SH EXIT STATUS
0 if no error was found, 1 if one was, and 2 if the command could not run.
.B boot
returns 1 unless the machine boots with every mount.
.B check
returns 0 for OK, 1 for WARNING, 2 for CRITICAL and 3 for UNKNOWN; with
.B \\-\\-format prometheus
it returns 0.
.B mount
returns the statuses of the helper that it stands in for.
.SH FILES
.TP
.I /etc/default/mountwright
In the .deb and the rpm, this switches on the kernel hooks and the molly\\-guard script, and holds the settings of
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
    `-f -n __fish_use_subcommand -a ${command.name()} -d ${singleQuoted(command.description())}`,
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
