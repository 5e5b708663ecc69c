// Runs the recorded lines on a release of Debian, and lists each that the model gets wrong. See docs/targets.md.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Argument, Command } from 'commander';
import { PROJECT } from '../../support/cli.js';
import { rows } from '../../support/data.js';
import { excuseFor, KINDS, missesOf } from '../../support/releases.js';
import { install, runOn } from './guests.js';

const command = new Command('npm run replay --')
  .argument('<release>', 'the number of a release of Debian, such as 14')
  .addArgument(new Argument('[kinds...]', 'the kinds of row; without any, all').choices(Object.keys(KINDS)))
  .option('--match <pattern>', 'only the rows whose line or command matches', (pattern) => new RegExp(pattern))
  .option('--save', 'store the results that differ from the usual ones, for `npm test`')
  .parse();
const [release, named] = command.processedArgs;
const { match = /^/, save } = command.opts();

/** Puts the new results in place of the stored ones. */
function store(kind, replayed) {
  const name = `debian-${release}`;
  const path = join(PROJECT, `test/data/${name}.jsonl`);
  const { usual, outcome } = KINDS[kind];
  const ids = new Set(replayed.map(({ id }) => id));
  const kept = existsSync(path) ? rows(name).filter(({ of, id }) => of !== kind || !ids.has(id)) : [];
  const differing = replayed
    .filter((row) => !isDeepStrictEqual(row.result, outcome(usual(row, release))))
    .map(({ id, result }) => ({ of: kind, id, result }));
  const rank = ({ of }) => Object.keys(KINDS).indexOf(of);
  const all = [...kept, ...differing].toSorted((a, b) => rank(a) - rank(b) || a.id - b.id);
  writeFileSync(path, all.map((row) => `${JSON.stringify(row)}\n`).join(''));
}

console.log(install(release));
for (const kind of named.length > 0 ? named : Object.keys(KINDS)) {
  const wanted = rows(KINDS[kind].file).filter(({ fstab, argv }) => match.test(fstab ?? argv.join(' ')));
  const results = wanted.length > 0 ? await runOn(release, kind, wanted) : [];
  const replayed = wanted.map((row, index) => ({ ...row, result: KINDS[kind].outcome(results[index]) }));
  if (save) store(kind, replayed);
  const misses = replayed.flatMap((row) => (excuseFor(kind, row) ? [] : missesOf(kind, row, `debian@${release}`)));
  console.log([...misses, `${kind}: ${misses.length} wrong in ${wanted.length} rows\n`].join('\n'));
  if (misses.length > 0) process.exitCode = 1;
}
