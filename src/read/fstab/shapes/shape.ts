// A line whose fields are not where they belong, as each explanation sees it.
import type { Finding } from '../../../engine/plugin-api/findings.js';
import { SOURCE_TAGS } from '../../../engine/libmount/filesystem-types.js';
import type { Registry } from '../../../engine/pipeline/registry.js';
import { isKnownType } from '../../../engine/pipeline/resolve-type.js';
import { isRegular } from '../../../base/syntax/entry.js';
import { parseLines, type Field, type Line } from '../../../base/syntax/fstab.js';
import { bootsWithGetmntent, makesUnit } from '../../../base/syntax/getmntent.js';
import type { Target } from '../../../base/target/target.js';
import { quote } from '../../../base/text/display.js';
import type { Edit } from '../../../base/text/edits.js';
import type { Source, Span } from '../../../base/text/source.js';

export interface SuspectLine {
  source: Source;
  line: Line;
  registry: Registry;
  target: Target;
}

export interface LineShape extends SuspectLine {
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

/** How systemd reads the first four fields, which are the only ones that it needs. */
function bootReading({ source, fields: [, target, type, options], registry }: LineShape, ifWellTyped?: string): string {
  const shown = ({ start, end }: Field) => quote(source.shown(start, end));
  // The root is mounted already, and gets its options from mount(8), which reads fstab itself.
  if (target?.raw === '/') return 'systemd fails to remount /';
  if (!type || !target) return 'systemd guesses the type';
  if (!isKnownType(type.raw, registry)) return `systemd tries to mount type ${shown(type)} on ${shown(target)}`;
  return ifWellTyped ?? (options ? `systemd reads ${shown(options)} as the options` : 'systemd reads no options');
}

/** Whether the boot acts on a line that libmount ignores. */
const bootReads = ({ line, target }: SuspectLine): boolean =>
  line.kind === 'malformed' && makesUnit(line.fields) && bootsWithGetmntent(target);

/**
 * What happens to the line, in both libmount and systemd.
 * `ifWellTyped` says what the boot does where the third field is a type.
 */
export function describeOutcome(shape: LineShape, ifWellTyped?: string): string {
  if (shape.line.kind !== 'malformed') return 'the mount fails';
  return bootReads(shape)
    ? `\`mount -a\` ignores the line and ${bootReading(shape, ifWellTyped)}`
    : 'the line is ignored';
}

export const gapBefore = (field: Field): Span => ({ start: field.start - field.lead.length, end: field.start });

export const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });

/** Whether any type still accepts an option of this name. */
export const isCurrentOption = (name: string, { anyType }: Registry): boolean =>
  anyType.knows(name) && !anyType.find(name)?.replacement;

export function looksLikeOptions(text: string, registry: Registry): boolean {
  const [first = ''] = text.split(/[,=]/);
  return isCurrentOption(first, registry) || (/^[a-z_][\w.-]*[,=]/i.test(text) && !SOURCE_TAGS.has(first));
}
