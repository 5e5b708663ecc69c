import type { FileKind } from '../plugin-api/file-kind.js';
import type { Finding } from '../plugin-api/findings.js';
import type { Context, OpenedFile } from '../plugin-api/helper.js';
import type { RuleContext } from '../plugin-api/rule.js';
import type { FileStatus, Host } from '../../base/host/host.js';
import type { ZoneFinder } from '../../base/syntax/cleaning.js';
import type { Vocabulary } from '../../base/syntax/vocabulary.js';
import type { Origin, Place } from '../../base/syntax/words.js';
import type { Target } from '../../base/target/target.js';
import type { SurveyedMachine } from '../kernel/filesystem.js';
import { Findings, type Subject } from './findings.js';
import type { Located } from './merge-findings.js';
import { NamedFiles } from './named-files.js';
import { checkDocument, readText, type Text } from './read-text.js';
import { RuleRunner, type Visitor } from './rule-runner.js';
import type { RunSettings } from './settings.js';

export { asSaved, type Text } from './read-text.js';
export type { RunSettings };

/** One pass over some inputs: the context that stages and rules are given. Its parts do the work. */
export class Run implements RuleContext {
  readonly settings: RunSettings;
  readonly target: Target;
  readonly host: Host;
  readonly purpose: Context['purpose'];
  readonly probe: boolean;
  readonly arch: Context['arch'];
  readonly runtime: Context['runtime'];
  readonly findings: Located[];
  filesystem: RuleContext['filesystem'];
  table: RuleContext['table'];
  checksOptions = false;
  /** Set while a file of this machine is checked against its survey. */
  machine: SurveyedMachine | undefined;
  /** The type of the current entry. */
  type = '';

  readonly #findings: Findings;
  readonly #rules: RuleRunner;
  readonly #files: NamedFiles;

  constructor(settings: RunSettings) {
    this.settings = settings;
    this.target = settings.target;
    this.host = settings.host;
    this.purpose = settings.purpose;
    this.probe = settings.probe;
    this.arch = settings.arch;
    this.runtime = settings.runtime;
    this.#findings = new Findings(settings.registry);
    this.#rules = new RuleRunner(settings.registry);
    this.#files = new NamedFiles(this, this.#findings);
    this.findings = this.#findings.all;
  }

  get vocabulary(): Vocabulary {
    return this.settings.registry.vocabularyOf(this.type) ?? this.settings.registry.anyType;
  }

  // An arrow function, so that a rule can destructure it from its context.
  readonly report = (finding: Finding): void => this.#findings.report(finding, this.#rules.current);

  state<State>(create: () => State): State {
    return this.#rules.state(create);
  }

  /** A run like this one, for findings that are not to be reported. */
  scratch(): Run {
    return Object.assign(new Run(this.settings), { machine: this.machine });
  }

  startFile(): void {
    this.#rules.startFile();
    this.#findings.startFile();
  }

  /** Collects the findings about one entry or file, which are then merged. */
  about<Result>(place: Place, work: (subject: Subject) => Result): Result {
    return this.#findings.about(place, work);
  }

  visit<Seen>(visitors: readonly Visitor<Seen>[], seen: Seen): void {
    this.#rules.visit(visitors, seen, this, this.#findings.subject?.place);
  }

  readText(name: string, bytes: Uint8Array, zones: ZoneFinder, isFstab: boolean): Text {
    return readText(this, name, bytes, zones, isFstab);
  }

  checkDocument<Document>(name: string, bytes: Uint8Array, kind: FileKind<Document>, status?: FileStatus) {
    return checkDocument(this, name, bytes, kind, status);
  }

  open<Document>(path: string, kind: FileKind<Document>, at: Origin): OpenedFile<Document> {
    return this.#files.open(path, kind, at);
  }
}
