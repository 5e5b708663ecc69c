// From the editor services' offsets and plain text to the protocol's shapes.
import {
  CodeActionKind,
  CompletionItemKind,
  DiagnosticSeverity,
  type CodeAction,
  type CodeActionContext,
  type CompletionItem,
  type Diagnostic,
  type Hover,
  type Range,
} from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { fixAll, quickFix, suppression, type Action } from '../actions.js';
import { touches, type Analysis, type Problem } from '../analysis.js';
import type { Completions } from '../completion.js';
import type { Explanation } from '../hover.js';
import type { Span } from '../../../base/text/source.js';

export const FIX_ALL = `${CodeActionKind.SourceFixAll}.mountwright`;

/** Each suppression is tried first, so a selection of a whole file gets only its first few. */
const MOST_SUPPRESSIONS = 8;
const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  info: DiagnosticSeverity.Information,
};
const ITEM_KINDS = {
  type: CompletionItemKind.Class,
  option: CompletionItemKind.Property,
  value: CompletionItemKind.EnumMember,
};

const rangeOf = (document: TextDocument, { start, end }: Span): Range => ({
  start: document.positionAt(start),
  end: document.positionAt(end),
});

export function toDiagnostic(document: TextDocument, problem: Problem): Diagnostic {
  const { rule, severity, message } = problem;
  return {
    range: rangeOf(document, problem),
    severity: SEVERITIES[severity],
    code: rule,
    source: 'mountwright',
    message,
  };
}

export function toCompletionItems(document: TextDocument, { kind, items, ...span }: Completions): CompletionItem[] {
  const range = rangeOf(document, span);
  return items.map(({ label, detail, help }) => ({
    label,
    kind: ITEM_KINDS[kind],
    detail,
    documentation: help,
    textEdit: { range, newText: label },
  }));
}

/** In Markdown the text goes inside a fence longer than any of its own, so that none of it is read as markup. */
export function toHover(document: TextDocument, { text, ...span }: Explanation, asMarkdown: boolean): Hover {
  let fence = '```';
  while (text.includes(fence)) fence += '`';
  return {
    range: rangeOf(document, span),
    contents: asMarkdown
      ? { kind: 'markdown', value: `${fence}text\n${text}\n${fence}` }
      : { kind: 'plaintext', value: text },
  };
}

export function toCodeActions(
  document: TextDocument,
  analysis: Analysis,
  range: Range,
  { only }: CodeActionContext,
): CodeAction[] {
  const isWanted = (kind: string) => only?.some((wanted) => `${kind}.`.startsWith(`${wanted}.`)) ?? true;
  const offer = (kind: string, action: Action | undefined, more?: Partial<CodeAction>): CodeAction[] => {
    const edits = action?.edits.map((edit) => ({ range: rangeOf(document, edit), newText: edit.text }));
    return action && edits
      ? [{ title: action.title, kind, edit: { changes: { [document.uri]: edits } }, ...more }]
      : [];
  };
  const about = (problem: Problem) => ({ diagnostics: [toDiagnostic(document, problem)] });

  // The cursor need only be on the problem's line. The problems under the cursor come first.
  const [from, to] = [document.offsetAt(range.start), document.offsetAt(range.end)];
  const lineStart = document.offsetAt({ line: range.start.line, character: 0 });
  const lineEnd = document.offsetAt({ line: range.end.line, character: 2 ** 31 - 1 });
  const near = (isWanted(CodeActionKind.QuickFix) ? analysis.problems : [])
    .filter((problem) => touches(problem, lineStart, lineEnd))
    .toSorted((a, b) => Number(touches(b, from, to)) - Number(touches(a, from, to)));
  const fixes = near.flatMap((problem) =>
    offer(CodeActionKind.QuickFix, quickFix(analysis, problem), { ...about(problem), isPreferred: true }),
  );
  const suppressions = near
    .slice(0, MOST_SUPPRESSIONS)
    .flatMap((problem) => offer(CodeActionKind.QuickFix, suppression(analysis, problem), about(problem)));
  // Editors ask at every move of the cursor, and fixing all takes several passes.
  const wantsAll = only ? isWanted(FIX_ALL) : fixes.length > 0;
  return [...fixes, ...(wantsAll ? offer(FIX_ALL, fixAll(analysis)) : []), ...suppressions];
}
