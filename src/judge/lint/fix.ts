import { kindOf, type Input } from '../check-input.js';
import type { Levels } from './diagnostics.js';
import { Linter, type LintSettings } from './linter.js';
import { planRepairs } from './repairs.js';

/** Applies every certain repair that does not make the boot worse. */
export function fixInput(settings: LintSettings, levels: Levels, input: Input): { bytes: Uint8Array; count: number } {
  const kind = kindOf(input, settings.registry).name;
  const check = (bytes: Uint8Array) => new Linter(settings).checkAsWritten({ ...input, kind, bytes });
  const { bytes = input.bytes, count } = planRepairs(check(input.bytes), check, levels);
  return { bytes, count };
}
