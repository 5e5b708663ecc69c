// A value with a variable is unknown, never wrong. The stages check it as literal text, and this file
// removes the findings that depend on that text.
import { reworded, type Located } from '../../engine/pipeline/merge-findings.js';
import type { Entry } from '../../base/syntax/entry.js';
import type { Vocabulary } from '../../base/syntax/vocabulary.js';
import { isOpenEnded, optionNameOf, type Excerpt } from './excerpt.js';

/** Rules that compare an option with the others, or with a default that another option could have changed. */
const COMPARES_OPTIONS = new Set(['conflicting-options', 'ignored-option', 'overridden-option']);

export function certainFindings(
  findings: readonly Located[],
  excerpt: Excerpt,
  entry: Entry,
  vocabulary: Vocabulary,
): Located[] {
  const isAboutAll = ({ place }: Located) => place === entry.place || place === entry.optionsField?.origin;
  const itemOf = (finding: Located) =>
    finding.place.source === excerpt && !isAboutAll(finding) ? excerpt.itemAt(finding.place.start) : undefined;
  const isOpen = excerpt.mount.incomplete || excerpt.options.some(isOpenEnded);
  // A stage that could not read a value went on without it.
  const lacksValue = findings.some((finding) => finding.rule.id === 'bad-value' && itemOf(finding)?.unknown);
  const isTypeUnknown = entry.type.text === 'auto' && excerpt.fields[2]?.scalar?.text !== 'auto';

  return findings.filter((finding) => {
    const { rule, place, severity } = finding;
    if (place.source !== excerpt) return true;
    if (rule.id === 'unchecked-options' && isTypeUnknown) return false;
    if (rule.role === 'consequence' && (isOpen || entry.secretsElsewhere)) return false;
    const item = itemOf(finding);
    if (item && !item.scalar) return false;
    // A misspelled name is wrong whatever its value.
    if (item?.unknown)
      return rule.id === 'unknown-option' && !isOpenEnded(item) && !vocabulary.knows(optionNameOf(item.text));
    if (!isOpen && !lacksValue) return true;
    if (COMPARES_OPTIONS.has(rule.id)) return false;
    if (item && excerpt.options.includes(item)) return true;
    return rule.id === 'unknown-type' || (!isOpen && (item !== undefined || severity !== 'error'));
  });
}

/** An option that the filesystem does not recognize may be meant for the program that passes the options on. */
export function softenIfFiltered(finding: Located, { mayKeepMore }: Excerpt['mount']): Located {
  if (mayKeepMore === undefined || finding.rule.id !== 'unknown-option' || finding.severity !== 'error') return finding;
  const { message, advice } = finding.wording;
  const hedged = reworded(finding, { message: `unless ${mayKeepMore} removes the option, ${message}`, advice });
  return { ...hedged, severity: 'warning', effect: 'unknown', fix: undefined };
}
