// Describes the target for one table: which known kernels it may behave like, or which release of the program it has.
import type { History, Kernel } from '../plugin-api/table.js';
import type { Target } from '../../base/target/target.js';
import { bounds, inRange, quirksOf, seriesOf, type Range } from '../../base/target/versions.js';

const kernels = new WeakMap<History, Map<string, Kernel<string>>>();

export function kernelOf<Quirk extends string>(
  history: History<Quirk>,
  target: Pick<Target, 'linux' | 'backports'> & Partial<Pick<Target, 'release'>>,
): Kernel<Quirk> {
  let known = kernels.get(history);
  if (!known) kernels.set(history, (known = new Map()));
  const { linux, backports } = target;
  const programs = history.programs?.map(({ name, releases }) => ({
    name,
    release: target.release?.(name) ?? releases.at(-1) ?? '',
  }));
  const key = programs?.map(({ release }) => release).join() ?? (backports ? `${linux}+` : linux);
  let kernel = known.get(key);
  if (!kernel) {
    kernel = programs ? describeProgram(history, programs) : describeKernel(history, seriesOf(linux), backports);
    known.set(key, kernel);
  }
  return kernel;
}

/** The source of every release of a program was read, so no other release is needed to predict its behaviour. */
function describeProgram<Quirk extends string>(
  { quirks }: History<Quirk>,
  [program, ...libraries]: readonly { name: string; release: string }[],
): Kernel<Quirk> {
  const { name = '', release = '' } = program ?? {};
  return {
    ...describeKernel({ quirks }, release, false),
    label: `${name} ${release}`,
    component: name,
    libraries: libraries.map((library) => describeProgram({}, [library])),
    doubt: 'builds of this release differ',
  };
}

function describeKernel<Quirk extends string>(history: History<Quirk>, series: string, backports: boolean) {
  const read = history.series ?? [series];
  const isRead = read.includes(series);
  const lower = isRead ? series : read.findLast((known) => inRange(series, `${known}..`));
  const upper = isRead ? series : read.find((known) => inRange(known, `${series}..`));
  const isOutsideKnownSeries = !lower || !upper;
  const judgedBy = upper ? undefined : lower;
  const alike = backports
    ? read.slice(lower ? read.indexOf(lower) : 0)
    : [lower, upper].filter((known) => known !== undefined);
  const doubt = backports
    ? 'the vendor backports changes to this driver'
    : isOutsideKnownSeries
      ? judgedBy
        ? `support may have been added after ${judgedBy}, the newest known kernel`
        : `the oldest known kernel is ${read[0]}`
      : lower === upper
        ? 'the stable releases of this kernel differ'
        : `this kernel is between ${lower} and ${upper}, which behave differently`;
  const quirks = quirksOf(history.quirks ?? ({} as Record<Quirk, Range>), series);
  const answers = new Map<Range, boolean>();
  const isIn = (range: Range | undefined) =>
    range !== undefined && (answers.get(range) ?? answers.set(range, inRange(series, range)).get(range) === true);
  const relatives = () =>
    alike.filter((known) => known !== series).map((linux) => kernelOf(history, { linux, backports: false }));

  const kernel: Kernel<Quirk> = {
    ...quirks,
    label: `Linux ${series}`,
    component: 'linux',
    libraries: [],
    series,
    doubt,
    isOutsideKnownSeries,
    offTheMap: isOutsideKnownSeries,
    judgedBy,
    backports,
    relatives,
    isIn,
    takes(range, unsure) {
      if (isIn(unsure)) return 'unknown';
      if (range === '..') return 'yes';
      const inRelatives = () => relatives().map((relative) => relative.isIn(range));
      if (isIn(range))
        return backports && history.replacedByVendors && inRelatives().includes(false) ? 'unknown' : 'yes';
      // Backports add options of newer kernels. They never restore an option that was removed.
      const { until } = bounds(range);
      if (backports && lower && until !== '' && isIn(`${until}..`)) return 'no';
      return !lower || inRelatives().includes(true) ? 'unknown' : 'no';
    },
    isSure: (quirk) => relatives().every((relative) => relative[quirk] === kernel[quirk]),
  };
  return kernel;
}
