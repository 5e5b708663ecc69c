import type { Change } from '../../engine/plugin-api/migration.js';

/** One line of a migration's report. Secrets in it are masked. */
export interface ChangeRecord {
  action: Change['action'];
  reason: string;
  file: string;
  line: number;
  /** The option or field that the change is about; null for the entry as a whole. */
  subject: string | null;
  /** The entry after the change, where there was an edit. */
  result: string | null;
  choices: string[];
}

export const needsUser = (changes: readonly ChangeRecord[]): boolean =>
  changes.some(({ action }) => action === 'manual');
