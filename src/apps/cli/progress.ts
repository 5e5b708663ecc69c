import { printable } from '../../base/text/display.js';
import { stderr } from './output.js';

const QUIET_MS = 1000;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';
const WIDTH = 56;

/** One line on a terminal, which appears only once the work has taken a while. */
export class Progress {
  #due = Date.now() + QUIET_MS;
  #count = 0;
  #isDrawn = false;

  step(path: string): void {
    this.#count++;
    if (Date.now() >= this.#due) this.show(`${this.#count} files seen: ${printable(path).slice(-WIDTH)}`);
  }

  show(line: string): void {
    if (Date.now() < this.#due) return;
    this.#isDrawn = process.env.TERM !== 'dumb' && stderr.isTerminal;
    this.#due = this.#isDrawn ? Date.now() + REDRAW_MS : Infinity;
    if (this.#isDrawn) stderr.write(CLEAR_LINE + line);
  }

  /** Call it before anything else is printed. */
  clear(): void {
    if (this.#isDrawn) stderr.write(CLEAR_LINE);
    this.#isDrawn = false;
  }
}
