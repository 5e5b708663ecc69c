// Spaces and tabs inside what was meant as one field.
import { SOURCE_TAGS } from '../../../engine/libmount/filesystem-types.js';
import { isKnownType } from '../../../engine/pipeline/resolve-type.js';
import type { Field } from '../../../base/syntax/fstab.js';
import type { Edit } from '../../../base/text/edits.js';
import {
  describeOutcome,
  gapBefore,
  isCurrentOption,
  looksLikeOptions,
  NUMBER,
  PATH,
  type LineShape,
  type ShapeFinding,
} from './shape.js';

/** A source that can contain a space: a share, an export, a label, or a path outside /dev. */
const SOURCE_ALLOWING_SPACES = /^["']?([/\\]{2}[^/\\]+[/\\]|[\w.@#-]+:\/|(PART)?LABEL=|\/(?!\/|dev\/))/;

/** Whether a field can only be the rest of the name before it, and not a stray or misplaced word. */
function continuesName(before: Field, { lead, raw }: Field, registry: LineShape['registry']): boolean {
  const hasOwnMeaning = /^(on|type|mount|defaults)$|[,=]/.test(raw) || isKnownType(raw, registry);
  return lead === ' ' && !/[/=:]$/.test(before.raw) && !/^[/\\]/.test(raw) && !hasOwnMeaning;
}

export function spaceInPath(shape: LineShape): ShapeFinding | undefined {
  const { source, fields, typeAt, registry, at } = shape;
  if (typeAt < 3) return undefined;
  const starts = fields
    .slice(1, typeAt)
    .flatMap((field, index) => (PATH.test(field.raw) || field.raw === 'none' ? [index + 1] : []));
  const targetAt = starts.at(-1);
  if (targetAt === undefined) return undefined;
  const groups = [fields.slice(0, targetAt), fields.slice(targetAt, typeAt)].filter((group) => group.length > 1);
  const fix: Edit[] = [];
  let quotingNote = '';
  for (const group of groups) {
    const [first, last] = [group[0] as Field, group.at(-1) as Field];
    const text = source.text.slice(first.start, last.end);
    const unquoted = text.replace(/^([A-Z]+=)?(["'])(.*)\2$/, '$1$3').replace(/(?<=\/)(["'])(.*)\1/, '$2');
    quotingNote ||= unquoted !== text ? ', even inside quotes' : text.includes('\\ ') ? ', even after a backslash' : '';
    fix.push({ start: first.start, end: last.end, text: unquoted.replace(/\\? /g, '\\040') });
  }
  const [first, second] = groups[0] as [Field, Field];
  // A wide gap, or two possible mount points, may mean a stray word and not a space in a name.
  // A `bind` with no options after it is the option, and the word before it stands for the type.
  const isOption = /^r?bind$/.test(fields[typeAt]?.raw ?? '') && NUMBER.test(fields[typeAt + 1]?.raw ?? '0');
  const certain =
    starts.length === 1 &&
    !isOption &&
    (first !== fields[0] || SOURCE_ALLOWING_SPACES.test(first.raw)) &&
    groups.every((group) =>
      group.slice(1).every((field, index) => continuesName(group[index] as Field, field, registry)),
    );
  if (SOURCE_TAGS.has(first.raw.replace(/=$/, ''))) {
    const message = `the space in the tag ends the field, so ${describeOutcome(shape)}`;
    const advice = 'write the tag as `TAG=value`, with no spaces';
    return { rule: 'unescaped-space', at: at(gapBefore(second)), message, advice };
  }
  const name = first !== fields[0] ? 'mount point' : /^["']?[/\\]{2}/.test(first.raw) ? 'share name' : 'source';
  const message = `the space in the ${name} ends the field${quotingNote}, so ${describeOutcome(shape)}`;
  const advice = `write the space as \`\\040\`${certain ? '' : ', or remove the text that does not belong'}`;
  return { rule: 'unescaped-space', at: at(gapBefore(second)), message, advice, fix: certain ? fix : undefined };
}

/** The text that should replace a space between two pieces of the options, where that is certain. */
function replacementForSpace(before: string, after: string, registry: LineShape['registry']): string | undefined {
  if (before.endsWith(',') || /^[,=]/.test(after)) return '';
  const [name = ''] = after.split(/[,=:]/);
  const isOption = isCurrentOption(name, registry);
  if (before.endsWith('=')) return isOption ? undefined : '';
  // In `username=john smith` or `domain=my group`, a bare word may be the rest of the value.
  const endsInText = before.lastIndexOf('=') > before.lastIndexOf(',') && !/=[\d.]+$/.test(before);
  const mayContinue = endsInText && /^[a-z]{1,5}(,|$)/.test(after) && !/^r[ow]$/.test(name);
  return isOption && name.length > 1 && !mayContinue ? ',' : undefined;
}

function adviceOnSpace(source: LineShape['source'], before: Field, after: Field, isCertain: boolean): string {
  if (source.hasSecret(after.start - 1, after.start + 1))
    return 'if the space is part of the password, write it as `\\040` or use a credentials file; otherwise remove the space';
  if (!isCertain) return 'write a space in a value as `\\040`, and separate options with a comma';
  return before.raw.endsWith('=') || after.raw.startsWith('=')
    ? 'remove the spaces around the `=`'
    : 'separate options with only a comma';
}

export function spaceInOptions(shape: LineShape): ShapeFinding | undefined {
  const { source, fields, line, typeAt, registry, at } = shape;
  const typeIndex = typeAt === -1 && PATH.test(fields[1]?.raw ?? '') ? 2 : typeAt;
  if (typeIndex !== 2) return undefined;
  const comment = fields.findIndex(({ raw }, index) => index > 4 && raw.startsWith('#'));
  const pieces = fields.slice(3, comment === -1 ? undefined : comment);
  for (let numbers = 0; numbers < 2 && NUMBER.test(pieces.at(-1)?.raw ?? ''); numbers++) pieces.pop();
  const [first, second] = pieces;
  if (
    !first ||
    !second ||
    (/^\d/.test(second.raw) &&
      !first.raw.endsWith('=') &&
      !(pieces.length < fields.length - 4 && source.hasSecret(second.start, second.end)))
  )
    return undefined;

  if (pieces.slice(1).every(({ raw }) => /^[oO]$/.test(raw))) return undefined;
  if (/\$\(|`/.test(first.raw) && !source.hasSecret(first.start, first.end)) {
    const message = `no shell runs this command, and the space in it ends the options, so ${describeOutcome(shape)}`;
    const advice = 'replace the command with its output';
    return { rule: 'shell-syntax', severity: 'error', at: at(first), message, advice };
  }

  // The line mounts as written. The extra number is suspicious only because it may be the end of a password.
  if (line.kind === 'entry' && !first.raw.endsWith('=') && NUMBER.test(second.raw)) {
    if (second.raw === '0') return undefined;
    const message = 'the line has one number too many';
    const advice =
      'if the first number is part of the password, write the space as `\\040` or use a credentials file; otherwise remove one number';
    return {
      rule: 'space-in-options',
      severity: 'warning',
      at: at(gapBefore(second)),
      message,
      advice,
      harmless: true,
    };
  }

  const edits = pieces.slice(1).map((piece, index) => {
    const hidden = source.hasSecret(piece.start - 1, piece.start + 1);
    const text = hidden ? undefined : replacementForSpace((pieces[index] as Field).raw, piece.raw, registry);
    return text === undefined ? undefined : { ...gapBefore(piece), text };
  });
  // Without a known type, the third field may be the rest of the mount point, and the fourth a misspelled type.
  const startsOptions = typeAt === 2 || looksLikeOptions(first.raw, registry);
  const fix = startsOptions && edits.every((edit) => edit !== undefined) ? edits : undefined;
  return {
    rule: 'space-in-options',
    // The space may be inside a value, and the effect of the truncated value that systemd reads is not known.
    effect: fix ? 'fails' : 'unknown',
    at: at(gapBefore(second)),
    message: `a space ends the options, so ${line.kind === 'malformed' ? describeOutcome(shape, 'systemd ignores the options after the space') : 'the text after the space is not part of them'}`,
    advice: adviceOnSpace(source, first, second, startsOptions && edits[0] !== undefined),
    fix,
  };
}
