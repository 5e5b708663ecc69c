import type { Option } from '../../base/syntax/options.js';
import type { Vocabulary } from '../../base/syntax/vocabulary.js';
import { reworded, type Located } from './merge-findings.js';

/** Removes each fix that would rename an option to one that the entry already has, or will have after other fixes. */
export function dropFixesThatDuplicate(findings: Located[], options: readonly Option[], vocabulary: Vocabulary): void {
  const identify = (name: string) => vocabulary.find(name) ?? name;
  const repaired = options.map(({ name, origin }) => {
    const finding = findings.find(
      ({ fix }) => origin.kind === 'text' && fix?.length === 1 && fix[0]?.start === origin.start,
    );
    const newName = /^[\w.+-]+/.exec(finding?.fix?.[0]?.text ?? '')?.[0];
    const isRenamed = newName !== undefined && newName !== name && newName !== 'defaults';
    return { finding: isRenamed ? finding : undefined, meaning: identify(isRenamed ? newName : name) };
  });
  for (const item of repaired) {
    if (item.finding && repaired.some((other) => other !== item && other.meaning === item.meaning)) {
      const { message, advice = 'write it once' } = item.finding.wording;
      const wording = { message, advice: `${advice} (the entry would then have that option twice, so keep only one)` };
      Object.assign(item.finding, reworded(item.finding, wording), { fix: undefined });
    }
  }
}
