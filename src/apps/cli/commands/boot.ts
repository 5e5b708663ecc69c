import { readInput } from '../../../system/files/read-input.js';
import { InputError } from '../../../base/text/errors.js';
import { askServers } from '../../connect/ask-servers.js';
import { thisRig } from '../../connect/rig.js';
import { modelBoot, reportBoot, type ModelledBoot } from '../../library/boot.js';
import { settingsFor } from '../../library/session.js';
import { selectFindings, toDiagnostic } from '../../../judge/lint/diagnostics.js';
import { formatBoot } from '../../../report/boot.js';
import { toJson } from '../../../report/layout.js';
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

/** Returns the notes for the report. */
async function connect(modelled: ModelledBoot, flags: BootFlags, isOwn: boolean): Promise<string[]> {
  const { without = [], timeout = DEFAULT_SECONDS } = flags;
  const progress = new Progress();
  try {
    return await askServers(modelled, thisRig(timeout), { without, isOwn, show: (line) => progress.show(line) });
  } finally {
    progress.clear();
  }
}

export async function boot(file: string | undefined, flags: BootFlags): Promise<number> {
  if (flags.connect && flags.root !== undefined)
    throw new InputError('--connect mounts from this machine, so it cannot speak for the one under --root');
  if (flags.timeout !== undefined && !flags.connect) throw new InputError('--timeout needs --connect');
  const project = await openProject(flags);
  const isOwn = flags.root === undefined && (file === undefined || isOwnFstab(file));
  const host = hostFor(flags, isOwn, bootEnvironment());
  const { kernel } = flags;
  const machine = kernel && project.machine ? { ...project.machine, kernelRelease: () => kernel } : project.machine;
  const options = { ...flags, host, probe: flags.probe ?? isOwn };
  const settings = { ...settingsFor('lint', options, { ...project, machine }), kernel };
  const input = readInput(file ?? defaultFile(flags.root), undefined);
  const { without = [], verbose = false } = flags;
  const look = flags.probe ?? (isOwn || flags.root !== undefined);
  const modelled = modelBoot(settings, input, look, flags.connect);
  const notes = flags.connect ? await connect(modelled, flags, isOwn || flags.probe === true) : [];
  const report = reportBoot(modelled, without);
  report.notes.push(...notes);

  const findings = selectFindings(modelled.run.findings, project.levels);
  const target = String(settings.target);
  if (flags.format === 'json') stdout.write(toJson({ target, ...report, diagnostics: findings.map(toDiagnostic) }));
  else {
    const count = findings.filter(({ severity }) => severity !== 'info').length;
    const mayConnect = !flags.connect && flags.root === undefined;
    stdout.writeAll(
      formatBoot({
        report,
        file: input.name,
        target,
        without,
        verbose,
        mayConnect,
        findings: count,
        paint: stdout.paint,
      }),
    );
  }
  return report.outcome === 'boots' ? 0 : 1;
}
