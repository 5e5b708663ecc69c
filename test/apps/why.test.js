// The command, with a stand-in for journalctl.
import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readPieces } from '../../src/system/files/read-stream.js';
import { readJournal } from '../../src/system/machine/journal.js';
import { run, scratch, TARGET } from '../support/cli.js';

const FAILED_AT = 1_700_000_000;
const entry = (program, message) =>
  JSON.stringify({ SYSLOG_IDENTIFIER: program, MESSAGE: message, __REALTIME_TIMESTAMP: `${FAILED_AT}000000` });

const withJournalctl = (script, files) =>
  scratch({ ...files, 'bin/journalctl': `#!/bin/sh\n${script}\n` }, { 'bin/journalctl': 0o755 });

test('an earlier boot is read from the journal, and joined to the fstab, which may have changed since', () => {
  const lines = [entry('systemd', 'Failed to mount /srv.'), entry('systemd', 'Reached target Emergency Mode.')];
  const cwd = withJournalctl(`[ "$1" = --boot=-1 ] && printf '%s\\n' '${lines.join("' '")}'`, {
    'etc/fstab': '# disks\nLABEL=a /srv ext4 umask=022 0 0\n',
  });
  const why = () =>
    run(['why', '-b', '-1', '--root', cwd, '--no-probe', '--format', 'json', ...TARGET], {
      cwd,
      env: { PATH: `${cwd}/bin` },
    });
  assert.match(why().json().failures[0].notes.join(), /has changed since the failure/);
  utimesSync(join(cwd, 'etc/fstab'), FAILED_AT - 60, FAILED_AT - 60);
  const { status, json } = why();
  const {
    failures: [failure],
    commands,
  } = json();
  assert.deepEqual(
    [status, failure.line, failure.causes.map(({ option }) => option), failure.notes, commands],
    [1, 2, ['umask'], [], []],
  );
});

test('a journal that is unreadable, absent or not kept gets advice', async (context) => {
  const { PATH } = process.env;
  context.after(() => (process.env.PATH = PATH));
  for (const [complaint, boot, advice] of [
    ['No journal files were opened due to insufficient permissions.', '0', /sudo/],
    ['Hint: You are currently not seeing messages from other users and the system.', '0', /sudo/],
    ['No journal files were found.', '0', /empty or missing.*dmesg \| mountwright why -/],
    ['Specifying boot ID or boot offset has no effect, no persistent journal was found.', '-1', /Storage=persistent/],
    ['Failed to parse boot descriptor x', 'x', /could not read.*boot descriptor/],
  ]) {
    process.env.PATH = join(withJournalctl(`echo '${complaint}' >&2`), 'bin');
    await assert.rejects(readJournal(boot, undefined, assert.fail), advice);
  }
  await assert.rejects(readJournal('0', '/mnt', assert.fail), /under \/mnt; run `mountwright boot --root \/mnt`/);
});

test('a healthy log exits with 0, and an empty one with 2', () => {
  const why = (input) =>
    run(['why', '-', '--target', 'alpine@3.20', '--fstab', 'fstab'], { input, cwd: scratch({ fstab: '' }) });
  const [healthy, empty] = [why('systemd[1]: Mounted /srv.\n'), why('-- No entries --\n')];
  assert.deepEqual([healthy.status, healthy.output], [0, 'No failed mount was found in 1 line of the log.\n']);
  assert.deepEqual([empty.status, empty.stdout], [2, '']);
});

test('a log may be UTF-16, and one that is compressed is refused with advice', () => {
  const directory = scratch({ wide: Buffer.from('\ufeffmount: é\n', 'utf16le'), packed: Buffer.from([0x1f, 0x8b, 8]) });
  assert.equal([...readPieces(join(directory, 'wide'))].join(''), 'mount: é\n');
  assert.throws(() => [...readPieces(join(directory, 'packed'))], /packed: it is compressed; run `zcat/);
});
