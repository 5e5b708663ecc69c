import { InputError, isSecretKey, LIMITS, wholeFile, type ReadContext, type Source } from 'mountwright/plugin';
import type { Alias, Document, ParsedNode } from 'yaml';
import { loadYaml } from './library.cjs';

export interface YamlFile {
  source: Source;
  /** The node that each alias stands for. */
  aliased: Map<Alias, ParsedNode>;
}

export function refuse(source: Source, offset: number, what: string): never {
  throw new InputError(what, { at: { file: source.name, line: source.lineAt(offset).line } });
}

/** A long scalar is as much work as several short ones. */
const CHARACTERS_PER_NODE = 100;
const TOO_DEEP = `the YAML is nested deeper than the limit of ${LIMITS.yamlDepth}`;

/** The parser is fed by hand, so that deep nesting is refused before anything recurses into it. */
function parseDocuments(source: Source): Document.Parsed[] {
  if (source.text.length > LIMITS.yamlBytes)
    refuse(source, 0, `the file is larger than the limit of ${LIMITS.yamlBytes} bytes for YAML`);
  const { Composer, Lexer, Parser } = loadYaml();
  const parser = new Parser();
  function* tokens() {
    for (const lexeme of new Lexer().lex(source.text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > LIMITS.yamlDepth + 2) refuse(source, parser.offset, TOO_DEEP);
    }
    yield* parser.end();
  }
  // Every scalar stays text. The search for repeated keys would be quadratic.
  return [...new Composer({ schema: 'failsafe', uniqueKeys: false, logLevel: 'silent' }).compose(tokens())];
}

interface Extent {
  nodes: number;
  depth: number;
}

/** Resolves aliases, measuring what they would expand to without expanding them, and conceals secrets. */
function scanDocument(root: ParsedNode, { source, aliased }: YamlFile, budget: { nodes: number }): void {
  const { isAlias, isPair, isScalar } = loadYaml();
  const anchors = new Map<string, { node: ParsedNode; extent: Extent }>();
  const visit = (node: ParsedNode | null, isSecret: boolean): Extent => {
    if (!node) return { nodes: 0, depth: 0 };
    if (isAlias(node)) {
      const anchor = anchors.get(node.source);
      if (!anchor) return { nodes: 1, depth: 0 };
      aliased.set(node, anchor.node);
      if (isSecret && isScalar(anchor.node)) source.concealLines(anchor.node.range[0], anchor.node.range[1]);
      if ((budget.nodes -= anchor.extent.nodes) < 0)
        refuse(source, node.range[0], `aliases expand to more than the limit of ${LIMITS.yamlAliasedNodes} nodes`);
      return anchor.extent;
    }
    // An alias inside its own anchor expands without end.
    const anchor = { node, extent: { nodes: Infinity, depth: 0 } };
    if (node.anchor) anchors.set(node.anchor, anchor);
    const extent = { nodes: 1, depth: 0 };
    const add = (child: Extent) => {
      extent.nodes += child.nodes;
      extent.depth = Math.max(extent.depth, child.depth + 1);
    };
    if (isScalar(node)) {
      extent.nodes += Math.floor((node.range[1] - node.range[0]) / CHARACTERS_PER_NODE);
      if (isSecret) source.concealLines(node.range[0], node.range[1]);
    } else {
      for (const item of node.items) {
        if (!isPair(item)) {
          add(visit(item, isSecret));
          continue;
        }
        const key = isScalar(item.key) ? String(item.key.value) : '';
        // `data` and `stringData` are the contents of a Kubernetes Secret.
        const containsSecrets =
          isScalar(item.value) || isAlias(item.value)
            ? key.length < 100 && isSecretKey(key)
            : node === root && /^(data|stringData)$/.test(key);
        add(visit(item.key, false));
        add(visit(item.value, isSecret || containsSecrets));
      }
    }
    if (extent.depth > LIMITS.yamlDepth) refuse(source, node.range[0], TOO_DEEP);
    return (anchor.extent = extent);
  };
  visit(root, false);
}

/**
 * The root of each document that is YAML. A file in which `keyword` does not occur mounts nothing, and is not parsed.
 * A syntax error is reported only in a document that contains `keyword`.
 */
export function parseYaml(
  source: Source,
  keyword: RegExp,
  context: ReadContext,
): { file: YamlFile; roots: ParsedNode[] } {
  const file: YamlFile = { source, aliased: new Map() };
  const roots: ParsedNode[] = [];
  const budget = { nodes: LIMITS.yamlAliasedNodes };
  let isReported = false;
  const documents = keyword.test(source.text) ? parseDocuments(source) : [];
  for (const [index, { contents, errors, range }] of documents.entries()) {
    const [error] = errors;
    if (contents) scanDocument(contents, file, budget);
    if (contents && !error) roots.push(contents);
    // A document's own range ends where the parser stopped.
    const text = source.text.slice(range[0], documents[index + 1]?.range[0]);
    if (!error || isReported || !keyword.test(text)) continue;
    isReported = true;
    const isTemplate = /\{[{%]|<%|%\{/.test(text);
    context.report({
      rule: 'unreadable-file',
      at: wholeFile(source).placeOf(error.pos[0], error.pos[0]),
      severity: isTemplate ? 'info' : 'warning',
      // The parser's own message may quote a password.
      message: isTemplate
        ? 'this is a template, not YAML, so its mounts were not checked'
        : `this is not valid YAML (${error.code.toLowerCase().replaceAll('_', ' ')}), so the mounts of this document were not checked`,
      advice: isTemplate ? 'lint the output of the template, as in `helm template . | mountwright lint -`' : undefined,
    });
  }
  return { file, roots };
}
