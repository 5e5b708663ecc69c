import { compareVersions } from 'compare-versions';
import type { Range } from '../../../schemas/option.js';
import { Memo } from '../text/memo.js';

export type { Range };

export function bounds(range: Range): { since: string; until: string } {
  const [since = '', until = ''] = range.split('..');
  return { since, until };
}

const answers = new Memo<boolean>(10_000);

/** Whether a version is in a range. */
export function inRange(version: string, range: Range): boolean {
  const question = `${version} ${range}`;
  return answers.get(question) ?? answers.keep(question, liesIn(version, range));
}

function liesIn(version: string, range: Range): boolean {
  const { since, until } = bounds(range);
  return (
    (since === '' || compareVersions(version, since) >= 0) && (until === '' || compareVersions(version, until) < 0)
  );
}

export function describeRange(range: Range): string {
  const { since, until } = bounds(range);
  return [since && `from ${since}`, until && `before ${until}`].filter(Boolean).join(', ') || 'all releases';
}

/** `6.1.0-59-amd64` belongs to the series `6.1`. */
export const seriesOf = (version: string): string => version.split('.').slice(0, 2).join('.');

/** Takes named ranges of releases, and tells for each name whether the version is in its range. */
export function quirksOf<Name extends string>(
  table: Record<Name, Range | readonly Range[]>,
  version: string,
): Record<Name, boolean> {
  const settled = Object.entries<Range | readonly Range[]>(table).map(([name, ranges]) => [
    name,
    [ranges].flat().some((range) => inRange(version, range)),
  ]);
  return Object.fromEntries(settled) as Record<Name, boolean>;
}
