import type { FileKind } from '../api/file-kind.js';
import type { FileStatus } from '../host/host.js';
import type { Registry } from '../pipeline/registry.js';
import type { Text } from '../pipeline/run.js';
import type { Pipeline } from '../pipeline/stages.js';
import { decodeAsSaved, INVISIBLE } from '../syntax/cleaning.js';
import { checkLineLimits, readOptionString, type Entry } from '../syntax/entry.js';
import { listOf, quote } from '../text/display.js';
import { InputError } from '../text/errors.js';
import { Source } from '../text/source.js';
import { checkFstab } from './check-fstab.js';
import { readsAsEntry } from './shapes/shape.js';

export interface Input {
  name: string;
  bytes: Uint8Array;
  /** Left out, it is guessed from the name and content. */
  kind?: string;
  status?: FileStatus;
}

/** Undefined stands for fstab. */
export function kindOf({ name, bytes, kind }: Input, registry: Registry): FileKind | undefined {
  const { fileKinds } = registry;
  if (kind !== undefined) {
    const named = fileKinds.find((known) => known.name === kind);
    if (named || kind === 'fstab') return named;
    throw new InputError(
      `unknown kind ${quote(kind)}: use ${listOf(['fstab', ...fileKinds.map((known) => known.name)])}`,
    );
  }
  const fileName = name.slice(name.lastIndexOf('/') + 1);
  if (/fstab/i.test(fileName)) return undefined;
  const lines = decodeAsSaved(bytes.subarray(0, 4096))
    .split(/[\r\n]+/)
    .map((line) => line.replace(INVISIBLE, '').trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
  if (lines.some((line) => readsAsEntry(line, registry))) return undefined;
  return (
    fileKinds.find((known) => known.matchesName(fileName)) ??
    fileKinds.find((known) => lines.slice(0, 4).some((line) => known.matchesLine(line)))
  );
}

/** Runs every check on one file. The findings gather in the pipeline's run. */
export function checkInput(pipeline: Pipeline, input: Input): Text {
  const { run } = pipeline;
  const kind = kindOf(input, run.settings.registry);
  if (kind) return run.checkDocument(input.name, input.bytes, kind, input.status);
  return checkFstab(run, input.name, input.bytes, (entry, sound) => sound && pipeline.entry(entry));
}

export function optionStringEntry(type: string, options: string, registry: Registry, showSecrets: boolean): Entry {
  checkLineLimits('<options>', options);
  return readOptionString(new Source('<options>', options, { showSecrets }), type, registry);
}
