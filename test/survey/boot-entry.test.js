// Which entry boots next, by the files of each boot loader.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { nextKernel } from '../../src/base/host/kernels.js';
import { memoryHost } from '../../src/base/host/memory.js';
import { entryForKernel, nextEntry } from '../../src/survey/boot-entry/next-entry.js';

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

function unified(sections, cut = 0) {
  const image = Buffer.alloc(4096 + 512 * Object.keys(sections).length);
  image.write('MZ');
  image.writeUInt32LE(64, 0x3c);
  image.write('PE', 64);
  image.writeUInt16LE(Object.keys(sections).length, 70);
  for (const [index, [name, text]] of Object.entries(sections).entries()) {
    const [at, offset] = [88 + 40 * index, 4096 + 512 * index];
    image.write(name, at);
    for (const field of [8, 16]) image.writeUInt32LE(name === '.linux' ? 512 : text.length, at + field);
    image.writeUInt32LE(offset, at + 20);
    image.write(text, offset);
  }
  return image.subarray(0, image.length - cut);
}

test('systemd-boot goes by its variables, its default and its order, and reads unified images', () => {
  const entries = {
    '/boot/loader/entries/a-6.1.0.conf': 'linux /vmlinuz-6.1.0\noptions root=LABEL=a\n',
    '/boot/loader/entries/a-6.12.1+3.conf': 'linux /vmlinuz-6.12.1\noptions root=LABEL=a\noptions rw\n',
    '/boot/loader/entries/a-7.0+0-3.conf': 'linux /vmlinuz-7.0\n',
  };
  const variable = (name, text) => ({
    [`/sys/firmware/efi/efivars/${name}-4a67b082-0a4c-41cf-b6c7-440b29bb8c4f`]: Buffer.from(`\0\0${text}\0`, 'utf16le'),
  });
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
  const { words, release, kernel, initramfs } = follow({ '/efi/EFI/Linux/a.efi': unified(sections) }).entry;
  assert.deepEqual([words, release, kernel.state, initramfs[0].part.bytes], [['root=LABEL=u'], '6.9.1', 'there', 3]);
  assert.equal(follow({ '/efi/EFI/Linux/a.efi': unified(sections, 100) }).entry.kernel.state, 'cut-short');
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
