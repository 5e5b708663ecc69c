import { quote, rewriteEntry, type EntryMigration } from 'mountwright/plugin';
import type { NucfsMount } from './mount.js';

/** `uid=` chose whose connection was used, which in ncpfs is `owner=`. In ncpfs, `uid=` sets the owner of the files. */
const RENAMED: Readonly<Record<string, string>> = { nosetuid: 'nosuid', uid: 'owner' };
const WITHOUT_COUNTERPART = new Set(['gid', 'notrunc', 'grpid', 'remount']);

export function convert(migration: EntryMigration<NucfsMount>): void {
  const { entry, mount } = migration.trial('from');
  if (mount.refusal) return;
  if (!mount.special || 'ndsName' in mount.special) {
    const choices = [
      'write the source as TREE/USER and the type as ncp, with `tree=TREE` and this name after `volume=`',
      'name the volume as SERVER/VOLUME: and run again',
    ];
    migration.change({
      action: 'manual',
      reason: 'ncpmount finds an NDS volume through its tree, which this entry does not name',
      choices,
    });
    return;
  }
  const { server, volume } = mount.special;
  const options = [`volume=${volume.text}`, 'bindery', 'multiple'];
  for (const { name, text, shown, origin: at } of entry.options) {
    if (WITHOUT_COUNTERPART.has(name))
      migration.change({ action: 'dropped', at, reason: `${quote(shown)} has no counterpart in ncpfs` });
    else if (name !== 'bindery')
      options.push((Object.hasOwn(RENAMED, name) ? RENAMED[name] : name) + text.slice(name.length));
  }
  const owner = mount.options.has('uid')
    ? '; `uid=` chose the connection and not the owner of files, so it becomes `owner=`'
    : '';
  migration.change({
    action: 'rewritten',
    edits: rewriteEntry(entry, { source: server.text, type: 'ncp', options }),
    reason: `ncpfs names the volume in an option${owner}`,
  });
  const choices = [
    `write the source as ${server.shown}/USER, and add \`passwdfile=\``,
    `put a line for ${server.shown} in .nwclient`,
  ];
  migration.change({
    action: 'manual',
    reason: 'nucfs used an existing connection, and ncpmount logs in by itself',
    choices,
  });
}
