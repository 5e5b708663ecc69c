// Runs a plugin's reader over a file and those that belong with it, and masks the passwords in all of them.
import type { EntrySource, WrittenMount } from '../../engine/plugin-api/entry-source.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import { describeEncodingFault } from '../../engine/pipeline/encoding-faults.js';
import type { RunSettings, Text } from '../../engine/pipeline/run.js';
import { cleanFile } from '../../base/syntax/cleaning.js';
import type { Entry } from '../../base/syntax/entry.js';
import type { Scalar } from '../../base/syntax/scalar.js';
import type { Place } from '../../base/syntax/words.js';
import { InputError } from '../../base/text/errors.js';
import { LIMITS } from '../../base/text/limits.js';
import { Source } from '../../base/text/source.js';
import { concealAround, concealAsIn, findShiftedFields, unitWithoutFields, scalarsOf } from './conceal.js';
import { Excerpt, readExcerpt } from './excerpt.js';
import type { Input } from '../kind.js';

export interface Mounts {
  text: Text;
  /** What is wrong with the files themselves. */
  faults: (Finding & { at: Place })[];
  found: { excerpt: Excerpt; entry: Entry }[];
  /** Conceals the secrets outside the mounts. Most files that a search opens have no mounts, and skip this step. */
  concealRest(): void;
  /** False for a scalar that mounts of several types share, because a fix for one type could break another. */
  hasOneType(scalar: Scalar): boolean;
}

const valuesOf = ({ source, options }: WrittenMount) => scalarsOf([source, ...options]);

function typesByScalar(mounts: readonly WrittenMount[]): (scalar: Scalar) => boolean {
  const keyOf = (scalar: Scalar) => `${scalar.placeOf().start} ${scalar.placeOf().source.name}`;
  const types = new Map<string, string | null>();
  for (const mount of mounts) {
    const type = typeof mount.type === 'string' ? mount.type : mount.type.text;
    for (const key of valuesOf(mount).map(keyOf))
      types.set(key, !types.has(key) || types.get(key) === type ? type : null);
  }
  return (scalar) => types.get(keyOf(scalar)) !== null;
}

export function readMounts(kind: EntrySource, input: Input, { registry, showSecrets, host }: RunSettings): Mounts {
  const faults: Mounts['faults'] = [];
  const written = new Map<Source, Place[]>();
  const decode = (name: string, bytes: Uint8Array): Text => {
    if (bytes.length > LIMITS.fileBytes)
      throw new InputError(`the file is larger than the limit of ${LIMITS.fileBytes} bytes`, { at: { file: name } });
    const cleaned = cleanFile(
      bytes,
      () => () => 'verbatim',
      () => {},
    );
    const source = new Source(name, cleaned.text, { showSecrets });
    written.set(source, []);
    for (const encodingFault of cleaned.encodingFaults) {
      if (kind.stumblesOn?.some((faultKind) => faultKind === encodingFault.kind))
        faults.push(describeEncodingFault(encodingFault, cleaned, source, 'mounts'));
    }
    return { source, cleaned, repairs: new Set(cleaned.encodingFaults.map(({ edits }) => edits)) };
  };

  const text = decode(input.name, input.bytes);
  const opened = new Map<string, Source | undefined>([[input.name, text.source]]);
  const route = (path: string) =>
    path.startsWith('/') ? { path, files: host } : { path: pathNextTo(input.name, path), files: input.neighbours };
  const mounts = kind.read(text.source, {
    report: (finding) => void faults.push(finding),
    open(given) {
      const { path, files } = route(given);
      if (opened.has(path)) return opened.get(path);
      const file = files?.readFile(path);
      opened.set(path, file?.state === 'read' ? decode(path, file.bytes).source : undefined);
      return opened.get(path);
    },
    list(given) {
      const { path, files } = route(given);
      const names = files?.list?.(path);
      return typeof names === 'object' ? names : [];
    },
  });

  const found = mounts.flatMap((asWritten) => {
    const shifted = findShiftedFields(asWritten);
    if (shifted) faults.push(shifted);
    const mount = shifted ? unitWithoutFields(asWritten) : asWritten;
    if (!mount) return [];
    const excerpt = new Excerpt(mount, showSecrets);
    const entry = readExcerpt(excerpt, registry);
    concealAsIn(excerpt);
    for (const place of valuesOf(mount).map((scalar) => scalar.placeOf())) written.get(place.source)?.push(place);
    return { excerpt, entry };
  });

  const concealRest = () => {
    for (const [file, places] of written) concealAround(file, places, registry);
    written.clear();
  };
  return { text, faults, found, concealRest, hasOneType: typesByScalar(mounts) };
}

/** Resolves a path against the directory of a file, in the form that a directory search would give. */
function pathNextTo(file: string, path: string): string {
  const names = file.split('/').slice(0, -1);
  for (const name of path.split('/')) {
    if (name === '..' && !['', '.', '..'].includes(names.at(-1) ?? '')) names.pop();
    else if (name !== '.') names.push(name);
  }
  return names.join('/') || '.';
}
