// A YAML scalar of any style as a Scalar. The library decodes it; here its value is only lined up with its source.
import {
  applyEdits,
  LIMITS,
  scalarOf,
  wholeFile,
  type Edit,
  type Piece,
  type Scalar,
  type Source,
} from 'mountwright/plugin';
import type { Scalar as Node } from 'yaml';
import { loadYaml } from './library.cjs';
import { refuse } from './parse.js';

/** The parts of a body: whitespace, which folding may change; an escape, which is one character; and text as it stands. */
const PARTS = {
  double: /((?:[ \t\n]|\\[ \t\nnt])+)|(\\(?:x..|u....|U........|.))|[^ \t\n\\]+/g,
  single: /([ \t\n]+)|('')|[^ \t\n']+/g,
  other: /([ \t\n]+)|[^ \t\n]+/g,
};

function alignedPieces(body: string, base: number, value: string, parts: RegExp): Piece[] {
  const pieces: Piece[] = [];
  const blanks = /[ \t\n]*/y;
  let at = 0;
  for (const { 0: raw, 1: isBlank, 2: escape, index } of body.matchAll(parts)) {
    blanks.lastIndex = at;
    const escaped = escape?.[1] === 'U' && (value.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
    const length = isBlank ? (blanks.exec(value)?.[0].length ?? 0) : escape ? escaped : raw.length;
    if (length > 0)
      pieces.push({ start: base + index, end: base + index + raw.length, text: value.slice(at, (at += length)) });
  }
  return at === value.length && pieces.length > 0 ? pieces : [{ start: base, end: base + body.length, text: value }];
}

/** Read as YAML 1.1, as Ansible, cloud-init and Kubernetes do. That version treats the most words as non-strings. */
function readsAs(raw: string, expected: string, inFlow: boolean): boolean {
  const document = loadYaml().parseDocument(inFlow ? `- [${raw}]` : `- ${raw}`, { version: '1.1', logLevel: 'silent' });
  return document.errors.length === 0 && document.getIn(inFlow ? [0, 0] : [0]) === expected;
}

/** Text as a new scalar, quoted only if it must be. */
export const asYaml = (text: string, inFlow: boolean): string =>
  readsAs(text, text, inFlow) ? text : JSON.stringify(text);

export function scalarAt(source: Source, node: Node.Parsed, inFlow: boolean): Scalar {
  const [start, end] = node.range;
  if (end - start > LIMITS.lineLength)
    refuse(source, start, `the value has ${end - start} characters; the limit is ${LIMITS.lineLength}`);
  const raw = source.text.slice(start, end);
  const value = String(node.value);
  const isBlock = node.type === 'BLOCK_FOLDED' || node.type === 'BLOCK_LITERAL';
  const style = node.type === 'QUOTE_DOUBLE' ? 'double' : node.type === 'QUOTE_SINGLE' ? 'single' : 'other';
  const from = isBlock ? raw.indexOf('\n') + 1 || raw.length : Number(style !== 'other');
  const body = raw.slice(from, style === 'other' ? undefined : -1);
  const escape = (text: string) =>
    style === 'double' ? JSON.stringify(text).slice(1, -1) : style === 'single' ? text.replaceAll("'", "''") : text;
  const scalar = scalarOf(wholeFile(source), alignedPieces(body, start + from, value, PARTS[style]), escape);
  source.joinLines(start, start + raw.trimEnd().length);

  return {
    ...scalar,
    edit(edits: readonly Edit[]) {
      const wanted = applyEdits(value, edits);
      const inPlace = scalar.edit(edits) ?? [];
      const shifted = inPlace.map((edit) => ({ ...edit, start: edit.start - start, end: edit.end - start }));
      if (raw !== '' && readsAs(applyEdits(raw, shifted), wanted, inFlow)) return inPlace;
      // This style cannot express the new text, so the whole scalar is rewritten in double quotes.
      return [{ start, end: start + raw.trimEnd().length, text: `${raw === '' ? ' ' : ''}${JSON.stringify(wanted)}` }];
    },
  };
}
