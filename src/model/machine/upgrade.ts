// Whether the target is the system that was surveyed, or one that it is to be upgraded to.
import type { Survey } from '../../../schemas/survey.js';
import type { Target } from '../../base/target/target.js';
import { seriesOf } from '../../base/target/versions.js';

/** False where the target names another kernel than the one whose drivers were looked for. */
export const bootsKernelOf = ({ kernel: { next } }: Survey, { linux }: Target): boolean =>
  next === undefined || `${next}.`.replace('-', '.').startsWith(`${seriesOf(linux)}.`);

/** The target's name, where that is another release than the one whose drivers and programs were looked for. */
export function upgradeTo(survey: Survey, target: Target): string | undefined {
  const { live, container, distribution } = survey;
  if (!live || container) return undefined;
  if (distribution && target.distribution && distribution !== target.distribution) return target.distribution;
  return bootsKernelOf(survey, target) ? undefined : (!distribution && target.distribution) || `Linux ${target.linux}`;
}
