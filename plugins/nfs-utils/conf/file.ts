// One file in the format of nfsmount.conf, read into its lines.
import { checkLineLimits, isSecretKey, placeIn, wordAt, type Source, type Written } from 'mountwright/plugin';
import { parse } from '../../../generated/nfsmount.js';

interface Span {
  start: number;
  end: number;
}

type LineNode = Span & { unterminated: boolean } & (
    | { kind: 'blank' | 'comment' | 'stray' | 'unclosed-header' }
    | { kind: 'header'; name: Span; argument: Span | null; unclosedQuote: boolean }
    | { kind: 'setting'; key: Span; value: (Span & { quoted: boolean }) | null }
  );

export interface Header {
  readonly kind: 'header';
  readonly name: Written;
  readonly argument: Written | null;
  readonly unclosedQuote: boolean;
}

export interface Setting {
  readonly kind: 'setting';
  readonly key: Written;
  readonly value: Written;
}

export type Line = { readonly place: Written['origin']; readonly unterminated: boolean } & (
  Header | Setting | { readonly kind: 'stray' | 'unclosed-header' | 'unclosed-quote' }
);

/** A word without its trailing spaces and line continuations. */
function trimmedWord(source: Source, { start, end }: Span): Written {
  const { length } = source.text.slice(start, end).replaceAll('\\\n', '  ').trimEnd();
  return wordAt(source, start, start + length);
}

/** NFS has no passwords, but a line from a credentials file may have been put here by mistake. */
function concealPassword(source: Source, { start, end }: Span): void {
  for (const { 0: whole, 1: key = '', index } of source.text.slice(start, end).matchAll(/\b(\w+)\s*[=:]\s*/g))
    if (isSecretKey(key)) return source.conceal(start + index + whole.length, end);
  return undefined;
}

export function readConf(source: Source): Line[] {
  checkLineLimits(source.name, source.text, (line) => line.endsWith('\\'));
  return (parse(source.text) as LineNode[]).flatMap((node): Line | [] => {
    concealPassword(source, node);
    const line = { place: placeIn(source, node.start, node.end), unterminated: node.unterminated };
    switch (node.kind) {
      case 'blank':
      case 'comment':
        return [];
      case 'header': {
        const argument = node.argument && wordAt(source, node.argument.start, node.argument.end);
        const { unclosedQuote } = node;
        return { ...line, kind: 'header', name: trimmedWord(source, node.name), argument, unclosedQuote };
      }
      case 'setting': {
        if (!node.value) return { ...line, kind: 'unclosed-quote' };
        const { start, end, quoted } = node.value;
        const value = quoted ? wordAt(source, start, end) : trimmedWord(source, node.value);
        return { ...line, kind: 'setting', key: trimmedWord(source, node.key), value };
      }
      default:
        return { ...line, kind: node.kind };
    }
  });
}

export const SECTIONS = { global: 'nfsmount_global_options', server: 'server', mountPoint: 'mountpoint' } as const;

/** A setting, and the section that it is in. Names are in lower case, because every comparison ignores case. */
export interface Binding {
  readonly section: string;
  readonly argument: string | undefined;
  readonly name: string;
  readonly setting: Setting & { readonly place: Written['origin'] };
}

export type Section = Pick<Binding, 'section' | 'argument'>;

/** The settings that mount.nfs reads from a file. An included file starts in the section that includes it. */
export function bindingsOf(lines: readonly Line[], within?: Section): Binding[] {
  const bindings: Binding[] = [];
  let section = within;
  for (const line of lines) {
    if (line.unterminated) break;
    if (line.kind === 'unclosed-header') section = undefined;
    if (line.kind === 'header')
      section = { section: line.name.text.toLowerCase(), argument: line.argument?.text.toLowerCase() };
    if (line.kind === 'setting' && section && line.key.text !== '' && line.value.text !== '')
      bindings.push({ ...section, name: line.key.text.toLowerCase(), setting: line });
  }
  return bindings;
}
