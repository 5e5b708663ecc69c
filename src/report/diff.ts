import { kindOf, type Input } from '../judge/check-input.js';
import { asSaved, Run, type RunSettings } from '../engine/pipeline/run.js';
import { printable } from '../base/text/display.js';

/** Past this, finding the shortest diff takes too long, and the whole file is shown as changed. */
const MOST_EDITS = 2000;

let diffLibrary: typeof import('diff') | undefined;

/** A file's text, and the same with its secrets masked. Both have the same lines. */
export function maskedText(settings: RunSettings, input: Input): { text: string; shown: string } {
  const read = kindOf(input, settings.registry).read(new Run(settings), input);
  const source = asSaved(read, settings.showSecrets);
  return { text: source.text, shown: source.shown(0, source.text.length) };
}

/**
 * A unified diff. It compares the real lines and prints the masked ones, so a change inside a password still shows.
 * Off a terminal, and with secrets shown, `patch` can apply it.
 */
export async function formatDiff(
  settings: RunSettings,
  input: Input,
  bytes: Uint8Array,
  forTerminal: boolean,
): Promise<string> {
  const { structuredPatch } = (diffLibrary ??= await import('diff'));
  const kind = kindOf(input, settings.registry).name;
  const [before, after] = [maskedText(settings, { ...input, kind }), maskedText(settings, { ...input, kind, bytes })];
  const [oldLines, newLines] = [before, after].map(({ shown }) => shown.replace(/\n$/, '').split('\n')) as [
    string[],
    string[],
  ];
  const everything = {
    oldStart: 1,
    oldLines: oldLines.length,
    newStart: 1,
    newLines: newLines.length,
    lines: [...oldLines.map(() => '-'), ...newLines.map(() => '+')],
  };
  const hunks = structuredPatch('', '', before.text, after.text, '', '', { context: 3, maxEditLength: MOST_EDITS })
    ?.hunks ?? [everything];

  const lines = hunks.length > 0 ? [`--- ${printable(input.name)}`, `+++ ${printable(input.name)}`] : [];
  for (const hunk of hunks) {
    lines.push(`@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`);
    let [oldIndex, newIndex] = [hunk.oldStart - 1, hunk.newStart - 1];
    for (const line of hunk.lines) {
      const [sign = ' '] = line;
      const shown = sign === '\\' ? line.slice(1) : ((sign === '+' ? newLines[newIndex] : oldLines[oldIndex]) ?? '');
      lines.push(sign + (forTerminal ? shown.split('\t').map(printable).join('\t') : shown));
      if (sign === ' ' || sign === '-') oldIndex++;
      if (sign === ' ' || sign === '+') newIndex++;
    }
  }
  return lines.map((line) => `${line}\n`).join('');
}
