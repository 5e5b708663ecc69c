import {
  checkLineLimits,
  scalarOf,
  wholeFile,
  type Piece,
  type Place,
  type ReadContext,
  type Scalar,
  type Source,
} from 'mountwright/plugin';
import { parse } from '../../../generated/autofs.js';

export interface MapWord extends Scalar {
  /** With its quotes and backslashes. */
  readonly raw: string;
  readonly place: Place;
  readonly isUnclosed: boolean;
}

export interface MapLine {
  readonly words: readonly [MapWord, ...MapWord[]];
  readonly place: Place;
}

interface ParsedLine {
  words: { pieces: (Piece & { isUnclosed?: true })[]; start: number; end: number }[];
  start: number;
  end: number;
}

/** The lines of a map or master map. A template with loops or conditions gives no lines, and an info is reported. */
export function readLines(file: Source, context: ReadContext): MapLine[] {
  checkLineLimits(file.name, file.text, (line) => line.endsWith('\\'));
  const whole = wholeFile(file);
  const statement = /^[^#\n]*?(\{%|<%[^=])/m.exec(file.text);
  if (statement) {
    const message = 'this is a template, not a map, so its mounts were not checked';
    const advice = 'lint the output of the template';
    context.report({
      rule: 'unreadable-file',
      at: whole.placeOf(statement.index, statement.index),
      severity: 'info',
      message,
      advice,
    });
    return [];
  }
  return (parse(file.text) as ParsedLine[]).map((line) => {
    file.joinLines(line.start, line.end);
    const words = line.words.map(({ pieces, start, end }): MapWord => {
      const raw = file.text.slice(start, end);
      const escape = (text: string) =>
        /["\n]/.test(text) || (raw.includes('"') && /[\s\\$&]/.test(text))
          ? undefined
          : text.replace(/[\s\\$&]/g, '\\$&');
      const scalar = scalarOf(whole, pieces.length > 0 ? pieces : [{ start, end: start, text: '' }], escape);
      return {
        ...scalar,
        raw,
        place: whole.placeOf(start, end),
        isUnclosed: pieces.some(({ isUnclosed }) => isUnclosed),
      };
    });
    return { words: words as [MapWord, ...MapWord[]], place: whole.placeOf(line.start, line.end) };
  });
}

/** The edits that remove a word from its line, with the spaces before it. */
export function removeWord({ place: { source, start, end } }: MapWord) {
  let from = start;
  while (source.text[from - 1] === ' ' || source.text[from - 1] === '\t') from--;
  return [{ start: from, end, text: '' }];
}
