// Whatever a message says to write, or a fix writes, must itself be taken.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { fix, lintOptions, migrate } from '../../src/index.js';
import { registryWith } from '../../src/apps/library/session.js';
import { cifs, CREDENTIALS, errors, hostOf, text } from '../support/data.js';
import { check } from '../support/generators.js';

const host = hostOf({ files: CREDENTIALS });
const debian = { target: 'debian@12', host };
const messageFor = (options) => lintOptions('cifs', `guest,${options}`, debian).diagnostics[0].message;

test('advice names what works', () => {
  assert.match(messageFor('read-only'), /write `ro`$/);
  assert.match(messageFor('file_mode=420'), /write `file_mode=0644`$/);
  assert.match(messageFor('dir_mode=493'), /write `dir_mode=0755`$/);
  assert.match(messageFor('dir_mode=1023'), /write `dir_mode=01777`$/);
  assert.match(messageFor('file_mode=640'), /write `file_mode=0640`$/);
  assert.match(messageFor('cache=lose'), /did you mean `cache=loose`\?$/);
  assert.match(messageFor('nolok'), /write `nobrl`$/);
});

test('a near miss of an option that the target lacks is not blamed on the password before it', () => {
  const { diagnostics } = lintOptions('cifs', 'username=a,password=b,nocompress', { target: 'debian@9' });
  assert.match(errors({ diagnostics })[0].message, /similar to `compress`, which is not accepted either/);
});

test('advice is tried against the helper as well as the kernel', () => {
  for (const [type, source, option, advice] of [
    ['cifs', '//nas/data', 'UNC=1', /`unc=`, with another value/],
    ['cifs', '//nas/data', 'USERNAME=', /`username=`, with another value/],
    ['nfs', 'nas:/data', 'V2', /`v2`, which is not accepted either/],
    ['nfs', 'nas:/data', 'VERS=2', /`vers=`, with another value/],
  ]) {
    const options = { target: 'debian@13', host };
    assert.match(errors(lintOptions(type, option, options))[0].message, advice);
    const line = `${source} /mnt/x ${type} ${option},nofail 0 0\n`;
    assert.equal(text(fix(line, options)), line);
  }
  assert.match(errors(lintOptions('nfs', 'V3', debian))[0].message, /write `v3`$/);
});

test('a repair that would set one thing twice is withheld', () => {
  for (const options of ['username=a,pwd=a,passwd=b', 'guest,workgroup=A,domain=B', 'guest,directio,cache=strict'])
    assert.equal(text(fix(cifs(options), debian)), cifs(options));
  assert.equal(text(fix(cifs('username=a,pwd=a'), debian)), cifs('username=a,password=a'));
});

test('migration finishes a move from smb3 and its two attribute times', () => {
  const moved = (options) =>
    migrate(`//nas/data /mnt/x smb3 guest,${options} 0 0\n`, { from: 'debian@12', to: 'debian@9', host });
  const { output, changes } = moved('acregmax=7,acdirmax=7');
  assert.equal(text(output), '//nas/data /mnt/x cifs vers=3.0,guest,actimeo=7 0 0\n');
  assert.deepEqual(
    changes.filter(({ action }) => action === 'manual'),
    [],
  );
  assert.equal(text(moved('vers=2.1').output), '//nas/data /mnt/x cifs guest,vers=2.1 0 0\n');
  assert.equal(moved('acregmax=7,acdirmax=8').changes.filter(({ action }) => action === 'manual').length, 2);
});

const SETS = registryWith().optionSets.filter(({ types, specs }) => !/^n(cp|uc)/.test(types[0]) && specs.length > 0);
const VALUES = ['1', '0', '7', '420', '644', '0755', '64k', '2GB', '1.5G', '5s', 'yes', 'utf-8', ''];

const SLIPS = [
  (word) => word,
  (word) => word.toUpperCase(),
  (word, at) => word.slice(0, at) + word.slice(at + 1),
  (word, at) => `${word.slice(0, at)}-${word.slice(at)}`,
  (word, at) =>
    word.slice(0, at) +
    word
      .slice(at, at + 2)
      .split('')
      .toReversed()
      .join('') +
    word.slice(at + 2),
  (word) => word.replace('_', '-'),
];

const mistake = fc
  .tuple(fc.constantFrom(...SETS), fc.array(fc.nat(), { minLength: 7, maxLength: 7 }))
  .map(([set, dice]) => {
    const pick = (items, die) => items[dice[die] % items.length];
    const spec = pick(set.specs, 0);
    const slip = (word) => pick(SLIPS, 2)(word, 1 + (dice[3] % Math.max(1, word.length - 1)));
    const name = pick(spec.names, 1);
    const value = spec.value === undefined && dice[4] % 5 > 0 ? undefined : pick(spec.choices ?? VALUES, 5);
    if (value === undefined) return [set.types[0], slip(name)];
    return [set.types[0], dice[6] % 2 && value ? `${slip(name)}=${value}` : `${name}=${slip(value)}`];
  });

/** What the type needs before any other option can be judged. */
const BASE = { cifs: 'guest,', overlay: 'lowerdir=/a,upperdir=/b,workdir=/c,' };
/** The option that a message offers in place of the one that it is about. */
const OFFER = /(?:did you mean|(?<!Linux [\d.]+ )write) `([^`]+)`(?:\?$|$|, or leave| or leave)/;
/** An option may be right in itself and still need company, which is a finding of its own. */
const NEEDS_COMPANY = new Set(['conflicting-options', 'missing-file', 'unknown-account', 'unresolved-host']);

test('an option that a message offers is taken on that target, and does not draw the rule again', () =>
  check(
    fc.property(
      mistake,
      fc.constantFrom('debian@12', 'debian@13', 'debian@9', 'ubuntu@20.04', 'rhel@8'),
      ([type, option], target) => {
        const lintOne = (item) => lintOptions(type, (BASE[type] ?? '') + item, { target, host });
        for (const { rule, message, column } of lintOne(option).diagnostics) {
          let offer = column > (BASE[type]?.length ?? 0) ? OFFER.exec(message)?.[1] : undefined;
          if (offer === undefined || message.includes('***')) continue;
          const [, value] = option.split(/=(.*)/);
          const keepsValue =
            offer.endsWith('=') || (rule === 'unknown-option' && /(mean|; write) `[^=`]+`/.test(message));
          if (keepsValue && value) offer = `${offer.replace(/=$/, '')}=${value}`;
          else if (offer.endsWith('=')) continue;
          const after = lintOne(offer);
          const about = `${type} ${option} on ${target}: ${message}`;
          assert.deepEqual(
            errors(after).filter((error) => !NEEDS_COMPANY.has(error.rule)),
            [],
            about,
          );
          assert.ok(rule === 'uncertain-target' || !after.diagnostics.some((again) => again.rule === rule), about);
        }
      },
    ),
    4000,
  ));

test('what a fix writes is taken on that target', () =>
  check(
    fc.property(mistake, fc.constantFrom('debian@12', 'debian@13', 'debian@9'), ([type, option], target) => {
      const source = { cifs: '//nas/data', nfs: 'nas:/data' }[type] ?? '/dev/sdb1';
      const before = `${source} /mnt/x ${type} ${BASE[type] ?? ''}${option},nofail 0 0\n`;
      const after = text(fix(before, { target, host }));
      if (after === before) return;
      const left = errors(lintOptions(type, after.split(' ')[3], { target, host }));
      assert.deepEqual(
        left.filter(({ rule }) => !NEEDS_COMPANY.has(rule)),
        [],
        `${before} on ${target}`,
      );
    }),
    2000,
  ));

test('two options that are each advised for the other end in one finding', () => {
  const { diagnostics } = lintOptions('btrfs', 'ro,nologreplay', { target: 'rhel@7' });
  assert.deepEqual(
    diagnostics.map(({ rule }) => rule),
    ['uncertain-target'],
  );
});
