import type { EditorView } from '@codemirror/view';
import { fixAll, quickFix } from '../actions.js';
import type { Analysis, Problem } from '../analysis.js';
import { plural } from '../../../base/text/display.js';
import { applyTo } from './code-editor.js';
import { byId, element, MOST_ROWS, note, overflow, prose, show } from './dom.js';

const NOUNS = { error: 'error', warning: 'warning', info: 'note' } as const;

function row(view: EditorView, analysis: Analysis, problem: Problem, index: number): HTMLElement {
  const { start, end, severity, message, rule } = problem;
  const fix = quickFix(analysis, problem);
  const goThere = () => {
    view.dispatch({ selection: { anchor: start, head: end }, scrollIntoView: true });
    view.focus();
  };
  return element(
    'li',
    { class: `finding ${severity}` },
    element(
      'div',
      {},
      element(
        'p',
        { class: 'about' },
        element('span', { class: 'tag' }, NOUNS[severity]),
        element(
          'button',
          { class: 'link', 'data-key': `line ${index}`, click: goThere },
          `line ${view.state.doc.lineAt(start).number}`,
        ),
        element('span', { class: 'quiet' }, rule),
      ),
      element('p', {}, ...prose(message)),
    ),
    fix &&
      element(
        'button',
        {
          title: fix.title,
          'aria-label': `Fix: ${fix.title}`,
          'data-key': 'fix',
          click: () => applyTo(view, analysis, fix.edits),
        },
        'Fix',
      ),
  );
}

export function showFindings(view: EditorView, analysis: Analysis): void {
  const { problems } = analysis;
  byId('counts').textContent = Object.entries(NOUNS)
    .map(([severity, noun]) => ({ noun, count: problems.filter((problem) => problem.severity === severity).length }))
    .flatMap(({ noun, count }) => (count > 0 ? [plural(count, noun)] : []))
    .join(', ');
  const fixable = problems.filter((problem) => quickFix(analysis, problem)).length;
  const click = () => applyTo(view, analysis, fixAll(analysis)?.edits ?? []);
  show(
    byId('findings'),
    problems.length === 0
      ? note('Nothing to report.')
      : element('ul', {}, ...problems.slice(0, MOST_ROWS).map((problem, index) => row(view, analysis, problem, index))),
    overflow(problems.length),
    fixable > 1 &&
      element(
        'p',
        { class: 'actions' },
        element('button', { class: 'primary', click }, `Make all ${fixable} repairs that are certain`),
      ),
  );
}
