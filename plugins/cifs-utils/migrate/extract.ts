import { isSecret, removeOption, rewrite, Secret, type Option } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { keywordOf } from '../helper/keywords.js';
import type { Migration } from './legacy.js';

const loginOf = ({ helper: { first, state } }: CifsMount) =>
  JSON.stringify([first.user.text, state.domain?.text ?? '', state.password?.text, state.password2?.text]);

/** Moves the inline login into a new credentials file, and proves that the helper reads the same login from it. */
export function extractCredentials(migration: Migration): void {
  const { entry, mount } = migration.trial('to');
  const { state, first } = mount.helper;
  const keyword = ({ name }: Option) => keywordOf(name, state.release);
  const password = entry.options.find((option) => option.value && keyword(option)?.startsWith('password'));
  if (!password) return;
  const at = password.origin;
  const refuse = (reason: string) =>
    migration.change({
      action: 'manual',
      at,
      reason: `the password was not moved: ${reason}`,
      choices: ['write a credentials file by hand'],
    });
  if (entry.unclosed || entry.options.some(isSecret) || password.text.includes(',')) {
    return refuse('a comma or quote makes it unclear where the password ends');
  }
  if (entry.options.some((option) => keyword(option) === 'credentials'))
    return refuse('the entry already names a credentials file');

  const moved = entry.options.filter(
    (option) => option.value && /^(username|domain|password2?)$/.test(keyword(option) ?? ''),
  );
  const values = { username: state.user, password: state.password, password2: state.password2, domain: state.domain };
  const lines = Object.entries(values).flatMap(([key, word]) => (word?.text ? [`${key}=${word.text}\n`] : []));
  if (!state.password?.text || lines.some((line) => line.slice(0, -1).includes('\n')))
    return refuse('it is not used, or contains a newline');
  const path = migration.createFile(
    [first.shownUnc.host, state.user?.shown].filter(Boolean).join('-'),
    new Secret(lines.join('')),
  );
  if (path === undefined) return undefined;

  // Each removal includes the comma before it, so the first of the moved options is the one that is replaced.
  const edits = moved.flatMap(
    (option, index) => (index === 0 ? rewrite(option, `credentials=${path}`) : removeOption(option)) ?? [],
  );
  if (loginOf(migration.trial('to', edits).mount) !== loginOf(mount)) return refuse('the login would change');
  migration.change({
    action: 'rewritten',
    at,
    edits,
    reason: `the login is now in ${path}, which only its owner can read`,
  });
  // mount.cifs opens the file with the rights of the user who runs it.
  const forUsers = entry.options.findLast(({ text }) => /^(no)?users?$/.test(text));
  if (!forUsers || forUsers.text.startsWith('no')) return undefined;
  return migration.change({
    action: 'manual',
    reason: `\`${forUsers.text}\` lets other users mount this share, but their mount fails if they cannot read ${path}`,
    choices: [
      'make that user the owner of the file with chown, and let them enter its directory',
      `remove \`${forUsers.text}\` if only root mounts it`,
    ],
  });
}
