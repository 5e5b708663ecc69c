import type { DiskTraits } from 'mountwright/plugin';

export const xfsDisk: DiskTraits = { sharesUuidWith: 'nouuid' };
