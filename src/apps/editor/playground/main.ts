import { describeBoot } from '../../../judge/boot/describe.js';
import { analyse, spanOf, type Analysis } from '../analysis.js';
import { settingsFor } from '../../library/session.js';
import { LogExplanation, whySettings } from '../../library/why.js';
import type { WhyReport } from '../../../judge/why/report.js';
import { encodeText } from '../../../base/text/bytes.js';
import { describeError } from '../../../base/text/errors.js';
import { showBoot, type BootControls } from './boot-panel.js';
import { showCall } from './call-panel.js';
import { applyTo, createEditor, markProblems } from './code-editor.js';
import { byId, element } from './dom.js';
import { EXAMPLES, type PlaygroundExample } from './examples.js';
import { showFindings } from './findings-panel.js';
import { showMigration } from './migration-panel.js';
import { targetPicker } from './target-picker.js';
import { showWhy } from './why-panel.js';

/** Milliseconds. A word that is still being typed gets no finding. */
const PAUSE = 150;
/** The kind of file is guessed from the text alone, as for standard input. */
const NO_NAME = '<pasted>';

let settings = settingsFor('lint', {});
let complaint = '';
let latest: Analysis | undefined;
let pause: ReturnType<typeof setTimeout> | undefined;
const away = new Set<string>();

const logField = byId('log') as HTMLTextAreaElement;
const target = targetPicker(byId('target'), 'Target', retarget);
const destination = targetPicker(byId('destination'), 'to', refreshMigration);
const view = createEditor(byId('editor'), {
  analysis,
  onEdit() {
    latest = undefined;
    clearTimeout(pause);
    pause = setTimeout(refresh, PAUSE);
  },
  onMove: refreshCall,
});

const bootControls: BootControls = {
  toggle(resource) {
    if (!away.delete(resource)) away.add(resource);
    refreshBoot();
  },
  goToLine(line) {
    const { doc } = view.state;
    view.dispatch({ selection: { anchor: doc.line(Math.min(line, doc.lines)).from }, scrollIntoView: true });
  },
};

function analysis(): Analysis {
  return (latest ??= analyse({ name: NO_NAME, text: view.state.doc.toString(), settings, levels: new Map() }));
}

function refreshCall(): void {
  showCall(analysis(), view.state.selection.main.head);
}

function refreshBoot(): void {
  const { report, draft } = analysis();
  const boot = report?.text.bootModel;
  if (!boot || draft.text.trim() === '') {
    const reason = boot
      ? 'There are no entries yet.'
      : report?.kind === 'fstab'
        ? 'The target has no systemd.'
        : 'The boot can be predicted only from an fstab.';
    return showBoot(undefined, reason, bootControls);
  }
  // A name that the file no longer has would cause a note.
  const without = describeBoot(boot).resources.flatMap((resource) => (away.has(resource.name) ? [resource.name] : []));
  showBoot(describeBoot(boot, without), '', bootControls);
}

function refreshMigration(): void {
  const basis = analysis();
  void showMigration(basis.draft, {
    from: target.get(),
    to: destination.get(),
    apply(edits) {
      applyTo(view, basis, edits);
      target.set(destination.get());
      retarget();
    },
  });
}

function explain(log: string, fstab?: string): WhyReport {
  const explanation = new LogExplanation(settings.target.has('systemd') ? settings : whySettings({}));
  explanation.write(log);
  return explanation.end({ fstab: fstab ? { name: 'fstab', kind: 'fstab', bytes: encodeText(fstab) } : undefined });
}

/** Returns whether the editor contains an error message instead of a file. */
function refreshWhy(): boolean {
  const { report, draft } = analysis();
  const ofEditor = explain(draft.text);
  const isLog = ofEditor.failures.length > 0;
  // An example says nothing about the user's machine.
  const isOwnFstab = report?.text.bootModel && draft.text.trim() && !EXAMPLES.some(({ text }) => text === draft.text);
  const log = logField.value;
  showWhy(isLog ? ofEditor : log.trim() ? explain(log, isOwnFstab ? draft.text : undefined) : undefined);
  document.body.classList.toggle('holds-log', isLog);
  return isLog;
}

function refresh(): void {
  clearTimeout(pause);
  if (refreshWhy()) {
    markProblems(view, { ...analysis(), problems: [] });
    byId('status').textContent = `${complaint}Read as a log`;
    return;
  }
  markProblems(view, analysis());
  showFindings(view, analysis());
  refreshBoot();
  refreshCall();
  refreshMigration();
  const { report } = analysis();
  byId('status').textContent = complaint + (report ? `Checked as ${report.kind} for ${report.target}` : 'Not checked');
  byId('status').classList.toggle('error', complaint !== '');
}

/** While a target that is being typed is not valid yet, the last valid target is used. */
function retarget(): void {
  try {
    settings = settingsFor('lint', { target: target.get() });
    complaint = '';
  } catch (error) {
    complaint = `${describeError(error)}. `;
  }
  latest = undefined;
  refresh();
}

function open(example: PlaygroundExample): void {
  away.clear();
  target.set(example.target);
  destination.set(example.upgrade);
  view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: example.text } });
  retarget();
  const { problems, mounts } = analysis();
  view.dispatch({ selection: { anchor: (problems[0] ?? spanOf(analysis(), mounts[0]?.entry.place))?.start ?? 0 } });
}

logField.addEventListener('input', () => {
  clearTimeout(pause);
  pause = setTimeout(refresh, PAUSE);
});

const list = byId('example') as HTMLSelectElement;
list.append(...EXAMPLES.map(({ title }) => element('option', {}, title)));
list.addEventListener('change', () => open(EXAMPLES[list.selectedIndex] ?? EXAMPLES[0]));
open(EXAMPLES[0]);
