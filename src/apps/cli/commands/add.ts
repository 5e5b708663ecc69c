import { resolve } from 'node:path';
import type { Host } from '../../../base/host/host.js';
import { utf16Order } from '../../../base/syntax/cleaning.js';
import type { Entry } from '../../../base/syntax/entry.js';
import { maskLoosely } from '../../../base/syntax/secrets.js';
import { encodeText } from '../../../base/text/bytes.js';
import { listOf, printable } from '../../../base/text/display.js';
import { InputError } from '../../../base/text/errors.js';
import { insertLine } from '../../../judge/add/insert-line.js';
import { movePassword, TYPED_PASSWORD, type MovedPassword } from '../../../judge/add/move-password.js';
import {
  isBindOption,
  isForSamePlace,
  lastingName,
  newLine,
  type LineRequest,
  type NewLine,
} from '../../../judge/add/new-line.js';
import { entriesOf, surveyForLine } from '../../../judge/add/survey-for-line.js';
import { lineOf, type Offering } from '../../../judge/changes/offered-line.js';
import { createCompanions, NothingWritten, type Companion } from '../../../system/files/safe-write.js';
import { resolveInRoot } from '../../../system/machine/root.js';
import { decide, NOT_SAVED, printReview, printSaved } from '../../edit/approve.js';
import { hasTerminal } from '../../edit/ask.js';
import {
  checkWritable,
  isOwnFile,
  openFile,
  reviewSettings,
  saveFile,
  type ChangeFlags,
} from '../../edit/open-file.js';
import { reviewChange, type ReviewSettings } from '../../edit/review.js';
import { askPassword } from '../../mount-helper/ask-password.js';
import { credentialsFiles, credentialsPlace } from '../credentials.js';
import { complain, stdout } from '../output.js';
import { openProject } from '../project.js';
import { defaultFile } from './lint.js';

export interface AddFlags extends ChangeFlags {
  type?: string;
  options?: string[];
  fstab?: string;
  write?: boolean;
  required?: boolean;
  credentialsDir?: string;
}

const CREDENTIALS_DIRECTORY = '/etc/credentials';
const MOST_NAMES = 4;
/** `add` writes these by itself, so a line of the file that lacks them is still the line that was asked for. */
const ADDED_UNASKED = /^(defaults|nofail|_netdev|loop)$/;

function requestOf(first: string, second: string | undefined, flags: AddFlags, host: Host): LineRequest {
  const absolute = (path: string) => {
    if (flags.root !== undefined && !path.startsWith('/'))
      throw new InputError(`with --root, give ${maskLoosely(path)} as an absolute path, as that machine sees it`);
    return resolve(path);
  };
  const typeOf = (path: string) => {
    const status = flags.root !== undefined && !path.startsWith('/') ? undefined : host.stat(resolve(path));
    return typeof status === 'object' ? status.type : undefined;
  };
  // Swap has no mount point, so it may be named alone.
  const isSourceAlone = second === undefined && /^(block device|file)$/.test(typeOf(first) ?? '');
  const [given, directory] = isSourceAlone || second !== undefined ? [first, second ?? 'none'] : [undefined, first];
  if (given === '' || directory === '') throw new InputError('the source and the directory cannot be empty');
  const isPath =
    given !== undefined &&
    !/^(\/\/|\\\\)|^[^/]*[:=]/.test(given) &&
    (given.includes('/') || (flags.type === undefined && typeOf(given) !== undefined));
  const target = /^(none|swap)$/.test(directory) && given !== undefined ? undefined : absolute(directory);
  return {
    source: isPath && !flags.type?.startsWith('fuse') && flags.type !== 'zfs' ? absolute(given) : given,
    target: target === undefined ? 'none' : (host.resolve?.(target) ?? target),
    type: flags.type,
    options: flags.options?.filter(Boolean).flatMap((list) => list.split(',')) ?? [],
    isRequired: flags.required ?? false,
  };
}

function textOf({ source, target, type, options, passno }: NewLine): string {
  const text = lineOf(source, target, type, options, passno);
  if (text === null)
    throw new InputError('a line of fstab cannot hold a line break or control character, nor start with #');
  return text;
}

/** Where the line names a user and no password, `--write` asks for one on the terminal. */
async function withLogin(
  line: NewLine,
  { run: { settings } }: Offering,
  directory: string,
  write: boolean,
): Promise<MovedPassword> {
  const plain = movePassword(settings, textOf(line), directory);
  const user = line.options.find((option) => /^user(name)?=./.test(option));
  const hasLogin = line.options.some((option) => /^(pass|cred|guest$|sec=(krb5|none))/.test(option));
  if (user === undefined || hasLogin || plain.files.length > 0 || (write && !hasTerminal())) return plain;
  const text = textOf({ ...line, options: [...line.options, `password=${TYPED_PASSWORD}`] });
  const untyped = movePassword(settings, text, directory);
  if (untyped.files.length === 0) return plain;
  if (!write) return { ...untyped, notes: [...untyped.notes, '--write asks for the password on the terminal'] };
  const password = await askPassword(`Password for ${user.slice(user.indexOf('=') + 1)} at ${line.source}: `);
  if (!password?.reveal()) throw new NothingWritten('no password was given, so nothing was written');
  return movePassword(settings, text, directory, password);
}

/** The mount point, unless it is there. A file can only be bound on a file. */
function missingMountPoint({ source, target, options }: NewLine, { machine, run }: Offering): Companion[] {
  const found = machine.survey.paths[target];
  const status = options.some(isBindOption) ? run.host.stat(source) : undefined;
  const isFile = typeof status === 'object' && status.type !== 'directory';
  if (found && found.type !== 'missing' && (found.type === 'directory') === isFile)
    throw new InputError(`${target} is ${isFile ? 'a directory, and the source is not' : 'not a directory'}`);
  if (found?.type !== 'missing') return [];
  return [
    { path: target, parentMode: 0o755, ...(isFile ? { bytes: new Uint8Array(), mode: 0o644 } : { mode: 0o755 }) },
  ];
}

function warnOfHiddenFiles({ source, target }: NewLine, { machine }: Offering): void {
  const { names = [], size = names.length } = machine.survey.paths[target] ?? {};
  if (names.length === 0 || source === target || target === '/') return;
  const more = size > MOST_NAMES ? [`${size - MOST_NAMES} more`] : [];
  complain(
    `warning: ${target} is not empty. The mount will hide ${listOf([...names.slice(0, MOST_NAMES), ...more], 'and')}`,
  );
}

const shownLine = ({ place: { source, start, end } }: Entry) => source.shown(start, end);

/** Whether an entry of the file already does what was asked. */
function fulfils(entry: Entry, wanted: Entry, request: LineRequest, offering: Offering): boolean {
  const has = (text: string) => entry.options.some((option) => option.text === text);
  const isAskedFor = (text: string) =>
    request.options.includes(text) || (request.source !== undefined && !ADDED_UNASKED.test(text));
  return (
    lastingName(entry.source?.text ?? '', offering) === wanted.source?.text &&
    (entry.type.text === wanted.type.text || request.type === undefined) &&
    wanted.options.every(({ text }) => text === 'defaults' || has(text) || !isAskedFor(text))
  );
}

async function judgeAndSave(
  given: ReviewSettings,
  first: Uint8Array,
  companions: readonly Companion[],
  showsPassword: boolean,
  flags: AddFlags,
): Promise<number> {
  const { name } = given.old;
  for (let bytes = first; ;) {
    const review = reviewChange(given, bytes);
    // Hidden files have been warned of already.
    printReview({ ...review, changes: review.changes.filter(({ kind }) => kind !== 'hides') });
    const objection =
      review.objection ?? (showsPassword ? 'every local user could read the password in it' : undefined);
    if (!flags.write) {
      const created =
        companions.length > 0
          ? `, and creates ${listOf(
              companions.map(({ path }) => path),
              'and',
            )}`
          : '';
      complain(
        objection
          ? `this line should not be added to ${name}: ${objection}`
          : `--write adds this line to ${name}${created}`,
      );
      return objection ? NOT_SAVED : 0;
    }
    const decision = await decide(given, bytes, { objection });
    if (decision.action === 'stop') throw new NothingWritten(`${name} was not saved: ${decision.reason}`);
    if (decision.action === 'repair') bytes = decision.bytes;
    else {
      const backup = await saveFile(given.old, bytes, companions);
      for (const { path } of companions) complain(`created ${path}`);
      printSaved(given, review, backup, isOwnFile(name, flags));
      return 0;
    }
  }
}

async function addLine(first: string, second: string | undefined, flags: AddFlags): Promise<number> {
  const project = await openProject(flags);
  const path = flags.fstab ?? defaultFile(flags.root);
  const old = openFile(path, 'fstab', project);
  if (utf16Order(old.bytes)) throw new InputError(`${path}:1: the file is saved as UTF-16; run lint --fix on it first`);
  const given = reviewSettings(old, flags, project, true);
  const { settings } = given;
  const request = requestOf(first, second, flags, settings.host);
  const entries = entriesOf(settings, old);
  const offering = surveyForLine(settings, old, entries, request);
  const line = newLine(request, offering);
  const present = entries.filter((entry) => isForSamePlace(entry, line, offering));
  if (flags.write && present.length === 0) checkWritable(path);

  const inRoot = (inside: string) => (flags.root === undefined ? inside : resolveInRoot(resolve(flags.root), inside));
  const { named = CREDENTIALS_DIRECTORY, onDisk } =
    flags.credentialsDir === undefined
      ? { named: undefined, onDisk: inRoot }
      : credentialsPlace(flags.credentialsDir, flags.root);
  const login = await withLogin(line, offering, named, flags.write ?? false);
  const [wanted] = entriesOf(settings, { name: path, bytes: encodeText(login.line) });
  if (!wanted) throw new InputError(`mount(8) would not read this line: ${maskLoosely(login.line)}`);
  const mountPoint = missingMountPoint(line, offering);
  const companions = [
    ...credentialsFiles(login.newFiles, onDisk),
    ...mountPoint.map((it) => ({ ...it, path: inRoot(it.path) })),
  ];

  const [earlier] = present;
  const same = present.find((entry) => fulfils(entry, wanted, request, offering));
  stdout.write(
    `${shownLine(same ?? wanted)
      .split('\t')
      .map(printable)
      .join('\t')}\n`,
  );
  if (earlier) {
    const { source, start } = (same ?? earlier).place;
    const where = `line ${source.lineAt(start).line} of ${path}`;
    if (!same)
      throw new NothingWritten(
        `${where} is already for ${line.target === 'none' ? line.source : line.target}, and differs: ${shownLine(earlier).replace(/\s+/g, ' ')}. Change it with \`mountwright edit\``,
      );
    if (flags.write) await createCompanions(companions);
    for (const { path: created } of flags.write ? companions : []) complain(`created ${created}`);
    complain(`${where} already has this mount, so the file is unchanged`);
    return 0;
  }
  for (const note of [...line.notes, ...login.notes]) complain(`note: ${note}`);
  warnOfHiddenFiles(line, offering);
  const planned = [...credentialsFiles(login.newFiles, (inside) => inside), ...mountPoint];
  const { source, start, end } = wanted.place;
  const showsPassword = source.hasSecret(start, end) && ((old.status?.mode ?? 0o644) & 0o044) !== 0;
  return judgeAndSave(
    { ...given, planned },
    insertLine(old.bytes, entries, login.line, line.target),
    companions,
    showsPassword,
    flags,
  );
}

export async function add(first: string, second: string | undefined, flags: AddFlags): Promise<number> {
  try {
    return await addLine(first, second, flags);
  } catch (error) {
    if (!(error instanceof NothingWritten)) throw error;
    complain(error.message);
    return NOT_SAVED;
  }
}
