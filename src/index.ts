// The library. Nothing here reads or writes a file, except through the host that it is given.
import type { Plan } from '../schemas/plan.js';
import { bootInput, type BootOptions, type BootReport } from './apps/library/boot.js';
import { migrationSettings, type MigrateOptions } from './apps/library/migration-settings.js';
import { lintSettings } from './apps/library/lint-settings.js';
import { levelsFor, settingsFor, type Options } from './apps/library/session.js';
import {
  compileArguments,
  compileInput,
  parseInput,
  type ParsedEntry,
  type ParsedRecord,
} from './apps/library/views.js';
import { LogExplanation, whySettings } from './apps/library/why.js';
import type { WhyCause, WhyFailure, WhyReport } from './judge/why/report.js';
import { optionStringEntry, type Input } from './judge/check-input.js';
import { selectFindings, toDiagnostic, type Diagnostic } from './judge/lint/diagnostics.js';
import { fixInput } from './judge/lint/fix.js';
import { Linter } from './judge/lint/linter.js';
import type { ChangeRecord } from './judge/migrate/changes.js';
import { migrateInput, migrateOptionString } from './judge/migrate/migrate-input.js';
import type { NewFile } from './judge/migrate/new-files.js';
import type { Located } from './engine/pipeline/merge-findings.js';
import { Run, type RunSettings } from './engine/pipeline/run.js';
import { Pipeline } from './engine/pipeline/stages.js';
import { decodeBytes, encodeText } from './base/text/bytes.js';

export type { CifsConfig } from '../schemas/cifs/config.js';
export type { NcpfsConfig } from '../schemas/ncpfs/config.js';
export type { NfsConfig } from '../schemas/nfs/config.js';
export type { NucfsConfig } from '../schemas/nucfs/config.js';
export { configOf, type ConfigKinds } from './apps/library/config-of.js';
export { diskHost } from './system/machine/disk.js';
export type { Host } from './base/host/host.js';
export { memoryHost } from './base/host/memory.js';
export { InputError } from './base/text/errors.js';
export type { Cost } from './judge/lint/diagnostics.js';
export type {
  BootOptions,
  BootReport,
  ChangeRecord,
  Diagnostic,
  MigrateOptions,
  NewFile,
  Options,
  ParsedEntry,
  ParsedRecord,
  Plan,
  WhyCause,
  WhyFailure,
  WhyReport,
};

export type Content = string | Uint8Array;

export interface FileOptions {
  /** The file name to use in diagnostics. */
  file?: string;
  /** As for --kind. By default, it is guessed from `file` and the content. */
  kind?: string;
}

export interface Report {
  target: string;
  diagnostics: Diagnostic[];
}

export interface Migration<Output> {
  /** Passwords are not masked. */
  output: Output;
  changes: ChangeRecord[];
  /** The files that `output` names and the caller must create. */
  files: NewFile[];
}

function inputOf(content: Content, { file = '<input>', kind }: FileOptions): Input {
  return { name: file, kind, bytes: typeof content === 'string' ? encodeText(content) : content };
}

function reportOf(settings: RunSettings, findings: readonly Located[], { rules }: Options): Report {
  return {
    target: String(settings.target),
    diagnostics: selectFindings(findings, levelsFor(rules, settings.registry)).map(toDiagnostic),
  };
}

export function lint(content: Content, options: Options & FileOptions = {}): Report {
  const settings = lintSettings(options);
  const linter = new Linter(settings);
  const { findings } = linter.check(inputOf(content, options), levelsFor(options.rules, settings.registry));
  return { ...reportOf(settings, findings, options), target: linter.target };
}

export function lintOptions(type: string, optionString: string, options: Options = {}): Report {
  const run = new Run(settingsFor('lint', options));
  new Pipeline(run).entry(optionStringEntry(type, optionString, run.settings.registry, run.settings.showSecrets));
  return reportOf(run.settings, run.findings, options);
}

/** The content with the fixes of `lint --fix` applied. Passwords are not masked. */
export function fix(content: Content, options: Options & FileOptions = {}): Uint8Array {
  const settings = lintSettings(options);
  return fixInput(settings, levelsFor(options.rules, settings.registry), inputOf(content, options)).bytes;
}

export function parse(
  content: Content,
  options: Options & FileOptions = {},
): Report & { entries: (ParsedEntry | ParsedRecord)[] } {
  const settings = settingsFor('lint', options);
  const { entries, findings } = parseInput(settings, inputOf(content, options));
  return { ...reportOf(settings, findings, options), entries };
}

export function compile(fstab: Content, options: Options & FileOptions = {}): Report & { plans: Plan[] } {
  const settings = settingsFor('compile', options);
  const { plans, findings } = compileInput(settings, inputOf(fstab, options));
  return { ...reportOf(settings, findings, options), plans };
}

/** Predicts the result of the next boot. */
export function boot(fstab: Content, options: BootOptions & Pick<FileOptions, 'file'> = {}): Report & BootReport {
  const settings = settingsFor('lint', options);
  const { report, findings } = bootInput(settings, inputOf(fstab, options), options);
  return { ...reportOf(settings, findings, options), ...report };
}

export interface WhyOptions extends Omit<BootOptions, 'without'> {
  /** The fstab of the machine that wrote the log. */
  fstab?: Content;
  /** The name of that fstab in the report's notes. */
  file?: string;
}

/** Explains the failed mounts in a log or a pasted error. A long log may be given in pieces. */
export function why(log: Content | Iterable<string>, options: WhyOptions = {}): WhyReport {
  const { fstab, file = 'fstab', look = options.probe } = options;
  const explanation = new LogExplanation(whySettings(options));
  const pieces = typeof log === 'string' ? [log] : log instanceof Uint8Array ? [decodeBytes(log)] : log;
  for (const piece of pieces) explanation.write(piece);
  return explanation.end({ fstab: fstab === undefined ? undefined : inputOf(fstab, { file }), look });
}

/** `argv` starts with the helper's name. */
export function compileCommand(argv: readonly string[], options: Options = {}): Report & { plans: Plan[] } {
  const settings = settingsFor('compile', options);
  const { plans, findings } = compileArguments(settings, argv);
  return { ...reportOf(settings, findings, options), plans };
}

export function migrate(content: Content, options: MigrateOptions & FileOptions): Migration<Uint8Array> {
  const sides = migrationSettings(options);
  const { bytes, changes } = migrateInput(sides, inputOf(content, options));
  return { output: bytes, changes, files: sides.newFiles?.planned ?? [] };
}

export function migrateOptions(type: string, optionString: string, options: MigrateOptions): Migration<string> {
  const sides = migrationSettings(options);
  const { text, changes } = migrateOptionString(sides, type, optionString);
  return { output: text, changes, files: sides.newFiles?.planned ?? [] };
}
