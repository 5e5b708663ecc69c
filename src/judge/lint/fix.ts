import { kindOf, type Input } from '../check-input.js';
import type { Levels } from './diagnostics.js';
import { Linter, type LintSettings } from './linter.js';
import { planRepairs } from './repairs.js';

/** A repair that was left out may be harmless once the others are made. */
const MOST_ROUNDS = 4;

/** Applies every certain repair that does not make the boot worse. */
export function fixInput(settings: LintSettings, levels: Levels, input: Input): { bytes: Uint8Array; count: number } {
  const kind = kindOf(input, settings.registry).name;
  const check = (bytes: Uint8Array) => new Linter(settings).checkAsWritten({ ...input, kind, bytes });
  let { bytes } = input;
  let count = 0;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const repairs = planRepairs(check(bytes), check, levels, settings.fixIgnoresBoot);
    bytes = repairs.bytes ?? bytes;
    count += repairs.count;
    if (repairs.count === 0 || repairs.unsafeLines.size === 0) break;
  }
  return { bytes, count };
}
