import { resolve } from 'node:path';
import { utf16Order } from '../../../base/syntax/cleaning.js';
import type { Entry } from '../../../base/syntax/entry.js';
import { maskLoosely } from '../../../base/syntax/secrets.js';
import { encodeText } from '../../../base/text/bytes.js';
import { listOf, printable } from '../../../base/text/display.js';
import { InputError } from '../../../base/text/errors.js';
import { insertLine } from '../../../judge/add/insert-line.js';
import {
  isBindOption,
  isForSamePlace,
  isMissing,
  stableSourceName,
  newLine,
  type LineRequest,
  type NewLine,
} from '../../../judge/add/new-line.js';
import { entriesOf, surveyForLine } from '../../../judge/add/survey-for-line.js';
import type { OfferContext } from '../../../judge/changes/offered-line.js';
import { createCompanions, NothingWritten, type Companion } from '../../../system/files/safe-write.js';
import { resolveInRoot } from '../../../system/machine/root.js';
import { withLogin } from '../../edit/add-login.js';
import { addRequest } from '../../edit/add-request.js';
import { decide, NOT_SAVED, printReview, printSaved } from '../../edit/approve.js';
import {
  checkWritable,
  isOwnFile,
  openFile,
  reviewSettings,
  saveFile,
  type ChangeFlags,
} from '../../edit/open-file.js';
import { reviewChange, type ReviewSettings } from '../../edit/review.js';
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
/** `add` adds these options automatically, so an existing line without them still matches the request. */
const AUTOMATIC_OPTIONS = /^(defaults|nofail|_netdev|loop)$/;

/** The mount point to create, if it does not exist. A file can only be bind-mounted on a file. */
function missingMountPoint({ source, target, options }: NewLine, { machine, run }: OfferContext): Companion[] {
  const found = machine.survey.paths[target];
  const status = options.some(isBindOption) ? run.host.stat(source) : undefined;
  const isFile = typeof status === 'object' && status.type !== 'directory';
  if (found && found.type !== 'missing' && (found.type === 'directory') === isFile)
    throw new InputError(
      `${target} is ${isFile ? 'a directory, but the source is not a directory' : 'not a directory'}`,
    );
  if (found?.type !== 'missing') return [];
  return [
    { path: target, parentMode: 0o755, ...(isFile ? { bytes: new Uint8Array(), mode: 0o644 } : { mode: 0o755 }) },
  ];
}

function warnOfHiddenFiles({ source, target }: NewLine, { machine }: OfferContext): void {
  const { names = [], size = names.length } = machine.survey.paths[target] ?? {};
  if (names.length === 0 || source === target || target === '/') return;
  const more = size > MOST_NAMES ? [`${size - MOST_NAMES} more`] : [];
  complain(
    `warning: ${target} is not empty. The mount will hide ${listOf([...names.slice(0, MOST_NAMES), ...more], 'and')}`,
  );
}

const shownLine = ({ place: { source, start, end } }: Entry) => source.shown(start, end);

/** Whether an entry of the file already does what was asked. */
function fulfils(entry: Entry, wanted: Entry, request: LineRequest, offering: OfferContext): boolean {
  const has = (text: string) => entry.options.some((option) => option.text === text);
  const isAskedFor = (text: string) =>
    request.options.includes(text) || (request.source !== undefined && !AUTOMATIC_OPTIONS.test(text));
  return (
    stableSourceName(entry.source?.text ?? '', offering) === wanted.source?.text &&
    (entry.type.text === wanted.type.text || request.type === undefined) &&
    wanted.options.every(({ text }) => text === 'defaults' || has(text) || !isAskedFor(text))
  );
}

async function reviewAndSave(
  given: ReviewSettings,
  first: Uint8Array,
  companions: readonly Companion[],
  showsPassword: boolean,
  flags: AddFlags,
): Promise<number> {
  const { name } = given.old;
  for (let bytes = first; ;) {
    const review = reviewChange(given, bytes);
    // The warning about hidden files has already been printed.
    printReview({ ...review, changes: review.changes.filter(({ kind }) => kind !== 'hides') });
    const objection =
      review.objection ?? (showsPassword ? 'every local user could read the password in the line' : undefined);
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
  if (utf16Order(old.bytes))
    throw new InputError(`${path}:1: the file is saved as UTF-16; run \`mountwright lint --fix\` on it first`);
  const given = reviewSettings(old, flags, project, true);
  const { settings } = given;
  const request = addRequest(first, second, flags, settings.host);
  const entries = entriesOf(settings, old);
  const offering = surveyForLine(settings, old, entries, request);
  const line = newLine(request, entries, offering);
  const present = entries.filter((entry) => isForSamePlace(entry, line, offering));
  if (flags.write && present.length === 0) checkWritable(path);

  const inRoot = (inside: string) => (flags.root === undefined ? inside : resolveInRoot(resolve(flags.root), inside));
  const { named = CREDENTIALS_DIRECTORY, onDisk } =
    flags.credentialsDir === undefined
      ? { named: undefined, onDisk: inRoot }
      : credentialsPlace(flags.credentialsDir, flags.root);
  const login = await withLogin(line, settings, named, flags.write ?? false);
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
        `${where} already has a different entry for ${line.target === 'none' ? line.source : line.target}: ${shownLine(earlier).replace(/\s+/g, ' ')}. Change it with \`mountwright edit\``,
      );
    if (flags.write) await createCompanions(companions);
    for (const { path: created } of flags.write ? companions : []) complain(`created ${created}`);
    complain(`${where} already has this mount, so the file is unchanged`);
    return 0;
  }
  for (const note of [...line.notes, ...login.notes]) complain(`note: ${note}`);
  // If the review checks the machine, it reports a missing source as a finding.
  if (!given.look && isMissing(line.source, offering))
    complain(`warning: ${maskLoosely(line.source)} was not found on this machine`);
  warnOfHiddenFiles(line, offering);
  const planned = [...credentialsFiles(login.newFiles, (inside) => inside), ...mountPoint];
  const { source, start, end } = wanted.place;
  const showsPassword = source.hasSecret(start, end) && ((old.status?.mode ?? 0o644) & 0o044) !== 0;
  return reviewAndSave(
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
