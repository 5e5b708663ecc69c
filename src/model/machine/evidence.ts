// What must hold for a line to mount, and how much of that has been seen. All of it starts as not known.

/** By condition, what is in doubt until a check has shown it. */
const OPEN_QUESTIONS = {
  device: 'whether the device is there',
  type: 'what the device holds',
  sound: "the filesystem's state and features",
  driver: 'whether the next kernel has its driver',
  programs: 'whether its program is installed',
  options: 'its options',
  units: 'the units that it needs',
};

export type Condition = keyof typeof OPEN_QUESTIONS;

/** Each of these presupposes the one before, so only the first that is open is worth naming. */
const OF_THE_DISK: readonly Condition[] = ['device', 'type', 'sound'];

export class Evidence {
  readonly #shown = new Map<Condition, boolean>();
  readonly #doubts = new Map<Condition, Set<string>>();

  /** What was once shown false stays so. */
  show(condition: Condition, holds = true): void {
    this.#shown.set(condition, holds && (this.#shown.get(condition) ?? true));
  }

  /** Says what a check could not tell, which no other check's success makes up for. `gap` says why. */
  doubt(condition: Condition, what: string = OPEN_QUESTIONS[condition], gap?: string): void {
    this.#doubts.set(condition, (this.#doubts.get(condition) ?? new Set<string>()).add(withGap(what, gap)));
  }

  /** What is not known of some conditions, or of all. */
  doubtsOf(conditions: readonly Condition[] = Object.keys(OPEN_QUESTIONS) as Condition[]): string[] {
    const isTrue = (condition: Condition) => this.#shown.get(condition) && !this.#doubts.has(condition);
    const firstOfDisk = OF_THE_DISK.find((condition) => !isTrue(condition));
    return conditions
      .filter((condition) => !isTrue(condition) && this.#shown.get(condition) !== false)
      .filter((condition) => !OF_THE_DISK.includes(condition) || condition === firstOfDisk)
      .flatMap((condition) => [...(this.#doubts.get(condition) ?? [OPEN_QUESTIONS[condition]])]);
  }
}

export const withGap = (what: string, gap: string | undefined): string => (gap ? `${what} (${gap})` : what);
