import { fstatSync, writeSync } from 'node:fs';
import { tty } from '../../system/machine/builtins.js';
import { whenReady } from '../../system/machine/file-io.js';
import { painter, type Paint } from '../../report/layout.js';
import { encodeText } from '../../base/text/bytes.js';
import { printable } from '../../base/text/display.js';
import { describeError, errorCode, InputError } from '../../base/text/errors.js';

const CHUNK = 64 * 1024;
const LINUX_NULL_DEVICE = 0x103;

/** A standard stream, written to directly: Node's streams take milliseconds to set up, and lose output on exit. */
class Output {
  readonly #descriptor: 1 | 2;
  #closed = false;

  constructor(descriptor: 1 | 2) {
    this.#descriptor = descriptor;
  }

  get isTerminal(): boolean {
    // Loading node:tty takes milliseconds, so it is skipped for pipes, files and /dev/null.
    const status = fstatSync(this.#descriptor);
    if (!status.isCharacterDevice() || status.rdev === LINUX_NULL_DEVICE) return false;
    return tty().isatty(this.#descriptor);
  }

  get paint(): Paint {
    return painter(!process.env.NO_COLOR && process.env.TERM !== 'dumb' && this.isTerminal);
  }

  write(content: string | Uint8Array): void {
    const bytes = typeof content === 'string' ? encodeText(content) : content;
    try {
      for (let offset = 0; offset < bytes.length && !this.#closed;)
        offset += whenReady(() => writeSync(this.#descriptor, bytes, offset));
    } catch (error) {
      // A reader such as `head` has closed the pipe.
      this.#closed = errorCode(error) === 'EPIPE';
      if (!this.#closed && this.#descriptor === 1)
        throw new InputError(`cannot write the output: ${describeError(error)}`);
    }
  }

  writeAll(pieces: Iterable<string>): void {
    let buffered = '';
    for (const piece of pieces) {
      buffered += piece;
      if (buffered.length < CHUNK) continue;
      this.write(buffered);
      if (this.#closed) return;
      buffered = '';
    }
    this.write(buffered);
  }
}

export const stdout = new Output(1);
export const stderr = new Output(2);

export function complain(message: string): void {
  stderr.write(`mountwright: ${printable(message)}\n`);
}

/** What to tell the user of an error that ends a command. With MOUNTWRIGHT_DEBUG, this also prints its stack. */
export function fatalMessage(error: unknown): string {
  if (process.env.MOUNTWRIGHT_DEBUG && error instanceof Error) stderr.write(`${error.stack}\n`);
  return error instanceof InputError ? error.message : `internal error: ${describeError(error)}`;
}
