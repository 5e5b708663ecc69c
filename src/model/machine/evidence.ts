// The conditions that must be true for a line to mount, and which of them were checked. All start as unknown.

/** By condition, what is in doubt until a check has shown it. */
const OPEN_QUESTIONS = {
  device: 'whether the device exists',
  type: 'what the device contains',
  sound: "the filesystem's state and features",
  driver: 'whether the next kernel has the filesystem driver',
  programs: 'whether the program for this mount is installed',
  options: 'the options',
  units: 'the units that the mount needs',
};

export type Condition = keyof typeof OPEN_QUESTIONS;

/** Each of these depends on the one before, so only the first unknown one is reported. */
const OF_THE_DISK: readonly Condition[] = ['device', 'type', 'sound'];

export class Evidence {
  readonly #shown = new Map<Condition, boolean>();
  readonly #doubts = new Map<Condition, Set<string>>();
  readonly #assumed = new Map<Condition, Set<string>>();
  readonly #notNeeded = new Set<Condition>();

  /** Records what a check has seen. What was once shown false stays so. */
  show(condition: Condition, holds: boolean): void {
    this.#shown.set(condition, holds && (this.#shown.get(condition) ?? true));
  }

  /** Assumes that a condition is true without checking it. The report lists `reason`, which says what is assumed, and why. */
  assume(condition: Condition, reason: string): void {
    this.#assumed.set(condition, (this.#assumed.get(condition) ?? new Set<string>()).add(reason));
  }

  /** The line mounts without these, as a tmpfs does without a device. */
  notNeeded(...conditions: readonly Condition[]): void {
    for (const condition of conditions) this.#notNeeded.add(condition);
  }

  /** Records what a check could not find out. It stays a doubt even if another check succeeds. `gap` says why. */
  doubt(condition: Condition, what: string = OPEN_QUESTIONS[condition], gap?: string): void {
    this.#doubts.set(condition, (this.#doubts.get(condition) ?? new Set<string>()).add(withGap(what, gap)));
  }

  /** Whether a check has looked at a condition, whatever it found. */
  wasChecked(condition: Condition): boolean {
    return this.#shown.has(condition) || this.#doubts.has(condition);
  }

  /** What is not known of some conditions, or of all. */
  doubtsOf(conditions: readonly Condition[] = Object.keys(OPEN_QUESTIONS) as Condition[]): string[] {
    const isTrue = (condition: Condition) =>
      !this.#doubts.has(condition) &&
      (this.#shown.get(condition) ?? (this.#assumed.has(condition) || this.#notNeeded.has(condition)));
    const firstOfDisk = OF_THE_DISK.find((condition) => !isTrue(condition));
    return conditions
      .filter((condition) => !isTrue(condition) && this.#shown.get(condition) !== false)
      .filter((condition) => !OF_THE_DISK.includes(condition) || condition === firstOfDisk)
      .flatMap((condition) => [...(this.#doubts.get(condition) ?? [OPEN_QUESTIONS[condition]])]);
  }

  get assumptions(): string[] {
    return [...new Set([...this.#assumed.values()].flatMap((reasons) => [...reasons]))];
  }
}

export const withGap = (what: string, gap: string | undefined): string => (gap ? `${what} (${gap})` : what);
