// Takes the password out of a new line, in the way that `migrate --extract-credentials` does.
import { encodeField } from '../../base/syntax/fstab.js';
import { encodeText } from '../../base/text/bytes.js';
import { Secret } from '../../base/text/secret.js';
import type { RunSettings } from '../../engine/pipeline/run.js';
import { EntryMigrator } from '../migrate/migrate-entry.js';
import { NewFiles, type NewFile } from '../migrate/new-files.js';

/** A placeholder for a typed password, which may contain characters that an option cannot, such as a comma. */
export const TYPED_PASSWORD = 'typed-password-3f9c1a';

export interface MovedPassword {
  line: string;
  /** The files that the line now names. */
  files: NewFile[];
  /** Those of them that do not exist yet. */
  newFiles: NewFile[];
  /** What the user must decide, such as why the password was not moved. */
  notes: string[];
}

/** An existing file with the same login is used again, so a second run makes the same line. */
export function movePassword(settings: RunSettings, line: string, directory: string, typed?: Secret): MovedPassword {
  const { host } = settings;
  const filled = (content: Secret) =>
    typed ? new Secret(content.reveal().replace(TYPED_PASSWORD, () => typed.reveal())) : content;
  const isTaken = (path: string, content: Secret) => {
    const file = host.readFile(path);
    // Until the password is typed, any file may turn out to be the right one.
    if (file.state !== 'read' || filled(content).reveal().includes(TYPED_PASSWORD)) return file.state === 'unusable';
    const wanted = encodeText(filled(content).reveal());
    const isEqual = file.bytes.length === wanted.length && file.bytes.every((byte, index) => byte === wanted[index]);
    return !isEqual || (file.status.mode & 0o077) !== 0;
  };
  const newFiles = new NewFiles(directory, isTaken);
  const side = { ...settings, host: newFiles.over(host) };
  const sides = { from: side, to: side, keepDefaults: false, convert: undefined, newFiles };
  const { text, changes } = new EntryMigrator(sides).migrate(line);
  newFiles.keepThoseNamedIn(text);
  const files = newFiles.planned.map(({ path, content }) => ({ path, content: filled(content) }));
  const move = changes.find(({ result }) => files.some(({ path }) => result?.includes(encodeField(path))));
  return {
    // Without a password to move, the line stays as the user asked for it.
    line: files.length > 0 ? text : line,
    files,
    newFiles: files.filter(({ path }) => typeof host.stat(path) !== 'object'),
    notes: changes
      .filter((change) => change.action === 'manual' || (files.length > 0 && change !== move))
      .map(({ reason, choices }) => [reason, choices.join(', or ')].filter(Boolean).join('; ')),
  };
}
