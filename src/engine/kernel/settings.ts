import type { SettingValue } from '../../../schemas/kernel-option.js';
import type { Kernel, Settings, Table } from '../plugin-api/table.js';
import type { Option } from '../../base/syntax/options.js';
import { catalogueOf } from './catalogue.js';

interface Explicit {
  name: string;
  value: SettingValue;
  by: Option;
}

export class DriverSettings<Quirk extends string> implements Settings {
  readonly overridden: { earlier: Option; later: Option; remedy: 'reorder' | undefined }[] = [];
  readonly ignored: { option: Option; because: string }[] = [];
  readonly #table: Table<Quirk>;
  readonly #kernel: Kernel<Quirk>;
  /** An entry sets only a few values, and a short list is much faster to make and search than a map. */
  #explicit: Explicit[] = [];

  constructor(table: Table<Quirk>, kernel: Kernel<Quirk>) {
    this.#table = table;
    this.#kernel = kernel;
  }

  #find(name: string): Explicit | undefined {
    const explicit = this.#explicit;
    for (let index = 0; index < explicit.length; index++) if (explicit[index]?.name === name) return explicit[index];
    return undefined;
  }

  get(name: string): SettingValue | undefined {
    return (
      this.#find(name)?.value ??
      this.#table.defaults?.[name]?.(this, this.#kernel) ??
      catalogueOf(this.#table).initial.get(name)
    );
  }

  setBy(name: string): Option | undefined {
    return this.#find(name)?.by;
  }

  all(): ReturnType<Settings['all']> {
    const names = [
      ...catalogueOf(this.#table).initial.keys(),
      ...Object.keys(this.#table.defaults ?? {}),
      ...this.#explicit.map(({ name }) => name),
    ];
    return new Map(names.toSorted().map((name) => [name, { value: this.get(name) ?? '', by: this.setBy(name) }]));
  }

  set(name: string, value: SettingValue, by: Option, remedy?: 'reorder'): void {
    const earlier = this.#find(name);
    if (earlier && earlier.value !== value) this.overridden.push({ earlier: earlier.by, later: by, remedy });
    this.imply(name, value, by);
  }

  imply(name: string, value: SettingValue, by: Option): void {
    const earlier = this.#find(name);
    if (earlier) Object.assign(earlier, { value, by });
    else this.#explicit.push({ name, value, by });
  }

  forget(name: string): void {
    this.#explicit = this.#explicit.filter((setting) => setting.name !== name);
  }

  ignore(option: Option, because: string): void {
    this.ignored.push({ option, because });
  }
}
