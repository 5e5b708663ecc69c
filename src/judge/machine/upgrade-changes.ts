// What an upgrade does to a machine beyond the text of its fstab, for the report of a migration. None of it is rewritten.
import type { Located } from '../../engine/pipeline/merge-findings.js';
import type { ChangeRecord } from '../migrate/changes.js';

const keyOf = ({ rule, place: { source, start } }: Located) => `${rule.id} ${start} ${source.name}`;
const isSerious = ({ severity }: Located) => severity !== 'info';

/** The findings that only the new release has, except on lines that already need a manual change. */
export function changesOutsideFstab(
  next: readonly Located[],
  today: readonly Located[],
  changes: readonly ChangeRecord[],
): ChangeRecord[] {
  const known = new Set(today.filter(isSerious).map(keyOf));
  const isReported = ({ place: { source, start } }: Located) =>
    changes.some(
      ({ action, file, line }) => action === 'manual' && file === source.name && line === source.lineAt(start).line,
    );
  return next
    .filter((finding) => isSerious(finding) && !known.has(keyOf(finding)) && !isReported(finding))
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
