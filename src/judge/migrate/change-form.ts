// A helper's command line as an fstab entry, and the entries of an fstab as command lines.
import { readFstab } from '../../read/fstab/read-fstab.js';
import type { Input } from '../check-input.js';
import { Run, type RunSettings } from '../../engine/pipeline/run.js';
import { Pipeline, type Invocation } from '../../engine/pipeline/stages.js';
import { encodeField } from '../../base/syntax/fstab.js';
import { shellCommand } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import type { ChangeRecord } from './changes.js';

/** The lines are masked unless secrets were asked for. */
export interface ConvertedLines {
  lines: string[];
  changes: ChangeRecord[];
}

function manual({ place: { source, start } }: Invocation, reasons: readonly string[]): ChangeRecord[] {
  return reasons.map((reason) => ({
    action: 'manual',
    reason,
    file: source.name,
    line: source.lineAt(start).line,
    subject: null,
    result: null,
    choices: [],
  }));
}

const takeErrors = (run: Run) =>
  run.findings
    .splice(0)
    .filter(({ severity }) => severity === 'error')
    .map(({ message }) => message);

export function commandAsEntry(settings: RunSettings, argv: readonly string[]): ConvertedLines {
  const run = new Run(settings);
  const invocation = new Pipeline(run).command(argv);
  const { outcome, plugin, program } = invocation;
  if (!plugin.helper.asEntry)
    throw new InputError(`a ${program} command cannot be turned into an entry; migrate its options with -t and -o`);
  const entry = 'plan' in outcome ? plugin.helper.asEntry(outcome) : undefined;
  const line = entry?.fields.map((word) => encodeField(settings.showSecrets ? word.text : word.shown)).join(' ');
  return {
    lines: line === undefined ? [] : [line],
    changes: manual(invocation, [...takeErrors(run), ...(entry?.losses ?? [])]),
  };
}

export function entriesAsCommands(settings: RunSettings, { name, bytes }: Input): ConvertedLines {
  const run = new Run(settings);
  const pipeline = new Pipeline(run);
  const result: ConvertedLines = { lines: [], changes: [] };
  readFstab(run, name, bytes, (entry, sound) => {
    run.findings.length = 0;
    const invocation = sound ? pipeline.entry(entry).invocation : undefined;
    const command =
      invocation && 'plan' in invocation.outcome ? invocation.plugin.helper.asCommand?.(invocation.outcome) : undefined;
    if (!invocation || !command) return;
    result.lines.push(shellCommand(command.words.map((word) => (settings.showSecrets ? word.text : word.shown))));
    result.changes.push(...manual(invocation, [...takeErrors(run), ...command.losses]));
  });
  if (result.lines.length === 0)
    throw new InputError(`${name}: no entry can be written as a command; only ncpfs entries can`);
  return result;
}
