// Which part of an entry is being typed.
import { parseLines } from '../../base/syntax/fstab.js';
import { parseOptions } from '../../base/syntax/options.js';
import type { Word } from '../../base/syntax/words.js';
import { analyse, lineStartAt, spanOf, touches, type Analysis, type EditedText } from './analysis.js';

/** `start` is where the type, or the one option, begins. */
export type Slot = { holds: 'type'; start: number } | { holds: 'option'; start: number; type: string };

/** Inserted at the cursor, so that a field or option that is still empty is read as one. */
const PLACEHOLDER = 'x';

/** A half-typed line is seldom an entry yet, so its fields are counted. */
function inFstab(text: string, offset: number): Slot | undefined {
  const lineStart = lineStartAt(text, offset);
  const [line] = parseLines(text.slice(lineStart, offset) + PLACEHOLDER);
  const { 2: type, 3: options, length } = line?.fields ?? [];
  if (!type || length > 4 || line?.kind === 'comment') return undefined;
  if (!options) return { holds: 'type', start: lineStart + type.start + type.raw.lastIndexOf(',') + 1 };
  const last = parseOptions(options.raw, 'Libmount').at(-1);
  return last && !last.unclosed
    ? { holds: 'option', start: lineStart + options.start + last.start, type: type.raw }
    : undefined;
}

function inOtherKind(draft: EditedText, kind: string, offset: number): Slot | undefined {
  const text = draft.text.slice(0, offset) + PLACEHOLDER + draft.text.slice(offset);
  const probe = analyse({ ...draft, text, kind });
  const startOf = ({ origin }: Word) => {
    const span = spanOf(probe, origin);
    return span && touches(span, offset) && offset < span.end ? span.start : undefined;
  };
  for (const { entry } of probe.mounts) {
    const option = entry.options.map(startOf).find((start) => start !== undefined);
    if (option !== undefined) return { holds: 'option', start: option, type: entry.type.text };
    const type = startOf(entry.type);
    if (type !== undefined) return { holds: 'type', start: type };
  }
  return undefined;
}

export function slotAt({ draft, report }: Analysis, offset: number): Slot | undefined {
  if (!report) return undefined;
  return report.kind === 'fstab' ? inFstab(draft.text, offset) : inOtherKind(draft, report.kind, offset);
}
