// What a mount needs beside its line. It is declared once, for the plan to list and for the survey to look for.

export interface Need {
  /** As the plan lists it. */
  readonly name: string;
  /** What it is needed for. */
  readonly reason: string;
}
