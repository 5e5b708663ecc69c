import { editsBetween } from '../actions.js';
import { inputOf, type EditedText } from '../analysis.js';
import { migrationSettings } from '../../library/migration-settings.js';
import type { ChangeRecord } from '../../../judge/migrate/changes.js';
import { migrateInput } from '../../../judge/migrate/migrate-input.js';
import { formatDiff } from '../../../report/diff.js';
import { decodeBytes } from '../../../base/text/bytes.js';
import type { Edit } from '../../../base/text/edits.js';
import { InputError } from '../../../base/text/errors.js';
import { byId, element, MOST_ROWS, note, overflow, prose, show, type Child } from './dom.js';

export interface Upgrade {
  from: string | undefined;
  to: string | undefined;
  apply(edits: readonly Edit[]): void;
}

const SIGNS: Readonly<Record<string, string>> = { '+': 'added', '-': 'removed', '@': 'quiet' };

function diffView(diff: string): HTMLElement {
  // The first two lines name the file.
  const lines = diff.trimEnd().split('\n').slice(2);
  return element(
    'pre',
    { class: 'diff' },
    ...lines.map((line) => element('span', { class: SIGNS[line.charAt(0)] ?? '' }, line)),
  );
}

function changeRow(change: ChangeRecord): HTMLElement {
  const { action, line, reason, choices } = change;
  return element(
    'li',
    { class: `finding ${action === 'manual' ? 'warning' : 'info'}` },
    element(
      'div',
      {},
      element(
        'p',
        { class: 'about' },
        element('span', { class: 'tag' }, action === 'manual' ? 'your choice' : action),
        element('span', { class: 'quiet' }, `line ${line}`),
      ),
      element('p', {}, ...prose(reason)),
      choices.length > 0 &&
        element('ul', { class: 'choices' }, ...choices.map((choice) => element('li', {}, ...prose(choice)))),
    ),
  );
}

async function describeMigration(draft: EditedText, { from, to, apply }: Upgrade): Promise<Child[]> {
  const sides = migrationSettings({ from, to });
  const input = inputOf(draft);
  const { bytes, changes } = migrateInput(sides, input);
  if (changes.length === 0)
    return [
      note(
        `Nothing has to change from ${from ?? 'the newest known releases'} to ${to ?? 'the newest known releases'}.`,
      ),
    ];
  const diff = await formatDiff(sides.from, input, bytes, true);
  const click = () => apply(editsBetween(draft.text, decodeBytes(bytes)));
  return [
    diff !== '' && diffView(diff),
    element('ul', {}, ...changes.slice(0, MOST_ROWS).map(changeRow)),
    overflow(changes.length),
    diff !== '' &&
      element('p', { class: 'actions' }, element('button', { class: 'primary', click }, 'Apply and switch the target')),
  ];
}

export async function showMigration(draft: EditedText, upgrade: Upgrade): Promise<void> {
  const children = await describeMigration(draft, upgrade).catch((error: unknown) => [
    note(error instanceof InputError ? error.message : 'An internal error stopped the migration.'),
  ]);
  show(byId('migration'), ...children);
}
