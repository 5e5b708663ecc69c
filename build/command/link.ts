// Writes declarations out as parts, in the form that src/apps/cli/parts.ts runs.
import { referencesOf, type Declaration, type Reference } from './declarations.js';

/**
 * The smallest sets of declarations that can be parted. A variable stays with all that name it, since only values
 * cross between parts. The first set holds the statements, which must always run.
 */
export function inseparable(declarations: readonly Declaration[]): Declaration[][] {
  const byName = new Map(declarations.map((declaration) => [declaration.name, declaration]));
  const always = declarations.filter(({ kind }) => kind === 'statement');
  const sets = new Map(declarations.map((one) => [one, one.kind === 'statement' ? always : [one]]));
  const setOf = (declaration: Declaration) => sets.get(declaration) as Declaration[];
  for (const declaration of declarations) {
    for (const { name } of referencesOf(declaration)) {
      const named = byName.get(name) as Declaration;
      const [own, other] = [setOf(declaration), setOf(named)];
      if (named.kind !== 'variable' || own === other) continue;
      const [kept, merged] = own === always ? [own, other] : [other, own];
      for (const member of merged) sets.set(member, kept);
      kept.push(...merged);
    }
  }
  return [...new Set([always, ...sets.values()])];
}

/**
 * The code of each part. A constant is computed when it is first read, unless it is among `eager`: those must be in
 * part 0, and run with the statements in the bundle's order.
 */
export function link(
  declarations: readonly Declaration[],
  partOf: (declaration: Declaration) => number,
  eager: ReadonlySet<Declaration> = new Set(),
): string[] {
  const byName = new Map(declarations.map((declaration) => [declaration.name, declaration]));
  const isLazy = (declaration: Declaration) => declaration.kind === 'constant' && !eager.has(declaration);
  const members: Declaration[][] = [];
  const places = new Map<Declaration, number>();
  const exportCounts: number[] = [];
  const [inTables, inspected] = [new Set<Declaration>(), new Set<Declaration>()];

  for (const declaration of declarations) {
    (members[partOf(declaration)] ??= []).push(declaration);
    for (const { name, use, isNested } of referencesOf(declaration)) {
      const named = byName.get(name) as Declaration;
      const part = partOf(named);
      const isApart = part !== partOf(declaration);
      if ((isApart || isLazy(named)) && !places.has(named)) {
        places.set(named, exportCounts[part] ?? 0);
        exportCounts[part] = (exportCounts[part] ?? 0) + 1;
      }
      if (use === 'inspected') inspected.add(named);
      if (named.kind === 'function' && use === 'passed' && !isNested && isApart && part !== 0) inTables.add(named);
    }
  }

  return members.map((own, part) => {
    const remembered = new Set<string>();
    const expression = ({ name, use, isNested }: Reference) => {
      const named = byName.get(name) as Declaration;
      // Once a table holds a stand-in, all get that one, so that the function stays equal to itself.
      const standsIn = use === 'passed' && inTables.has(named) && !inspected.has(named);
      if (!standsIn && !isLazy(named) && partOf(named) === part) return name;
      const lookup = `${standsIn ? '$$standIn' : isLazy(named) ? '$$computed' : '$$at'}(${partOf(named)}, ${places.get(named)})`;
      if (!isNested) return `(${lookup})`;
      const memory = `${name}$$${standsIn ? 'standIn' : 'value'}`;
      remembered.add(memory);
      return `(${memory} ??= ${lookup})`;
    };
    const textOf = ({ code }: Declaration) =>
      code.map((piece) => (typeof piece === 'string' ? piece : expression(piece))).join('');

    const [functions, exported, steps] = [[], [], []] as [string[], string[], string[]];
    for (const declaration of own) {
      const { name, kind } = declaration;
      const place = places.get(declaration);
      if (kind === 'function') functions.push(textOf(declaration));
      else if (kind === 'statement') steps.push(textOf(declaration));
      else if (!isLazy(declaration))
        steps.push(`var ${name} = ${place === undefined ? '' : `$$exported[${place}] = `}(${textOf(declaration)});`);
      if (place !== undefined)
        exported[place] = kind === 'function' ? name : isLazy(declaration) ? `() => (${textOf(declaration)})` : '0';
    }
    return [
      '(function ($$exported, $$at, $$computed, $$standIn, module, require, launcherImport) { "use strict";',
      ...[...remembered].map((name) => `var ${name};`),
      ...functions,
      `$$exported.push(${exported.join()});`,
      ...steps,
      '})',
    ].join('\n');
  });
}
