import { byPosition, type Edit } from '../../base/text/edits.js';

/** Takes each fix whole or not at all. One that touches an earlier one waits for the next pass. */
export function compatibleFixes(fixes: readonly (readonly Edit[])[]): { edits: Edit[]; count: number } {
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
