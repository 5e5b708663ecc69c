import type { DiskTraits } from 'mountwright/plugin';

export const ntfs3Disk: DiskTraits = { formats: { ntfs3: ['ntfs'] } };

export const ntfs3gDisk: DiskTraits = { formats: { 'ntfs-3g': ['ntfs'], 'lowntfs-3g': ['ntfs'] } };
