// A default that changes between two targets, and the option that would keep the old one.
import type { Change, EntryMigration } from '../plugin-api/migration.js';
import type { Option } from '../../base/syntax/options.js';
import { rewrite } from '../../base/syntax/words.js';
import type { Edit } from '../../base/text/edits.js';

export interface ChangedDefault<Mount> {
  /** What changes, from what to what. */
  readonly reason: string;
  /** The options that may bring the old value back, the best first. */
  readonly pins: readonly string[];
  /** The option to replace with one of `pins`. If this is not set, the new option is appended. */
  readonly replaces?: Option | undefined;
  /** Whether a mount on the new target has the old value, with nothing else broken or weakened. */
  holds(pinned: Mount): boolean;
  readonly settledBy: Change['settledBy'];
  /** Where the new default is less secure, the option that accepts it. The user must then choose. */
  readonly acceptedWith?: string | undefined;
}

function append(migration: EntryMigration<unknown>, text: string): Edit[] {
  const { optionsField, type, place } = migration.trial('to').entry;
  const end = optionsField?.origin.end ?? (type.origin.kind === 'text' ? type.origin.end : place.end);
  return [{ start: end, end, text: `${optionsField ? (/(^|,)$/.test(optionsField.text) ? '' : ',') : ' '}${text}` }];
}

/** Pins the old default under --keep-defaults, and otherwise reports the change. */
export function migrateDefault<Mount>(migration: EntryMigration<Mount>, changed: ChangedDefault<Mount>): void {
  const { reason, pins, replaces, holds, settledBy, acceptedWith } = changed;
  const editsFor = (text: string) => (replaces ? rewrite(replaces, text) : append(migration, text));
  const pin = pins.find((text) => {
    const edits = editsFor(text);
    return edits && holds(migration.trial('to', edits).mount);
  });
  const pinning = pin && `${replaces ? 'write' : 'add'} \`${pin}\``;
  if (pin && migration.keepDefaults) {
    migration.change({
      action: 'rewritten',
      edits: editsFor(pin),
      reason: `${reason}, so \`${pin}\` is written to keep the old default`,
    });
  } else if (acceptedWith) {
    const choices = [
      ...(pinning ? [`${pinning}, as --keep-defaults does`] : []),
      `add \`${acceptedWith}\` to accept the new default`,
    ];
    migration.change({ action: 'manual', reason: `${reason}, which is less secure`, choices });
  } else {
    migration.change({
      action: 'noted',
      reason: pinning ? `${reason}; --keep-defaults would ${pinning}` : reason,
      settledBy,
    });
  }
}
