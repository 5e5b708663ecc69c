import type { WhyCause, WhyFailure, WhyReport } from '../../../judge/why/report.js';
import { consequencesOf, titleOf } from '../../../report/why.js';
import { byId, element, note, prose, show } from './dom.js';

const causeRow = ({ message, advice, check }: WhyCause, rank: number, all: readonly WhyCause[]) =>
  element(
    'div',
    { class: 'cause' },
    element(
      'p',
      {},
      element('strong', {}, all.length === 1 ? 'Cause: ' : rank === 0 ? 'Likely: ' : 'Or: '),
      ...prose(message),
    ),
    all.length > 1 && check && element('p', {}, 'Test: ', element('code', {}, check)),
    element('p', {}, 'Repair: ', ...prose(advice)),
  );

function failureRow(report: WhyReport, failure: WhyFailure, index: number): HTMLElement {
  const notes = [consequencesOf(report, index) ?? [], failure.notes].flat();
  return element(
    'li',
    { class: 'finding error' },
    element(
      'div',
      {},
      element('p', {}, element('strong', {}, titleOf(failure))),
      element('pre', {}, failure.evidence.join('\n')),
      ...failure.causes.map(causeRow),
      ...notes.map((text) => element('p', { class: 'quiet' }, ...prose(text))),
    ),
  );
}

/** Without a report, nothing has been pasted. */
export function showWhy(report: WhyReport | undefined): void {
  if (!report) return show(byId('why'));
  const { failures, commands } = report;
  const rows = failures.flatMap((failure, index) =>
    failure.follows === null ? [failureRow(report, failure, index)] : [],
  );
  show(
    byId('why'),
    rows.length === 0 ? note('No failed mount was found in this text.') : element('ul', {}, ...rows),
    commands.length > 0 && element('pre', {}, ['# To get the machine up, type:', ...commands].join('\n')),
  );
}
