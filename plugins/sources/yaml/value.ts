// The way that readers walk a document: aliases and merge keys are followed, and what is absent is just empty.
import { wholeFile, type Edit, type Place, type ReadContext, type Scalar, type Source } from 'mountwright/plugin';
import type { ParsedNode, YAMLMap, YAMLSeq } from 'yaml';
import { asUnknown } from '../variables.js';
import { loadYaml } from './library.cjs';
import { parseYaml, type YamlFile } from './parse.js';
import { asYaml, scalarAt } from './scalars.js';

/** Any other tag, such as Ansible's `!vault`, makes a value that is not the text. */
const PLAIN_TAG = /^(tag:yaml\.org,2002:(str|int)|!unsafe|!override|!)$/;

export class Value {
  readonly #file: YamlFile;
  /** As written, which may be an alias. */
  readonly #written: ParsedNode | undefined;
  readonly #node: ParsedNode | undefined;
  readonly #parent: YAMLMap.Parsed | YAMLSeq.Parsed | undefined;
  #pairs: Map<string, { key: Value; value: Value }> | undefined;

  constructor(file: YamlFile, node?: ParsedNode | null, parent?: YAMLMap.Parsed | YAMLSeq.Parsed) {
    this.#file = file;
    this.#written = node ?? undefined;
    this.#node = loadYaml().isAlias(node) ? file.aliased.get(node) : this.#written;
    this.#parent = parent;
  }

  /** Missing, or null. */
  get isAbsent(): boolean {
    const node = this.#node;
    if (!loadYaml().isScalar(node)) return this.#written === undefined;
    return node.type === 'PLAIN' && /^(|~|null|Null|NULL)$/.test(String(node.value));
  }

  get isList(): boolean {
    return loadYaml().isSeq(this.#node);
  }

  /** A list or mapping. A template's `{{ name }}` only parses as one. */
  get isCollection(): boolean {
    const node = this.#node;
    return (
      loadYaml().isCollection(node) &&
      !node.tag &&
      !/^\{[{%]/.test(this.#file.source.text.slice(node.range[0], node.range[0] + 2))
    );
  }

  /** Written as nothing, `~` or `null`, with no tag that gives that a meaning. */
  get isNull(): boolean {
    return this.#node !== undefined && this.isAbsent && !this.#node.tag;
  }

  /** Whether YAML 1.1 reads it as a number or a boolean, and not as text. */
  get isTyped(): boolean {
    const node = this.#node;
    const isPlain = loadYaml().isScalar(node) && node.type === 'PLAIN' && !node.tag;
    return isPlain && /^([+-]?\d+(\.\d*)?|0x[\da-f]+|yes|no|true|false|on|off)$/i.test(this.text ?? '');
  }

  get place(): Place {
    const [start = 0, end = 0] = this.#written?.range ?? [];
    return wholeFile(this.#file.source).placeOf(start, end);
  }

  get text(): string | undefined {
    return loadYaml().isScalar(this.#node) && !this.isAbsent ? String(this.#node.value) : undefined;
  }

  get scalar(): Scalar | undefined {
    const node = this.#node;
    if (!loadYaml().isScalar(node) || this.isAbsent) return undefined;
    // An anchor may be in a flow collection, even if its alias is not.
    const scalar = scalarAt(this.#file.source, node, this.#parent?.flow === true || node !== this.#written);
    return node.tag === undefined || PLAIN_TAG.test(node.tag) ? scalar : asUnknown(scalar);
  }

  get items(): Value[] {
    const node = this.#node;
    return loadYaml().isSeq(node) ? node.items.map((item) => new Value(this.#file, item, node)) : [];
  }

  get pairs(): ReadonlyMap<string, { key: Value; value: Value }> {
    if (this.#pairs) return this.#pairs;
    const node = this.#node;
    const pairs = new Map<string, { key: Value; value: Value }>();
    const merged: Value[] = [];
    if (loadYaml().isMap(node)) {
      for (const item of node.items) {
        const [key, value] = [new Value(this.#file, item.key, node), new Value(this.#file, item.value, node)];
        if (key.text === '<<') merged.push(...(value.isList ? value.items : [value]));
        else if (key.text !== undefined) pairs.set(key.text, { key, value });
      }
    }
    for (const other of merged) for (const [name, pair] of other.pairs) if (!pairs.has(name)) pairs.set(name, pair);
    return (this.#pairs = pairs);
  }

  /** The value of the first of these keys that a mapping has. */
  get(...keys: string[]): Value {
    return keys.map((key) => this.pairs.get(key)?.value).find(Boolean) ?? new Value(this.#file);
  }

  /** The edits that remove an item from its list. A comment next to it stays. */
  removal(): Edit[] | undefined {
    const { text } = this.#file.source;
    const [item, list] = [this.#written, this.#parent];
    if (!item || !loadYaml().isSeq(list) || item.anchor || item.tag) return undefined;
    const start = item.range[0];
    const end = start + text.slice(start, item.range[1]).trimEnd().length;
    const [first, last] = [this.#file.source.lineAt(start), this.#file.source.lineAt(end)];
    const [before, after] = [text.slice(first.start, start), text.slice(end, last.end)];
    const isAlone = list.flow ? before.trim() === '' && /^\s*,?\s*$/.test(after) : /^\s*-\s+$/.test(before);
    const wholeLines = [{ start: first.start, end: Math.min(last.end + 1, text.length), text: '' }];
    if (!list.flow) {
      if (!isAlone) return undefined;
      return after.trim() === ''
        ? wholeLines
        : [{ start: first.start + before.indexOf('-'), end: last.end - after.trimStart().length, text: '' }];
    }
    const comma = /^[ \t]*,[ \t]*/.exec(after)?.[0];
    if (comma !== undefined) return isAlone ? wholeLines : [{ start, end: end + comma.length, text: '' }];
    // The comma before the last item is removed too, because JSON does not allow a trailing comma.
    const previousEnd = list.items[list.items.indexOf(item) - 1]?.range[1] ?? start;
    return /^\s*,?\s*$/.test(text.slice(previousEnd, start)) && list.items.at(-1) === item
      ? [{ start: previousEnd, end, text: '' }]
      : undefined;
  }

  /** The edits that add a key to a mapping, or an item to a list if `key` is not given, at the start. */
  addition(text: string, key?: string): Edit[] | undefined {
    const node = this.#written;
    const { isMap, isSeq } = loadYaml();
    if (!(key === undefined ? isSeq(node) : isMap(node)) || !(isMap(node) || isSeq(node)) || node.anchor)
      return undefined;
    const written = (key === undefined ? '' : `${key}: `) + asYaml(text, node.flow === true);
    const start = node.range[0];
    if (node.flow) return [{ start: start + 1, end: start + 1, text: written + (node.items.length > 0 ? ', ' : '') }];
    const indent = ' '.repeat(start - this.#file.source.lineAt(start).start);
    return [{ start, end: start, text: `${key === undefined ? '- ' : ''}${written}\n${indent}` }];
  }
}

export function readDocuments(source: Source, keyword: RegExp, context: ReadContext): Value[] {
  const { file, roots } = parseYaml(source, keyword, context);
  return roots.map((root) => new Value(file, root));
}

export const isYamlPath = (path: string): boolean => /\.ya?ml$/i.test(path);
