import type { FileKind } from '../api/file-kind.js';
import { checkFstab } from '../lint/check-fstab.js';
import { checkInput, kindOf, optionStringEntry, type Input } from '../lint/check-input.js';
import { selectFindings } from '../lint/diagnostics.js';
import { Run, type Text } from '../pipeline/run.js';
import { Pipeline } from '../pipeline/stages.js';
import { utf16Order } from '../syntax/cleaning.js';
import { rawText } from '../syntax/words.js';
import { encodeText } from '../text/bytes.js';
import { applyEdits, spanBeforeEdits, type Edit } from '../text/edits.js';
import { InputError } from '../text/errors.js';
import type { ChangeRecord } from './changes.js';
import { conversionOf, EntryMigrator, recordOf, type Journey } from './migrate-entry.js';

export interface Migrated {
  /** Passwords and all. */
  bytes: Uint8Array;
  changes: ChangeRecord[];
}

/** Whatever is still an error on the new target is the user's to mend, unless the report has that already. */
function addRemainingErrors(changes: ChangeRecord[], run: Run): void {
  const reported = new Set(
    changes.filter(({ action }) => action === 'manual').map(({ file, line, subject }) => `${file}:${line}:${subject}`),
  );
  for (const { severity, message, place } of selectFindings(run.findings, new Map())) {
    const { source, start, end } = place;
    const record = { file: source.name, line: source.lineAt(start).line, subject: source.shown(start, end) || null };
    if (severity !== 'error' || reported.has(`${record.file}:${record.line}:${record.subject}`)) continue;
    changes.push({ action: 'manual', reason: message, ...record, result: null, choices: [] });
  }
}

function withEdits({ cleaned }: Text, edits: readonly Edit[]): Uint8Array {
  const before = spanBeforeEdits(cleaned.edits);
  return encodeText(
    applyEdits(
      cleaned.original,
      edits.map((edit) => ({ ...before(edit), text: edit.text })),
    ),
  );
}

function migrateFstab(journey: Journey, input: Input): Migrated {
  const migrator = new EntryMigrator(journey);
  const changes: ChangeRecord[] = [];
  const edits: Edit[] = [];
  const text = checkFstab(new Run(journey.from), input.name, input.bytes, ({ place }, sound) => {
    const migrated = sound ? migrator.migrate(rawText(place)) : undefined;
    if (migrated && migrated.text !== rawText(place))
      edits.push({ start: place.start, end: place.end, text: migrated.text });
    for (const change of migrated?.changes ?? [])
      changes.push({ ...change, file: input.name, line: place.source.lineAt(place.start).line });
  });
  const bytes = withEdits(text, edits);
  const run = new Run(journey.to);
  checkInput(new Pipeline(run), { ...input, kind: 'fstab', bytes });
  addRemainingErrors(changes, run);
  return {
    bytes,
    changes: changes.toSorted(
      (a, b) => Number(a.file !== input.name) - Number(b.file !== input.name) || a.line - b.line,
    ),
  };
}

function migrateDocument(journey: Journey, input: Input, kind: FileKind): Migrated {
  const text = new Run(journey.from).checkDocument(input.name, input.bytes, kind);
  const changes: ChangeRecord[] = [];
  const edits: Edit[] = [];
  kind.migrate?.(text.document, {
    from: journey.from.target,
    to: journey.to.target,
    conversionOf: (component) => conversionOf(journey, component),
    change(change) {
      edits.push(...(change.edits ?? []));
      changes.push({
        ...recordOf(change, null),
        file: input.name,
        line: change.at?.kind === 'text' ? text.source.lineAt(change.at.start).line : 1,
      });
    },
  });
  return { bytes: withEdits(text, edits), changes };
}

export function migrateInput(journey: Journey, input: Input): Migrated {
  if (utf16Order(input.bytes))
    throw new InputError(
      `${input.name}:1: the file is saved as UTF-16, which no release reads; run lint --fix on it first`,
    );
  const kind = kindOf(input, journey.from.registry);
  return kind ? migrateDocument(journey, input, kind) : migrateFstab(journey, input);
}

export function migrateOptionString(
  journey: Journey,
  type: string,
  options: string,
): { text: string; shown: string; changes: ChangeRecord[] } {
  const { registry, showSecrets } = journey.to;
  const { text, changes: made } = new EntryMigrator(journey).migrate(options, type);
  const entry = optionStringEntry(registry.successorOf(type) ?? type, text, registry, showSecrets);
  const changes = made.map((change) => ({ ...change, file: entry.place.source.name, line: 1 }));
  const run = new Run(journey.to);
  new Pipeline(run).entry(entry);
  addRemainingErrors(changes, run);
  return { text, shown: entry.place.source.shown(0, text.length), changes };
}
