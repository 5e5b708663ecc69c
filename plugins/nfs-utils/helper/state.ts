import type { Context, Finding, Option } from 'mountwright/plugin';
import type { Release } from './releases.js';

export const EXIT = { usage: 1, system: 2, mountFailed: 32 } as const;

/** The release that reads a value, and where its findings go. */
export interface Reading {
  readonly release: Release;
  /** A finding that does not stop the helper. */
  note(finding: Finding): void;
  /** A finding that stops the helper. */
  refuse(finding: Finding): void;
}

/** What every step of a mount works with. */
export interface HelperStep extends Reading {
  readonly context: Context;
}

/** Of two options with one name, mount.nfs reads the later. */
export function lastNamed(options: readonly Option[], name: string): Option | undefined {
  for (let index = options.length - 1; index >= 0; index--) if (options[index]?.name === name) return options[index];
  return undefined;
}

export const without = (options: readonly Option[], names: readonly string[]): Option[] =>
  options.filter(({ name }) => !names.includes(name));

/** The decimal number at the start of a value, which is all that mount.nfs reads of it, and what is left. */
export function leadingNumber(text: string): { number: number | undefined; rest: string } {
  const digits = /^\s*[+-]?\d+/.exec(text)?.[0];
  return { number: digits === undefined ? undefined : Number(digits), rest: text.slice(digits?.length ?? 0) };
}
