import { migrateDefault, migrateRefusedOptions, quote, removeOption, rewrite, sentenceOf } from 'mountwright/plugin';
import type { EntryMigration, Option } from 'mountwright/plugin';
import type { NfsMount } from './stages.js';
import { isVersionName } from './helper/version.js';

type Migration = EntryMigration<NfsMount>;

const versionOf = ({ driver }: NfsMount) => String(driver.settings.get('vers'));
const written = (migration: Migration, test: (option: Option) => boolean) =>
  migration.trial('to').entry.own.filter(test);

/** Older releases let the kernel use the last of several version options, and newer ones refuse them. */
function keepOneVersion(migration: Migration): void {
  const old = migration.trial('from').mount;
  if (old.refusal || !migration.trial('to').mount.release.refusesTwoVersions) return;
  for (let count = written(migration, ({ name }) => isVersionName(name)).length; count > 1; count--) {
    const [first] = written(migration, ({ name }) => isVersionName(name));
    const edits = first && removeOption(first);
    if (!first || !edits) return;
    const reason = `${migration.trial('to').mount.release.label} refuses a second version option, so ${quote(first.shown)} is removed and the last one is kept`;
    migration.change({ action: 'dropped', at: first.origin, edits, reason });
  }
}

/** Version 4 never used `mountport=`, and newer releases refuse it there. */
function dropMountport(migration: Migration): void {
  const old = migration.trial('from').mount;
  const option = written(migration, ({ name }) => name === 'mountport').at(0);
  const edits = option && removeOption(option);
  if (!option || !edits || old.refusal || !versionOf(old).startsWith('4')) return;
  const { refusal, release } = migration.trial('to').mount;
  if (!refusal || migration.trial('to', edits).mount.refusal) return;
  const reason = `${release.label} refuses ${quote(option.shown)} with version 4, which never used it`;
  migration.change({ action: 'dropped', at: option.origin, edits, reason });
}

/** From Linux 5.6 a leading 0 makes a number octal, so the old value is written plainly. */
function keepNumbers(migration: Migration): void {
  const [before, after] = (['from', 'to'] as const).map((side) => migration.trial(side).mount.driver.kernel.readsOctal);
  if (before === after) return;
  const isPadded = ({ name, value }: Option) =>
    /^0\d+$/.test(value ?? '') && /^(ac...m..|actimeo|[rwb]size|timeo|retrans|namlen|nconnect|max_connect)$/.test(name);
  for (let count = written(migration, isPadded).length; count > 0; count--) {
    const [option] = written(migration, isPadded);
    const meant = parseInt(option?.value ?? '', before ? 8 : 10);
    const edits = option && Number.isSafeInteger(meant) ? rewrite(option, `${option.name}=${meant}`) : undefined;
    if (!option || !edits) return;
    const reason = `only Linux 5.6 and later read ${quote(option.shown)} as octal; the number that was in effect is kept`;
    migration.change({ action: 'rewritten', at: option.origin, edits, reason });
  }
}

/** What the new release of mount.nfs refuses, or the new kernel is usually built without. */
function noteLosses(migration: Migration): void {
  const [old, now] = [migration.trial('from').mount, migration.trial('to').mount];
  if (old.refusal) return;
  const { settings, kernel } = now.driver;
  const manual = (option: Option | undefined, reason: string, ...choices: string[]) =>
    migration.change({ action: 'manual', at: option?.origin, reason, choices });
  if (versionOf(old) === '2' && now.release.refusesVersion2)
    manual(
      now.setup.negotiation.by,
      `${now.release.label} no longer mounts version 2`,
      'write `vers=3`, if the server supports it',
      'stay on nfs-utils 2.5.4 or earlier',
    );
  else if (now.refusal?.by === 'helper') {
    const [obstacle] = now.outcome.obstacles;
    if (obstacle)
      migration.change({
        action: 'manual',
        at: obstacle.at,
        reason: sentenceOf(obstacle),
        choices: ['change the entry as described'],
      });
  }
  if (settings.get('proto') === 'udp' && kernel.mayLackUdp && !old.driver.kernel.mayLackUdp)
    manual(
      settings.setBy('proto'),
      `${kernel.label} is by default built without NFS over UDP`,
      'write `proto=tcp`, if the server supports it',
      'use a kernel built without CONFIG_NFS_DISABLE_UDP_SUPPORT',
    );
}

function compareSettings(migration: Migration): void {
  const [old, now] = [migration.trial('from').mount, migration.trial('to').mount];
  if (old.refusal || now.refusal) return;
  for (const name of ['rsize', 'wsize', 'local_lock', 'recovery', 'lock']) {
    const [before, after] = [old, now].map(({ driver }) => driver.settings.get(name));
    const option = now.driver.settings.setBy(name);
    if (option && before !== after && before !== undefined)
      migration.change({
        action: 'noted',
        reason: `with ${quote(option.shown)}, ${name} was ${before} and will be ${after}`,
        settledBy: [option.name],
      });
  }

  const [before, after] = [versionOf(old), versionOf(now)];
  if (before === after) return;
  // Pinning 4.0 would disable the fallback to version 3, so it is done only when asked for.
  migrateDefault(migration, {
    reason: `the version tried first changes from ${before} to ${after}`,
    pins: [`vers=${before}`],
    replaces: written(migration, ({ name }) => isVersionName(name))[0],
    holds: (pinned) => !pinned.refusal && versionOf(pinned) === before,
    settledBy: ['vers', 'nfsvers'],
  });
}

export function migrate(migration: Migration): void {
  keepOneVersion(migration);
  dropMountport(migration);
  keepNumbers(migration);
  migrateRefusedOptions(migration, { keeps: ['vers', 'sec', 'xprtsec'] });
  noteLosses(migration);
  compareSettings(migration);
}
