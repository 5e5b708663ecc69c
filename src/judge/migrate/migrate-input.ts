import { checkInput, kindOf, optionStringEntry, type Input } from '../check-input.js';
import { selectFindings } from '../lint/diagnostics.js';
import { FIELD_SEPARATOR } from '../../read/sources/excerpt.js';
import type { EditedInput, Reading } from '../../read/kind.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { Run } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import { utf16Order } from '../../base/syntax/cleaning.js';
import { decodeBytes, encodeText } from '../../base/text/bytes.js';
import { keepColumns } from '../../base/text/columns.js';
import { applyEdits, byPosition, spanBeforeEdits, type Edit } from '../../base/text/edits.js';
import { InputError } from '../../base/text/errors.js';
import { firstIndex } from '../../base/text/source.js';
import type { ChangeRecord } from './changes.js';
import { passwordsInComments } from './passwords-in-comments.js';
import { conversionOf, EntryMigrator, recordOf, type EntryChange, type MigrationSettings } from './migrate-entry.js';

export interface Migrated {
  /** Passwords are not masked. */
  bytes: Uint8Array;
  changes: ChangeRecord[];
}

/** An error, or a probable failure: one that is an error on a known kernel, or one that a known kernel build causes. */
const isRefusal = ({ rule, severity, effect }: Located) =>
  severity === 'error' ||
  (effect === 'probably-fails' && (rule.effect ? rule.effect === 'unknown' : rule.severity === 'error'));

/** Adds a manual change for what the new target still refuses, or probably refuses, unless it is already reported. */
function addRemainingErrors(changes: ChangeRecord[], run: Run): void {
  const reported = new Set(
    changes.filter(({ action }) => action === 'manual').map(({ file, line, subject }) => `${file}:${line}:${subject}`),
  );
  for (const finding of selectFindings(run.findings, new Map())) {
    const { message, place } = finding;
    const { source, start, end } = place;
    const record = { file: source.name, line: source.lineAt(start).line, subject: source.shown(start, end) || null };
    if (!isRefusal(finding) || reported.has(`${record.file}:${record.line}:${record.subject}`)) continue;
    changes.push({ action: 'manual', reason: message, ...record, result: null, choices: [] });
  }
}

function withEdits({ cleaned, isTable }: Reading, edits: readonly Edit[]): Uint8Array {
  const before = spanBeforeEdits(cleaned.edits);
  const inOriginal = edits.map((edit) => ({ ...before(edit), text: edit.text }));
  return encodeText(applyEdits(cleaned.original, isTable ? keepColumns(cleaned.original, inOriginal) : inOriginal));
}

/** The edits of one file. Mounts may share a value, so an edit may come twice, or clash with an earlier one. */
class FileEdits {
  readonly all: Edit[] = [];

  add(edits: readonly Edit[]): boolean {
    const fresh: Edit[] = [];
    for (const edit of edits) {
      const near = this.all[firstIndex(this.all, ({ end }) => end >= edit.start)];
      if (!near || near.start > edit.end) fresh.push(edit);
      else if (byPosition(near, edit) !== 0 || near.text !== edit.text) return false;
    }
    for (const edit of fresh)
      this.all.splice(
        firstIndex(this.all, ({ start }) => start > edit.start),
        0,
        edit,
      );
    return true;
  }
}

/** Turns a change that could not be written to the file into a manual change. */
function leftToUser(change: EntryChange): EntryChange {
  if (change.result === null) return change;
  const reason = `${change.reason}; the change was not made, because the value is shared, implied, in another file or next to a variable`;
  return { ...change, action: 'manual', reason, result: null, choices: [change.result] };
}

const asOneLine = (text: string | null) => text?.split(FIELD_SEPARATOR).filter(Boolean).join(' ') ?? null;

export function migrateInput(sides: MigrationSettings, input: Input): Migrated {
  if (utf16Order(input.bytes))
    throw new InputError(
      `${input.name}:1: the file is saved as UTF-16, which no release reads; run lint --fix on it first`,
    );
  const kind = kindOf(input, sides.from.registry);
  const [extracting, keeping] = [new EntryMigrator(sides), new EntryMigrator({ ...sides, newFiles: undefined })];
  const changes: ChangeRecord[] = [];
  const edits = new FileEdits();
  const migrateDraft = (draft: EditedInput) => {
    const migrated = (draft.takesCredentials ? extracting : keeping).migrate(draft.text, draft.read, draft.mayOverride);
    const wanted = migrated.text === draft.text ? [] : draft.editsFor(migrated.text);
    const isMade = wanted !== undefined && edits.add(wanted);
    const { source, start } = draft.place;
    for (const made of migrated.changes) {
      const change = { ...made, subject: asOneLine(made.subject), result: asOneLine(made.result) };
      changes.push({ ...(isMade ? change : leftToUser(change)), file: source.name, line: source.lineAt(start).line });
    }
  };
  const text = kind.read(new Run(sides.from), input, migrateDraft);
  text.migrate?.({
    from: sides.from.target,
    to: sides.to.target,
    conversionOf: (component) => conversionOf(sides, component),
    change(change) {
      edits.all.push(...(change.edits ?? []));
      const line = change.at?.kind === 'text' ? text.source.lineAt(change.at.start).line : 1;
      changes.push({ ...recordOf(change, null), file: input.name, line });
    },
  });
  const bytes = withEdits(text, edits.all);
  sides.newFiles?.keepThoseNamedIn(decodeBytes(bytes));
  if (!text.entriesAsSaved) return { bytes, changes };

  const run = new Run(sides.to);
  const { source } = checkInput(new Pipeline(run), { ...input, kind: kind.name, bytes });
  if (sides.newFiles) changes.push(...passwordsInComments(source, sides.newFiles.planned));
  addRemainingErrors(changes, run);
  return {
    bytes,
    changes: changes.toSorted(
      (a, b) => Number(a.file !== input.name) - Number(b.file !== input.name) || a.line - b.line,
    ),
  };
}

export function migrateOptionString(
  sides: MigrationSettings,
  type: string,
  options: string,
): { text: string; shown: string; changes: ChangeRecord[] } {
  const { registry, showSecrets } = sides.to;
  const { text, changes: made } = new EntryMigrator(sides).migrate(options, type);
  const entry = optionStringEntry(registry.successorOf(type) ?? type, text, registry, showSecrets);
  const changes = made.map((change) => ({ ...change, file: entry.place.source.name, line: 1 }));
  const run = new Run(sides.to);
  new Pipeline(run).entry(entry);
  addRemainingErrors(changes, run);
  return { text, shown: entry.place.source.shown(0, text.length), changes };
}
