// Real mounts of Ceph, GlusterFS, s3fs and rclone, and of labels with SELinux off and on, against what lint says of them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { lint, why } from '../../src/index.js';
import { errors, hostOf, rows, serious } from '../support/data.js';

/** These are found on working lines too, and so say nothing of why one failed. */
const GENERAL = /^(boot-stall|missing-netdev|inline-password|kernel-name|glusterfs\/local-server)$/;

/** No monitor listened, so all that can be seen is that the line was taken. */
const REACHED_THE_CLUSTER = /no mds/;

/** The server, the keyring, the policy or a missing directory decided these, and the line does not show it. */
const NOT_IN_THE_LINE = /key=nokey|=\/(var\/cache\/|etc\/)?none|^none: |^nas:(\/none|\/srv)|none_t/;

const recorded = rows('more-types').flatMap(({ results, ...row }) =>
  Object.entries(results).map(([target, result]) => ({ ...row, ...result, target })),
);
const isTaken = ({ mounted, said }) => mounted || REACHED_THE_CLUSTER.test(said);

for (const [of, least] of Object.entries({ ceph: 110, s3fs: 85, glusterfs: 30, rclone: 20, labels: 10, selinux: 40 }))
  test(`${of}: a line that failed draws an error or a warning, and one that was taken draws no error`, () => {
    const results = recorded.filter((row) => row.of === of);
    assert.ok(results.length >= least);
    const disagreements = results.filter((row) => {
      const report = lint(row.fstab, { target: row.target, host: hostOf(row) });
      return isTaken(row)
        ? errors(report).length > 0
        : !NOT_IN_THE_LINE.test(row.fstab) && serious(report).every(({ rule }) => GENERAL.test(rule));
    });
    assert.deepEqual(
      disagreements.map(({ target, fstab }) => `${target}: ${fstab}`),
      [],
    );
  });

test('why names the cause from what the programs printed', () => {
  for (const [pattern, kind, option] of [
    [/^127\.0\.0\.1:\/ .*=1,relatime /, 'unreachable', null],
    [/secretfile=\/etc\/none/, 'file', 'secretfile'],
    [/,rsize=1024/, 'option', 'rsize'],
    [/^127\.0\.0\.1:6789 /, 'syntax', null],
    [/secretfile=\S+keyring/, 'login', null],
    [/passwd_file=\/etc\/s3\.pw/, 'file', 'passwd_file'],
    [/,retries=0/, 'option', 'retries'],
    [/backupvolfile-servers=/, 'option', 'backupvolfile-servers'],
    [/ rclone .*allow_others/, 'option', 'allow_others'],
    [/ fuse\.rclone /, 'helper', null],
  ]) {
    const { fstab, kernel, said, target } = recorded.find((row) => !row.mounted && pattern.test(row.fstab));
    const [cause] = why([...kernel, said, ''].join('\n'), { target, fstab }).failures[0].causes;
    assert.deepEqual([cause.kind, cause.option], [kind, option], fstab);
  }
});
