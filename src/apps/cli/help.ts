// The groups of commands in `--help`, and the examples in each command's `--help` and in the man page.

/** In the order of the README. */
export const COMMAND_GROUPS = {
  'While you edit': ['edit', 'add', 'lint', 'lsp'],
  'Before a reboot or an upgrade': ['boot', 'check', 'migrate'],
  'After a failure': ['why'],
  'Other commands': ['explain', 'parse', 'compile', 'mount'],
} as const;

export type CommandName = (typeof COMMAND_GROUPS)[keyof typeof COMMAND_GROUPS][number];

export type Example = readonly [purpose: string, commandLine: string];

const EXAMPLES: Readonly<Record<CommandName, readonly Example[]>> = {
  edit: [
    ['Edit /etc/fstab, and check the change before it is saved', 'sudo mountwright edit'],
    ['Do the same for /etc/crypttab', 'sudo mountwright edit /etc/crypttab'],
  ],
  add: [
    ['Print the line for a disk, and change nothing', 'sudo mountwright add /dev/sdb1 /srv/data'],
    [
      'Add a share to /etc/fstab; this asks for the password',
      'sudo mountwright add //nas/docs /mnt/docs -o username=alice --write',
    ],
  ],
  lint: [
    ['Check /etc/fstab on this machine', 'sudo mountwright lint'],
    ['Also make the repairs that are certain', 'sudo mountwright lint --fix'],
    ['Check an option string for another release', 'mountwright lint -t xfs -o noatime,nobarrier --target rhel@9'],
  ],
  lsp: [["Set this as the language server's command in your editor", 'mountwright lsp --stdio']],
  boot: [
    ['Will this machine boot, with all its mounts?', 'sudo mountwright boot'],
    ['Also test each share on its server', 'sudo mountwright boot --connect'],
    ['What happens if the server nas is unreachable?', 'sudo mountwright boot --without nas'],
  ],
  check: [
    ['Print one line, and exit with the status of a Nagios plugin', 'sudo mountwright check'],
    ['Print metrics for Prometheus', 'sudo mountwright check --format prometheus'],
  ],
  migrate: [
    ['Show what must change for Debian 13', 'sudo mountwright migrate /etc/fstab --to debian@13 --diff'],
    ['Make those changes, and keep a backup', 'sudo mountwright migrate /etc/fstab --to debian@13 --write'],
  ],
  why: [
    ['Explain each mount that failed in this boot', 'sudo mountwright why'],
    ['Do the same for the previous boot', 'sudo mountwright why -b -1'],
    ['Explain a log from another machine, with its fstab', 'mountwright why console.txt --fstab fstab'],
  ],
  explain: [
    ['Describe a mount option', 'mountwright explain nofail'],
    ['List the values of --target', 'mountwright explain targets'],
  ],
  parse: [['Show the fields of each entry in /etc/fstab', 'mountwright parse /etc/fstab']],
  compile: [
    ['Show the mount(2) call for each entry in /etc/fstab', 'sudo mountwright compile /etc/fstab --all'],
    [
      'Show what mount.cifs would do with these arguments',
      'mountwright compile --target debian@12 -- mount.cifs //192.0.2.7/data /mnt -o guest',
    ],
  ],
  mount: [['Mount a CIFS share', 'sudo mountwright mount //nas/data /mnt/data -o credentials=/etc/cifs/alice']],
};

export const examplesOf = (name: string): readonly Example[] => EXAMPLES[name as CommandName];

export function formatExamples(name: string): string {
  const examples = examplesOf(name).map(([purpose, commandLine]) => `  # ${purpose}\n  ${commandLine}`);
  return `\n${examples.length > 1 ? 'Examples' : 'Example'}:\n${examples.join('\n\n')}`;
}
