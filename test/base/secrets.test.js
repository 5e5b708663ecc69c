import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import * as fc from 'fast-check';
import { compileCommand, parse } from '../../src/index.js';
import { Secret } from '../../src/base/text/secret.js';
import { run, scratch, TARGET } from '../support/cli.js';
import { cifs, hostOf } from '../support/data.js';
import { check } from '../support/generators.js';
import { everyOutput, LEAK, password } from '../support/secrets.js';

const ENTRIES = [
  ...[
    'password=§',
    'pass=§,vers=3',
    'password="§"',
    'pasword=§',
    'Password=§',
    'passwd=§',
    'pwd=§',
    'password:§',
    'password§',
    'password = §',
    'password2=§',
    'nolock;password=§',
  ].map((options) => cifs(`username=alice,${options}`)),
  cifs('user=alice%§'),
  cifs('username=alicepassword=§'),
  cifs('username=alice&password=§'),
  cifs('credentials=/etc/cred.password=§'),
  cifs('sep=!username=alice!password=§'),
  '//nas/data /mnt/x cifs 0 0 password=§\n',
  '//nas/data /mnt/x smbfs cifs username=alice,password=§ 0 0\n',
  '//nas/data on /mnt/x type cifs (rw,password=§)\n',
  cifs('username=CORP/alice%§,nolock'),
  '//nas/my data /mnt/x cifs username=alice,password=§ 0 0\n',
  '//nas/data /mnt/x username=alice,password=§ 0 0\n',
  '//nas/data /mnt/x cifsusername=alice,password=§\n',
  '//nas/data /mnt/x cifs nolock 0 0 password=§\n',
  '//nas/data /mnt/x cifs nolock,username=alice,\npassword=§ 0 0\n',
  '//nas/data /mnt/x smbfs username=alice,password=§\n',
  `#//nas/data /mnt/x cifs password=§ 0 0\n${cifs('guest,nolock')}`,
  '//nas/data /mnt/x cifs guest,nolock 0 0 # password: §\n',
  'mount -t cifs //nas/data /mnt/x -o user=alice,password=§\n',
  'ncpmount -S fs1 -U rick -P § /mnt/x\n',
  'FS1/RICK /mnt/x ncp tcp,passwd=§ 0 0\n',
  'FS1/RICK /mnt/x ncp volume=SYS,P=§ 0 0\n',
  'https://nas/x /mnt/x davfs default,password=§ 0 0\n',
];
const FILES = [
  ...[
    'password=§',
    ' Password = §',
    'pasword=§',
    'password: §',
    '§',
    'export password=§',
    '#password=§\nx',
    'password2=§',
  ].map((line) => ['credentials', `username=alice \n${line}\n`]),
  ...['username=alice%§', 'username=alice password=§', 'username=alice,pass=§', 'username=alice §'].map((line) => [
    'credentials',
    `${line}\n`,
  ]),
  ...['FS1/RICK § ', 'FS1/RICK\t§', 'FS1/RICK:§', 'FS1 §', ' FS1/RICK §', 'FS1/RICK x\nFS1/BOB §'].map((line) => [
    'nwclient',
    `${line}\n`,
  ]),
  ...['FS1/RICK:§: x', 'FS1/RICK::§', 'FS1/RICK §'].map((line) => ['passwdfile', `${line}\n`]),
];
const saving = fc.constantFrom(
  (text) => Buffer.from(text),
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  (text) => Buffer.from(text.replaceAll('\n', '\r')),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
);

test('no piece of a password in an fstab shows in any output', () =>
  check(
    fc.asyncProperty(fc.constantFrom(...ENTRIES), password, saving, async (entry, secret, save) => {
      assert.doesNotMatch(await everyOutput(save(entry.replace('§', secret)), 'fstab', hostOf()), LEAK);
    }),
    1200,
  ));

test('nor of one in a password file, alone or through an entry', () =>
  check(
    fc.asyncProperty(fc.constantFrom(...FILES), password, saving, async ([kind, template], secret, save) => {
      const bytes = save(template.replace('§', secret));
      const entry = {
        credentials: cifs('credentials=/f'),
        nwclient: 'FS1 /mnt/x ncp volume=SYS,version=2\n',
        passwdfile: 'FS1/RICK /mnt/x ncp volume=SYS,passwdfile=/f\n',
      }[kind];
      const host = hostOf({ files: { [kind === 'nwclient' ? '/home/admin/.nwclient' : '/f']: bytes } });
      assert.doesNotMatch(
        (await everyOutput(bytes, kind, host)) + (await everyOutput(Buffer.from(entry), 'fstab', host)),
        LEAK,
      );
    }),
    600,
  ));

test('nor of one on a command line or in the environment', () => {
  const commands = [
    ['mount.cifs', '//nas/data', '/mnt/x', '-o', 'username=alice,password=§'],
    ['mount.cifs', '//nas/data', '/mnt/x', '-opassword=§'],
    ['mount.cifs', '//nas/data', '/mnt/x', '-o', 'user=alice%§'],
    ['mount.cifs', '//nas/data', '/mnt/x', '--password', '§'],
    ['mount.cifs', '//nas/data', '/mnt/x', '--password=§'],
    ['mount.cifs', '//alice:§@nas/data', '/mnt/x'],
    ['mount.cifs', '//nas/data', '/mnt/x'],
    ['ncpmount', '-S', 'fs1', '-U', 'rick', '-P', '§', '/mnt/x'],
    ['ncpmount', '-Sfs1', '-Urick', '-bP§', '/mnt/x'],
    ['mount.ncp', 'FS1/RICK', '/mnt/x', '-o', 'passwd=§'],
  ];
  return check(
    fc.property(fc.constantFrom(...commands), password, (command, secret) => {
      const host = hostOf({ env: { PASSWD2: secret, USER: `carol%${secret}` } });
      assert.doesNotMatch(
        JSON.stringify(
          compileCommand(
            command.map((arg) => arg.replace('§', secret)),
            { host },
          ),
        ),
        LEAK,
      );
    }),
    800,
  );
});

test('a file that is not recognised is not echoed, nor is a misplaced argument', () => {
  const cwd = scratch({ mystery: 'Zq0x\n', url: '//alice:Zq0x@nas/data /mnt/x cifs guest 0 0\n' });
  for (const args of [
    ['lint', 'mystery'],
    ['lint', 'url'],
    ['lint', '--password=Zq0x'],
    ['lint', 'user=a,password=Zq0x'],
    ['mount', '-PZq0x', 'a', 'b'],
    ['explain', 'pasword=Zq0x'],
  ]) {
    const { output, status } = run(args, { cwd });
    assert.notEqual(status, 0);
    assert.doesNotMatch(output, LEAK, args.join(' '));
  }
});

test('--show-secrets shows them, and changes no finding', () => {
  const input = cifs('username=alice,password=Zq0x,Zq1x');
  const [masked, shown] = [[], ['--show-secrets']].map((flags) =>
    run(['compile', '-', ...TARGET, '--format', 'json', ...flags], { input }).json(),
  );
  assert.match(masked.plans[0].mount.data, /,\*\*\*,user=alice,pass=\*\*\*$/);
  assert.match(shown.plans[0].mount.data, /,Zq1x,user=alice,pass=Zq0x$/);
  assert.deepEqual(shown.diagnostics, masked.diagnostics);
});

test('a Secret prints as *** however it is printed', () => {
  const secret = new Secret('Zq0x');
  assert.deepEqual(
    [`${secret}`, JSON.stringify(secret), inspect(secret), secret.reveal()],
    ['***', '"***"', '***', 'Zq0x'],
  );
});

test('a key that plainly names something else is not masked, even after a secret or in a broken line', () => {
  const input = ['secret=Zq0x==,name=admin,mds_namespace=fs1', 'name=admin, noatime']
    .map((options, index) => `mon:/ /mnt/${index} ceph ${options} 0 0\n`)
    .join('');
  const { output } = run(['lint', '-', ...TARGET], { input });
  assert.match(output, /ceph secret=\*\*\*,name=admin,mds_namespace=fs1 0 0\n[^]*ceph name=admin, noatime/);
  assert.doesNotMatch(output, LEAK);
});

test("the keys to a cloud's storage are masked", () => {
  const input = ['secret-key', 'secretAccessKey', '--account-key', 'sas', 'api_key']
    .map((key, index) => `bucket /mnt/${index} fuse3 allow_other,${key}=Zq0x 0 0\n`)
    .join('');
  const { output } = run(['parse', '-'], { input });
  assert.equal(output.match(/=\*\*\*/g).length, 5);
  assert.doesNotMatch(output, LEAK);
});

const SECRETS_IN_OPTIONS = [
  'proxy=http://al:§@p:3128',
  'proxy=socks5://:§@p',
  'proxy=al:§@p:3128',
  'url=https://al@corp.example:§@dav.example/x',
  'url=https://a.example/c?sv=2022&sig=§',
  'url=https://a.example/c?X-Amz-Signature=§&a=b',
  'azureblob_key=§',
  'sftp_key_pem=§',
  'sftp-key-pem=§',
  's3_sse_customer_key_base64=§',
  'b2_key=§',
  'storj_access_grant=§',
  'drive_service_account_credentials=§',
  'azurefiles_connection_string=§',
  'header=Authorization:§',
  'extra=-----BEGIN\\040PRIVATE\\040KEY-----§',
  'config={"client_secret":"§"}',
];
const TYPES_OF_ALL_KINDS = ['rclone', 'fuse.rclone', 'fuse.s3fs', 'fuse.other', 'davfs', 'fuse.sshfs', 'nfs', 'ext4'];

test('a secret is masked by the shape of its name or value, in any type', () =>
  check(
    fc.asyncProperty(
      fc.constantFrom(...SECRETS_IN_OPTIONS),
      fc.constantFrom(...TYPES_OF_ALL_KINDS),
      password,
      async (option, type, secret) => {
        const line = `nas:/x /mnt/x ${type} nofail,${option.replace('§', secret)},_netdev 0 0\n`;
        assert.doesNotMatch(await everyOutput(Buffer.from(line), 'fstab', hostOf()), LEAK);
      },
    ),
    250,
  ));

test('so is one in a source, and a value that is plainly a key or a token', async () => {
  for (const line of [
    'https://a.example/c?sv=2022&sig=Zq0x /mnt/x davfs nofail',
    'httpfs#https://a.example/c?sig=Zq0x /mnt/x fuse nofail',
    'https://ghp_Zq0xaaaabbbbccccddddeeee@a.example/c /mnt/x davfs nofail',
    'b /mnt/x fuse.other id=eyJhbGciOiJIUzI1NiJ9.Zq0xaaaabbbb.cccc',
    'b /mnt/x fuse.other login=AQBZq0xkLmNoPqRsTuVwXyZ01234/6789abCdE==',
    'b /mnt/x fuse.other h=Bearer\\040Zq0x',
  ])
    assert.doesNotMatch(await everyOutput(Buffer.from(`${line}\n`), 'fstab', hostOf()), LEAK, line);
});

test('what only resembles a secret is shown', () => {
  for (const options of [
    'proxy=http://p:3128,x-systemd.requires=wg-quick@wg0.service',
    'url=https://a.example:8443/x,jump=al@gate',
    'key_file=/etc/k,key_size=256,public_key=abc,access_key_id=AKIA1',
    'ecryptfs_sig=0123456789abcdef,sig=0123456789abcdef',
    'dirs=/a:/b@c,folder=Snapshots/Backup2024January/HomeFolders',
    'id=0123456789abcdef0123456789abcdef',
  ])
    assert.equal(parse(`b /mnt/x fuse.other ${options} 0 0\n`).entries[0].options, options);
});
