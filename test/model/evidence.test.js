// A fact that is missing never looks like one that was found to be good.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Survey } from '../../schemas/survey.js';
import { boot } from '../../src/index.js';
import { rows } from '../support/data.js';
import { recordedMachine } from '../support/surveys.js';

/** The paths to all that a survey may leave out. */
function* factsIn(value, schema, path = []) {
  if (typeof value !== 'object') return;
  for (const [key, inner] of Object.entries(value)) {
    const ofRecord = schema.patternProperties && Object.values(schema.patternProperties)[0];
    if (ofRecord || (schema.properties && !schema.required?.includes(key))) yield [...path, key];
    yield* factsIn(inner, ofRecord ?? schema.properties?.[key] ?? schema.items ?? {}, [...path, key]);
  }
}

/** A machine that was handed its kernel is as sure as it can be when nothing but its start is in doubt. */
const isPromised = ({ outcome, unverified }) =>
  outcome === 'boots' && unverified.every(({ what }) => what.startsWith('how the root is mounted (no boot loader'));

/** Only a fact that the verdict reads can change it. */
function watched(value, read, path = []) {
  if (typeof value !== 'object' || value === null) return value;
  const proxies = new Map();
  return new Proxy(value, {
    get(target, key) {
      if (typeof key === 'symbol' || !Object.hasOwn(target, key)) return target[key];
      read.add([...path, key].join('\0'));
      if (!proxies.has(key)) proxies.set(key, watched(target[key], read, [...path, key]));
      return proxies.get(key);
    },
  });
}

test('without any one fact of its survey, no machine that stops is promised a boot', () => {
  let tried = 0;
  const promised = [];
  for (const { id } of rows('surveys')) {
    const { fstab, options } = recordedMachine(id);
    const read = new Set();
    if (boot(fstab, { ...options, survey: watched(options.survey, read) }).outcome !== 'emergency') continue;
    for (const path of [...factsIn(options.survey, Survey)].filter((it) => read.has(it.join('\0')))) {
      const owner = path.slice(0, -1).reduce((value, key) => value[key], options.survey);
      const kept = owner[path.at(-1)];
      if (owner === options.survey) owner[path.at(-1)] = undefined;
      else delete owner[path.at(-1)];
      if (isPromised(boot(fstab, options))) promised.push(`${id}: ${path.join('.')}`);
      owner[path.at(-1)] = kept;
      tried++;
    }
  }
  assert.deepEqual(promised, []);
  assert.ok(tried > 1000);
});
