// A line whose fields are not where they belong, as each explanation sees it.
import type { Finding } from '../../api/findings.js';
import { SOURCE_TAGS } from '../../mount8/filesystem-types.js';
import type { Registry } from '../../pipeline/registry.js';
import { isKnownType } from '../../pipeline/resolve-type.js';
import { isRegular } from '../../syntax/entry.js';
import { parseLines, type Field, type Line } from '../../syntax/fstab.js';
import type { Edit } from '../../text/edits.js';
import type { Source, Span } from '../../text/source.js';

export interface Suspect {
  source: Source;
  line: Line;
  registry: Registry;
}

export interface Shape extends Suspect {
  fields: readonly Field[];
  /** The index of the field that names a filesystem type, or -1. */
  typeAt: number;
  /** Where the line's text ends. */
  end: number;
  at(span: Span): Finding['at'];
}

/** `harmless` findings leave the entry's six fields as they were meant. */
export type ShapeFinding = Finding & { harmless?: true };

export const NUMBER = /^\d+$/;

export const PATH = /^["']?[/~$]/;

export const FIELD_ORDER = 'source, mount point, type, options, dump and pass';

export function readsAsEntry(text: string, registry: Registry): boolean {
  const [line] = parseLines(text);
  return line !== undefined && isRegular(line) && isKnownType(line.fields[2]?.raw ?? '', registry);
}

export const fateOf = (line: Line) => (line.kind === 'malformed' ? 'the line is ignored' : 'the mount fails');

export const gapBefore = (field: Field): Span => ({ start: field.start - field.lead.length, end: field.start });

export const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });

/** Whether some type takes an option of this name today. */
export const isCurrentOption = (name: string, { anyType }: Registry): boolean =>
  anyType.knows(name) && !anyType.find(name)?.replacement;

export function looksLikeOptions(text: string, registry: Registry): boolean {
  const [first = ''] = text.split(/[,=]/);
  return isCurrentOption(first, registry) || (/^[a-z_][\w.-]*[,=]/i.test(text) && !SOURCE_TAGS.has(first));
}
