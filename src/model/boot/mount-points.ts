/** What is mounted where, for finding the mount that a path is on. */
export class MountPoints<Value> {
  readonly #byPath = new Map<string, Value>();
  /** The lengths of those paths, so that a deep path is not looked up once for each of its parts. */
  readonly #lengths = new Set<number>();

  get(path: string): Value | undefined {
    return this.#byPath.get(path);
  }

  set(path: string, value: Value): void {
    this.#byPath.set(path, value);
    this.#lengths.add(path.length);
  }

  /** The nearest at or above a path, except the root and what is mounted on `except`. */
  holderOf(path: string, except?: string): Value | undefined {
    let end = path === except ? path.lastIndexOf('/') : path.length;
    for (; end > 0; end = path.lastIndexOf('/', end - 1)) {
      if (!this.#lengths.has(end)) continue;
      const above = path.slice(0, end);
      const value = above === except ? undefined : this.#byPath.get(above);
      if (value !== undefined) return value;
    }
    return undefined;
  }
}
