import { rewrite, type FileMigration } from 'mountwright/plugin';
import type { CredentialLine } from './file.js';
import { releaseOf } from '../releases/releases.js';
import { kernelSpec, supportFor } from '../kernel/catalogue.js';
import { kernelOf } from '../kernel/series.js';
import { splitUser, userFormOf } from './user-forms.js';

function migrateSecondPassword(
  line: CredentialLine,
  isLastPassword: boolean,
  hasFirst: boolean,
  migration: FileMigration,
): void {
  const [from, to] = [releaseOf(migration.from), releaseOf(migration.to)];
  const spec = kernelSpec('password2');
  const kernel = kernelOf(migration.to);
  const kernelAccepts = spec !== undefined && supportFor(kernel, spec, 'password2').verdict !== 'no';
  const at = line.whole.origin;
  const disable = rewrite(line.whole, '#', 0, 0);

  if (from.hasSecondPassword && !(to.hasSecondPassword && kernelAccepts)) {
    const reason = to.hasSecondPassword
      ? `${kernel.label} refuses a second password`
      : `${to.label} would read this line as the main password`;
    migration.change({
      action: 'rewritten',
      at,
      edits: disable,
      reason: `${reason}, so the line is now a comment, and only \`password=\` is tried`,
    });
  } else if (!from.hasSecondPassword && to.hasSecondPassword) {
    const reason = `${from.label} read this line as the main password, and ${to.label} does not`;
    if (!isLastPassword && !kernelAccepts)
      migration.change({
        action: 'dropped',
        at,
        edits: disable,
        reason: `a later line replaced this password, and ${kernel.label} refuses a second one`,
      });
    else if (!hasFirst) migration.change({ action: 'rewritten', at, edits: rewrite(line.key, 'password'), reason });
    else if (isLastPassword && kernelAccepts)
      migration.change({
        action: 'noted',
        at,
        reason: `${reason}: this password is now tried second, after \`password=\``,
      });
    else if (isLastPassword)
      migration.change({
        action: 'manual',
        at,
        reason,
        choices: ['keep this password, as `password=`', 'keep the other password, and delete this line'],
      });
  }
}

export function migrateCredentials(lines: readonly CredentialLine[], migration: FileMigration): void {
  const has = (key: string) => lines.some(({ meaning }) => meaning === key);
  const lastPassword = lines.findLast(({ meaning }) => meaning?.startsWith('password'));
  for (const line of lines) {
    const { meaning, value } = line;
    if (meaning === 'password2') migrateSecondPassword(line, line === lastPassword, has('password'), migration);
    const form = meaning === 'username' && value ? userFormOf(value, has('password')) : undefined;
    const edits = form && value && !(form.domainEnd !== -1 && has('domain')) ? splitUser(value, form, '\n') : undefined;
    if (edits)
      migration.change({
        action: 'rewritten',
        at: line.whole.origin,
        edits,
        reason: 'mount.cifs no longer splits the domain and password from the user name',
      });
  }
}
