import { readInput } from '../../../system/files/read-input.js';
import { bootInput } from '../../library/boot.js';
import { settingsFor } from '../../library/session.js';
import { selectFindings, toDiagnostic } from '../../../judge/lint/diagnostics.js';
import { formatBoot } from '../../../report/boot.js';
import { toJson } from '../../../report/layout.js';
import { stdout } from '../output.js';
import { bootEnvironment, hostFor, isOwnFstab, openProject, type ProjectFlags } from '../project.js';
import { defaultFile } from './lint.js';

export interface BootFlags extends ProjectFlags {
  target?: string;
  without?: string[];
  format: 'text' | 'json';
  showSecrets?: boolean;
  verbose?: boolean;
}

export async function boot(file: string | undefined, flags: BootFlags): Promise<number> {
  const project = await openProject(flags);
  const isOwn = flags.root === undefined && (file === undefined || isOwnFstab(file));
  const host = hostFor(flags, isOwn, bootEnvironment());
  const settings = settingsFor('lint', { ...flags, host, probe: flags.probe ?? isOwn }, project);
  const input = readInput(file ?? defaultFile(flags.root), undefined);
  const { without = [], verbose = false } = flags;
  const look = flags.probe ?? (isOwn || flags.root !== undefined);
  const { report, findings: all } = bootInput(settings, input, { without, look });

  const findings = selectFindings(all, project.levels);
  const target = String(settings.target);
  if (flags.format === 'json') stdout.write(toJson({ target, ...report, diagnostics: findings.map(toDiagnostic) }));
  else {
    const count = findings.filter(({ severity }) => severity !== 'info').length;
    stdout.writeAll(
      formatBoot({ report, file: input.name, target, without, verbose, findings: count, paint: stdout.paint }),
    );
  }
  return report.outcome === 'boots' ? 0 : 1;
}
