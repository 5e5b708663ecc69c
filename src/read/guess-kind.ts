import type { Registry } from '../engine/pipeline/registry.js';
import { isKnownType } from '../engine/pipeline/resolve-type.js';
import { decodeAsSaved, INVISIBLE } from '../base/syntax/cleaning.js';
import { listOf, quote } from '../base/text/display.js';
import { InputError } from '../base/text/errors.js';
import { LIMITS } from '../base/text/limits.js';
import { readsAsEntry } from './fstab/shapes/shape.js';
import { documentKind } from './document-kind.js';
import { fstabKind } from './fstab/fstab-kind.js';
import type { Input, InputKind } from './kind.js';
import { sourceKind } from './sources/source-kind.js';

const HEAD_BYTES = 4096;
/** Names of files that may quote a line of fstab, but are not an fstab. */
const OTHER_FORMAT =
  /\.(ya?ml|json|toml|xml|html?|md|rst|adoc|nix|tf|py|rb|pp|go|rs|[ch]|[cm]?[jt]s|(ba)?sh|service|socket|timer|[1-8])$/i;
const BACKUP = /\.(bak(\.\d+)?|orig|old|rej|rpm(new|save)|(dpkg|ucf)-\w+)$|~$/;
const TEMPLATE_MARK = /\{[{%]|<%|\$\{|@[A-Z_]+@|^#!/;

const kinds = new WeakMap<object, InputKind>();

function once<Kind extends object>(kind: Kind | undefined, adapt: (kind: Kind) => InputKind): InputKind | undefined {
  if (kind && !kinds.has(kind)) kinds.set(kind, adapt(kind));
  return kind && kinds.get(kind);
}

const fileNameOf = (path: string) => path.slice(path.lastIndexOf('/') + 1);
const hasName = ({ name }: Input) => !/^<.*>$|^\/dev\/(stdin|fd\/)|^\/proc\/self\/fd\//.test(name);
const kindNames = ({ sources, fileKinds }: Registry) => [fstabKind, ...sources, ...fileKinds].map(({ name }) => name);

function firstLines(bytes: Uint8Array): string[] {
  return decodeAsSaved(bytes.subarray(0, HEAD_BYTES))
    .split(/[\r\n]+/)
    .map((line) => line.replace(INVISIBLE, '').trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
}

/** However broken, a line that was meant as an entry starts with a source or names a type. */
function resemblesEntry(line: string, registry: Registry): boolean {
  if (/^["']?(\/|\\\\|[A-Z]*(UUID|LABEL)=|[\w.-]+:\/(?!\/))/i.test(line)) return true;
  return /\s\//.test(line) && line.split(/\s+/, 8).some((word) => isKnownType(word, registry));
}

function sourceOf({ name, bytes }: Input, registry: Registry, byPath: boolean, path: string | undefined) {
  const candidates = registry.sources.filter((source) => source.matchesPath(name) === byPath);
  if (candidates.length === 0) return undefined;
  const text = decodeAsSaved(bytes.subarray(0, LIMITS.yamlBytes))
    .replace(/^\ufeff/, '')
    .replace(/\r\n?/g, '\n');
  return once(
    candidates.find((source) => source.matchesText(text, path)),
    sourceKind,
  );
}

/** The kind that a file's name and content suggest, if any. */
export function guessKind(input: Input, registry: Registry): InputKind | undefined {
  const fileName = fileNameOf(input.name);
  if (/^fstab$|\.fstab$/.test(fileName)) return fstabKind;
  const byPath = once(soughtKind(input.name, registry), documentKind) ?? sourceOf(input, registry, true, input.name);
  if (byPath) return byPath;
  const isOtherFormat = OTHER_FORMAT.test(fileName);
  if (/fstab/i.test(fileName) && !isOtherFormat) return fstabKind;
  const lines = firstLines(input.bytes);
  const entries = lines.filter((line) => readsAsEntry(line, registry)).length;
  if (entries * 2 > lines.length) return fstabKind;
  const byText = isOtherFormat ? undefined : sourceOf(input, registry, false, undefined);
  if (byText) return byText;
  if (entries > 0 && !isOtherFormat) return fstabKind;

  const { fileKinds } = registry;
  const document =
    fileKinds.find((known) => known.matchesName(fileName)) ??
    fileKinds.find((known) => lines.slice(0, 4).some((line) => known.matchesLine(line)));
  if (document && !isOtherFormat) return once(document, documentKind);
  const mayBeBroken = lines.length === 0 || (!isOtherFormat && lines.some((line) => resemblesEntry(line, registry)));
  return mayBeBroken || !hasName(input) ? fstabKind : undefined;
}

export function kindOf(input: Input, registry: Registry): InputKind {
  const { kind } = input;
  const isNamed = ({ name }: { name: string }) => name === kind;
  const found =
    kind === undefined
      ? guessKind(input, registry)
      : (once(registry.sources.find(isNamed), sourceKind) ??
        once(registry.fileKinds.find(isNamed), documentKind) ??
        [fstabKind].find(isNamed));
  if (found) return found;
  const names = listOf(kindNames(registry));
  throw new InputError(
    kind === undefined
      ? `${input.name}: Mountwright does not recognize this kind of file; if it is one of these kinds, name the kind with --kind: ${names}`
      : `unknown kind ${quote(kind)}: use ${names}`,
  );
}

const soughtKind = (path: string, { fileKinds }: Registry) => fileKinds.find((kind) => kind.isSought?.(path));

/** Whether a search of a directory should open a file. */
export function mayHoldMounts(path: string, registry: Registry): boolean {
  const isFstab = /(^|[/._-])fstab([._-][^/]*)?$|(^|\/)fstab\.d\/[^/]+$/.test(path) && !OTHER_FORMAT.test(path);
  return (
    !BACKUP.test(path) &&
    (isFstab || soughtKind(path, registry) !== undefined || registry.sources.some((source) => source.matchesPath(path)))
  );
}

/** The kind of a file that a search found. Undefined for an fstab template, or another system's file of that name. */
export function foundKind(input: Input, registry: Registry): InputKind | undefined {
  const source = once(soughtKind(input.name, registry), documentKind) ?? sourceOf(input, registry, true, input.name);
  if (source || !/fstab/.test(input.name) || OTHER_FORMAT.test(input.name)) return source;
  const lines = firstLines(input.bytes);
  if (lines.some((line) => TEMPLATE_MARK.test(line))) return undefined;
  const isEntry = /(^|[/.])fstab$/.test(input.name) ? resemblesEntry : readsAsEntry;
  return lines.filter((line) => isEntry(line, registry)).length * 2 >= Math.max(1, lines.length)
    ? fstabKind
    : undefined;
}

/** Whether anything in a file looks like a line of fstab, however broken. A file with only comments counts. */
export function resemblesFstab(input: Input, registry: Registry): boolean {
  const lines = firstLines(input.bytes);
  // /etc/exports and /etc/shells have lines that start with a path too.
  const hasFields = (line: string) => {
    const fields = line.split(/\s+/, 8);
    return fields[1]?.startsWith('/') || fields.slice(1).some((field) => isKnownType(field, registry));
  };
  const isNamed = /fstab/i.test(fileNameOf(input.name));
  return (
    lines.length === 0 ||
    lines.some(
      (line) => (resemblesEntry(line, registry) && (isNamed || hasFields(line))) || readsAsEntry(line, registry),
    )
  );
}
