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

/** The facts that the verdict reads, and without any one of which the machine is promised a boot. */
function promisedWithout(fstab, options, mayMatter = () => true) {
  const read = new Set();
  const { outcome } = boot(fstab, { ...options, survey: watched(options.survey, read) });
  const facts = outcome === 'emergency' ? [...factsIn(options.survey, Survey)] : [];
  const tried = facts.filter((path) => read.has(path.join('\0')) && mayMatter(path));
  const promised = tried.filter((path) => {
    const owner = path.slice(0, -1).reduce((value, key) => value[key], options.survey);
    const kept = owner[path.at(-1)];
    if (owner === options.survey) owner[path.at(-1)] = undefined;
    else delete owner[path.at(-1)];
    const report = boot(fstab, options);
    owner[path.at(-1)] = kept;
    return isPromised(report);
  });
  return { outcome, tried: tried.length, promised: promised.map((path) => path.join('.')) };
}

test('without any one fact of its survey, no machine that stops is promised a boot', () => {
  const results = rows('surveys').map(({ id }) => {
    const { fstab, options } = recordedMachine(id);
    return { id, ...promisedWithout(fstab, options) };
  });
  assert.deepEqual(
    results.flatMap(({ id, promised }) => promised.map((fact) => `${id}: ${fact}`)),
    [],
  );
  assert.ok(results.reduce((sum, { tried }) => sum + tried, 0) > 1000);
});

const named = ({ devices }, name) => devices.find((it) => it.name === name || it.path === `/dev/mapper/${name}`);
const VAR = 'host--vg-var';
/** By recording, what makes its machine sound, and then the faults to add, one at a time. */
const FAULTS = {
  '13-lvm-untouched': [
    () => {},
    (survey) => (named(survey, 'vda3').partition.next = 0),
    (survey) => (named(survey, 'vda4').partition.next = 0),
    (survey) => (named(survey, 'vda3').bytes /= 2),
    (survey) => (named(survey, 'vda4').bytes /= 2),
    (survey) => (named(survey, 'vda4').format = ''),
    (survey) => (named(survey, 'vda2').format = 'xfs'),
    (survey) => (named(survey, VAR).superblock.damage = 'grave'),
    (survey) => named(survey, VAR).superblock.features.push('feature_i30'),
    (survey) => named(survey, VAR).superblock.external.push({ part: 'journal', uuid: '', number: '' }),
    (survey) => (survey.logicalVolumes.find(({ name }) => name === 'root').inactiveBy = 'missing-device'),
    (survey) => (survey.drivers['fs-vfat'] = { state: 'lost', module: 'vfat' }),
    (survey) => (survey.paths['/boot'].type = 'file'),
    (survey) => (survey.entry.kernel.state = 'missing'),
    (survey) => (survey.initramfs.programs.lvm = false),
  ],
  '13-lvm-passphrase-changed': [
    (survey) => (survey.keys.vault.opens = true),
    (survey) => (survey.keys.vault.opens = false),
    (survey) => (survey.paths['/etc/disk.key'].type = 'missing'),
    (survey) => (named(survey, 'vda6').keySlots = []),
    (survey) => (named(survey, 'vda6').partition.next = 0),
  ],
  '13-lvm-raid-member-gone': [() => {}, (survey) => (named(survey, 'vda6').bytes = 2 ** 20)],
};

for (const [id, [makeSound, ...faults]] of Object.entries(FAULTS))
  test(`${id}, made sound and given one fault, is not promised a boot for lack of one fact`, () => {
    const sound = recordedMachine(id, makeSound);
    assert.equal(boot(sound.fstab, sound.options).summary, 'This machine will boot');
    const valueAt = (survey, path) => JSON.stringify(path.reduce((value, key) => value?.[key], survey));
    for (const fault of faults) {
      const { fstab, options } = recordedMachine(id, (survey) => (makeSound(survey), fault(survey)));
      // The facts beside the fault. The rest would take a minute, and the test above has them.
      const isNear = (path) =>
        path[0] === 'disksRead' ||
        valueAt(options.survey, path.slice(0, 2)) !== valueAt(sound.options.survey, path.slice(0, 2));
      const { outcome, tried, promised } = promisedWithout(fstab, options, isNear);
      assert.deepEqual([outcome, tried > 0, promised], ['emergency', true, []], String(fault));
    }
  });
