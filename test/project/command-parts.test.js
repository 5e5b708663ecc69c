import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { readDeclarations } from '../../build/command/declarations.js';
import { inseparable, link } from '../../build/command/link.js';
import { joinParts, ROW_BYTES } from '../../src/apps/cli/parts.js';

const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a bundle with every declaration in a part of its own. `loaded` names the declarations whose parts were read. */
function divided(bundle) {
  const declarations = readDeclarations(bundle);
  const sets = inseparable(declarations);
  const code = link(declarations, (declaration) => sets.findIndex((set) => set.includes(declaration)));
  const loaded = [];
  const main = joinParts((part) => {
    loaded.push(...sets[part].map(({ name }) => name));
    return new Script(code[part]);
  }, {});
  return { main, loaded };
}

const PADDING = `/* ${'long enough to be lifted '.repeat(3)} */`;
const BUNDLES = {
  'shared variables': `var count = 0, last;
    function step() { [last] = [count++]; }
    function main() { step(); step(); return [count, last]; }`,
  patterns: `var fallback = 7, row = { a: 1, b: { c: 2 }, d: 3 };
    var { a, b: { c }, missing = fallback, ...rest } = row;
    function main() { return { a, c, missing, rest, row: row.a }; }`,
  'a constant that is undefined, and one that is mutated': `var calls = [], nothing = void calls.push(1);
    function main() { return [nothing, nothing, calls]; }`,
  'methods, getters and generators': `var base = 2;
    var table = { n: 3, times(x) { ${PADDING} return this.n * x * base; }, get twice() { ${PADDING} return this.n * 2; },
      *all() { ${PADDING} yield this.n; }, arrow: (x) => { ${PADDING} return x + base; } };
    function main() { return [table.times(5), table.twice, ...table.all(), table.arrow(1)]; }`,
  'a function that a table holds': `function check() { return check; }
    var one = { check }, other = [check];
    function main() { return [one.check === other[0], one.check === check, check() === check]; }`,
  'classes and constructors': `function Old() { this.old = true; } var kinds = [Old];
    var Base = class { #n = 1; n() { return this.#n; } }, Sub = class extends Base { n() { return super.n() + 1; } };
    function main() { return [new Sub().n(), new Sub() instanceof Base, new kinds[0]() instanceof Old]; }`,
  'statements in their order': `var seen = []; seen.push('first'); var copy = 1; for (const n of [1, 2]) copy += n;
    function main() { seen: for (;;) break seen; return [seen, copy]; }`,
};

for (const [name, text] of Object.entries(BUNDLES)) {
  test(`dividing a bundle keeps its meaning: ${name}`, () => {
    const bundle = `${text}\nmodule.exports = { main };`;
    const module = {};
    new Function('module', bundle)(module);
    assert.deepEqual(divided(bundle).main(), module.exports.main());
  });
}

test('a table loads no function until it is called, and a constant is not computed until it is read', () => {
  const { main, loaded } = divided(`var rows = ['a'];
    function compile() { return rows; }
    var plugin = { name: 'p', compile };
    function main(all) { return all ? plugin.compile() : plugin.name; }
    module.exports = { main };`);
  const extras = () => loaded.filter((name) => ['compile', 'rows'].includes(name));
  assert.deepEqual([main(false), extras()], ['p', []]);
  assert.deepEqual([main(true), extras()], [['a'], ['compile', 'rows']]);
});

/** The code that the built command compiles for a file, and whether V8 refused any of its caches. */
function compiledFor(fstab) {
  const watch = `const vm = require('vm'), seen = { code: '', rejected: false };
    vm.Script = class extends vm.Script {
      constructor(code, options) { super(code, options); seen.code += code; seen.rejected ||= this.cachedDataRejected; }
    };
    process.on('exit', () => require('fs').writeFileSync(3, JSON.stringify(seen)));
    process.argv = [process.execPath, require('path').resolve('dist/mountwright.cjs'), 'lint', '--no-config', '--target', 'debian@12', '-'];
    require('module').runMain();`;
  const options = { cwd: PROJECT, input: fstab, stdio: ['pipe', 'pipe', 'inherit', 'pipe'], maxBuffer: 2 ** 24 };
  const { status, output } = spawnSync(process.execPath, ['-e', watch], options);
  assert.equal(status, 0);
  return JSON.parse(output[3]);
}

test('lint loads the types that it meets, from caches that V8 takes, and under half of the command', () => {
  const root = 'LABEL=root / ext4 defaults 0 1\n';
  const [plain, xfs] = [root, `${root}LABEL=srv /srv xfs noatime 0 0\n`].map(compiledFor);
  assert.deepEqual(
    [plain, xfs].map(({ code, rejected }) => ({ hasTable: code.includes('How many log buffers'), rejected })),
    [
      { hasTable: false, rejected: false },
      { hasTable: true, rejected: false },
    ],
  );
  const parts = readFileSync(`${PROJECT}/dist/cli.parts`);
  let others = 0;
  for (let row = 0; row < parts.readUInt32LE(0); row += ROW_BYTES) others += parts.readUInt32LE(row + 8);
  assert.ok(plain.code.length < others, `${plain.code.length} characters are loaded, and ${others} are not`);
});
