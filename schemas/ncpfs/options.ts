import type { OptionSpec } from '../option.js';

export interface NcpOption extends OptionSpec {
  /** The short flag, which also works as a one-letter option. */
  readonly letter?: string;
  /** A flag without a value sets `setting` to `means`. */
  readonly kind: 'flag' | 'text' | 'decimal' | 'octal' | 'user' | 'group';
  readonly setting?: string;
  readonly means?: string | boolean;
  /** The range of a number, or the longest text in bytes. */
  readonly min?: number;
  readonly max?: number;
  /** ncpmount's exit status for a malformed or out-of-range value. For an unknown account name, the status is one higher. */
  readonly exitStatus?: number;
}

function option(kind: NcpOption['kind'], spellings: string, help: string, extra: Partial<NcpOption> = {}): NcpOption {
  const [long = '', letter] = spellings.split(' -');
  const names = long.split(' ');
  return { kind, names: letter ? [...names, letter] : names, letter, setting: names[0], help, ...extra };
}

const flag = (spellings: string, setting: string | undefined, means: string | boolean, help: string) =>
  option('flag', spellings, help, { setting, means });
const toggle = (spellings: string, help: string) => {
  const [name = ''] = spellings.split(' ');
  return [flag(spellings, name, true, help), flag(`no${name}`, name, false, `Undoes \`${name}\`.`)];
};
const text = (spellings: string, value: string, help: string, extra: Partial<NcpOption> = {}) =>
  option('text', spellings, help, { value, ...extra });
const decimal = (spellings: string, unit: string, help: string, extra: Partial<NcpOption>) =>
  option('decimal', spellings, help, { value: extra.max ? `${unit}, ${extra.min} to ${extra.max}` : unit, ...extra });
const account = (kind: 'user' | 'group', spellings: string, exitStatus: number, help: string) =>
  option(kind, spellings, help, { value: `a local ${kind} or its number`, default: '0', exitStatus });

let rows: readonly NcpOption[] | undefined;
export const ncpOptions = (): readonly NcpOption[] => (rows ??= buildRows());

const buildRows = (): NcpOption[] => [
  text('server -S', 'up to 47 characters', 'The server. It overrides the source, and is needed even with ipserver=.', {
    max: 47,
    exitStatus: 17,
    default: 'the first in .nwclient',
  }),
  text('user -U', 'a name', 'The NetWare user. It overrides the source.'),
  text('passwd -P', 'up to 47 characters', 'The password; `-` means none.', { max: 47, exitStatus: 16, secret: true }),
  flag('nopasswd', 'passwd', '', 'Logs in without a password. Without -o, the flag -n means this.'),
  text('passwdfile', 'a path', 'A file of SERVER/USER:PASSWORD: lines, matched in exactly the case given.'),
  decimal('pass-fd', 'a descriptor', 'Reads the password from a descriptor, up to a newline.', {}),
  flag(
    'noupcasepasswd -C',
    undefined,
    true,
    'Meant to keep the case of the password, but ncpmount still converts it to upper case.',
  ),
  flag('bindery -b', 'bindery', true, 'Logs in to the bindery even where the server has NDS.'),
  text('tree -T', 'up to 32 characters', 'Finds the server of the NDS volume named by volume= in this tree.', {
    max: 32,
    exitStatus: 65,
  }),
  text('auth -a', 'a mount point', 'Authenticates with the NDS login of an existing mount.'),
  flag('multiple -m', 'multiple', true, 'Allows a second mount by the same server and user.'),
  text(
    'volume -V',
    'VOLUME or VOLUME:path',
    'Mounts one volume or directory instead of all volumes. Needed for re-export over NFS.',
  ),
  text('ipserver -A', 'a host', 'Connects to this host by UDP, or TCP, instead of IPX.'),
  flag('ipx', 'transport', 'ipx', 'Uses IPX, the default without ipserver=.'),
  flag('udp', 'transport', 'udp', 'Uses UDP, the default with ipserver=. Not on Linux 2.0.'),
  flag('tcp', 'transport', 'tcp', 'Uses TCP. Needs ipserver= and Linux 2.4.'),
  decimal('timeo timeout -t', 'hundredths of a second', 'How long to wait for an answer.', {
    min: 1,
    max: 900,
    exitStatus: 8,
    default: '60',
  }),
  decimal('retry -r', 'attempts', 'How many times to send a request.', {
    min: 1,
    max: 65_536,
    exitStatus: 9,
    default: '5',
  }),
  flag('soft', 'soft', true, 'Gives up after the last attempt. This is the default.'),
  flag('hard', 'soft', false, 'Never gives up.'),
  decimal(
    'signature -i',
    'a level',
    'Signs packets: 0 never, 1 if the server needs it, 2 if the server allows it, 3 always.',
    {
      min: 0,
      max: 3,
      exitStatus: 20,
    },
  ),
  decimal('ttl', 'milliseconds', 'How long directory entries are cached.', {
    min: 0,
    max: 20_000,
    exitStatus: 21,
    default: '0',
  }),
  account('user', 'uid -u', 12, 'The owner of all files.'),
  account('group', 'gid -g', 14, 'The group of all files.'),
  account('user', 'owner -c', 10, 'Who may unmount and print. `.nwclient` must belong to this user.'),
  option('octal', 'mode filemode -f', 'The mode of files, always read as octal.', {
    value: 'a mode',
    exitStatus: 22,
    default: '0777 minus the umask',
  }),
  option('octal', 'dirmode -d', 'The mode of directories.', {
    value: 'a mode',
    exitStatus: 23,
    default: 'the mode of files, searchable where readable',
  }),
  text('iocharset -y', 'a kernel character set', 'The character set of local names.', { max: 20, exitStatus: 128 }),
  text('codepage -p', 'a code page such as cp437', "The server's code page.", { max: 20, exitStatus: 128 }),
  ...toggle('strong -s', 'Lets read-only files be renamed and deleted.'),
  ...toggle('symlinks', 'Stores symbolic links as specially marked files.'),
  ...toggle('extras', 'Stores the execute bit in file attributes.'),
  ...toggle('nfsextras', 'Stores modes and special files in the NFS name space.'),
  flag('nonfs', 'nonfs', true, 'Does not use the NFS name space. Also -N nfs.'),
  flag('nolong noos2', 'nolong', true, 'Does not use the long (OS/2) name space. Also -N os2.'),
  decimal('version', '2, 3, 4 or 5', 'The form of the mount data. Also -2 to -5.', { default: "the kernel's" }),
];

const misplaced = (names: string, advice: string, equivalent?: string): OptionSpec => ({
  names: names.split(' '),
  help: 'Not an ncpfs option: it belongs to cifs.',
  replacement: { advice: `it belongs to cifs, so ${advice}`, equivalent },
});

export const MISPLACED_OPTIONS: readonly OptionSpec[] = [
  misplaced('username', 'write `user=`', 'user='),
  { ...misplaced('password pass', 'write `passwd=`', 'passwd='), secret: true },
  misplaced('file_mode', 'write `mode=`', 'mode='),
  misplaced('dir_mode', 'write `dirmode=`', 'dirmode='),
  misplaced('credentials', 'write `passwdfile=`, whose file has another format'),
  misplaced('guest', 'write `nopasswd`'),
  misplaced('ip addr', 'write `ipserver=`', 'ipserver='),
];
