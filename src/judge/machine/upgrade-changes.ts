// What an upgrade does to a machine beyond the text of its fstab, for the report of a migration. None of it is rewritten.
import type { Located } from '../../engine/pipeline/merge-findings.js';
import type { ChangeRecord } from '../migrate/changes.js';

const keyOf = ({ rule, place: { source, start } }: Located) => `${rule.id} ${start} ${source.name}`;
const isSerious = ({ severity }: Located) => severity !== 'info';

/** The findings that the new release has and the old one has not, but for those on a line that is left to the user already. */
export function changesAround(
  next: readonly Located[],
  today: readonly Located[],
  changes: readonly ChangeRecord[],
): ChangeRecord[] {
  const known = new Set(today.filter(isSerious).map(keyOf));
  const isTold = ({ place: { source, start } }: Located) =>
    changes.some(
      ({ action, file, line }) => action === 'manual' && file === source.name && line === source.lineAt(start).line,
    );
  return next
    .filter((finding) => isSerious(finding) && !known.has(keyOf(finding)) && !isTold(finding))
    .map(({ place: { source, start }, wording: { message, advice } }) => ({
      action: 'manual',
      reason: message,
      file: source.name,
      line: source.lineAt(start).line,
      subject: null,
      result: null,
      choices: advice ? [advice] : [],
    }));
}
