// One open file: its latest analysis, and when its diagnostics are sent.
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { analyse, type Analysis, type EditedText, type Problem } from '../analysis.js';
import { preview, type Preview } from '../preview.js';

export interface FileServices {
  draftOf(document: TextDocument): Promise<EditedText>;
  publish(document: TextDocument, problems: readonly Problem[]): void;
  complain(error: unknown): void;
}

/** An fstab of more entries than this gets a preview at each edit, and a whole pass when the typing pauses. */
const MOST_CHECKED_AT_ONCE = 50;
const PAUSE_MILLISECONDS = 150;

export class OpenFile {
  readonly #document: TextDocument;
  readonly #services: FileServices;
  /** Undefined once the file is closed. Each edit makes a new one. */
  #state: { draft?: Promise<EditedText>; analysis?: Analysis } | undefined = {};
  /** What the editor shows, kept only for a long fstab. */
  #shown: Preview | undefined;
  #pause: NodeJS.Timeout | undefined;

  constructor(document: TextDocument, services: FileServices) {
    this.#document = document;
    this.#services = services;
  }

  /** Answers from the latest text, and with null if that changes meanwhile. */
  answer<Result>(view: (document: TextDocument, analysis: Analysis) => Result): Promise<NonNullable<Result> | null> {
    return this.#withDraft((draft, state) => view(this.#document, (state.analysis ??= analyse(draft))));
  }

  recheck(): void {
    clearTimeout(this.#pause);
    const state = (this.#state = {});
    // The connection hands over one message in each turn, so of edits that have piled up only the last is checked.
    setImmediate(() => setImmediate(() => this.#state === state && this.#publishFirst()));
  }

  close(): void {
    clearTimeout(this.#pause);
    this.#state = undefined;
  }

  #publishFirst(): void {
    void this.#withDraft((draft) => {
      const problems = this.#shown && preview(this.#shown, draft);
      if (!problems) return this.#publishWhole();
      this.#shown = { text: draft.text, problems };
      this.#services.publish(this.#document, problems);
      this.#pause = setTimeout(() => this.#publishWhole(), PAUSE_MILLISECONDS);
    });
  }

  #publishWhole(): void {
    void this.answer((document, { draft: { text }, problems, mounts, report }) => {
      this.#shown = report?.kind === 'fstab' && mounts.length > MOST_CHECKED_AT_ONCE ? { text, problems } : undefined;
      this.#services.publish(document, problems);
    });
  }

  async #withDraft<Result>(work: (draft: EditedText, state: { analysis?: Analysis }) => Result) {
    const state = this.#state;
    if (!state) return null;
    try {
      const draft = await (state.draft ??= this.#services.draftOf(this.#document));
      return state === this.#state ? (work(draft, state) ?? null) : null;
    } catch (error) {
      this.#services.complain(error);
      return null;
    }
  }
}
