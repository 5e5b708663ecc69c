// A boot for people: the verdict, its causes, and the mounts as a tree.
import type { BootCause } from '../judge/boot/causes.js';
import type { BootMount, BootReport, BootResource } from '../judge/boot/describe.js';
import { duration } from '../judge/boot/phrases.js';
import { listOf, printable } from '../base/text/display.js';
import { CRYPTTAB } from '../read/crypttab.js';
import { formatAfterReboot } from './after-reboot.js';
import { wrap, type Paint } from './layout.js';

const COLUMNS = 80;
const DEEPEST = 5;
const WIDEST_NAME = 36;
const MOST_RESOURCES = 12;
const MOST_LINES = 6;

const AGAIN = 'Run `mountwright boot` again between the upgrade and the reboot.';

type Style = Parameters<Paint>[0];

const OUTCOMES: Record<BootReport['outcome'], Style> = {
  boots: 'good',
  degraded: 'warning',
  emergency: 'error',
  unpredictable: 'error',
};
const STATES: Record<BootMount['state'], readonly [string, Style]> = {
  mounted: ['mounted', 'good'],
  'on-demand': ['on demand', 'info'],
  'not-started': ['not started', 'dim'],
  failed: ['FAILS', 'error'],
};

/** The mounts that have a doubt or an untested server, and those that need one of them. */
function unconfirmedAmong(mounts: readonly BootMount[]): Set<BootMount | undefined> {
  const unconfirmed = new Set<BootMount | undefined>();
  for (const mount of mounts.toSorted((a, b) => a.order - b.order)) {
    const { doubts, askable, tried, needs } = mount;
    if (doubts.length > 0 || (askable && !tried) || needs.some((index) => unconfirmed.has(mounts[index])))
      unconfirmed.add(mount);
  }
  return unconfirmed;
}

/** Paths and tags read better without the quotes that a message gives them. */
const plain = (text: string) => printable(text).replace(/`((?:\/|[A-Z]+=)[^` ]*)`/g, '$1');
const cut = (text: string, width: number) => (text.length > width ? `${text.slice(0, Math.max(0, width - 1))}…` : text);
const paragraph = (text: string) => `${wrap(plain(text), '', '', COLUMNS)}\n`;

const kindOfFile = (name: string) =>
  name === CRYPTTAB ? 'crypttab' : /\.(mount|automount|swap)$/.test(name) ? 'unit' : 'entry';

function formatCause({ steps, repair }: BootCause, file: string, paint: Paint): string {
  const rows = steps.map(({ file: name, line, text }) => ({
    label: line === null ? '' : name === file ? `line ${line}` : kindOfFile(name ?? ''),
    text: name === null || name === file ? text : `${text} (${name === CRYPTTAB ? `line ${line}` : name})`,
  }));
  if (repair !== null) rows.push({ label: 'repair', text: repair });
  const width = Math.max(6, ...rows.map(({ label }) => label.length)) + 2;
  const indent = ' '.repeat(width + 2);
  const lines = rows.map(({ label, text }, index) => {
    const shown = label === rows[index - 1]?.label ? '' : label;
    const body = wrap(plain(text), indent, `${indent}  `, COLUMNS).slice(indent.length);
    return `  ${paint(label === 'repair' ? 'good' : 'bold', shown)}${' '.repeat(width - shown.length)}${body}\n`;
  });
  return `${lines.join('')}\n`;
}

/** A unit that the distribution or snapd wrote, and not the admin. */
const isPackaged = ({ file, target }: BootMount) =>
  /^\/(usr\/)?lib\//.test(file) || /^(\/var\/lib\/snapd)?\/snap\//.test(target);

/** Each mount under the first that it needs, and otherwise in boot order. */
function* treeRows(mounts: readonly BootMount[], file: string): Iterable<{ mount: BootMount; name: string }> {
  const holders = new Set(mounts.flatMap(({ needs }) => needs));
  const matters = (mount: BootMount, index: number) =>
    mount.file === file || !isPackaged(mount) || mount.state === 'failed' || holders.has(index);
  const inOrder = mounts.filter(matters).toSorted((a, b) => a.order - b.order);
  const root = inOrder[0]?.target === '/' ? inOrder[0] : undefined;
  const children = new Map<BootMount | undefined, BootMount[]>();
  for (const mount of inOrder) {
    const needed = mounts[mount.needs[0] ?? -1];
    // In a cycle, what a mount needs may come after it.
    const parent = needed && needed.order < mount.order ? needed : mount === root ? undefined : root;
    if (!children.get(parent)?.push(mount)) children.set(parent, [mount]);
  }
  const pending = (children.get(undefined) ?? []).toReversed().map((mount) => ({ mount, branch: '', below: '' }));
  for (let row = pending.pop(); row; row = pending.pop()) {
    const { mount, branch, below } = row;
    const name = mount.type === 'swap' ? 'swap' : mount.target || `line ${mount.line}`;
    yield { mount, name: branch + printable(name) };
    for (const [index, child] of (children.get(mount) ?? []).toReversed().entries()) {
      const deeper = below.length >= 3 * DEEPEST ? below : below + (index === 0 ? '   ' : '│  ');
      pending.push({ mount: child, branch: below + (index === 0 ? '└─ ' : '├─ '), below: deeper });
    }
  }
}

/** The doubts of a line that the boot requires have their own list, below the tree. */
function detailOf({ brief, reason, source, doubts, tried, state }: BootMount, isListed: boolean): string {
  const [doubt] = isListed || state === 'not-started' ? [] : doubts;
  const told = brief ?? reason ?? (doubt ? `not verified: ${doubt}` : source);
  return tried ? `tried: ${told}` : told;
}

function* formatTree({ mounts, unverified }: BootReport, file: string, paint: Paint): Iterable<string> {
  const rows = [...treeRows(mounts, file)];
  const width = Math.min(
    WIDEST_NAME,
    rows.reduce((widest, { name }) => Math.max(widest, name.length), 0),
  );
  const unconfirmed = unconfirmedAmong(mounts);
  const stateLabel = (mount: BootMount): readonly [string, Style] =>
    mount.state === 'mounted' && unconfirmed.has(mount) ? ['should mount', 'good'] : STATES[mount.state];
  const stateWidth = rows.reduce((widest, { mount }) => Math.max(widest, stateLabel(mount)[0].length), 0);
  const listed = new Set(unverified.map(({ file: name, line }) => `${line} ${name}`));
  const room = COLUMNS - width - stateWidth - 6;
  for (const { mount, name } of rows) {
    const [state, style] = stateLabel(mount);
    // The whole of a long reason is among the causes.
    const detail = cut(plain(detailOf(mount, listed.has(`${mount.line} ${mount.file}`))), room);
    const first = name.length > width ? `${name}\n  ${' '.repeat(width)}` : name.padEnd(width);
    yield `  ${first}  ${paint(style, state)}${' '.repeat(stateWidth - state.length)}  ${paint('dim', detail)}\n`;
  }
  if (rows.length > 0) yield '\n';
}

function formatByLine(title: string, remarks: BootReport['unverified'], file: string): string {
  const places = new Map<string, string[]>();
  for (const { file: name, line, what } of remarks) {
    if (!places.get(what)?.push(name === file ? String(line) : name))
      places.set(what, [name === file ? String(line) : name]);
  }
  const rows = [...places].slice(0, MOST_RESOURCES).map(([what, all]) => {
    const shown = all.length > MOST_LINES ? [...all.slice(0, MOST_LINES), `${all.length - MOST_LINES} more`] : all;
    const noun = /^\d/.test(all[0] ?? '') ? (all.length > 1 ? 'lines ' : 'line ') : '';
    return `${wrap(plain(`${noun}${listOf(shown, 'and')}: ${what}`), '  ', '    ', COLUMNS)}\n`;
  });
  const more = places.size > rows.length ? `  and ${places.size - rows.length} more\n` : '';
  return rows.length > 0 ? `${title}:\n${rows.join('')}${more}\n` : '';
}

/** A device on the root's disks cannot be missing unless the root is too, so only `verbose` lists it. */
function formatResources(resources: readonly BootResource[], verbose: boolean, paint: Paint): string {
  const apart = resources.filter(({ withRoot }) => verbose || !withRoot);
  const weak = (['stops', 'stalls'] as const).flatMap((wanted) => apart.filter(({ effect }) => effect === wanted));
  if (weak.length === 0)
    return verbose ? "No disk or server can stop or delay the boot, except the root filesystem's.\n\n" : '';
  const shown = weak.slice(0, MOST_RESOURCES).map((resource) => ({ ...resource, name: printable(resource.name) }));
  const width = Math.min(46, Math.max(...shown.map(({ name }) => name.length)));
  const rows = shown.map(({ name, effect, waitSeconds }) => {
    const text =
      waitSeconds === null
        ? 'the boot waits forever'
        : effect === 'stops'
          ? `the boot stops after ${duration(waitSeconds)}`
          : `the boot is delayed by up to ${duration(waitSeconds)}`;
    return `  ${name.padEnd(width)}  ${paint(effect === 'stops' || waitSeconds === null ? 'error' : 'warning', text)}\n`;
  });
  const more = weak.length > shown.length ? `  and ${weak.length - shown.length} more\n` : '';
  return `If one of these is unavailable (try --without):\n${rows.join('')}${more}\n`;
}

export interface BootView {
  report: BootReport;
  file: string;
  target: string;
  without: readonly string[];
  verbose?: boolean;
  /** The servers were not asked, and could be. */
  mayConnect?: boolean;
  /** The number of lint's errors and warnings. */
  findings: number;
  paint: Paint;
}

function describeWait({ outcome, waitSeconds }: BootView['report']): string {
  if (waitSeconds === null) return 'waits with no time limit';
  if (waitSeconds > 0) return `may wait ${duration(waitSeconds)}`;
  return outcome === 'emergency' ? 'stops without waiting for a timeout' : 'does not wait for any timeout';
}

/** The doubts of the lines that the boot does not require. */
const otherDoubts = ({ mounts, unverified }: BootReport): BootReport['unverified'] =>
  mounts
    .filter(
      ({ file, line, doubts }) => doubts.length > 0 && !unverified.some((it) => it.file === file && it.line === line),
    )
    .map(({ file, line, doubts }) => ({ file, line, what: doubts.join('; ') }));

const assumptionsIn = ({ mounts }: BootReport): BootReport['unverified'] =>
  mounts.flatMap(({ file, line, assumptions }) => assumptions.map((what) => ({ file, line, what })));

/** What must be acted on comes first, and the notes last. */
export function* formatBoot(view: BootView): Iterable<string> {
  const { report, file, target, without, findings, paint, verbose = false, mayConnect } = view;
  const { outcome, summary, causes, cautions, notes, resources, unverified, waitSeconds, stage } = report;
  const ends = outcome === 'boots' || outcome === 'degraded';
  yield `${paint(OUTCOMES[outcome], wrap(plain(`${summary}.`), '', '', COLUMNS))}\n\n`;
  for (const cause of [...causes, ...cautions]) yield formatCause(cause, file, paint);
  yield formatAfterReboot(report.changes, paint);
  // Before systemd nothing is mounted, and only what would fail next is worth a tree.
  const isEarly = stage === 'initramfs' || stage === 'boot-loader';
  if (verbose || !isEarly || report.mounts.some(({ state, target: at }) => state === 'failed' && at !== '/'))
    yield* formatTree(report, file, paint);
  if (verbose || ends)
    yield formatByLine('Not verified', [...unverified, ...(verbose ? otherDoubts(report) : [])], file);
  if (verbose) yield formatByLine('Assumed, and not checked', assumptionsIn(report), file);
  if (without.length === 0 && (verbose || ends)) yield formatResources(resources, verbose, paint);

  const hasShares =
    mayConnect && report.mounts.some(({ askable, state }) => askable && (state === 'mounted' || state === 'on-demand'));
  if (report.upgrade !== null)
    yield paragraph(`The modules, programs and initramfs of ${report.upgrade} are not installed yet. ${AGAIN}`);
  if (hasShares) yield 'Servers are assumed to answer; add `--connect` to test them.\n';
  const footer = [
    ...(verbose || (waitSeconds !== 0 && !isEarly) ? [`The boot ${describeWait(report)}.`] : []),
    `For ${target.replace(/ \(.*/, '')}${target.includes('systemd@') ? '' : ` with systemd ${report.systemd}`}.`,
    ...notes,
    ...(findings > 0
      ? [`\`mountwright lint\` reports ${findings === 1 ? '1 error or warning' : `${findings} errors or warnings`}.`]
      : []),
  ];
  yield paint('dim', paragraph(footer.join(' ')).trimEnd()) + '\n';
}

/** The verdict on one line, with the first cause. */
export function formatBootLine(file: string, { outcome, summary, causes }: BootReport, paint: Paint): string {
  const [step] = causes[0]?.steps ?? [];
  const place = !step?.file ? '' : step.file === file ? `line ${step.line}: ` : `${step.file}:${step.line}: `;
  const cause = step && outcome !== 'boots' ? ` (${place}${step.text})` : '';
  return `${printable(file)}: ${paint(OUTCOMES[outcome], outcome)}: ${plain(summary + cause)}\n`;
}

const ENDINGS: Record<BootReport['outcome'], (verb: string) => string> = {
  boots: (verb) => `no line ${verb} stop the boot`,
  degraded: (verb) => `the boot ${verb} finish, but not everything in the file ${verb} work`,
  emergency: (verb) => `the machine ${verb} stop in the emergency shell`,
  unpredictable: (verb) => `the mounts ${verb} form an ordering cycle`,
};

/** For `migrate`: how the new target boots with the file as it was, and as it is. */
export function formatBootChange(before: BootReport, after: BootReport, target: string, paint: Paint): string {
  const clause = ({ outcome, stage }: BootReport, verb: string) =>
    paint(
      OUTCOMES[outcome],
      stage === 'initramfs' || stage === 'boot-loader'
        ? `the machine ${verb} stop before systemd starts`
        : ENDINGS[outcome](verb),
    );
  const on = `On ${printable(target.replace(/ \(.*/, ''))}`;
  const again = after.upgrade === null ? '' : `${AGAIN}\n`;
  return `${on}, with the old file, ${clause(before, 'would')}.\nWith the new file, ${clause(after, 'will')}.\n${again}`;
}
