import { replaceOption } from '../../engine/plugin-api/common-checks.js';
import type { Compilation } from '../../engine/plugin-api/helper.js';
import type { Change, EntryMigration, CompiledEntry } from '../../engine/plugin-api/migration.js';
import type { Driver } from '../../engine/plugin-api/table.js';
import { migrateTable } from '../../engine/kernel/migrate.js';
import { optionStringEntry } from '../check-input.js';
import type { EditedInput } from '../../read/kind.js';
import { RETIRED_OPTIONS } from '../../engine/libmount/generic-options.js';
import { sortOptions } from '../../engine/libmount/sort-options.js';
import { resolveType } from '../../engine/pipeline/resolve-type.js';
import { Run, type RunSettings } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import { isRegular, readLine, type Entry } from '../../base/syntax/entry.js';
import { parseLines } from '../../base/syntax/fstab.js';
import { isSecret } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
import { applyEdits, type Edit } from '../../base/text/edits.js';
import { Source } from '../../base/text/source.js';
import type { ChangeRecord } from './changes.js';
import type { NewFiles } from './new-files.js';

export interface MigrationSettings {
  from: RunSettings;
  to: RunSettings;
  keepDefaults: boolean;
  /** The component to rewrite entries for, wherever their plugin can. */
  convert: string | undefined;
  newFiles: NewFiles | undefined;
}

/** How an entry's text is read: as a line of fstab, as the option string of a type, or by a function. */
type Form = undefined | string | ((text: string) => Entry);

/** The helper's result for an entry, or the kernel's where there is no helper. */
type Outcome = Compilation | { driver: Driver };

export type EntryChange = Omit<ChangeRecord, 'file' | 'line'>;

/** `--convert` asks for a conversion, and so does naming a component in `--from` and only another in `--to`. */
export function conversionOf({ from, to, convert }: MigrationSettings, component: string): string | undefined {
  const helper = from.registry.helpers.find((plugin) => plugin.helper.component.name === component)?.helper;
  const isImplied = (other: string) =>
    from.target.names(component) && !to.target.names(component) && to.target.names(other);
  return Object.keys(helper?.conversions ?? {}).find((other) =>
    convert === undefined ? isImplied(other) : other === convert,
  );
}

export function recordOf({ action, reason, at, choices = [] }: Change, result: string | null): EntryChange {
  return {
    action,
    reason,
    subject: at?.kind === 'text' ? at.source.shown(at.start, at.end) : null,
    result,
    choices: [...choices],
  };
}

/** The change for the first option that only Upstart supported. */
function findRetired({ options }: Entry): Change | undefined {
  for (const option of options) {
    const replacement = RETIRED_OPTIONS.find(({ names }) => names.includes(option.text))?.replacement;
    const edits = replacement && !isSecret(option) && replaceOption(option, replacement);
    if (edits)
      return {
        action: replacement.equivalent ? 'rewritten' : 'dropped',
        at: option.origin,
        edits,
        reason: `${quote(option.shown)} is no longer an option: ${replacement.advice}`,
      };
  }
  return undefined;
}

/** Migrates one entry after another, each as text that is edited and compiled again until both targets agree. */
export class EntryMigrator {
  readonly #sides: MigrationSettings;
  readonly #pipelines: Record<'from' | 'to', Pipeline>;

  constructor(sides: MigrationSettings) {
    this.#sides = sides;
    this.#pipelines = { from: new Pipeline(new Run(sides.from)), to: new Pipeline(new Run(sides.to)) };
  }

  #read(text: string, form: Form): Entry {
    const { registry, showSecrets } = this.#sides.to;
    if (typeof form === 'function') return form(text);
    if (form !== undefined) return optionStringEntry(form, text, registry, showSecrets);
    const [line] = parseLines(text);
    const entry =
      line &&
      readLine(new Source('<entry>', text, { showSecrets, octalEscapes: true }), line, isRegular(line), registry);
    if (!entry) throw new Error('a migration made an entry unreadable');
    return entry;
  }

  #compile(side: 'from' | 'to', entry: Entry): CompiledEntry<Outcome> {
    const pipeline = this.#pipelines[side];
    const { entry: sorted, invocation, driver } = pipeline.entry(entry);
    pipeline.run.findings.length = 0;
    pipeline.run.startFile();
    if (driver) return { entry: sorted, mount: { driver } };
    if (!invocation || !('plan' in invocation.outcome))
      throw new Error('a migration made an entry that no plugin compiles');
    return { entry: sorted, mount: invocation.outcome };
  }

  migrate(
    original: string,
    form?: Form,
    mayOverride?: EditedInput['mayOverride'],
  ): { text: string; changes: EntryChange[] } {
    const sides = this.#sides;
    const changes: EntryChange[] = [];
    let text = original;
    let entry = this.#read(text, form);
    let trials: Partial<Record<'from' | 'to', CompiledEntry<Outcome>>> = {};

    const change = (made: Change) => {
      if (made.action === 'noted' && made.at?.kind !== 'text' && mayOverride?.(made.settledBy ?? [])) return undefined;
      const edited = made.edits ? applyEdits(text, made.edits) : text;
      if (edited === text) return void changes.push(recordOf(made, null));
      [text, entry, trials] = [edited, this.#read(edited, form), {}];
      changes.push(recordOf(made, entry.place.source.shown(0, text.length)));
      return undefined;
    };
    const { type, problem } = resolveType(sortOptions(entry), sides.to.registry);
    const helper = sides.to.registry.pluginFor(type, sides.to.target)?.helper;
    const isBare = entry.mountedBy === 'mount(2)';
    const isChecked = helper ? !isBare || helper.checkData : sides.to.registry.tableFor(type);
    if (problem && !problem.fix && entry.type.origin.kind === 'text') return { text, changes };
    if (problem && isChecked)
      change({
        action: 'rewritten',
        at: problem.at,
        edits: problem.fix,
        reason: `the type ${entry.type.shown} no longer exists; ${type} replaces it`,
      });

    for (let retired = findRetired(entry); retired; retired = findRetired(entry)) change(retired);

    // Releases of mount(8) differ on whether `bind=1` makes a bind, for which no helper is run.
    const mayBind = entry.options.some(({ name }) => name === 'bind' || name === 'rbind' || name === 'move');
    if (!isChecked || (helper && mayBind)) return { text, changes };

    const migration: EntryMigration<Outcome> = {
      from: sides.from.target,
      to: sides.to.target,
      host: sides.to.host,
      keepDefaults: sides.keepDefaults,
      extractCredentials: sides.newFiles !== undefined,
      change,
      conversionOf: (component) => conversionOf(sides, component),
      createFile: (nameHint, content) => sides.newFiles?.plan(nameHint, content),
      trial: (side, edits?: readonly Edit[]) =>
        edits
          ? this.#compile(side, this.#read(applyEdits(text, edits), form))
          : (trials[side] ??= this.#compile(side, entry)),
    };
    if (helper && !isBare) {
      const conversion = helper.conversions?.[migration.conversionOf(helper.component.name) ?? ''];
      if (conversion) conversion.convert(migration as EntryMigration<Compilation>);
      else helper.migrate?.(migration as EntryMigration<Compilation>);
    } else {
      migrateTable(migration as EntryMigration<{ driver: Driver }>);
    }
    return { text, changes };
  }
}
