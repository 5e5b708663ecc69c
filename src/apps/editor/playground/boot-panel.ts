// The verdict, and a picture: disks and servers on the left, wired to the tree of mounts on the right.
import type { BootMount, BootReport, BootResource } from '../../../judge/boot/describe.js';
import { BOOT_STATES, describeAbsence } from '../hover.js';
import { printable } from '../../../base/text/display.js';
import { byId, element, MOST_ROWS, overflow, prose, shape, show, type Child } from './dom.js';

export interface BootControls {
  toggle(resource: string): void;
  goToLine(line: number): void;
}

const TONES = { boots: 'good', degraded: 'warning', unpredictable: 'warning', emergency: 'error' } as const;
const STATE_TONES = { mounted: 'good', 'on-demand': 'info', 'not-started': 'idle', failed: 'error' } as const;
const UNVERIFIED = 'The disks and drivers were not checked; on the machine itself, `sudo mountwright boot` does that.';
const HINT = 'Switch a disk or server off to see the boot without it.';
const DEEPEST_INDENT = 4;

/** Each mount follows its parent mount. Mounts in a cycle have no root, and come last. */
function asTree(mounts: readonly BootMount[]): { mount: BootMount; depth: number }[] {
  const children = new Map<BootMount | undefined, BootMount[]>();
  for (const mount of mounts) {
    const parent = mounts[mount.needs[0] ?? -1];
    children.set(parent, [...(children.get(parent) ?? []), mount]);
  }
  const depths = new Map<BootMount, number>();
  const place = (mount: BootMount, depth: number) => {
    if (depths.has(mount) || depths.size >= MOST_ROWS) return;
    depths.set(mount, depth);
    for (const child of children.get(mount) ?? []) place(child, depth + 1);
  };
  for (const mount of [...(children.get(undefined) ?? []), ...mounts]) place(mount, 0);
  return [...depths].map(([mount, depth]) => ({ mount, depth }));
}

function resourceSwitch(resource: BootResource, row: number, { toggle }: BootControls): HTMLElement {
  const { name, kind, away } = resource;
  return element(
    'button',
    {
      class: 'resource',
      style: `grid-row: ${row + 1}`,
      role: 'switch',
      'aria-checked': String(!away),
      title: printable(`Without ${name}, ${describeAbsence(resource)}`),
      'data-key': `resource ${name}`,
      click: () => toggle(name),
    },
    element('span', { class: 'track', 'aria-hidden': 'true' }),
    element('span', { class: 'name' }, printable(name)),
    element('span', { class: 'detail' }, away ? `${kind}, missing` : kind),
  );
}

function mountNode(mount: BootMount, row: number, depth: number, { goToLine }: BootControls): HTMLElement {
  const [tone, label] = [STATE_TONES[mount.state], BOOT_STATES[mount.state]];
  const target = mount.target.startsWith('/') ? mount.target : mount.type;
  return element(
    'button',
    {
      class: `mount ${tone}`,
      style: `grid-row: ${row + 1}; --depth: ${Math.min(Math.max(0, depth - 1), DEEPEST_INDENT)}`,
      title: printable(`${target}, line ${mount.line}${mount.reason ? `: ${mount.reason}` : ''}`),
      'data-key': `mount ${row}`,
      click: () => goToLine(mount.line),
    },
    element(
      'span',
      { class: 'name' },
      depth > 0 && element('span', { class: 'quiet', 'aria-hidden': 'true' }, '↳ '),
      printable(target),
    ),
    element('span', { class: 'detail' }, element('b', {}, label), printable(` · ${mount.type}`)),
  );
}

function picture({ mounts, resources }: BootReport, controls: BootControls): HTMLElement {
  const rows = asTree(mounts);
  const wires: SVGElement[] = [];
  const nodes = rows.flatMap(({ mount, depth }, row): Child[] => {
    const resource = resources.find(({ name }) => name === mount.resource);
    // A switch is shown next to the first mount that uses its disk or server.
    const first = rows.findIndex((other) => other.mount.resource === mount.resource);
    const [from, to] = [first + 0.5, row + 0.5];
    if (resource)
      wires.push(shape('path', { d: `M0 ${from} C.7 ${from} .2 ${to} 1 ${to}`, class: resource.away ? 'cut' : '' }));
    return [
      first === row && resource && resourceSwitch(resource, row, controls),
      mountNode(mount, row, depth, controls),
    ];
  });
  const frame = { viewBox: `0 0 1 ${rows.length}`, preserveAspectRatio: 'none', 'aria-hidden': 'true' };
  return element(
    'div',
    { class: 'picture' },
    shape('svg', { ...frame, style: `grid-row: 1 / span ${rows.length}` }, ...wires),
    ...nodes,
  );
}

function causeList({ steps, repair }: BootReport['causes'][number]): HTMLElement {
  return element(
    'div',
    { class: 'cause' },
    element(
      'ol',
      {},
      ...steps.map(({ line, text }) =>
        element('li', {}, element('span', { class: 'quiet' }, `line ${line}: `), ...prose(text)),
      ),
    ),
    repair && element('p', {}, element('b', {}, 'Repair: '), ...prose(repair)),
  );
}

/** Without a report, `reason` says why there is none. */
export function showBoot(report: BootReport | undefined, reason: string, controls: BootControls): void {
  const verdict = byId('verdict');
  verdict.className = report ? `verdict ${TONES[report.outcome]}` : 'empty';
  const summary = report?.summary ?? reason;
  // A screen reader would repeat a verdict that is written again.
  if (verdict.dataset.summary !== summary) show(verdict, ...prose(summary));
  verdict.dataset.summary = summary;
  if (!report) return show(byId('boot'));
  show(
    byId('boot'),
    picture(report, controls),
    overflow(report.mounts.length),
    ...report.causes.slice(0, MOST_ROWS).map(causeList),
    element(
      'p',
      { class: 'hint quiet' },
      ...prose(
        [
          ...(report.resources.length > 0 ? [HINT] : []),
          ...(report.unverified.length > 0 ? [UNVERIFIED] : []),
          ...report.notes,
        ].join(' '),
      ),
    ),
  );
}
