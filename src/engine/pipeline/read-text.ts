// Decodes a file's bytes to the text that its author meant, and reports the encoding faults.
import type { FileKind } from '../plugin-api/file-kind.js';
import type { Reporter } from '../plugin-api/findings.js';
import type { FileStatus } from '../../base/host/host.js';
import { cleanFile, type Cleaned, type ZoneFinder } from '../../base/syntax/cleaning.js';
import { checkLineLimits } from '../../base/syntax/entry.js';
import { placeIn, type Origin, type Place } from '../../base/syntax/words.js';
import { spanBeforeEdits } from '../../base/text/edits.js';
import { InputError } from '../../base/text/errors.js';
import { LIMITS } from '../../base/text/limits.js';
import { Source } from '../../base/text/source.js';
import { describeEncodingFault, type Contents } from './encoding-faults.js';

/** A file as its author meant it, and the edits that map it back to the saved file. */
export interface Text {
  source: Source;
  cleaned: Cleaned;
  /** Fixes whose offsets are in `cleaned.original` already, unlike all others. */
  repairs: ReadonlySet<unknown>;
}

export interface Reader extends Reporter {
  readonly settings: { showSecrets: boolean };
  about<Result>(place: Place, work: () => Result): Result;
}

/** The same file as the real programs see it, with its encoding faults. Call it once the clean text has been read. */
export function asSaved({ source, cleaned }: Text, showSecrets: boolean): Source {
  const saved = new Source(source.name, cleaned.original, { showSecrets, octalEscapes: source.octalEscapes });
  const before = spanBeforeEdits(cleaned.edits);
  for (const { start, end } of source.secrets.map(before)) saved.conceal(start, end);
  return saved;
}

export function readText(
  reader: Reader,
  name: string,
  bytes: Uint8Array,
  zones: ZoneFinder,
  isFstab: boolean,
  contents: Contents = isFstab ? 'fstab' : 'logins',
): Text {
  if (bytes.length > LIMITS.fileBytes)
    throw new InputError(`the file is larger than the limit of ${LIMITS.fileBytes} bytes`, { at: { file: name } });
  const cleaned = cleanFile(bytes, zones, (text) => checkLineLimits(name, text));
  const source = new Source(name, cleaned.text, { showSecrets: reader.settings.showSecrets, octalEscapes: isFstab });
  for (const encodingFault of cleaned.encodingFaults)
    reader.about(placeIn(source, 0, 0), () =>
      reader.report(describeEncodingFault(encodingFault, cleaned, source, contents)),
    );
  return { source, cleaned, repairs: new Set(cleaned.encodingFaults.map(({ edits }) => edits)) };
}

/** Reads and checks a file of a plugin's kind. `namedAt` is where a finding about its mode belongs. */
export function checkDocument<Document>(
  reader: Reader,
  name: string,
  bytes: Uint8Array,
  kind: FileKind<Document>,
  status?: FileStatus,
  namedAt?: Origin,
): Text & { document: Document } {
  const text = readText(reader, name, bytes, kind.zones, false, kind.whenExposed === undefined ? 'settings' : 'logins');
  const document = kind.read(text.source);
  reader.about(placeIn(text.source, 0, 0), () => {
    kind.check(document, reader);
    if (kind.whenExposed === undefined || status?.type !== 'file' || (status.mode & 0o077) === 0) return;
    const message = `${name} has mode ${status.mode.toString(8).padStart(4, '0')}, so ${kind.whenExposed}`;
    const advice = 'run `chmod 600` on the file';
    reader.report({ rule: 'exposed-file', at: namedAt, message, advice });
  });
  return { ...text, document };
}
