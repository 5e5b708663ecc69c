// The boot loader's own files, on made-up machines with the layouts that the guests do not have.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { memoryHost } from '../../src/base/host/memory.js';
import { surveyLoader } from '../../src/survey/boot-entry/loader-files.js';
import { DeviceTree } from '../../src/survey/device-tree.js';
import { efiProgram, variable } from '../support/efi.js';

const device = (name, kind, parents, tags = {}) => ({ name, path: `/dev/${name}`, number: name, kind, parents, tags });
const DEVICES = [
  device('sda', 'disk', []),
  device('sda1', 'part', ['sda'], { PARTUUID: '00112233-4455-6677-8899-aabbccddeeff' }),
  device('sda2', 'part', ['sda'], { PARTUUID: '00000000-0000-0000-0000-000000000002' }),
];
const MOUNTS = [
  { target: '/', number: 'sda2', type: 'ext4' },
  { target: '/boot/efi', number: 'sda1', type: 'vfat' },
];
const GRUB = { name: 'GRUB', config: '/boot/grub/grub.cfg' };

function survey(files, run) {
  const present = Object.entries({ '/proc/sys/kernel/arch': 'x86_64', '/boot/vmlinuz-6.1.0': '', ...files });
  const host = memoryHost({ files: Object.fromEntries(present.filter(([, content]) => content !== undefined)) });
  const tree = new DeviceTree({ devices: DEVICES, nodes: {} });
  return surveyLoader({ ...host, running: { privileged: true, run } }, GRUB, MOUNTS, tree);
}
const states = (files = []) => files.map(({ path, state }) => `${path.replace(/.*\//, '')} ${state}`);

const node = (type, subtype, body) => Buffer.concat([Buffer.from([type, subtype, body.length + 4, 0]), body]);
const onPartition = (guid, file) => [
  node(4, 1, Buffer.from(`${'00'.repeat(20)}${guid}0202`, 'hex')),
  node(4, 4, Buffer.from(`${file}\0`, 'utf16le')),
];
function option(...nodes) {
  const path = Buffer.concat([...nodes, node(0x7f, 0xff, Buffer.alloc(0))]);
  return Buffer.concat([Buffer.from([1, 0, 0, 0, path.length, 0]), Buffer.from('debian\0', 'utf16le'), path]);
}

const PROGRAM = efiProgram({ '.text': 'code' });
const [SHIM, SIGNED] = ['shim', 'grub'].map((name) => `/boot/efi/EFI/debian/${name}x64.efi`);
const UUID = '11111111-2222-3333-4444-555555555555';
const SECURE_BOOT = {
  ...variable('BootOrder', Buffer.from([10, 0])),
  ...variable('BootCurrent', Buffer.from([10, 0])),
  ...variable('Boot000A', option(...onPartition('33221100554477668899aabbccddeeff', '\\EFI\\debian\\shimx64.efi'))),
  [SHIM]: PROGRAM,
  [SIGNED]: PROGRAM,
  '/boot/efi/EFI/debian/grub.cfg': `search.fs_uuid ${UUID} root hd0,gpt2\nconfigfile $prefix/grub.cfg\n`,
};

test("the firmware's entry leads to shim, then to GRUB, and then by a UUID to /boot", () => {
  const { programs, lastStarted, files, pointer } = survey(SECURE_BOOT);
  assert.deepEqual(
    [states(programs), lastStarted, files, pointer.filesystem],
    [['shimx64.efi there', 'BOOTX64.EFI missing'], SHIM, [], UUID],
  );
  assert.deepEqual(states(survey({ ...SECURE_BOOT, [SIGNED]: undefined }).files), ['grubx64.efi missing']);
  assert.equal(survey({ ...SECURE_BOOT, [SHIM]: PROGRAM.subarray(0, 4097) }).programs[0].state, 'cut-short');
});

test('no file is looked for on a machine that started from the network, or from a partition that is not mounted', () => {
  const programsOf = (nodes) => survey({ ...SECURE_BOOT, ...variable('Boot000A', option(...nodes)) }).programs;
  const [network, elsewhere] = [[node(3, 11, Buffer.alloc(33))], onPartition(`${'00'.repeat(15)}02`, '\\a.efi')];
  assert.deepEqual([network, elsewhere].map(programsOf), [undefined, []]);
});

test("with a BIOS, GRUB's code at the start of the disk needs its modules, and other code says nothing", () => {
  const withCode = (text) => {
    const output = Buffer.from(text.padEnd(440, '\0')).toString('hex').replace(/../g, ' $&');
    const installed = { '/boot/grub/i386-pc/core.img': '', '/boot/grub/i386-pc/linux.mod': '' };
    const { bootCode, files } = survey(installed, () => ({ status: 0, output }));
    return [bootCode?.isThere, ...states(files)];
  };
  assert.deepEqual(['GRUB ', '', 'SYSLINUX'].map(withCode), [
    [true, 'normal.mod missing', 'linux.mod there'],
    [false],
    [undefined],
  ]);
});
