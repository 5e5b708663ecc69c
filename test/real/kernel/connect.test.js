import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { installDebianPackages } from '../../support/apt.js';
import { inGuest } from './guest.js';

installDebianPackages('nfs-kernel-server', 'nfs-common', 'rpcbind');

const ALICE = 'credentials=/etc/cifs/alice';
const BOB = 'credentials=/etc/cifs/bob';
const DEADLINE = 6;

const times = (count, line) => Array.from({ length: count }, (_, index) => line(index));
const fstab = (lines) => `cat > /etc/fstab <<'END'\nroot / tmpfs rw\n${lines.join('\n')}\nEND`;
const connect = (flags = '') => `mountwright boot --connect --format json ${flags} 2> /dev/null`;

/** All that a run must leave as it was. */
const TOOLS = `
traces() {
  cat /proc/self/mountinfo /run/mount/utab; ls -A /run/mount /tmp /mnt /proc/driver
  pgrep -l '^(mount|unshare|rpc.statd|systemd-ask)'; cat /proc/fs/nfsfs/volumes
  grep -c 'ConnectionId' /proc/fs/cifs/DebugData
} 2> /dev/null
# What has been killed takes a moment to go.
left_over() { for _ in $(seq 20); do traces | diff /before - > /changed && break; sleep 0.5; done; cat /changed; }
`;

/** Takes connections on two ports and never answers. On a third, it passes one on to nfsd, and then listens no more. */
const SERVERS = `
const net = require('net');
for (const port of [4450, 4451]) net.createServer((socket) => socket.resume().on('error', () => {})).listen(port);
const once = net.createServer((socket) => {
  once.close();
  socket.pipe(net.connect(2049, '127.0.0.1')).pipe(socket);
}).listen(4452, () => require('fs').writeFileSync('/listening', ''));
`;

/** Each with the reason for its failure, or null where it mounts. */
const LINES = {
  'a share': [`//nas/data /mnt/0 cifs ${BOB},rw,user,shared,X-mount.mkdir,x-systemd.automount`, null],
  'a password on the line': ['//nas/my\\040data /mnt/1 smb3 username=alice,password=n3wpass', null],
  'a share that is gone': [`//nas/gone /mnt/2 cifs ${BOB}`, /no such share: nas has no share named gone/],
  'a share that is not for this user': [`//nas/private /mnt/3 cifs ${BOB}`, /accepts the login of bob, but/],
  'a refused dialect': ['//nas/public /mnt/4 cifs guest,vers=3.1.1', /refused the dialect/],
  'a closed port, with nofail': [`//nas/data /mnt/5 cifs ${BOB},port=4459,nofail`, /nothing accepted .* 4459/],
  'a changed password under a live mount': [`//nas/data /mnt/a cifs ${ALICE}`, /wrong password/],
  'an export': ['nas:/srv/nfs /mnt/6 nfs rw,bg', null],
  'an export of version 3': ['nas:/srv/nfs/sub /mnt/7 nfs vers=3,_netdev', null],
  'an export that is gone under a live mount': [
    'nas:/srv/old /mnt/b nfs vers=4.2',
    /\/srv\/old does not exist on nas|not export/,
  ],
  'a version that is off': ['nas:/srv/nfs /mnt/8 nfs vers=4.1', /does not offer version 4\.1/],
  'a closed port, with bg': ['nas:/srv/nfs /mnt/9 nfs vers=4.2,port=4459,bg,retry=5', /nothing accepted .* 4459/],
};
const FOLLOWERS = [
  `//127.0.0.1/my\\040data /mnt/again cifs ${ALICE}`,
  `//127.0.0.2/data /mnt/elsewhere cifs ${ALICE}`,
  '/mnt/2/www /mnt/www none bind,_netdev',
  '//nas/data /mnt/asks cifs username=carol',
];

const scenes = {
  servers: `
    node servers.cjs > /dev/null 2>&1 &
    sed -i '/^\\[global\\]/a server max protocol = SMB3_02\\nlog level = 0 auth_audit:2@/var/log/samba/audit' /etc/samba/smb.conf
    printf '[private]\\npath = /srv/data\\nvalid users = alice\\n' >> /etc/samba/smb.conf
    printf '[slow]\\npath = /srv/data\\nguest ok = yes\\nroot preexec = sleep 100\\n' >> /etc/samba/smb.conf
    pkill -x smbd; while pgrep -x smbd > /dev/null; do sleep 0.2; done; smbd -D
    bash guest-nfs -N 4.1; pkill -x rpc.statd
    until [ -e /listening ] && (: <> /dev/tcp/127.0.0.1/445) 2> /dev/null; do sleep 0.3; done`,
  answers: `. tools
    mkdir /srv/old; mount -t tmpfs old /srv/old; echo hello > /srv/old/hello.txt
    exportfs -o rw,fsid=2,insecure 127.0.0.1:/srv/old
    mount //nas/data /mnt/a -o ${ALICE}; mount nas:/srv/old /mnt/b -o vers=4.2,soft,_netdev
    printf '%s\\n' n3wpass n3wpass | smbpasswd -s alice; exportfs -u 127.0.0.1:/srv/old
    ${fstab([...Object.values(LINES).map(([line]) => line), ...FOLLOWERS])}
    traces > /before
    # Lines keep the file's order for a tenth of the timeout, and a lookup can take seconds in the emulator.
    PASSWD=from-the-caller ${connect('--timeout 200')}
    echo ===; left_over; echo ===; grep -c 'WRONG_PASSWORD' /var/log/samba/audit
    exportfs -o rw,fsid=2,insecure 127.0.0.1:/srv/old`,
  silent: `. tools
    mount nas:/srv/nfs /mnt/a -o vers=4.0,port=4452
    ${fstab([
      ...times(20, (index) => `//nas/s${index} /mnt/s${index} cifs ${BOB},port=4450`),
      ...times(20, (index) => `nas:/e${index} /mnt/e${index} nfs port=4451,bg`),
      '//127.0.0.3/old /mnt/smb1 cifs guest,vers=1.0,port=4450',
      '//nas/slow /mnt/slow cifs guest',
      '//nas/public /mnt/public cifs guest,vers=1.0',
      'nas:/old /mnt/v3 nfs vers=3,tcp,port=4451,mountport=4451,mountproto=tcp',
      'nas:/srv/nfs /mnt/a nfs vers=4.0,port=4452',
    ])}
    traces > /before
    SECONDS=0; ${connect(`--timeout ${DEADLINE}`)}; took=$SECONDS
    echo ===; left_over; echo ===; echo $took`,
  // Alone in its file, a share on a silent server is mounted without a greeting first.
  killed: `. tools
    kill_during() {
      CALLERS=own mountwright boot --connect --timeout 60 > /dev/null 2>&1 &
      until pgrep -x $1 > /dev/null; do sleep 0.5; done; sleep 1
      for id in $(pgrep '^(mount\\.|unshare$|sh$)'); do cat /proc/$id/{cmdline,environ} | tr '\\0' ' '; echo; done
      kill -KILL $!; wait $! 2> /dev/null
    }
    traces > /before
    ${fstab(['//nas/data /mnt/0 cifs username=alice,password=n3wpass,vers=1.0,port=4450'])}
    kill_during mount.cifs
    ${fstab(['nas:/old /mnt/1 nfs vers=3,tcp,port=4451,mountport=4451,mountproto=tcp,bg'])}
    kill_during mount.nfs
    echo ===; left_over`,
  diverted: `
    mv /opt-mountwright/node_modules /tmp/
    for name in cifs nfs; do mv /sbin/mount.$name{,.distrib}; ln -s /usr/bin/mountwright /sbin/mount.$name; done
    mkdir -p /etc/systemd/system/multi-user.target.wants
    printf '[Mount]\\nWhat=nas:/srv/nfs\\nWhere=/mnt/unit\\nType=nfs4\\n' > /etc/systemd/system/mnt-unit.mount
    ln -s ../mnt-unit.mount /etc/systemd/system/multi-user.target.wants/
    ${fstab([`//nas/data /mnt/0 smb3 ${BOB}`])}
    ${connect()}`,
};

const partsOf = ({ output }) => output.split('===\n');
const reportOf = (scene) => JSON.parse(partsOf(scene)[0]);

for (const series of process.env.SERIES?.split(',') ?? ['6.12']) {
  const seen = await inGuest(series, scenes, {
    'guest-nfs': readFileSync(new URL('guest-nfs', import.meta.url)),
    tools: TOOLS,
    'servers.cjs': SERVERS,
  });
  const at = (scene, target) => reportOf(seen[scene]).mounts.find((mount) => mount.target === target);

  describe(`boot --connect on Linux ${series}`, () => {
    for (const [name, [line, reason]] of Object.entries(LINES))
      test(`${name} ${reason ? 'fails, and is explained' : 'mounts'}`, () => {
        const mount = at('answers', line.split(' ')[1]);
        assert.deepEqual([mount.tried, mount.state === 'failed'], [true, reason !== null], JSON.stringify(mount));
        assert.match(mount.reason ?? '', reason ?? /^$/);
      });

    test('a refusal flows to what needs the share', () => assert.match(at('answers', '/mnt/www').reason, /needs/));

    test('a refused login reaches the server once, and one that would be asked for never', () => {
      assert.equal(partsOf(seen.answers)[2], '1\n');
      const [again, elsewhere, asks] = ['again', 'elsewhere', 'asks'].map((name) => at('answers', `/mnt/${name}`));
      assert.deepEqual([again.state, again.tried, elsewhere.tried, asks.tried], ['failed', false, false, false]);
      assert.match(elsewhere.doubts.join(), /could lock the account/);
      assert.match(asks.doubts.join(), /would ask for its password/);
    });

    test('no mount, file, process or connection is left, and the live mounts still work', () => {
      for (const name of ['answers', 'silent', 'killed']) assert.equal(partsOf(seen[name])[1], '', name);
      assert.equal(seen.answers.read, 'hello\nhello\n');
      assert.match(at('answers', '/mnt/7').doubts.join(), /rpc\.statd/);
    });

    test('forty shares on silent servers are all waited for at once', () => {
      const silent = reportOf(seen.silent).mounts.filter(({ target }) => /^\/mnt\/([se]\d|smb1|v3)/.test(target));
      assert.equal(silent.length, 42);
      for (const { tried, reason } of silent) assert.match(`${tried} ${reason}`, /^true .* did not answer within/);
      // One after the other, they would take 42 deadlines. The margin is for the emulator.
      assert.ok(Number(partsOf(seen.silent)[2]) < 8 * DEADLINE, partsOf(seen.silent)[2]);
    });

    test('a share that hangs fails no other', () => {
      assert.match(at('silent', '/mnt/slow').reason, /did not answer within/);
      const { state, tried } = at('silent', '/mnt/public');
      assert.deepEqual([state, tried], ['mounted', true]);
    });

    test("a live mount's connection does not hide a port that takes no new one", () =>
      assert.match(at('silent', '/mnt/a').reason, /accepts no new connection on port 4452/));

    test("the helpers get no password in their arguments, and none of the caller's environment", () => {
      assert.match(partsOf(seen.killed)[0], /mount\.cifs \/\/nas\/data .* -o ro,.*nosharesock/);
      for (const { output } of Object.values(seen)) assert.doesNotMatch(output, /s3cret|n3wpass|c#d|CALLERS/);
    });

    test('without koffi, and past helpers that are diverted to Mountwright, a line and a unit are tried', () => {
      for (const target of ['/mnt/0', '/mnt/unit']) {
        const { state, tried } = at('diverted', target);
        assert.deepEqual([state, tried], ['mounted', true], seen.diverted.output);
      }
    });
  });
}
