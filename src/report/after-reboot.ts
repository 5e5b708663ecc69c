// What will be different after the reboot, for people.
import { listOf, printable } from '../base/text/display.js';
import type { BootChange } from '../judge/changes/change.js';
import { wrap, type Paint } from './layout.js';

const INDENT = ' '.repeat(11);
const COLUMNS = 80;
const MOST_NAMES = 4;
const STYLES = { lost: 'warning', hides: 'warning', changed: 'info', new: 'info' } as const;

function describe({ kind, target, source, type, line, keep, differences, hidden }: BootChange): string {
  const name = type === 'swap' ? `the swap ${target}` : target;
  if (kind === 'new') return `${name} (line ${line}) is not in use now, so it has not been tried. To try it:`;
  if (kind === 'changed') {
    const pairs = differences.map(({ now, next }) => `${now ?? 'the default'} becomes ${next ?? 'the default'}`);
    return `${name} (line ${line}): ${pairs.join('; ')}.`;
  }
  if (hidden) {
    const names = hidden.names.slice(0, MOST_NAMES);
    const more = hidden.count > names.length ? [`${hidden.count - names.length} more`] : [];
    return `${name} (line ${line}) hides the files that are in that directory now: ${listOf([...names, ...more], 'and')}.`;
  }
  const what = type === 'swap' ? name : `${name} (${type === 'bind' ? 'a bind mount of' : `${type},`} ${source})`;
  if (line !== null) return `${what} is in use now, but line ${line} has noauto.${keep ? ' To keep it, write:' : ''}`;
  return `${what} is in use now, but will not be after the reboot.${keep ? ' To keep it, add:' : ''}`;
}

function formatChange(change: BootChange, paint: Paint): string {
  const { kind, keep, command, advice } = change;
  const paragraph = (text: string) => wrap(printable(text), INDENT, INDENT, COLUMNS);
  const first = `  ${paint(STYLES[kind], kind)}${paragraph(describe(change)).slice(kind.length + 2)}`;
  // What is to be copied stays on one line.
  const toCopy = [keep ?? command ?? []].flat().map((text) => `${INDENT}  ${paint('bold', printable(text))}`);
  const sentences = advice.map((text) => paragraph(`${text.charAt(0).toUpperCase()}${text.slice(1)}.`));
  return `${[first, ...toCopy, ...sentences].join('\n')}\n`;
}

/** Empty where nothing changes. */
export function formatAfterReboot(changes: readonly BootChange[], paint: Paint): string {
  if (changes.length === 0) return '';
  return `${paint('bold', 'After the reboot')}\n${changes.map((change) => formatChange(change, paint)).join('')}\n`;
}
