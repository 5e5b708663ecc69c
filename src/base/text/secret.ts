export const MASK = '***';

/** Text that contains a password. Whenever it is printed, the password appears as `***`. Only `reveal` returns it. */
export class Secret {
  readonly #text: string;
  readonly #masked: string;

  /** `masked` is for text that is only partly secret, such as mount data. */
  constructor(text: string, masked: string = MASK) {
    this.#text = text;
    this.#masked = masked;
  }

  reveal(): string {
    return this.#text;
  }

  toString(): string {
    return this.#masked;
  }

  toJSON(): string {
    return this.#masked;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.#masked;
  }
}
