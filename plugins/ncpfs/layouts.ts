// The kernel's binary mount data, each version described once. Both ABIs are little-endian, and align an integer to its size.

export type Arch = 'x64' | 'ia32';

type FieldType = 'int' | 'long' | 'short id' | 'ipx address' | { text: number };

export interface LayoutField {
  name: string;
  type: FieldType;
}

const fields = (type: FieldType, ...names: string[]): LayoutField[] => names.map((name) => ({ name, type }));

const COMMON_TAIL = [
  ...fields({ text: 17 }, 'volume'),
  ...fields('int', 'timeout', 'retry', 'flags'),
  ...fields('short id', 'uid', 'gid', 'mode', 'dirmode'),
];

export const LAYOUTS: Readonly<Record<number, readonly LayoutField[]>> = {
  2: [
    ...fields('int', 'version', 'ncpfd', 'wdogfd', 'msgfd'),
    ...fields('short id', 'owner'),
    ...fields('ipx address', 'address'),
    ...fields({ text: 48 }, 'server'),
    ...fields({ text: 1025 }, 'mountpoint'),
    ...COMMON_TAIL,
  ],
  3: [
    ...fields('int', 'version', 'ncpfd'),
    ...fields('short id', 'owner'),
    ...fields('int', 'wdogpid'),
    ...COMMON_TAIL,
  ],
  4: [
    ...fields('int', 'version'),
    ...fields('long', 'flags', 'owner', 'wdogpid'),
    ...fields('int', 'ncpfd', 'timeout', 'retry'),
    ...fields('long', 'uid', 'gid', 'mode', 'dirmode'),
  ],
};

/** Version 5 is text: these names, in this order, with decimal values. */
export const TEXT_FIELDS = [
  'version',
  'flags',
  'owner',
  'uid',
  'gid',
  'mode',
  'dirmode',
  'timeout',
  'retry',
  'wdogpid',
  'ncpfd',
  'infofd',
];

/** The bits of `flags`, by setting. Version 2 has only those below 0x20. */
export const FLAG_BITS = {
  soft: 0x01,
  strong: 0x04,
  nolong: 0x08,
  nonfs: 0x10,
  extras: 0x20,
  symlinks: 0x40,
  nfsextras: 0x80,
} as const;

export function measure(type: FieldType, arch: Arch): { size: number; alignment: number } {
  if (typeof type === 'object') return { size: type.text, alignment: 1 };
  if (type === 'ipx address') return { size: 16, alignment: 4 };
  const size = type === 'int' ? 4 : type === 'long' ? (arch === 'x64' ? 8 : 4) : arch === 'x64' ? 4 : 2;
  return { size, alignment: size };
}
