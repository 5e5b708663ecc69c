import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import peggy from 'peggy';
import { inlineMatchers } from './inline-matchers.js';

function mustReplace(code: string, pattern: RegExp, replacement: string): string {
  if (!pattern.test(code)) throw new Error(`Peggy's output no longer has ${pattern}`);
  return code.replace(pattern, replacement);
}

/**
 * Peggy nests every rule inside `parse`, so each call makes them all anew, which costs more than parsing a short
 * string and defeats the optimiser. This lifts them out. The state is saved and restored, as actions may parse too.
 * The grammars accept any text, so nothing is collected for error messages.
 */
function liftRulesOutOfParse(code: string): string {
  code = mustReplace(code, /^function peg\$parse\(input, options\) \{\n.*\n/m, "var input = '', options = {};\n");
  code = mustReplace(
    code,
    /^  let peg\$currPos = .*\n.*peg\$savedPos.*\n/m,
    'var peg$currPos = 0, peg$savedPos = 0;\n',
  );
  code = mustReplace(code, /^ *(peg\$silentFails(\+\+|--);|if \(peg\$silentFails === 0\) .*)\n/gm, '');
  code = mustReplace(code, /^  if \(options\.startRule\) \{\n[^]*?\n  \}\n/m, '');
  const parse = `function peg$parse(text, given = {}) {
    const outerInput = input, outerOptions = options, outerPos = peg$currPos, outerSaved = peg$savedPos;
    input = text; options = given; peg$currPos = 0;
    try {
      const result = (given.startRule ? peg$startRuleFunctions[given.startRule] : peg$startRuleFunction)();
      if (result === peg$FAILED || peg$currPos !== text.length) throw new Error('a grammar did not accept its input');
      return result;
    } finally {
      input = outerInput; options = outerOptions; peg$currPos = outerPos; peg$savedPos = outerSaved;
    }
  }\n`;
  return mustReplace(code, /^  peg\$result = peg\$startRuleFunction\(\);\n[^]*?\n\}\n/m, parse);
}

/** Each grammar's name, text and start rules. Without a line that lists them, it starts at its first rule. */
export function readGrammars(): { name: string; text: string; startRules: string[] }[] {
  return readdirSync('grammar').map((file) => {
    const text = readFileSync(`grammar/${file}`, 'utf8');
    const startRules = /^\/\/ Start rules: (.*)$/m.exec(text)?.[1]?.split(', ') ?? [];
    return { name: file.replace(/\.peggy$/, ''), text, startRules };
  });
}

export function generateParsers(): void {
  for (const { name, text, startRules } of readGrammars()) {
    const code = peggy.generate(text, {
      grammarSource: `grammar/${name}.peggy`,
      allowedStartRules: startRules,
      output: 'source',
      format: 'es',
      plugins: [{ use: (config) => void config.passes.transform.unshift(inlineMatchers) }],
    });
    writeFileSync(`generated/${name}.js`, liftRulesOutOfParse(code));
    writeFileSync(`generated/${name}.d.ts`, 'export function parse(text: string, options?: object): unknown;\n');
  }
}
