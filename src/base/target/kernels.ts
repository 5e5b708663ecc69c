// The one list of known kernels. docs/targets.md has the routine for adding one.

/** The series whose source was read, oldest first. */
export const KERNELS: readonly string[] = [
  ...'3.2 3.10 3.13 3.16 4.4 4.9 4.14 4.15 4.18 4.19 5.4 5.10 5.11 5.14 5.15 6.1 6.6 6.8 6.12 6.15 6.18 6.19'.split(
    ' ',
  ),
  '7.0',
  '7.1',
  '7.2',
  '7.3',
];

export const NEWEST_LINUX = KERNELS.at(-1) as string;

/** The kernel series whose source was read for a table. The defaults are the oldest and the newest known series. */
interface Extent {
  from?: string;
  to?: string;
  except?: readonly string[];
}

/** Lists the known kernel series in a range, for a table's `series`. */
export function kernelsRead({ from, to = NEWEST_LINUX, except = [] }: Extent = {}): string[] {
  const stray = [from ?? to, to, ...except].find((series) => !KERNELS.includes(series));
  if (stray !== undefined) throw new RangeError(`Linux ${stray} is not one of the known series: ${KERNELS.join(', ')}`);
  const span = KERNELS.slice(from === undefined ? 0 : KERNELS.indexOf(from), KERNELS.indexOf(to) + 1);
  return span.filter((series) => !except.includes(series));
}
