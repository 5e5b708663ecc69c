// The plugin API. docs/plugin-api.md is generated from this file: each `// ## ` line starts a section of that page.

// ## The plugin
export type { Plugin } from './engine/plugin-api/plugin.js';
export { InputError } from './base/text/errors.js';

// ## Rules and findings
export type { Example, Rule, RuleContext } from './engine/plugin-api/rule.js';
export type { Effect, Finding, Reporter, Severity, Wording } from './engine/plugin-api/findings.js';
export { listOf, quote } from './base/text/display.js';

// ## Entries and options
export type { Entry } from './base/syntax/entry.js';
export { isUnattended, type MountEntry } from './engine/libmount/sort-options.js';
export type { Dialect, Option } from './base/syntax/options.js';
export { joinWords, makeOption, splitOptions, valueOf } from './base/syntax/options.js';
export type { Origin, Place, Word, Written } from './base/syntax/words.js';
export { DEFAULT, plainWord, secretOf, sliceWord } from './base/syntax/words.js';
export { Secret } from './base/text/secret.js';
export { flagNames, MS } from './engine/libmount/flags.js';

// ## Fixes
export type { Edit } from './base/text/edits.js';
export { rewrite } from './base/syntax/words.js';
export { removeOption } from './base/syntax/options.js';
export { replaceOption } from './engine/plugin-api/common-checks.js';

// ## The target and the machine
export type { Component, Target } from './base/target/target.js';
export { inRange, quirksOf, type Range } from './base/target/versions.js';
export type { Program, VersionProbe } from './engine/plugin-api/program.js';
export type { FileResult, FileStatus, Host } from './base/host/host.js';
export { decodeBytes } from './base/text/bytes.js';
export { normalPath } from './base/text/paths.js';
export type { Need } from './engine/plugin-api/needs.js';
export { installAdvice, type PackageNames } from './base/target/packages.js';
export { lookUpAccount } from './engine/plugin-api/common-checks.js';

// ## Tables of options
export type { Filesystem, Table, History } from './engine/plugin-api/table.js';
export { row, type BadValue, type KernelOption, type SettingValue } from '../schemas/kernel-option.js';
export type { OptionSpec, Replacement } from '../schemas/option.js';
export type { BootNeeds, Conflict, Driver, EntryContext, Kernel, Settings } from './engine/plugin-api/table.js';
export { kernelsRead } from './base/target/kernels.js';
export { refuseGenericOptions } from './engine/plugin-api/common-checks.js';

// ## Disks and current mounts
export type { DiskTraits } from './engine/plugin-api/disk.js';
export { bytesAt } from './base/host/raw-disk.js';
export type { ReadSettings, Shown } from './engine/plugin-api/shown.js';

// ## Mount helpers
export type { Compilation, Context, EarlyExit, Helper, MountRequest, OpenedFile } from './engine/plugin-api/helper.js';
export { EMPTY_PLAN, type Draft, type DraftPlan } from './engine/plugin-api/helper.js';
export { readFlags, type CommandLine } from './base/syntax/arguments.js';
export { reportUnknownOption } from './engine/plugin-api/unknown-option.js';
export { runDriver } from './engine/kernel/driver.js';

// ## Mounting, and test mounts for `boot --connect`
export type { Mounting, MountSystem, SystemCall } from './engine/plugin-api/mounting.js';
export type { Endpoint, Trial, TrialEvidence, TrialFailure, TrialSuccess } from './engine/plugin-api/mounting.js';

// ## Explaining a failed mount
export type { Cause, CauseKind, Diagnoses, FailedMount, MessageRow } from './engine/plugin-api/diagnosis.js';
export { findCauses, refusedOption, summarizeCauses } from './engine/plugin-api/diagnosis.js';

// ## Migration
export type { Change, CompiledEntry, EntryMigration, FileMigration } from './engine/plugin-api/migration.js';

// ## Kinds of file
export type { EntrySource, ReadContext, WrittenMount } from './engine/plugin-api/entry-source.js';
export { decodeScalar, partOf, scalarOf, wholeFile, type Piece, type Scalar } from './base/syntax/scalar.js';
export type { FileKind } from './engine/plugin-api/file-kind.js';
export type { Source } from './base/text/source.js';
export { placeIn, wordAt } from './base/syntax/words.js';

/** @internal */
export * from './plugin-internal.js';
