// The plugin API: all that the bundled plugins import, and all that a third party may.
export type { OptionSpec, Replacement } from '../schemas/option.js';
export { row, type BadValue, type KernelOption, type SettingValue } from '../schemas/kernel-option.js';
export {
  isShellSyntax,
  lookUpAccount,
  refuseGenericOptions,
  replaceOption,
} from './engine/plugin-api/common-checks.js';
export type { DiskTraits } from './engine/plugin-api/disk.js';
export type { EntrySource, ReadContext, WrittenMount } from './engine/plugin-api/entry-source.js';
export type {
  BootNeeds,
  Conflict,
  Driver,
  EntryContext,
  Filesystem,
  History,
  Kernel,
  Settings,
  Table,
} from './engine/plugin-api/table.js';
export type { ReadSettings, Shown } from './engine/plugin-api/shown.js';
export { reportUnknownOption } from './engine/plugin-api/unknown-option.js';
export { choicesOn, supportFor } from './engine/kernel/catalogue.js';
export { migrateDefault } from './engine/kernel/defaults.js';
export { runDriver } from './engine/kernel/driver.js';
export { fateOf, forEachOption, migrateRefusedOptions, spellingsOf } from './engine/kernel/migrate.js';
export { kernelNumber } from './engine/kernel/numbers.js';
export { kernelOf } from './engine/kernel/series.js';
export { bytesAt } from './base/host/raw-disk.js';
export { decodeScalar, partOf, scalarOf, wholeFile, type Piece, type Scalar } from './base/syntax/scalar.js';
export { checkLineLimits } from './base/syntax/entry.js';
export { escapeUnitPath } from './base/syntax/unit-name.js';
export { isKernelAddress, literalAddress } from './base/text/ip-address.js';
export { InputError } from './base/text/errors.js';
export { globMatches } from './base/text/glob.js';
export { LIMITS } from './base/text/limits.js';
export { normalPath } from './base/text/paths.js';
export { rewriteEntry } from './engine/plugin-api/rewrite-entry.js';
export type { FileKind } from './engine/plugin-api/file-kind.js';
export {
  sentenceOf,
  type Effect,
  type Finding,
  type Reporter,
  type Severity,
  type Wording,
} from './engine/plugin-api/findings.js';
export { EMPTY_PLAN } from './engine/plugin-api/helper.js';
export type {
  Compilation,
  Context,
  Draft,
  DraftPlan,
  EarlyExit,
  Helper,
  MountRequest,
} from './engine/plugin-api/helper.js';
export type { Change, EntryMigration, FileMigration } from './engine/plugin-api/migration.js';
export {
  findCauses,
  refusedOption,
  summarizeCauses,
  type Cause,
  type CauseKind,
  type Diagnoses,
  type FailedMount,
  type MessageRow,
} from './engine/plugin-api/diagnosis.js';
export type {
  MountSystem,
  SystemCall,
  Trial,
  TrialEvidence,
  TrialFailure,
  TrialSuccess,
} from './engine/plugin-api/mounting.js';
export type { Need } from './engine/plugin-api/needs.js';
export type { Plugin } from './engine/plugin-api/plugin.js';
export type { Program } from './engine/plugin-api/program.js';
export type { Rule, RuleContext } from './engine/plugin-api/rule.js';
export { flagNames, MS } from './engine/libmount/flags.js';
export { mergeOptions } from './engine/libmount/helper-options.js';
export { isUnattended, sortOptionList, type MountEntry } from './engine/libmount/sort-options.js';
export { readFlags, type CommandLine } from './base/syntax/arguments.js';
export { joinWords, makeOption, removeOption, splitOptions, valueOf, type Option } from './base/syntax/options.js';
export { isSecretKey } from './base/syntax/secret-shapes.js';
export {
  DEFAULT,
  holdsSecret,
  isSecret,
  placeIn,
  plainWord,
  rewrite,
  secretOf,
  sliceWord,
  wordAt,
} from './base/syntax/words.js';
export type { Origin, Place, Word, Written } from './base/syntax/words.js';
export { kernelsRead } from './base/target/kernels.js';
export { extraModulesAdvice, installAdvice, type PackageNames } from './base/target/packages.js';
export type { Target } from './base/target/target.js';
export { bounds, inRange, quirksOf, seriesOf, type Range } from './base/target/versions.js';
export { asciiUpper, byteLength, decodeBytes, encodeText } from './base/text/bytes.js';
export { readUnsigned } from './base/text/c-numbers.js';
export { listOf, quote } from './base/text/display.js';
export { applyEdits, type Edit } from './base/text/edits.js';
export { MASK, Secret } from './base/text/secret.js';
export type { Source } from './base/text/source.js';
export { Speller } from './base/text/spelling.js';
