import { kernelsRead, type Range } from 'mountwright/plugin';

export const SERIES = kernelsRead({ from: '3.10' });

export const QUIRKS = {
  refusesUdpForV4: '3.11..',
  /** A leading 0 makes a number octal, and 0x hexadecimal. */
  readsOctal: '5.6..',
  mayLackUdp: '5.6..',
  /** In older kernels, `sloppy` skips some bad values too. */
  sloppyCoversNamesOnly: '5.19..',
  /** `rsize=` and `wsize=` become whole pages, not a power of two. */
  roundsToPages: '6.0..',
  /** `lock` and `nolock` override `local_lock=`, in any order. */
  lockWins: '6.10..',
  rdirplusTakesValue: '6.15..',
} satisfies Record<string, Range>;

export type Quirk = keyof typeof QUIRKS;
