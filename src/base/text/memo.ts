/** A cache with string keys. It is cleared when it is full, so that no input can fill the memory. */
export class Memo<Answer> extends Map<string, Answer> {
  readonly #most: number;

  constructor(most: number) {
    super();
    this.#most = most;
  }

  keep(question: string, answer: Answer): Answer {
    if (this.size >= this.#most) this.clear();
    this.set(question, answer);
    return answer;
  }
}
