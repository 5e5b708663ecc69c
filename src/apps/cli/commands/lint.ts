import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { findFiles, isDirectory } from '../../../system/files/find-files.js';
import { readInput } from '../../../system/files/read-input.js';
import { replaceFile } from '../../../system/files/safe-write.js';
import { resolveInRoot } from '../../../system/machine/root.js';
import { lintSettings } from '../../library/lint-settings.js';
import { kindOf, optionStringEntry, type Input } from '../../../judge/check-input.js';
import {
  selectFindings,
  stopsBoot,
  toDiagnostic,
  type Diagnostic,
  type Levels,
} from '../../../judge/lint/diagnostics.js';
import { fixInput } from '../../../judge/lint/fix.js';
import { foundKind, mayHoldMounts } from '../../../read/guess-kind.js';
import { Linter, type FileReport, type LintSettings } from '../../../judge/lint/linter.js';
import type { Located } from '../../../engine/pipeline/merge-findings.js';
import { formatDiff } from '../../../report/diff.js';
import { countOf, FORMATTERS } from '../../../report/findings.js';
import { plural } from '../../../base/text/display.js';
import { describeError, InputError } from '../../../base/text/errors.js';
import { complain, stderr, stdout } from '../output.js';
import { Progress } from '../progress.js';
import { bootEnvironment, hostFor, isOwnFstab, openProject, OWN_FSTAB, type ProjectFlags } from '../project.js';
import { VERSION } from '../version.js';

export interface LintFlags extends ProjectFlags {
  type?: string;
  options?: string;
  target?: string;
  kind?: string;
  format: keyof typeof FORMATTERS;
  showSecrets?: boolean;
  fix?: boolean;
  diff?: boolean;
  skipUnknown?: boolean;
  quiet?: boolean;
  maxWarnings?: number;
}

export function defaultFile(root: string | undefined): string {
  try {
    const path = root === undefined ? OWN_FSTAB : resolveInRoot(resolve(root), OWN_FSTAB);
    // A FILE argument may be a pipe. But a pipe at the default path has no writer, so opening it would hang.
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) throw new Error('it is not a regular file');
    return path;
  } catch (error) {
    throw new InputError(`cannot read ${root ?? ''}${OWN_FSTAB}: ${describeError(error)}`);
  }
}

/** Previews or makes the repairs, and returns the resulting file. */
async function repair(
  path: string,
  input: Input,
  settings: LintSettings,
  levels: Levels,
  preview: boolean,
  progress: Progress,
): Promise<Input> {
  const { bytes, count } = fixInput(settings, levels, input);
  if (count === 0) return input;
  progress.clear();
  if (preview) {
    stdout.write(await formatDiff(settings, input, bytes, stdout.isTerminal));
    return input;
  }
  const backup = await replaceFile(path, input.bytes, bytes);
  complain(`made ${plural(count, 'repair')} in ${path}; the old file is ${backup}`);
  return { ...input, bytes };
}

function checkUsage(files: readonly string[], { type, options, fix, diff }: LintFlags): void {
  if ((type === undefined) !== (options === undefined)) throw new InputError('-t and -o must be used together');
  if (type !== undefined && (files.length > 0 || fix || diff))
    throw new InputError('-t and -o check an option string, so they cannot be used with a file, --fix or --diff');
  if (fix && !diff && files.includes('-')) throw new InputError('--fix cannot rewrite standard input; use --diff');
}

/** Tries the read first, which saves one stat(2) call for each of many files. */
function readUnlessDirectory(path: string, kind: string | undefined): Input | undefined {
  try {
    return readInput(path, kind);
  } catch (error) {
    if (isDirectory(path)) return undefined;
    throw error;
  }
}

/** A file that was not named as an argument is skipped, unless its kind can contain mounts. */
function readIfMounts(path: string, { kind }: LintFlags, { registry }: LintSettings): Input | undefined {
  const input = readInput(path, undefined, { allowBinary: true });
  const found = foundKind(input, registry)?.name;
  return found !== undefined && found === (kind ?? found) ? { ...input, kind: found } : undefined;
}

/** A drop-in or map is checked with the file that it belongs to. If it is also an input, only its own report is used. */
function findingsOf(reports: readonly FileReport[]): Located[] {
  const names = new Set(reports.map(({ text }) => text.source.name));
  return reports.flatMap(({ findings, portable, text }) =>
    portable ? findings.filter(({ place: { source } }) => source === text.source || !names.has(source.name)) : findings,
  );
}

async function lintPaths(paths: readonly string[], flags: LintFlags, settings: LintSettings, levels: Levels) {
  const linter = new Linter(settings);
  const progress = new Progress();
  const reports: FileReport[] = [];
  let failures = 0;
  // If one file cannot be checked, the others still are.
  const fail = (error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    progress.clear();
    complain(error.message);
    failures++;
  };
  const isWanted = (path: string) => {
    progress.step(path);
    return mayHoldMounts(path, settings.registry);
  };
  const check = async (path: string, written: Input) => {
    const isRepaired = flags.fix || flags.diff;
    const input = isRepaired ? await repair(path, written, settings, levels, flags.diff ?? false, progress) : written;
    const report = linter.check(input, levels);
    // The boot model is no longer needed, and keeping one for each file would waste memory.
    if (report.findings.length > 0) reports.push({ ...report, text: { ...report.text, bootModel: undefined } });
  };
  for (const given of paths) {
    try {
      const named = flags.skipUnknown && given !== '-' ? undefined : readUnlessDirectory(given, flags.kind);
      if (named) {
        await check(given, named);
        continue;
      }
    } catch (error) {
      if (paths.length === 1) throw error;
      fail(error);
      continue;
    }
    for (const path of isDirectory(given) ? findFiles(given, isWanted, fail) : [given].filter(isWanted)) {
      try {
        const found = readIfMounts(path, flags, settings);
        if (found) await check(path, found);
      } catch (error) {
        fail(error);
      }
    }
  }
  progress.clear();
  return { found: findingsOf(reports), linter, failures };
}

function lintOptionString(type: string, options: string, settings: LintSettings) {
  const linter = new Linter(settings);
  const { pipeline } = linter;
  pipeline.entry(optionStringEntry(type, options, settings.registry, settings.showSecrets));
  return { found: pipeline.run.findings, linter, failures: 0 };
}

/** Says why the status is 1 where there is no error. */
function describeStop(warnings: readonly Located[]): string {
  const [{ file, line, rule }] = warnings.slice(0, 1).map(toDiagnostic) as [Diagnostic];
  const others = warnings.length > 1 ? ` and ${plural(warnings.length - 1, 'other warning')}` : '';
  return (
    `the boot would probably stop: see ${file}:${line}${others}. ` +
    `If you know that the boot will not stop, write \`# mountwright-disable-next-line ${rule}\` above that line`
  );
}

export async function lint(files: string[], flags: LintFlags): Promise<number> {
  checkUsage(files, flags);
  const project = await openProject(flags);
  const isOwn = flags.type === undefined && flags.root === undefined && files.every(isOwnFstab);
  const host = hostFor(flags, isOwn, bootEnvironment());
  const hostRole = flags.root !== undefined || flags.probe ? 'meant' : 'incidental';
  const settings = lintSettings({ ...flags, host, probe: flags.probe ?? isOwn }, project, hostRole);
  if (flags.kind !== undefined) kindOf({ name: '', bytes: new Uint8Array(), kind: flags.kind }, settings.registry);

  const { found, linter, failures } =
    flags.type === undefined
      ? await lintPaths(files.length > 0 ? files : [defaultFile(flags.root)], flags, settings, project.levels)
      : lintOptionString(flags.type, flags.options ?? '', settings);
  const findings = selectFindings(found, project.levels);
  const output = flags.diff ? stderr : stdout;
  const shown = flags.quiet
    ? findings.filter((finding) => finding.severity === 'error' || stopsBoot(finding))
    : findings;
  output.writeAll(
    FORMATTERS[flags.format]({
      findings: shown,
      hidden: findings.length - shown.length,
      target: flags.format === 'text' ? linter.describeTarget() : linter.target,
      version: VERSION,
      paint: output.paint,
    }),
  );

  const warnings = countOf(findings, 'warning');
  const tooMany = warnings > (flags.maxWarnings ?? Infinity);
  if (tooMany) complain(`${plural(warnings, 'warning')}, and --max-warnings allows ${flags.maxWarnings}`);
  const hasErrors = countOf(findings, 'error') > 0;
  if (hasErrors && flags.fix && !flags.diff)
    complain('--fix makes only the repairs that are certain; correct the remaining errors with `mountwright edit`');
  const stopping = findings.filter(stopsBoot);
  if (!hasErrors && stopping.length > 0) complain(describeStop(stopping));
  return failures > 0 ? 2 : tooMany || hasErrors || stopping.length > 0 ? 1 : 0;
}
