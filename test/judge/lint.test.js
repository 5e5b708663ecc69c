import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { fix, lint, lintOptions, memoryHost } from '../../src/index.js';
import { registryWith } from '../../src/apps/library/session.js';
import { cifs, CREDENTIALS, errors, hostOf, rows, serious, text } from '../support/data.js';
import { anyBytes, check } from '../support/generators.js';

const target = 'debian@12';
const rulesOf = (diagnostics) => diagnostics.map(({ rule }) => rule);

test('each mistake from the field draws a finding that its correction does not', () => {
  for (const { id, fstab, files, fixed, fixedFiles } of rows('broken')) {
    const before = rulesOf(serious(lint(fstab, { target, host: hostOf({ files }) })));
    const after = lint(fixed, { target, host: hostOf({ files: { ...files, ...fixedFiles } }) });
    assert.ok(
      before.some((rule) => !rulesOf(after.diagnostics).includes(rule)),
      id,
    );
    assert.deepEqual(errors(after), [], id);
  }
});

test('lines that work in the field draw no error, and no warning but about safety', () => {
  for (const { id, fstab } of rows('working')) {
    for (const old of ['cifs-utils@6.11,linux@5.10', 'ncpfs@2.2,cifs-utils@6.11,linux@4.4']) {
      if (old.includes('4.4') && !fstab.includes(' ncp ')) continue;
      const found = rulesOf(serious(lint(fstab, { target: old })));
      assert.deepEqual(
        found.filter((rule) => !/^(boot-stall|inline-password|ncpfs\/driver-removed)$/.test(rule)),
        [],
        id,
      );
    }
  }
});

test("every rule's bad example draws it, and its good example does not", () => {
  for (const { id, severity, example } of registryWith().rules.values()) {
    const { bad, good, files, modes, ...options } = example;
    const settings = {
      kind: 'fstab',
      target,
      ...options,
      host: memoryHost({ files, modes }),
      rules: severity === 'off' ? { [id]: 'info' } : {},
    };
    assert.ok(rulesOf(lint(bad, settings).diagnostics).includes(id), id);
    assert.ok(!rulesOf(lint(good, settings).diagnostics).includes(id), id);
    assert.deepEqual(errors(lint(good, settings)), [], id);
  }
});

/** A mistake, its one finding, the text that the finding points at, and the repair if there is a certain one. */
const MISTAKES = [
  ['//nas/my\\ data /mnt/x cifs guest 0 0', 'unescaped-space', ' data', '//nas/my\\040data /mnt/x cifs guest 0 0'],
  ['//nas/"a b" /mnt/c d cifs guest 0 0', 'unescaped-space', ' b"', '//nas/a\\040b /mnt/c\\040d cifs guest 0 0'],
  ['//nas/data /mnt/my data cifs', 'unescaped-space', ' data c', '//nas/data /mnt/my\\040data cifs'],
  ['//nas/data old   /mnt/a /mnt/b cifs guest 0 0', 'unescaped-space', ' old'],
  ['UUID= 1234 /mnt/x ext4 defaults 0 2', 'unescaped-space', ' 1234'],
  ["'//nas/data' /mnt/x cifs guest 0 0", 'shell-syntax', "'//", '§guest 0 0'],
  ['//nas/data ~/x cifs guest 0 0', 'shell-syntax', '~'],
  ['//nas/data /home/$USER/x cifs guest 0 0', 'shell-syntax', '/home'],
  ['//nas/c\\$ /mnt/x cifs guest 0 0', 'shell-syntax', '//nas'],
  ['§"guest,ro" 0 0', 'shell-syntax', '"guest', '§guest,ro 0 0'],
  ["§'guest,ro' 0 0", 'shell-syntax', "'guest", '§guest,ro 0 0'],
  ['§guest,vers="3.0" 0 0', 'shell-syntax', 'vers', '§guest,vers=3.0 0 0'],
  ['§guest,uid=$UID 0 0', 'shell-syntax', 'uid'],
  ['§guest,uid=$(id -u) 0 0', 'shell-syntax', 'guest'],
  ["§username=alice,password='s3cret' 0 0", 'shell-syntax', 'password'],
  ['§username=alice,password=ab\\$cd 0 0', 'shell-syntax', 'password'],
  ['§username=alice,password=ab\\,cd 0 0', 'password-cut', 'ab\\'],
  ['§username=alice,password="a,bcd",vers=3 0 0', 'password-cut', '"a'],
  ['§username=alice,password=a,b,ro,c 0 0', 'password-cut', 'a,b'],
  ['§username=alice,password=ab"cd,ro 0 0', 'unclosed-quote', 'password'],
  ['//nas/my%20data /mnt/x cifs guest 0 0', 'bad-escape', '//nas'],
  ['//nas/my\\x20data /mnt/x cifs guest 0 0', 'bad-escape', '//nas'],
  ['\\\\172.16.0.1\\data /mnt/x cifs guest 0 0', 'bad-escape', '\\\\', '//172.16.0.1/data /mnt/x cifs guest 0 0'],
  ['§username=alice,password=ab\\123 0 0', 'bad-escape', 'password'],
  ['\\\\\\\\nas\\\\data /mnt/x cifs guest 0 0', 'bad-source', '\\', '§guest 0 0'],
  ['nas:/data /mnt/x cifs guest 0 0', 'bad-source', 'nas', '§guest 0 0'],
  ['//nas:445/data /mnt/x cifs guest 0 0', 'bad-source', '//nas'],
  ['//nas /mnt/x cifs guest 0 0', 'bad-source', '//nas'],
  ['dev/sdb1 /mnt/x ext4 defaults 0 2', 'bad-source', 'dev', '/dev/sdb1 /mnt/x ext4 defaults 0 2'],
  ['UUID=4ec7-dbba /mnt/x vfat ro 0 2', 'bad-source', 'UUID', 'UUID=4EC7-DBBA /mnt/x vfat ro 0 2'],
  ['sdb1 /mnt/x ext4 defaults 0 2', 'bad-source', 'sdb1', '/dev/sdb1 /mnt/x ext4 defaults 0 2'],
  ['/dev/sdb1: /mnt/x ext4 defaults 0 2', 'bad-source', '/dev', '/dev/sdb1 /mnt/x ext4 defaults 0 2'],
  ['2a222222-2222-4222-8222-222222222222 /mnt/x auto ro 0 2', 'bad-source', '2a'],
  ['photos /mnt/x ext4 ro 0 2', 'bad-source', 'photos'],
  ['UUID=/dev/sdb1 /mnt/x ext4 ro 0 2', 'bad-source', 'UUID'],
  ['UUID=4EC7-DBBA /mnt/x ext4 ro 0 2', 'bad-source', 'UUID'],
  ['UUID=2a222222-2222-4222-8222-222222222222 /mnt/x vfat ro 0 2', 'bad-source', 'UUID'],
  ['UUID=4EC7DBBA /mnt/x vfat ro 0 2', 'bad-source', 'UUID'],
  ['UUID=1234abcd-01 /mnt/x ext4 ro 0 2', 'bad-source', 'UUID'],
  ['PARTUUID=4EC7-DBBA /mnt/x vfat ro 0 2', 'bad-source', 'PARTUUID'],
  ['UUID=2a222222222242228222222222222222 /mnt/x ext4 ro 0 2', 'bad-source', 'UUID'],
  ['UUID=2a222222-2222-4222-8222-22222222222O /mnt/x ext4 ro 0 2', 'bad-source', 'UUID'],
  ['LABEL=photos-and-films /mnt/x xfs ro 0 0', 'bad-source', 'LABEL'],
  ['/mnt/x //nas/data cifs guest 0 0', 'field-order', '/mnt'],
  ['//nas/data /mnt/x guest cifs 0 0', 'field-order', 'guest'],
  ['//nas/data cifs guest 0 0', 'missing-field', 'cifs'],
  ['//nas/data /mnt/x guest 0 0', 'missing-field', 'guest'],
  ['/dev/sdb1 /mnt/x ext4 0 2', 'missing-field', '0', '/dev/sdb1 /mnt/x ext4 defaults 0 2'],
  ['//nas/data /mnt/xcifs guest 0 0', 'joined-fields', 'cifs'],
  ['//nas/data/mnt/x cifs guest 0 0', 'joined-fields', '/mnt'],
  ['//nas/data /mnt/x cifs,guest 0 0', 'joined-fields', ',', '§guest 0 0'],
  ['//nas/data /mnt/x cfis guest 0 0', 'unknown-type', 'cfis'],
  ['/dev/sdb1 /mnt/x EXT4 defaults 0 2', 'unknown-type', 'EXT4', '/dev/sdb1 /mnt/x ext4 defaults 0 2'],
  ['§guest, ro 0 0', 'space-in-options', ' ro', '§guest,ro 0 0'],
  ['§guest,uid = 1000 0 0', 'space-in-options', ' =', '§guest,uid=1000 0 0'],
  ['§username=alice,password=my dev 0 0', 'space-in-options', ' dev'],
  ['§username=alice,password=my 1 0 0', 'space-in-options', ' 1'],
  ['§username=John Smith,password= 0 0', 'space-in-options', ' Smith'],
  ['§guest,domain=my group,ro 0 0', 'space-in-options', ' group'],
  ['§guest,domain= ro 0 0', 'space-in-options', ' ro'],
  ['§guest,vers=3.0 user 0 0', 'space-in-options', ' user', '§guest,vers=3.0,user 0 0'],
  ['§guest,version=3.0 0 0', 'cifs/unsupported-option', 'version', '§guest,vers=3.0 0 0'],
  ['§guest,dir_mode=0x777 0 0', 'cifs/mode-not-octal', 'dir_mode', '§guest,dir_mode=0777 0 0'],
  ['§guest.nofail 0 0', 'option-separator', 'guest'],
  ['§username=<user>,password= 0 0', 'shell-syntax', 'username'],
  ['§username=alice,pwd=s3cret 0 0', 'unknown-option', 'pwd', '§username=alice,password=s3cret 0 0'],
  ['//nas/C:/data /mnt/x cifs guest 0 0', 'bad-source', '//nas'],
  ['//nas/data /mnt/x ntfs-3g defaults 0 0', 'unknown-type', 'ntfs'],
  ['nas/export /mnt/x nfs defaults 0 0', 'bad-source', 'nas'],
  ['/dev/sdb1 /mnt/x ext4 uid=1000 0 2', 'unknown-option', 'uid'],
  ['//nas/data / mnt/x cifs guest 0 0', 'unescaped-space', ' mnt'],
  ['// nas/data /mnt/x cifs guest 0 0', 'unescaped-space', ' nas'],
  ['//nas/ data /mnt/x cifs guest 0 0', 'unescaped-space', ' data'],
  ['//nas/data /mnt/x type cifs guest 0 0', 'unescaped-space', ' type'],
  ['UUID 1234 /mnt/x ext4 defaults 0 2', 'unescaped-space', ' 1234'],
  ['/dev/sdb 1 /mnt/x ext4 defaults 0 2', 'unescaped-space', ' 1'],
  ['LABEL=My Disk /mnt/x ext4 defaults 0 2', 'unescaped-space', ' Disk', 'LABEL=My\\040Disk /mnt/x ext4 defaults 0 2'],
  ['/dev/sdb1 on /mnt/x type ext4 (rw)', 'pasted-command', '/dev'],
  ['/dev/sdb1 UUID=1234 /mnt/x ext4 defaults 0 2', 'malformed-line', 'UUID'],
  ['/dev/sdb1 /mnt/x ntfs ntfs-3g defaults 0 0', 'malformed-line', 'ntfs-3g'],
  ['/srv/a /mnt/x bind 0 0', 'missing-field', 'bind', '/srv/a /mnt/x none bind 0 0'],
  ['§0 0 guest', 'field-order', 'guest'],
  ['/dev/sdb1 /mnt/x fat32 defaults 0 0', 'unknown-type', 'fat32'],
  ['/dev/sdb1 none ext4 defaults 0 0', 'bad-mount-point', 'none'],
  ['§username=alicepassword=s3cret 0 0', 'option-separator', 'username'],
  ['§guest,file_mode=0022 0 0', 'cifs/unusable-mode', 'file_mode'],
  ['§username="a,b",password= 0 0', 'shell-syntax', 'username'],
  ['//nas/data /mnt/x "cifs" guest 0 0', 'shell-syntax', '"', '§guest 0 0'],
  ['/dev/sdb1 /mnt/x ext4 defaults 0 2 data', 'trailing-text', 'data'],
  ['§guest 0 0 shared', 'trailing-text', 'shared'],
  ['§guest 0 0 nofail', 'trailing-text', 'nofail', '§guest,nofail 0 0'],
  ['/dev/sdb1 /mnt/x ext4 #ro 0 2', 'misplaced-comment', '#'],
  ['cifs:\\\\nas\\data /mnt/x cifs guest 0 0', 'bad-source', 'cifs', '§guest 0 0'],
  ['smb:/nas/data /mnt/x cifs guest 0 0', 'bad-source', 'smb'],
  ['nas:445/data /mnt/x cifs guest 0 0', 'bad-source', 'nas'],
  ['§guest O O', 'malformed-line', 'O'],
  ['§guest 0 0# nas', 'malformed-line', '0#', '§guest 0 0 # nas'],
  ['§guest # nas', 'misplaced-comment', '#', '§guest 0 0 # nas'],
  ['§guest,\\\n  ro 0 0', 'wrapped-line', '\\', '§guest,ro 0 0'],
  ['§guest;ro 0 0', 'option-separator', 'guest', '§guest,ro 0 0'],
  ['§guest,uid=1000.gid=1000 0 0', 'option-separator', 'uid'],
  ['§username=alice,pasword=s3cret 0 0', 'unknown-option', 'pasword'],
  ['§username=alice,password:s3cret 0 0', 'unknown-option', 'password', '§username=alice,password=s3cret 0 0'],
  ['§guest,NoPerm 0 0', 'unknown-option', 'NoPerm', '§guest,noperm 0 0'],
  ['§guest,umask=022 0 0', 'unknown-option', 'umask'],
  ['§guest,systemd.automount 0 0', 'unknown-option', 'systemd'],
  ['/dev/sdb1 /mnt/x xfs nofial 0 2', 'unknown-option', 'nofial'],
  ['§guest,x-systemd.idle_timeout=60 0 0', 'extension-option', 'x-'],
  ['§guest,x-systemd.mount-timeout=soon 0 0', 'extension-option', 'x-'],
  ['§guest,rsize=1M 0 0', 'bad-value', 'rsize', '§guest,rsize=1048576 0 0'],
  ['§guest,iocharset=UTF-8 0 0', 'bad-value', 'iocharset', '§guest,iocharset=utf8 0 0'],
  ['§guest,vers=1 0 0', 'bad-value', 'vers'],
  ['§guest,fmask=022 0 0', 'cifs/helper-bug', 'fmask'],
  ['§guest,file_mode=644 0 0', 'cifs/mode-not-octal', 'file_mode', '§guest,file_mode=0644 0 0'],
  ['§guest,file_mode=420 0 0', 'cifs/mode-not-octal', 'file_mode'],
  ['§guest,vers=2.1,vers=3.0 0 0', 'overridden-option', 'vers=2.1'],
  ['§guest,sign,sec=ntlmssp 0 0', 'overridden-option', 'sign'],
  ['§username=bob,credentials=/etc/cifs/cred 0 0', 'overridden-option', 'bob'],
  ['§guest,forceuid 0 0', 'ignored-option', 'forceuid'],
  ['§guest,sloppy,nonsense 0 0', 'unknown-option', 'nonsense'],
];

for (const [written, rule, spot, repaired = written] of MISTAKES) {
  test(`one finding, of ${rule}: ${written}`, () => {
    const [before, after] = [written, repaired].map((line) => `${line.replace('§', '//nas/data /mnt/x cifs ')}\n`);
    const options = {
      target,
      kind: 'fstab',
      host: hostOf({ files: CREDENTIALS }),
      rules: { 'boot-stall': 'off', 'inline-password': 'off' },
    };
    const found = serious(lint(before, options));
    assert.deepEqual(rulesOf(found), [rule]);
    assert.equal(found[0].column, before.indexOf(spot) + 1);
    assert.equal(text(fix(before, options)), after);
  });
}

test('good lines of other types are left alone', () => {
  const fstab = [
    'LABEL=a /mnt/a xfs wsync,nouuid,inode64,noquota,discard,largeio,grpid,dax 0 2',
    'nas:/x /mnt/b nfs rw,hard,timeo=140,nolock,noacl,async,bg,nocto,fsc,noac,sloppy 0 0',
    'tmpfs /tmp tmpfs size=2G,mode=1777,context="system_u:object_r:tmp_t:s0:c1,c2" 0 0',
    'LABEL=c /mnt/c ext4 noauto_da_alloc,user_xattr,nodelalloc,commit=60,x-systemd.device-timeout=1min\\04030s 0 2 # data',
    '/srv/x /mnt/d none bind,ro,rshared 0 0',
    'LABEL=Bob’s\\040disk /mnt/Fotos–2024 exfat uid=1000,fmask=0022 0 0',
    '//nas/$RECYCLE.BIN /mnt/e cifs guest,nofail 0 0',
  ];
  assert.deepEqual(serious(lint(`${fstab.join('\n')}\n`, { target })), []);
});

test("what may be another machine's is unchecked, not an error", () => {
  const report = lint(cifs('credentials=/etc/cifs/cred,uid=alice'), { target });
  assert.deepEqual(
    report.diagnostics.map(({ rule, severity }) => [rule, severity]),
    [
      ['unchecked', 'info'],
      ['unchecked', 'info'],
    ],
  );
  assert.deepEqual(rulesOf(errors(lint(cifs('credentials=~/cred,uid=$UID'), { target }))), [
    'shell-syntax',
    'shell-syntax',
  ]);
  const withDirectory = hostOf({ files: { '/etc/nsswitch.conf': 'passwd: files sss\n' } });
  assert.deepEqual(rulesOf(lint(cifs('guest,uid=carol'), { target, host: withDirectory }).diagnostics), ['unchecked']);
});

test('an option string is checked by itself, with columns into it', () => {
  const [found, ...more] = lintOptions('cifs', 'guest,sec=ntlm', { target }).diagnostics;
  assert.deepEqual([found.rule, found.line, found.column, more], ['cifs/unsupported-option', 1, 7, []]);
  assert.deepEqual(serious(lintOptions('ncp', 'volume=SYS,multiple', { target: 'linux@4.4' })), []);
});

test('a column counts code points, and a tab as one', () => {
  assert.equal(errors(lint('//nas/😀é\\040x\t/mnt/x\tcifs\tguest,nolock\n', { target }))[0].column, 33);
});

test('suppression comments cover a line, the next line, or a stretch', () => {
  const bad = (name) => `//nas/data /mnt/${name} cifs guest,nolock,vers=1.0,nofail 0 0`;
  const fstab = [
    '# mountwright-disable-next-line cifs/smb1 -- an old NAS',
    bad('a'),
    `${bad('b')} # mountwright-disable-line`,
    '# mountwright-disable cifs/smb1, cifs/unsupported-option',
    bad('c'),
    '# mountwright-enable cifs/smb1',
    bad('d'),
  ].join('\n');
  assert.deepEqual(
    lint(fstab, { target }).diagnostics.map(({ line, rule }) => `${line} ${rule}`),
    ['2 cifs/unsupported-option', '7 cifs/smb1'],
  );
  assert.equal(text(fix(fstab, { target })), fstab.replace('nolock', 'nobrl'));
});

test('helper bugs are named for the releases that have them', () => {
  const bugs = (options, chosen) =>
    lint(cifs(options), { target: chosen, host: hostOf({ files: { '/c': 'password=a\npassword2=b\n' } }) })
      .diagnostics.filter(({ rule }) => rule === 'cifs/helper-bug')
      .map(({ severity }) => severity);
  for (const [options, buggy, severity, sound] of [
    ['guest', 'cifs-utils@7.2,linux@6.1', 'error', 'cifs-utils@7.3,linux@6.1'],
    ['guest,domain=CORP', 'cifs-utils@6.6,linux@6.1', 'warning', 'cifs-utils@6.6,linux@5.10'],
    ['guest,rootfs', 'cifs-utils@6.6,linux@5.10', 'warning', 'cifs-utils@6.7,linux@5.10'],
    ['credentials=/c', 'cifs-utils@7.1,linux@6.12', 'warning', 'cifs-utils@7.2,linux@6.12'],
  ]) {
    assert.deepEqual([bugs(options, buggy), bugs(options, sound)], [[severity], []], options);
  }
});

test('probes find tags through /dev/disk, and soften for entries that the boot does not need', () => {
  const host = memoryHost({
    files: { '/dev/disk/by-label/My\\x20Disk': '', '/mnt/a/x': '', '/mnt/b/x': '', '/mnt/c/x': '' },
  });
  const fstab =
    'LABEL=My\\040Disk /mnt/a ext4 defaults 0 2\nUUID=1 /mnt/b ext4 defaults 0 2\nUUID=2 /mnt/c ext4 nofail 0 2\n';
  assert.deepEqual(
    lint(fstab, { host, probe: true }).diagnostics.map(({ line, severity }) => [line, severity]),
    [
      [2, 'error'],
      [3, 'warning'],
    ],
  );
  assert.deepEqual(lint(fstab, { host }).diagnostics, []);
});

test('credentials files: each slip is named, and only names are repaired', () => {
  for (const [written, repaired = written] of [
    ['username = alice\npassword=x\n', 'username=alice\npassword=x\n'],
    ['username: alice\npassword=x\n', 'username=alice\npassword=x\n'],
    ['export username=alice\npassword=x\n', 'username=alice\npassword=x\n'],
    ['username="alice"\npassword=x\n', 'username=alice\npassword=x\n'],
    ['username=alice,password=x\n', 'username=alice\npassword=x\n'],
    ['username=CORP\\alice\npassword=x\n', 'username=alice\ndomain=CORP\npassword=x\n'],
    ['username=alice\npassword="x"\n'],
    ['username=alice\npassword=x \n'],
    ['username=alice\npassword=x # old\n'],
    ['username=alice\npasword=x\n'],
    ['username=alice\\npassword=x\n', 'username=alice\npassword=x\n'],
    ['username=alice;\npassword=x\n'],
    ['username=alice\npassword=<x>\n'],
    ['username=alice\npassword=a\\$b\n'],
    ['username=a,b\npassword=x\n'],
  ]) {
    assert.equal(serious(lint(written, { target })).length, 1, written);
    assert.equal(text(fix(written, { target })), repaired);
  }
  assert.deepEqual(lint('# NAS\nusername=alice\npassword=a#b;c=d,"e\ndomain=CORP\n', { target }).diagnostics, []);
});

test('a spoilt nofail is one finding, not a stalled boot as well', () => {
  for (const options of ['guest,no_fail', 'guest;nofail', 'guest,x-systemd.automout'])
    assert.equal(serious(lint(`//nas/data /mnt/x cifs ${options} 0 0\n`, { target })).length, 1, options);
  assert.deepEqual(rulesOf(lint('//nas/data /mnt/x cifs guest,noauto,auto 0 0\n', { target }).diagnostics), [
    'boot-stall',
    'overridden-option',
  ]);
});

test('odd but working sources draw nothing', () => {
  for (const line of ['/dev/nfs / nfs defaults 1 1', '/dev/disk/by-label/My\\x20Disk /mnt/x ext4 defaults 0 2'])
    assert.deepEqual(serious(lint(`${line}\n`, { target })), [], line);
});

const hex = (length) => fc.stringMatching(new RegExp(`^[a-f][0-9a-f]{${length - 1}}$`));
const groups = (...lengths) => fc.tuple(...lengths.map(hex)).map((parts) => parts.join('-'));
const upper = (arbitrary) => arbitrary.map((value) => value.toUpperCase());
const tagged = (tag, value, ...types) => fc.tuple(fc.constant(tag), value, fc.constantFrom(...types));

test('a tag as blkid prints it draws nothing; in the other case it is repaired, and a digit short it is an error', () =>
  check(
    fc.property(
      fc.oneof(
        tagged('UUID', groups(8, 4, 4, 4, 12), 'ext4', 'xfs', 'btrfs', 'auto'),
        tagged('UUID', upper(groups(4, 4)), 'vfat', 'exfat'),
        tagged('UUID', upper(hex(16)), 'ntfs', 'ntfs-3g'),
        tagged('PARTUUID', fc.oneof(groups(8, 4, 4, 4, 12), groups(8, 2)), 'ext4', 'vfat'),
      ),
      fc.constantFrom('§=¤', '§="¤"', '/dev/disk/by-§/¤'),
      fc.nat(),
      ([tag, value, type], form, index) => {
        const name = form.startsWith('/') ? tag.toLowerCase() : tag;
        const line = (written) => `${form.replace('§', name).replace('¤', written)} /mnt/x ${type} defaults 0 0\n`;
        assert.deepEqual(serious(lint(line(value), { target })), []);
        const otherCase = line(/[a-f]/.test(value) ? value.toUpperCase() : value.toLowerCase());
        const digits = [...value.matchAll(/[^-]/g)];
        const short = line([...value].toSpliced(digits[index % digits.length].index, 1).join(''));
        for (const wrong of [otherCase, short])
          assert.deepEqual(rulesOf(errors(lint(wrong, { target }))), ['bad-source'], wrong);
        assert.equal(text(fix(otherCase, { target })), line(value));
      },
    ),
    150,
  ));

test('identifiers of other forms are left alone', () => {
  for (const [source, type] of [
    ['UUID=2024-02-29-23-59-59-00', 'iso9660'],
    ['UUID=5e4f3a2b1c0d9e8f', 'udf'],
    ['UUID=5e4f3a2b1c0d9e8f', 'auto'],
    ['UUID=4d8b2a1c-5e6f7a8b-9c0d-001122aabbcc', 'vmfs'],
    ['PARTUUID=1234abcd-02', 'ext4'],
    ['LABEL=Data', 'ext4'],
  ]) {
    assert.deepEqual(serious(lint(`${source} /mnt/x ${type} ro 0 0\n`, { target })), [], source);
  }
});

test('the type of a bind or move means nothing', () => {
  for (const option of ['bind', 'rbind', 'move', 'ro,rbind']) {
    for (const type of ['nfs', 'nfs4', 'cifs', 'ext4', 'smbfs', 'bind', 'rbind', 'defaults', '-', '""', 'ncp']) {
      const line = `/data /export/data ${type} ${option},nofail 0 0\n`;
      assert.deepEqual(serious(lint(line, { target })), [], line);
    }
  }
});

test('a number too many loses nothing, so it is no error', () => {
  const found = (rest) =>
    lint(`https://dav.example.com/ /mnt/d davfs noauto,${rest}\n`, { target })
      .diagnostics.filter(({ rule }) => /^(trailing-text|space-in-options)$/.test(rule))
      .map(({ rule, severity }) => `${severity} ${rule}`);
  assert.deepEqual(['password=abc 0 0 0', 'ro 0 0 0 # x', 'ro 0 0 2', 'password=abc 12 0 0'].flatMap(found), [
    'info trailing-text',
    'info trailing-text',
    'warning trailing-text',
    'warning space-in-options',
  ]);
});

test('a message about a broken line holds for mount -a and for the boot', () => {
  const messageOf = (line, chosen) => serious(lint(`${line}\n`, { target: chosen, kind: 'fstab' }))[0].message;
  for (const [line, atBoot] of [
    ['LABEL=data /mnt/my data ext4 defaults 0 2', 'systemd tries to mount type `data` on `/mnt/my`'],
    ['LABEL=data /srv ext4 defaults, noatime 0 2', 'systemd ignores the options after the space'],
    ['LABEL=root / ext4 defaults, noatime 0 1', 'systemd fails to remount /'],
    ['LABEL=data /srv', 'systemd guesses the type'],
    ['LABEL=data /srv ext4 defaults O O', 'only systemd reads it'],
    ['LABEL=data /srv ext4 # the big disk', 'systemd reads `#` as the options'],
    ['LABEL=data /srv ntfs ntfs-3g defaults 0 0', 'systemd reads `ntfs-3g` as the options'],
  ]) {
    assert.ok(messageOf(line, target).includes(`\`mount -a\` ignores the line and ${atBoot}`), line);
    for (const oneReader of ['ubuntu@14.04', 'debian@12,systemd@259'])
      assert.match(messageOf(line, oneReader), /so the line is ignored/);
  }
  assert.match(messageOf('LABEL=My Disk /mnt/x ext4 defaults 0 2', target), /so the line is ignored/);
  assert.match(messageOf('tmpfs /a tmpfs ro\0 0 0', target), /ignores the rest of this line and all of the next/);
  assert.match(messageOf('tmpfs mnt/a tmpfs ro 0 0', target), /systemd treats it as relative to \//);
  assert.match(messageOf('tmpfs mnt tmpfs ro 0 0', target), /systemd skips the entry/);
  assert.deepEqual(errors(lint('LABEL=swap none swap pri=high,discard=all 0 0\n', { target })), []);
});

const SOURCES = ['//nas/data', '//nas/My Photos', '\\\\nas\\data', "'//nas/data'", 'nas:/data', '//nas'];
const SLIPS = ['sec=ntlm', 'vers=9', 'nolock', 'password=pa,ss', 'pwd=pa,ss', 'rsize=1M', 'NoPerm', 'uid=1000', 'ro'];

/** A line with several mistakes at once, of which the outer ones keep the inner ones from being read. */
const muddled = fc
  .tuple(
    fc.constantFrom(...SOURCES),
    fc.constantFrom('/mnt/x', '/mnt/my data'),
    fc.constantFrom('cifs ', 'cifs,', '"cifs" ', 'CIFS ', 'smbfs '),
    fc.uniqueArray(fc.constantFrom(...SLIPS), { minLength: 1, maxLength: 3 }),
    fc.constantFrom(',', ',', ', ', ';', ',\\\n '),
    fc.constantFrom(' 0 0', ' 0 0# x', ' # x', ' 0 0 nofail'),
  )
  .map(([source, at, type, slips, joint, end]) => `${source} ${at} ${type}${['guest', ...slips].join(joint)}${end}\n`);

test('every error in the repaired file was reported for the original', () =>
  check(
    fc.property(fc.oneof(muddled, muddled, anyBytes), (input) => {
      const options = { target, kind: 'fstab' };
      const before = rulesOf(errors(lint(input, options)));
      for (const rule of rulesOf(errors(lint(fix(input, options), options)))) {
        assert.ok(before.includes(rule), rule);
        before.splice(before.indexOf(rule), 1);
      }
    }),
    300,
  ));

test('a mistake behind another is placed in the text as it stands, in a short file or a long one', () => {
  const line = '//nas/My Photos /mnt/p cifs username=alice,password=pa,ss,uid=1000,nolock 0 0\n';
  for (const padding of [0, 2000]) {
    const report = lint(`${`# ${'-'.repeat(40)}\n`.repeat(padding)}${line}tmpfs /a tmpfs ro 0 0\n`, { target });
    assert.deepEqual(
      errors(report).map(({ rule, line: number, column }) => [rule, number - padding, line.substr(column - 1, 6)]),
      [
        ['unescaped-space', 1, ' Photo'],
        ['password-cut', 1, 'pa,ss,'],
        ['cifs/unsupported-option', 1, 'nolock'],
      ],
    );
    assert.doesNotMatch(JSON.stringify(report), /pa,ss|`ss`/);
  }
});
