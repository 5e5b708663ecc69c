// Reads esbuild's bundle as a list of top-level declarations, each with the places where it names another.
// esbuild gives no inner variable the name of a top-level one, so names alone tell, without a study of scopes.
import { parsers } from 'prettier/plugins/meriyah';

export interface Reference {
  name: string;
  /** `passed` hands the value on, and `inspected` needs the very thing: its properties or its prototype. */
  use: 'called' | 'passed' | 'inspected' | 'assigned';
  /** Whether it lies in a function or class, and so is not evaluated with its declaration. */
  isNested: boolean;
}

export interface Declaration {
  name: string;
  kind: 'function' | 'constant' | 'variable' | 'statement';
  /** The source file. */
  module: string;
  /** A whole statement for a function or a statement, and otherwise the first value. */
  code: (string | Reference)[];
}

/** What is read of ESTree. */
interface Node {
  type: string;
  start: number;
  end: number;
  name?: string;
  computed?: boolean;
  shorthand?: boolean;
  method?: boolean;
  async?: boolean;
  generator?: boolean;
  kind?: string;
  id?: Node;
  init?: Node | null;
  key?: Node;
  declarations?: Node[];
}

/** A function in a table that is shorter than this costs less where it is than as a declaration of its own. */
const SHORTEST_LIFTED = 60;
const NOT_VARIABLES = new Set(['key', 'property', 'label', 'meta']);
const PATTERNS = /^(ArrayPattern elements|ObjectPattern properties|RestElement argument|Property value)$/;
const TARGETS = /^(Assignment(Expression|Pattern) left|UpdateExpression argument|For(In|Of)Statement left)$/;
const CALLED = /^(CallExpression callee|TaggedTemplateExpression tag)$/;
const INSPECTED = /^(MemberExpression object|NewExpression callee|Class\w+ superClass|BinaryExpression right)$/;

const isNode = (value: unknown): value is Node => typeof (value as Node | null | undefined)?.type === 'string';
const isFunction = ({ type }: Node) => type.includes('Function');

/** Each child that may name a variable, with the use that its parent makes of it. */
function forEachChild(node: Node, use: Reference['use'], visit: (child: Node, use: Reference['use']) => void): void {
  for (const field in node) {
    const value = node[field as keyof Node] as unknown;
    if (typeof value !== 'object' || field === 'range' || (NOT_VARIABLES.has(field) && !node.computed)) continue;
    const place = `${node.type} ${field}`;
    const isTarget = TARGETS.test(place) || (use === 'assigned' && PATTERNS.test(place));
    const inner = isTarget
      ? 'assigned'
      : CALLED.test(place)
        ? 'called'
        : INSPECTED.test(place)
          ? 'inspected'
          : 'passed';
    for (const child of Array.isArray(value) ? value : [value]) if (isNode(child)) visit(child, inner);
  }
}

function namesBoundBy(pattern: Node, use: Reference['use'] = 'assigned', names: string[] = []): string[] {
  if (pattern.type === 'Identifier' && use === 'assigned') names.push(pattern.name as string);
  forEachChild(pattern, use, (child, inner) => namesBoundBy(child, inner, names));
  return names;
}

export const referencesOf = ({ code }: Declaration): Reference[] => code.filter((piece) => typeof piece !== 'string');

export function readDeclarations(bundle: string): Declaration[] {
  const { body } = parsers.meriyah.parse(bundle, { filepath: 'bundle.cjs' } as never) as { body: Node[] };
  const names = new Set(
    body.flatMap((node) => (node.declarations ?? [node]).flatMap(({ id }) => (id ? namesBoundBy(id) : []))),
  );
  const declarations: Declaration[] = [];
  let module = '';
  let unnamed = 0;
  const add = (kind: Declaration['kind'], code: Declaration['code'], name = `$$${unnamed++}`) => {
    declarations.push({ name, kind, module, code });
    return name;
  };

  /** With `lifts`, the functions that a value holds become declarations, so that a table need not bring its code. */
  function codeOf(root: Node, { lifts = false, from = root.start } = {}): Declaration['code'] {
    const edits: { start: number; end: number; code: Declaration['code'] }[] = [];
    const visit = (node: Node, use: Reference['use'], isNested: boolean): void => {
      const { type, start, end, name = '' } = node;
      const method = node.method && !node.computed && (node as Node & { value: Node }).value;
      const isLifted =
        lifts &&
        !isNested &&
        (method || isFunction(node)) &&
        end - start >= SHORTEST_LIFTED &&
        !/\bsuper[.[]/.test(bundle.slice(start, end));
      if (isLifted) {
        const lifted = `$$${unnamed++}`;
        const head = method ? `${method.async ? 'async ' : ''}function${method.generator ? '*' : ''}` : '';
        add('function', [`var ${lifted} = ${head}`, ...codeOf(method || node), ';'], lifted);
        const key = method && node.key ? `${bundle.slice(node.key.start, node.key.end)}: ` : '';
        edits.push({ start, end, code: [key, { name: lifted, use, isNested }] });
      } else if (type === 'Identifier') {
        if (names.has(name) && start >= from) edits.push({ start, end, code: [{ name, use, isNested }] });
      } else {
        const key = node.key?.name ?? '';
        if (node.shorthand && names.has(key)) edits.push({ start, end: start, code: [`${key}: `] });
        const isMember = type === 'Property' && (node.method || node.kind !== 'init');
        const nests = isNested || isMember || isFunction(node) || type.startsWith('Class');
        forEachChild(node, use, (child, inner) => visit(child, inner, nests));
      }
    };
    visit(root, 'passed', false);
    const code: Declaration['code'] = [];
    let at = root.start;
    for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
      code.push(bundle.slice(at, edit.start), ...edit.code);
      at = edit.end;
    }
    return [...code, bundle.slice(at, root.end)];
  }

  function addVariable(id: Node, init: Node | null | undefined): void {
    const value = init ? codeOf(init, { lifts: !isFunction(init) }) : ['void 0'];
    if (id.type === 'Identifier') {
      if (init && isFunction(init)) add('function', [`var ${id.name} = `, ...value, ';'], id.name);
      else add('constant', value, id.name);
      return;
    }
    // Through a parameter, the pattern's names stay apart from the top-level ones that they become.
    const bound = namesBoundBy(id);
    const pattern = codeOf(id).map((piece) =>
      typeof piece !== 'string' && bound.includes(piece.name) ? piece.name : piece,
    );
    const all = add('constant', ['((', ...pattern, `) => [${bound.join()}])((`, ...value, '))']);
    for (const [index, name] of bound.entries())
      add('constant', [{ name: all, use: 'inspected', isNested: false }, `[${index}]`], name);
  }

  let end = 0;
  for (const node of body) {
    module = [...bundle.slice(end, node.start).matchAll(/^\/\/ (\S+)$/gm)].at(-1)?.[1] ?? module;
    end = node.end;
    if (node.type === 'FunctionDeclaration') add('function', codeOf(node, { from: node.id?.end }), node.id?.name);
    else if (node.declarations) for (const { id, init } of node.declarations) addVariable(id as Node, init);
    else if (node.id) throw new Error(`${module}: esbuild has left a ${node.type} at the top level`);
    else add('statement', codeOf(node));
  }

  const assigned = new Set(
    declarations.flatMap(referencesOf).flatMap(({ name, use }) => (use === 'assigned' ? name : [])),
  );
  for (const declaration of declarations) {
    const { name, kind, code } = declaration;
    if (!assigned.has(name)) continue;
    declaration.kind = 'variable';
    if (kind === 'function') declaration.code = ['(() => {', ...code, `return ${name}; })()`];
  }
  return declarations;
}
