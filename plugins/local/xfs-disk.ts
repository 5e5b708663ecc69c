// Reads the superblock of an XFS filesystem: its size, its format and its features.
import { bytesAt, type DiskTraits } from 'mountwright/plugin';

const MAGIC = 0x58465342;
const AT = {
  blockSize: 4,
  blocks: 8,
  realTimeBlocks: 16,
  logStart: 48,
  version: 100,
  inodes: 128,
  freeInodes: 136,
  readOnlyFeatures: 212,
  features: 216,
};
/** The top directory, and two files for the real-time section. */
const OWN_INODES = 3;
const ASCII_CI = 0x4000;
/** From the lowest bit up, as mkfs.xfs calls them. A kernel without one of the read-only features can mount only read-only. */
const READ_ONLY_FEATURES = ['finobt', 'rmapbt', 'reflink', 'inobtcount'];
const FEATURES = [
  'ftype',
  'sparse',
  'meta_uuid',
  'bigtime',
  'needsrepair',
  'nrext64',
  'exchange',
  'parent',
  'metadir',
  'zoned',
  'zone_gaps',
];

const COPY_THE_DATA =
  'the format cannot be converted, so first copy the data to a new filesystem, using a kernel that still mounts the old one';
const sparedBy = ['ro'];

export const xfsDisk: DiskTraits = {
  sharesUuidWith: 'nouuid',
  tells: ['features', 'bytes', 'external'],
  externalParts: [
    {
      name: 'log',
      option: 'logdev',
      format: 'xfs_external_log',
      isRefusedIfInternal: true,
      advice: 'correct `logdev=`, or make a new log with `xfs_repair -L -l DEVICE`',
    },
    { name: 'real-time section', option: 'rtdev', advice: 'correct `rtdev=`, or reconnect that device' },
  ],
  features: [
    { name: /^v4$/, label: 'the old V4 format', build: 'XFS_SUPPORT_V4', buildIn: '5.10..', advice: COPY_THE_DATA },
    { name: /^ascii-ci$/, build: 'XFS_SUPPORT_ASCII_CI', buildIn: '6.4..', advice: COPY_THE_DATA },
    {
      name: /^needsrepair$/,
      label: 'the "needs repair" flag',
      refusedBy: 'driver',
      advice: 'run `xfs_repair` on the device',
    },
    { name: /^sparse$/, linux: '4.2..' },
    { name: /^rmapbt$/, linux: '4.8..', sparedBy },
    { name: /^reflink$/, linux: '4.9..', sparedBy },
    { name: /^inobtcount$/, linux: '5.10..', sparedBy },
    { name: /^bigtime$/, linux: '5.10..' },
    { name: /^nrext64$/, linux: '5.19..' },
    { name: /^(exchange|parent)$/, linux: '6.10..' },
    { name: /^metadir$/, linux: '6.13..' },
    { name: /^zoned$/, linux: '6.15..' },
    { name: /^incompat_bit_/, refusedBy: 'known-kernels' },
    { name: /^ro_compat_bit_/, refusedBy: 'known-kernels', sparedBy },
  ],
  examine({ devices: [device = ''], mounted }, run) {
    const block = bytesAt(device, 0, 224, run);
    if (block?.getUint32(0) !== MAGIC) return undefined;
    const version = block.getUint16(AT.version);
    const setIn = (at: number, names: readonly string[], kind: string) =>
      Array.from({ length: 32 }, (_, bit) => names[bit] ?? `${kind}_bit_${bit}`).filter(
        (_, bit) => block.getUint32(at) & (1 << bit),
      );
    const ofVersion =
      (version & 0xf) < 5
        ? ['v4']
        : [...setIn(AT.readOnlyFeatures, READ_ONLY_FEATURES, 'ro_compat'), ...setIn(AT.features, FEATURES, 'incompat')];
    const parts = [
      ...(block.getBigUint64(AT.logStart) === 0n ? ['log'] : []),
      // A zoned filesystem may have that section on its own device.
      ...(block.getBigUint64(AT.realTimeBlocks) > 0n && !ofVersion.includes('zoned') ? ['real-time section'] : []),
    ];
    return {
      features: [...ofVersion, ...(version & ASCII_CI ? ['ascii-ci'] : [])],
      bytes: Number(block.getBigUint64(AT.blocks)) * block.getUint32(AT.blockSize),
      external: parts.map((part) => ({ part, uuid: '', number: '' })),
      files: mounted
        ? undefined
        : Number(block.getBigUint64(AT.inodes) - block.getBigUint64(AT.freeInodes)) - OWN_INODES,
    };
  },
};
