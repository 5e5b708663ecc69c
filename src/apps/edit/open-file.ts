// The file that `edit` or `add` is about to change, and the machine that it is checked against.
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describeError, errorCode, InputError } from '../../base/text/errors.js';
import { kindOf, type Input } from '../../judge/check-input.js';
import { CRYPTTAB } from '../../read/crypttab.js';
import { isTaken } from '../../system/files/create-file.js';
import { NEIGHBOURS, readInput } from '../../system/files/read-input.js';
import { checkReplaceable, replaceFile, type Companion } from '../../system/files/safe-write.js';
import { bootEnvironment, hostFor, isOwnFstab, type Project, type ProjectFlags } from '../cli/project.js';
import { lintSettings } from '../library/lint-settings.js';
import type { ReviewSettings } from './review.js';

export interface ChangeFlags extends ProjectFlags {
  target?: string;
  showSecrets?: boolean;
}

const ADVICE: Readonly<Record<string, string>> = {
  EACCES: '; run the command with sudo',
  EROFS: '; if it is the root filesystem, run `mount -o remount,rw /` first',
  EPERM: '; `lsattr` shows whether the file is immutable',
};

/** Fails before any work is done if the file cannot be saved. */
export function checkWritable(path: string): void {
  try {
    const real = isTaken(path) ? realpathSync(path) : undefined;
    if (real !== undefined) {
      checkReplaceable(statSync(real));
      accessSync(real, constants.W_OK);
    }
    accessSync(dirname(real ?? path), constants.W_OK);
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${describeError(error)}${ADVICE[errorCode(error) ?? ''] ?? ''}`);
  }
}

/** A file that does not exist is empty and has no `status`. */
export function openFile(path: string, kind: string | undefined, { registry }: Project): Input {
  if (path === '-') throw new InputError('standard input cannot be changed; name a file');
  // Reading a FIFO would never end.
  if (existsSync(path) && !statSync(path).isFile())
    throw new InputError(`cannot read ${path}: it is not a regular file`);
  const input = isTaken(path)
    ? readInput(path, kind)
    : { name: path, bytes: new Uint8Array(), kind, neighbours: NEIGHBOURS };
  return { ...input, kind: kindOf(input, registry).name };
}

/** Returns the path of the backup. */
export function saveFile(
  old: Input,
  bytes: Uint8Array,
  companions?: readonly Companion[],
): Promise<string | undefined> {
  // Users' own mounts need to read fstab. Other kinds of file may contain secrets.
  const mode = old.kind === 'fstab' || old.kind === 'unit' ? 0o644 : 0o600;
  return replaceFile(old.name, old.status ? old.bytes : { mode }, bytes, companions);
}

const realPath = (path: string) => (existsSync(path) ? realpathSync(path) : resolve(path));

/** Whether this machine boots with the file. */
export const isOwnFile = (path: string, { root }: ChangeFlags): boolean =>
  root === undefined && (isOwnFstab(path) || realPath(path) === realPath(CRYPTTAB));

/** A host caches what it has read, so call this again when the machine may have changed. */
export function reviewSettings(old: Input, flags: ChangeFlags, project: Project, isLocal = false): ReviewSettings {
  const isOwn = isOwnFile(old.name, flags);
  const host = hostFor(flags, isOwn || isLocal, bootEnvironment());
  const probe = flags.probe ?? isOwn;
  const role = flags.root !== undefined || flags.probe ? 'meant' : 'incidental';
  const settings = lintSettings({ target: flags.target, showSecrets: flags.showSecrets, host, probe }, project, role);
  return { settings, levels: project.levels, look: flags.probe ?? (isOwn || flags.root !== undefined), old };
}
