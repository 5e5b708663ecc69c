import type { FileKind } from '../plugin-api/file-kind.js';
import type { OpenedFile } from '../plugin-api/helper.js';
import { utf16Order } from '../../base/syntax/cleaning.js';
import type { Origin } from '../../base/syntax/words.js';
import { decodeBytes } from '../../base/text/bytes.js';
import { Source } from '../../base/text/source.js';
import type { Findings } from './findings.js';
import { explainsFailure } from './merge-findings.js';
import { asSaved, checkDocument, type Reader } from './read-text.js';
import type { RunSettings } from './settings.js';

/** The files that entries name, such as credentials. Each is read and checked once in a run. */
export class NamedFiles {
  readonly #reader: Reader & { settings: RunSettings };
  readonly #findings: Findings;
  readonly #opened = new Map<FileKind, Map<string, { file: OpenedFile<unknown>; faulty: boolean }>>();

  constructor(reader: Reader & { settings: RunSettings }, findings: Findings) {
    this.#reader = reader;
    this.#findings = findings;
  }

  open<Document>(path: string, kind: FileKind<Document>, at: Origin): OpenedFile<Document> {
    const { all, subject } = this.#findings;
    let files = this.#opened.get(kind);
    if (!files) this.#opened.set(kind, (files = new Map()));
    let opened = files.get(path);
    if (!opened) {
      const before = all.length;
      const file = this.#read(path, kind, at.kind === 'text' ? at : (subject?.place ?? at));
      files.set(path, (opened = { file, faulty: all.slice(before).some(explainsFailure) }));
    }
    if (subject && opened.faulty) subject.explained = true;
    return opened.file as OpenedFile<Document>;
  }

  #read<Document>(path: string, kind: FileKind<Document>, at: Origin): OpenedFile<Document> {
    const { host, purpose, showSecrets } = this.#reader.settings;
    const file = host.readFile(path);
    if (file.state !== 'read') return file;
    const text = checkDocument(this.#reader, path, file.bytes, kind, file.status, at);
    if (purpose === 'lint' || text.cleaned.encodingFaults.length === 0)
      return { state: 'read', document: text.document, status: file.status };
    const saved = utf16Order(file.bytes)
      ? new Source(path, decodeBytes(file.bytes), { showSecrets })
      : asSaved(text, showSecrets);
    return { state: 'read', document: kind.read(saved), status: file.status };
  }
}
