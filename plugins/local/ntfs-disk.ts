// Whether an NTFS volume is marked dirty, as Windows leaves it after a crash or a fast start-up.
import { bytesAt, type DiskTraits } from 'mountwright/plugin';

/** The record of the master file table that describes the volume, and its attribute that has the flags. */
const VOLUME_RECORD = 3;
const VOLUME_INFORMATION = 0x70;
const DIRTY = 1;
/** The attribute is well within a record's first sector. */
const SECTOR = 512;

function isDirty(record: DataView): boolean | undefined {
  for (let at = record.getUint16(20, true); at + 36 < SECTOR;) {
    const [type, length] = [record.getUint32(at, true), record.getUint32(at + 4, true)];
    const flags = at + record.getUint16(at + 20, true) + 10;
    if (type === VOLUME_INFORMATION && flags < SECTOR - 2) return (record.getUint16(flags, true) & DIRTY) !== 0;
    if (length === 0) break;
    at += length;
  }
  return undefined;
}

const examine: DiskTraits['examine'] = ({ devices: [device = ''], mounted }, run) => {
  // A driver sets the dirty flag while it writes, and clears it at the unmount.
  if (mounted && /^rw\b/.test(mounted.options) && !/\bforce\b/.test(mounted.options)) return { features: [] };
  const boot = bytesAt(device, 0, 72, run);
  if (!boot) return undefined;
  // A negative count stands for a power of two.
  const [sectors, clusters] = [boot.getUint8(13), boot.getInt8(64)];
  const cluster = boot.getUint16(11, true) * (sectors > 0x80 ? 2 ** (0x100 - sectors) : sectors);
  const size = clusters < 0 ? 2 ** -clusters : clusters * cluster;
  const record = bytesAt(device, Number(boot.getBigUint64(48, true)) * cluster + VOLUME_RECORD * size, SECTOR, run);
  const dirty = record && isDirty(record);
  return dirty === undefined ? undefined : { features: dirty ? ['dirty'] : [] };
};

export const ntfs3Disk: DiskTraits = {
  formats: { ntfs3: ['ntfs'] },
  tells: ['features'],
  features: [
    {
      name: /^dirty$/,
      label: 'the dirty flag (Windows did not shut down fully)',
      refusedBy: 'driver',
      sparedBy: ['force', 'ro'],
      advice: 'run chkdsk on the volume in Windows, and shut Windows down with Fast Startup off; or add `ro`',
    },
  ],
  examine,
};

/** The survey examines a disk with the table that is named after its format. For `ntfs`, that is the ntfs-3g table. */
export const ntfs3gDisk: DiskTraits = { formats: { 'ntfs-3g': ['ntfs'], 'lowntfs-3g': ['ntfs'] }, examine };
