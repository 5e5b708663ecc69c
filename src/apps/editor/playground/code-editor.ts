// CodeMirror, as a view of the editor services.
import { autocompletion, type CompletionSource } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { lintGutter, nextDiagnostic, previousDiagnostic, setDiagnostics, type Diagnostic } from '@codemirror/lint';
import {
  Decoration,
  EditorView,
  highlightActiveLine,
  highlightSpecialChars,
  hoverTooltip,
  keymap,
  lineNumbers,
  placeholder,
  type HoverTooltipSource,
} from '@codemirror/view';
import { quickFix } from '../actions.js';
import type { Analysis } from '../analysis.js';
import { complete } from '../completion.js';
import { explainOption } from '../hover.js';
import { parseLines } from '../../../base/syntax/fstab.js';
import type { Edit } from '../../../base/text/edits.js';
import { element, prose } from './dom.js';

export interface EditorHost {
  /** The analysis of the current text. */
  analysis(): Analysis;
  onEdit(): void;
  onMove(): void;
}

const COMMENT = Decoration.mark({ class: 'comment' });
const FIELDS = ['', 'mount-point', 'type', '', 'number', 'number'].map(
  (name) => name && Decoration.mark({ class: name }),
);

/** Tells the fields of an entry apart, as libmount splits them. */
const colouring = EditorView.decorations.of(({ state: { doc }, viewport }) => {
  const base = doc.lineAt(viewport.from).from;
  const marks = parseLines(doc.sliceString(base, doc.lineAt(viewport.to).to)).flatMap(
    ({ kind, fields, start, end }) => {
      if (kind === 'comment') return [COMMENT.range(base + start, base + end)];
      return (kind === 'entry' && fields[1]?.raw.match(/^(\/|none$|swap$)/) ? fields : []).flatMap((field, index) => {
        const mark = FIELDS[index] ?? COMMENT;
        return mark ? [mark.range(base + field.start, base + field.end)] : [];
      });
    },
  );
  return Decoration.set(marks);
});

export function createEditor(parent: HTMLElement, host: EditorHost): EditorView {
  const suggest: CompletionSource = ({ pos, explicit, state }) => {
    // Unless the user asks for it, the list opens only inside a word, and never after a space.
    const found =
      explicit || /[\w,=.-]/.test(state.sliceDoc(pos - 1, pos)) ? complete(host.analysis(), pos) : undefined;
    const options = found?.items.map(({ label, detail, help }) => ({ label, detail, info: help }));
    return found && options ? { from: found.start, to: found.end, options } : null;
  };
  const explain: HoverTooltipSource = (_, pos) => {
    const found = explainOption(host.analysis(), pos);
    const create = () => ({ dom: element('pre', { class: 'explanation' }, found?.text) });
    return found ? { pos: found.start, end: found.end, create } : null;
  };
  return new EditorView({
    parent,
    extensions: [
      lintGutter(),
      lineNumbers(),
      history(),
      highlightActiveLine(),
      highlightSpecialChars(),
      colouring,
      placeholder('Paste or type an fstab here.'),
      autocompletion({ override: [suggest], icons: false, selectOnOpen: false }),
      hoverTooltip(explain),
      // Tab is not bound, so that the keyboard can leave the editor.
      keymap.of([...defaultKeymap, ...historyKeymap, { key: 'F8', run: nextDiagnostic, shift: previousDiagnostic }]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'The file to check' }),
      EditorView.updateListener.of(({ docChanged, selectionSet }) => {
        if (docChanged) host.onEdit();
        else if (selectionSet) host.onMove();
      }),
    ],
  });
}

/** Edits that were worked out for an earlier text are dropped. */
export function applyTo(view: EditorView, { draft }: Analysis, edits: readonly Edit[]): void {
  if (view.state.doc.toString() !== draft.text) return;
  const changes = edits.map(({ start, end, text }) => ({ from: start, to: end, insert: text }));
  view.dispatch({ changes, userEvent: 'input.fix' });
}

export function markProblems(view: EditorView, analysis: Analysis): void {
  const diagnostics = analysis.problems.map((problem): Diagnostic => {
    const { start, end, severity, message, rule } = problem;
    const fix = quickFix(analysis, problem);
    return {
      from: start,
      to: end,
      severity,
      message,
      source: rule,
      renderMessage: () => element('span', {}, ...prose(message)),
      actions: fix && [{ name: 'Fix', apply: () => applyTo(view, analysis, fix.edits) }],
    };
  });
  view.dispatch(setDiagnostics(view.state, diagnostics));
}
