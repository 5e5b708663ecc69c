// Where new credentials files go on the disk.
import { resolve } from 'node:path';
import { encodeText } from '../../base/text/bytes.js';
import type { NewFile } from '../../judge/migrate/new-files.js';
import type { Companion } from '../../system/files/safe-write.js';
import { resolveInRoot } from '../../system/machine/root.js';

export interface CredentialsPlace {
  /** The directory as an fstab line names it. */
  named: string | undefined;
  onDisk(path: string): string;
}

/** A directory inside --root is named without that prefix, as the machine itself will see it. */
export function credentialsPlace(directory: string | undefined, root: string | undefined): CredentialsPlace {
  const absolute = directory === undefined ? undefined : resolve(directory);
  const prefix = root === undefined ? '' : resolve(root);
  if (prefix.length < 2 || !absolute?.startsWith(`${prefix}/`)) return { named: absolute, onDisk: (path) => path };
  return { named: absolute.slice(prefix.length), onDisk: (path) => resolveInRoot(prefix, path) };
}

export const credentialsFiles = (files: readonly NewFile[], onDisk: CredentialsPlace['onDisk']): Companion[] =>
  files.map(({ path, content }) => ({
    path: onDisk(path),
    bytes: encodeText(content.reveal()),
    mode: 0o600,
    parentMode: 0o700,
  }));
