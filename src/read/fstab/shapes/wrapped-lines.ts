import type { Finding } from '../../../engine/plugin-api/findings.js';
import type { Registry } from '../../../engine/pipeline/registry.js';
import { isKnownType } from '../../../engine/pipeline/resolve-type.js';
import type { Line } from '../../../base/syntax/fstab.js';
import { placeIn } from '../../../base/syntax/words.js';
import type { Source } from '../../../base/text/source.js';
import { readsAsEntry } from './shape.js';

/** An entry spread over several lines, and how many of them it takes. */
export interface Wrapped {
  finding: Finding;
  lineCount: number;
}

const isText = (line: Line | undefined): line is Line => line?.kind === 'entry' || line?.kind === 'malformed';

/** `lines` has the current line and the next few lines. */
export function findWrapped(source: Source, lines: readonly Line[], registry: Registry): Wrapped | undefined {
  const [first] = lines;
  if (!isText(first) || first.fields.length > 6) return undefined;
  const fix = [];
  let joined = source.text.slice(first.start, first.end).trimEnd();
  let certain = true;
  for (let count = 1; count < lines.length; count++) {
    const [previous, next] = [lines[count - 1] as Line, lines[count]];
    const [head, , type] = next?.fields ?? [];
    const tail = previous.fields.at(-1);
    if (
      !isText(next) ||
      !head ||
      !tail ||
      (isKnownType(type?.raw ?? '', registry) && next.fields[1]?.raw.startsWith('/'))
    )
      return undefined;

    const continued = joined.endsWith('\\');
    const kept = continued ? joined.slice(0, -1).trimEnd() : joined;
    const insideOptions = kept.endsWith(',') || head.raw.startsWith(',');
    const gapStart = tail.end - (joined.length - kept.length);
    const fieldsSoFar = kept.split(/[ \t]+/).length;
    // Without a comma or a number at the line break, the break may be inside a word.
    const unsure = fieldsSoFar === 4 && !insideOptions && !/^\d+$/.test(head.raw);
    if (unsure && !continued && !/^\d+$/.test(next.fields.at(-1)?.raw ?? '')) return undefined;
    certain &&= !unsure && !source.hasSecret(head.start, head.end);
    joined = kept + (insideOptions || unsure ? '' : ' ') + source.text.slice(head.start, next.end).trimEnd();
    fix.push({ start: gapStart, end: head.start, text: insideOptions ? '' : ' ' });

    if (!/[\\,]$/.test(joined) && readsAsEntry(joined, registry)) {
      const cause = continued ? 'a backslash does not continue a line in fstab' : 'this is the rest of the entry above';
      const message = `${cause}, so each part is read as a separate entry`;
      const advice = 'write the entry on one line';
      const at = continued ? placeIn(source, tail.end - 1, tail.end) : placeIn(source, head.start, head.end);
      const refersTo = lines.slice(0, count + 1).map(({ start }) => source.lineAt(start).line);
      return {
        finding: { rule: 'wrapped-line', at, message, advice, refersTo, fix: certain ? fix : undefined },
        lineCount: count + 1,
      };
    }
  }
  return undefined;
}
