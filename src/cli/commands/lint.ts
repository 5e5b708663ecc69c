import { resolve } from 'node:path';
import { readInput } from '../../files/read-input.js';
import { replaceFile } from '../../files/safe-write.js';
import { resolveInRoot } from '../../host/root.js';
import { settingsFor } from '../../library/session.js';
import { checkInput, optionStringEntry, type Input } from '../../lint/check-input.js';
import { selectFindings, type Levels } from '../../lint/diagnostics.js';
import { fixInput } from '../../lint/fix.js';
import { Run, type Settings } from '../../pipeline/run.js';
import { Pipeline } from '../../pipeline/stages.js';
import { formatDiff } from '../../report/diff.js';
import { countOf, FORMATTERS } from '../../report/findings.js';
import { plural } from '../../text/display.js';
import { describeError, InputError } from '../../text/errors.js';
import { complain, stderr, stdout } from '../output.js';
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
  quiet?: boolean;
  maxWarnings?: number;
}

function defaultFile(root: string | undefined): string {
  try {
    return root === undefined ? OWN_FSTAB : resolveInRoot(resolve(root), OWN_FSTAB);
  } catch (error) {
    throw new InputError(`cannot read ${root}${OWN_FSTAB}: ${describeError(error)}`);
  }
}

/** Previews or makes the repairs, and returns the file as it then stands. */
async function repair(
  path: string,
  input: Input,
  settings: Settings,
  levels: Levels,
  preview: boolean,
): Promise<Input> {
  const { bytes, count } = fixInput(settings, levels, input);
  if (count === 0) return input;
  if (preview) {
    stdout.write(await formatDiff(settings, input, bytes, stdout.isTerminal));
    return input;
  }
  const backup = replaceFile(path, input.bytes, bytes);
  complain(`made ${plural(count, 'repair')} in ${path}; the old file is ${backup}`);
  return { ...input, bytes };
}

function checkUsage(files: readonly string[], { type, options, fix, diff }: LintFlags): void {
  if ((type === undefined) !== (options === undefined)) throw new InputError('-t and -o go together');
  if (type !== undefined && (files.length > 0 || fix || diff))
    throw new InputError('-t and -o check an option string, so they take no file, --fix or --diff');
  if (fix && !diff && files.includes('-')) throw new InputError('--fix cannot rewrite standard input; use --diff');
}

export async function lint(files: string[], flags: LintFlags): Promise<number> {
  checkUsage(files, flags);
  const project = await openProject(flags);
  const isOwn = flags.type === undefined && flags.root === undefined && files.every(isOwnFstab);
  const host = hostFor(flags, isOwn, bootEnvironment());
  const settings = settingsFor('lint', { ...flags, host, probe: flags.probe ?? isOwn }, project);
  const pipeline = new Pipeline(new Run(settings));

  let failures = 0;
  const paths = flags.type !== undefined ? [] : files.length > 0 ? files : [defaultFile(flags.root)];
  if (flags.type !== undefined)
    pipeline.entry(optionStringEntry(flags.type, flags.options ?? '', settings.registry, settings.showSecrets));
  for (const path of paths) {
    try {
      const input = readInput(path, flags.kind);
      checkInput(
        pipeline,
        flags.fix || flags.diff ? await repair(path, input, settings, project.levels, flags.diff ?? false) : input,
      );
    } catch (error) {
      // One bad file does not keep the others from being checked.
      if (!(error instanceof InputError) || paths.length === 1) throw error;
      complain(error.message);
      failures++;
    }
  }
  const findings = selectFindings(pipeline.run.findings, project.levels);
  const output = flags.diff ? stderr : stdout;
  const shown = flags.quiet ? findings.filter(({ severity }) => severity === 'error') : findings;
  output.writeAll(
    FORMATTERS[flags.format]({
      findings: shown,
      target: String(settings.target),
      version: VERSION,
      paint: output.paint,
    }),
  );

  const warnings = countOf(findings, 'warning');
  const tooMany = warnings > (flags.maxWarnings ?? Infinity);
  if (tooMany) complain(`${plural(warnings, 'warning')}, and --max-warnings allows ${flags.maxWarnings}`);
  return failures > 0 ? 2 : tooMany || countOf(findings, 'error') > 0 ? 1 : 0;
}
