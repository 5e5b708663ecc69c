import { InputError } from '../../base/text/errors.js';
import type { Input } from '../../judge/check-input.js';
import { formatDiff } from '../../report/diff.js';
import type { Review } from '../../report/review.js';
import { readInput } from '../../system/files/read-input.js';
import { deliverSignals } from '../../system/files/signals-and-locks.js';
import { complain, stdout } from '../cli/output.js';
import type { Project } from '../cli/project.js';
import { decide, isSame, printReview, printSaved, type Decision } from './approve.js';
import { choose, hasTerminal } from './ask.js';
import { isOwnFile, reviewSettings, saveFile, type ChangeFlags } from './open-file.js';
import { reviewChange } from './review.js';
import { runEditor } from './run-editor.js';
import type { WorkingCopy } from './working-copy.js';

/** One run of `edit`, from the first start of the editor to the end. */
export class Editing {
  readonly #old: Input;
  readonly #copy: WorkingCopy;
  readonly #flags: ChangeFlags;
  readonly #project: Project;
  readonly #ending = new AbortController();
  #isInEditor = false;

  constructor(old: Input, copy: WorkingCopy, flags: ChangeFlags, project: Project) {
    this.#old = old;
    this.#copy = copy;
    this.#flags = flags;
    this.#project = project;
  }

  /** The terminal sends Ctrl-C to both the editor and this process, but it is meant for the editor. */
  readonly onSignal = (signal: NodeJS.Signals): void => {
    if (!this.#isInEditor || signal === 'SIGTERM' || signal === 'SIGHUP') this.#ending.abort(signal);
  };

  get endedBy(): NodeJS.Signals | undefined {
    return this.#ending.signal.reason;
  }

  /** Returns why the file was not saved, or undefined if it was saved or needs no saving. */
  async run(editor: string): Promise<string | undefined> {
    let next: Decision = { action: 'edit' };
    while (next.action === 'edit' || next.action === 'repair') {
      if (next.action === 'repair') this.#copy.replace(next.bytes);
      else {
        this.#isInEditor = true;
        const failure = await runEditor(editor, this.#copy.path, this.#ending.signal);
        await deliverSignals();
        this.#isInEditor = false;
        if (failure !== undefined || this.endedBy) return this.#interruption ?? failure;
      }
      next = await this.#review();
    }
    return next.action === 'stop' ? next.reason : undefined;
  }

  get #interruption(): string | undefined {
    return this.endedBy && `Mountwright received ${this.endedBy}`;
  }

  /** Shows the change, and saves it if that is the decision. */
  async #review(): Promise<Decision> {
    const { signal } = this.#ending;
    const given = reviewSettings(this.#old, this.#flags, this.#project);
    let bytes: Uint8Array;
    let review: Review;
    try {
      bytes = readInput(this.#copy.path, this.#old.kind).bytes;
      if (isSame(bytes, this.#old.bytes)) {
        complain(`${this.#old.name} is unchanged`);
        return { action: 'save' };
      }
      stdout.write(`${await formatDiff(given.settings, this.#old, bytes, true)}\n`);
      review = reviewChange(given, bytes);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (!hasTerminal()) return { action: 'stop', reason: error.message };
      complain(error.message);
      const choice = await choose(['edit', 'discard'], signal);
      return choice === 'edit' ? { action: choice } : { action: 'stop', reason: error.message };
    }
    printReview(review);
    const decision = await decide(given, bytes, review, { canEdit: true, signal });
    await deliverSignals();
    if (this.#interruption) return { action: 'stop', reason: this.#interruption };
    if (decision.action !== 'save') return decision;
    const backup = await saveFile(this.#old, bytes);
    printSaved(given, review, backup, isOwnFile(this.#old.name, this.#flags));
    return decision;
  }
}
