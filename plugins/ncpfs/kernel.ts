import { quirksOf, type Range, type Target } from 'mountwright/plugin';

const QUIRKS = {
  wantsVersion2: '..2.1',
  wantsVersion3: '2.1..2.3.40',
  wantsVersion4: '2.3.40..2.5.31',
  hasTcp: '2.4..',
  hasDriver: '..4.18',
  hasIpx: '..4.18',
} satisfies Record<string, Range>;

export interface NcpKernel extends Readonly<Record<keyof typeof QUIRKS, boolean>> {
  readonly label: string;
  /** The form of mount data that ncpmount chooses for it. */
  readonly dataVersion: number;
}

const kernels = new WeakMap<Target, NcpKernel>();

export function kernelOf(target: Target): NcpKernel {
  let kernel = kernels.get(target);
  if (!kernel) {
    // A series without a patch level means its last release.
    const quirks = quirksOf(QUIRKS, target.linux.split('.').length === 2 ? `${target.linux}.999` : target.linux);
    const dataVersion = quirks.wantsVersion2 ? 2 : quirks.wantsVersion3 ? 3 : quirks.wantsVersion4 ? 4 : 5;
    kernels.set(target, (kernel = { ...quirks, dataVersion, label: `Linux ${target.linux}` }));
  }
  return kernel;
}
