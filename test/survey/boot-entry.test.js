// Which entry boots next, by the files of each boot loader.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { nextKernel } from '../../src/base/host/kernels.js';
import { memoryHost } from '../../src/base/host/memory.js';
import { entryForKernel, nextEntry } from '../../src/survey/boot-entry/next-entry.js';
import { efiProgram, variable } from '../support/efi.js';

const item = (title, id, release, words = '') => `menuentry '${title}' --class os $id_option '${id}' {
  if [ x$grub_platform = xxen ]; then insmod xzio; fi
  search --no-floppy --fs-uuid --set=root 1111
  linux /vmlinuz-${release} root=UUID=2222 ro ${words} \\
    quiet
  initrd /initrd.img-${release}
}`;
const HEAD = `if [ -s $prefix/grubenv ]; then load_env; fi
if [ "\${next_entry}" ] ; then
  set default="\${next_entry}"
else
  set default="DEFAULT"
fi
if [ x"\${feature_menuentry_id}" = xy ]; then id_option="--id"; else id_option=""; fi # a comment's quote
`;
const MENU = `${item('Debian', 'simple', '6.12.1')}
submenu 'Advanced options' $id_option 'advanced' {
${item('Linux 6.12.1', 'new', '6.12.1', 'rootflags=discard')}
${item("Bob'\\''s Linux 6.1.0", 'old', '6.1.0')}
}
if [ "$grub_platform" = "efi" ]; then menuentry 'Firmware' { fwsetup; }; fi
if [ -f \${config_directory}/custom.cfg ]; then source \${config_directory}/custom.cfg; fi
`;
const KERNELS = Object.fromEntries(
  ['6.12.1', '6.1.0'].flatMap((release) => ['vmlinuz', 'initrd.img'].map((name) => [`/boot/${name}-${release}`, ''])),
);
const follow = (files, more) => nextEntry({ ...memoryHost({ files: { ...KERNELS, ...files } }), ...more });
const grub = (wanted, environment = '', menu = MENU) => ({
  '/boot/grub/grub.cfg': HEAD.replace('DEFAULT', () => wanted) + menu,
  '/boot/grub/grubenv': `# GRUB Environment Block\n${environment}\n####`,
});
const running = { running: { privileged: true, run: () => undefined } };

test("GRUB's default is a number, a title or an id, through submenus and its saved environment", () => {
  for (const [wanted, environment, release] of [
    ['0', '', '6.12.1'],
    ['1>1', '', '6.1.0'],
    ['advanced>old', '', '6.1.0'],
    ["Advanced options>Bob's Linux 6.1.0", '', '6.1.0'],
    ['old', '', '6.12.1'],
    ['${saved_entry}', '', '6.12.1'],
    ['${saved_entry}', 'saved_entry=1>old', '6.1.0'],
    ['${saved_entry}', 'saved_entry=0\nnext_entry=1>1', '6.1.0'],
    ['0', 'saved_entry=1>1', '6.12.1'],
  ])
    assert.equal(follow(grub(wanted, environment)).entry?.release, release, `${wanted} ${environment}`);
  assert.deepEqual(follow(grub('1>0')).entry, {
    file: '/boot/grub/grub.cfg',
    line: 19,
    words: ['root=UUID=2222', 'ro', 'rootflags=discard'],
    editedIn: '/etc/default/grub',
    appliedBy: 'grub-mkconfig -o /boot/grub/grub.cfg',
    release: '6.12.1',
    filesystem: '1111',
    kernel: { written: '/vmlinuz-6.12.1', path: '/boot/vmlinuz-6.12.1', state: 'there' },
    initramfs: [{ written: '/initrd.img-6.12.1', path: '/boot/initrd.img-6.12.1', state: 'there' }],
  });
});

test('an entry that was typed by hand is edited where it was typed', () => {
  const own = item('Own', 'own', '6.1.0');
  const editedIn = (files) => follow(files).entry.editedIn;
  const menu = `### BEGIN /etc/grub.d/10_linux ###\n${MENU}### BEGIN /etc/grub.d/40_custom ###\n${own}\n`;
  assert.deepEqual(
    [grub('0', '', menu), grub('own', '', menu), { ...grub('own'), '/boot/grub/custom.cfg': own }].map(editedIn),
    ['/etc/default/grub', '/etc/grub.d/40_custom', '/boot/grub/custom.cfg'],
  );
});

test('on btrfs, the saved environment goes on in a sector of the device', () => {
  const files = grub('0', 'env_block=512+1');
  const load = 'if [ "${env_block}" ]; then set env_block="(${root})${env_block}"; load_env -f "${env_block}"; fi\n';
  files['/boot/grub/grub.cfg'] = files['/boot/grub/grub.cfg'].replace('\n', () => `\n${load}`);
  files['/proc/cmdline'] = 'BOOT_IMAGE=/vmlinuz-6.12.1';
  files['/proc/self/mountinfo'] = '1 0 0:30 / /boot rw - btrfs /dev/sda2 rw\n';
  const withSector = (text) => {
    const output = Buffer.from(text.padEnd(512, '#')).toString('hex').replace(/../g, ' $&');
    const run = (_, args) =>
      args.join(' ').endsWith('-j 262144 -N 512 /dev/sda2') ? { status: 0, output } : undefined;
    return follow(files, { running: { privileged: true, run } }).entry?.release;
  };
  const HEADER = '# GRUB Environment Block\n';
  assert.deepEqual([HEADER, `${HEADER}next_entry=1>1\n`, 'other'].map(withSector), ['6.12.1', '6.1.0', undefined]);
});

test('what cannot be followed is not guessed', () => {
  const unsure = (value) => `if hwmatch x; then set extra=${value}; fi\n${item('a', 'a', '6.1.0', '$extra')}`;
  assert.equal(follow(grub('0', '', unsure('vt.handoff=7'))).entry.release, '6.1.0');
  for (const files of [
    grub('0', '', unsure('rootflags=ro')),
    grub('1'),
    grub('2'),
    grub('0', '', "menuentry 'Windows' { chainloader +1; }"),
    grub('0', '', `probe --set=extra --fs-uuid $root\n${item('a', 'a', '6.1.0', '$extra')}`),
    grub('0', '', `load_env -f (hd0,1)512+1\n${MENU}`),
    grub('0', '', MENU.slice(0, 300)),
    grub('0', '', `function f { f; }\nf\n${MENU}`),
    grub('0', '', 'if '.repeat(10_000)),
    { ...grub('0'), '/boot/loader/loader.conf': '', '/boot/loader/entries/a.conf': 'linux /vmlinuz-6.1.0\n' },
  ])
    assert.equal(follow(files).entry, undefined, files['/boot/grub/grub.cfg'].slice(HEAD.length, HEAD.length + 60));
});

test('any script gives an entry or a gap', () => {
  const words = [
    'if',
    'then',
    'fi',
    'else',
    '{',
    '}',
    '\n',
    ';',
    'menuentry',
    'linux',
    '"',
    "'",
    '$a',
    '\\',
    '[',
    'for',
    'do',
    '#',
  ];
  const script = fc.array(fc.constantFrom(...words), { maxLength: 30 }).map((parts) => parts.join(' '));
  fc.assert(
    fc.property(script, (text) => {
      const { entry, gap } = follow({ '/boot/grub/grub.cfg': text });
      assert.notEqual(entry === undefined, gap === undefined);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a running machine that GRUB did not start, or a container, has no entry', () => {
  const started = (commandLine, more) =>
    follow({ ...grub('0'), '/proc/cmdline': commandLine, ...more }, running).entry?.release;
  assert.deepEqual(
    [
      started('BOOT_IMAGE=/vmlinuz ro'),
      started('root=/dev/vda ro'),
      started('BOOT_IMAGE=/vmlinuz', { '/.dockerenv': '' }),
    ],
    ['6.12.1', undefined, undefined],
  );
});

const specified = (release, options, more = '') =>
  `title Linux ${release}\nversion ${release}\nlinux /vmlinuz-${release}\ninitrd /initrd.img-${release} $tuned_initrd\noptions ${options}\n${more}`;

test('GRUB on RHEL takes the entries of the specification, with kernelopts from its environment', () => {
  const rhel = (environment) => ({
    '/boot/grub2/grub.cfg': `${HEAD.replace('DEFAULT', () => '${saved_entry}')}blscfg\n`,
    '/boot/grub2/grubenv': `kernelopts=root=/dev/mapper/rhel-root rd.lvm.lv=rhel/root rhgb\n${environment}\n`,
    '/boot/loader/entries/f00-6.1.0.conf': specified('6.1.0', '$kernelopts $tuned_params'),
    '/boot/loader/entries/f00-6.12.1.conf': specified('6.12.1', 'root=LABEL=own'),
    '/boot/loader/entries/f00-0-rescue.conf': specified('0-rescue', '$kernelopts'),
  });
  const told = ({ entry: { release, words, editedIn, initramfs } }) => [
    release,
    words.join(' '),
    editedIn,
    initramfs.length,
  ];
  assert.deepEqual(told(follow(rhel(''))), ['6.12.1', 'root=LABEL=own', '/boot/loader/entries/f00-6.12.1.conf', 1]);
  for (const saved of ['f00-6.1.0', 'Linux 6.1.0', '1'])
    assert.deepEqual(told(follow(rhel(`saved_entry=${saved}`))), [
      '6.1.0',
      'root=/dev/mapper/rhel-root rd.lvm.lv=rhel/root',
      '/etc/default/grub',
      1,
    ]);
});

test('systemd-boot goes by its variables, its default and its order, and reads unified images', () => {
  const entries = {
    '/boot/loader/entries/a-6.1.0.conf': 'linux /vmlinuz-6.1.0\noptions root=LABEL=a\n',
    '/boot/loader/entries/a-6.12.1+3.conf': 'linux /vmlinuz-6.12.1\noptions root=LABEL=a\noptions rw\n',
    '/boot/loader/entries/a-7.0+0-3.conf': 'linux /vmlinuz-7.0\n',
  };
  assert.deepEqual(follow(entries).entry.words, ['root=LABEL=a', 'rw']);
  assert.equal(follow({ ...entries, '/boot/loader/loader.conf': 'default a-6.1.*\n' }).entry.release, '6.1.0');
  assert.equal(follow({ ...entries, '/boot/loader/loader.conf': 'default @saved\n' }).entry, undefined);
  const once = { ...variable('LoaderInfo', 'systemd-boot 257'), ...variable('LoaderEntryOneShot', 'a-6.1.0.conf') };
  assert.equal(follow({ ...entries, ...once }, running).entry.release, '6.1.0');

  const sections = {
    '.osrel': 'ID=arch',
    '.cmdline': 'root=LABEL=u quiet',
    '.uname': '6.9.1',
    '.initrd': 'abc',
    '.linux': '',
  };
  const { words, release, kernel, initramfs } = follow({ '/efi/EFI/Linux/a.efi': efiProgram(sections) }).entry;
  assert.deepEqual([words, release, kernel.state, initramfs[0].part.bytes], [['root=LABEL=u'], '6.9.1', 'there', 3]);
  assert.equal(follow({ '/efi/EFI/Linux/a.efi': efiProgram(sections, 100) }).entry.kernel.state, 'cut-short');
});

test("a Raspberry Pi's command line is the first line of the file that config.txt names", () => {
  const pi = (config) =>
    follow({
      '/boot/firmware/config.txt': config,
      '/boot/firmware/cmdline.txt': 'console=tty1 root=PARTUUID=0a-02 rootwait\r\nrootflags=x\n',
      '/boot/firmware/other.txt': 'root=LABEL=writable',
    }).entry;
  assert.deepEqual([pi('').words, pi('').initramfs], [['root=PARTUUID=0a-02'], []]);
  assert.equal(pi('auto_initramfs=1\n').initramfs, undefined);
  assert.deepEqual(pi('[all]\ncmdline=other.txt\n').words, ['root=LABEL=writable']);
  assert.equal(pi('initramfs initrd.img followkernel\n').initramfs[0].state, 'missing');
  assert.equal(pi('[pi5]\ncmdline=other.txt\n'), undefined);
});

test("an x86 kernel's header outranks its name, and shows that it is cut short", () => {
  const image = Buffer.alloc(8192);
  image.write('HdrS', 0x202);
  image.writeUInt16LE(0x400, 0x20e);
  image.write('6.9.7-arch1-1 (linux@archlinux)', 0x600);
  image.writeUInt32LE((8192 - 512) / 16, 0x1f4);
  const told = (bytes) => {
    const { release, kernel } = follow({ ...grub('0'), '/boot/vmlinuz-6.12.1': bytes }).entry;
    return [release, kernel.state];
  };
  assert.deepEqual(
    [told(image), told(image.subarray(0, 5000))],
    [
      ['6.9.7-arch1-1', 'there'],
      ['6.9.7-arch1-1', 'cut-short'],
    ],
  );
});

test('no login on a command line is kept', () => {
  const words = 'netroot=iscsi:bob:Hunter2@nas::::iqn root=cifs://bob:Hunter2@nas/a rootflags=password=Hunter2';
  assert.doesNotMatch(JSON.stringify(follow(grub('0', '', item('a', 'a', '6.1.0', words)))), /Hunter2/);
});

test('a kernel that was just installed takes the place of the present one in its entry', () => {
  const files = { ...KERNELS, ...grub('0'), '/boot/vmlinuz-7.0.1': '' };
  const host = memoryHost({ files });
  const paths = (release) => entryForKernel(host, nextEntry(host).entry, release).initramfs?.map(({ path }) => path);
  assert.deepEqual(['6.1.0', '7.0.1', '8.0'].map(paths), [['/boot/initrd.img-6.1.0'], [], undefined]);
});

test('without an entry, the next kernel is the newest, whatever lies beside its image', () => {
  const next = (now, ...paths) =>
    nextKernel(memoryHost({ files: Object.fromEntries(paths.map((path) => [path, ''])) }), now);
  assert.equal(
    next('6.4.0-1-default', '/boot/vmlinux-6.4.0-2-default.gz', '/boot/Image-6.4.0-2-default'),
    '6.4.0-2-default',
  );
  assert.equal(next('6.1.0-1', '/boot/vmlinuz-6.1.0-2', '/boot/vmlinuz-6.1.0-2.sig'), '6.1.0-2');
  assert.equal(next('6.9.7-arch1-1', '/usr/lib/modules/6.9.7-arch2-1/vmlinuz'), '6.9.7-arch2-1');
});

const MINIMAL = `set timeout=5\n${item('a', 'a', '6.1.0')}\n`;
const withEntry = (text, script = 'blscfg\n', more = {}) => ({
  '/boot/grub2/grub.cfg': script,
  '/boot/loader/entries/a.conf': text,
  ...more,
});

test("SUSE's snapshot menu and saved sector do not hide the default entry", () => {
  const script = `set btrfs_relative_path="y"
if [ -f \${config_directory}/grubenv ]; then load_env -f \${config_directory}/grubenv; fi
if [ "\${env_block}" ] ; then set env_block="(\${root})\${env_block}"; load_env -f "\${env_block}"; fi
${item('SLES', 'simple', '6.1.0', '${extra_cmdline}')}
btrfs-mount-subvol ($root) /.snapshots @/.snapshots
if [ -f "/.snapshots/grub-snapshot.cfg" ]; then source "/.snapshots/grub-snapshot.cfg"; fi\n`;
  const menu = 'if [ -z "$extra_cmdline" ]; then submenu "Snapshots" { source "/.snapshots/2/grub-snapshot.cfg"; }; fi';
  const files = { '/boot/grub2/grub.cfg': script, '/boot/grub2/grubenv': 'env_block=512+1\n' };
  for (const more of [{}, { '/.snapshots/grub-snapshot.cfg': menu }]) {
    const { release, appliedBy } = follow({ ...files, ...more }).entry;
    assert.deepEqual([release, appliedBy], ['6.1.0', 'grub2-mkconfig -o /boot/grub2/grub.cfg']);
  }
});

test('a script that sets its prefix again, as on CoreOS, is followed, and so is blsdir', () => {
  const script = `if [ -d (md/md-boot)/grub2 ]; then set boot=md/md-boot; set prefix=($boot)/grub2
else search --label boot --set boot; fi
set root=$boot
if [ -f $prefix/console.cfg ]; then source $prefix/console.cfg; fi
if [ -f "($boot)/ignition.firstboot" ]; then source "($boot)/ignition.firstboot"; set first="ignition.firstboot"; fi
blscfg\n`;
  assert.deepEqual(follow(withEntry(specified('6.1.0', 'root=LABEL=a $first'), script)).entry.words, ['root=LABEL=a']);
  const elsewhere = { '/boot/other/b.conf': specified('6.12.1', 'root=LABEL=b') };
  const releaseWith = (start) => follow(withEntry(specified('6.1.0', 'ro'), start, elsewhere)).entry?.release;
  assert.deepEqual(
    ['set blsdir=/other\nblscfg', 'blscfg --path /other', 'set blsdir=/root/boot/loader/entries\nblscfg'].map(
      releaseWith,
    ),
    ['6.12.1', '6.12.1', '6.1.0'],
  );
});

test('blscfg stops at a blank line and takes the first options, and systemd-boot does neither', () => {
  const text = 'linux /vmlinuz-6.1.0\noptions root=LABEL=a\noptions rw\n\ninitrd /initrd.img-6.1.0\n';
  const told = ({ entry: { words, initramfs, skipped = [] } }) => [
    words,
    initramfs.length,
    skipped.map((it) => it.line),
  ];
  assert.deepEqual(told(follow(withEntry(text))), [['root=LABEL=a'], 0, [3, 4]]);
  assert.deepEqual(told(follow({ '/boot/loader/entries/a.conf': text })), [['root=LABEL=a', 'rw'], 1, []]);
});

test('systemd-boot skips an entry whose kernel is gone, and the grub.cfg of proxmox-boot-tool is not used', () => {
  const { release, skipped } = follow({
    '/boot/loader/loader.conf': 'default b.conf\n',
    '/boot/loader/entries/a.conf': 'linux /vmlinuz-6.1.0\n',
    '/boot/loader/entries/b.conf': 'linux /vmlinuz-7.0\n',
  }).entry;
  assert.deepEqual([release, skipped[0].file], ['6.1.0', '/boot/loader/entries/b.conf']);
  assert.match(follow({ ...grub('0'), '/etc/kernel/proxmox-boot-uuids': 'EA72-BD09\n' }).gap, /^proxmox-boot-tool/);
});

test('GRUB asks for a login, a passphrase or a choice', () => {
  const prompts = (files) =>
    (follow(files).entry.prompts ?? []).map((it) => `${it.kind}${it.isCertain ? '' : '?'}`).join();
  const locked = 'set superusers="root"\npassword root Hunter2\n';
  for (const [script, wanted] of [
    [locked + MINIMAL, 'password'],
    [locked + MINIMAL.replace('--class', '--unrestricted --class'), ''],
    [
      `${locked}set default="0>0"\nsubmenu s { ${item('a', 'a', '6.1.0').replace('--class', '--unrestricted --class')}\n}`,
      'password',
    ],
    [MINIMAL.replace('search', 'cryptomount -u 12\nsearch'), 'passphrase'],
    [`cryptomount -u 12 -P tpm2\n${MINIMAL.replace('search', 'cryptomount -u 12\nsearch')}`, 'passphrase?'],
    [`${MINIMAL}menuentry other { cryptomount -u 12; }`, ''],
    [`${MINIMAL}set timeout=-1`, 'choice'],
  ]) {
    assert.equal(prompts({ '/boot/grub/grub.cfg': script }), wanted, script);
    assert.doesNotMatch(JSON.stringify(follow({ '/boot/grub/grub.cfg': script })), /Hunter2/);
  }
  const users = (value) => prompts(withEntry(specified('6.1.0', 'ro', `grub_users ${value}\n`), `${locked}blscfg`));
  assert.deepEqual(['$grub_users', 'root'].map(users), ['', 'password']);
});

test('a file in grub.d that overrides the command line is the one to edit', () => {
  const cloud = '/etc/default/grub.d/50-cloudimg-settings.cfg';
  const remedy = (text) => {
    const settings = { '/etc/default/grub': 'GRUB_CMDLINE_LINUX="rootflags=discard"\n', [cloud]: text };
    const { editedIn, setIn } = follow({ ...grub('1>0'), ...settings }).entry;
    return [editedIn, setIn];
  };
  assert.deepEqual(remedy('GRUB_CMDLINE_LINUX_DEFAULT="console=ttyS0"\n'), [
    cloud,
    { 'rootflags=discard': '/etc/default/grub' },
  ]);
  assert.deepEqual(remedy('GRUB_CMDLINE_LINUX_DEFAULT="$GRUB_CMDLINE_LINUX_DEFAULT ro"\n'), [
    '/etc/default/grub',
    { ro: cloud },
  ]);
});

test("any of a loader's files that cannot be read is named, and no entry is chosen without it", () => {
  const machines = [
    { ...grub('0'), '/boot/grub/custom.cfg': '' },
    withEntry(specified('6.1.0', 'ro')),
    { '/boot/loader/loader.conf': '', '/boot/loader/entries/a.conf': specified('6.1.0', 'ro') },
    {
      '/boot/firmware/config.txt': 'include more.txt\n',
      '/boot/firmware/more.txt': '',
      '/boot/firmware/cmdline.txt': 'ro',
    },
  ];
  for (const files of machines) {
    assert.ok(follow(files).entry);
    for (const path of Object.keys(files)) {
      const { readFile } = memoryHost({ files });
      const refusing = (state) => ({ readFile: (it) => (it === path ? { state, reason: 'why' } : readFile(it)) });
      for (const { gap } of [
        follow(files, refusing('unusable')),
        follow(files, refusing('unknown')),
        follow({ ...files, [path]: Buffer.from('\ufeffdefault a\n', 'utf16le') }),
        follow({ ...files, [path]: 'a'.repeat(100_000) }),
      ])
        assert.ok(gap?.startsWith(`${path} could not be read: `), `${path}: ${gap}`);
    }
  }
});

test('a script that is empty or grows without bound is named, and blanks after a key do not count', () => {
  const gapOf = (script) => follow({ '/boot/grub/grub.cfg': script }).gap;
  assert.equal(gapOf(''), '/boot/grub/grub.cfg has no boot entry');
  assert.match(
    gapOf(`set a=x\n${'set a="$a$a"\n'.repeat(40)}${MINIMAL}`),
    /^\/boot\/grub\/grub.cfg:\d+ expands to more/,
  );
  const calls = Array.from({ length: 30 }, (_, n) => `function f${n} { f${n + 1}; f${n + 1}; }\n`).join('');
  assert.match(
    gapOf(`${calls}set a=${'a'.repeat(60_000)}\nfunction f30 { echo $a; }\nf0\n${MINIMAL}`),
    /too many commands/,
  );
  const padded = `title${' '.repeat(100_000)}\n${specified('6.1.0', 'ro')}`;
  assert.equal(follow({ '/boot/loader/entries/a.conf': padded }).entry.release, '6.1.0');
});
