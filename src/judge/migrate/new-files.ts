import type { Host } from '../../base/host/host.js';
import { encodeText } from '../../base/text/bytes.js';
import { quote } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import type { Secret } from '../../base/text/secret.js';

/** To be created with mode 0600. */
export interface NewFile {
  path: string;
  content: Secret;
}

/** The credentials files that a migration plans. Nothing is written here. */
export class NewFiles {
  planned: NewFile[] = [];
  readonly #directory: string;
  readonly #isTaken: (path: string, content: Secret) => boolean;
  readonly #byContent = new Map<string, string>();
  readonly #byPath = new Map<string, string>();
  readonly #lastNumber = new Map<string, number>();

  /** `directory` is as the migrated file will name it. */
  constructor(directory: string, isTaken: (path: string, content: Secret) => boolean) {
    if (!directory.startsWith('/') || /[,"\n]/.test(directory)) {
      throw new InputError(
        `cannot put credentials in ${quote(directory)}: an option can only name an absolute path without commas or quotes`,
      );
    }
    this.#directory = directory.replace(/\/+$/, '');
    this.#isTaken = isTaken;
  }

  /** Entries with the same login share a file. */
  plan(nameHint: string, content: Secret): string {
    let path = this.#byContent.get(content.reveal());
    if (path !== undefined) return path;
    const stem = `${this.#directory}/${
      nameHint
        .replace(/[^\w.-]+/g, '_')
        .replace(/^[.-]+/, '')
        .slice(0, 64) || 'login'
    }`;
    let number = this.#lastNumber.get(stem) ?? 0;
    do path = `${stem}${++number === 1 ? '' : `-${number}`}.cred`;
    while (this.#byPath.has(path) || this.#isTaken(path, content));
    this.#lastNumber.set(stem, number);
    this.#byContent.set(content.reveal(), path);
    this.#byPath.set(path, content.reveal());
    this.planned.push({ path, content });
    return path;
  }

  /** A file may be planned for an edit that is then not made. Its name, unlike its directory, is never escaped. */
  keepThoseNamedIn(text: string): void {
    const names = new Set(text.match(/(?<=\/)[\w.-]+\.cred/g));
    this.planned = this.planned.filter(({ path }) => names.has(path.slice(this.#directory.length + 1)));
  }

  /** The host as it will be once the files exist. */
  over(host: Host): Host {
    const readFile: Host['readFile'] = (path) => {
      const content = this.#byPath.get(path);
      return content === undefined
        ? host.readFile(path)
        : { state: 'read', bytes: encodeText(content), status: { type: 'file', mode: 0o600, uid: 0 } };
    };
    return { ...host, readFile };
  }
}
