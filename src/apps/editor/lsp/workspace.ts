// Which project, host and kind each open file is checked with.
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { findConfig } from '../../../system/config/find-config.js';
import type { EditedText } from '../analysis.js';
import { NEIGHBOURS } from '../../../system/files/read-input.js';
import { statusOf } from '../../../system/machine/file-io.js';
import { describeError, InputError } from '../../../base/text/errors.js';

/** What checks the files under one config. */
export interface Checker {
  /** For a file that is not on disk, `path` is undefined. */
  setUp(path: string | undefined): Pick<EditedText, 'settings' | 'levels'>;
  /** What the user should know of how the config was read. */
  notice?: string;
}

export interface WorkspaceOptions {
  /** As for --config. False with --no-config. */
  config?: string | false;
  open(config: string | false): Promise<Checker>;
}

function pathOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    // An unsaved buffer, or a file on another machine.
    return undefined;
  }
}

function statsOf(path: string | false | undefined) {
  try {
    return path ? statSync(path) : undefined;
  } catch {
    return undefined;
  }
}

export class Workspace {
  readonly #options: WorkspaceOptions;
  readonly #tell: (notice: string) => void;
  readonly #checkers = new Map<string | false, { stamp: string; checker: Promise<Checker> }>();

  constructor(options: WorkspaceOptions, tell: (notice: string) => void) {
    this.#options = options;
    this.#tell = tell;
  }

  /** The config is looked for at every edit, which costs a few system calls and needs no watcher in the editor. */
  async draftOf(document: TextDocument): Promise<EditedText> {
    const [text, path] = [document.getText(), pathOf(document.uri)];
    const config = this.#options.config ?? findConfig(path ? dirname(path) : process.cwd()) ?? false;
    const checker = await this.#checkerFor(config);
    const stats = statsOf(path);
    return {
      name: path ?? document.uri,
      kind: document.languageId === 'fstab' ? 'fstab' : undefined,
      status: stats && statusOf(stats),
      neighbours: path === undefined ? undefined : NEIGHBOURS,
      text,
      ...checker.setUp(path),
    };
  }

  #checkerFor(config: string | false): Promise<Checker> {
    const stats = statsOf(config);
    const stamp = `${stats?.ino} ${stats?.size} ${stats?.ctimeMs}`;
    const known = this.#checkers.get(config);
    if (known?.stamp === stamp) return known.checker;
    const checker = this.#open(config);
    this.#checkers.set(config, { stamp, checker });
    return checker;
  }

  async #open(config: string | false): Promise<Checker> {
    try {
      const checker = await this.#options.open(config);
      if (checker.notice) this.#tell(checker.notice);
      return checker;
    } catch (error) {
      if (config === false || !(error instanceof InputError)) throw error;
      this.#tell(`${describeError(error)}; checking without that config`);
      return this.#checkerFor(false);
    }
  }
}
