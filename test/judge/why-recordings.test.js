// `why` against what real mounts and real boots printed.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { why } from '../../src/index.js';
import { rows } from '../support/data.js';
import { recordedMachine } from '../support/surveys.js';

const kindsOf = ({ causes }) => causes.map(({ kind }) => kind);

test('each recorded failure has its cause first, from the output and the log in either order', () => {
  for (const { id, target, cause, option, fstab, said, kernel } of rows('failures'))
    for (const [log, given] of [[said + kernel], [kernel + said], [said + kernel, fstab]]) {
      const { failures } = why(log, { target, fstab: given });
      assert.deepEqual(
        failures.map(({ causes: [first] }) => [first.kind, first.option]),
        [[cause, option]],
        id,
      );
      if (given) assert.deepEqual([failures[0].target, failures[0].line], [fstab.split(' ')[1], 1], id);
      for (const line of failures[0].evidence) assert.ok(log.includes(line), `${id}: ${line}`);
    }
});

test("without the kernel's log, the cause is among those listed, and each of several has a command that decides it", () => {
  for (const { id, target, cause, said } of rows('failures')) {
    const [failure] = why(said, { target }).failures;
    assert.ok(kindsOf(failure).includes(cause), id);
    if (failure.causes.length > 1)
      assert.ok(
        failure.causes.every(({ check }) => check),
        id,
      );
  }
});

test('each further failure has its cause first, unless its messages are also those of another cause', () => {
  const notFirst = rows('failures-more').flatMap(({ id, target, cause, option, fstab, said, kernel }) => {
    const [[alone], [joined, ...others]] = [undefined, fstab].map(
      (it) => why(said + kernel, { target, fstab: it }).failures,
    );
    assert.ok(kindsOf(alone).includes(cause) && kindsOf(joined).includes(cause) && others.length === 0, id);
    if (option) assert.equal(joined.causes[0].option, option, id);
    return kindsOf(joined)[0] === cause ? [] : [id];
  });
  assert.deepEqual(notFirst, ['nfs3-no-export@12', 'sshfs-closed@12', 'sshfs-name@12']);
});

/** The release of each file. 0 where each row names its machine. */
const BOOTS = { boots: 12, 'boots-debian-13': 13, 'boots-11-14': 0, reboots: 12, installed: 0, disks: 0 };

for (const [name, release] of Object.entries(BOOTS))
  test(`the log of each boot of ${name}.jsonl names the mounts that failed, and no others`, () => {
    const boots = rows(name).filter((row) => row.journal ?? row.console);
    assert.ok(boots.length >= 8);
    for (const row of boots)
      for (const fstab of [undefined, row.fstab]) {
        const target = `debian@${row.machine?.slice(0, 2) ?? release}`;
        const log = (row.journal ?? row.console).join('\n');
        const { failures, commands } = why(log, { target, fstab });
        // A remount that failed leaves its filesystem mounted, and a cycle costs another job at each boot.
        const isRemount = ({ target: path }) =>
          log.includes(`mount for ${path} exited`) || (path === '/' && !row.rootWritable);
        const lost = failures.filter((it) => it.target !== null && !isRemount(it) && kindsOf(it)[0] !== 'order');
        assert.deepEqual(lost.map((it) => it.target).toSorted(), row.failed ?? [], `${row.id}`);
        assert.equal(
          failures.some((it) => kindsOf(it)[0] === 'order'),
          row.cycle ?? false,
          `${row.id}`,
        );
        if (row.console) assert.equal(failures[0].target, '/', row.id);
        assert.equal(commands.length > 0, /^(emergency|initramfs)$/.test(row.outcome), `${row.id}`);
        const isHealthy =
          row.outcome === 'multi-user' &&
          row.rootWritable &&
          !row.cycle &&
          !/(mount|swapon|generator|fs): .*(error|[Ff]ailed|not|ignor)|Dependency/.test(log);
        if (isHealthy && row.failed.length === 0) assert.deepEqual(failures, [], `${row.id}`);
      }
  });

const CONSOLES = Object.fromEntries(rows('consoles').map((row) => [row.id.replace('14-bls-', ''), row.console]));

test("dracut's own console names the device that it waits for, or the mount that failed", () => {
  const brief = (log) => why(log).failures.map(({ target, causes: [{ message }] }) => `${target}: ${message}`);
  assert.deepEqual(Object.values(CONSOLES).map(brief), [
    ['/: the initramfs did not find /dev/disk/by-uuid/11111111-2222-3333-4444-555555555555'],
    ['null: the initramfs did not find /dev/rl/swap'],
    ['/: the log does not say why'],
    ['/: the log does not say why'],
  ]);
  assert.deepEqual(brief('Warning: "/dev/rl/swap" does not exist'), ['null: the initramfs did not find /dev/rl/swap']);
  assert.equal(why(CONSOLES['rootflags-misspelt']).commands.at(-1), 'journalctl -b');
  for (const later of ['systemd[1]: Switching root.', '[  OK  ] Reached target Multi-User System.'])
    assert.deepEqual(brief(`${CONSOLES['root-uuid-wrong']}\n${later}`), [], later);
});

test('where the root account is locked, the commands start with the way to get a shell', () => {
  const wayOf = (log) => /\S*SULOGIN\S*/.exec(why(log).commands.slice(0, 3).join(' '))?.[0];
  assert.equal(wayOf(CONSOLES['rootflags-misspelt']), 'SYSTEMD_SULOGIN_FORCE=1');
  assert.equal(wayOf(CONSOLES['rootflags-misspelt-shell-forced']), undefined);
  assert.equal(
    wayOf('You are in emergency mode.\nCannot open access to console, the root account is locked.'),
    'systemd.setenv=SYSTEMD_SULOGIN_FORCE=1',
  );
});

test('a boot that ended before systemd started is compared with what `boot` finds on the machine', () => {
  const ended = ['installed', 'uefi'].flatMap(rows).filter((row) => row.console);
  assert.ok(ended.length >= 8);
  for (const row of ended) {
    const notesWith = (options) => why(row.console.join('\n'), options).failures[0].notes.join(' ');
    const [broken, sound] = [row.id, '14-bls-untouched'].map((id) => recordedMachine(id));
    assert.match(notesWith({ fstab: broken.fstab, ...broken.options }), /boot` finds this on the machine/, row.id);
    assert.match(notesWith({ fstab: sound.fstab, ...sound.options }), /finds no problem in the boot entry/, row.id);
    assert.match(notesWith({ fstab: broken.fstab }), /run `sudo mountwright boot` on the machine itself/, row.id);
  }
});

test('a line that is refused for its text is one failure, blamed on the option that the kernel names', () => {
  for (const { target, fstab, said, kernel } of rows('refusals')) {
    const log = [...said, ...kernel].join('\n');
    const { failures } = why(log, { target });
    assert.equal(failures.length, 1, fstab);
    const joined = why(log, { target, fstab }).failures;
    assert.deepEqual(
      joined.map(({ line }) => line),
      [1],
      fstab,
    );
    assert.notEqual(kindsOf(joined[0])[0], 'unknown', fstab);
    const named = /(?:Unknown parameter|Bad value for|Unrecognized mount option) ['"](\w+)['"=]/.exec(log)?.[1];
    if (named)
      assert.deepEqual(
        failures[0].causes.map(({ option }) => option),
        [named],
        fstab,
      );
  }
});
