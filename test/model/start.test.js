// The boot before systemd, on recorded machines whose entry or initramfs is changed here.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, fix, lint, memoryHost } from '../../src/index.js';
import { serious, text } from '../support/data.js';
import { recordedMachine } from '../support/surveys.js';

/** `words` are added to the command line, where the last of a key counts. */
function start(id, words, change = () => {}) {
  const { fstab, options } = recordedMachine(id, (survey, files) => {
    survey.commandLine = survey.entry.words = [...survey.entry.words, ...words];
    change(survey, files);
  });
  const report = boot(fstab, options);
  const [first] = [...report.causes, ...report.cautions];
  const rules = serious(lint(fstab, options)).map(({ rule }) => rule);
  assert.equal(text(fix(fstab, options)), fstab);
  return { ...report, rules, told: first ? `${first.steps[0].text}; ${first.repair}` : '' };
}
const [LVM, LUKS, RAID, BTRFS] = ['13-lvm', '13-luks', '11-raid', '14-btrfs'].map((name) => `${name}-untouched`);
const asDracut = (survey, words) => {
  Object.assign(survey.initramfs, { maker: 'dracut', words });
  survey.initramfs.programs.systemd = true;
};

test('the words for the root are held to the rules of a line, and the advice names the file to edit', () => {
  for (const [id, words, rule, told] of [
    [LVM, ['rootfstype=xfs'], 'wrong-type', /write `ext4`.* in \/etc\/default\/grub, then run `update-grub`/],
    [LVM, ['rootflags=noatmie'], 'unknown-option', /`noatime`.*\/etc\/default\/grub/],
    [
      BTRFS,
      ['rootflags=subvol=@gone'],
      'missing-subvolume',
      /no subvolume `@gone`.*`update-grub`, which writes `subvol=@rootfs`$/,
    ],
    [BTRFS, ['rootflags=compress=zstd'], 'bad-boot-entry', /`subvol=@rootfs` into the last `rootflags=`/],
  ]) {
    const report = start(id, words);
    assert.deepEqual([report.outcome, report.stage, report.rules], ['emergency', 'initramfs', [rule]], String(words));
    assert.match(report.told, told);
  }
  assert.equal(
    start(LVM, ['rootfstype=xfs'], ({ initramfs }) => (initramfs.drivers['fs-xfs'] = 'xfs')).causes.length,
    1,
  );
  assert.equal(start(BTRFS, ['rootflags=compress=zstd'], (survey) => asDracut(survey, [])).outcome, 'boots');
});

test('a root subvolume that was renamed takes GRUB with it', () => {
  const { stage, told } = start(BTRFS, ['rootflags=subvol=@old'], ({ entry }) => {
    entry.kernel = { written: '/@old/boot/vmlinuz' };
  });
  assert.equal(stage, 'boot-loader');
  assert.match(told, /`update-grub`.*`grub-install`/);
});

test("a mask on the kernel's command line counts, as on a real Debian 13", () => {
  const { mounts, told } = start(LVM, ['systemd.mask=boot-efi.mount']);
  assert.notEqual(mounts.find(({ target }) => target === '/boot/efi').state, 'mounted');
  assert.match(told, /remove `systemd\.mask=boot-efi\.mount`/);
});

test('the remount is judged against the first mount', () => {
  const remount = (words, option, change = () => {}) =>
    start(LVM, words, (survey, files) => {
      files['/etc/fstab'] = files['/etc/fstab'].replace('errors=remount-ro', option);
      change(survey.devices.find(({ path }) => path.endsWith('-root')).superblock);
    }).rootWritable;
  assert.deepEqual(
    [
      remount([], 'data=journal'),
      remount(['rootflags=data=journal'], 'data=ordered'),
      remount(['rootflags=data=journal'], 'noatime'),
      remount([], 'data=writeback', (superblock) => (superblock.defaults = ['data=writeback'])),
    ],
    [false, false, true, true],
  );
});

test('the initramfs must hold the drivers, tools and key that the root needs', () => {
  for (const [id, change, told] of [
    [
      LVM,
      ({ initramfs }) => (initramfs.programs.lvm = false),
      /does not contain `lvm`; run `apt install lvm2` if it is missing, then run `update-initramfs/,
    ],
    [LVM, ({ initramfs }) => (initramfs.drivers.virtio_blk = 'virtio_blk'), /does not contain the module virtio_blk/],
    [
      LVM,
      ({ initramfs }) => {
        const setting = 'modprobe.blacklist=virtio_blk';
        initramfs.denied = { virtio_blk: { module: 'virtio_blk', setting, at: "the kernel's command line" } };
      },
      /cannot load the module virtio_blk.*remove `modprobe\S+` in \/etc\/default\/grub/,
    ],
    [BTRFS, ({ initramfs }) => (initramfs.drivers['fs-btrfs'] = 'raid6_pq'), /does not contain the module raid6_pq/],
    [RAID, ({ initramfs }) => (initramfs.programs.mdadm = false), /does not contain `mdadm`/],
    [RAID, ({ initramfs }) => (initramfs.raidConfig = [['AUTO', '-all']]), /mdadm\.conf/],
    [LUKS, ({ initramfs }) => (initramfs.volumes[0].key = 'lost'), /does not contain the key file/],
    [LUKS, ({ initramfs }) => (initramfs.volumes[0].key = 'none'), /asks for the passphrase/],
    [LVM, (survey) => asDracut(survey, ['rd.lvm.lv=host-vg/var']), /add `rd\.lvm\.lv=host-vg\/root`/],
    [LVM, (survey) => asDracut(survey, ['rd.lvm=0']), /remove `rd\.lvm=0`/],
    [
      LVM,
      (survey) => asDracut(survey, ['rd.lvm.lv=host-vg/root', 'rd.lvm.lv=host-vg/old']),
      /host-vg\/old.*dracut --force/,
    ],
    [RAID, (survey) => asDracut(survey, []), /add `rd\.md\.uuid=(\w{8}:){3}\w{8}`/],
  ]) {
    const report = start(id, [], change);
    assert.deepEqual([report.outcome, report.stage], ['emergency', 'initramfs'], String(change));
    assert.match(report.told, told);
  }
});

test('dracut activates every volume group when it is told of none, as on a real Debian 13', () => {
  assert.equal(start(LVM, [], (survey) => asDracut(survey, [])).summary, 'This machine will boot');
});

test('what was not seen of the start raises no alarm, and earns no promise', () => {
  for (const [id, change] of [
    [LVM, (survey) => (survey.initramfs = undefined)],
    [LVM, ({ initramfs }) => Object.assign(initramfs, { state: 'partly-read', programs: {} })],
    [LVM, ({ initramfs }) => Object.assign(initramfs, { maker: undefined, programs: {} })],
    [LVM, ({ entry }) => Object.assign(entry, { filesystem: 'another', kernel: { written: '/a', state: 'missing' } })],
    [LUKS, ({ initramfs }) => (initramfs.volumes[0].key = 'other')],
    [BTRFS, ({ entry }) => entry.words.push('rootflags=subvol=@home')],
    [LVM, ({ entry }) => entry.words.push('fstab=no')],
  ]) {
    const { outcome, summary, unverified, rules } = start(id, [], change);
    assert.deepEqual(
      [outcome, summary, unverified.map(({ line }) => line), rules],
      ['boots', 'Nothing in this file stops the boot', [1], []],
      String(change),
    );
  }
});

test('a resume device that is gone delays initramfs-tools, and holds systemd up for ever', () => {
  const gone = (survey) => (survey.nodes['/dev/disk/by-label/gone'] = false);
  const late = start(LVM, ['resume=LABEL=gone'], gone);
  assert.deepEqual([late.outcome, late.waitSeconds, late.rules], ['boots', 30, ['missing-device']]);
  assert.deepEqual(start(LVM, ['resume=LABEL=gone', 'noresume'], gone).rules, []);
  assert.match(
    start(LVM, [], (survey) => (gone(survey), (survey.initramfs.words = ['resume=LABEL=gone']))).told,
    /conf\.d\/resume/,
  );
  const withSystemd = (survey) => {
    gone(survey);
    asDracut(survey, []);
    survey.initramfs.programs['systemd-hibernate-resume'] = true;
  };
  assert.match(start(LVM, ['resume=LABEL=gone', 'rd.auto'], withSystemd).summary, /forever/);
});

test('a line for / that names another device is told, and one for /usr fails in the initramfs', () => {
  const withLine = (change) => start(LVM, [], (_, files) => (files['/etc/fstab'] = change(files['/etc/fstab'])));
  assert.deepEqual(withLine((fstab) => fstab.replace('vg-root', 'vg-var')).rules, ['other-root-device']);
  assert.equal(withLine((fstab) => fstab.replace('/var ext4 defaults', '/usr ext4 nofail,bogus')).stage, 'initramfs');
});

test('under a root, the entry and the presence of its files are checked', () => {
  const under = (lines, more = {}) => {
    const files = { '/boot/vmlinuz-6.1.0': '', '/boot/initrd': '', '/dev/disk/by-label/root': '', ...more };
    const host = memoryHost({ files: { ...files, '/boot/loader/entries/a.conf': `linux /vmlinuz-6.1.0\n${lines}\n` } });
    return boot('LABEL=root / ext4 defaults 0 1\n', { target: 'debian@12', host, look: true }).stage;
  };
  assert.deepEqual(
    [
      under('initrd /initrd\noptions root=LABEL=root'),
      under('initrd /gone\noptions root=LABEL=root'),
      under('initrd /initrd\noptions root=LABEL=gone'),
      under('initrd /initrd\noptions root=LABEL=root rootflags=data=jornal'),
      under('options root=LABEL=root'),
      under('options root=PARTLABEL=a', { '/dev/disk/by-partlabel/a': '' }),
    ],
    [null, 'boot-loader', 'initramfs', 'initramfs', 'initramfs', null],
  );
});

const GONE = '11111111-2222-3333-4444-555555555555';
const notThere = (survey) => (survey.nodes[`/dev/disk/by-uuid/${GONE}`] = false);
const rootUuid = ({ devices }) => devices.find(({ format }) => format === 'linux_raid_member').tags.UUID;

test('dracut waits for what an rd. word names, if the image has the program for it', () => {
  for (const [word, program] of [
    ['rd.lvm.vg=old', 'lvm'],
    [`rd.md.uuid=${GONE}`, 'mdadm'],
    [`rd.luks.uuid=luks-${GONE}`, 'cryptsetup'],
  ]) {
    const withProgram = (isHeld) =>
      start(BTRFS, [word], (survey) => {
        asDracut(survey, []);
        notThere(survey);
        survey.logicalVolumes = [];
        survey.initramfs.programs = { systemd: true, [program]: isHeld };
      });
    const { stage, told } = withProgram(true);
    assert.deepEqual([stage, told.includes(`remove \`${word}\``)], ['initramfs', true], told);
    assert.equal(withProgram(false).summary, 'This machine will boot');
    assert.equal(start(BTRFS, [word], notThere).summary, 'This machine will boot');
  }
});

test('with fips=1, dracut needs boot= to name the device of a separate /boot', () => {
  const fips = (word) =>
    start(LVM, ['fips=1', ...word], (survey) => {
      asDracut(survey, []);
      notThere(survey);
      survey.initramfs.programs['fips.sh'] = true;
    });
  for (const word of [[], [`boot=UUID=${GONE}`], ['boot=/dev/vda2']])
    assert.match(fips(word).told, /write `boot=UUID=/);
  assert.equal(fips(['boot=/dev/vda3']).summary, 'This machine will boot');
});

test('a root on firmware RAID, and words inside a packed image, raise no alarm', () => {
  const onRst = (survey) => {
    asDracut(survey, [`rd.md.uuid=${rootUuid(survey)}`]);
    for (const device of survey.devices.filter(({ format }) => format === 'linux_raid_member'))
      Object.assign(device, { format: 'isw_raid_member', tags: {} });
  };
  const packed = (survey) => Object.assign(survey.initramfs, { maker: 'dracut', state: 'partly-read', programs: {} });
  for (const change of [onRst, packed]) {
    const { outcome, rules, unverified } = start(RAID, [], change);
    assert.deepEqual([outcome, rules, unverified.length], ['boots', [], 1]);
  }
});

test('a truncated unified image is to be built again, because no package contains it', () => {
  const { fstab, options } = recordedMachine('14-uki-image-cut-short');
  assert.match(boot(fstab, options).causes[0].repair, /^free some space .*, then run `kernel-install add /);
});

test("dracut's shell starts even while systemd waits for the resume device", () => {
  const { fstab, options } = recordedMachine('14-bls-swap-volume-removed');
  assert.match(boot(fstab, options).summary, /^This machine will stop in the initramfs/);
});

test('systemd waits 90 s for a resume device on RHEL 8, as long as resumeflags= says, or not at all without its service', () => {
  const waitOf = (target, hasService, ...words) => {
    const { fstab, options } = recordedMachine(LVM, (survey) => {
      survey.commandLine = survey.entry.words = [...survey.entry.words, `resume=UUID=${GONE}`, ...words];
      asDracut(survey, []);
      notThere(survey);
      survey.initramfs.programs['systemd-hibernate-resume'] = hasService;
    });
    return boot(fstab, { ...options, target }).waitSeconds;
  };
  assert.deepEqual(
    [
      waitOf('rhel@8', true),
      waitOf('rhel@9', true),
      waitOf('rhel@9', false),
      waitOf('rhel@9', true, 'resumeflags=x-systemd.device-timeout=5'),
    ],
    [90, null, 0, 5],
  );
});

test('the advice fits the machine: grubby, the file in grub.d, and PARTUUID without an initramfs', () => {
  const toldWith = (id, words, facts, change = () => {}) =>
    start(id, words, (survey) => (notThere(survey), Object.assign(survey.entry, facts), change(survey))).told;
  assert.match(
    toldWith(LVM, ['rd.lvm.lv=host-vg/var'], { hasGrubby: true }, (survey) => asDracut(survey, [])),
    /`grubby --update-kernel=ALL '--args=rd.lvm.lv=host-vg\/var rd.lvm.lv=host-vg\/root'`/,
  );
  const [word, file] = [`resume=UUID=${GONE}`, '/etc/default/grub.d/50-cloud.cfg'];
  assert.match(toldWith(LVM, [word], { setIn: { [word]: file } }), /in \S+50-cloud.cfg, then run `update-grub`/);
  const pi = { file: '/boot/cmdline.txt', editedIn: '/boot/cmdline.txt', appliedBy: undefined, initramfs: [] };
  assert.match(toldWith(BTRFS, [`root=UUID=${GONE}`], pi), /write `root=PARTUUID=[\da-f-]+` in \/boot\/cmdline.txt/);
});

test('a loader that waits for a person, or cannot find its own files, does not boot', () => {
  const withLoader = (facts) => (survey) => (
    notThere(survey),
    (survey.loader = { name: 'GRUB', config: survey.entry.file, ...facts })
  );
  for (const [change, told] of [
    [({ entry }) => (entry.prompts = [{ kind: 'passphrase', isCertain: true }]), /`cryptomount`/],
    [withLoader({ bootCode: { disk: '/dev/vda', isThere: false } }), /run `grub-install \/dev\/vda`/],
    [
      withLoader({ pointer: { file: '/boot/efi/EFI/debian/grub.cfg', filesystem: GONE } }),
      /UUID of \/boot in \/boot\/efi/,
    ],
    [withLoader({ emptyMenu: '/boot/grub/grub.cfg' }), /run `grub-mkconfig -o \/boot\/grub\/grub.cfg`/],
  ]) {
    const report = start(LVM, [], change);
    assert.deepEqual([report.outcome, report.stage, report.rules.length], ['emergency', 'boot-loader', 1]);
    assert.match(report.told, told);
  }
});

test('under a root, a loader whose entry was not followed is listed as not verified', () => {
  for (const script of ['', 'menuentry a {', 'menuentry a { chainloader +1; }']) {
    const host = memoryHost({ files: { '/boot/grub/grub.cfg': script, '/dev/disk/by-label/root': '' } });
    const { outcome, unverified } = boot('LABEL=root / ext4 defaults 0 1\n', { target: 'debian@12', host, look: true });
    assert.equal(outcome, 'boots');
    assert.match(unverified[0].what, /the initramfs.*\/boot\/grub\/grub\.cfg/);
  }
});

test("a kernel whose name has no release, as on Arch, still needs that release's modules", () => {
  const image = Buffer.alloc(4096);
  image.write('HdrS', 0x202);
  image.writeUInt16LE(0x400, 0x20e);
  image.write('6.9.7-arch1-1 (linux@archlinux)', 0x600);
  const withModulesOf = (release) => {
    const modules = {
      'modules.builtin': 'kernel/fs/ext4/ext4.ko\n',
      'modules.dep': 'kernel/xfs.ko:\n',
      'modules.alias': 'alias fs-xfs xfs\n',
      'kernel/xfs.ko': '',
    };
    const files = {
      ...Object.fromEntries(
        Object.entries(modules).map(([name, content]) => [`/usr/lib/modules/${release}/${name}`, content]),
      ),
      '/boot/vmlinuz-linux': image,
      '/boot/initramfs-linux.img': '',
      '/boot/loader/entries/arch.conf':
        'linux /vmlinuz-linux\ninitrd /initramfs-linux.img\noptions root=LABEL=root rw\n',
      '/dev/disk/by-label/root': '',
      '/dev/disk/by-label/data': '',
    };
    return boot('LABEL=data /srv xfs defaults 0 0\n', { target: 'linux@6.9', host: memoryHost({ files }), look: true })
      .outcome;
  };
  assert.deepEqual(['6.9.7-arch1-1', '6.9.8-arch1-1'].map(withModulesOf), ['boots', 'emergency']);
});

test('a blank line before the options of an entry leaves GRUB without a root', () => {
  const files = { '/boot/grub2/grub.cfg': 'blscfg\n', '/boot/vmlinuz-6.1.0': '', '/boot/initrd': '' };
  files['/boot/loader/entries/a.conf'] = 'linux /vmlinuz-6.1.0\ninitrd /initrd\n\noptions root=/dev/sda1\n';
  const { stage, cautions } = boot('', { target: 'rhel@9', host: memoryHost({ files }), look: true });
  assert.deepEqual([stage, cautions[0].steps[0].line], ['initramfs', 3]);
});

test('GRUB starts the kernel without an initramfs that is gone, so the boot ends in a panic', () => {
  const { summary, stage } = start(LVM, [], ({ entry }) => (entry.initramfs[0].state = 'missing'));
  assert.deepEqual([/kernel panic/.test(summary), stage], [true, 'initramfs']);
});
