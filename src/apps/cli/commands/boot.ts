import { findFiles, isDirectory } from '../../../system/files/find-files.js';
import { readInput } from '../../../system/files/read-input.js';
import { printable } from '../../../base/text/display.js';
import { InputError } from '../../../base/text/errors.js';
import { askServers } from '../../connect/ask-servers.js';
import { localTrialSystem } from '../../connect/trial-system.js';
import { modelBoot, reportBoot, type BootReport } from '../../library/boot.js';
import { settingsFor } from '../../library/session.js';
import type { RunSettings } from '../../../engine/pipeline/settings.js';
import { foundKind, guessKind, mayHoldMounts, resemblesFstab } from '../../../read/guess-kind.js';
import type { Input } from '../../../read/kind.js';
import { selectFindings, toDiagnostic } from '../../../judge/lint/diagnostics.js';
import { formatBoot, formatBootLine } from '../../../report/boot.js';
import { toJson, type Paint } from '../../../report/layout.js';
import { DEFAULT_SECONDS } from '../defaults.js';
import { complain, stdout } from '../output.js';
import { Progress } from '../progress.js';
import { bootEnvironment, hostFor, isOwnFstab, openProject, type Project, type ProjectFlags } from '../project.js';
import { defaultFile } from './lint.js';

export interface BootFlags extends ProjectFlags {
  target?: string;
  without?: string[];
  format: 'text' | 'json';
  showSecrets?: boolean;
  verbose?: boolean;
  quiet?: boolean;
  kernel?: string;
  connect?: boolean;
  timeout?: number;
}

type PredictionFlags = Omit<BootFlags, 'format'>;

function settingsOf(flags: PredictionFlags, project: Project, isOwn: boolean): RunSettings {
  const host = hostFor(flags, isOwn, bootEnvironment());
  const { kernel } = flags;
  const machine = kernel && project.machine ? { ...project.machine, kernelRelease: () => kernel } : project.machine;
  const options = { ...flags, host, probe: flags.probe ?? isOwn };
  return { ...settingsFor('lint', options, { ...project, machine }), kernel };
}

/** The machine boots with its own fstab whatever it contains, so only other files can be refused. */
function readFstab(file: string, { registry }: Project): Input {
  const input = readInput(file, undefined);
  const kind = guessKind(input, registry)?.name;
  if (!isOwnFstab(file) && (kind === undefined || (kind === 'fstab' && !resemblesFstab(input, registry))))
    throw new InputError(`${input.name}: this is not an fstab, and boot accepts only an fstab`);
  return input;
}

/** A boot that has been modelled. Its servers may be asked before it is reported. */
export async function startPrediction(file: string | undefined, flags: PredictionFlags) {
  if (flags.connect && flags.root !== undefined)
    throw new InputError('--connect mounts from this machine, so it cannot test the machine under --root');
  const project = await openProject(flags);
  const isOwn = flags.root === undefined && (file === undefined || isOwnFstab(file));
  const settings = settingsOf(flags, project, isOwn);
  const input = file === undefined ? readInput(defaultFile(flags.root), undefined) : readFstab(file, project);
  return predict(input, settings, flags, project, isOwn);
}

function predict(input: Input, settings: RunSettings, flags: PredictionFlags, project: Project, isOwn: boolean) {
  const { without = [], verbose = false } = flags;
  const look = flags.probe ?? (isOwn || flags.root !== undefined);
  const modelled = modelBoot(settings, input, look, flags.connect);
  const findings = () => selectFindings(modelled.run.findings, project.levels);
  const data = (report: BootReport) => ({
    target: String(settings.target),
    ...report,
    diagnostics: findings().map(toDiagnostic),
  });
  let notes: string[] = [];
  return {
    file: input.name,
    survey: modelled.model.machine.survey,
    /** Waits up to `seconds` for each share. */
    async connect(seconds: number): Promise<void> {
      const progress = new Progress();
      const asking = { without, isOwn: isOwn || flags.probe === true, show: (line: string) => progress.show(line) };
      notes = await askServers(modelled, localTrialSystem(seconds), asking).finally(() => progress.clear());
    },
    report(): BootReport {
      const report = reportBoot(modelled, without);
      return { ...report, notes: [...report.notes, ...notes] };
    },
    data,
    json: (report: BootReport) => toJson(data(report)),
    text: (report: BootReport, paint: Paint) =>
      formatBoot({
        report,
        file: input.name,
        target: String(settings.target),
        without,
        verbose,
        mayConnect: !flags.connect && flags.root === undefined,
        findings: findings().filter(({ severity }) => severity !== 'info').length,
        paint,
      }),
  };
}

/** The fstabs that are named, and those below the directories that are named. */
function* fstabsAt(
  paths: readonly string[],
  project: Project,
  fail: (error: unknown) => void,
): Generator<[string, Input]> {
  const { registry } = project;
  for (const given of paths) {
    const isSearched = isDirectory(given);
    let count = 0;
    for (const path of isSearched ? findFiles(given, (found) => mayHoldMounts(found, registry), fail) : [given]) {
      try {
        const input = isSearched ? readInput(path, undefined, { allowBinary: true }) : readFstab(path, project);
        if (isSearched && foundKind(input, registry)?.name !== 'fstab') continue;
        count++;
        yield [path, isSearched ? { ...input, kind: 'fstab' } : input];
      } catch (error) {
        fail(error);
      }
    }
    if (isSearched && count === 0) fail(new InputError(`${given}: there is no fstab in this directory, or below it`));
  }
}

/** If one file cannot be read, the others are still checked. */
async function bootEach(paths: readonly string[], flags: BootFlags): Promise<number> {
  if (flags.connect) throw new InputError('--connect accepts only one fstab');
  const project = await openProject(flags);
  const ofOthers = settingsOf(flags, project, false);
  const { paint } = stdout;
  const files: object[] = [];
  let status = 0;
  const fail = (error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    complain(error.message);
    status = 2;
  };
  for (const [path, input] of fstabsAt(paths, project, fail)) {
    const isOwn = flags.root === undefined && isOwnFstab(path);
    let prediction;
    try {
      prediction = predict(input, isOwn ? settingsOf(flags, project, true) : ofOthers, flags, project, isOwn);
    } catch (error) {
      fail(error);
      continue;
    }
    const report = prediction.report();
    if (report.outcome !== 'boots') status ||= 1;
    if (flags.format === 'json') files.push({ file: input.name, ...prediction.data(report) });
    else if (flags.verbose && !flags.quiet)
      stdout.writeAll([`${paint('bold', `${printable(input.name)}:`)}\n`, ...prediction.text(report, paint), '\n']);
    else if (!flags.quiet || report.outcome !== 'boots') stdout.write(formatBootLine(input.name, report, paint));
  }
  if (flags.format === 'json') stdout.write(toJson({ files }));
  return status;
}

export async function boot(paths: readonly string[], flags: BootFlags): Promise<number> {
  if (flags.timeout !== undefined && !flags.connect) throw new InputError('--timeout needs --connect');
  if (paths.length > 1 || paths.some(isDirectory)) return bootEach(paths, flags);
  const prediction = await startPrediction(paths[0], flags);
  if (flags.connect) await prediction.connect(flags.timeout ?? DEFAULT_SECONDS);
  const report = prediction.report();
  if (flags.format === 'json') stdout.write(prediction.json(report));
  else if (!flags.quiet) stdout.writeAll(prediction.text(report, stdout.paint));
  else if (report.outcome !== 'boots') stdout.write(formatBootLine(prediction.file, report, stdout.paint));
  return report.outcome === 'boots' ? 0 : 1;
}
