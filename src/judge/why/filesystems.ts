// Finds the filesystem that wrote a line of a log, and calls its `diagnose` hook.
import { DISK_TYPES } from '../../engine/libmount/filesystem-types.js';
import type { RunSettings } from '../../engine/pipeline/run.js';
import { findCauses, type Cause, type Diagnoses, type FailedMount } from '../../engine/plugin-api/diagnosis.js';
import { PARSER_MESSAGE } from '../../read/log/read-log.js';

export interface LogWriter {
  readonly type: string;
  /** Undefined for a type that has neither a helper nor a table. */
  readonly hooks: Diagnoses | undefined;
  readonly hasHelper: boolean;
  readonly isOnDisk: boolean;
}

export class LogWriters {
  readonly #settings: RunSettings;
  readonly #all: readonly LogWriter[];

  constructor(settings: RunSettings) {
    this.#settings = settings;
    const { types, tableTypes } = settings.registry;
    const all = [...types, ...tableTypes].map((type) => this.ofType(type));
    this.#all = all.filter(
      ({ hooks }, index) => hooks?.logPrefix && all.findIndex((it) => it.hooks === hooks) === index,
    );
  }

  get prefixes(): RegExp[] {
    return this.#all.flatMap(({ hooks }) => hooks?.logPrefix ?? []);
  }

  ofType(type: string): LogWriter {
    const { registry, target } = this.#settings;
    const helper = registry.pluginFor(type, target)?.helper;
    const table = registry.tableFor(type);
    return { type, hooks: helper ?? table, hasHelper: helper !== undefined, isOnDisk: DISK_TYPES.has(type) };
  }

  /** For a source that only one type can have. */
  ofSource(source: string | undefined): LogWriter | undefined {
    const type = source && this.#settings.registry.typeOfSource(source);
    return type ? this.ofType(type) : undefined;
  }

  ofLine(message: string): LogWriter | undefined {
    const named = PARSER_MESSAGE.exec(message)?.[1]?.toLowerCase();
    return this.#all.find(({ hooks }) => hooks?.logPrefix?.test(message)) ?? (named ? this.ofType(named) : undefined);
  }
}

export const isSameWriter = (a: LogWriter, b: LogWriter): boolean =>
  a.hooks ? a.hooks === b.hooks : a.type === b.type;

export const diagnoseWith = (writer: LogWriter | undefined, failure: FailedMount): readonly Cause[] =>
  writer?.hooks?.diagnose?.(failure) ?? findCauses(failure, []);
