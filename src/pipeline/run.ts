import type { FileKind } from '../api/file-kind.js';
import type { Finding } from '../api/findings.js';
import type { Context, OpenedFile } from '../api/helper.js';
import type { Rule, RuleContext } from '../api/rule.js';
import type { FileStatus, Host } from '../host/host.js';
import { cleanFile, utf16Order, type Cleaned, type ZoneFinder } from '../syntax/cleaning.js';
import { checkLineLimits } from '../syntax/entry.js';
import type { Vocabulary } from '../syntax/vocabulary.js';
import { placeIn, type Origin, type Place } from '../syntax/words.js';
import type { Target } from '../target/target.js';
import { decodeBytes } from '../text/bytes.js';
import { describeError, InputError } from '../text/errors.js';
import { spanBeforeEdits } from '../text/edits.js';
import { LIMITS } from '../text/limits.js';
import { Source } from '../text/source.js';
import { describeBlemish } from './blemishes.js';
import { explainsFailure, mergeFindings, type Located } from './merge-findings.js';
import type { Registry } from './registry.js';

export interface Settings {
  registry: Registry;
  target: Target;
  host: Host;
  purpose: Context['purpose'];
  showSecrets: boolean;
  probe: boolean;
  arch: Context['arch'];
  runtime: Context['runtime'];
}

export interface Visitor<Subject> {
  rule: Rule;
  visit(subject: Subject, context: RuleContext): void;
}

/** A file as its author meant it, and the way back to its bytes. */
export interface Text {
  source: Source;
  cleaned: Cleaned;
  /** Fixes whose offsets are in `cleaned.original` already, unlike all others. */
  repairs: ReadonlySet<unknown>;
}

/** The same file as the real programs see it, blemishes and all. Call it once the clean text has been read. */
export function asSaved({ source, cleaned }: Text, showSecrets: boolean): Source {
  const saved = new Source(source.name, cleaned.original, { showSecrets, octalEscapes: source.octalEscapes });
  const before = spanBeforeEdits(cleaned.edits);
  for (const { start, end } of source.secrets.map(before)) saved.conceal(start, end);
  return saved;
}

/** One pass over some inputs: the context that stages and rules are given, and the findings that they report. */
export class Run implements RuleContext {
  readonly settings: Settings;
  readonly target: Target;
  readonly host: Host;
  readonly purpose: Context['purpose'];
  readonly probe: boolean;
  readonly arch: Context['arch'];
  readonly runtime: Context['runtime'];
  readonly findings: Located[] = [];
  filesystem: RuleContext['filesystem'];
  /** The type of the entry in hand. */
  type = '';

  #pending: Located[] = [];
  #explained = false;
  #place: Place | undefined;
  #rule: Rule | undefined;
  readonly #states = new Map<Rule | undefined, unknown>();
  readonly #said = new Set<string>();
  readonly #opened = new Map<FileKind, Map<string, { file: OpenedFile<unknown>; faulty: boolean }>>();

  constructor(settings: Settings) {
    this.settings = settings;
    ({
      target: this.target,
      host: this.host,
      purpose: this.purpose,
      probe: this.probe,
      arch: this.arch,
      runtime: this.runtime,
    } = settings);
  }

  get vocabulary(): Vocabulary {
    return this.settings.registry.vocabularyOf(this.type) ?? this.settings.registry.anyType;
  }

  // An arrow, so that a rule may take it out of its context.
  readonly report = ({ rule: id, message, at, severity, fix }: Finding): void => {
    const rule = id === undefined ? this.#rule : this.settings.registry.rules.get(id);
    const place = at?.kind === 'text' ? at : this.#place;
    if (!rule || !place || typeof message !== 'string')
      throw new InputError(`a finding needs a message and a declared rule, but has the rule ${id}`);
    if (rule.once && this.#said.size === this.#said.add(message).size) return;
    this.#pending.push({
      rule,
      message,
      place,
      fix,
      severity: severity ?? (rule.severity === 'off' ? 'info' : rule.severity),
    });
  };

  state<State>(create: () => State): State {
    if (!this.#states.has(this.#rule)) this.#states.set(this.#rule, create());
    return this.#states.get(this.#rule) as State;
  }

  startFile(): void {
    this.#states.clear();
    this.#said.clear();
  }

  /** Collects the findings about one entry or file, which are then merged. */
  about<Result>(place: Place, work: () => Result): Result {
    const outer = { place: this.#place, pending: this.#pending, explained: this.#explained };
    this.#place = place;
    this.#pending = [];
    this.#explained = false;
    const result = work();
    for (const finding of mergeFindings(this.#pending, place, this.#explained)) this.findings.push(finding);
    this.#place = outer.place;
    this.#pending = outer.pending;
    this.#explained = outer.explained;
    if (this.findings.length > LIMITS.findings) {
      throw new InputError(
        `${place.source.name}:${place.source.position(place.start).line}: more findings than the limit of ${LIMITS.findings}`,
      );
    }
    return result;
  }

  /** A rule that throws is named, since it may be a third party's. */
  visit<Subject>(visitors: readonly Visitor<Subject>[], subject: Subject): void {
    try {
      for (const { rule, visit } of visitors) {
        this.#rule = rule;
        visit.call(rule, subject, this);
      }
    } catch (error) {
      const rule = this.#rule as Rule;
      const where = this.#place && `${this.#place.source.name}:${this.#place.source.position(this.#place.start).line}`;
      throw new InputError(
        `${where}: rule ${rule.id} of plugin ${this.settings.registry.ownerOf(rule)} failed: ${describeError(error)}`,
        { cause: error },
      );
    } finally {
      this.#rule = undefined;
    }
  }

  /** Decodes and cleans a file, and reports its blemishes. */
  readText(name: string, bytes: Uint8Array, zones: ZoneFinder, isFstab: boolean): Text {
    if (bytes.length > LIMITS.fileBytes)
      throw new InputError(`${name}: the file is larger than the limit of ${LIMITS.fileBytes} bytes`);
    const cleaned = cleanFile(bytes, zones, (text) => checkLineLimits(name, text));
    const source = new Source(name, cleaned.text, { showSecrets: this.settings.showSecrets, octalEscapes: isFstab });
    for (const blemish of cleaned.blemishes) {
      this.about(placeIn(source, 0, 0), () => this.report(describeBlemish(blemish, cleaned, source, isFstab)));
    }
    return { source, cleaned, repairs: new Set(cleaned.blemishes.map(({ edits }) => edits)) };
  }

  /** Reads and checks a file of a plugin's kind. `namedAt` is where a finding about its mode belongs. */
  checkDocument<Document>(
    name: string,
    bytes: Uint8Array,
    kind: FileKind<Document>,
    status?: FileStatus,
    namedAt?: Origin,
  ): Text & { document: Document } {
    const text = this.readText(name, bytes, kind.zones, false);
    const document = kind.read(text.source);
    this.about(placeIn(text.source, 0, 0), () => {
      kind.check(document, this);
      if (status?.type !== 'file' || (status.mode & 0o077) === 0) return;
      const message = `${name} has mode ${status.mode.toString(8).padStart(4, '0')}, so ${kind.whenExposed}; run chmod 600 on it`;
      this.report({ rule: 'exposed-file', at: namedAt, message });
    });
    return { ...text, document };
  }

  open<Document>(path: string, kind: FileKind<Document>, at: Origin): OpenedFile<Document> {
    let files = this.#opened.get(kind);
    if (!files) this.#opened.set(kind, (files = new Map()));
    let opened = files.get(path);
    if (!opened) {
      const before = this.findings.length;
      const file = this.#read(path, kind, at.kind === 'text' ? at : (this.#place ?? at));
      opened = { file, faulty: this.findings.slice(before).some(explainsFailure) };
      files.set(path, opened);
    }
    this.#explained ||= opened.faulty;
    return opened.file as OpenedFile<Document>;
  }

  #read<Document>(path: string, kind: FileKind<Document>, at: Origin): OpenedFile<Document> {
    const file = this.host.readFile(path);
    if (file.state !== 'read') return file;
    const text = this.checkDocument(path, file.bytes, kind, file.status, at);
    const { showSecrets } = this.settings;
    let { document } = text;
    if (this.purpose !== 'lint' && text.cleaned.blemishes.length > 0) {
      document = kind.read(
        utf16Order(file.bytes)
          ? new Source(path, decodeBytes(file.bytes), { showSecrets })
          : asSaved(text, showSecrets),
      );
    }
    return { state: 'read', document, status: file.status };
  }
}
