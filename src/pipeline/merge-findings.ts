import type { Severity } from '../api/findings.js';
import type { Rule } from '../api/rule.js';
import type { Place } from '../syntax/words.js';
import type { Edit } from '../text/edits.js';

/** A finding with its rule, severity and place settled. */
export interface Located {
  rule: Rule;
  severity: Severity;
  message: string;
  place: Place;
  fix: readonly Edit[] | undefined;
}

const RANK: Record<Severity, number> = { info: 0, warning: 1, error: 2 };

export const explainsFailure = ({ rule, severity }: Located): boolean =>
  severity === 'error' || (rule.role === 'cause' && severity === 'warning');

/** Makes one finding of those that share a place, and drops those that follow from another. See `Rule.role`. */
export function mergeFindings(findings: Located[], alreadyExplained: boolean): Located[] {
  if (findings.length < 2 && !alreadyExplained) return findings;
  const explained =
    alreadyExplained || findings.some((finding) => finding.rule.role !== 'consequence' && explainsFailure(finding));
  const merged: Located[] = [];
  const indexByStart = new Map<number, number>();
  for (const finding of findings) {
    const { role } = finding.rule;
    if (role === 'consequence' && explained) continue;
    const standsAlone = role === 'safety' || role === 'consequence';
    const index = standsAlone ? undefined : indexByStart.get(finding.place.start);
    const rival = index === undefined ? undefined : merged[index];
    if (index !== undefined && rival?.place.source === finding.place.source) {
      merged[index] = combine(rival, finding);
    } else {
      if (!standsAlone) indexByStart.set(finding.place.start, merged.length);
      merged.push(finding);
    }
  }
  return merged;
}

function combine(first: Located, second: Located): Located {
  const graver = RANK[second.severity] > RANK[first.severity] ? second : first;
  const cause = [first, second].find(({ rule, severity }) => rule.role === 'cause' && severity !== 'info');
  return cause ? { ...cause, severity: graver.severity } : graver;
}
