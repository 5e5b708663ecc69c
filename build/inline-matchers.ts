// A pass for Peggy. Its parsers build an array or a string for every part of a rule, even inside `$(…)` and
// lookaheads, which throw them away. This pass turns such parts into plain loops. The language stays the same.
import peggy from 'peggy';

type Node = peggy.ast.Expression | peggy.ast.Named;

/** Thrown for a part that has code of its own, which must stay as Peggy compiles it. */
class HasCode extends Error {}

const codeOf = (character = '') => character.charCodeAt(0);

/** A test of the character code `c` against a class such as `[^,=]`. */
function classTest({ parts, inverted }: peggy.ast.CharacterClass): string {
  const tests = parts.map((part) => {
    if (typeof part === 'string') return `c === ${codeOf(part)}`;
    if (Array.isArray(part)) return `(c >= ${codeOf(part[0])} && c <= ${codeOf(part[1])})`;
    throw new HasCode();
  });
  return `at < length && (c = all.charCodeAt(at), ${inverted ? '!' : ''}(${tests.join(' || ')}))`;
}

/** Statements that move `at` past a match of the node, or set it to -1. */
function matcher(node: Node, grammar: peggy.ast.Grammar): string {
  const inner = (child: Node) => matcher(child, grammar);
  const repeat = (child: Node) =>
    child.type === 'class'
      ? `while (${classTest(child)}) at++;`
      : `for (;;) { const from = at; ${inner(child)} if (at < 0) { at = from; break; } }`;
  if ('ignoreCase' in node && node.ignoreCase) throw new HasCode();
  switch (node.type) {
    case 'any':
      return 'at = at < length ? at + 1 : -1;';
    case 'class':
      return `at = ${classTest(node)} ? at + 1 : -1;`;
    case 'literal':
      return node.value.length === 1
        ? `at = at < length && all.charCodeAt(at) === ${codeOf(node.value)} ? at + 1 : -1;`
        : `at = all.startsWith(${JSON.stringify(node.value)}, at) ? at + ${node.value.length} : -1;`;
    case 'sequence':
      return node.elements.map((element) => `if (at >= 0) { ${inner(element)} }`).join(' ');
    case 'choice':
      return `{ const from = at; at = -1; ${node.alternatives.map((option) => `if (at < 0) { at = from; ${inner(option)} }`).join(' ')} }`;
    case 'optional':
      return `{ const from = at; ${inner(node.expression)} if (at < 0) at = from; }`;
    case 'zero_or_more':
      return repeat(node.expression);
    case 'one_or_more':
      return `${inner(node.expression)} if (at >= 0) { ${repeat(node.expression)} }`;
    case 'simple_and':
    case 'simple_not':
      return `{ const from = at; ${inner(node.expression)} at = at ${node.type === 'simple_and' ? '>=' : '<'} 0 ? from : -1; }`;
    case 'text':
    case 'group':
      return inner(node.expression);
    case 'rule_ref':
      return inner((grammar.rules.find(({ name }) => name === node.name) as peggy.ast.Rule).expression);
    default:
      throw new HasCode();
  }
}

export function inlineMatchers(grammar: peggy.ast.Grammar): void {
  // Applied last, so that every matcher is made from the rules as they were written.
  const replacements: (() => void)[] = [];
  const inline = (node: peggy.ast.Prefixed) => {
    const { expression } = node;
    try {
      const code = `const all = input, { length } = all; let at = peg$currPos, c;
        ${matcher(expression, grammar)}
        if (at < 0) return false;
        peg$currPos = at;
        return true;`;
      const { location } = expression;
      replacements.push(() => (node.expression = { type: 'semantic_and', code, codeLocation: location, location }));
    } catch (error) {
      if (!(error instanceof HasCode)) throw error;
      visit(expression);
    }
  };
  const visit = peggy.compiler.visitor.build({ text: inline, simple_and: inline, simple_not: inline });
  visit(grammar);
  for (const replace of replacements) replace();
}
