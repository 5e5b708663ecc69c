import { optionsOn } from '../../judge/explain/offered.js';
import { KNOWN_TYPES } from '../../engine/libmount/filesystem-types.js';
import type { RunSettings } from '../../engine/pipeline/settings.js';
import type { Span } from '../../base/text/source.js';
import { isInSecret, settingsOf, type Analysis } from './analysis.js';
import { slotAt } from './slot.js';

export interface Suggestion {
  label: string;
  detail?: string;
  help?: string;
}

/** An item replaces the span. */
export interface Completions extends Span {
  kind: 'type' | 'option' | 'value';
  items: Suggestion[];
}

const LONGEST_NAME = 64;

function typesOn({ registry }: RunSettings): Suggestion[] {
  const abouts = new Map(
    registry.optionSets.flatMap(({ types, about }) => types.map((type) => [type, about] as const)),
  );
  return [...new Set([...abouts.keys(), ...KNOWN_TYPES])]
    .toSorted()
    .map((label) => ({ label, help: abouts.get(label) }));
}

export function complete(analysis: Analysis, offset: number): Completions | undefined {
  const { text } = analysis.draft;
  const slot = isInSecret(analysis, offset) ? undefined : slotAt(analysis, offset);
  if (!slot) return undefined;
  const settings = settingsOf(analysis);
  const { start } = slot;
  const end = offset + (/^[\w.+-]*/.exec(text.slice(offset, offset + LONGEST_NAME))?.[0].length ?? 0);
  if (slot.holds === 'type') return { kind: 'type', start, end, items: typesOn(settings) };

  const offered = optionsOn(slot.type, settings);
  const [typed = '', typedValue] = text.slice(start, offset).split('=');
  if (typedValue !== undefined) {
    const items = offered.find(({ name }) => name === typed)?.choices.map((label) => ({ label }));
    return items?.length ? { kind: 'value', start: start + typed.length + 1, end, items } : undefined;
  }
  const items = offered.map(({ name, help, value, choices }) => {
    const takesValue = choices.length > 0 || (value !== undefined && !value.startsWith('optional'));
    return { label: takesValue && text[end] !== '=' ? `${name}=` : name, detail: choices.join(', ') || value, help };
  });
  return { kind: 'option', start, end, items };
}
