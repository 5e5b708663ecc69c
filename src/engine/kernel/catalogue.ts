// A table's rows by name, and which of them a kernel accepts.
import type { KernelOption, SettingValue } from '../../../schemas/kernel-option.js';
import type { OptionSpec, Range, Replacement } from '../../../schemas/option.js';
import type { Conflict, Kernel, Table, Acceptance } from '../plugin-api/table.js';
import { CORE_OPTIONS } from '../libmount/generic-options.js';
import { Vocabulary } from '../../base/syntax/vocabulary.js';
import { bounds } from '../../base/target/versions.js';

export interface Catalogue {
  /** Includes the options of other filesystems that the table has advice for. */
  readonly specs: readonly OptionSpec[];
  readonly rows: readonly KernelOption[];
  readonly byName: ReadonlyMap<string, readonly KernelOption[]>;
  readonly initial: ReadonlyMap<string, SettingValue>;
  /** The keys of all rows' `variants`. A set finds a string from the input much faster than an object does. */
  readonly variants: ReadonlySet<string>;
  readonly conflicts: readonly Conflict[];
  /** The names of the options that a conflict can report. Most entries have none of them. */
  readonly conflictNames: ReadonlySet<string>;
}

type Rows = Pick<Table, 'options' | 'conflicts' | 'usualName'>;

const catalogues = new WeakMap<Rows, Catalogue>();

export function catalogueOf(table: Rows): Catalogue {
  let catalogue = catalogues.get(table);
  if (catalogue) return catalogue;
  const specs = table.options();
  const rows = specs.filter((spec): spec is KernelOption => 'kind' in spec);
  const byName = new Map<string, KernelOption[]>();
  const initial = new Map<string, SettingValue>();
  const variants = new Set<string>();
  for (const row of rows) {
    for (const name of row.names) if (!byName.get(name)?.push(row)) byName.set(name, [row]);
    for (const spelling in row.variants) variants.add(spelling);
    if (row.setting && row.initial !== undefined && !initial.has(row.setting)) initial.set(row.setting, row.initial);
  }
  const conflicts = table.conflicts?.() ?? [];
  const conflictNames = new Set(conflicts.flatMap(({ when }) => when?.replace(/=[^|]*/g, '').split('|') ?? []));
  catalogues.set(table, (catalogue = { specs, rows, byName, initial, variants, conflicts, conflictNames }));
  return catalogue;
}

/** For a caller that has no entry, and so no vocabulary of its type. */
export const vocabularyOf = (table: Rows): Vocabulary => new Vocabulary([...CORE_OPTIONS, ...catalogueOf(table).specs]);

const rangeOf = (spec: OptionSpec, spelling: string, { component }: Kernel): Range =>
  (spec.variants?.[spelling] ?? spec).releases?.[component] ?? '..';

/** The row by which a kernel reads a name. If none applies, the last row that was removed, or else the first. */
export function rowFor(table: Rows, name: string, kernel: Kernel): KernelOption | undefined {
  const { byName } = catalogueOf(table);
  const rows = byName.get(name) ?? byName.get(table.usualName?.(name) ?? name);
  if (!rows || rows.length === 1) return rows?.[0];
  const hasBegun = (row: KernelOption) => kernel.isIn(`${bounds(rangeOf(row, name, kernel)).since}..`);
  return rows.find((row) => kernel.isIn(rangeOf(row, name, kernel))) ?? rows.findLast(hasBegun) ?? rows[0];
}

export interface Support {
  verdict: Acceptance;
  /** The kernel, program or library whose releases `range` refers to. */
  reader: Kernel;
  range: Range;
  replacement: Replacement | undefined;
}

const answers = new WeakMap<Kernel, Map<string, Support>>();

/** Whether a kernel accepts a spelling, or one `name=value` among an option's choices. */
export function supportFor(kernel: Kernel, spec: KernelOption, spelling: string): Support {
  let known = answers.get(kernel);
  if (!known) answers.set(kernel, (known = new Map()));
  let support = known.get(spelling);
  if (!support) {
    const variant = spec.variants?.[spelling];
    const reader = [kernel, ...kernel.libraries].find((part) => !part.isIn(rangeOf(spec, spelling, part))) ?? kernel;
    const range = rangeOf(spec, spelling, reader);
    const byVendor = kernel.backports
      ? spec.vendor?.[variant ? `${kernel.series} ${spelling}` : kernel.series]
      : undefined;
    support = {
      verdict: byVendor ?? reader.takes(range, spec.unsure?.[spelling]),
      reader,
      range,
      replacement: variant?.replacement ?? spec.replacement,
    };
    known.set(spelling, support);
  }
  return support;
}

/** The choices that a kernel is not known to refuse. */
export function choicesOn(kernel: Kernel, spec: KernelOption): string[] {
  return (spec.choices ?? []).filter((value) => supportFor(kernel, spec, `${spec.names[0]}=${value}`).verdict !== 'no');
}
