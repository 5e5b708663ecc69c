import { sentenceOf, type Effect, type Finding, type Severity, type Wording } from '../plugin-api/findings.js';
import type { Rule } from '../plugin-api/rule.js';
import type { Place } from '../../base/syntax/words.js';
import type { Edit } from '../../base/text/edits.js';

/** A finding with its rule, severity and place filled in. */
export interface Located extends Pick<Finding, 'group' | 'unless'> {
  rule: Rule;
  severity: Severity;
  effect: Effect;
  /** What happens and the advice, as one sentence. */
  message: string;
  wording: Wording;
  refersTo: readonly number[] | undefined;
  place: Place;
  fix: readonly Edit[] | undefined;
}

export const reworded = (finding: Located, wording: Wording): Located => ({
  ...finding,
  wording,
  message: sentenceOf(wording),
});

const EFFECTS: readonly Effect[] = ['mounts', 'unknown', 'probably-fails', 'fails'];
export const RANK: Record<Severity, number> = { info: 0, warning: 1, error: 2 };

export const explainsFailure = ({ rule, severity }: Located): boolean =>
  severity === 'error' || (rule.role === 'cause' && severity === 'warning');

const isNeverMerged = ({ rule: { role } }: Located) => role === 'safety' || role === 'consequence';

/** Two findings are merged if they start at the same place, or if one starts inside a finding of a `cause` rule. */
function overlap(first: Located, second: Located, whole: Place): boolean {
  const covers = ({ rule, place }: Located, { place: inner }: Located) =>
    rule.role === 'cause' && place !== whole && inner.start >= place.start && inner.start < place.end;
  return (
    first.place.source === second.place.source &&
    (first.place.start === second.place.start || covers(first, second) || covers(second, first))
  );
}

/** Makes one finding of each mistake in an entry or file, and drops those that follow from another. See `Rule.role`. */
export function mergeFindings(findings: Located[], whole: Place, alreadyExplained: boolean): Located[] {
  if (findings.length < 2 && !alreadyExplained) return findings;
  const explained =
    alreadyExplained || findings.some((finding) => finding.rule.role !== 'consequence' && explainsFailure(finding));
  const merged: Located[] = [];
  for (const finding of findings
    .filter((item) => !isNeverMerged(item))
    .toSorted((a, b) => a.place.start - b.place.start)) {
    const previous = merged.at(-1);
    if (previous && overlap(previous, finding, whole)) merged[merged.length - 1] = combine(previous, finding);
    else merged.push(finding);
  }
  return [
    ...merged,
    ...findings.filter((finding) => isNeverMerged(finding) && !(explained && finding.rule.role === 'consequence')),
  ];
}

function combine(first: Located, second: Located): Located {
  const moreSevere = RANK[second.severity] > RANK[first.severity] ? second : first;
  const cause = [first, second].find(({ rule, severity }) => rule.role === 'cause' && severity !== 'info');
  const effect = EFFECTS.indexOf(second.effect) > EFFECTS.indexOf(first.effect) ? second.effect : first.effect;
  return { ...(cause ?? moreSevere), severity: moreSevere.severity, effect };
}
