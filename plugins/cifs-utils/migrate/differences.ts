// Compares the settings in effect on both targets, once the new target accepts the options.
import { fateOf, migrateDefault, quote, removeOption, spellingsOf } from 'mountwright/plugin';
import type { Option, SettingValue } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { COMPONENT } from '../releases/releases.js';
import { userFormOf } from '../credentials/user-forms.js';
import type { Migration } from './legacy.js';

/** The defaults that have changed, in an order in which pinning one cannot undo another. */
const DEFAULTS = {
  vers: 'dialect',
  sec: 'login method',
  cache: 'cache mode',
  unix: 'use of the Unix extensions',
  mapposix: 'mapping of reserved characters (mapposix)',
  forceuid: 'forceuid',
  forcegid: 'forcegid',
};
/** Not compared: they follow from another setting or from the machine. */
const INCIDENTAL = new Set(['addr', 'unc', 'prefixpath', 'username', 'domain']);

function describe(name: string, value: SettingValue | undefined): string {
  if (name === 'vers')
    return value === '1.0' ? 'SMB1 (vers=1.0)' : value === 'default' ? 'SMB 2.1 or later' : `SMB ${value}`;
  return value === 'auto'
    ? 'automatic'
    : typeof value === 'boolean'
      ? value
        ? 'on'
        : 'off'
      : String(value ?? 'unset');
}

const weakens = (name: string, after: SettingValue | undefined) =>
  (name === 'vers' && after === '1.0') || (name === 'sec' && after === 'ntlm');

function pinFor(name: string, before: SettingValue, now: CifsMount): SettingValue | undefined {
  // A kernel that cannot negotiate can still be set to SMB 3.
  if (name === 'vers' && before === 'default') return '3.0';
  return name === 'sec' && before === 'ntlm' && now.driver.settings.get('vers') !== '1.0' ? undefined : before;
}

function compareDefault(name: string, noun: string, migration: Migration): void {
  const [old, now] = [migration.trial('from').mount, migration.trial('to').mount];
  const [before, after] = [old.driver.settings.get(name), now.driver.settings.get(name)];
  if (before === after || before === undefined || old.driver.settings.setBy(name) || now.driver.settings.setBy(name))
    return;
  const { table, rejected, settings } = now.driver;
  const value = pinFor(name, before, now);
  migrateDefault(migration, {
    reason: `the default ${noun} changes from ${describe(name, before)} to ${describe(name, after)}`,
    pins: value === undefined ? [] : spellingsOf(table, name, value),
    holds: ({ driver }) =>
      driver.rejected.length <= rejected.length &&
      driver.settings.get(name) === value &&
      driver.settings.get('sign') === settings.get('sign'),
    settledBy: spellingsOf(table, name, before).map((text) => text.replace(/=.*/, '')),
    acceptedWith: weakens(name, after) ? `${name}=${after}` : undefined,
  });
}

function compareExplicit(
  name: string,
  option: Option,
  before: SettingValue | undefined,
  now: CifsMount,
  migration: Migration,
): boolean {
  const after = now.driver.settings.get(name);
  const at = option.origin;
  const reason = `with ${quote(option.shown)}, ${name} was ${describe(name, before)} and will be ${describe(name, after)}`;
  if (name === 'setuids') {
    // If migrate swapped the options, the next run would swap them back, and a fixed kernel would reverse the meaning.
    if (before)
      migration.change({
        action: 'manual',
        at,
        reason: `${reason}, because Linux 5.11 swapped the two options`,
        choices: [
          `write \`${option.name === 'setuids' ? 'nosetuids' : 'setuids'}\` to keep it on`,
          'remove it to turn it off',
        ],
      });
    else
      migration.change({
        action: 'dropped',
        at,
        edits: removeOption(option),
        reason: `${reason}, because Linux 5.11 swapped the two options; off is the default`,
      });
    return !before;
  }
  if ((name === 'seal' || name === 'sign') && before)
    migration.change({
      action: 'manual',
      at,
      reason,
      choices: ['stay on a kernel that supports the option', 'remove it, and accept unprotected traffic'],
    });
  else if (name === 'vers' && after === '1.0')
    migration.change({
      action: 'manual',
      at,
      reason,
      choices: ['stay on a newer kernel', 'write `vers=1.0` to accept SMB1'],
    });
  else if (!now.driver.settings.setBy(name))
    migration.change({
      action: 'manual',
      at,
      reason,
      choices: ['fix what `mountwright lint` reports for the new target', 'remove it, and do without the feature'],
    });
  else migration.change({ action: 'noted', at, reason });
  return false;
}

function compareHelpers(old: CifsMount, now: CifsMount, migration: Migration): void {
  const [before, after] = [old.helper.state, now.helper.state];
  if (before.exitStatus !== undefined || after.exitStatus !== undefined) return;
  const { password } = after;
  if (before.password?.text !== password?.text) {
    const file = [password, before.password]
      .map((word) => word?.origin)
      .find((origin) => origin?.kind === 'text' && !origin.source.name.startsWith('<'));
    const choice =
      file?.kind === 'text'
        ? `run mountwright migrate on ${file.source.name} as well`
        : 'write only one password, as `password=`';
    migration.change({
      action: 'manual',
      reason: `${after.release.label} would use a different password than ${before.release.label}, because only cifs-utils 7.2 and later support \`password2\``,
      choices: [choice],
    });
  }
  const userFile = after.user?.origin.kind === 'text' ? after.user.origin.source.name : '<';
  if (
    after.user &&
    !userFile.startsWith('<') &&
    migration.from.isLegacy(COMPONENT.name) &&
    userFormOf(after.user, password !== undefined)
  ) {
    migration.change({
      action: 'manual',
      reason: 'mount.cifs no longer splits the domain and password from the user name',
      choices: [`run mountwright migrate on ${userFile} as well`],
    });
  }
  const [user, newUser] = [old, now].map(({ driver }) => driver.settings.get('username'));
  if (user !== newUser && String(newUser).includes(',')) {
    migration.change({
      action: 'manual',
      reason: `with ${after.release.label}, this kernel reads the domain as part of the user name`,
      choices: ['write `username=USER@DOMAIN`', 'use cifs-utils 6.7 or later'],
    });
  }
  if (before.flags !== after.flags) {
    migration.change({
      action: 'manual',
      reason: `${after.release.label} confuses two options whose names start the same way`,
      choices: ['remove the option that `mountwright lint` reports for the new target'],
    });
  }
}

export function compareSettings(migration: Migration): void {
  for (const [name, noun] of Object.entries(DEFAULTS)) compareDefault(name, noun, migration);
  for (let edited = true; edited;) {
    const [old, now] = [migration.trial('from').mount, migration.trial('to').mount];
    const before = old.driver.settings;
    const differing = [...new Set([...before.all().keys(), ...now.driver.settings.all().keys()])].flatMap((name) => {
      const option = before.setBy(name) ?? now.driver.settings.setBy(name);
      const differs = option && !INCIDENTAL.has(name) && before.get(name) !== now.driver.settings.get(name);
      // What either kernel rejects has been dealt with already.
      return differs && !fateOf(now, option) && !fateOf(old, option) ? [{ name, option }] : [];
    });
    const swapped = differing.find(({ name }) => name === 'setuids' && !before.get(name));
    edited = (swapped ? [swapped] : differing).some(({ name, option }) =>
      compareExplicit(name, option, before.get(name), now, migration),
    );
    if (!edited) compareHelpers(old, now, migration);
  }
}
