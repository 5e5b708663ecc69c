// Ceph, GlusterFS, ZFS, s3fs, rclone, EFS and SELinux: the advice, and what no recording shows.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, compile, fix, lint, migrate, why } from '../../src/index.js';
import { hostOf, serious, text } from '../support/data.js';

const target = 'debian@13';
const line = (source, type, options) => `${source} /mnt/x ${type} ${options},_netdev,nofail 0 0\n`;
const KEY = 'AQBSdFhOsUKOEhAAqcqhTO4xeNvFzMxgRkCt2A==';
const LABEL = 'system_u:object_r:httpd_sys_content_t:s0';

/** The errors and warnings, but for those about the machine's programs and mount points. */
const findings = (fstab, settings) =>
  serious(lint(fstab, { target, host: hostOf(), ...settings }))
    .filter(({ rule }) => !/^(missing-helper|unsupported-type|missing-mount-point|missing-source)$/.test(rule))
    .map(({ severity, message }) => `${severity}: ${message}`);

function assertOnly(fstab, expected, settings) {
  const found = findings(fstab, settings);
  assert.equal(found.length, 1, `${fstab}${found.join('\n')}`);
  assert.match(found[0], expected);
}

test('usual lines draw nothing', () => {
  const lines = [
    line(
      'mon1:6789,mon2:6789,[2001:db8::1]:6789:/a',
      'ceph',
      'name=app,secretfile=/etc/ceph/app.secret,fs=two,noatime',
    ),
    line('app@.two=/a', 'ceph', 'mon_addr=192.0.2.1:6789/192.0.2.2:6789,recover_session=clean'),
    line('g1:/vol', 'glusterfs', 'defaults,backup-volfile-servers=g2:g3,log-level=WARNING,acl'),
    line('g1:vol', 'glusterfs', 'backupvolfile-server=g2,direct-io-mode=disable'),
    line('localhost:/vol', 'glusterfs', 'x-systemd.automount'),
    line('localhost:/vol', 'glusterfs', 'backup-volfile-servers=g2'),
    line('s3fs#bucket:/a', 'fuse', 'allow_other,iam_role=auto,use_cache=/tmp,endpoint=eu-west-1,nonempty,uid=1000'),
    line(
      'remote:a',
      'rclone',
      'args2env,vfs-cache-mode=writes,config=/etc/rclone.conf,cache_dir=/c,s3_region=x,env.A=b',
    ),
    line('fs-0a1b2c3d:/', 'efs', 'tls,iam,accesspoint=fsap-0123456789abcdef0,noresvport,nfsvers=4.1,hard,timeo=600'),
    line('fs-0a1b2c3d', 'efs', 'defaults'),
    'rpool/var /var zfs rw,nodev,relatime,xattr,posixacl,casesensitive,zfsutil 0 0\n',
    `LABEL=web /srv xfs context="${LABEL}:c1,c2",fscontext=${LABEL} 0 0\n`,
  ];
  for (const fstab of lines) assert.deepEqual(findings(fstab), [], fstab);
});

test('a mistake draws one finding, which says what to write', () => {
  for (const [fstab, expected] of [
    [line('m:/', 'ceph', 'secretfle=/etc/k'), /^error.*did you mean `secretfile`/],
    [line('m1,m2:/', 'cephfs', 'name=app'), /^error.*write `ceph`/],
    [line('m:6789', 'ceph', 'name=app'), /^error.*no `:\/`/],
    [line('app@two=/', 'ceph', 'rbytes'), /^error.*keep the dot/],
    [line('app@.two=/', 'ceph', 'mon_addr=192.0.2.1,192.0.2.2'), /^error.*slashes between/],
    [line('g1:/vol', 'gluster', 'acl'), /^error.*write `glusterfs`/],
    [line('g1:/vol', 'glusterfs', 'backupvolfile-servers=g2:g3'), /^error.*write `backup-volfile-servers=`/],
    [line('g1:/vol', 'glusterfs', 'backup-volfile-servers=g2,g3'), /^error.*write colons/],
    [line('g1:/vol', 'glusterfs', 'sync'), /^warning.*ignores `sync`/],
    [line('localhost:/vol', 'glusterfs', 'acl'), /^warning.*before glusterd has started/],
    ['tank/a /a zfs compression=lz4 0 0\n', /^error.*`zfs set /],
    ['tank/a /a zfs xattr=sa 0 0\n', /^warning.*has no effect/],
    [line('bucket', 'fuse.s3fs', 'allow_others'), /^error.*did you mean `allow_other`/],
    [line('remote:', 'rclone', 'allow_others'), /^error.*did you mean `allow_other`/],
    [line('remote:', 'rclone', 'flag_of_tomorrow'), /^warning.*each release adds flags/],
    [line('fs-0a1b2c3d:/', 'efs', 'iam'), /^error.*without `tls`; add `tls`/],
    [line('fs-0a1b2c3d:/', 'efs', 'accesspoint=fsap-0123456789abcdef0'), /^error.*without `tls`/],
    [line('fs-0a1b2c3d:/', 'efs', 'tls,port=2049'), /^error.*together with `tls`/],
    [line('fs-0a1b2c3d:/', 'efs', 'tls,noresvprot'), /^error.*did you mean `noresvport`/],
    ['LABEL=web /srv xfs context=httpd_sys_content_t 0 0\n', new RegExp(`^warning.*\`context=${LABEL}\``)],
    [`LABEL=web /srv xfs context=${LABEL},defcontext=${LABEL} 0 0\n`, /^warning.*remove one of them/],
  ])
    assertOnly(fstab, expected);
});

test('Ceph on older systems', () => {
  assertOnly(line('m:/', 'ceph', 'mds_namespace=two'), /^error.*Linux 4\.4/, { target: 'ubuntu@16.04' });
  assertOnly(line('app@.two=/', 'ceph', 'rbytes'), /^warning.*mount\.ceph 17/, { target: 'debian@12' });
  const host = hostOf({ files: { '/sbin/mount.ceph': 'secretfile mon_addr', '/mnt/x/a': '' } });
  assert.deepEqual(findings(line('app@.two=/', 'ceph', 'rbytes'), { target: 'debian@12', host, probe: true }), []);
  const { output } = migrate(line('m:/', 'ceph', 'osdtimeout=5'), { from: 'ubuntu@20.04', to: target });
  assert.equal(text(output), 'm:/ /mnt/x ceph _netdev,nofail 0 0\n');
});

test('systemd does not wait for the network for s3fs, rclone and EFS', () => {
  for (const start of ['bucket /a fuse.s3fs', 'remote: /a rclone', 'fs-0a1b2c3d:/ /a efs'])
    assertOnly(`${start} nofail 0 0\n`, /_netdev/);
});

test('the repair of a label with a comma is to quote it, on any type', () => {
  for (const type of ['xfs', 'jfs'])
    assert.equal(
      text(fix(`LABEL=web /srv ${type} context=${LABEL}:c1,c2,c5.c9,noatime 0 0\n`, { target })),
      `LABEL=web /srv ${type} context="${LABEL}:c1,c2,c5.c9",noatime 0 0\n`,
    );
});

test('a bad label is an error only where SELinux is seen to be on', () => {
  const fstab = 'tmpfs /mnt tmpfs context=tmp_t 0 0\n';
  const on = (mode) => ({
    target: 'rhel@9',
    probe: true,
    host: hostOf({
      files: { '/etc/selinux/config': `SELINUX=${mode}\n`, '/sys/fs/selinux/enforce': '1', '/mnt/x': '' },
    }),
  });
  assertOnly(fstab, /^error/, on('enforcing'));
  assert.deepEqual(findings(fstab, on('disabled')), []);
  assert.equal(boot(fstab, { target: 'rhel@9' }).outcome, 'emergency');
  assert.equal(boot(fstab, { target }).outcome, 'boots');
});

test('a dataset must have mountpoint=legacy, unless the line has zfsutil', () => {
  const files = { '/etc/zfs/zfs-list.cache/tank': 'tank/a\t/tank/a\ton\ntank/b\tlegacy\ton\n', '/mnt/x': '' };
  const settings = { probe: true, host: hostOf({ files }) };
  assertOnly('tank/a /mnt zfs defaults 0 0\n', /^error.*not `legacy`/, settings);
  assertOnly('tank/b /mnt zfs zfsutil 0 0\n', /^error.*has `mountpoint=legacy`/, settings);
  for (const fstab of ['tank/a /mnt zfs zfsutil', 'tank/b /mnt zfs defaults', 'tank/a@monday /mnt zfs ro'])
    assert.deepEqual(findings(`${fstab} 0 0\n`, settings), [], fstab);
});

test('zfs is asked only about a pool that is online', () => {
  const ask = (state) => {
    const asked = [];
    const run = (name, args) =>
      name === 'zfs' && asked.push(args.at(-1)) ? { status: 0, output: '/tank/a\n' } : undefined;
    const host = {
      ...hostOf({ files: { '/proc/spl/kstat/zfs/tank/state': state } }),
      running: { privileged: true, run },
    };
    const isRefused = findings('tank/a /mnt zfs defaults 0 0\n', { probe: true, host }).some((it) =>
      /not `legacy`/.test(it),
    );
    return [isRefused, [...new Set(asked)]];
  };
  assert.deepEqual(ask('ONLINE\n'), [true, ['tank/a']]);
  assert.deepEqual(ask('SUSPENDED\n'), [false, []]);
});

test('a bind mount from a dataset that ZFS mounts needs an order', () => {
  const isReported = (fstab, settings) =>
    findings(fstab, settings).some((found) => found.includes('zfs-mount.service'));
  const bind = (source, options = 'bind') => `${source} /srv/media none ${options} 0 0\n`;
  const pool = 'tank/logs /var/log zfs defaults 0 0\n';
  assert.ok(isReported(bind('/tank/media') + pool));
  assert.ok(!isReported(bind('/tank/media')));
  assert.ok(!isReported(`${bind('/tank/media')}tank /tank zfs defaults 0 0\n`));
  assert.ok(!isReported(bind('/tank/media', 'bind,x-systemd.requires=zfs-mount.service') + pool));

  const mountinfo = '1 0 8:1 / / rw - ext4 /dev/sda1 rw\n2 1 0:40 / /mnt/big rw - zfs tank/big rw\n';
  const machine = (files) => ({
    probe: true,
    host: hostOf({ files: { '/proc/self/mountinfo': mountinfo, ...files } }),
  });
  assert.ok(isReported(bind('/mnt/big/media'), machine()));
  assert.ok(!isReported(bind('/mnt/small'), machine()));
  assert.ok(!isReported(bind('/mnt/big/media'), machine({ '/etc/zfs/zfs-list.cache/tank': 'tank/big\t/mnt/big\n' })));
});

test('the server and the pool stay in doubt, and one server of several is enough', () => {
  for (const fstab of [
    line('m1:6789,m2:/', 'ceph', 'name=app'),
    line('app@.two=/', 'ceph', 'mon_addr=m1:6789/m2'),
    line('m1:/vol', 'glusterfs', 'backup-volfile-servers=m2'),
  ]) {
    const stateWithout = (...without) => boot(fstab, { target, without }).mounts[0].state;
    assert.deepEqual([stateWithout('m1'), stateWithout('m1', 'm2')], ['mounted', 'failed'], fstab);
  }
  for (const [source, type] of Object.entries({
    'm:/': 'ceph',
    'g:/v': 'glusterfs',
    b: 'fuse.s3fs',
    'r:': 'rclone',
    'fs-0a': 'efs',
    'tank/a': 'zfs',
  }))
    assert.match(
      boot(line(source, type, 'rw'), { target }).mounts[0].doubts.join(),
      /^whether .*(server|cluster|EFS|pool)/,
      type,
    );
});

test('keys are masked', () => {
  const fstab = [
    ...['secret', 'secert', 'key'].map((name) => line('m:/', 'ceph', `name=app,${name}=${KEY}`)),
    line('bucket', 'fuse.s3fs', 'url=https://id:Hunter2xx@s3.example.com,secretAccessKey=Hunter2xx'),
    line(':s3,secret_access_key=Hunter2xx:b', 'rclone', 's3-secret-access-key=Hunter2xx,client_pass=Hunter2xx'),
  ].join('');
  const printed = JSON.stringify([
    lint(fstab, { target }),
    compile(fstab, { target, all: true }),
    boot(fstab, { target }),
  ]);
  assert.match(printed, /\*\*\*/);
  assert.doesNotMatch(printed, /Hunter2xx|AQBSd/);
});

test('why knows the messages in the source of mount.zfs and mount.efs', () => {
  for (const [log, kinds] of [
    ["filesystem 'tank/a' cannot be mounted due to invalid option 'compression=lz4'.", ['option']],
    ["filesystem 'tank/a' cannot be mounted, unable to open the dataset", ['order', 'device']],
    ['The "tls" option is required when mounting via "iam"', ['option']],
    ["b'mount.nfs4: Connection timed out'", ['unreachable']],
  ])
    assert.deepEqual(
      why(`${log}\n`, { target }).failures[0].causes.map(({ kind }) => kind),
      kinds,
      log,
    );
});
