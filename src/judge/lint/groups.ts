// One mistake that is made on many lines is one finding. See `Finding.group`.
import { RANK, reworded, type Located } from '../../engine/pipeline/merge-findings.js';
import { listOf } from '../../base/text/display.js';

const MOST_LINES_NAMED = 6;

function fold(lead: Located, members: readonly Located[]): Located {
  const lines = members
    .filter((member) => member !== lead)
    .map(({ place: { source, start } }) => source.lineAt(start).line);
  const named = lines.slice(0, MOST_LINES_NAMED);
  const more = lines.length > named.length ? [`${lines.length - named.length} more`] : [];
  const others = `line${lines.length > 1 ? 's' : ''} ${listOf([...named.map(String), ...more], 'and')}`;
  const edits = members.flatMap(({ fix }) => fix ?? []);
  return {
    ...reworded(lead, { ...lead.wording, message: `${lead.wording.message} (also on ${others})` }),
    refersTo: [...(lead.refersTo ?? []), ...named],
    fix: edits.length > 0 ? edits : undefined,
  };
}

/** Takes the findings of one file, in order and without the suppressed ones, whose lines a fix must not change. */
export function foldGroups(findings: Located[]): Located[] {
  const groups = new Map<string, Located[]>();
  for (const finding of findings) {
    if (finding.group === undefined) continue;
    const key = `${finding.rule.id} ${finding.group}`;
    if (!groups.get(key)?.push(finding)) groups.set(key, [finding]);
  }
  if (groups.size === 0) return findings;
  const leads = new Map<Located, Located>();
  for (const members of groups.values()) {
    const lead = members.reduce((a, b) => (RANK[b.severity] > RANK[a.severity] ? b : a));
    leads.set(lead, members.length > 1 ? fold(lead, members) : lead);
  }
  return findings.flatMap((finding) => (finding.group === undefined ? finding : (leads.get(finding) ?? [])));
}
