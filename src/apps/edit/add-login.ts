// Gets the password of a new line, and plans the credentials file for it.
import { maskLoosely } from '../../base/syntax/secrets.js';
import { InputError } from '../../base/text/errors.js';
import { Secret } from '../../base/text/secret.js';
import type { RunSettings } from '../../engine/pipeline/run.js';
import { movePassword, TYPED_PASSWORD, type MovedPassword } from '../../judge/add/move-password.js';
import type { NewLine } from '../../judge/add/new-line.js';
import { formatFstabLine } from '../../judge/changes/offered-line.js';
import { NothingWritten } from '../../system/files/safe-write.js';
import { askPassword } from '../mount-helper/ask-password.js';
import { hasTerminal } from './ask.js';

const HOW_TO_GIVE_IT = 'leave out `password=`; --write then asks for it on the terminal or reads it from $PASSWD';

function textOf({ source, target, type, options, passno }: NewLine): string {
  const text = formatFstabLine(source, target, type, options, passno);
  if (text === null)
    throw new InputError('a line of fstab cannot contain a line break or a control character, or start with #');
  return text;
}

const withNote = (moved: MovedPassword, note: string) => ({ ...moved, notes: [...moved.notes, note] });

/** Where the options name a user and no password, the password comes from $PASSWD, as for mount.cifs, or the terminal. */
export async function withLogin(
  line: NewLine,
  settings: RunSettings,
  directory: string,
  write: boolean,
): Promise<MovedPassword> {
  const given = movePassword(settings, textOf(line), directory);
  const user = line.options.map((option) => /^user(?:name)?=([^%]+)$/.exec(option)?.[1]).find(Boolean);
  if (given.files.length > 0 || user === undefined) return given;
  if (line.options.some((option) => /^pass(word)?=./.test(option)))
    return given.notes.length > 0 ? withNote(given, `for such a password, ${HOW_TO_GIVE_IT}`) : given;
  if (line.options.some((option) => /^(pass|cred|guest$|sec=(krb5|none))/.test(option))) return given;

  const text = textOf({ ...line, options: [...line.options, `password=${TYPED_PASSWORD}`] });
  const untyped = movePassword(settings, text, directory);
  if (untyped.files.length === 0) return given;
  const preset = process.env.PASSWD ? new Secret(process.env.PASSWD) : undefined;
  if (!preset && !write)
    return withNote(untyped, '--write asks for the password on the terminal, or reads it from $PASSWD');
  if (!preset && !hasTerminal()) return withNote(given, 'there is no terminal to ask for the password; set $PASSWD');
  const password = preset ?? (await askPassword(`Password for ${user} at ${maskLoosely(line.source)}: `));
  if (!password?.reveal()) throw new NothingWritten('no password was given, so nothing was written');
  if (/[\r\n]/.test(password.reveal()))
    throw new InputError('a credentials file cannot contain a password with a line break');
  return movePassword(settings, text, directory, password);
}
