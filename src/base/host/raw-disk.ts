// Reads a few bytes of a device. It runs od, because a program can be killed on a timeout, and every machine has od.
import type { RunProgram } from './host.js';

/** Reads a few bytes of a device, for the `examine` hook. Returns undefined if they cannot all be read. */
export function bytesAt(device: string, offset: number, length: number, run: RunProgram): DataView | undefined {
  const output = run('od', ['-A', 'n', '-v', '-t', 'x1', '-j', String(offset), '-N', String(length), device])?.output;
  const bytes = output?.match(/\b[\da-f]{2}\b/g)?.map((digits) => parseInt(digits, 16));
  return bytes?.length === length ? new DataView(Uint8Array.from(bytes).buffer) : undefined;
}
