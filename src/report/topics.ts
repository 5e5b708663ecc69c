import type { OptionTopic, RuleTopic } from '../explain/topics.js';
import { table, wrap } from './layout.js';

export function formatOptionTopic(topic: OptionTopic): string {
  const rows = table([
    ['Values', topic.value ?? (topic.releases === 'none' ? null : 'none; it is a flag')],
    ['Default', topic.default],
    ['Releases', topic.releases],
    ['Replacement', topic.replacement],
    ...topic.exceptions.map((exception, index) => [index === 0 ? 'Except' : '', exception] as const),
  ]);
  return `${topic.names.join(', ')} (${topic.scope})\n\n${wrap(topic.meaning, '  ')}\n\n${rows}`;
}

export function formatRuleTopic({ id, severity, summary, given, bad, good }: RuleTopic): string {
  const example = (label: string, text: string | null) =>
    text === null ? '' : `\n  ${label}${given ? ` (${given})` : ''}:\n${text.replace(/^/gm, '    ')}\n`;
  return `${id} (${severity})\n\n${wrap(summary, '  ')}\n${example('Bad', bad)}${example('Good', good)}`;
}
