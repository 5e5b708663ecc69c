// The copy that the editor gets. It has the file's name, in a directory that only its owner can enter: so the editor
// detects the syntax, and its own backup and swap files are private too.
import { existsSync, lstatSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, unlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { decodeBytes, encodeText } from '../../base/text/bytes.js';
import { describeError, errorCode, InputError } from '../../base/text/errors.js';
import type { Input } from '../../judge/check-input.js';
import { attempt, createFile } from '../../system/files/create-file.js';
import { readInput } from '../../system/files/read-input.js';

const PREFIX = 'mountwright-edit-';
/** Holds the process id and the file's path, until the user has been told where the copy is. */
const MARKER = '.mountwright-open';
/** The file as it was when the edit began. */
const ORIGINAL = '.mountwright-original';

/** /var/tmp survives a reboot. In an emergency shell it may not be mounted. */
const placesFor = (file: string) => [
  ...new Set([process.env.TMPDIR || '/var/tmp', '/var/tmp', '/tmp', dirname(file)].map((place) => resolve(place))),
];

const hasEditorFiles = (copy: string) =>
  readdirSync(dirname(copy)).some((name) => ![MARKER, ORIGINAL, basename(copy)].includes(name));

export class WorkingCopy {
  readonly path: string;

  constructor(file: string, original: Uint8Array, bytes: Uint8Array) {
    const failures: string[] = [];
    for (const place of placesFor(file)) {
      let directory: string | undefined;
      try {
        directory = mkdtempSync(join(place, PREFIX));
        createFile(join(directory, MARKER), Buffer.from(`${process.pid}\n${resolve(file)}`), 0o600);
        createFile(join(directory, ORIGINAL), original, 0o600);
        this.path = join(directory, basename(file));
        createFile(this.path, bytes, 0o600);
        return;
      } catch (error) {
        attempt(() => directory && rmSync(directory, { recursive: true }));
        failures.push(`${place}: ${describeError(error)}`);
      }
    }
    throw new InputError(
      `cannot make a copy of ${file} to edit (${failures.join('; ')}); set TMPDIR to another directory`,
    );
  }

  /** If this fails, the copy is as it was. */
  replace(bytes: Uint8Array): void {
    const next = join(dirname(this.path), '.mountwright-repaired');
    createFile(next, bytes, 0o600);
    renameSync(next, this.path);
  }

  /** Whether it differs from `original`, or the editor has left a file of its own, such as one for recovery. */
  hasUnsavedWork(original: Uint8Array): boolean {
    try {
      return hasEditorFiles(this.path) || (existsSync(this.path) && !readFileSync(this.path).equals(original));
    } catch (error) {
      return errorCode(error) !== 'ENOENT';
    }
  }

  /** The user has been told where it is, so the next run need not say it again. */
  keep(): void {
    attempt(() => unlinkSync(join(dirname(this.path), MARKER)));
  }

  remove(): void {
    attempt(() => rmSync(dirname(this.path), { recursive: true }));
  }
}

/** The text of a kept copy, with whatever has been changed in the file since that edit began. */
export async function resumedText(copy: string, current: Input): Promise<Uint8Array> {
  const { bytes } = readInput(copy, current.kind);
  const originalPath = join(dirname(copy), ORIGINAL);
  const original = existsSync(originalPath) ? readFileSync(originalPath) : undefined;
  if (!original || original.equals(current.bytes)) return bytes;
  const { applyPatch, structuredPatch } = await import('diff');
  const patch = structuredPatch('', '', decodeBytes(original), decodeBytes(bytes), '', '', { context: 1 });
  const merged = applyPatch(decodeBytes(current.bytes), patch);
  if (merged !== false) return encodeText(merged);
  throw new InputError(
    `${current.name} has changed at the same lines as ${copy}; edit it without --resume, and copy your changes by hand`,
  );
}

/** Removes a kept copy whose text is saved now. Any other file that --resume was given stays. */
export function removeResumed(copy: string): void {
  attempt(() => {
    if (existsSync(join(dirname(copy), ORIGINAL)) && !hasEditorFiles(copy)) rmSync(dirname(copy), { recursive: true });
  });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export interface OtherCopy {
  path: string;
  /** The process that is still editing it. */
  pid: number | undefined;
}

/** The copies of a file that other runs have open, or had open when they were killed. A killed run's is listed once. */
export function otherCopies(file: string): OtherCopy[] {
  const found: OtherCopy[] = [];
  const inspect = (directory: string) => {
    const stats = lstatSync(directory);
    // Anybody can make a directory of that name.
    if (!stats.isDirectory() || stats.uid !== process.geteuid?.()) return;
    const [pid, ...path] = readFileSync(join(directory, MARKER), 'utf8').split('\n');
    if (path.join('\n') !== resolve(file)) return;
    const isOpen = isRunning(Number(pid));
    found.push({ path: join(directory, basename(file)), pid: isOpen ? Number(pid) : undefined });
    if (!isOpen) unlinkSync(join(directory, MARKER));
  };
  for (const place of placesFor(file))
    attempt(() => {
      for (const name of readdirSync(place)) if (name.startsWith(PREFIX)) attempt(() => inspect(join(place, name)));
    });
  return found;
}
