// `parse`, `compile` and `explain`: the commands that only show something.
import { findTopics, listTopics } from '../../../judge/explain/topics.js';
import { readInput } from '../../../system/files/read-input.js';
import { withDescriptors } from '../../../system/machine/descriptors.js';
import { settingsFor } from '../../library/session.js';
import { compileArguments, compileInput, parseInput } from '../../library/views.js';
import { selectFindings, toDiagnostic, type Levels } from '../../../judge/lint/diagnostics.js';
import type { Located } from '../../../engine/pipeline/merge-findings.js';
import type { RunSettings } from '../../../engine/pipeline/run.js';
import { countOf, framedFindings, summary } from '../../../report/findings.js';
import { table, toJson } from '../../../report/layout.js';
import { formatPlan } from '../../../report/plan.js';
import { formatTopicList, formatTopics } from '../../../report/topics.js';
import { stdout } from '../output.js';
import { hostFor, isOwnFstab, openProject, parsePairs, type ProjectFlags } from '../project.js';

export interface ViewFlags extends ProjectFlags {
  target?: string;
  kind?: string;
  format: 'text' | 'json';
  showSecrets?: boolean;
  all?: boolean;
  arch?: 'x64' | 'ia32';
  runtime?: string[];
}

function show(
  flags: ViewFlags,
  settings: RunSettings,
  levels: Levels,
  found: readonly Located[],
  data: object,
  asText: () => Iterable<string>,
): number {
  const findings = selectFindings(found, levels);
  const target = flags.format === 'json' ? String(settings.target) : settings.target.describe();
  if (flags.format === 'json') stdout.write(toJson({ target, ...data, diagnostics: findings.map(toDiagnostic) }));
  else
    for (const pieces of [asText(), framedFindings(findings, stdout.paint), [summary({ findings, target })]])
      stdout.writeAll(pieces);
  return countOf(findings, 'error') > 0 ? 1 : 0;
}

export async function parse(file: string, flags: ViewFlags): Promise<number> {
  const project = await openProject(flags);
  const settings = settingsFor(
    'lint',
    { target: flags.target, showSecrets: flags.showSecrets, host: hostFor(flags, false, {}) },
    project,
  );
  const { entries, findings } = parseInput(settings, readInput(file, flags.kind));
  return show(flags, settings, project.levels, findings, { entries }, () =>
    entries.map(
      ({ line, ...fields }) =>
        `line ${line}\n${table(Object.entries(fields).map(([name, value]) => [name, value === null ? null : String(value)]))}\n`,
    ),
  );
}

export async function compile(operands: string[], flags: ViewFlags): Promise<number> {
  const project = await openProject(flags);
  const [first = ''] = operands;
  const isCommand = operands.length > 1 || project.registry.typeOfProgram(first) !== undefined;
  const isOwn = !isCommand && flags.root === undefined && isOwnFstab(first);
  const local = hostFor(flags, isCommand || isOwn, { ...process.env }, isCommand);
  // A descriptor is read only for a command, whose caller set it up for that.
  const host = isCommand ? withDescriptors(local) : local;
  const settings = settingsFor(
    'compile',
    { ...flags, host, probe: flags.probe ?? isOwn, runtime: parsePairs(flags.runtime) },
    project,
  );
  const { plans, findings } = isCommand
    ? compileArguments(settings, operands)
    : compileInput(settings, readInput(first, flags.kind));
  const { paint } = stdout;
  return show(flags, settings, project.levels, findings, { plans }, () => plans.map((plan) => formatPlan(plan, paint)));
}

export async function explain(query: string | undefined, flags: ViewFlags): Promise<number> {
  const { registry } = await openProject(flags);
  const print = <Found>(found: Found, asText: (found: Found) => string) =>
    stdout.write(flags.format === 'json' ? toJson(found) : asText(found));
  if (query === undefined) print(listTopics(registry), formatTopicList);
  else print(findTopics(query, registry), formatTopics);
  return 0;
}
