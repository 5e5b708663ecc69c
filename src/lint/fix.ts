import { Run, type Settings } from '../pipeline/run.js';
import { Pipeline } from '../pipeline/stages.js';
import { encodeText } from '../text/bytes.js';
import { applyEdits, byPosition, spanBeforeEdits, type Edit } from '../text/edits.js';
import { checkInput, kindOf, type Input } from './check-input.js';
import { selectFindings, type Levels } from './diagnostics.js';

/** One repair uncovers the next, but real files settle in three or four. */
const MAX_PASSES = 20;

/** Takes each fix whole or not at all. One that touches an earlier one waits for the next pass. */
function compatible(fixes: readonly (readonly Edit[])[]): { edits: Edit[]; count: number } {
  const owned = fixes
    .flatMap((fix) => fix.map((edit) => ({ edit, fix })))
    .toSorted((a, b) => byPosition(a.edit, b.edit));
  const deferred = new Set<readonly Edit[]>();
  let last: (typeof owned)[number] | undefined;
  for (const item of owned) {
    if (deferred.has(item.fix)) continue;
    if (last && last.fix !== item.fix && item.edit.start <= last.edit.end) deferred.add(item.fix);
    else last = item;
  }
  return {
    edits: owned.filter(({ fix }) => !deferred.has(fix)).map(({ edit }) => edit),
    count: fixes.length - deferred.size,
  };
}

/** Applies every certain repair to the file itself, never to one that it names, until none is left. */
export function fixInput(settings: Settings, levels: Levels, input: Input): { bytes: Uint8Array; count: number } {
  const kind = kindOf(input, settings.registry)?.name ?? 'fstab';
  let { bytes } = input;
  let count = 0;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const run = new Run(settings);
    const { source, cleaned, repairs } = checkInput(new Pipeline(run), { ...input, kind, bytes });
    const fixes = selectFindings(run.findings, levels).flatMap(({ place, fix }) =>
      fix && place.source === source ? [fix] : [],
    );
    // The encoding goes first, since every other offset depends on it.
    const ofEncoding = fixes.filter((fix) => repairs.has(fix));
    const staysUtf16 = cleaned.blemishes.some(
      ({ kind: blemish, edits }) => blemish === 'utf-16' && !ofEncoding.includes(edits),
    );
    if (fixes.length === 0 || staysUtf16) break;
    const before = spanBeforeEdits(cleaned.edits);
    const chosen =
      ofEncoding.length > 0
        ? { edits: ofEncoding.flat(), count: ofEncoding.length }
        : compatible(fixes.map((fix) => fix.map((edit) => ({ ...before(edit), text: edit.text }))));
    bytes = encodeText(applyEdits(cleaned.original, chosen.edits));
    count += chosen.count;
  }
  return { bytes, count };
}
