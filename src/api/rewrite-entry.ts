import type { Entry } from '../syntax/entry.js';
import { encodeField } from '../syntax/fstab.js';
import { rewrite } from '../syntax/words.js';
import type { Edit } from '../text/edits.js';

/** The edits that give an fstab entry another source, type and options, and keep its spacing and numbers. */
export function rewriteEntry(
  entry: Entry,
  fields: { source: string; type: string; options: readonly string[] },
): Edit[] {
  const options = fields.options.join(',') || 'defaults';
  const { end } = entry.place;
  return [
    ...((entry.source && rewrite(entry.source, fields.source)) ?? []),
    ...(rewrite(entry.type, fields.type) ?? []),
    ...((entry.optionsField && rewrite(entry.optionsField, options)) ?? [
      { start: end, end, text: ` ${encodeField(options)}` },
    ]),
  ];
}
