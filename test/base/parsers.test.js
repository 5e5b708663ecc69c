// The build adds a pass to Peggy for speed. Each parser must still give what Peggy's own does.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import peggy from 'peggy';
import { readGrammars } from '../../build/parsers.js';
import { decodeBytes } from '../../src/base/text/bytes.js';
import { anyBytes, check } from '../support/generators.js';

/** The tree and the lines passed on the way, or that the text was refused. */
function outcome(parse, text, startRule) {
  const lines = [];
  try {
    return { tree: parse(text, { ...(startRule && { startRule }), onLine: (line) => lines.push(line) }), lines };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return 'refused';
  }
}

for (const { name, text: grammar, startRules } of readGrammars()) {
  test(`the built parser of ${name}.peggy is Peggy's own`, async () => {
    const built = await import(`../../generated/${name}.js`);
    const own = peggy.generate(grammar, { allowedStartRules: startRules });
    // Whatever the grammar names as a literal is what tells its branches apart.
    const literals = [...grammar.matchAll(/"((?:[^"\\\n]|\\["\\nrt]){1,12})"/g)].map(([quoted]) => JSON.parse(quoted));
    const ofLiterals = fc
      .array(fc.constantFrom(...literals, 'a', 'key', '0', '040', ' ', '\t', '\n', '"', '\\', '\0'), {
        maxLength: 25,
        size: 'max',
      })
      .map((pieces) => pieces.join(''));
    let parsed = 0;
    check(
      fc.property(fc.oneof(anyBytes.map(decodeBytes), ofLiterals), (text) => {
        for (const rule of startRules.length > 0 ? startRules : [undefined]) {
          const expected = outcome(own.parse, text, rule);
          assert.deepEqual(outcome(built.parse, text, rule), expected);
          if (expected !== 'refused') parsed++;
        }
      }),
      500,
    );
    assert.ok(parsed >= 250, 'most inputs reach a tree');
  });
}
