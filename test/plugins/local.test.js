// The tables of the local filesystems.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compile, fix, lint, lintOptions, migrateOptions } from '../../src/index.js';
import { errors, hostOf, rows, serious, text } from '../support/data.js';

const host = hostOf();
const LAYERS = 'lowerdir=/l,upperdir=/u,workdir=/w';

const fieldsOf = (line) => line.trim().split(' ');
const severityOf = (report) => (errors(report).length > 0 ? 'error' : serious(report).length > 0 ? 'warning' : 'none');

/** It is marked as decided by its text, but failed for want of a second NUMA node. */
const isMachines = ({ fstab }) => fstab.includes('mpol=bind:0,1 ');

/** Each recorded mount and remount on which lint and the real programs disagree. */
function disagreements(recorded, targetOf) {
  return recorded.flatMap((row) =>
    Object.entries(row.results).flatMap(([version, result]) => {
      return [
        [row.fstab, result],
        [row.fstab.replace('/mnt/x', '/'), result?.remount],
      ]
        .filter(([line, outcome]) => {
          if (!outcome || isMachines(row)) return false;
          const report = lint(line, { target: targetOf(version), host });
          const isError = errors(report).length > 0;
          // An initramfs may have passed the option already, so this is a warning.
          if (!isError && report.diagnostics.some(({ rule }) => rule === 'refused-at-remount')) return false;
          return isError !== (!outcome.mounted && (outcome.textDecides ?? row.textDecides));
        })
        .map(([line]) => `${version}: ${line.trim()}`);
    }),
  );
}

for (const [name, least, mount] of [
  ['local', 1276, '2.38.1'],
  ['local-more', 1638, '2.38.1'],
  ['local-new-api', 1267, '2.41.2'],
]) {
  test(`${name}.jsonl: an error exactly where the text made the mount fail`, () => {
    const recorded = rows(name);
    assert.ok(recorded.length >= least);
    assert.deepEqual(
      disagreements(recorded, (series) => `linux@${series},util-linux@${mount}`),
      [],
    );
  });
}

test('working machines draw no error, and no note that a local type was not checked', () => {
  for (const target of ['debian@12', 'debian@13', 'ubuntu@24.04', 'rhel@9'])
    for (const { fstab } of rows('machines')) {
      const report = lint(fstab, { target });
      const unchecked = report.diagnostics.filter(({ rule }) => rule === 'unchecked-options');
      const types = unchecked.map(({ line }) => fieldsOf(fstab.split('\n')[line - 1])[2]);
      assert.deepEqual([errors(report), types.filter((type) => !/^(auto|fuse.*|.*,.*)$/.test(type))], [[], []], fstab);
    }
});

test('each public report draws an error or warning that its repair does not', () => {
  for (const { id, name, target, text: broken, fixed } of rows('reports')) {
    const rulesIn = (content) => serious(lint(content, { file: name, target, host })).map(({ rule }) => rule);
    assert.ok(
      rulesIn(broken).some((rule) => !rulesIn(fixed).includes(rule)),
      id,
    );
  }
});

for (const [target, type, options, severity, words] of [
  // Mistakes that stop a boot.
  ['debian@12', 'ext4', 'errors=remount_ro', 'error', 'write `errors=remount-ro`'],
  ['debian@12', 'ext4', 'umask=022', 'error', 'use chown and chmod'],
  ['debian@12', 'btrfs', 'compress=zsdt', 'error', '`compress=zstd`'],
  ['rhel@8', 'xfs', 'nobarrier', 'error', "removed from the vendor's build"],
  ['rhel@7', 'xfs', 'nobarrier', 'none'],
  ['rhel@8', 'xfs', 'delaylog', 'error', 'removed in 4.0'],

  // It mounts, but not as written.
  ['debian@12', 'none', 'bind,uid=1000', 'warning', 'bindfs'],
  ['debian@12', 'vfat', 'fmask=644', 'warning', '`fmask=0133`'],
  ['debian@12', 'ntfs', 'dmask=0755', 'warning', '`dmask=0022`'],
  ['debian@12', 'exfat', 'fmask=0133,umask=0', 'warning', 'move it after'],
  ['debian@12', 'exfat', 'umask=022,fmask=0133', 'none'],
  ['debian@12', 'ntfs', 'nls=utf8,umask=0222', 'none'],
  ['debian@12', 'ntfs', 'nls=cp1251', 'warning', '`locale=`'],
  ['debian@12', 'ntfs-3g', 'window_names', 'warning', '`windows_names`'],
  ['debian@12', 'ntfs-3g', 'umask=089', 'warning', 'reads only 0'],
  ['debian@12', 'tmpfs', 'size=512', 'warning', 'is in bytes'],
  ['debian@12', 'ramfs', 'size=1G', 'warning', 'until memory runs out'],
  ['debian@12', 'hugetlbfs', 'size=1.5G', 'warning', 'reads only 1,'],
  ['debian@12', 'hugetlbfs', 'pagesize=1GB,size=4GB', 'none'],
  ['debian@12', 'iso9660', 'mode=444', 'warning', '`mode=0444`'],
  ['debian@12', 'udf', 'mode=444,uid=1000,uid=forget', 'none'],
  ['debian@13', 'udf', 'mode=444', 'warning', '`mode=0444`'],

  // The machine or the kernel's build decides.
  ['debian@12', 'btrfs', 'space_cache', 'warning', '`space_cache=v2`'],
  ['debian@10', 'btrfs', 'space_cache', 'none'],
  ['debian@12', 'tmpfs', 'mpol=bind:0,1', 'warning', 'node 0'],
  ['debian@12', 'hugetlbfs', 'pagesize=16M', 'warning', 'x86'],
  ['debian@13', 'ntfs3', 'acl', 'warning', 'NTFS3_FS_POSIX_ACL'],
  ['debian@13', 'squashfs', 'threads=multi', 'warning', 'decompressors'],
  ['debian@13', 'tmpfs', 'usrquota', 'error', 'TMPFS_QUOTA'],
  ['ubuntu@24.04', 'tmpfs', 'usrquota', 'none'],
  ['debian@12', 'ntfs3', 'uid=1000', 'warning', "Debian 12's kernel has no ntfs3 driver"],
  ['ubuntu@22.04', 'ntfs3', 'acl', 'none'],
  ['debian@13', 'overlay', 'lowerdir=/l::/d', 'warning', '`metacopy=on`'],
  ['debian@12', 'overlay', 'lowerdir=/u/base,upperdir=/u,workdir=/w', 'warning', 'a separate mount'],
  ['debian@12', 'overlay', 'lowerdir=/,upperdir=/rw/u,workdir=/rw/w', 'none'],

  // Kernels that were read, and not run.
  ['linux@4.4', 'vfat', 'time_offset=780', 'error', '720'],
  ['linux@4.9', 'vfat', 'time_offset=780', 'none'],
  ['linux@5.4', 'exfat', 'uid=1000', 'warning', 'was added in Linux 5.7'],
  ['linux@5.15', 'ntfs3', 'windows_names', 'error', 'was added in 6.2'],
  ['linux@5.15', 'ntfs3', 'noacsrules,nodiscard', 'none'],
  ['linux@6.19', 'ntfs3', 'noprealloc', 'none'],
  ['linux@7.1', 'ntfs3', 'prealloc=0', 'none'],
  ['linux@5.4', 'tmpfs', 'inode64', 'error', 'was added in 5.9'],
  ['linux@6.3', 'tmpfs', 'noswap', 'warning', 'not certain'],
  ['rhel@9', 'tmpfs', 'noswap', 'none'],
  ['linux@4.19', 'squashfs', 'nonsense', 'warning', 'silently ignored'],
  ['linux@4.19', 'sysfs', 'nonsense', 'warning', 'silently ignored'],
  ['rhel@7', 'overlay', `${LAYERS},index=on,xino=auto`, 'none'],
  ['rhel@7', 'overlay', `${LAYERS},metacopy=on`, 'error', 'metacopy'],
  ['linux@5.4', 'overlay', `${LAYERS},nfs_export=on,index=off`, 'none'],
  ['linux@4.19', 'udf', 'utf8,iocharset=cp437', 'error', 'together'],
]) {
  test(`${type} ${options} on ${target}: ${severity}`, () => {
    const report = lintOptions(type, options, { target, host });
    const messages = report.diagnostics.map(({ message }) => message).join('\n');
    assert.equal(severityOf(report), severity, messages);
    if (words) assert.ok(messages.includes(words), messages);
  });
}

for (const [type, before, after] of [
  ['tmpfs', 'size=2GB,mode=1777', 'size=2G,mode=1777'],
  ['tmpfs', 'size=1.5G', 'size=1536M'],
  ['vfat', 'nls=utf8,errors=remount_ro,tz=utc', 'iocharset=utf8,errors=remount-ro,tz=UTC'],
  ['exfat', 'uid=1000,nonempty,iocharset=UTF-8', 'uid=1000,iocharset=utf8'],
  ['ntfs3', 'big_writes,hide_hid_files', 'nohidden'],
  ['iso9660', 'ro,mode=444,blocksize=2048', 'ro,mode=0444,block=2048'],
  // Whether a mask or a mode was meant is the user's to say.
  ['vfat', 'fmask=644', 'fmask=644'],
]) {
  test(`--fix: ${type} ${before}`, () => {
    const line = (options) => `LABEL=data /mnt/x ${type} ${options} 0 0\n`;
    assert.equal(text(fix(line(before), { target: 'debian@13', host })), line(after));
  });
}

for (const [from, to, type, before, after] of [
  ['rhel@7', 'rhel@8', 'xfs', 'noatime,nobarrier', 'noatime'],
  ['debian@11', 'debian@12', 'ext4', 'noacl', 'defaults'],
  ['debian@12', 'debian@13', 'btrfs', 'inode_cache,recovery', 'rescue=usebackuproot'],
  ['debian@12', 'debian@13', 'udf', 'mode=444,dmode=0555', 'mode=0444,dmode=0555'],
  ['debian@12', 'debian@13', 'vfat', 'umask=022,fmask=133', 'umask=022,fmask=133'],
  ['debian@12', 'debian@10', 'proc', 'hidepid=invisible,gid=5', 'hidepid=2,gid=5'],
  ['ubuntu@22.04', 'debian@13', 'ntfs3', 'uid=1000,nodiscard,nosparse', 'uid=1000'],
  ['linux@7.1', 'debian@13', 'exfat', 'nodiscard,umask=022', 'umask=022'],
]) {
  test(`migrate: ${type} ${before} from ${from} to ${to}`, () => {
    assert.equal(migrateOptions(type, before, { from, to, host }).output, after);
  });
}

test('what no remount can change is a warning on the root, and nothing elsewhere', () => {
  const rulesAt = (path) =>
    lint(`LABEL=a ${path} ext4 data=writeback 0 1\n`, { target: 'debian@12' }).diagnostics.map(({ rule }) => rule);
  assert.deepEqual([rulesAt('/'), rulesAt('/srv')], [['refused-at-remount'], []]);
});

test('a plan has the call, and only the settings that its kernel has', () => {
  const [{ mount, settings }] = compile('LABEL=a /a xfs ro,nouuid,nofail\n', { target: 'debian@12', all: true }).plans;
  assert.deepEqual([mount.flags, mount.data], [1, 'nouuid']);
  assert.deepEqual(
    ['nouuid', 'logbufs', 'barrier', 'lifetime'].filter((name) => name in settings),
    ['nouuid', 'logbufs'],
  );
});
