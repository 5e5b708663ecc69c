import type { ChangeRecord } from '../judge/migrate/changes.js';
import { plural, printable } from '../base/text/display.js';
import type { Paint } from './layout.js';

const LABELS = { rewritten: 'rewritten', dropped: 'dropped', noted: 'note', manual: 'to decide' } as const;

export function formatChanges(changes: readonly ChangeRecord[], between: string, paint: Paint): string {
  let text = '';
  let result: string | null = null;
  for (const [index, change] of changes.entries()) {
    const { file, line, action, reason, choices } = change;
    text += `${paint('bold', printable(`${file}:${line}:`))} ${paint(action === 'manual' ? 'error' : 'info', `${LABELS[action]}:`)} ${printable(reason)}\n`;
    for (const choice of choices) text += `    - ${printable(choice)}\n`;
    result = change.result ?? result;
    if (changes[index + 1]?.line === line && changes[index + 1]?.file === file) continue;
    if (result !== null) text += `    now: ${printable(result.replaceAll('\t', ' '))}\n`;
    result = null;
  }
  const count = (...actions: string[]) => changes.filter(({ action }) => actions.includes(action)).length;
  return `${text}${plural(count('rewritten', 'dropped'), 'change')}, ${plural(count('noted'), 'note')}, ${count('manual')} for you to decide, ${between}\n`;
}
