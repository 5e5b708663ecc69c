// Turns an excerpt's new text into edits of the user's file, touching only the options that changed.
import type { Scalar } from '../../base/syntax/scalar.js';
import { byPosition, type Edit } from '../../base/text/edits.js';
import { FIELD_SEPARATOR, optionNameOf, optionItems, type Excerpt, type Item } from './excerpt.js';

/** The new text of each item that changes. Null removes it. */
type Outcomes = Map<Item, string | null>;

/** Pairs old options with new ones by name. Returns the new options that could not be placed in an existing item. */
function alignOptions(olds: readonly Item[], news: string[], outcomes: Outcomes, canEdit: (item: Item) => boolean) {
  const texts = olds.map((): string[] => []);
  const names = olds.map((old) => optionNameOf(old.text));
  const waiting: string[] = [];
  let next = 0;
  const settle = (added: readonly string[], upTo: number) => {
    // New options between two kept options replace the old ones there, or else are appended to a neighbour.
    for (const text of added) {
      const host = next < upTo ? next++ : next - 1;
      if (olds[host] && canEdit(olds[host])) texts[host]?.push(...waiting.splice(0), text);
      else waiting.push(text);
    }
  };
  let added: string[] = [];
  for (const text of news) {
    const kept = names.indexOf(optionNameOf(text), next);
    if (kept === -1) {
      added.push(text);
      continue;
    }
    settle(added, kept);
    texts[kept]?.push(...(canEdit(olds[kept] as Item) ? waiting.splice(0) : []), text);
    [added, next] = [[], kept + 1];
  }
  settle(added, olds.length);
  for (const [index, old] of olds.entries()) {
    const text = texts[index]?.length ? texts[index].join(',') : null;
    if (text !== old.text) outcomes.set(old, text);
  }
  return waiting;
}

/** The shortest edit, so that escapes and line breaks in the rest of the item stay as they are. */
function narrowEdit({ text: old, from }: Item, text: string): Edit {
  const [before, after] = [[...old], [...text]];
  let start = from;
  let end = from + old.length;
  while (before.length > 0 && before.at(-1) === after.at(-1)) end -= (before.pop(), after.pop() ?? '').length;
  let same = 0;
  while (same < before.length && before[same] === after[same]) start += (before[same++] ?? '').length;
  return { start, end, text: after.slice(same).join('') };
}

function editScalar(scalar: Scalar, changed: readonly [Item, string | null][]): Edit[] | undefined {
  const edits = changed.flatMap(([item, text]) => (text === null ? [] : narrowEdit(item, text)));
  if (edits.some(({ start, end }) => start < end && scalar.isUnknown(start, end))) return undefined;
  const removed = new Set(changed.flatMap(([{ from }, text]) => (text === null ? from : [])));
  const items = removed.size > 0 ? optionItems(scalar) : [];
  const firstKept = items.find(({ from }) => !removed.has(from));
  if (removed.size > 0 && !firstKept)
    return scalar.remove ? scalar.remove() : scalar.edit([{ start: 0, end: scalar.text.length, text: 'defaults' }]);
  for (const { from, text } of items.filter((item) => removed.has(item.from))) {
    const start = from < (firstKept?.from ?? 0) ? from : from - 1;
    edits.push({ start, end: start + text.length + 1, text: '' });
  }
  return scalar.edit(edits.toSorted(byPosition));
}

/** The removals of two adjacent items may both include the separator between them. */
function joinRemovals(edits: readonly Edit[]): Edit[] {
  const joined: Edit[] = [];
  for (const edit of edits.toSorted(byPosition)) {
    const last = joined.at(-1);
    if (last && edit.start < last.end) joined[joined.length - 1] = { ...last, end: Math.max(last.end, edit.end) };
    else joined.push(edit);
  }
  return joined;
}

/** Undefined where the change falls in a variable, in what is only implied, or in a scalar that may not be edited. */
export function writeBack(excerpt: Excerpt, text: string, mayEdit: (scalar: Scalar) => boolean): Edit[] | undefined {
  const fields = text.split(FIELD_SEPARATOR);
  const outcomes: Outcomes = new Map();
  for (const [index, item] of excerpt.fields.entries())
    if (fields[index] !== item.text) outcomes.set(item, fields[index] ?? '');

  const options = fields[excerpt.fields.length] ?? '';
  // `defaults` is how an emptied field of fstab is written, and other kinds of file have their own way.
  const isEmptied =
    options === '' || (options === 'defaults' && !excerpt.options.some((item) => item.text === options));
  const canEdit = ({ scalar }: Item) => scalar !== undefined && mayEdit(scalar);
  const unplaced = alignOptions(excerpt.options, isEmptied ? [] : options.split(','), outcomes, canEdit);

  const byScalar = new Map<Scalar, [Item, string | null][]>();
  for (const [item, outcome] of outcomes) {
    if (!item.scalar || !canEdit(item)) return undefined;
    byScalar.set(item.scalar, [...(byScalar.get(item.scalar) ?? []), [item, outcome]]);
  }
  const edits = [...byScalar].map(([scalar, changed]) => editScalar(scalar, changed));
  if (unplaced.length > 0) edits.push(excerpt.mount.addOptions?.(unplaced.join(',')));
  return edits.every((list) => list !== undefined) ? joinRemovals(edits.flat()) : undefined;
}
