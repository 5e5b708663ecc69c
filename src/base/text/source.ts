import { MASK } from './secret.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Both count from 1. A column counts Unicode code points; a tab is one. */
export interface Position {
  line: number;
  column: number;
}

/** The index of the first item for which `isPast` is true, in a list sorted that way. */
export function firstIndex<Item>(items: readonly Item[], isPast: (item: Item) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(items[middle] as Item)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The index of the span that contains an offset, or else of the next one. The spans must be in order. */
export const firstEndingAfter = (spans: readonly Span[], offset: number): number =>
  firstIndex(spans, ({ end }) => end > offset);

export function countCodePoints(text: string): number {
  return text.length - (text.match(/[\ud800-\udbff][\udc00-\udfff]/g)?.length ?? 0);
}

/** The text of one input, and which parts of it are passwords. To quote a part of it, use `shown`. */
export class Source {
  readonly name: string;
  readonly text: string;
  /** Whether spaces and other bytes are written here as fstab's octal escapes. */
  readonly octalEscapes: boolean;
  readonly #showSecrets: boolean;
  readonly #secrets: Span[] = [];
  #lineStarts: number[] | undefined;
  readonly #firstLines = new Map<number, number>();

  constructor(name: string, text: string, settings: { showSecrets?: boolean; octalEscapes?: boolean } = {}) {
    this.name = name;
    this.text = text;
    this.octalEscapes = settings.octalEscapes ?? false;
    this.#showSecrets = settings.showSecrets ?? false;
  }

  /** In order, and never overlapping. */
  get secrets(): readonly Span[] {
    return this.#secrets;
  }

  /** Marks a range as a password, so that it is masked wherever it is shown. */
  conceal(start: number, end: number): void {
    if (start >= end) return;
    const first = this.#firstSecretAfter(start - 1);
    let last = first;
    for (let next = this.#secrets[last]; next && next.start <= end; next = this.#secrets[++last]) {
      start = Math.min(start, next.start);
      end = Math.max(end, next.end);
    }
    this.#secrets.splice(first, last - first, { start, end });
  }

  /** As `conceal`, but the line ends stay, so that the masked text has as many lines. */
  concealLines(start: number, end: number): void {
    for (const { 0: line, index } of this.text.slice(start, end).matchAll(/[^\s][^\n]*/g))
      this.conceal(start + index, start + index + line.length);
  }

  /** Records that several lines form one value or statement, so that no comment can be put between them. */
  joinLines(start: number, end: number): void {
    const first = this.firstLineOf(this.lineAt(start).line);
    for (let { line } = this.lineAt(end); line > first; line--) this.#firstLines.set(line, first);
  }

  /** The first line of the statement that includes this line. */
  firstLineOf(line: number): number {
    return this.#firstLines.get(line) ?? line;
  }

  /** Whether the range has a variable that is replaced before use, such as `${NAME}` in a compose file. */
  holdsVariable(_span: Span): boolean {
    return false;
  }

  hasSecret(start: number, end: number): boolean {
    const index = this.#firstSecretAfter(start);
    return index < this.#secrets.length && (this.#secrets[index] as Span).start < end;
  }

  /** The text of a span as it may be printed. */
  shown(start: number, end: number): string {
    if (this.#showSecrets) return this.text.slice(start, end);
    let shown = '';
    let index = this.#firstSecretAfter(start);
    for (let secret = this.#secrets[index]; secret && secret.start < end; secret = this.#secrets[++index]) {
      shown += this.text.slice(start, Math.max(start, secret.start)) + MASK;
      start = secret.end;
    }
    return shown + this.text.slice(start, Math.max(start, end));
  }

  position(offset: number): Position {
    const { line, start } = this.lineAt(offset);
    return { line, column: countCodePoints(this.text.slice(start, offset)) + 1 };
  }

  /** The line around an offset, without its newline. */
  lineAt(offset: number): Span & { line: number } {
    const starts = (this.#lineStarts ??= findLineStarts(this.text));
    const line = firstIndex(starts, (start) => start > offset);
    return { line, start: starts[line - 1] ?? 0, end: (starts[line] ?? this.text.length + 1) - 1 };
  }

  #firstSecretAfter(offset: number): number {
    // Files are read from the top, so the answer is usually at the end.
    const { length } = this.#secrets;
    return length === 0 || (this.#secrets[length - 1] as Span).end <= offset
      ? length
      : firstEndingAfter(this.#secrets, offset);
  }
}

function findLineStarts(text: string): number[] {
  const starts = [0];
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) starts.push(at + 1);
  return starts;
}
