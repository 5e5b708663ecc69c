// Rewrites a NetWare mount for a server that also supports SMB, where each volume is a share.
import { isSecret, quote, rewriteEntry, Secret, valueOf, type EntryMigration, type Option } from 'mountwright/plugin';
import type { NcpMount } from '../compile.js';
import { ncpSpec } from '../helper/read-options.js';

type Migration = EntryMigration<NcpMount>;

/** Settings that are converted as part of the source, the login or the modes. */
const CARRIED_OVER = /^(server|user|passwd|passwdfile|volume|ipserver|mode|dirmode)$/;
const NEEDLESS = /^(transport|multiple|version|bindery)$/;
const octal = (mode: unknown) => `0${Number(mode).toString(8)}`;

/** The cifs option for an ncpfs one: none if it is not needed, and undefined if there is no counterpart. */
function counterpart(option: Option, { state }: NcpMount): string[] | undefined {
  const setting = ncpSpec(option.name)?.setting ?? '';
  const value = state.get(setting);
  if (CARRIED_OVER.test(setting)) return [];
  if (/^(uid|gid|iocharset)$/.test(setting)) return [`${setting}=${valueOf(option).text}`];
  if (setting === 'soft') return [option.name];
  if (setting === 'ttl') return [`actimeo=${Math.ceil(Number(value) / 1000)}`];
  // "If the server allows it" has no counterpart, and required signing must stay required.
  if (setting === 'signature') return Number(value) >= 2 ? ['sign'] : [];
  return undefined;
}

function loginOptions({ login }: NcpMount, host: string, migration: Migration): string[] {
  const { password, via } = login;
  const manual = (reason: string, ...choices: string[]) => migration.change({ action: 'manual', reason, choices });
  if (login.user.origin.kind === 'lookup' || login.user.text !== login.user.shown || login.user.text.includes(',')) {
    manual(
      'the NetWare user is not known here',
      'add `credentials=`',
      'pass --root or set $HOME, so that .nwclient is found',
    );
    return [];
  }
  // Over SMB, the user name is the first part of the NDS name.
  const user = login.user.text.replace(/^\.?(cn=)?/i, '').replace(/\..*/, '');
  if (user !== login.user.text)
    migration.change({ action: 'noted', reason: `SMB has no NDS contexts, so the user is now ${quote(user)}` });
  if (password?.text === '') return /^guest$/i.test(user) ? ['guest'] : [`username=${user}`, 'password='];
  if (!password || password.origin.kind === 'lookup') {
    if (via !== 'prompt' || login.excused)
      manual(
        'the password could not be read here, and mount.cifs reads neither .nwclient nor passwdfile=',
        'add `credentials=`',
      );
    return [`username=${user}`];
  }
  migration.change({
    action: 'noted',
    reason:
      'ncpmount converted the password to upper case and SMB does not, so the case of the password must match the one on the server',
  });
  const path = migration.createFile(`${host}-${user}`, new Secret(`username=${user}\npassword=${password.text}\n`));
  if (path) return [`credentials=${path}`];
  // A password that was in a private file never moves into fstab.
  if (via === 'option' && !password.text.includes(',')) return [`username=${user}`, `password=${password.text}`];
  manual(
    `mount.cifs cannot read the password from ${via === 'nwclient' ? '.nwclient' : 'there'}`,
    'run again with --extract-credentials DIR',
    'add `credentials=`',
  );
  return [`username=${user}`];
}

export function convert(migration: Migration): void {
  const { entry, mount } = migration.trial('from');
  const { state, login, volume } = mount;
  const host = state.word('ipserver') ?? login.server;
  const hasHiddenPart = entry.options.some(isSecret) || host.text !== host.shown;
  if (!entry.source || volume.components.length === 0 || host.origin.kind === 'lookup' || hasHiddenPart) {
    const reason = hasHiddenPart
      ? 'it is unclear where the password ends'
      : 'a cifs entry mounts one share of one server, and this entry does not name one volume of one server';
    migration.change({
      action: 'manual',
      reason,
      choices: [
        hasHiddenPart
          ? 'move the password to passwdfile= first'
          : 'write one entry for each volume, with the server and `volume=`, and run again',
      ],
    });
    return;
  }
  const options = loginOptions(mount, host.shown, migration);
  for (const option of entry.options) {
    const spec = ncpSpec(option.name);
    const isGeneric = !entry.own.includes(option) && !(spec && option.value);
    const converted = isGeneric ? [option.text] : counterpart(option, mount);
    options.push(...(converted ?? []));
    if (converted) continue;
    const why = !spec?.setting
      ? 'had no effect'
      : NEEDLESS.test(spec.setting)
        ? 'is not needed over SMB'
        : 'has no counterpart in cifs';
    migration.change({ action: 'dropped', at: option.origin, reason: `${quote(option.shown)} ${why}` });
  }
  options.push(`file_mode=${octal(state.get('mode'))}`, `dir_mode=${octal(state.get('dirmode'))}`);
  const edits = rewriteEntry(entry, {
    source: `//${[host.text, ...volume.components].join('/')}`,
    type: 'cifs',
    options,
  });
  migration.change({
    action: 'rewritten',
    edits,
    reason: 'the server and volume become a UNC path, assuming that the server shares the volume under its own name',
  });
}
