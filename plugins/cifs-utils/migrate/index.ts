import { compareSettings } from './differences.js';
import { extractCredentials } from './extract.js';
import { moderniseSpellings, type Migration } from './legacy.js';
import { resolveRejections } from './rejections.js';

export function migrate(migration: Migration): void {
  moderniseSpellings(migration);
  resolveRejections(migration);
  compareSettings(migration);
  if (migration.extractCredentials) extractCredentials(migration);
}
