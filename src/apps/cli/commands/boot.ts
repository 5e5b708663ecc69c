import { readInput } from '../../../system/files/read-input.js';
import { InputError } from '../../../base/text/errors.js';
import { askServers } from '../../connect/ask-servers.js';
import { thisRig } from '../../connect/rig.js';
import { modelBoot, reportBoot, type BootReport } from '../../library/boot.js';
import { settingsFor } from '../../library/session.js';
import { selectFindings, toDiagnostic } from '../../../judge/lint/diagnostics.js';
import { formatBoot } from '../../../report/boot.js';
import { toJson, type Paint } from '../../../report/layout.js';
import { stdout } from '../output.js';
import { Progress } from '../progress.js';
import { bootEnvironment, hostFor, isOwnFstab, openProject, type ProjectFlags } from '../project.js';
import { defaultFile } from './lint.js';

export interface BootFlags extends ProjectFlags {
  target?: string;
  without?: string[];
  format: 'text' | 'json';
  showSecrets?: boolean;
  verbose?: boolean;
  kernel?: string;
  connect?: boolean;
  timeout?: number;
}

export const DEFAULT_SECONDS = 30;

/** A boot that has been modelled. Its servers may be asked before it is reported. */
export async function startPrediction(file: string | undefined, flags: Omit<BootFlags, 'format'>) {
  if (flags.connect && flags.root !== undefined)
    throw new InputError('--connect mounts from this machine, so it cannot speak for the one under --root');
  const project = await openProject(flags);
  const isOwn = flags.root === undefined && (file === undefined || isOwnFstab(file));
  const host = hostFor(flags, isOwn, bootEnvironment());
  const { kernel, without = [], verbose = false } = flags;
  const machine = kernel && project.machine ? { ...project.machine, kernelRelease: () => kernel } : project.machine;
  const options = { ...flags, host, probe: flags.probe ?? isOwn };
  const settings = { ...settingsFor('lint', options, { ...project, machine }), kernel };
  const input = readInput(file ?? defaultFile(flags.root), undefined);
  const look = flags.probe ?? (isOwn || flags.root !== undefined);
  const modelled = modelBoot(settings, input, look, flags.connect);
  const findings = () => selectFindings(modelled.run.findings, project.levels);
  let notes: string[] = [];
  return {
    survey: modelled.model.machine.survey,
    /** Waits up to `seconds` for each share. */
    async connect(seconds: number): Promise<void> {
      const progress = new Progress();
      const asking = { without, isOwn: isOwn || flags.probe === true, show: (line: string) => progress.show(line) };
      notes = await askServers(modelled, thisRig(seconds), asking).finally(() => progress.clear());
    },
    report(): BootReport {
      const report = reportBoot(modelled, without);
      return { ...report, notes: [...report.notes, ...notes] };
    },
    json: (report: BootReport) =>
      toJson({ target: String(settings.target), ...report, diagnostics: findings().map(toDiagnostic) }),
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

export async function boot(file: string | undefined, flags: BootFlags): Promise<number> {
  if (flags.timeout !== undefined && !flags.connect) throw new InputError('--timeout needs --connect');
  const prediction = await startPrediction(file, flags);
  if (flags.connect) await prediction.connect(flags.timeout ?? DEFAULT_SECONDS);
  const report = prediction.report();
  stdout.writeAll(flags.format === 'json' ? [prediction.json(report)] : prediction.text(report, stdout.paint));
  return report.outcome === 'boots' ? 0 : 1;
}
