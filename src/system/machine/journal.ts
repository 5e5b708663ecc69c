// Reads one boot from systemd's journal, through journalctl.
import { shellCommand } from '../../base/text/display.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { childProcess } from './builtins.js';
import { findSystemProgram, HELPER_DIRECTORIES } from './programs.js';

/** The programs that log about mounts. journalctl finds their lines by its index, much faster than a full scan. */
const PROGRAMS =
  'systemd mount swapon systemd-fsck systemd-remount-fs systemd-fstab-generator systemd-cryptsetup systemd-tmpfiles dracut-initqueue';
/** A journal on a disk that does not answer must not block the command forever. */
const SILENCE_MS = 60_000;
const PASTE = 'pass a log instead, as in `dmesg | mountwright why -`';

function problemOf(complaints: string, boot: string, isEmpty: boolean, root: string | undefined): string | undefined {
  if (/insufficient permissions|not seeing messages from|Permission denied/.test(complaints))
    return "this user is not allowed to read the system's journal; run the command with sudo";
  const isNotKept =
    /no persistent journal|No journal boot entry|is not available|No such boot ID|Failed to look up boot/i.test(
      complaints,
    );
  if (isNotKept && boot !== '0')
    return `the journal has no boot ${boot}; \`journalctl --list-boots\` lists its boots. If only the current boot is listed, the journal is not kept between boots: run \`mkdir -p /var/log/journal\` and set Storage=persistent in /etc/systemd/journald.conf. A boot whose root stayed read-only leaves no journal either`;
  if (!isEmpty) return undefined;
  // A rescue system's own log says nothing about the machine under the root.
  if (root !== undefined)
    return `no journal can be read under ${root}; run \`${shellCommand(['mountwright', 'boot', '--root', root])}\` to check its files instead`;
  const said = complaints.trim().split('\n')[0];
  const isAbsent = !said || said.startsWith('No journal files');
  return `${isAbsent ? 'the journal is empty or missing' : `journalctl could not read the journal (${said})`}; ${PASTE}`;
}

/** `boot` is as for `journalctl -b`. Under `root`, the journal is that of the machine there. */
export function readJournal(boot: string, root: string | undefined, take: (piece: string) => void): Promise<void> {
  const path = process.env.PATH?.split(':').filter((directory) => directory.startsWith('/')) ?? [];
  const program = findSystemProgram('journalctl', [...path, ...HELPER_DIRECTORIES]);
  if (!program) throw new InputError(`there is no journal to read: journalctl is not installed; ${PASTE}`);
  const matches = [...PROGRAMS.split(' ').map((name) => `SYSLOG_IDENTIFIER=${name}`), '+', '_TRANSPORT=kernel'];
  const args = [`--boot=${boot}`, '--output=json', '--no-pager', ...(root ? [`--root=${root}`] : []), ...matches];
  return new Promise((resolve, reject) => {
    const child = childProcess().spawn(program, args, { env: { LC_ALL: 'C' }, stdio: ['ignore', 'pipe', 'pipe'] });
    const fail = (message: string) => reject(new InputError(message));
    const timer = setTimeout(() => {
      child.kill('SIGKILL');
      fail(`journalctl did not answer for ${SILENCE_MS / 1000} s; ${PASTE}`);
    }, SILENCE_MS);
    let [complaints, isEmpty] = ['', true];
    child.stdout.setEncoding('utf8').on('data', (piece: string) => {
      timer.refresh();
      isEmpty &&= /^(-- .* --)?\s*$/.test(piece);
      take(piece);
    });
    child.stderr.setEncoding('utf8').on('data', (piece: string) => (complaints = (complaints + piece).slice(0, 4096)));
    child.on('error', (error) => fail(`cannot run journalctl: ${describeError(error)}; ${PASTE}`));
    child.on('close', () => {
      clearTimeout(timer);
      const problem = problemOf(complaints, boot, isEmpty, root);
      return problem ? fail(problem) : resolve();
    });
  });
}
